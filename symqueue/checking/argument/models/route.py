"""Which steps of a paper are about a model, and the closed job that judges each of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from symqueue.checking.argument.context.context import Context
from symqueue.checking.argument.context.facts import Section
from symqueue.checking.argument.findings import Definition, Finding
from symqueue.checking.argument.models.jobs import ModelJob, Question
from symqueue.checking.argument.models.questions import Asking
from symqueue.checking.argument.models.sayings import Heard, heard_by_rows
from symqueue.checking.argument.models.terms.definitions import Definitions
from symqueue.checking.argument.models.terms.glosses import Gloss
from symqueue.checking.argument.models.terms.lowering import Lowering
from symqueue.checking.argument.models.terms.names import Names
from symqueue.checking.argument.models.terms.notation import (
    STATE,
    Binding,
    Habits,
    Notation,
    habits_of,
)
from symqueue.checking.argument.models.terms.records import Place
from symqueue.checking.argument.models.terms.settings import with_freed, with_settings
from symqueue.checking.argument.models.verdicts import judge_in_model
from symqueue.checking.argument.passages import ModelChoice, Paper, Row
from symqueue.checking.claims import Origin
from symqueue.checking.reading.statements import namespace_of
from symqueue.errors import SymqueueError, TooLarge
from symqueue.formula.evaluation.namespace import Namespace
from symqueue.formula.spelling import plain
from symqueue.formula.tree import Call, Chain, Name, Node, Unknown, walk

__all__ = ["ModelJob", "ModelRoute", "judge_in_model"]

_SIGNS = {":=": "=", "=:": "="}
_UNJUDGED = ("->", "<-", "~")


@dataclass
class ModelRoute:
    paper: Paper
    context: Context
    bindings: list[Definition] = field(default_factory=list)
    _choices: list[tuple[Namespace, Section | None]] = field(default_factory=list)
    _notations: dict[object, list[Notation]] = field(default_factory=dict)
    _glosses: Mapping[str, Gloss] = field(default_factory=dict)  # at the last row

    def choose(self, choice: ModelChoice) -> None:
        """Take the models from here on."""
        space = choice.namespace
        if choice.local:
            self._choices.append((space, self.context.sections[-1]))
        elif self._choices and self._choices[0][0].models is space.models:
            symbols = space.symbols.values()  # only these are new, so a `use` stays local
            self._choices = [(each.declare(symbols), section) for each, section in self._choices]
        else:
            if self._choices and self._choices[0][0].models:
                self._definitions.model_since = self.context.count
            self._choices = [(space, None)]

    def binds(self, tree: Node, row: Row | None = None) -> bool:
        """Whether a name or an unknown stands for something of the model, so that it is not new."""
        try:
            return any(self._binds(tree, notation) for notation in self._in_force(row))
        except SymqueueError:
            return False

    def _binds(self, tree: Node, notation: Notation) -> bool:
        lowering = Lowering(notation, self._definitions.rules_for)
        if isinstance(tree, Call):
            return bool(tree.owner) or lowering.mean(tree, Place()) is not None
        if not isinstance(tree, Name | Unknown):
            return False
        if isinstance(tree, Name) and plain(tree) in notation.names.space.symbols:
            return notation.names.is_input(plain(tree))
        return (
            bool(getattr(tree, "owner", None)) or lowering.of_the_model(tree, Place()) is not None
        )

    def job(self, step: Chain, row: Row, conditions: Sequence[Node]) -> ModelJob | None:
        """The job for a step, or None if the step is not about a model."""
        try:
            notations = self._in_force(row)
        except SymqueueError as error:
            error.place = row.claim.place
            return ModelJob({"": Finding("unreadable", error.message, error=error)})
        if not notations or step.operators[0] in _UNJUDGED:
            return None
        step = Chain(step.operands, tuple(_SIGNS.get(sign, sign) for sign in step.operators))
        heard = self._heard.get(row.claim.origin, Heard())
        self._definitions.position = heard.position
        try:
            askings = [
                Asking(step, row, conditions, heard, x, self._definitions) for x in notations
            ]
        except TooLarge:
            return None  # abbreviations without end; whether they reach a model is not known
        if not any(
            x.record.asks or (x.record.needs_file and not x.record.unknown) for x in askings
        ):
            return None
        if not any(map(_rests_on_the_choice, askings)):
            askings = askings[:1]  # each quantity names its own model
        questions: dict[str, Question | Finding] = {}
        for asking in askings:
            name = asking.notation.names.space.default or ""
            try:
                questions[name] = asking.question()
            except SymqueueError as error:
                questions[name] = Finding("undecided", error.message)
            for binding in asking.record.bindings.values():
                self._list(binding, row.claim.origin or row.display.origin)
        return ModelJob(questions)

    def _list(self, binding: Binding, origin: Origin) -> None:
        meaning = plain(binding.meaning).replace(STATE, "")
        if meaning == binding.name and not binding.others:
            return
        if any((each.name, each.read_as) == (binding.name, meaning) for each in self.bindings):
            return
        others = " or ".join(map(plain, binding.others)).replace(STATE, "")
        remark = f"some books mean {others} by it; a `let` comment says which" if others else ""
        self.bindings.append(Definition(binding.name, origin, meaning, remark))

    def _in_force(self, row: Row | None) -> list[Notation]:
        """The notation of the model in force, or of each of several if none is chosen."""
        self._choices = [each for each in self._choices if each[1] is None or each[1].is_open]
        if not self._choices:
            return []
        space = self._choices[-1][0]
        if not space.models and not space.definitions:
            return []
        model, settings = (row.claim.model, row.claim.settings) if row else (None, {})
        key = (space, model, tuple(settings.items()))
        if key not in self._notations:
            if row and model:
                space = namespace_of(replace(row.claim, settings={}, let={}, macros=None), space)
            space = with_freed(space, self.paper.freed)
            space = with_settings(space, {**self.paper.settings, **settings})
            names = [space.default] if space.default or not space.models else list(space.models)
            spaces = (
                space if name == space.default else replace(space, default=name) for name in names
            )
            self._notations[key] = [Notation(Names(each), self._habits) for each in spaces]
        if row:
            self._glosses = self._heard.get(row.claim.origin, Heard()).glosses
        return [replace(each, glosses=self._glosses) for each in self._notations[key]]

    @cached_property
    def _definitions(self) -> Definitions:
        return Definitions(self.paper, self.context)

    @cached_property
    def _heard(self) -> dict[Origin | None, Heard]:
        return heard_by_rows(self.paper)

    @cached_property
    def _habits(self) -> Habits:
        formulas = (formula for row in self.paper.rows for formula in row.formulas)
        return habits_of(x.tree for formula in formulas for x in formula.members if x.tree)


def _rests_on_the_choice(asking: Asking) -> bool:
    """Whether it matters to a step which of several models is in force."""
    names = asking.notation.names
    nodes = (x for x in walk(asking.lowered) if isinstance(x, Name | Call) and not x.owner)
    return asking.record.needs_file or bool(asking.record.unknown) or any(map(names.asks, nodes))
