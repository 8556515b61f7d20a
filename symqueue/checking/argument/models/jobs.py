"""All that the verdict on one step about a model rests on. It can travel to another process."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from symqueue.checking.argument.findings import Finding, Reference
from symqueue.formula.evaluation.namespace import Namespace
from symqueue.formula.tree import Chain, Node


class Premise(NamedTuple):
    """A condition as the paper states it, and in the model's terms."""

    stated: Node
    trees: tuple[Node, ...]
    references: tuple[Reference, ...] = ()


class OtherReading(NamedTuple):
    """The step with an ambiguous name taken the other way."""

    name: str
    meaning: str
    step: Chain
    can_be_let: bool = True  # a `let` comment can choose it


@dataclass(frozen=True)
class Question:
    """A step in one model."""

    space: Namespace
    step: Chain
    premises: tuple[Premise, ...] = ()  # in force
    fallbacks: tuple[Premise, ...] = ()  # said earlier; taken in turn if the step fails without
    nearby: tuple[Premise, ...] = ()  # not in force, but a step that holds under one is not refuted
    descriptions: tuple[Premise, ...] = ()  # what the text supposes of the model itself
    untied: tuple[Premise, ...] = ()  # cases such as x = 1, where nothing says what x is
    other_readings: tuple[OtherReading, ...] = ()
    given: tuple[Reference, ...] = ()
    doubt: str = ""  # why a counterexample would not show a mistake
    spellings: Mapping[str, str] = field(default_factory=dict)  # the paper's, for changed names
    is_claim: bool = True  # if not, a step that only constrains the parameters is assumed
    has_numbers_in_prose: bool = False
    reals: frozenset[str] = frozenset()  # the letters that the text calls real
    unit: str = ""  # of a side, where the model's rates have none
    is_posed: bool = False  # the text sets it as a target, as in "choose μ so that"


@dataclass(frozen=True)
class ModelJob:
    """The step in the model in force, or in each of several if none is chosen.

    Where the verdict needs no judging, it stands in the place of the question.
    """

    questions: Mapping[str, Question | Finding]
