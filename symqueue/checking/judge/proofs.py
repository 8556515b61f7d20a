"""Proof of one instance of a claim, by evaluation in symbols.

An identity is proved when the difference of its sides is the zero rational function. An inequality
needs a certificate. Where a `cases`, `min` or `max` depends on an open comparison, the region is
split on it and each part is proved by itself.
"""

from dataclasses import dataclass, field

from flint import fmpq

from symqueue.algebra.conditions import (
    Condition,
    Relation,
    Unsettled,
    all_of,
    negate,
    relations,
    rewrite,
)
from symqueue.algebra.decide import positivity, reals
from symqueue.algebra.decide.powers import without_powers
from symqueue.algebra.decide.signs import Facts, evident_signs
from symqueue.algebra.functions import centred
from symqueue.algebra.rational import Atom, Symbol, all_variables, parts, symbols_of
from symqueue.checking.domain.instances import Instance
from symqueue.checking.judge.regions import Region
from symqueue.errors import (
    Inadmissible,
    NeedsNumber,
    NoSuchState,
    SymqueueError,
    TooLarge,
    Undefined,
)
from symqueue.formula.evaluation.scope import Notes
from symqueue.formula.tree import Chain, Node

ARITHMETIC = "exact or certified arithmetic"

_MAX_PARTS = 1000
_QUICK = reals.WORK // 20


@dataclass
class Proof:
    """What has been established so far. The dicts serve as ordered sets."""

    certificates: dict[str, None] = field(default_factory=dict)
    exceptions: dict[Condition, None] = field(default_factory=dict)
    notes: Notes = field(default_factory=Notes)
    candidates: list[tuple[Region, dict[Symbol, fmpq]]] = field(default_factory=list)
    failures: list[tuple[Region, Condition]] = field(default_factory=list)  # where it may be false
    obstacle: SymqueueError | None = None
    domains: list[Condition] = field(default_factory=list)  # where the claim was shown to hold
    parts: int = 0
    work: int = reals.WORK
    at_poles: bool = False

    def absorb(self, other: "Proof") -> None:
        self.certificates |= other.certificates
        self.exceptions |= other.exceptions
        self.notes.absorb(other.notes)


def prove(
    goal: Node, instance: Instance, region: Region, proof: Proof, path: tuple[Condition, ...] = ()
) -> bool:
    """Whether `goal` holds throughout `region`. `path` lists the splits that led to it."""
    if region.is_empty:
        return True
    proof.notes.assumed |= dict.fromkeys(region.equations)
    proof.parts += 1
    if proof.parts > _MAX_PARTS:
        return False
    scope = instance.scope(point=region.general, facts=region.facts, at_poles=proof.at_poles)
    try:
        inner = region.given(
            all_of(scope.condition(condition) for condition in instance.conditions)
        )
        if len(inner.solved) > len(region.solved) or inner.is_empty:
            return prove(goal, instance, inner, proof, path)
        notes = scope.notes
        scope = scope.fresh(facts=inner.facts)
        scope.notes.absorb(notes)
        outcome = scope.condition(goal)
    except Unsettled as error:
        question = next(relations(error.condition))
        known = region.given(all_of(scope.notes.assumed))
        if not symbols_of(question.value) or question in path or negate(question) in path:
            proof.obstacle = error
            return False
        proof.notes.absorb(scope.notes)
        if _may_lack_a_value(question):
            _note_exceptions(scope.notes, scope.facts.given(*scope.notes.assumed), proof, path)
        return _split(goal, instance, known, proof, path, question)
    except (Undefined, Inadmissible) as error:
        if not path:
            raise
        if positivity.decide(False, region.facts, _QUICK).certificate is None:
            if isinstance(error, NoSuchState):
                raise
            proof.exceptions[all_of(path)] = None
        return True
    except (NeedsNumber, TooLarge) as error:
        proof.obstacle = error
        return False
    proof.notes.absorb(scope.notes)
    admitted = inner.facts.given(*scope.notes.assumed)
    defined = admitted.given(*scope.notes.provisos)
    question_ = _piecewise(outcome)
    if question_ is not None and positivity.by_extremes(rewrite(outcome, _cancelled), defined):
        outcome, question_ = True, None
    if question_ is not None and question_ not in path and negate(question_) not in path:
        if _may_lack_a_value(question_):
            _note_exceptions(scope.notes, admitted, proof, path)
        return _split(goal, instance, inner, proof, path, question_)
    if outcome is True:
        certificate: str | None = _settled_by(goal, bool(scope.notes.symbols))
    else:
        decision = positivity.decide(outcome, defined, proof.work)
        certificate = decision.certificate
        proof.candidates += [(inner, values) for values in decision.candidates]
        if certificate is None:
            proof.failures.append((inner, all_of([defined.condition, negate(outcome)])))
    if certificate is None:
        return False
    proof.certificates[certificate] = None
    proof.domains.append(defined.condition)
    _note_exceptions(scope.notes, admitted, proof, path)
    return True


def _may_lack_a_value(question: Relation) -> bool:
    """Whether there may be points at which neither answer to a question holds."""
    has_functions = any(isinstance(each, Atom) for each in all_variables(question.value))
    return has_functions or 0 in evident_signs(parts(question.value)[1])


def _settled_by(goal: Node, symbolic: bool) -> str:
    """The name of what made evaluation alone enough."""
    if not symbolic:
        return ARITHMETIC
    ordering = isinstance(goal, Chain) and goal.operators[0] in ("<", "<=", ">", ">=", "!=")
    return "the signs of the coefficients" if ordering else "exact algebra"


def _cancelled(relation: Relation) -> Condition:
    return (relation.op in ("=", ">=") and centred(relation.value) == 0) or relation


def _piecewise(condition: Condition) -> Relation | None:
    """The comparison that decides the innermost min or max in a condition."""
    for part in relations(condition):
        atoms = [v for v in all_variables(part.value) if isinstance(v, Atom)]
        if any(atom.function == "sum" for atom in atoms):
            continue
        for atom in reversed(atoms):
            if atom.function in ("min", "max"):
                return Relation(atom.arguments[0] - atom.arguments[1], ">=")
    return None


def _split(
    goal: Node,
    instance: Instance,
    region: Region,
    proof: Proof,
    path: tuple[Condition, ...],
    question: Relation,
) -> bool:
    proof.certificates["cases"] = None
    for answer in (question, negate(question)):
        try:
            part = region.given(answer)
        except Undefined:  # the form of an earlier fact has no value here, which proves nothing
            return False
        if not prove(goal, instance, part, proof, (*path, answer)):
            return False
    return True


def _note_exceptions(
    notes: Notes, admitted: Facts, proof: Proof, path: tuple[Condition, ...]
) -> None:
    for proviso in notes.provisos:
        exception = without_powers(all_of([*path, negate(admitted.settle(proviso))]))
        proviso = without_powers(proviso)
        new = exception is not False and exception not in proof.exceptions
        if new and positivity.decide(proviso, admitted, _QUICK).certificate is None:
            proof.exceptions[exception] = None
