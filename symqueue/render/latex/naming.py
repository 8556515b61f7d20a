"""Names for the parts of formulas that are wide, repeated, or too long to print."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from symqueue.deriving.abbreviations import length
from symqueue.formula.spelling import plain
from symqueue.formula.tree import (
    Add,
    Call,
    Chain,
    Div,
    Mul,
    Name,
    Neg,
    Node,
    Number,
    Pow,
    SetOf,
    Vector,
    children,
    integer,
    map_children,
    walk,
)

_LONGEST_NUMBER = 70  # characters of an exact value that stands beside its decimal
_WORTH_A_NAME = 12  # letters and numbers in a factor that occurs more than once


def _degree(node: Node) -> int | None:
    """The total degree, if the formula is a polynomial."""
    if isinstance(node, Number | Name):
        return int(isinstance(node, Name))
    if isinstance(node, Pow) and isinstance(node.exponent, Number) and node.exponent.text.isdigit():
        degree = _degree(node.base)
        return degree and degree * int(node.exponent.text)
    degrees = list(map(_degree, children(node))) if isinstance(node, Add | Mul | Neg) else [None]
    if None in degrees:
        return None
    return (sum if isinstance(node, Mul) else max)(d or 0 for d in degrees)


def _factors(node: Node) -> Iterator[Node]:
    if isinstance(node, Mul | Div | Neg | Pow):
        for child in children(node):
            yield from _factors(child)
    elif isinstance(node, Add):
        yield node


@dataclass
class Names:
    """Each name is script N, D, F or A with a number, and is explained where it first appears."""

    most_terms: int
    side_file: str
    taken: frozenset[Node] = frozenset()  # the document's own names
    pending: list[tuple[Node, Node]] = field(default_factory=list)  # given, but not yet explained
    unprinted: dict[str, None] = field(default_factory=dict)  # the lines of the side file
    has_rounded: bool = False  # since it was last cleared
    _given: dict[Node, Node] = field(default_factory=dict)
    _repeated: set[Node] = field(default_factory=set)
    _counts: Counter[str] = field(default_factory=Counter)

    def note_repeats(self, equations: Iterable[Node]) -> None:
        """Find the long factors that several derived formulas share."""
        sides = (x.operands[1] for x in dict.fromkeys(equations) if isinstance(x, Chain))
        counts = Counter(factor for side in sides for factor in _factors(side))
        self._repeated = {f for f, n in counts.items() if n > 1 and length(f) >= _WORTH_A_NAME}

    def adopt(self, name: Node, value: Node) -> None:
        """Call a repeated factor by the name of the result that it is, such as G."""
        if value in self._repeated and not self._is_too_long(value):
            self._given.setdefault(value, name)

    def give(self, part: Node, letter: str) -> Node:
        while part not in self._given:
            self._counts[letter] += 1
            indices = sorted({n.base for n in _subscripts(part) if n.base in tuple("ijklmn")})
            scripts = (integer(self._counts[letter]),)
            name: Node = Name(f"cal({letter})", scripts)
            if name not in self.taken:
                if indices:
                    name = Call(f"cal({letter})", (*scripts, *map(Name, indices)), subscripted=1)
                self._given[part] = name
                self.pending.append((name, part))
        return self._given[part]

    def shortened(self, node: Node, inside_only: bool = False) -> Node:
        """With names for repeated factors, and for parts too long to print."""
        match node:
            case Chain((asked, exact, decimal), ("=", "~=")) if len(plain(exact)) > _LONGEST_NUMBER:
                self.unprinted[f"{plain(asked)} = {plain(exact)}"] = None
                self.has_rounded = True
                node = Chain((asked, decimal), ("~=",))
        match node:
            case Chain((name, value), ("=",)) if self._given.get(value) == name:
                return Chain((name, map_children(value, self._shortened)), ("=",))
        found = map_children(node, self._shortened) if inside_only else self._shortened(node)
        if not inside_only and any(map(self._is_too_long, walk(node))):
            self.unprinted[plain(node)] = None
        return found

    def _shortened(self, node: Node) -> Node:
        if self._is_too_long(node):
            return self.give(node, "P" if isinstance(node, Add) else "A")
        if isinstance(node, Add) and node in self._repeated:
            return self.give(node, "F")
        return map_children(node, self._shortened)

    def _is_too_long(self, node: Node) -> bool:
        if isinstance(node, Number):
            return len(node.text) > max(self.most_terms, 20)
        return isinstance(node, Add | Vector | SetOf) and _count(node) > self.most_terms

    def summary(self, name: Node, part: Node) -> str:
        """What to say in place of a part that is too long to print; else nothing."""
        if not self._is_too_long(part):
            return ""
        self.unprinted[f"{plain(name)} = {plain(part)}"] = None
        if isinstance(part, Number):
            what = f"a number of {len(part.text):,} digits"
        elif not isinstance(part, Add):
            what = f"a list of {_count(part):,} entries"
        elif degree := _degree(part):
            what = f"a polynomial of degree {degree} with {_count(part):,} terms"
        else:
            what = f"a sum of {_count(part):,} terms"
        return f"{what}, written out in {self.side_file}"


def _count(node: Node) -> int:
    if isinstance(node, Vector):
        return sum(_count(x) if isinstance(x, Vector) else 1 for x in node.entries)
    return sum(1 for _ in children(node))


def _subscripts(tree: Node) -> Iterator[Name]:
    for node in walk(tree):
        if isinstance(node, Name):
            yield from (part for part in node.subscripts if isinstance(part, Name))
