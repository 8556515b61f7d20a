"""A step that parametrises a quantity which the model leaves open, such as a routing.

"P = (1 - θ) a + θ b" cannot hold for every routing. It says that each θ gives one. So the model's
own free symbols are solved for, and the other entries and the model's bounds must then hold.
"""

from collections.abc import Iterator
from dataclasses import replace

from symqueue.algebra.calculus.series import substitute
from symqueue.algebra.decide.signs import solve_linear
from symqueue.algebra.rational import Symbol, Value, of_variable, symbols_of
from symqueue.checking.argument.models.attempts import Attempt, checked
from symqueue.checking.argument.models.terms.names import Names
from symqueue.checking.claims import Result
from symqueue.checking.domain.instances import Instance
from symqueue.checking.judge.judging import Judge
from symqueue.errors import SymqueueError
from symqueue.formula.expression import name_tree, tree_of
from symqueue.formula.tree import (
    Add,
    Apply,
    Binder,
    Chain,
    Mul,
    Neg,
    Node,
    Number,
    SetOf,
    Statement,
    Vector,
    swap,
)

_HOLDS = "each admitted value gives one of the model's solutions; that these are all is not checked"
_FAILS = "for these values the right side is none of the model's solutions"


def as_a_family(found: Attempt) -> Attempt | None:
    """The attempt with the step read as a parametrisation, if it is one."""
    statement, space = found.statement, found.space
    step = statement.parts[0] if statement else None
    if statement is None or not isinstance(step, Chain) or step.operators != ("=",):
        return None
    names = Names(space)
    open_ = [x for x in found.result.witness if any(m.introduces(x) for m in space.models.values())]
    declared = {x for x in names.symbols(step.operands[1]) if x in space.symbols}
    bounded = {*names.symbols(*statement.conditions), *(space.symbols.keys() - {*found.undefined})}
    if not open_ or not declared or not declared <= bounded:
        return None
    try:
        instances = Judge(statement, space).general or []
        claims = [_solved(statement, step, instance) for instance in instances]
    except SymqueueError:
        return None
    results: list[Result] = []
    for claim in claims:
        results.append(checked(claim, space))
        if results[-1].verdict not in ("proved", "tested"):
            break
    if not results:
        return None
    weakest = max(reversed(results), key=lambda result: result.verdict != "proved")
    if weakest.verdict == "refuted":
        result = replace(weakest, detail=_FAILS, sides=(), find_repair=Result.find_repair)
    else:
        result = replace(weakest, detail=f"{_HOLDS}; {weakest.detail}")
    return replace(found, result=result, undefined=())


def _solved(statement: Statement, step: Chain, instance: Instance) -> Statement:
    """What one instance says once the first entries have fixed the model's free symbols."""
    scope = instance.scope()
    found = scope.evaluate(step.operands[0])
    values = found if isinstance(found, tuple) else (found,)
    written = list(_entries(step.operands[1], len(values), isinstance(found, tuple)))
    models = instance.namespace.models.values()
    stand_ins = [Symbol(f"entry{k}", positive=False) for k in range(len(values))]
    solution: dict[Symbol, Value] = {}
    parts: list[Node] = []
    for value, stand_in in zip(values, stand_ins, strict=True):
        value = substitute(value, solution)
        free = sorted(
            (s for s in symbols_of(value) if any(m.introduces(s.name) for m in models)), key=str
        )
        linear = solve_linear(value - of_variable(stand_in), free[0]) if free else None
        if linear:
            solution = {s: substitute(x, {free[0]: linear[1]}) for s, x in solution.items()}
            solution[free[0]] = linear[1]
        else:
            parts.append(Chain((name_tree(stand_in.name), tree_of(value)), ("=",)))
    bounds = [tree_of(condition) for condition in scope.notes.assumed]
    for symbol, value in solution.items():
        bounds = [swap(bound, name_tree(symbol.name), tree_of(value)) for bound in bounds]
    parts += bounds
    for stand_in, entry in zip(stand_ins, written, strict=True):
        parts = [swap(part, name_tree(stand_in.name), entry) for part in parts]
    ranges = (Binder((name,), SetOf((tree_of(x),))) for name, x in instance.shown.items())
    return Statement(tuple(parts), tuple(ranges), statement.conditions)


def _entries(tree: Node, count: int, is_vector: bool) -> Iterator[Node]:
    for position in range(count):
        yield _entry(tree, position) if is_vector else tree


def _entry(tree: Node, position: int) -> Node:
    """One entry of a linear combination of written vectors."""
    match tree:
        case Vector(entries) if position < len(entries):
            return entries[position]
        case Add(terms):
            return Add(tuple(_entry(term, position) for term in terms))
        case Neg(operand):
            return Neg(_entry(operand, position))
        case Mul((*scalars, Vector() as last)):
            return Mul((*scalars, _entry(last, position)))
    return Apply("entry", (tree, Number(str(position + 1))))
