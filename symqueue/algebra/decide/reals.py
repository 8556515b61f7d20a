"""Satisfiability over the reals, by z3's complete procedure for polynomial arithmetic.

Each atom becomes a new variable with some true facts about it, so "unsatisfiable" is sound, while a
solution is only a candidate that the caller must evaluate. The search is bounded by z3's own count
of work, so that it ends the same way on every machine, and by a budget of memory.
"""

from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from flint import fmpq, fmpq_poly

from symqueue.algebra.conditions import AllOf, Condition, Relation, relations
from symqueue.algebra.decide.signs import NO_FACTS, essential
from symqueue.algebra.functions import E, power
from symqueue.algebra.intervals import bounds, height
from symqueue.algebra.rational import (
    Atom,
    Polynomial,
    RationalFunction,
    Symbol,
    Value,
    Variable,
    of_variable,
    spelt,
    symbols_of,
)

if TYPE_CHECKING:
    from z3 import CheckSatResult, Solver

WORK = 3_000_000
_MAX_TERMS = 400
# z3 counts little of its work on resultants, whose cost explodes with degree and variables.
_MAX_DEGREE = {0: 60, 1: 60, 2: 16, 3: 8}  # by the number of variables; beyond, 6
_BACKSTOP_MS = 5_000  # z3 does not count all of its work on algebraic numbers
_MAX_BITS = 4000  # of a coefficient
_MEGABYTES = 400
_POLL_SECONDS = 0.1
_PLACES = 30  # decimal places to which an irrational solution is rounded

_NoModel = Literal["unsatisfiable", "unknown"]
Answer = dict[Symbol, fmpq] | _NoModel


def solve(condition: Condition, work: int = WORK) -> Answer:
    """Values at which the condition may hold, rounded to rationals; or that there are none."""
    model = _model(condition, work)
    if isinstance(model, str):
        return model
    return {symbol: number.near for symbol, number in model.items()}


def exact_solution(condition: Condition, work: int = WORK) -> dict[Symbol, Value] | None:
    """Values at which the condition may hold, with roots such as sqrt(2) left unrounded.

    None if no solution is found, or if one of its numbers is neither rational, nor the root of a
    quadratic, nor a root of x^n = r. As with `solve`, the caller must evaluate the candidate.
    """
    model = _model(condition, work)
    if isinstance(model, str):
        return None
    found = {symbol: number.exact() for symbol, number in model.items()}
    return None if any(value is None for value in found.values()) else found


class _Algebraic(NamedTuple):
    """The root of a polynomial that is closest to a rational number. Without one, that number."""

    near: fmpq
    polynomial: fmpq_poly | None = None

    def exact(self) -> Value | None:
        if self.polynomial is None:
            return self.near
        for factor, _ in self.polynomial.factor()[1]:
            for root in _radicals(factor):
                error, tolerance = root - self.near, fmpq(1, 10 ** (_PLACES - 1))
                if NO_FACTS.knows(error, "<", tolerance) and NO_FACTS.knows(error, ">", -tolerance):
                    return root
        return None


def _radicals(irreducible: fmpq_poly) -> list[Value]:
    """The real roots of a polynomial of degree 1 or 2, or of a x^n + b. Of any other, none."""
    constant, *middle, leading = irreducible.coeffs()
    degree = irreducible.degree()
    if degree == 2:
        centre = -middle[0] / (2 * leading)
        square = centre**2 - constant / leading
        return [centre + side * power(square, fmpq(1, 2)) for side in (1, -1) if square > 0]
    radicand = -constant / leading
    if any(middle) or (degree % 2 == 0 and radicand < 0):
        return []
    root = power(radicand, fmpq(1, degree))
    return [root] if degree % 2 else [root, -root]


def _model(condition: Condition, work: int) -> dict[Symbol, _Algebraic] | _NoModel:
    if isinstance(condition, bool):
        return {} if condition else "unsatisfiable"
    values = [essential(part).value for part in relations(condition)]
    polynomials = [p for v in values if isinstance(v, RationalFunction) for p in (v.num, v.den)]
    if sum(map(len, polynomials)) > _MAX_TERMS or any(map(_too_hard, polynomials)):
        return "unknown"
    if any(height(value) > _MAX_BITS for value in values):
        return "unknown"
    import z3

    encoder = _Encoder(z3)
    formula = encoder.condition(condition)
    solver = z3.Then(
        "simplify", "elim-term-ite", "purify-arith", "qfnra-nlsat", ctx=encoder.context
    ).solver()
    in_use = z3.Z3_get_estimated_alloc_size() // 2**20  # z3 counts the whole process
    backstop = _BACKSTOP_MS if work >= WORK else _BACKSTOP_MS // 5
    solver.set(rlimit=work, timeout=backstop, max_memory=in_use + _MEGABYTES, ctrl_c=False)
    solver.add(formula, *encoder.facts)
    outcome = _interruptibly(solver)
    if outcome != z3.sat:
        return "unsatisfiable" if outcome == z3.unsat else "unknown"
    found = {}
    for variable, term in encoder.terms.items():
        if isinstance(variable, Symbol):
            number = solver.model().eval(term, model_completion=True)
            if z3.is_algebraic_value(number):
                polynomial = fmpq_poly([fmpq(c.as_string()) for c in number.poly()])
                found[variable] = _Algebraic(fmpq(number.approx(_PLACES).as_string()), polynomial)
            else:
                found[variable] = _Algebraic(fmpq(number.as_string()))
    return found


