"""Random claims, each with the values that its author intends its symbols to take."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import product
from random import Random

from . import laws
from .evaluator import Abstains, NoValue, Point, compare, holds, is_whole, value
from .trees import DENIED, MIRRORED, Tree, read, relation, symbol

_REALS = "-7 -2 -3/2 -1 -9/10 -1/2 -1/50 0 1/50 1/4 1/2 9/10 1 11/10 3/2 2 e 3 pi 4 15/2"
_GRID = [value(read(text), {}) for text in _REALS.split()]
_COUNTS = [Fraction(count) for count in (0, 1, 2, 3, 4)]
_TIGHTER = {"<=": "<", ">=": ">", "<": "<=", ">": ">=", "=": "<", "!=": ">"}


@dataclass(frozen=True)
class Claim:
    """A formula in the real symbols x and y and the count n, with its conditions."""

    formula: Tree
    conditions: tuple[Tree, ...] = ()
    named: frozenset[str] = frozenset()  # the symbols that need not be positive
    definition: Tree | None = None  # the value of y, if y is only a name for it
    is_forced: bool = False  # the conditions leave x a single value
    is_contradictory: bool = False

    @property
    def clauses(self) -> tuple[Tree, ...]:
        """All that is written beside the formula."""
        if self.definition is None:
            return self.conditions
        return (*self.conditions, relation(symbol("y"), "=", self.definition))

    @cached_property
    def symbols(self) -> list[str]:
        """The symbols that vary freely."""
        names = {name for tree in (self.formula, *self.clauses) for name in tree.symbols()}
        return sorted(names - {"y"} if self.definition else names)

    @property
    def states_every_range(self) -> bool:
        """Whether each symbol has a range of its own, which says more than that it is positive."""
        ranges = [tree for tree in self.conditions if tree not in (read("x > 0"), read("y > 0"))]
        stated = [any(tree.symbols() == {name} for tree in ranges) for name in self.symbols]
        return bool(stated) and all(stated)

    def admits(self, point: Point) -> bool:
        if any(compare(point[x], Fraction(0)) <= 0 for x in self.symbols if x not in self.named):
            return False
        if "n" in self.symbols and not (is_whole(point["n"]) and point["n"] >= 0):
            return False
        return all(holds(tree, point) for tree in self.conditions)

    def points(self, given: Point) -> Iterator[Point]:
        """The admitted points that have the given values, and values of the grid for the rest."""
        names = [name for name in self.symbols if name not in given]
        for values in product(*(_COUNTS if name == "n" else _GRID for name in names)):
            point = {**given, **dict(zip(names, values, strict=True))}
            with suppress(Abstains):
                if self.admits(point):
                    if self.definition:
                        point["y"] = value(self.definition, point)
                    yield point


def random_claim(draw: Random) -> Claim:
    if draw.random() < 0.2:
        return _with_tight_bound(draw)
    groups = [laws.TRUE_FOR_REALS, laws.TRUE_FOR_POSITIVES, laws.TRUE_FOR_SOME]
    law = read(draw.choice(draw.choices(groups, [3, 5, 2])[0]))
    formula = law.put({"a": _term(draw, "x", "y"), "b": _term(draw, "y", "x")})
    if draw.random() < 0.15:
        formula = _damaged(formula, draw)
    return _with_conditions(mirrored(formula) if draw.random() < 0.2 else formula, draw)


def mirrored(chain: Tree) -> Tree:
    """A chain read from right to left."""
    links = [MIRRORED[link] for link in reversed(chain.text.split())]
    return Tree("chain", chain.parts[::-1], " ".join(links))


def _term(draw: Random, main: str, other: str) -> Tree:
    term = read("x" if draw.random() < 0.7 else draw.choice(laws.TERMS))
    return term.put({"x": symbol(main), "y": symbol(other)})


def _damaged(formula: Tree, draw: Random) -> Tree:
    """A chain with its first relation or its last side changed."""
    if draw.random() < 0.5:
        first, *others = formula.text.split()
        changed = draw.choice([_TIGHTER, DENIED])[first] if not others else _TIGHTER[first]
        return replace(formula, text=" ".join([changed, *others]))
    change = read(draw.choice(["a + 1", "2*a", "-a", "a - 0.001"]))
    return replace(formula, parts=(*formula.parts[:-1], change.put({"a": formula.parts[-1]})))


def _expression(draw: Random, depth: int) -> Tree:
    if depth == 0:
        return read(draw.choice(["x", "x", "x", "y", "1", "2", "1/2"]))
    shapes = ["a + b", "a - b", "a*b", "a/b", "a^2", "abs(a)", "min(a, b)", "max(a, b)"]
    shapes += ["floor(a)", "sqrt(a)", "exp(a)", "log(a)", "a if x < 1 else b", "a if x > 0 else b"]
    operands = {"a": _expression(draw, depth - 1), "b": _expression(draw, draw.randrange(depth))}
    return read(draw.choice(shapes)).put(operands)


def _with_tight_bound(draw: Random) -> Claim:
    """A random expression against its extreme on the grid, or on the grid's positive part."""
    side = _expression(draw, 2)
    claim = _with_conditions(relation(side, ">=", read("0")), draw)
    steering = replace(claim, named=frozenset()) if draw.random() < 0.5 else claim
    values = []
    for point in steering.points({}):
        with suppress(NoValue, Abstains):
            values.append(max(-99.0, min(99.0, float(value(side, point)))))
    operator = draw.choice([">=", ">", "<=", "<"])
    extreme = (min if ">" in operator else max)(values, default=0)
    bound = read(str(Fraction(round(2 * extreme), 2)))
    return replace(claim, formula=relation(side, operator, bound))


