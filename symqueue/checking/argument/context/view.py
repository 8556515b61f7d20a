"""The context as one step sees it: the values of names, and the conditions in force."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Literal

from symqueue.algebra.calculus.ranges import has_index
from symqueue.algebra.conditions import Condition, Relation
from symqueue.algebra.decide.signs import Facts
from symqueue.algebra.rational import (
    Symbol,
    Value,
    Variable,
    compose,
    divide,
    of_variable,
    variables_of,
)
from symqueue.algebra.unknowns import HOLE, Constant, Form, Opaque, as_variable, key_of, unknown
from symqueue.checking.argument.context.context import Context
from symqueue.checking.argument.context.facts import Bindings, Fact, free_names, keys_in, matched
from symqueue.checking.argument.meaning.scope import PaperScope
from symqueue.checking.argument.meaning.signs import negative_names
from symqueue.errors import SymqueueError, TooLarge
from symqueue.formula.expression import name_tree, tree_of
from symqueue.formula.syntax.binders import full_name
from symqueue.formula.tree import Apply, Chain, Name, Node, map_children, walk

_DEEPEST, _MOST_BOUNDS = 16, 6
_IN_MIND = 6  # displays, after which a premise with an integral or a mean in it is not used


@dataclass(eq=False)
class View:
    """Records the facts that it is asked for, so a view serves one attempt at one step."""

    context: Context
    conditions: tuple[Node, ...] = ()
    unfolds: bool = True  # names are replaced by their values
    extra: tuple[Fact, ...] = ()  # supposed for this attempt, before all others
    without: frozenset[Fact] = frozenset()
    with_refuted: bool = False
    is_plain: bool = False  # without the numbers, integrals and means that names are given
    with_bounds: Literal["none", "own", "all"] = "own"  # "own" ones mention no further names
    used: dict[Fact, None] = field(default_factory=dict)
    presumed: dict[Node, None] = field(default_factory=dict)  # conditions of those, not known here
    bounds: list[Fact] = field(default_factory=list)
    left_one_out: bool = field(default=False, init=False)
    refused_a_refuted: bool = field(default=False, init=False)
    _active: list[Variable] = field(default_factory=list)

    def varied(self, **changes: object) -> "View":
        """A view for another attempt."""
        return replace(self, used={}, presumed={}, bounds=[], _active=[], **changes)  # type: ignore[arg-type]

    def admits(self, fact: Fact) -> bool:
        if fact in self.without or fact.rests_on & self.without:
            return False
        if fact.is_about_chance and not (fact.section.is_near or fact.commented or fact.explicit):
            return False
        if fact.has_operators and not fact.head and self.context.display - fact.display > _IN_MIND:
            return False
        tainted = any(each.status == "refuted" for each in (fact, *fact.rests_on))
        if tainted and not self.with_refuted:
            self.refused_a_refuted = True
            return False
        if (
            self.is_plain
            and fact.head
            and (fact.has_operators or (fact.is_a_number and not fact.is_a_member))
        ):
            self.left_one_out = True
            return False
        return True

    def scope(self, *trees: Node) -> PaperScope:
        """A scope for some trees, with the inequalities that bear on them as its facts."""
        scope = replace(self.context.scope(), knowledge=self)
        names = set().union(*map(free_names, (*trees, *self.conditions)))
        supposed = (*self.conditions, *(case.tree for case in self.context.cases_in_force))
        negative = {name for tree in supposed for name in negative_names(tree)}
        counts = sorted((names & self.context.kinds.from_zero) - negative)
        facts = Facts(Relation(of_variable(scope.kinds.symbol(name)), ">=") for name in counts)
        held, used = set(), dict(self.used)
        stated = [
            *((c, None) for c in self.conditions),
            *((f.tree, f) for f in self._bounds(names)),
        ]
        for tree, fact in stated:
            try:
                here = replace(scope, facts=facts).fresh()
                if fact and any(self._fails(condition, here) for condition in fact.conditions):
                    continue
                truth = here.truth(tree)
                if truth is None:
                    held.add(scope.argument(tree))
            except SymqueueError:
                continue
            if truth is not None and not isinstance(truth, bool) and _is_usable(truth):
                facts = facts.given(truth)
                self.bounds += [fact] if fact else []
        self.used, self.presumed = used, {}
        return replace(scope, facts=facts, held=frozenset(held), decimals={}).fresh()

    def _fails(self, condition: Node, scope: PaperScope) -> bool:
        """Whether the condition of an earlier inequality is known not to hold here."""
        has_cases = self.unfolds and bool(self.context.cases_in_force)
        return scope.truth(condition) is False or (has_cases and self._is_ruled_out(condition))

    def _bounds(self, names: set[str]) -> list[Fact]:
        """The latest inequalities in force on some names, or on those that define them."""
        if self.with_bounds == "none":
            return []
        for _ in range(2):
            rules = [fact for name in names for fact in self.context.values_of(name)[:1]]
            names = names.union(*(fact.names for fact in rules))
        found = [*self.context.cases_in_force, *self.context.bounds[-4 * _MOST_BOUNDS :]]
        bearing = [
            fact
            for fact in found
            if not fact.is_equation
            and fact.is_alive
            and self.admits(fact)
            and self._bears(fact, names)
        ]
        return sorted(bearing, key=lambda fact: -fact.number)[:_MOST_BOUNDS]

    def _bears(self, fact: Fact, names: set[str]) -> bool:
        own = fact.names
        rules = [rule for name in own for rule in self.context.values_of(name)[:1]]
        if self.with_bounds == "own":
            defined = {
                x
                for rule in rules
                if rule.head and rule.names & names
                for x in free_names(rule.head.tree)
            }
            return bool(own) and own <= names | defined
        return bool(own.union(*(rule.names for rule in rules)) & names)

    def rules(self, key: str) -> list[Fact]:
        """What may give a value to a name or a family. Single members come before formulas."""
        own = [fact for fact in self.extra if fact.head and key_of(fact.head.pattern) == key]
        found = [fact for fact in self.context.values_of(key) if self.admits(fact)]
        return own + sorted(found, key=lambda fact: (not fact.commented, bool(fact.generic)))

    def exceptional(self, tree: Node) -> bool:
        """Whether some family in a tree has a formula that need not give its first members."""
        if not self.unfolds:
            return False
        try:
            keys = keys_in(self.context.plain_value(tree))
        except SymqueueError:
            return False
        rules = [fact for key in keys if HOLE in key for fact in self.rules(key)]
        return any(
            fact.conditions or (fact.head and fact.head.own) or not fact.generic for fact in rules
        )

    def value_of(self, scope: PaperScope, asked: Value) -> Value:
        variable = as_variable(asked)
        if variable is None or variable in self._active or scope.depth > _DEEPEST:
            return asked
        is_under_a_sum = type(variable) is Symbol and scope.local
        if is_under_a_sum and (letters := self.indices_of(key_of(variable)) & scope.local.keys()):
            return _as_a_family(variable, [scope.local[letter] for letter in sorted(letters)])
        if not (self.extra or self.context.by_key.get(f"={key_of(variable)}")):
            return asked
        if self._active or scope.local:
            return self._looked_up(scope, variable)
        key = (variable, id(scope.facts), id(self))
        if key not in scope.notes.memo:
            outer, self.used = self.used, {}
            try:
                scope.notes.memo[key] = (self._looked_up(scope, variable), self.used, scope.facts)
            finally:
                self.used = outer
        value, used, _ = scope.notes.memo[key]
        self.used |= used
        return value

    def indices_of(self, name: str) -> set[str]:
        """The indices on which a plain name depends, as r does on i after r = a_i/b_i."""
        for fact in self.context.about(name):
            subject, value = fact.tree.operands
            if not fact.head and fact.section.is_near and subject == name_tree(name):
                return {*fact.generic} & free_names(value)
        return set()

    def _looked_up(self, scope: PaperScope, variable: Variable) -> Value:
        asked, is_plain = of_variable(variable), _is_a_plain_name(variable)
        for fact in self.rules(key_of(variable)):
            assert fact.head is not None
            captured = _captured(fact.head.body, scope) if is_plain else {}
            if not self.unfolds:  # y = t^2 makes y no constant under an integral over t
                return _as_a_family(variable, [*captured.values()]) if captured else asked
            bindings = matched(fact.head.pattern, variable)
            if bindings is None or variable in fact.head.own:
                continue
            inner = replace(scope, local={**captured, **bindings}, depth=scope.depth + 1)
            self._active.append(variable)
            try:
                if self.holds_here(fact, inner, bindings):
                    value = inner.operand(fact.head.body)
                    self.used[fact] = None
                    if fact.head.scale == 1:
                        return value
                    return divide(value - fact.head.offset, fact.head.scale)
            except TooLarge:
                raise
            except SymqueueError:
                continue  # it has no value here, as 1/(1 - r) has none in the case r = 1
            finally:
                self._active.pop()
        return asked

    def holds_here(self, fact: Fact, scope: PaperScope, bindings: Bindings) -> bool:
        """Whether the conditions under which a fact was stated are met, or may be presumed."""
        if fact.is_about_chance and any(map(scope.holds_chance, bindings.values())):
            return False  # what holds of P(X > t) for each number t need not hold of P(X > Y)
        open_ = []
        for condition in fact.conditions:
            truth = scope.truth(condition)
            if truth is True:
                continue
            moves = free_names(condition) & {x for x, value in bindings.items() if has_index(value)}
            is_equation = isinstance(condition, Chain) and condition.operators == ("=",)
            if truth is False or moves or is_equation:
                return False
            open_.append(placed := _at(condition, bindings))
            if self.context.cases_in_force and self._is_ruled_out(placed):
                return False
        self.presumed |= dict.fromkeys(open_)
        return True

    def _is_ruled_out(self, condition: Node) -> bool:
        """Whether a case in force contradicts a condition, in names that the step may lack."""
        plain_view = View(self.context, self.conditions, unfolds=False)
        return plain_view.scope(condition).truth(condition) is False

    def value(self, scope: PaperScope, tree: Node) -> Value:
        """The value of a tree, also in those members that sums left at their ends."""
        value = scope.scalar(tree)
        if not self.unfolds:
            return value
        members = (v for v in variables_of(value) if isinstance(v, Constant | Opaque))
        known = ((v, self.value_of(scope, of_variable(v))) for v in members)
        return compose(value, {v: x for v, x in known if not isinstance(x, tuple)})

    def premises(self, keys: Iterable[str]) -> Iterator[Fact]:
        """The equations about some names that do not simply give one a value."""
        found: set[Fact] = set()
        for key in keys:
            about = list(self.context.about(key))
            near = [fact for fact in about if fact.section.is_near]
            if near or not about:
                found.update(near)
            else:  # what several closed sections say of one name need not fit together
                found.update(fact for fact in about if fact.section is about[0].section)
        for fact in (*self.extra, *sorted(found, key=lambda fact: -fact.number)):
            if fact in self.extra:
                yield from [] if fact.head else [fact]
            elif (
                self.admits(fact)
                and fact not in self.used
                and (not fact.head or self._is_overruled(fact))
            ):
                yield fact

    def _is_overruled(self, fact: Fact) -> bool:
        """Whether a newer value stands for its head too, which makes it a mere equation."""
        assert fact.head is not None
        rules = self.rules(key_of(fact.head.pattern))
        return any(
            r.number > fact.number and r.head and r.head.pattern == fact.head.pattern for r in rules
        )


def _is_a_plain_name(variable: Variable) -> bool:
    """Whether a variable is a symbol, or a name with a number below it, such as n_2."""
    return type(variable) is Symbol or isinstance(variable, Constant)


def _captured(body: Node, scope: PaperScope) -> dict[str, Value]:
    """The indices of the sums around a name that its formula uses, such as i or n_1."""
    members = (full_name(node) for node in walk(body) if isinstance(node, Name) and node.subscripts)
    return {x: scope.local[x] for x in sorted({*free_names(body), *members}) if x in scope.local}


def _as_a_family(variable: Variable, places: list[Value]) -> Value:
    return unknown(Form(f"{key_of(variable)}[{','.join(HOLE * len(places))}]"), places)


def _at(condition: Node, bindings: Bindings) -> Node:
    """A fact's condition at the place where the fact is used, as far as symbols can spell that."""

    def placed(node: Node) -> Node:
        if isinstance(node, Apply) and node.function == "verbatim":
            return node
        if isinstance(node, Name) and not node.subscripts and node.base in bindings:
            value = bindings[node.base]
            found = variables_of(value)
            if all(type(each) is Symbol and each.name[0].isalpha() for each in found):
                return tree_of(value)
        changed: Node = map_children(node, placed)
        return changed

    return placed(condition)


def _is_usable(condition: Condition) -> bool:
    return not (isinstance(condition, Relation) and condition.op == "=")