def _interruptibly(solver: "Solver") -> "CheckSatResult":
    """z3's answer. It works on a thread of its own, so that Python still sees Ctrl-C.

    Left to itself, z3 would catch the signal and answer "unknown".
    """
    import z3

    running: list[Future[CheckSatResult]] = []
    with ThreadPoolExecutor(max_workers=1) as pool:
        try:
            running.append(pool.submit(solver.check))
            while wait(running, _POLL_SECONDS).not_done:  # on Windows no signal ends a wait
                continue
        except KeyboardInterrupt:
            solver.ctx.interrupt()
            while wait(running, _POLL_SECONDS).not_done:  # z3 may not have begun to listen
                solver.ctx.interrupt()
            raise
    error = running[0].exception()
    if isinstance(error, z3.Z3Exception) and "memory" in str(error):
        return z3.unknown
    return running[0].result()


def _too_hard(polynomial: Polynomial) -> bool:
    count = sum(degree > 0 for degree in polynomial.degrees())
    return len(polynomial) > 4 and polynomial.total_degree() > _MAX_DEGREE.get(count, 6)


class _Encoder:
    def __init__(self, z3: Any) -> None:
        self.z3, self.context = z3, z3.Context()
        self.terms: dict[Variable, Any] = {}
        self.facts: list[Any] = []

    def number(self, value: Any) -> Any:
        return self.z3.RealVal(spelt(value), self.context)

    def condition(self, condition: Condition) -> Any:
        if isinstance(condition, bool):
            return self.z3.BoolVal(condition, self.context)
        if not isinstance(condition, Relation):
            join = self.z3.And if isinstance(condition, AllOf) else self.z3.Or
            return join([self.condition(part) for part in condition.parts])
        num, den = self.fraction(essential(condition).value)
        if condition.op in ("=", "!="):
            return num == 0 if condition.op == "=" else num != 0
        return num * den > 0 if condition.op == ">" else num * den >= 0

    def fraction(self, value: Value) -> tuple[Any, Any]:
        if not isinstance(value, RationalFunction):
            return self.number(value), self.number(1)
        return self.polynomial(value.variables, value.num), self.polynomial(
            value.variables, value.den
        )

    def value(self, value: Value) -> Any:
        num, den = self.fraction(value)
        return num / den

    def polynomial(self, variables: tuple[Variable, ...], polynomial: Polynomial) -> Any:
        terms = [
            self.z3.Product(
                [
                    self.number(c),
                    *(
                        self.variable(v)
                        for v, n in zip(variables, powers, strict=True)
                        for _ in range(min(n, 999))
                    ),
                ]
            )
            if max(powers) < 999
            else self.z3.FreshReal(ctx=self.context)
            for powers, c in polynomial.terms()
        ]
        return self.z3.Sum(terms)

    def variable(self, variable: Variable) -> Any:
        if variable not in self.terms:
            x = self.terms[variable] = self.z3.Real(f"x{len(self.terms)}", self.context)
            if variable.positive:
                self.facts.append(x >= 1 if variable.integer else x > 0)
            if isinstance(variable, Atom):
                self.facts += self.about(variable, x)
        return self.terms[variable]

    def about(self, atom: Atom, x: Any) -> list[Any]:
        z3, name = self.z3, atom.function
        if name == "sum":
            return []
        facts = self.enclosure(atom, x)
        arguments = [self.value(argument) for argument in atom.arguments]
        if name in ("max", "min"):
            facts += [x >= a if name == "max" else x <= a for a in arguments]
            facts.append(z3.Or([x == a for a in arguments]))
        elif name in ("sin", "cos"):
            facts += [x >= -1, x <= 1]
        elif name == "floor":
            facts += [x <= arguments[0], arguments[0] < x + 1]
        elif name == "factorial":
            facts.append(z3.Implies(arguments[0] >= 0, x > 0))
        elif name == "log":
            (a,) = arguments
            facts.append(
                z3.Implies(
                    a > 0, z3.And(x <= a - 1, x * a >= a - 1, z3.Implies(x == a - 1, a == 1))
                )
            )
        elif name == "power":
            base, exponent = arguments
            growth = (base - 1) * exponent
            signs = z3.And(x > 0, (x > 1) == (growth > 0), (x < 1) == (growth < 0))
            facts.append(z3.Implies(base > 0, signs))
            if atom.arguments[0] == E:
                facts += [z3.Or(x > 1 + exponent, exponent == 0), x * (1 - exponent) <= 1]
            if atom.order:
                root = z3.Product([x] * atom.order) == self.value(atom.whole)
                facts.append(
                    root
                    if atom.arguments[0] == -1 and atom.whole == 1
                    else z3.Implies(base >= 0, z3.And(root, x >= 0))
                )
        return facts

    def enclosure(self, atom: Atom, x: Any) -> list[Any]:
        """The ends of a ball that holds a constant. A root has its own equation instead."""
        ends = None if symbols_of(of_variable(atom)) or atom.order else bounds(of_variable(atom))
        if ends is None:
            return []
        low, high = (ends[0].ceil(), ends[1].floor()) if atom.integer else ends
        return [x >= self.number(low), x <= self.number(high)]
