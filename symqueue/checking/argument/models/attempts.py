"""One attempt at a step in a model, under some of the conditions that may bear on it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from symqueue.algebra.rational import Symbol
from symqueue.checking.argument.models.indices.domains import Domains
from symqueue.checking.argument.models.indices.listings import as_matrix
from symqueue.checking.argument.models.indices.ranges import NoInstances, ranged
from symqueue.checking.argument.models.indices.tails import with_tails_summed
from symqueue.checking.argument.models.jobs import Premise
from symqueue.checking.argument.models.terms.names import Names
from symqueue.checking.argument.models.terms.notation import Notation
from symqueue.checking.argument.models.terms.records import Cut
from symqueue.checking.claims import Claim, Result
from symqueue.checking.domain.instances import Instance
from symqueue.checking.judge.judging import Judge, Refuted
from symqueue.checking.judge.points import Sampler, Trial, seeded
from symqueue.checking.judge.regions import Region
from symqueue.checking.verdicts import check_claim
from symqueue.errors import Inadmissible, SymqueueError, Undefined
from symqueue.formula.counts import likely_counts_in
from symqueue.formula.evaluation.namespace import Namespace
from symqueue.formula.expression import tree_of
from symqueue.formula.source import Source
from symqueue.formula.syntax.paper.usage import INDEX_LETTERS
from symqueue.formula.tree import Chain, Name, Node, Pow, Statement, walk

_MODEST_POINTS = 24
_NO_VALUES = ("no values were found", "no point that meets")


@dataclass(frozen=True)
class Attempt:
    premises: tuple[Premise, ...]
    space: Namespace
    result: Result
    statement: Statement | None = None
    undefined: tuple[str, ...] = ()  # symbols to which neither model nor paper gives a meaning
    cuts: tuple[Cut, ...] = ()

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
        return self.result.verdict == "undecided" and any(
            x in self.result.detail for x in _NO_VALUES
        )

    @property
    def fails(self) -> bool:
        """Whether a narrower range might help: it is false, or has no value, somewhere."""
        return self.is_refuted or isinstance(self.result.error, Undefined)


class _ModestSampler(Sampler):
    """A false identity is false almost everywhere, so the dear, extreme points are left out."""

    def numbered(self, goal: Node, instance: Instance, region: Region, number: int) -> Trial:
        if number >= _MODEST_POINTS and isinstance(goal, Chain) and goal.operators == ("=",):
            return Trial(
                None, instance, instance.scope(point=region.point(seeded(0))), extreme=True
            )
        return super().numbered(goal, instance, region, number)


def checked(statement: Statement, space: Namespace) -> Result:
    return check_claim(Claim(Source(statement)), space, _ModestSampler())


def attempt(step: Chain, premises: Sequence[Premise], domains: Domains) -> Attempt:
    found = _stated(step, premises, domains)
    if found.statement is None:
        return found
    ranges = [b for b in found.statement.ranges if getattr(b.domain, "function", "") == "range"]
    ranging = {name for binder in ranges for name in binder.names}
    count, written = Notation(domains.names).count, found.statement.parts[0]
    if count and (summed := with_tails_summed(written, count, ranging)) != written:
        result = checked(replace(found.statement, parts=(summed,)), found.space)
        if result.verdict in ("proved", "tested"):
            return replace(found, result=result)
    return replace(found, result=checked(found.statement, found.space))


def seems_to_hold(step: Chain, premises: Sequence[Premise], domains: Domains) -> bool:
    """Whether a step holds at the first few points. That is enough not to refute it."""
    found = _stated(step, premises, domains)
    if found.statement is None:
        return False
    try:
        judge = Judge(found.statement, found.space)
        judge.probe()
    except (Refuted, SymqueueError):
        return False
    return bool(judge.witnessed)


def _stated(step: Chain, premises: Sequence[Premise], domains: Domains) -> Attempt:
    """An attempt with its ranges and symbols, and as yet no verdict."""
    names = domains.names
    conditions = [tree for premise in premises for tree in premise.trees]
    open_ = Result(Claim(Source(step)), "undecided")
    try:
        if domains.has_skills:
            labels = (tree_of(domains.values(Name(x))) for x in ("types", "servers"))
            step = as_matrix(step, *labels)
        statement, cuts = ranged(step, conditions, domains)
    except SymqueueError as error:
        return Attempt(
            tuple(premises), names.space, replace(open_, detail=error.message, error=error)
        )
    ranging = {name for binder in statement.ranges for name in binder.names}
    free = [x for x in names.free(*statement.parts, *conditions) if x not in ranging]
    whole = {x for x in free if x.rstrip("'") in INDEX_LETTERS} & _counting(statement, domains)
    whole -= domains.reals
    space = names.space.declare(Symbol(x, integer=x in whole) for x in free)
    known = _tied(conditions, names) | (whole if domains.is_counting else set())
    undefined = tuple(x for x in free if x not in known | domains.reals)
    return Attempt(tuple(premises), space, open_, statement, undefined, tuple(cuts))


def _counting(statement: Statement, domains: Domains) -> set[str]:
    """The names that end a range, or stand in a factorial or an exponent."""
    exponents = (node.exponent for node in walk(statement) if isinstance(node, Pow))
    return set(domains.names.symbols(*likely_counts_in(statement), *exponents))


def _tied(conditions: Sequence[Node], names: Names) -> set[str]:
    """The symbols that an equation ties to the parameters, as λ = ρμ does ρ."""
    equations = (x for x in conditions if isinstance(x, Chain) and x.operators == ("=",))
    pairs = ((names.free(each), names.symbols(each)) for each in equations)
    return {free[0] for free, symbols in pairs if len(free) == 1 < len(symbols)}


def with_result(found: Attempt, verdict: str, detail: str) -> Attempt:
    return replace(found, result=Result(found.result.claim, verdict, detail=detail))
