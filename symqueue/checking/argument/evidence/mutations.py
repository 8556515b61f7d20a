"""The formulas that differ from a given one by a single slip, each with its description."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from symqueue.checking.repair.slips import OPPOSITE
from symqueue.formula.spelling import plain
from symqueue.formula.tree import (
    Add,
    Apply,
    Binder,
    Call,
    Chain,
    Div,
    Mul,
    Name,
    Neg,
    Node,
    Number,
    Over,
    Pow,
    SetOf,
    children,
    integer,
    map_children,
    walk,
)

Rebuild = Callable[[Node], Node]

ONE = Number("1")
_RELATIONS = {"<": ("<=", ">", ">="), "<=": (">=",), ">": (">=", "<", "<="), ">=": ("<=",)}


def places(
    node: Node, rebuild: Rebuild = lambda node: node, parent: Node | None = None
) -> Iterator[tuple[Node, Node | None, Rebuild]]:
    """Each subtree with its parent, and the function that puts another in its place."""
    yield node, parent, rebuild
    for position, child in enumerate(children(node)):

        def put(new: Node, position: int = position) -> Node:
            positions = iter(range(10**9))
            return rebuild(
                map_children(node, lambda old: new if next(positions) == position else old)
            )

        yield from places(child, put, node)


def negated(node: Node) -> Node:
    return node.operand if isinstance(node, Neg) else Neg(node)


@dataclass(frozen=True)
class Mutation:
    rank: int  # likelier and smaller slips come first
    old: Node
    new: Node
    parent: Node | None
    put: Rebuild
    words: str = ""

    def result(self) -> Node:
        return self.put(self.new)

    def __str__(self) -> str:
        if self.words:
            return self.words
        around = plain(self.parent) if self.parent and not isinstance(self.parent, Chain) else ""
        return f"change {plain(self.old)} to {plain(self.new)}" + f" in {around}" * (
            0 < len(around) < 50
        )


def mutations(step: Node, symbols: Sequence[Node], indices: Sequence[Node]) -> list[Mutation]:
    """`symbols` may replace a name; `indices` may replace a subscript, an argument or a limit."""
    found = [
        Mutation(rank, node, new, parent, put, words)
        for node, parent, put in places(step)
        for rank, new, words in _changes(node, parent, symbols, indices)
        if new != node
    ]
    found.reverse()  # among equals, right sides first
    return sorted(found, key=lambda mutation: mutation.rank)


def _changes(
    node: Node, parent: Node | None, symbols: Sequence[Node], indices: Sequence[Node]
) -> Iterator[tuple[int, Node, str]]:
    is_limit = isinstance(parent, Apply) and parent.function in ("range", "factorial", "binomial")
    is_exponent = isinstance(parent, Pow) and node is parent.exponent
    is_index = isinstance(parent, Name | Call | SetOf)
    if isinstance(node, Name | Number) and (is_index or is_limit or is_exponent):
        likely = is_index or isinstance(node, Number)  # c - 1 is a better limit than its value
        yield from ((1 if likely else 2, index, "") for index in indices)
    if isinstance(node, Number) and node.text.isdigit() and len(node.text) < 20:
        near = [node.value + step for step in (1, -1, 2, -2, 3, -3)] + [
            2 * node.value,
            node.value // 2,
        ]
        yield from (
            (1, integer(value), "")
            for value in dict.fromkeys(near)
            if value >= isinstance(parent, Mul | Div | Add)
        )
    elif (is_limit or is_exponent or is_index) and isinstance(node, Name | Add | Mul):
        terms = node.terms if isinstance(node, Add) else (node,)
        yield from ((2 if is_index else 1, Add((*terms, step)), "") for step in (ONE, Neg(ONE)))
    if isinstance(parent, Name):
        return
    if isinstance(node, Name | Number):
        for symbol in symbols:
            same_kind = (
                isinstance(node, Name)
                and isinstance(symbol, Name)
                and len(node.subscripts) == len(symbol.subscripts)
            )
            yield (2 if same_kind else 4), symbol, ""
    if isinstance(node, Name):
        bases = {
            symbol.base for symbol in symbols if isinstance(symbol, Name) and symbol.subscripts
        }
        yield from ((2, replace(node, base=base), "") for base in sorted(bases) if node.subscripts)
    if isinstance(parent, Add | Chain) or is_exponent:
        yield (
            1,
            negated(node),
            f"change the sign of {plain(node.operand if isinstance(node, Neg) else node)}",
        )
    if isinstance(node, Name | Add | Call) and not is_index and not isinstance(parent, Pow):
        yield from ((3, Pow(node, Number(n)), "") for n in "23")
        yield 4, Apply("factorial", (node,)), ""
    yield from _structural(node)


def _is_free_of(node: Node, binders: tuple[Binder, ...]) -> bool:
    indices = {name for binder in binders for name in binder.names}
    return not any(isinstance(part, Name) and part.base in indices for part in walk(node))


def _structural(node: Node) -> Iterator[tuple[int, Node, str]]:
    match node:
        case Pow(base, _):
            yield 0, base, ""
        case Apply("factorial", (argument,)):
            yield 2, argument, ""
        case Apply(function) if function in OPPOSITE:
            yield (
                2,
                replace(node, function=OPPOSITE[function]),
                f"change {function} to {OPPOSITE[function]}",
            )
        case Over("prod", Mul(factors)) if _is_free_of(factors[-1], node.binders):
            body = Mul(factors[:-1]) if factors[2:] else factors[0]
            words = f"it holds if the prod does not cover {plain(factors[-1])}; add brackets"
            yield -1, Mul((replace(node, body=body), factors[-1])), words
        case Over(operation) if operation in OPPOSITE:
            yield (
                3,
                replace(node, operation=OPPOSITE[operation]),
                f"change {operation} to {OPPOSITE[operation]}",
            )
        case Call(_, arguments) if len(arguments) > 1:
            yield 3, replace(node, arguments=(arguments[1], arguments[0], *arguments[2:])), ""
        case Chain(operands, (operator,)):
            for other in _RELATIONS.get(operator, ()):
                yield -1, Chain(operands, (other,)), f"change {operator} to {other}"
        case Div(above, below):
            yield 3, Div(below, above), f"invert {plain(node)}"
            yield 3, Mul((above, below)), ""
        case Add(parts) | Mul(parts):
            where = f" from {plain(node)}" * (len(plain(node)) < 60)
            what = "term" if isinstance(node, Add) else "factor"
            for i, part in enumerate(parts):
                rest = (*parts[:i], *parts[i + 1 :])
                yield (
                    0,
                    type(node)(rest) if rest[1:] else rest[0],
                    f"remove the {what} {plain(part)}{where}",
                )
                if isinstance(node, Add) and isinstance(part, Over) and parts[i + 1 :]:
                    wider = replace(part, body=Add((part.body, parts[i + 1])))
                    covered = plain(parts[i + 1])
                    words = f"it holds if the {part.operation} also covers {covered}; add brackets"
                    rest = (*parts[:i], wider, *parts[i + 2 :])
                    yield -1, Add(rest) if rest[1:] else wider, words
