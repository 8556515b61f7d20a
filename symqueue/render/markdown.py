"""Text and formulas as Markdown with mathematics between dollar signs."""

from dataclasses import dataclass, field

from symqueue.appendices.parts import Graph
from symqueue.formula.spelling import plain
from symqueue.formula.tree import Node
from symqueue.render.escaping import markdown_text
from symqueue.render.latex.formulas import latex
from symqueue.render.latex.typesetting import Typesetter
from symqueue.render.terminal import pretty


@dataclass
class MarkdownSetter(Typesetter):
    numbers: dict[str, int] = field(default_factory=dict)  # of the equations so far, by key

    def text(self, text: str) -> str:
        return markdown_text(text)

    def ref(self, key: str) -> str:
        return f"({self.numbers.get(key, '?')})"

    def math(self, node: Node, room: float | None = None) -> str:
        return f"${latex(node)}$"

    def fitted(self, formula: str, room: float, style: str = "") -> str:
        return formula

    def picture(self, graph: Graph) -> str:
        """In Mermaid, which GitHub and JupyterLab draw."""

        def quoted(node: Node) -> str:
            return '"' + pretty(plain(node)).replace('"', "").replace("{}", "∅") + '"'

        arrow = "---" if graph.kind == "compatibility" else "-->"
        lines = [f"  v{at}([{quoted(vertex.label)}])" for at, vertex in enumerate(graph.vertices)]
        lines += [
            f"  v{a} {arrow}{f'|{quoted(rate)}|' if rate else ''} v{b}"
            for a, b, rate in graph.edges
        ]
        direction = "TB" if graph.kind == "compatibility" else "LR"
        return "\n".join(["```mermaid", f"flowchart {direction}", *lines, "```"])

    def environment(self, rows: list[tuple[list[str], str]]) -> str:
        displays = []
        for lines, key in rows:
            body = " \\\\\n".join(lines)
            tag = rf" \tag{{{self.numbers.setdefault(key, len(self.numbers) + 1)}}}" if key else ""
            displays.append(f"\n$$\n\\begin{{aligned}}\n{body}\n\\end{{aligned}}{tag}\n$$\n")
        return "".join(displays)