def _with_conditions(formula: Tree, draw: Random) -> Claim:
    rows = [tree.parts[0] for tree in formula.walk() if tree.kind == "cases"]
    named = {row.parts[0].text for row in rows if _names_other_values(row)}
    names = formula.symbols()
    claim = Claim(formula)
    if "y" in names and not rows and draw.random() < 0.2:
        claim = replace(claim, definition=read(draw.choice(laws.DEFINITIONS)))
    conditions: list[Tree] = []
    for name in claim.symbols:
        if name == "x" and draw.random() < 0.06:
            is_forced = draw.random() < 0.6
            claim = replace(claim, is_forced=is_forced, is_contradictory=not is_forced)
            conditions += map(read, draw.choice(laws.FORCING if is_forced else laws.CONTRADICTORY))
        elif name == "n" and not _has_size(formula):
            is_naming = draw.random() < 0.5
            conditions.append(read(draw.choice(laws.WHOLE_FROM[0 if is_naming else 1])))
            named |= {name} if is_naming else set()
        elif draw.random() < 0.8:
            is_naming = draw.random() < 0.6
            conditions += _ranges(name, is_naming, draw)
            named |= {name} if is_naming else set()
    if {"x", "y"} <= set(claim.symbols) and draw.random() < 0.25:
        conditions.append(read(draw.choice(laws.JOINT_CONDITIONS)))
    return replace(claim, conditions=tuple(conditions), named=frozenset(named))


def _has_size(formula: Tree) -> bool:
    """Whether n is whole by its place. Where it is not, a condition has to say so."""
    places = (tree.parts[-1] for tree in formula.walk() if tree.kind in ("sum", "factorial"))
    return any("n" in place.symbols() for place in places)


def _names_other_values(row: Tree) -> bool:
    """Whether a row of `cases`, or the row after it, is met by no positive value."""
    threshold = row.parts[1]
    return not threshold.symbols() and value(threshold, {}) <= 0


def _ranges(name: str, is_naming: bool, draw: Random) -> list[Tree]:
    if name == "n":
        return [read(draw.choice(laws.NAMING_COUNTS if is_naming else laws.POSITIVE_COUNTS))]
    texts = [draw.choice(laws.NAMING_RANGES if is_naming else laws.POSITIVE_RANGES)]
    if is_naming and draw.random() < 0.15:
        texts.append(draw.choice(["x < 1", "x <= 2", "x != 1", "x > -2"]))
    draw.shuffle(texts)
    return [read(text).put({"x": symbol(name)}) for text in texts]
