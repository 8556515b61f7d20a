"""A diagram in TikZ. It needs no TikZ library."""

import math
from collections.abc import Iterator

from symqueue.appendices.parts import Graph, Vertex
from symqueue.render.latex.formulas import latex
from symqueue.render.latex.widths import width

_STYLE = (
    r"x=1pt, y=-1pt, >=stealth, font=\small, "
    r"box/.style={draw, minimum size=18pt, inner sep=3pt}, "
    r"oval/.style={box, rounded corners=8.5pt}, "
    r"rate/.style={inner sep=2pt, font=\footnotesize}"
)


def tikz(graph: Graph, room: float) -> str:
    lines, wide = (_compatibility if graph.kind == "compatibility" else _transitions)(graph)
    body = "".join(f"  {line};\n" for line in lines)
    picture = f"\\begin{{tikzpicture}}[{_STYLE}]\n{body}\\end{{tikzpicture}}"
    return picture if wide <= room else f"\\resizebox{{{room:.0f}pt}}{{!}}{{%\n{picture}}}"


def _span(graph: Graph) -> float:
    return max(v.x for v in graph.vertices) - min(v.x for v in graph.vertices)


def _widest(graph: Graph) -> float:
    trees = (tree for vertex in graph.vertices for tree in (vertex.label, vertex.rate) if tree)
    return max(12, *(width(latex(tree)) for tree in trees)) + 6


def _compatibility(graph: Graph) -> tuple[list[str], float]:
    step = max(_widest(graph) + 10, 48 if _span(graph) < 4 else 0)
    lines = []
    for at, (label, x, y, rate) in enumerate(graph.vertices):
        shape, side = ("box", "below") if y else ("oval", "above")
        note = f", label={{{side}:${latex(rate)}$}}" if rate else ""
        lines.append(
            rf"\node[{shape}{note}] (v{at}) at ({x * step:.0f}, {y * 52:.0f}) {{${latex(label)}$}}"
        )
    left = min(v.x for v in graph.vertices) * step - _widest(graph) / 2 - 6
    lines += [
        rf"\node[left] at ({left:.0f}, {y}) {{{row}}}" for y, row in ((0, "types"), (52, "servers"))
    ]
    lines += [rf"\draw (v{a}.south) -- (v{b}.north)" for a, b, _ in graph.edges]
    return lines, _span(graph) * step + _widest(graph) + 48


def _transitions(graph: Graph) -> tuple[list[str], float]:
    rates = max(width(latex(rate)) for _, _, rate in graph.edges if rate) * 0.85
    across, down = _widest(graph) + max(46, rates + 10), max(72, rates + 36)
    lines = [
        rf"\node[oval] (v{at}) at ({v.x * across:.0f}, {v.y * down:.0f}) {{${latex(v.label)}$}}"
        for at, v in enumerate(graph.vertices)
    ]
    open_ends = graph.kind == "neighbours"
    if open_ends:
        lines += [
            rf"\node[{side}] at (v{at}.{end}) {{$\cdots$}}"
            for side, at, end in (("left", 0, "west"), ("right", 2, "east"))
        ]
    return [*lines, *_arrows(graph)], _span(graph) * across + _widest(graph) + 20 + 24 * open_ends


def _arrows(graph: Graph) -> Iterator[str]:
    """Each bends to its left if it has an opposite, or a state in its way; its rate is outside."""
    pairs = {(a, b) for a, b, _ in graph.edges}
    for a, b, rate in graph.edges:
        start, end = graph.vertices[a], graph.vertices[b]
        in_the_way = sum(_is_between(start, vertex, end) for vertex in graph.vertices)
        bend = min(36 + 6 * in_the_way, 60) if in_the_way else 14 * ((b, a) in pairs)
        # TikZ turns a sloped label upright, which swaps its sides on an arrow that points left.
        side = "above" if end.x >= start.x else "below"
        style = f"rate, sloped, {side}"
        if start.x == end.x:
            style = f"rate, {'right' if end.y > start.y else 'left'}"
        label = f" node[{style}] {{${latex(rate)}$}}" if rate else ""
        yield rf"\draw[->] (v{a}) to[bend left={bend}]{label} (v{b})"


def _is_between(start: Vertex, middle: Vertex, end: Vertex) -> bool:
    a, b, c = ((vertex.x, vertex.y) for vertex in (start, middle, end))
    return b not in (a, c) and math.dist(a, b) + math.dist(b, c) < math.dist(a, c) + 0.02
