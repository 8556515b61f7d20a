"""An equation or inequality that the paper has stated, as later steps may use it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Literal, NamedTuple

from symqueue.algebra.calculus.series import substitute
from symqueue.algebra.decide.signs import is_integer, solve_linear
from symqueue.algebra.rational import (
    Atom,
    Symbol,
    Value,
    Variable,
    all_variables,
    coefficients,
    is_number,
    of_variable,
    parts,
    tidy,
    variables_of,
)
from symqueue.algebra.unknowns import Constant, Opaque, as_variable, key_of, leaves
from symqueue.checking.argument.findings import Reference
from symqueue.checking.argument.meaning.kinds import is_capital
from symqueue.checking.argument.meaning.matrices import SINGLE_MATRIX
from symqueue.formula.syntax.binders import full_name
from symqueue.formula.tree import Call, Chain, Name, Node, Over, Unknown, children, swap, walk

# A "case" is supposed for a while, a "premise" is assumed, and a "lemma" was proved.
Status = Literal["definition", "case", "premise", "lemma", "refuted"]
Bindings = dict[str, Value]

_ANY = "?"


@dataclass(eq=False)
class Section:
    """A scope of the paper: a section, or a block such as an example, which has no level."""

    level: int | None = -1
    forgets: bool = False
    is_open: bool = True
    parent: "Section | None" = None
    facts: list["Fact"] = field(default_factory=list)

    @property
    def is_near(self) -> bool:
        """Whether it is open, or is a block such as a theorem in a section that is."""
        if self.is_open or self.level is not None or self.parent is None:
            return self.is_open
        return self.parent.is_near


class Head(NamedTuple):
    """The side of an equation that the other side gives a value: offset + scale * pattern."""

    pattern: Variable
    offset: Value
    scale: Value
    tree: Node
    body: Node
    own: frozenset[Variable] = frozenset()  # members of its family in the body, as p_0 may be


@dataclass(eq=False)
class Fact:
    number: int  # its position among the paper's facts
    tree: Chain
    status: Status
    reference: Reference
    section: Section
    conditions: tuple[Node, ...] = ()
    generic: tuple[str, ...] = ()  # it holds for all values of these letters
    difference: Value = 0  # of its sides, with no name replaced and a pattern for each such letter
    head: Head | None = None
    rests_on: frozenset["Fact"] = frozenset()
    soft: bool = False  # running text only mentions it
    brief: bool = False  # a case that ends with its sentence
    commented: bool = False
    explicit: bool = False  # a sign or a word such as "let" made it a definition
    display: int = 0  # how many displays with prose before them have begun when it is stated
    dropped: bool = False
    hidden_by: list["Fact"] = field(default_factory=list)

    @property
    def stands(self) -> bool:
        return not self.dropped and all(each.dropped for each in self.hidden_by)

    @property
    def is_alive(self) -> bool:
        return self.stands and all(each.stands for each in self.rests_on)

    @property
    def is_equation(self) -> bool:
        return self.tree.operators == ("=",)

    @cached_property
    def names(self) -> frozenset[str]:
        return free_names(self.tree)

    @cached_property
    def subject_keys(self) -> set[str]:
        """The names that a premise is about: its unknowns, or if it has none, its symbols."""
        found = [v for v in all_variables(self.difference) if is_subject(v)]
        return set(map(key_of, found)) or self.keys

    @property
    def is_a_number(self) -> bool:
        """Whether it gives a name a numeric value, as in K = 1."""
        return self.head is not None and not free_names(self.head.body)

    @cached_property
    def has_operators(self) -> bool:
        """Whether it holds an integral, a mean or the like beside its head."""
        others = (v for v in leaves(self.difference) if not (self.head and v == self.head.pattern))
        return any(isinstance(v, Opaque) and v.form.nature != "free" for v in others)

    @cached_property
    def is_about_chance(self) -> bool:
        """Whether it holds a mean or a probability, whose variables each section names anew."""
        return any(isinstance(node, Call) for node in walk(self.tree))

    @property
    def is_a_member(self) -> bool:
        """Whether it gives a value to an unknown such as p_0, and not to a plain name."""
        return self.head is not None and isinstance(self.head.pattern, Constant | Opaque)

    def renamed(self, letters: tuple[str, ...]) -> Node:
        """Its tree with other generic letters, if they are as many."""
        tree: Node = self.tree
        if len(letters) == len(self.generic):
            for old, new in zip(self.generic, letters, strict=True):
                tree = swap(tree, Name(old), Name(_ANY + new))
            for new in letters:
                tree = swap(tree, Name(_ANY + new), Name(new))
        return tree

    @cached_property
    def keys(self) -> set[str]:
        return keys_in(self.difference)


def pattern_for(letter: str, integer: bool) -> Value:
    return of_variable(Symbol(_ANY + letter, positive=False, integer=integer))


def patterns_in(value: Value) -> list[Symbol]:
    found = (v for v in all_variables(value) if isinstance(v, Symbol))
    return [symbol for symbol in dict.fromkeys(found) if symbol.name.startswith(_ANY)]


def keys_in(*values: Value) -> set[str]:
    """The symbols and the families of unknowns in some values, however deep."""
    found = (v for value in values for v in all_variables(value) if isinstance(v, Symbol | Opaque))
    return {key for key in map(key_of, found) if key[0] not in (_ANY, "#")}


def is_subject(variable: Variable) -> bool:
    """Whether a variable is an unknown that equations determine, and no parameter such as λ."""
    if isinstance(variable, Constant | Opaque):
        return not variable.form.positive
    if not isinstance(variable, Symbol) or variable.integer:
        return False
    return is_capital(variable.name) or variable.name.startswith(("pi_", "p_"))


def subjects_in(*values: Value) -> set[Variable]:
    return set(filter(is_subject, leaves(*values)))


@lru_cache(maxsize=4096)
def free_names(node: Node) -> frozenset[str]:
    """The names in a tree that no sum binds: each by its base, and each index by itself."""
    return frozenset(_free_names(node, frozenset()))


def _free_names(node: Node, bound: frozenset[str]) -> set[str]:
    found = set()
    if isinstance(node, Name | Unknown) and node != Name("e"):
        found = {node.base} - bound
        if isinstance(node, Name) and full_name(node) in bound:
            return set()
    if isinstance(node, Over):
        bound = bound.union(*(binder.names for binder in node.binders))
    return found.union(*(_free_names(child, bound) for child in children(node)))


def head_of(value: Value, tree: Node, body: Node) -> Head | None:
    """The head that a side is, if its value is one unknown, or is 1 less one, as P(X <= t) is."""
    found = variables_of(value)
    if len(found) != 1 or not isinstance(found[0], Symbol | Opaque) or parts(value)[1] != 1:
        return None
    variable = found[0]
    if isinstance(variable, Opaque) and variable.function == SINGLE_MATRIX:
        return head_of(variable.arguments[0], tree, body)
    if isinstance(variable, Opaque) and variable.form.nature == "vague":
        return None
    by_power = coefficients(value, variable)
    if (by_power.get(0, 0), by_power.get(1), max(by_power)) not in ((0, 1, 1), (1, -1, 1)):
        return None
    return Head(variable, by_power.get(0, 0), by_power[1], tree, body)


def matched(pattern: Variable, target: Variable) -> Bindings | None:
    """The values of the pattern's letters for which it is the target, if there are any."""
    found: dict[Symbol, Value] = {}
    if not _match(of_variable(pattern), of_variable(target), found):
        return None
    return {symbol.name[1:]: value for symbol, value in found.items()}


