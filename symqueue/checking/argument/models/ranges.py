"""Ranges for a step's free indices: wherever its quantities are defined, and as the text says."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from symqueue.algebra.rational import Value
from symqueue.checking.argument.meaning.kinds import is_capital
from symqueue.checking.argument.models.counts import count_ranges
from symqueue.checking.argument.models.domains import Domains, with_bound
from symqueue.checking.argument.models.relations import is_about_sets
from symqueue.errors import NeedsNumber, SymqueueError, TooLarge, Undefined, Unreadable
from symqueue.formula.evaluation.values import ordered
from symqueue.formula.expression import tree_of
from symqueue.formula.syntax.binders import as_binder
from symqueue.formula.tree import (
    EVERYTHING,
    INFINITY,
    Apply,
    Binder,
    Call,
    Cases,
    Chain,
    Div,
    Name,
    Node,
    Number,
    Over,
    SetOf,
    Statement,
    Vector,
    map_children,
)
from symqueue.limits import within


class NoInstances(SymqueueError):
    """No values of the indices meet the conditions and give the quantities a value."""


def ranged(step: Chain, conditions: Sequence[Node], domains: Domains) -> Statement:
    """The statement that a step makes about all the values of its free indices."""
    step = _with_ranges_of_sums(step, domains)
    names = domains.names
    roles = domains.roles(step, *conditions)
    free = names.free(step, *conditions)
    listed = {name: roles.domains[name] for name in free if roles.domains.get(name)}
    _add_by_conditions(listed, conditions, domains)
    own = [
        c
        for c in conditions
        if (used := {*names.symbols(c)}) & {*listed} and _is_fixed(used, listed, domains)
    ]
    rest = [c for c in conditions if c not in own]
    binders: list[Binder] = []
    if listed:
        binders.append(_Enumeration(listed, own, _needs(step, listed, domains), domains).binder())
    stated = _stated_ranges(rest, set(listed), domains)
    rest = [c for c in rest if c not in stated]
    binders += stated.values()
    taken = {name for binder in binders for name in binder.names}
    counts, bounds = count_ranges([x for x in free if x not in taken], roles, rest, domains)
    return Statement((step,), (*binders, *counts), (*rest, *bounds))


def _is_fixed(symbols: set[str], listed: Mapping[str, object], domains: Domains) -> bool:
    """Whether the listed indices are all that a condition needs in order to be true or false."""
    names = domains.names
    return all(x in listed or names.is_quantity(x) or x in names.space.labels for x in symbols)


def _stated_ranges(
    conditions: Sequence[Node], taken: set[str], domains: Domains
) -> dict[Node, Binder]:
    """The conditions that give a name its range, as n ∈ 0..K does."""
    found: dict[Node, Binder] = {}
    for condition in conditions:
        if isinstance(condition, Chain) and condition.operators in (("in",), ("subseteq",)):
            binder = as_binder(condition, sorted(taken))
            if binder and not any(map(domains.names.is_quantity, binder.names)):
                found[condition] = binder
                taken |= {*binder.names}
    return found


def _add_by_conditions(
    listed: dict[str, list[Node]], conditions: Sequence[Node], domains: Domains
) -> None:
    """Give a domain to the letters that only conditions tie to the indices, as S = R ∪ {q} does."""
    if not domains.has_skills:
        return
    labels = Apply("union", (Name("servers"), Name("types")))
    for condition in [*conditions, *conditions]:
        letters = domains.names.free(condition)
        if not isinstance(condition, Chain) or not listed.keys() & {*letters}:
            continue
        for name in (x for x in letters if x not in listed):
            if getattr(condition.operands[-1], "function", "") == "permutations":
                listed[name] = [condition.operands[-1]]
            elif is_about_sets(condition) or {*condition.operators} == {"!="}:
                listed[name] = [Apply("subsets", (labels,)) if is_capital(name) else labels]


def _needs(step: Node, listed: Mapping[str, object], domains: Domains) -> list[Node]:
    """The quantities that must have values. A term of a sum that has none is a fault instead."""
    found: list[Node] = []
    for node, bound in with_bound(_without_cases(step)):
        divisor = node.denominator if isinstance(node, Div) else None
        if isinstance(divisor, Call):
            node = Div(Number("1"), divisor)
        elif not isinstance(node, Call) and getattr(node, "function", "") != "entry":
            continue
        free = set(domains.names.free(node))
        if free and free <= listed.keys() and not bound & free:
            found.append(node)
    return list(dict.fromkeys(found))


def _without_cases(node: Node) -> Node:
    changed: Node = Number("0") if isinstance(node, Cases) else map_children(node, _without_cases)
    return changed


@dataclass
class _Enumeration:
    listed: Mapping[str, list[Node]]
    conditions: Sequence[Node]
    needs: Sequence[Node]
    domains: Domains
    tried: int = 0
    why: str = ""
    known: dict[object, bool] = field(default_factory=dict)

    def binder(self) -> Binder:
        letters = {tree: self.domains.names.free(tree) for tree in (*self.conditions, *self.needs)}
        found = list(self._extended({}, letters))
        if not found:
            raise NoInstances(f"no values of {', '.join(self.listed)} give it a meaning{self.why}")
        members = (Vector(tuple(map(tree_of, x))) if x[1:] else tree_of(x[0]) for x in found)
        return Binder(tuple(self.listed), SetOf(tuple(members)))

    def _extended(
        self, chosen: dict[str, Value], letters: Mapping[Node, list[str]]
    ) -> Iterator[tuple[Value, ...]]:
        if len(chosen) == len(self.listed):
            yield tuple(chosen.values())
            return
        name = list(self.listed)[len(chosen)]
        scope = self.domains.scope.with_indices(chosen)
        options = frozenset.intersection(
            *(self.domains.values(x, scope) for x in {*self.listed[name]})
        )
        due = [
            tree for tree, used in letters.items() if name in used and {*used} <= {*chosen, name}
        ]
        for value in ordered(options):
            self.tried += 1
            within("instances", self.tried, "the number of values of these indices")
            values = {**chosen, name: value}
            if all(self._admits(tree, {x: values[x] for x in letters[tree]}) for tree in due):
                yield from self._extended(values, letters)

    def _admits(self, tree: Node, values: dict[str, Value]) -> bool:
        key = (tree, *values.values())
        if key not in self.known:
            scope = self.domains.scope.fresh().with_indices(values)
            try:
                self.known[key] = scope.evaluate(tree) is not False or tree not in self.conditions
            except Undefined as error:
                self.why = f", since at the last of them {error.message}"
                self.known[key] = False
            except (Unreadable, TooLarge, NeedsNumber):
                raise
            except SymqueueError:
                self.known[key] = True  # the model does not admit this point, but may admit others
        return self.known[key]


def _with_ranges_of_sums(node: Node, domains: Domains) -> Chain:
    """A sum that names only its index runs over all that the index's place allows."""

    def filled(part: Node) -> Node:
        part = map_children(part, filled)
        if not isinstance(part, Over) or all(b.domain != EVERYTHING for b in part.binders):
            return part
        binders = (
            replace(b, domain=_whole_range(b, part.body, domains)) if b.domain == EVERYTHING else b
            for b in part.binders
        )
        return replace(part, binders=tuple(binders))

    found = filled(node)
    assert isinstance(found, Chain)
    return found


def _whole_range(binder: Binder, body: Node, domains: Domains) -> Node:
    roles, index = domains.roles(body), binder.names[0]
    options = {domains.values(domain) for domain in roles.domains.get(index, ())}
    if len(options) == 1:
        return roles.domains[index][0]
    mentioning = [state for state in roles.states if index in domains.names.symbols(*state)]
    is_the_state = {*mentioning} == {(Name(index),)}
    if is_the_state and not domains.tops[1:] and domains.keep(mentioning[0]) is None:
        return Apply("range", (Number("0"), (*domains.tops, INFINITY)[0]))
    raise NeedsNumber(f"it is not clear over which values {index} runs")
