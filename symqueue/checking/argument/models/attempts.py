"""One attempt at a step in a model, under some of the conditions that may bear on it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from symqueue.algebra.rational import Symbol
from symqueue.checking.argument.models.domains import Domains
from symqueue.checking.argument.models.jobs import Premise
from symqueue.checking.argument.models.listings import as_matrix
from symqueue.checking.argument.models.names import Names
from symqueue.checking.argument.models.ranges import NoInstances, ranged
from symqueue.checking.claims import Claim, Result
from symqueue.checking.verdicts import check_claim
from symqueue.errors import Inadmissible, SymqueueError, TooLarge, Undefined
from symqueue.formula.evaluation.namespace import Namespace
from symqueue.formula.expression import tree_of
from symqueue.formula.source import Source
from symqueue.formula.syntax.paper.usage import INDEX_LETTERS
from symqueue.formula.tree import Chain, Name, Statement

_NO_VALUES = ("no values were found", "no point that meets")


@dataclass(frozen=True)
class Attempt:
    premises: tuple[Premise, ...]
    space: Namespace
    result: Result
    statement: Statement | None = None
    undefined: tuple[str, ...] = ()  # symbols to which neither model nor paper gives a meaning

    @property
    def holds(self) -> bool:
        return self.result.verdict in ("proved", "tested")

    @property
    def is_refuted(self) -> bool:
        return self.result.verdict == "refuted"

    @property
    def is_empty(self) -> bool:
        """Whether no values meet its conditions."""
        if isinstance(self.result.error, NoInstances | Inadmissible):
            return True
        return self.result.verdict == "undecided" and any(x in self.result.detail for x in _NO_VALUES)

    @property
    def fails(self) -> bool:
        """Whether a narrower range might help: it is false, or has no value, somewhere."""
        return self.is_refuted or isinstance(self.result.error, Undefined)

    @property
    def is_over_budget(self) -> bool:
        return isinstance(self.result.error, TooLarge)


def checked(statement: Statement, space: Namespace) -> Result:
    return check_claim(Claim(Source(statement)), space)


def attempt(step: Chain, premises: Sequence[Premise], domains: Domains) -> Attempt:
    names = domains.names
    conditions = [tree for premise in premises for tree in premise.trees]
    try:
        if domains.has_skills:
            labels = (tree_of(domains.values(Name(x))) for x in ("types", "servers"))
            step = as_matrix(step, *labels)
        statement = ranged(step, conditions, domains)
    except SymqueueError as error:
        failure = Result(Claim(Source(step)), "unreadable", detail=error.message, error=error)
        return Attempt(tuple(premises), names.space, failure)
    ranging = {name for binder in statement.ranges for name in binder.names}
    free = [x for x in names.free(*statement.parts, *conditions) if x not in ranging]
    space = names.space.declare(Symbol(x, integer=x.rstrip("'") in INDEX_LETTERS) for x in free)
    tied = _tied(conditions, names)
    undefined = tuple(x for x in free if x.rstrip("'") not in INDEX_LETTERS and x not in tied)
    return Attempt(tuple(premises), space, checked(statement, space), statement, undefined)


def _tied(conditions: Sequence[object], names: Names) -> set[str]:
    """The symbols that an equation ties to the parameters, as λ = ρμ does ρ."""
    equations = (x for x in conditions if isinstance(x, Chain) and x.operators == ("=",))
    pairs = ((names.free(each), names.symbols(each)) for each in equations)
    return {free[0] for free, symbols in pairs if len(free) == 1 < len(symbols)}


def with_result(found: Attempt, verdict: str, detail: str) -> Attempt:
    return replace(found, result=replace(found.result, verdict=verdict, detail=detail, error=None))
