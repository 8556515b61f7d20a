"""The smallest change that makes a refuted step hold. A repair is checked before it is offered.

Single slips are tried at the counterexample, which rules out nearly all of them at once. If none
holds, an unknown factor or term is put at each place in turn and solved for.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

from symqueue.algebra.decide.signs import solve_linear
from symqueue.algebra.rational import (
    RationalFunction,
    Symbol,
    Value,
    divide,
    is_number,
    of_variable,
    symbols_of,
)
from symqueue.checking.claims import Repair
from symqueue.checking.judge import points
from symqueue.checking.judge.judging import Judge, Refuted, steps_of, with_step
from symqueue.checking.repair.mutations import Mutation, mutations, places
from symqueue.errors import SymqueueError
from symqueue.formula.evaluation import comparing
from symqueue.formula.evaluation.namespace import Namespace
from symqueue.formula.evaluation.scope import Scope
from symqueue.formula.evaluation.values import is_scalar
from symqueue.formula.expression import name_tree, tree_of
from symqueue.formula.spelling import plain
from symqueue.formula.tree import (
    Add,
    Apply,
    Call,
    Chain,
    Div,
    Mul,
    Name,
    Neg,
    Node,
    Number,
    Over,
    Pow,
    SetOf,
    Statement,
    swap,
    walk,
)
from symqueue.limits import with_limits

_NODES = 3_000_000  # nodes evaluated in the search for one repair
_FULL_CHECKS = 12
_SYMBOLIC_SIZE = 600_000  # a hint is not worth a long solve
_SHORT, _PRINTABLE = 14, 400  # nodes of a missing term or factor; of a formula quoted in a hint
_UNKNOWN = Name("#unknown")


def find_repair(
    judge: Judge, refuted: Refuted, space: Namespace, other_reading: Callable[[], Statement]
) -> Repair:
    with with_limits(size=_SYMBOLIC_SIZE):
        search = _Search(judge, refuted, space)
        repair = search.reread(other_reading) or search.mutated() or Repair()
        return replace(repair, derived=search.derived())


def _size(node: Node) -> int:
    return sum(1 for _ in walk(node))


class _Search:
    def __init__(self, judge: Judge, refuted: Refuted, space: Namespace) -> None:
        self.judge, self.space = judge, space
        self.step, self.trial = refuted.goal.step, refuted.trial
        self.region = judge.region(self.trial.instance)
        self.checks = 0
        results = space.reader.vocabulary.results
        self.from_model = lambda node: any(
            isinstance(part, Call)
            or (isinstance(part, Name) and (part.owner or part.base in results))
            for part in walk(node)
        )

    def holds(self, step: Node, reread: bool = False) -> bool:
        """At the counterexample, then at the usual points of every instance, then in full."""
        trivial = isinstance(step, Chain) and step.operands[0] == step.operands[1]
        if (trivial and not reread) or not self._true_here(step):
            return False
        try:
            judge = Judge(with_step(self.judge.statement, step), self.space, self.judge.sampler)
            judge.probe()
            self.checks += 1
            return self.checks <= _FULL_CHECKS and judge.outcome().verdict in ("proved", "tested")
        except (SymqueueError, Refuted):
            return False

    def _true_here(self, step: Node) -> bool:
        assert self.trial.scope.point is not None
        try:
            return bool(
                points.attempt(step, self.trial.instance, self.region, self.trial.scope.point).holds
            )
        except SymqueueError:
            return False

    def reread(self, other_reading: Callable[[], Statement]) -> Repair | None:
        try:
            other = steps_of(other_reading())[steps_of(self.judge.statement).index(self.step)]
        except SymqueueError:
            return None
        if other != self.step and self.holds(other, reread=True):
            return Repair(
                "a/bc was read as a/(bc); it holds if read as (a/b)c, so add brackets", other
            )
        return None

    def mutated(self) -> Repair | None:
        affordable = _NODES // (_size(self.step) + 50 + 2000 // self.judge.budget**2) // 4
        slips = mutations(self.step, *self._vocabulary())
        if not (isinstance(self.step, Chain) and self.step.operators == ("=",)):
            # Almost any inequality can be made true by cutting it down, which helps nobody.
            slips = [s for s in slips if s.rank in (-1, 1, 2) or isinstance(s.old, Pow)]
        slips.sort(key=lambda slip: slip.rank > 2 or self._touches_the_subject(slip))
        slips = [
            s
            for s in slips
            if not (isinstance(s.new, Apply) and s.rank == 4 and self.from_model(s.old))
        ]
        slips = slips[:affordable]
        likely = [s for s in slips if s.rank <= 2 and not self._touches_the_subject(s)]
        for group in (likely, self._solved(), slips[len(likely) :]):
            for slip in group:
                step = slip.result()
                if self.from_model(step) == self.from_model(self.step) and self.holds(
                    step, slip.rank < 0
                ):
                    return Repair(str(slip), step)
        return None

    def _touches_the_subject(self, slip: Mutation) -> bool:
        """Changing which quantity is meant is the last thing to suggest."""
        return isinstance(slip.parent, Call | SetOf) or self.from_model(slip.old)

    def _vocabulary(self) -> tuple[list[Node], list[Node]]:
        statement = self.judge.statement
        nodes = [node for part in statement.parts for node in walk(part)]
        bound = [name for binder in statement.ranges for name in binder.names]
        bound += [
            name
            for node in nodes
            if isinstance(node, Over)
            for b in node.binders
            for name in b.names
        ]
        constants = [name for name, d in self.space.definitions.items() if not d.parameters]
        names = [
            *bound,
            *(s.name for s in self.trial.values),
            *sorted(self.space.parameters),
            *constants,
        ]
        symbols: list[Node] = [*(n for n in nodes if isinstance(n, Name)), *map(name_tree, names)]
        scripts = [s for symbol in symbols if isinstance(symbol, Name) for s in symbol.subscripts]
        indices = [*map(name_tree, [*bound, *self.judge.sizes]), *scripts, *map(Number, "0123")]
        return list(dict.fromkeys(symbols))[:40], list(dict.fromkeys(indices))[:20]

    def _general(self) -> Scope:
        """A scope in symbols, for the instance that failed or, better, for all sizes."""
        general = self.judge.general
        instance = general[0] if general and len(general) == 1 else self.trial.instance
        region = self.judge.region(instance)
        return instance.scope(point=region.general, facts=region.facts)

    def _solved(self) -> Iterator[Mutation]:
        """Repairs by a missing factor or term, the shortest first."""
        if not (isinstance(self.step, Chain) and self.step.operators == ("=",)):
            return
        unknown = Symbol(_UNKNOWN.base, positive=False)
        found = []
        spots = [
            spot
            for spot in places(self.step)
            if isinstance(spot[1], Chain | Add | Div) or isinstance(spot[0], Add)
        ]
        for scope in (self._general(), self.trial.scope):
            scope = scope.with_indices({unknown.name: of_variable(unknown)})
            for node, parent, put in reversed(spots[:150]):
                ways = [
                    Mul((_UNKNOWN, node)),
                    *([] if isinstance(parent, Add) else [Add((node, _UNKNOWN))]),
                ]
                for way in ways:
                    value = self._unknown(scope, put(way), unknown)
                    if value is not None and _size(tree := tree_of(value)) <= _SHORT:
                        rank = _size(tree) + 3 * self.from_model(node)
                        found.append(
                            _completion(rank, node, parent, put, tree, isinstance(way, Mul))
                        )
            if found:
                break
        yield from sorted(found, key=lambda slip: slip.rank)[:40]

    @staticmethod
    def _unknown(scope: Scope, step: Node, unknown: Symbol) -> Value | None:
        try:
            left, right = comparing.sides(scope.fresh(), *step.operands)  # type: ignore[attr-defined]
            if not (is_scalar(left) and is_scalar(right)):
                return None
            solved = (
                solve_linear(left - right, unknown)
                if isinstance(left - right, RationalFunction)
                else None
            )
        except SymqueueError:
            return None
        return (
            solved[1]
            if solved and solved[1] != 0 and (is_number(solved[1]) or len(solved[1].num) < _SHORT)
            else None
        )

    def derived(self) -> Node | None:
        """The side that comes from the model, with its true value."""
        if not (isinstance(self.step, Chain) and self.step.operators in (("=",), ("~=",))):
            return None
        left, right = self.step.operands
        subject, claimed = (
            (right, left) if self.from_model(right) and not self.from_model(left) else (left, right)
        )
        if not self.from_model(subject) and not any(isinstance(n, Over) for n in walk(subject)):
            return None
        try:
            scope = self._general()
            value = scope.evaluate(subject)
            if self.step.operators == ("~=",):
                return (
                    None
                    if not is_scalar(value) or symbols_of(value)
                    else Chain((subject, tree_of(value, 12)), ("~=",))
                )
            kept = [f for f in getattr(claimed, "factors", ()) if isinstance(f, Call)]
            for factor in kept:  # π(S) = π(∅) × ... is answered in the same form
                value = divide(value, scope.number(factor)) if is_scalar(value) else value
        except SymqueueError:
            return None
        if isinstance(value, RationalFunction) and len(value.num) + len(value.den) > _PRINTABLE:
            return None
        tree = Mul((*kept, tree_of(value))) if kept else tree_of(value)
        if not self._true_here(Chain((subject, tree), ("=",))):
            return None
        shown = {name_tree(name): tree_of(v) for name, v in scope.indices.items()}
        for name, index in shown.items():
            tree, subject = swap(tree, name, index), swap(subject, name, index)
        return (
            Chain((subject, tree), ("=",))
            if _size(tree) <= _PRINTABLE and plain(tree) != plain(subject)
            else None
        )


def _completion(
    rank: int,
    node: Node,
    parent: Node | None,
    put: Callable[[Node], Node],
    missing: Node,
    factor: bool,
) -> Mutation:
    name = plain(node)
    name = (
        name
        if len(name) < 50
        else "the whole side"
        if isinstance(parent, Chain)
        else f"{name[:40]} ..."
    )
    if not factor:
        verb, link = ("subtract", "from") if isinstance(missing, Neg) else ("add", "to")
        term = plain(missing.operand if isinstance(missing, Neg) else missing)
        terms = (*getattr(node, "terms", (node,)), *getattr(missing, "terms", (missing,)))
        return Mutation(
            rank,
            node,
            Add(terms),
            parent,
            put,
            f"{verb} the term {term} {link} {name}",
        )
    inner = node.operand if isinstance(node, Neg) else node
    factors = getattr(inner, "factors", (inner,))
    if isinstance(factors[0], Number) and not any(isinstance(part, Name) for part in walk(missing)):
        coefficient = tree_of(Scope(Namespace()).evaluate(Mul((missing, factors[0]))))
        new: Node = Mul((coefficient, *factors[1:])) if factors[1:] else coefficient
        words = f"change {plain(factors[0])} to {plain(coefficient)}" + f" in {name}" * bool(
            factors[1:]
        )
    else:
        new, words = Mul((missing, *factors)), f"multiply {name} by {plain(missing)}"
    return Mutation(rank, node, Neg(new) if isinstance(node, Neg) else new, parent, put, words)
