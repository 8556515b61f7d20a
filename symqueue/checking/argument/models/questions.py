"""A step of a paper as a closed question about one model, with what the text has said so far."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from symqueue.checking.argument.findings import Finding
from symqueue.checking.argument.models import doubts
from symqueue.checking.argument.models.indices.listings import listing_in
from symqueue.checking.argument.models.jobs import OtherReading, Premise, Question
from symqueue.checking.argument.models.premises import Premises
from symqueue.checking.argument.models.sayings import Heard
from symqueue.checking.argument.models.terms.definitions import Definitions
from symqueue.checking.argument.models.terms.lowering import Lowering
from symqueue.checking.argument.models.terms.names import renamed
from symqueue.checking.argument.models.terms.notation import STATE, Notation, is_an_event
from symqueue.checking.argument.models.terms.records import Record
from symqueue.checking.argument.models.terms.relations import made_real, made_whole
from symqueue.checking.argument.passages import Row
from symqueue.formula.evaluation.namespace import Definition
from symqueue.formula.source import Source
from symqueue.formula.spelling import plain
from symqueue.formula.tree import Add, Call, Chain, Mul, Name, Node, Unknown, map_children, walk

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
            part = self.record.unknown[0]
            return doubts.about_unknown(part, self.notation.disowning(part))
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
            or self._doubt_of_events()
            or self._doubt_of_products()
            or premises.doubt_in(self.row),
            is_claim=self.record.asks or self.row.is_claim,
            has_numbers_in_prose=doubts.has_numbers(self.heard.prose) or premises.has_numbers,
            reals=self._reals(),
            unit=doubts.unit_of(self.step, self.row),
            is_posed=doubts.is_posed(self.step, self.row) and not self.row.is_claim,
        )
        kept = {name: Definition(Source(tree)) for name, tree in self.lowering.kept.items()}
        return self._with_state(replace(question, space=question.space.define(kept)))

    def _doubt_of_events(self) -> str:
        """Some write p_{n>c} for p_n where n > c. Then n occurs elsewhere in the step too."""
        events = [x for x in walk(self.step) if is_an_event(x) and Name("n") in walk(x)]
        if events and "n" in self.notation.names.free(self.lowered):
            is_the_state = any(x.name == plain(events[0]) for x in self.record.bindings.values())
            return f"{plain(events[0])} may stand for one state" if is_the_state else ""
        return ""

    def _doubt_of_products(self) -> str:
        """A product that may be a function's value refutes nothing if that value is not known."""
        applied = self._applied(self.step)
        unknown = self.lowering.apart(applied)[1].unknown if applied != self.step else []
        return f"{plain(unknown[0])} may be a function's value, and no product" if unknown else ""

    def _reals(self) -> frozenset[str]:
        """The step's letters that words or conditions let range over the real numbers."""
        said = (each.tree for each in self.heard.sayings if each.in_force or each.is_near)
        found = {*self.heard.reals}
        for condition in (*self.conditions, *said):
            found |= made_real(condition)
        found -= {name for condition in self.conditions for name in made_whole(condition)}
        letters = found & {*self.notation.names.free(self.lowered)}
        states = (x for x in walk(self.lowered) if isinstance(x, Call) and x.base == "pi")
        letters -= {*self.notation.names.free(*states)}
        return frozenset({*letters, *map(_primed, letters)})

    def _applied(self, node: Node) -> Node:
        """The tree with μ(n + 1) as a value of the paper's function μ(n), and not as a product."""
        changed: Node = map_children(node, self._applied)
        if not isinstance(changed, Mul):
            return changed
        factors: list[Node] = []
        for factor in changed.factors:
            name = factors[-1] if factors else None
            if isinstance(name, Name) and isinstance(factor, Add):
                function = Unknown(name.base, name.subscripts, (factor,))
                if self.definitions.rules_for(function):
                    factors[-1] = function
                    continue
            factors.append(factor)
        return Mul(tuple(factors)) if factors[1:] else factors[0]

    def _other_readings(self, premises: Premises) -> Iterator[OtherReading]:
        for binding in self.record.bindings.values():
            for meaning in binding.others:
                lowering = replace(self.lowering, readings={binding.name: meaning})
                step = premises.with_limits(self._lowered(lowering)[0])
                yield OtherReading(
                    binding.name.removeprefix("the random variable "),
                    plain(meaning).replace(STATE, ""),
                    step,
                )
        distant = [x.head for x in self.record.rules if x.is_distant or x.of_another_model]
        is_foreign = any(
            x.head == _LOAD and self._has_other_sizes(x.body) for x in self.record.rules
        )
        if _LOAD in distant or is_foreign:
            for meaning in self.notation.loads("rho"):  # it may have been that of another queue
                lowering = replace(self.lowering, readings={"rho": meaning})
                step = premises.with_limits(self._lowered(lowering)[0])
                yield OtherReading("rho", plain(meaning), step)
        if (applied := self._applied(self.step)) != self.step:
            lowered, record = self.lowering.apart(applied)
            new = [x for x in walk(applied) if isinstance(x, Unknown) and x not in walk(self.step)]
            if new and isinstance(lowered, Chain) and not record.unknown:
                step = premises.with_limits(lowered)
                yield OtherReading(plain(new[0]), "a function's value, and no product", step, False)

    def _has_other_sizes(self, tree: Node) -> bool:
        """Whether a formula has a number of servers c, and this model has none of that name."""
        return Name("c") in walk(tree) and not self.notation.names.is_constant("c")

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
        reals = question.reals & {*names.free(question.step)}  # a bare k there would be whole
        changes = {name: _primed(name) for name in (*names.variables, *reals)}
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