def _match(pattern: Value, target: Value, found: dict[Symbol, Value]) -> bool:
    open_ = [symbol for symbol in patterns_in(pattern) if symbol not in found]
    if not open_:
        return bool(substitute(pattern, found) == target)
    first, second = as_variable(pattern), as_variable(target)
    if isinstance(first, Atom):
        if not isinstance(second, Atom | Constant) or key_of(first) != key_of(second):
            return False
        pairs = zip(first.arguments, second.arguments, strict=False)
        same_size = len(first.arguments) == len(second.arguments)
        return same_size and all(_match(*pair, found) for pair in pairs)
    solved = solve_linear(substitute(pattern, found) - target, open_[0]) if not open_[1:] else None
    if solved is None:
        return False
    value = tidy(solved[1])
    if open_[0].integer and is_number(value) and not (is_integer(value) and value >= 0):
        return False
    found[open_[0]] = value
    return True


def with_supports(facts: Iterable[Fact]) -> frozenset[Fact]:
    """Some facts with all that they rest on."""
    return frozenset(each for fact in facts for each in (fact, *fact.rests_on))


def slots_of(tree: Node) -> Iterator[tuple[str, bool]]:
    """Each letter in a subscript or an argument, with whether it is in a subscript."""
    for node in walk(tree):
        scripts = node.subscripts if isinstance(node, Name | Unknown) else ()
        arguments = node.arguments if isinstance(node, Unknown | Call) else ()
        for below, places in ((True, scripts), (False, arguments)):
            for part in (part for place in places for part in walk(place)):
                if isinstance(part, Name) and not part.subscripts:
                    yield part.base, below
