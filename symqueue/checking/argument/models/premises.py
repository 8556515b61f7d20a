"""The conditions that bear on a step about a model, sorted by how surely they hold there."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from symqueue.checking.argument.context.facts import Fact
from symqueue.checking.argument.findings import Reference
from symqueue.checking.argument.models import doubts
from symqueue.checking.argument.models.indices.domains import Domains
from symqueue.checking.argument.models.jobs import Premise
from symqueue.checking.argument.models.sayings import Heard, Saying
from symqueue.checking.argument.models.terms.definitions import Definitions
from symqueue.checking.argument.models.terms.lowering import Lowering
from symqueue.checking.argument.models.terms.names import is_set
from symqueue.checking.argument.models.terms.records import Record
from symqueue.checking.argument.models.terms.relations import is_about_sets, parts_of, picks_a_case
from symqueue.checking.argument.models.terms.rules import is_numeric
from symqueue.checking.argument.models.terms.settings import can_be_set, without_limit
from symqueue.checking.argument.passages import Row
from symqueue.formula.expression import name_tree
from symqueue.formula.spelling import plain
from symqueue.formula.syntax.binders import full_name
from symqueue.formula.syntax.dots import DOTS
from symqueue.formula.syntax.paper.usage import INDEX_LETTERS
from symqueue.formula.tree import (
    INFINITY,
    Call,
    Chain,
    Name,
    Node,
    Number,
    Unknown,
    Vector,
    swap,
    unplaced,
    walk,
)

_RECENT_FACTS, _MOST_NEARBY = 60, 8


@dataclass
class Premises:
    lowering: Lowering
    step: Chain  # in the model's terms
    definitions: Definitions
    in_force: list[Premise] = field(default_factory=list)
    fallbacks: list[Premise] = field(default_factory=list)
    nearby: list[Premise] = field(default_factory=list)
    descriptions: list[Premise] = field(default_factory=list)
    untied: list[Premise] = field(default_factory=list)
    doubt: str = ""
    has_numbers: bool = False  # the paper gives numbers to names that the model does not know
    endless: list[Name] = field(default_factory=list)  # the sizes that are infinite here

    def __post_init__(self) -> None:
        self.names = self.lowering.names
        self.space = self.names.space
        self.letters = set(self._free(self.step))
        roles = Domains(self.names).roles(self.step)
        self.counts = set(self._free(*roles.counts, *(x for state in roles.states for x in state)))
        self.indices = self.letters & (roles.domains.keys() | self.counts | INDEX_LETTERS)

    def _free(self, *trees: Node) -> list[str]:
        return [name for name in self.names.free(*trees) if name not in self.lowering.kept]

    def gather(self, conditions: Sequence[Node], row: Row, heard: Heard) -> None:
        for fact in self._cases():
            self._take_case(fact)
        for condition in dict.fromkeys([*conditions, *self._set_by(row)]):
            self._take_own(condition, bool(row.claim.assume or row.claim.ranges))
        reasons, self.fallbacks = self.fallbacks, []
        for saying in heard.sayings:
            self._take_saying(saying)
        self.fallbacks += reasons
        self._state_signs()
        labels = sorted(self.indices - self.counts)
        if labels[1:] and doubts.says_distinct(heard.prose[-2:]):
            small = tuple(Name(name) for name in labels if name.islower())
            distinct = Chain(small, ("!=",) * (len(small) - 1))
            self.fallbacks += [Premise(distinct, tuple(parts_of(distinct)))] if small[1:] else []
        self.nearby, self.untied = self.nearby[:_MOST_NEARBY], self.untied[-_MOST_NEARBY:]
        self.step = self.with_limits(self.step)
        for group in (self.in_force, self.fallbacks, self.nearby):
            group[:] = [x._replace(trees=tuple(map(self._limited, x.trees))) for x in group]

    def _state_signs(self) -> None:
        """A letter that the prose lets be negative is taken as positive, as the verdict says."""
        bounded = self._free(*(tree for premise in self.in_force for tree in premise.trees))
        paper = self.definitions.paper
        for name in sorted((self.letters - self.indices) & (paper.signed | paper.vanishing)):
            if name not in bounded:
                positive = Chain((name_tree(name), Number("0")), (">",))
                self.add(positive, positive)

    def with_limits(self, step: Chain) -> Chain:
        """The step with infinity for the sizes that are so here."""
        return Chain(tuple(map(self._limited, step.operands)), step.operators)

    def _limited(self, tree: Node) -> Node:
        for size in self.endless:
            tree = swap(tree, size, INFINITY)
        return tree

    def doubt_in(self, row: Row) -> str:
        return doubts.in_prose(
            row.beside, bool(self.space.sizes), bool(self.counts), bool(self.indices - self.counts)
        )

    def _set_by(self, row: Row) -> Iterator[Node]:
        """The values that comments set for this row, where the model cannot simply take them."""
        for key, value in row.claim.settings.items():
            name = self.space.name_of(key)
            tree = self.space.model_reader.expression(str(value))
            if tree == INFINITY or not can_be_set(self.space, name):
                yield unplaced(Chain((self.space.model_reader.expression(key), tree), ("=",)))

    def _cases(self) -> Iterator[Fact]:
        """The facts that may narrow the parameters, oldest first."""
        context = self.definitions.context
        recent = [fact for section in context.sections for fact in section.facts[-_RECENT_FACTS:]]
        inputs = (fact for name in sorted(self.space.settable) for fact in context.values_of(name))
        found = {*context.cases_in_force, *recent, *inputs}
        usable = (f for f in found if f.is_alive and f.status not in ("lemma", "refuted"))
        yield from sorted(usable, key=lambda fact: (fact.commented, fact.number))

    def _take_case(self, fact: Fact) -> None:
        head = fact.head.tree if fact.head else None
        on_input = isinstance(head, Name) and self.names.is_input(full_name(head))
        gives_a_value = fact.status == "definition" or (fact.status == "premise" and head)
        if (gives_a_value and not (on_input or fact.is_a_number)) or is_set(fact.tree.operands[1]):
            return
        self.has_numbers |= isinstance(head, Call | Unknown) and fact.is_a_number
        if isinstance(head, Name) and fact.is_a_number and not self._ties_rates(head):
            self.has_numbers = self.has_numbers or head.base not in INDEX_LETTERS
            if fact.status == "case" and head.base not in INDEX_LETTERS and self._free(head):
                self.untied.append(Premise(unplaced(fact.tree), (unplaced(fact.tree),)))
            if fact.status != "case" or not self.names.is_constant(full_name(head)):
                return
        if not {*fact.conditions} <= {each.stated for each in self.in_force}:
            return  # it was said of another case
        trees, record = self._lowered(fact.tree)
        free = set(self._free(*trees))
        if record.asks or record.unknown or free & (self.indices | INDEX_LETTERS):
            return
        if fact.status == "case" and self._is_untied(trees):
            self.untied.append(self._premise(fact.tree, trees, record))
        if any(map(is_about_sets, trees)) or not self._bears(trees, free):
            return
        premise = self._premise(fact.tree, trees, record)
        if fact.soft and not fact.is_a_number:
            self.nearby.append(premise)
        elif fact.status == "premise" and not fact.is_a_number:
            self.fallbacks.append(premise._replace(references=(fact.reference,)))
        else:
            stale = fact.number <= self.definitions.context.numbers_stale_before
            if (
                fact.is_a_number
                and stale
                and not fact.commented
                and INFINITY not in walk(fact.tree)
            ):
                self.doubt = self.doubt or f"the text may since have changed {plain(fact.tree)}"
            self._suppose(premise)

    def _ties_rates(self, name: Name) -> bool:
        """Whether a number for a name tells something of the model: it is a rate, or like ρ."""
        spelt = full_name(name)
        derived = spelt in self.space.definitions and self.space.is_derived(spelt)
        return self.names.is_input(spelt) or derived or bool(self.definitions.formula_for(name))

    def _bears(self, trees: Sequence[Node], free: set[str]) -> bool:
        """Whether a condition is about the model's parameters or about the step's own symbols."""
        symbols = self.names.symbols(*trees)
        known = [x for x in symbols if self.names.is_input(x) or x in self.lowering.kept]
        known += [x for x in symbols if x in self.space.definitions]
        own = {*symbols} & {*self.names.symbols(self.step)}
        return bool(own) or (bool(known) and len(free) < 2)

    def _is_untied(self, trees: Sequence[Node]) -> bool:
        """Whether a condition is on one symbol, which neither the model nor the step has."""
        symbols = self.names.symbols(*trees)
        is_lone = len(symbols) == 1 and symbols == self._free(*trees)
        return is_lone and symbols[0] not in {*self.letters, *INDEX_LETTERS}

    def _take_own(self, condition: Node, commented: bool) -> None:
        """A condition beside the row, or in a comment on it."""
        trees, record = self._lowered(condition)
        if record.unknown or (not isinstance(condition, Chain) and not self._free(*trees)):
            self.doubt = self.doubt or doubts.of_condition(condition)
            return
        free = set(self._free(*trees))
        premise = self._premise(condition, trees, record)
        if record.asks and not any(map(is_about_sets, trees)) and not commented:
            self.fallbacks.append(premise)  # it may be a reason that is given, and no condition
        elif self._is_untied(trees):
            self.untied.append(premise)
        elif free & self.letters or not free or not free <= INDEX_LETTERS:
            self._suppose(premise)

    def _take_saying(self, saying: Saying) -> None:
        trees, record = self._lowered(saying.tree)
        free = set(self._free(*trees))
        if DOTS in walk(saying.tree) or not trees:
            return
        if saying.is_posed:
            if record.asks and not record.unknown and not free:
                self.nearby.append(self._premise(saying.tree, trees, record))
            return
        on_indices = bool(saying.subjects & self.indices) or (
            not saying.subjects and bool(free & self.indices)
        )
        if record.unknown:
            is_said_of_it = saying.in_force and saying.is_near and saying.role != "definition"
            if is_said_of_it and (on_indices or saying.commented):
                self.doubt = self.doubt or doubts.of_condition(saying.tree)
            return
        premise = self._premise(saying.tree, trees, record)
        if record.asks and not (free and any(map(is_about_sets, trees))):
            if saying.commented:
                self._suppose(premise)
            elif saying.in_force and saying.is_near and not free and saying.role != "definition":
                self.descriptions.append(premise)
            return
        if saying.role == "definition" and any(map(self.names.is_input, saying.subjects)):
            if len(free) == 1 and not free & INDEX_LETTERS:  # as in "let λ = ρμ"
                self._suppose(premise)
            return
        relates = (
            len(free & self.indices) > 1
            and not picks_a_case(saying.tree)
            and not free & self.counts
        )
        is_brief = saying.commented or saying.role == "condition"
        if on_indices and saying.in_force and (is_brief or not relates):
            if saying.role != "definition" or any(map(is_about_sets, trees)):
                self._suppose(premise)
        elif on_indices and relates:
            self.fallbacks.append(premise)
        elif saying.is_near and premise not in self.in_force and INFINITY not in walk(saying.tree):
            on_parameters = not free & INDEX_LETTERS and self._bears(trees, free)
            if on_indices or (on_parameters and saying.role != "definition"):
                self.nearby.append(premise)

    def add(self, condition: Node, stated: Node) -> None:
        self.in_force.append(Premise(stated, (condition,)))

    def _suppose(self, premise: Premise) -> None:
        """Take a condition as true. One that gives a parameter a number changes the model."""
        if any(premise.trees == each.trees for each in self.in_force) or not premise.trees:
            return
        match premise.trees:
            case (Chain((Name() as name, value), ("=",)),) if is_numeric(value):
                spelt = full_name(name)
                if value == INFINITY:
                    self._make_endless(name, premise)
                    return
                if can_be_set(self.space, spelt) and spelt not in self.space.symbols:
                    self.space = self.space.set({spelt: value})
                    self.in_force = [x for x in self.in_force if not _sets(x, name)]
                    premise = premise._replace(trees=())
        self.in_force.append(premise)

    def _make_endless(self, size: Name, premise: Premise) -> None:
        if size in self.endless:
            return
        space = without_limit(self.space, full_name(size))
        if space is None and self.names.is_input(full_name(size)):
            self.doubt = self.doubt or f"the model has no form in which {plain(premise.stated)}"
            return
        self.space = space or self.space
        self.endless.append(size)
        self.in_force.append(premise._replace(trees=()))

    def _lowered(self, condition: Node) -> tuple[tuple[Node, ...], Record]:
        lowered, record = self.lowering.apart(Vector(tuple(parts_of(condition))))
        assert isinstance(lowered, Vector)
        return lowered.entries, record

    @staticmethod
    def _premise(stated: Node, trees: tuple[Node, ...], record: Record) -> Premise:
        references: list[Reference] = [rule.reference for rule in record.rules]
        return Premise(unplaced(stated), trees, tuple(references))


def _sets(premise: Premise, name: Name) -> bool:
    return (
        not premise.trees
        and isinstance(premise.stated, Chain)
        and premise.stated.operands[0] == name
    )
