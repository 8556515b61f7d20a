"""A step of a paper as a closed question about one model, with what the text has said so far."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from symqueue.checking.argument.findings import Finding
from symqueue.checking.argument.models import doubts
from symqueue.checking.argument.models.definitions import Definitions
from symqueue.checking.argument.models.jobs import OtherReading, Premise, Question
from symqueue.checking.argument.models.listings import listing_in
from symqueue.checking.argument.models.lowering import Lowering
from symqueue.checking.argument.models.names import renamed
from symqueue.checking.argument.models.notation import STATE, Notation
from symqueue.checking.argument.models.premises import Premises
from symqueue.checking.argument.models.records import Record
from symqueue.checking.argument.models.sayings import Heard
from symqueue.checking.argument.passages import Row
from symqueue.formula.evaluation.namespace import Definition
from symqueue.formula.source import Source
from symqueue.formula.spelling import plain
from symqueue.formula.tree import Call, Chain, Name, Node, swap, walk

_LOAD = Name("rho")


@dataclass
class Asking:
    """Puts one step to one model. `record` tells whether the step is about that model at all."""

    step: Chain
    row: Row
    conditions: Sequence[Node]
    heard: Heard
    notation: Notation
    definitions: Definitions
    record: Record = field(default_factory=Record)

    def __post_init__(self) -> None:
        self.lowering = Lowering(self.notation, self.definitions.rules_for)
        listing = listing_in([*self.conditions, *(each.tree for each in self.heard.sayings)])
        self.listing = listing if listing and listing.is_used_in(self.step) else None
        self.lowered, self.record = self._lowered(self.lowering)

    def _lowered(self, lowering: Lowering) -> tuple[Chain, Record]:
        step = self.listing.written_out(self.step) if self.listing else self.step
        lowered, record = lowering.apart(step)
        assert isinstance(lowered, Chain)
        return lowered, record

    def question(self) -> Question | Finding:
        if self.record.unknown:
            return doubts.about_unknown(self.record.unknown[0])
        premises = Premises(self.lowering, self.lowered, self.definitions)
        if self.listing:
            premises.add(self.listing.condition, self.listing.stated)
        premises.gather(self.conditions, self.row, self.heard)
        question = Question(
            premises.space,
            premises.step,
            tuple(premises.in_force),
            tuple(premises.fallbacks),
            tuple(premises.nearby),
            tuple(premises.descriptions),
            tuple(premises.untied),
            tuple(self._other_readings(premises)),
            tuple(dict.fromkeys(rule.reference for rule in self.record.rules)),
            premises.doubt
            or doubts.of_rules(self.record.rules)
            or doubts.of_reading(self.step, self.row)
            or premises.doubt_in(self.row),
            is_claim=self.record.asks or self.row.is_claim,
            has_numbers_in_prose=doubts.has_numbers(self.heard.prose) or premises.has_numbers,
        )
        kept = {name: Definition(Source(tree)) for name, tree in self.lowering.kept.items()}
        return self._with_state(replace(question, space=question.space.define(kept)))

    def _other_readings(self, premises: Premises) -> Iterator[OtherReading]:
        for binding in self.record.bindings.values():
            for meaning in binding.others:
                lowering = replace(self.lowering, readings={binding.name: meaning})
                step = premises.with_limits(self._lowered(lowering)[0])
                yield OtherReading(binding.name, plain(meaning), step)
        distant = [x.head for x in self.record.rules if x.is_distant or x.of_another_model]
        if _LOAD in distant:
            for meaning in self.notation.loads("rho"):  # it may have been that of another queue
                sides = tuple(swap(side, _LOAD, meaning) for side in premises.step.operands)
                yield OtherReading("rho", plain(meaning), Chain(sides, self.step.operators))

    def _with_state(self, question: Question) -> Question:
        """Name the state's variables as the model does. An index of the same name gets a prime."""
        names = self.notation.names
        groups = ("premises", "fallbacks", "nearby", "descriptions")
        premises = [each for group in groups for each in getattr(question, group)]
        trees = [question.step, *(tree for each in premises for tree in each.trees)]
        calls = (node for tree in trees for node in walk(tree) if isinstance(node, Call))
        signatures = (m.quantities.get(c.base) for c in calls for m in names.space.models.values())
        if not any(signature and signature.of_state for signature in signatures):
            return question
        changes = {name: _primed(name) for name in names.variables}
        spellings = {new: name for name, new in changes.items()}
        changes |= {STATE + name: name for name in names.variables}
        if count := self.notation.count:
            is_an_index = Name(count) in walk(question.step)
            spellings[count] = self._name_of_the_state() or (
                count.upper() if is_an_index else count
            )

        def moved(step: Chain) -> Chain:
            return Chain(tuple(renamed(side, changes) for side in step.operands), step.operators)

        def all_moved(group: Sequence[Premise]) -> tuple[Premise, ...]:
            return tuple(
                each._replace(trees=tuple(renamed(x, changes) for x in each.trees))
                for each in group
            )

        return replace(
            question,
            step=moved(question.step),
            premises=all_moved(question.premises),
            fallbacks=all_moved(question.fallbacks),
            nearby=all_moved(question.nearby),
            descriptions=all_moved(question.descriptions),
            other_readings=tuple(x._replace(step=moved(x.step)) for x in question.other_readings),
            spellings=spellings,
        )

    def _name_of_the_state(self) -> str:
        """How the paper writes the one variable of the state."""
        count = self.notation.count
        own = [plain(rule.head) for rule in self.record.rules if plain(rule.body) == count]
        bindings = self.record.bindings.values()
        usual = [x.name.split()[-1] for x in bindings if plain(x.meaning) == f"{STATE}{count}"]
        return (*own, *usual, "")[0]


def _primed(name: str) -> str:
    base, bar, script = name.partition("_")
    return f"{base}'{bar}{script}"
