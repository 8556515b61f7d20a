"""How what a paper says becomes part of the context, and of the list of its definitions."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from symqueue.algebra.unknowns import key_of
from symqueue.checking.argument.context.context import Context
from symqueue.checking.argument.context.facts import Fact, free_names, slots_of
from symqueue.checking.argument.context.reduction import compare
from symqueue.checking.argument.context.view import View
from symqueue.checking.argument.evidence.slips import normal
from symqueue.checking.argument.findings import DEFINED, Definition, Reference
from symqueue.checking.argument.judging.attempts import names_of
from symqueue.checking.argument.judging.links import ORDERINGS, Ruling, is_literal, pairs_of
from symqueue.checking.argument.judging.values import same_heads
from symqueue.checking.argument.passages import Aside, Note
from symqueue.errors import SymqueueError
from symqueue.formula.spelling import plain
from symqueue.formula.syntax.paper.usage import INDEX_LETTERS, Key
from symqueue.formula.tree import Chain, Name, Node


@dataclass
class Recorder:
    context: Context
    is_bound: Callable[[Node], bool]  # whether a model already gives a name its meaning
    freed: frozenset[str] = frozenset()
    definitions: list[Definition] = field(default_factory=list)
    warnings: list[Note] = field(default_factory=list)

    def conditions_for(self, tree: Node) -> list[Node]:
        """The cases in force on which a fact that is stated now may depend."""
        names = free_names(tree)
        found: list[Node] = []
        for case in self.context.cases_in_force:
            own = case.names
            if own <= INDEX_LETTERS or not case.is_equation:
                attached = bool(own & names) or (case.brief and not own <= INDEX_LETTERS)
            elif not (case.head and isinstance(case.head.tree, Name)):
                attached = case.brief
            else:
                attached = case.brief or not (own & names or case.commented)
            found += [case.tree] if attached else []
        return found

    def range_heard_for(self, tree: Node, stated: Sequence[Node]) -> list[Node]:
        """The last range in the prose before a display, if nothing else restricts that index.

        No word need introduce it, and its sentence may be over: "For n < c there is no queue."
        """
        context = self.context
        restricted = {name for condition in stated for name in free_names(condition)}
        indices = ({letter for letter, _ in slots_of(tree)} & INDEX_LETTERS) - restricted
        recent = [fact for fact in context.hearsay if fact.display == context.display - 1]
        ranges = [
            fact
            for fact in recent
            if not fact.is_equation and fact.names & indices and not any(slots_of(fact.tree))
        ]
        return [fact.tree for fact in ranges if fact.reference == ranges[-1].reference]

    def record(self, fact: Fact, ruling: Ruling) -> None:
        """Add a step to the context as its ruling says."""
        if ruling.finding.verdict == DEFINED and (
            ruling.status or ruling.side is not None or not fact.is_equation
        ):
            name = fact.head.tree if fact.head else fact.tree.operands[0]
            self._list(
                name,
                fact,
                ruling.finding.detail if ruling.finding.detail.startswith("it replaces") else "",
            )
        if fact.tree.operators == ("~",):
            self.context.declare(fact.tree.operands[0], fact.tree.operands[1])
        if ruling.conflicts:
            self._warn(fact, ruling.conflicts)
        if ruling.status is None:
            return
        fact.status, fact.rests_on, fact.explicit = ruling.status, ruling.rests_on, ruling.explicit
        if ruling.side is None:
            fact.head = None
        for old in ruling.replaces:
            old.hidden_by.append(fact)
        if ruling.replaces and not ruling.replaces[0].soft and not ruling.replaces[0].has_operators:
            self.context.last_change = fact.number
        self._add(fact)

    def _add(self, fact: Fact) -> None:
        if not (fact.is_a_number and fact.head and key_of(fact.head.pattern) in self.freed):
            self.context.add(fact)

    def _list(self, name: Node, fact: Fact, remark: str = "") -> None:
        self.definitions.append(
            Definition(plain(name), fact.reference.origin, plain(fact.tree), remark)
        )

    def _warn(self, fact: Fact, others: Sequence[Fact]) -> None:
        if all(other.display == fact.display for other in others):
            self.context.conflicts.append([*others, fact])
        both = f"{plain(fact.tree)} and {names_of(others)}"
        message = f"no values meet both {both}; they prove nothing together"
        self.warnings.append(Note(fact.reference.origin, message))

    def aside(self, aside: Aside) -> None:
        """Take in a relation of the running text, which is used but not checked."""
        assert isinstance(aside.tree, Chain)
        reference = Reference(aside.origin, aside.typed)
        for place, tree in enumerate(pairs_of(aside.tree)):
            defines = aside.tree.operators[place] in (":=", "=:")
            if tree.operators == ("~",):
                self.context.declare(tree.operands[0], tree.operands[1])
            if tree.operators[0] not in ("=", "in", *ORDERINGS):
                continue
            if aside.role in ("case", "condition") or (
                aside.role == "definition" and tree.operators != ("=",)
            ):
                self._suppose(tree, aside, reference)
            elif defines or (aside.role == "definition" and not place):
                self._define(tree, aside, reference, defines or aside.commented)
            else:
                self._mention(tree, aside, reference)

    def _suppose(self, tree: Chain, aside: Aside, reference: Reference) -> None:
        context = self.context
        fact = context.fact(tree, "case", reference)
        fact.brief, fact.commented = aside.role == "condition", aside.commented
        if self._is_random(tree):
            context.hearsay.append(fact)  # an event, and no supposition
            return
        if fact.is_equation:
            fact.head = context.head(fact, 0) or (
                context.head(fact, 1) if is_literal(tree.operands[0]) else None
            )
            if fact.head:
                for old in self._values(fact):
                    old.hidden_by += [fact] if old.is_a_number else []
        elif conflicting := self._conflicting(fact):
            self._warn(fact, conflicting)
        self._add(fact)

    def _conflicting(self, fact: Fact) -> list[Fact]:
        """The conditions of the same sentence or comment that leave a new one no values."""
        view = View(self.context, unfolds=False)
        try:
            truth = view.scope(fact.tree).truth(fact.tree)
        except SymqueueError:
            return []
        origin = fact.reference.origin
        together = [f for f in view.bounds if f.reference.origin[:2] == origin[:2] and not f.brief]
        return together if truth is False and not fact.brief else []

    def _is_random(self, tree: Chain) -> bool:
        subject = tree.operands[0]
        return (
            isinstance(subject, Name)
            and Key(subject.base, bool(subject.subscripts)) in self.context.kinds.random
            and (
                is_literal(tree.operands[1])
                or isinstance(tree.operands[1], Name)
                or tree.operators != ("=",)
            )
        )

    def _values(self, fact: Fact) -> list[Fact]:
        assert fact.head is not None
        return same_heads(fact, self.context.values_of(key_of(fact.head.pattern)))

    def _agrees(self, fact: Fact) -> bool:
        try:
            return compare(View(self.context), fact.tree.operands[0], fact.tree.operands[1]).holds
        except SymqueueError:
            return False

    def _define(self, tree: Chain, aside: Aside, reference: Reference, explicit: bool) -> None:
        context = self.context
        slots = {letter for letter, _ in slots_of(tree.operands[0])} & INDEX_LETTERS
        conditions = [
            condition
            for condition in ([] if aside.commented else self.conditions_for(tree))
            if free_names(condition) <= INDEX_LETTERS or free_names(condition) & slots
        ]
        fact = context.fact(tree, "definition", reference, [*aside.conditions, *conditions])
        fact.head = context.head(fact, 0)
        fact.commented, fact.explicit = aside.commented, explicit
        if fact.head is None:
            self._mention(tree, aside, reference)
            return
        if self.is_bound(fact.head.tree) and not explicit:
            return
        earlier = self._values(fact)
        if aside.commented:
            earlier += [
                f
                for f in context.values_of(key_of(fact.head.pattern))
                if f.commented and f.head and f.head.pattern == fact.head.pattern
            ]
        earlier = [old for old in earlier if aside.commented or not _are_pieces(old, fact)]
        agrees = bool(earlier) and (normal(earlier[0].tree) == normal(tree) or self._agrees(fact))
        if agrees and earlier[0].section.is_near and not earlier[0].soft and not aside.commented:
            return
        for old in earlier:
            old.hidden_by += [] if agrees else [fact]
        self._list(
            fact.head.tree,
            fact,
            f"it replaces the value of {names_of(earlier[:1])}" if earlier and not agrees else "",
        )
        self._add(fact)

    def _mention(self, tree: Chain, aside: Aside, reference: Reference) -> None:
        """A relation that no word introduces. It counts if it plainly says something lasting."""
        context = self.context
        fact = context.fact(
            tree, "premise", reference, [*aside.conditions, *self.conditions_for(tree)]
        )
        fact.soft = True
        left, right = tree.operands
        about_indices = free_names(left) <= INDEX_LETTERS
        lone = isinstance(left, Name) and isinstance(right, Name)
        if (
            not fact.is_equation
            or about_indices
            or lone
            or self._is_random(tree)
            or self.is_bound(left)
        ):
            context.hearsay.append(fact)
            return
        fact.head = context.head(fact, 0)
        earlier = self._values(fact) if fact.head else []
        if fact.difference == 0 or (earlier and self._agrees(fact)):
            return
        if (
            earlier
            and not (fact.is_a_number and earlier[0].is_a_number)
            and earlier[0].section.is_near
        ):
            context.hearsay.append(fact)
            context.numbers_stale_before = context.count
            return
        for old in earlier:
            old.hidden_by.append(fact)
        if fact.head:
            fact.status = "definition"
            stated = [old for old in earlier[:1] if not old.soft]
            self._list(
                fact.head.tree,
                fact,
                f"it replaces the value of {names_of(stated)}" if stated else "",
            )
        self._add(fact)


def _are_pieces(old: Fact, new: Fact) -> bool:
    """Whether two formulas for a family were stated together, each with a range of its own."""
    have_ranges = bool(old.generic and old.conditions and new.conditions)
    return have_ranges and old.conditions != new.conditions and old.display == new.display
