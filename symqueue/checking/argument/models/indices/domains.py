"""What the place of a free index shows it to be: a label, a set of servers, a state, a count."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

from symqueue.algebra.rational import Value
from symqueue.checking.argument.meaning.kinds import is_capital
from symqueue.checking.argument.models.terms.names import Names, is_set, scoped_children
from symqueue.checking.argument.models.terms.notation import Notation
from symqueue.checking.domain.instances import Instance
from symqueue.checking.judge.points import seeded
from symqueue.checking.judge.regions import needed_by
from symqueue.errors import SymqueueError
from symqueue.formula.evaluation.scope import Scope
from symqueue.formula.expression import tree_of
from symqueue.formula.syntax.binders import full_name
from symqueue.formula.tree import (
    Apply,
    Call,
    Chain,
    Name,
    Node,
    Number,
    Over,
    SetOf,
    Vector,
    children,
    map_children,
    walk,
)
from symqueue.models.birth_death.model import BirthDeath
from symqueue.models.queues.model import Queue
from symqueue.models.queues.times import TIMES

State = tuple[Node, ...]

_STATES = ("state", "source", "target", "start")
_ORDERS = ("=", "!=", "<", "<=", ">", ">=")


@dataclass
class Roles:
    """The domains that its places give each name, and the states that hold counts."""

    domains: dict[str, list[Node]] = field(default_factory=lambda: defaultdict(list))
    states: list[State] = field(default_factory=list)
    counts: list[Node] = field(default_factory=list)  # compared with some function of the state


@dataclass(frozen=True, eq=False)
class Domains:
    names: Names
    reals: frozenset[str] = frozenset()  # the letters that the text calls real, and so no counts

    @cached_property
    def scope(self) -> Scope:
        """A scope at a generic point, which shows which quantities have values."""
        space = self.names.space
        region = needed_by([space.default] if space.default else [], Instance(space))
        return Scope(space, point=region.point(region.guided(seeded(1))), checking=True)

    @property
    def is_counting(self) -> bool:
        return isinstance(self.names.model, Queue | BirthDeath)

    @property
    def has_skills(self) -> bool:
        return self.names.is_quantity("servers")

    def roles(self, *trees: Node) -> Roles:
        roles = Roles()
        for node, bound in (each for tree in trees for each in with_bound(tree)):
            found = Roles()
            if isinstance(node, Name) and self.names.is_indexed(node):
                labels = self.names.families[node.base]
                self._label(node.subscripts[0], SetOf(labels) if labels else None, found)
            elif isinstance(node, Call):
                self._of_call(node, found)
            elif isinstance(node, Over) and self.has_skills:
                self._of_sum(node, found)
            for name in found.domains.keys() - bound:
                roles.domains[name] += found.domains[name]
            roles.states += [s for s in found.states if not bound & {*self.names.symbols(*s)}]
            roles.counts += [x for x in found.counts if not bound & {*self.names.symbols(x)}]
        return roles

    def _of_sum(self, node: Over, roles: Roles) -> None:
        """The R of a sum over j ∈ R is a set of the labels that j stands for."""
        binder = node.binders[0]
        if isinstance(binder.domain, Name) or is_set(binder.domain):
            for labels in self.roles(node.body).domains.get(binder.names[0], [])[:1]:
                self._of_skills(binder.domain, labels, roles)

    def _of_call(self, call: Call, roles: Roles) -> None:
        definition = self.names.space.definitions.get(call.base)
        if definition and definition.source and not call.owner:
            body = self.names.space.read(definition.source)
            if len(definition.parameters) == len(call.arguments) and not _calls(body, call.base):
                inner = self.roles(
                    _substituted(
                        body, dict(zip(definition.parameters, call.arguments, strict=True))
                    )
                )
                roles.domains.update(inner.domains)
                roles.states += inner.states
            return
        signature = self.names.quantities.get(call.base)
        if signature is None or call.owner not in (None, "model", self.names.space.default):
            return
        if signature.most is None:
            self._state(call.arguments, roles)
            return
        for position, (argument, slot) in enumerate(
            zip(call.arguments, signature.names, strict=False)
        ):
            if position in signature.of_state:
                self._event(argument, roles)
            elif slot in _STATES:
                self._state((argument,), roles)
            elif slot in ("i", "j", "S") and self.has_skills:
                self._of_skills(argument, Name("types" if slot == "i" else "servers"), roles)
            elif slot == "k" and not self.has_skills:
                labels = self.names.families.get("lambda")
                self._label(argument, SetOf(labels) if labels else None, roles)
            elif slot in ("j", "k", "n"):
                roles.counts.append(argument)

    def _label(self, argument: Node, labels: Node | None, roles: Roles) -> None:
        if labels is None:
            roles.counts.append(argument)
        elif isinstance(argument, Name):
            roles.domains[full_name(argument)].append(labels)

    def _of_skills(self, argument: Node, labels: Node, roles: Roles) -> None:
        """A capital letter is a set of labels, and a small one is a label."""
        if isinstance(argument, Name):
            is_subset = is_capital(argument.base) and not argument.base.startswith("bold(")
            self._label(argument, Apply("subsets", (labels,)) if is_subset else labels, roles)
        elif not isinstance(argument, Call | Over) and getattr(argument, "function", "") != "entry":
            for part in children(argument):
                self._of_skills(part, labels, roles)

    def _state(self, parts: State, roles: Roles) -> None:
        if len(parts) == 1 and isinstance(parts[0], Vector):
            parts = parts[0].entries
        model = self.names.model
        assert model is not None
        if self.has_skills and any(map(is_set, (x for part in parts for x in walk(part)))):
            self._of_skills(Vector(parts), Name("servers"), roles)
        elif self.is_counting and len(parts) == len(model.variables):
            roles.states.append(parts)
        elif len(parts) == 1 and isinstance(parts[0], Name):
            self._label(parts[0], Name("space"), roles)
        elif self.names.is_quantity("space"):
            self._parts_of_states(parts, roles)

    def _parts_of_states(self, parts: State, roles: Roles) -> None:
        """In a finite chain, an index takes the values that its part of the state does."""
        free = [self.names.free(part) for part in parts]
        if not any(free):
            return
        states = self.values(Name("space"))
        for position, letters in enumerate(free):
            found = {s[position] if isinstance(s, tuple) and parts[1:] else s for s in states}
            if isinstance(parts[position], Name) or not all(isinstance(x, int) for x in found):
                domain = tree_of(frozenset(found))
            else:
                domain = Apply("range", (Number("0"), tree_of(max(found) + 1)))
            for letter in letters:
                roles.domains[letter].append(domain)

    def _event(self, event: Node, roles: Roles) -> None:
        """The n of Prob(N > n) is a count, and where the state is one number it is a state."""
        for chain in (node for node in walk(event) if isinstance(node, Chain)):
            if not {*chain.operators} <= {*_ORDERS} or {*TIMES} & {*self.names.symbols(chain)}:
                continue
            for side in chain.operands:
                if self.names.variables & {*self.names.symbols(side)}:
                    continue
                count = Notation(self.names).count
                if count and Name(count) in chain.operands:
                    roles.states.append((side,))
                else:
                    roles.counts.append(side)

    def values(self, domain: Node, scope: Scope | None = None) -> frozenset[Value]:
        found = (scope or self.scope).fresh().evaluate(domain)
        if not isinstance(found, frozenset):
            raise SymqueueError("an index can range only over a set")
        return found

    @cached_property
    def tops(self) -> list[Node]:
        """The largest count of a model whose state is one number, or several such bounds."""
        notation = Notation(self.names)
        if notation.station:
            return [size for role in "KN" if (size := notation.size(role))]
        if notation.count is None or self.keep(self._own_state) is not None:
            return []
        try:
            return [tree_of(max(self.values(Name("space"), Scope(self.names.space))))]
        except SymqueueError:
            return []

    @property
    def _own_state(self) -> State:
        return tuple(map(Name, self.names.model.variables if self.names.model else ()))

    def keep(self, state: State) -> Node | None:
        """The condition for some counts to be a state of a truncated process."""
        model, space = self.names.model, self.names.space
        if not isinstance(model, Queue | BirthDeath) or model.keep is None or model.damping:
            return None
        values = dict(zip(model.variables, state, strict=True))
        if isinstance(model, Queue):
            if Notation(self.names).station:
                return None
            for role, (letter, source) in model.counts.items():
                values[role] = Name(letter) if letter else space.read(source, in_model=True)
        return _substituted(space.read(model.keep, in_model=True), values)


def with_bound(
    node: Node, bound: frozenset[str] = frozenset()
) -> Iterator[tuple[Node, frozenset[str]]]:
    """Each node of a tree, with the names that sums bind there."""
    yield node, bound
    for child, inner in scoped_children(node, bound):
        yield from with_bound(child, inner)


def _calls(tree: Node, name: str) -> bool:
    return any(isinstance(node, Call) and node.base == name for node in walk(tree))


def _substituted(tree: Node, values: dict[str, Node]) -> Node:
    if isinstance(tree, Name) and full_name(tree) in values:
        return values[full_name(tree)]
    if isinstance(tree, Over):
        bound = {name for binder in tree.binders for name in binder.names}
        values = {name: value for name, value in values.items() if name not in bound}
    changed: Node = map_children(tree, lambda child: _substituted(child, values))
    return changed
