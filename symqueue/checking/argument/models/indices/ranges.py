"""Ranges for a step's free indices: wherever its quantities are defined, and as the text says."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations, permutations

from symqueue.algebra.rational import Value
from symqueue.checking.argument.meaning.kinds import is_capital
from symqueue.checking.argument.models.indices.counts import count_ranges
from symqueue.checking.argument.models.indices.domains import Domains, with_bound
from symqueue.checking.argument.models.terms.records import Cut
from symqueue.checking.argument.models.terms.relations import is_about_sets
from symqueue.errors import NeedsNumber, SymqueueError, TooLarge, Undefined, Unreadable
from symqueue.formula.evaluation.values import ordered
from symqueue.formula.expression import name_tree, tree_of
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


def ranged(
    step: Chain, conditions: Sequence[Node], domains: Domains
) -> tuple[Statement, list[Cut]]:
    """The statement that a step makes about the values of its free indices, and where it is cut."""
    step = _with_ranges_of_sums(step, domains)
    conditions = [
        _with_ranges_of_sums(x, domains) if isinstance(x, Chain) else x for x in conditions
    ]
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
    cuts: list[Cut] = []
    if listed:
        enumeration = _Enumeration(listed, own, _needs(step, listed, domains), domains)
        binders.append(enumeration.binder())
        cuts += enumeration.cuts()
    stated = _stated_ranges(rest, set(listed), domains)
    rest = [c for c in rest if c not in stated]
    binders += stated.values()
    taken = {name for binder in binders for name in binder.names}
    counts, bounds, ends = count_ranges([x for x in free if x not in taken], roles, rest, domains)
    return Statement((step,), (*binders, *counts), (*rest, *bounds)), [*cuts, *ends]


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
    kept: list[dict[str, Value]] = field(default_factory=list)
    dropped: list[dict[str, Value]] = field(default_factory=list)  # for want of a value
    lacking: dict[Node, None] = field(default_factory=dict)  # the needs that dropped them

    def binder(self) -> Binder:
        letters = {tree: self.domains.names.free(tree) for tree in (*self.conditions, *self.needs)}
        found = list(self._extended({}, letters))
        if not found:
            raise NoInstances(f"no values of {', '.join(self.listed)} give it a meaning{self.why}")
        self.kept = [dict(zip(self.listed, each, strict=True)) for each in found]
        members = (Vector(tuple(map(tree_of, x))) if x[1:] else tree_of(x[0]) for x in found)
        return Binder(tuple(self.listed), SetOf(tuple(members)))

    def cuts(self) -> list[Cut]:
        """The values at which a quantity has none, as simple conditions that leave them out."""
        conditions: list[Node] = []
        rest = [each for each in self.dropped if self._is_allowed(each)]
        for first, second in combinations(self.listed, 2):
            others = [x for x in rest if second not in x or x[first] != x[second]]
            if len(others) < len(rest) and all(x[first] != x[second] for x in self.kept):
                conditions.append(Chain((name_tree(first), name_tree(second)), ("!=",)))
                rest = others
        for member, whole in permutations(self.listed, 2):
            inside = {_is_in(each, member, whole) for each in self.kept}
            if inside in ({True}, {False}):
                wanted = inside.pop()
                others = [x for x in rest if _is_in(x, member, whole) in (wanted, None)]
                if len(others) < len(rest):
                    sides = (name_tree(member), name_tree(whole))
                    conditions.append(Chain(sides, ("in" if wanted else "notin",)))
                rest = others
        for name in self.listed:
            never = {x[name] for x in rest if name in x} - {x[name] for x in self.kept}
            if never:
                conditions.append(Chain((name_tree(name), tree_of(frozenset(never))), ("notin",)))
            rest = [x for x in rest if x.get(name) not in never]
        if rest:
            left_out = dict.fromkeys(Vector(tuple(map(tree_of, x.values()))) for x in rest)
            for length in sorted({len(each) for each in rest}):
                indices = Vector(tuple(map(name_tree, list(self.listed)[:length])))
                values = SetOf(tuple(x for x in left_out if len(x.entries) == length))
                conditions.append(Chain((indices, values), ("notin",)))
        return [Cut(tuple(conditions), tuple(self.lacking))] if conditions else []

    def _is_allowed(self, values: dict[str, Value]) -> bool:
        """Whether the other indices have values with which these meet the text's conditions."""
        letters = {tree: self.domains.names.free(tree) for tree in self.conditions}
        return next(replace(self, tried=0)._extended(values, letters), None) is not None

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
            failing = (t for t in due if not self._admits(t, {x: values[x] for x in letters[t]}))
            obstacle = next(failing, None)
            if obstacle is None:
                yield from self._extended(values, letters)
            elif obstacle not in self.conditions:
                self.dropped.append(values)
                self.lacking[obstacle] = None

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


def _is_in(values: Mapping[str, Value], member: str, whole: str) -> bool | None:
    """Whether one index is a member of another, or None if they are no label and set."""
    label, labels = values.get(member), values.get(whole)
    if label is None or isinstance(label, frozenset) or not isinstance(labels, frozenset):
        return None
    return label in labels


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
