"""Rational functions with integer coefficients, on FLINT's multivariate polynomials.

An exact value is an `int`, an `fmpq` or a `RationalFunction`. Arithmetic that cancels every
variable returns a plain number, so a `RationalFunction` is never constant and never zero.

A variable is a `Symbol`, or an `Atom`: a value such as exp(t) or K! that is no rational function
and is carried as an indeterminate. An expression that vanishes with its atoms taken as
independent vanishes for their true values too; the converse is never used.
"""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property, lru_cache
from typing import Any, TypeAlias

from flint import fmpq, fmpq_mpoly_ctx, fmpz, fmpz_mpoly_ctx

from symqueue.errors import Undefined
from symqueue.limits import spend, within

Value: TypeAlias = Any  # int, fmpq or RationalFunction
Polynomial: TypeAlias = Any  # fmpz_mpoly

_FIRST = ("c", "k", "K", "m", "M", "n", "N", "lambda", "mu", "rho", "alpha", "beta")


@dataclass(frozen=True)
class Symbol:
    """A real parameter, positive unless said otherwise."""

    name: str
    positive: bool = True
    integer: bool = False

    @cached_property
    def key(self) -> tuple[Any, ...]:
        """The printing order: counts, then λ before μ, and 2 before 10 in a subscript."""
        base = self.name.partition("_")[0]
        natural = re.sub(r"\d+", lambda digits: digits[0].zfill(12), self.name)
        rank = _FIRST.index(base) if base in _FIRST else len(_FIRST)
        return (0, rank, natural, self.name, self.positive, self.integer)


@dataclass(frozen=True)
class Atom:
    """A function of exact values. A root also knows that its `order`-th power is `whole`."""

    function: str
    arguments: tuple[Value, ...] = ()
    positive: bool = field(default=False, compare=False)
    integer: bool = field(default=False, compare=False)
    order: int = field(default=0, compare=False)
    whole: Value = field(default=None, compare=False)

    @cached_property
    def key(self) -> tuple[Any, ...]:
        return (1, self.function, tuple(spelt(argument) for argument in self.arguments))

    @cached_property
    def _hash(self) -> int:
        return hash(self.key)

    @cached_property
    def inside(self) -> tuple["Variable", ...]:
        """The variables of its arguments, however deep."""
        return tuple(
            dict.fromkeys(v for argument in self.arguments for v in all_variables(argument))
        )

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        """Keys are compared, since comparing nested arguments takes time exponential in depth."""
        return isinstance(other, Atom) and self.key == other.key

    def __getstate__(self) -> dict[str, object]:
        """Another process hashes texts differently."""
        return {name: value for name, value in vars(self).items() if name != "_hash"}


Variable: TypeAlias = Symbol | Atom


@cache
def context(count: int) -> Any:
    """The ring in `count` variables. Polynomials know their variables only by position."""
    return fmpz_mpoly_ctx.get(("x", count), "lex")


@lru_cache(maxsize=4096)
def _union(left: tuple[Variable, ...], right: tuple[Variable, ...]) -> tuple[Variable, ...]:
    return tuple(sorted({*left, *right}, key=lambda variable: variable.key))


class RationalFunction:
    """num/den in lowest terms, den with a positive leading coefficient. Immutable."""

    __slots__ = ("_hash", "_used", "den", "num", "variables")

    def __init__(self, variables: tuple[Variable, ...], num: Polynomial, den: Polynomial) -> None:
        self.variables, self.num, self.den = variables, num, den
        self._hash: int | None = None
        self._used: tuple[Variable, ...] | None = None

    def __add__(self, other: Value) -> Value:
        if not is_exact(other):
            return NotImplemented
        if isinstance(other, int):
            return RationalFunction(self.variables, self.num + other * self.den, self.den)
        variables, (a, b), (c, d) = _aligned(self, other)
        if b == d:
            return quotient(variables, a + c, b)
        shared = b.gcd(d)
        b, d = b / shared, d / shared
        num = _product(a, d) + _product(c, b)
        cancel = num.gcd(shared)
        return _finish(variables, num / cancel, _product(_product(b, d), shared / cancel))

    def __mul__(self, other: Value) -> Value:
        if not is_exact(other):
            return NotImplemented
        if is_number(other) and other != 0:
            top, bottom = other.numerator, other.denominator
            up = 1 if bottom == 1 else self.num.content().gcd(bottom)
            down = self.den.content().gcd(top)
            num, den = self.num / up * (top // down), self.den / down * (bottom // up)
            return RationalFunction(self.variables, num, den)
        variables, (a, b), (c, d) = _aligned(self, other)
        if not d.is_one():
            cancel = a.gcd(d)
            a, d = a / cancel, d / cancel
        if not b.is_one():
            cancel = c.gcd(b)
            c, b = c / cancel, b / cancel
        return _finish(variables, _product(a, c), _product(b, d))

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> "RationalFunction":
        return RationalFunction(self.variables, -self.num, self.den)

    def __sub__(self, other: Value) -> Value:
        return self if other == 0 else self + -other

    def __rsub__(self, other: Value) -> Value:
        return -self + other

    def __truediv__(self, other: Value) -> Value:
        return self * divide(1, other)

    def __rtruediv__(self, other: Value) -> Value:
        return _finish(self.variables, self.den, self.num) * other

    def __pow__(self, exponent: int) -> Value:
        exponent = int(exponent)
        num, den = (self.num, self.den) if exponent >= 0 else (self.den, self.num)
        return _finish(self.variables, _power(num, abs(exponent)), _power(den, abs(exponent)))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, RationalFunction):
            return False
        if self.used() != other.used():
            return False
        _, left, right = _aligned(self, other)
        return left == right

    def __hash__(self) -> int:
        if self._hash is None:
            ends = (self.num.leading_coefficient(), self.num.coefficient(len(self.num) - 1))
            self._hash = hash((self.used(), len(self.num), *map(int, ends)))
        return self._hash

    def __repr__(self) -> str:
        variables = self.used()
        num, den = over(self, variables)
        return f"({num})/({den}) in {[variable.key for variable in variables]}"

    def used(self) -> tuple[Variable, ...]:
        """The variables that actually occur."""
        if self._used is None:
            degrees = zip(self.variables, self.num.degrees(), self.den.degrees(), strict=True)
            self._used = tuple(variable for variable, up, down in degrees if up > 0 or down > 0)
        return self._used


_NUMBERS = (int, fmpq, fmpz)
_EXACT = (*_NUMBERS, RationalFunction)


def is_exact(value: object) -> bool:
    return isinstance(value, _EXACT)


def is_number(value: object) -> bool:
    """Whether `value` is an exact rational number."""
    return isinstance(value, _NUMBERS)


def tidy(value: Value) -> Value:
    """A whole number as an `int`; anything else as it is."""
    if isinstance(value, fmpz) or (isinstance(value, fmpq) and value.q == 1):
        return int(value)
    return value


def spelt(value: Value) -> str:
    """A text that identifies a value. FLINT writes numbers of any length, which Python will not."""
    return str(fmpq(value)) if is_number(value) else repr(value)


def of_variable(variable: Variable) -> RationalFunction:
    value = RationalFunction((variable,), *_lone_variable())
    value._used = value.variables
    return value


@cache
def _lone_variable() -> tuple[Polynomial, Polynomial]:
    return context(1).gen(0), context(1).constant(1)


def symbol(name: str, *, positive: bool = True, integer: bool = False) -> RationalFunction:
    return of_variable(Symbol(name, positive, integer))


def divide(num: Value, den: Value) -> Value:
    """num/den, exactly, even for two `int`s."""
    if isinstance(den, RationalFunction):
        return num * den.__rtruediv__(1)
    if den == 0:
        raise Undefined("division by zero")
    return num * (1 / fmpq(den))


def variables_of(*values: Value) -> tuple[Variable, ...]:
    """The variables that occur in the values, in the order of their common ring."""
    found: tuple[Variable, ...] = ()
    for value in values:
        if isinstance(value, RationalFunction):
            found = _union(found, value.used()) if found else value.used()
    return found


def all_variables(value: Value) -> Iterator[Variable]:
    """The variables of a value, and those inside its atoms."""
    for variable in variables_of(value):
        yield variable
        if isinstance(variable, Atom):
            yield from variable.inside


def symbols_of(value: Value) -> set[Symbol]:
    """The parameters on which a value depends. The index of an unsummed sum is none."""
    found = all_variables(value)
    return {v for v in found if isinstance(v, Symbol) and not v.name.startswith("#")}


def over(value: Value, variables: tuple[Variable, ...]) -> tuple[Polynomial, Polynomial]:
    """The numerator and denominator of `value` in the ring of `variables`."""
    ring = context(len(variables))
    if not isinstance(value, RationalFunction):
        value = fmpq(value)
        return ring.constant(value.p), ring.constant(value.q)
    if value.variables == variables:
        return value.num, value.den
    position = {variable: i for i, variable in enumerate(variables)}
    mapping = {i: position[v] for i, v in enumerate(value.variables) if v in position}
    if len(variables) == len(value.variables):  # within one ring, FLINT ignores a mapping
        images = [ring.gen(mapping.get(i, 0)) for i in range(len(variables))]
        return value.num.compose(*images, ctx=ring), value.den.compose(*images, ctx=ring)
    return value.num.project_to_context(ring, mapping), value.den.project_to_context(ring, mapping)


def quotient(variables: tuple[Variable, ...], num: Polynomial, den: Polynomial = None) -> Value:
    """The value num/den of two polynomials in the ring of `variables`."""
    if den is None or den.is_one():
        return _finish(variables, num, context(len(variables)).constant(1))
    cancel = num.gcd(den)
    return _finish(variables, num / cancel, den / cancel)


def parts(value: Value) -> tuple[Value, Value]:
    """The numerator and the denominator, as values."""
    if not isinstance(value, RationalFunction):
        return int(fmpq(value).p), int(fmpq(value).q)
    one = value.den.context().constant(1)
    return _plain(value.variables, value.num, one), _plain(value.variables, value.den, one)


def factorise(polynomial: Polynomial) -> tuple[Any, list[tuple[Polynomial, int]]]:
    """The content and the irreducible factors of a polynomial."""
    try:
        return polynomial.factor()
    except OverflowError:  # python-flint 0.9 cannot sort integer factors with large coefficients
        ring = polynomial.context()
        rationals = fmpq_mpoly_ctx.get(("x", ring.nvars()), "lex")
        content, found = rationals.from_dict(polynomial.to_dict()).factor()
        return content.p, [(ring.from_dict({m: c.p for m, c in f.terms()}), n) for f, n in found]


def factors(value: Value) -> tuple[fmpq, list[tuple[RationalFunction, int]]]:
    """A rational constant and the irreducible factors; those below have negative powers."""
    if not isinstance(value, RationalFunction):
        return fmpq(value), []
    spend(3 + len(value.variables) * (len(value.num) + len(value.den)) // 10)
    (above, upper), (below, lower) = factorise(value.num), factorise(value.den)
    one = value.den.context().constant(1)
    found = [(p, int(n)) for p, n in upper] + [(p, -int(n)) for p, n in lower]
    return fmpq(above, below), [(RationalFunction(value.variables, p, one), n) for p, n in found]


def coefficients(polynomial: Value, variable: Variable) -> dict[int, Value]:
    """The coefficients of a value whose denominator is free of `variable`, by its powers."""
    if variable not in variables_of(polynomial):
        return {0: polynomial}
    at = polynomial.variables.index(variable)
    grouped: dict[int, dict[tuple[int, ...], Any]] = {}
    for powers, coefficient in polynomial.num.terms():
        grouped.setdefault(int(powers[at]), {})[(*powers[:at], 0, *powers[at + 1 :])] = coefficient
    ring = polynomial.num.context()
    return {
        power: quotient(polynomial.variables, ring.from_dict(terms), polynomial.den)
        for power, terms in grouped.items()
    }


def compose(value: Value, images: Mapping[Any, Value]) -> Value:
    """`value` with some of its variables replaced; the insides of atoms are left alone."""
    if not any(variable in images for variable in variables_of(value)):
        return value
    if len(value.variables) == 1 and (value.num, value.den) == _lone_variable():
        return images[value.variables[0]]
    put = [images[v] if v in images else of_variable(v) for v in value.variables]
    if value.den.is_one():
        return _evaluate(value.num, put)
    return divide(_evaluate(value.num, put), _evaluate(value.den, put))


def _evaluate(polynomial: Polynomial, values: Sequence[Value]) -> Value:
    """A polynomial at rational functions: FLINT composes it, made homogeneous in each."""
    if polynomial.is_zero():
        return fmpq(0)
    degrees = [int(degree) for degree in polynomial.degrees()]
    values = [value if degree else 0 for value, degree in zip(values, degrees, strict=True)]
    if all(isinstance(value, int) for value in values):
        return fmpq(polynomial(*values))
    variables = variables_of(*values) or (Symbol("#"),)
    nums, dens = zip(*(over(value, variables) for value in values), strict=True)
    ring = context(len(variables))
    sizes = (
        math.comb(len(n) + len(d) + k - 1, k)
        for n, d, k in zip(nums, dens, degrees, strict=True)
        if len(n) + len(d) > 2
    )
    spend(2 + len(values) + len(polynomial) * (len(values) + sum(sizes)) // 30)
    if all(den.is_one() for den in dens):
        return quotient(variables, polynomial.compose(*nums, ctx=ring))
    homogeneous = context(2 * len(values)).from_dict(
        {
            (*powers, *(d - p for d, p in zip(degrees, powers, strict=True))): coefficient
            for powers, coefficient in polynomial.terms()
        }
    )
    below = math.prod((d**n for d, n in zip(dens, degrees, strict=True)), start=ring.constant(1))
    return quotient(variables, homogeneous.compose(*nums, *dens, ctx=ring), below)


def total(values: Iterable[Value]) -> Value:
    """A sum taken pairwise, so that long sums of polynomials do not cost quadratic time."""
    level = list(values)
    while len(level) > 2:
        level = [sum(level[i + 1 : i + 2], level[i]) for i in range(0, len(level), 2)]
    return sum(level[1:], level[0]) if level else 0


def _aligned(left: RationalFunction, right: Value) -> tuple[tuple[Variable, ...], Any, Any]:
    variables, size = left.variables, len(left.num) + len(left.den)
    if isinstance(right, RationalFunction):
        size *= len(right.num) + len(right.den)
        if right.variables != variables:
            variables = _union(variables, right.variables)
    spend(1 + len(variables) * (8 + size) // 100)
    return variables, over(left, variables), over(right, variables)


def _product(left: Polynomial, right: Polynomial) -> Polynomial:
    pairs = len(left) * len(right)
    if pairs > 100_000 and min(len(left), len(right)) > 1:
        degree = int(left.total_degree() + right.total_degree())
        spans = [int(a + b) + 1 for a, b in zip(left.degrees(), right.degrees(), strict=True)]
        count = sum(span > 1 for span in spans)
        terms = min(pairs, math.prod(spans), math.comb(degree + count, count))
        words = 1 + sum(max(map(abs, p.coeffs())).bit_length() for p in (left, right)) // 64
        # The bound on the terms is loose, and a pair costs little, so both count at a discount.
        cost = words * max(terms // 4, min(pairs, 100 * terms * count) // 400)
        within("size", cost, "a product of polynomials", "fix some symbols")
    return left * right


def _power(polynomial: Polynomial, exponent: int) -> Polynomial:
    if exponent > 1 and not polynomial.is_one():
        within("degree", exponent, "the exponent of a formula in symbols")
        spans = math.prod(int(degree) * exponent + 1 for degree in polynomial.degrees())
        within("degree", int(polynomial.total_degree()) * exponent, "the degree of a power")
        terms = min(spans, math.comb(exponent + len(polynomial) - 1, exponent))
        digits = exponent * math.log10(int(sum(abs(c) for c in polynomial.coeffs())))
        within("digits", digits, "a coefficient of a power")
        spend(terms // 4)
        within("size", terms * (1 + int(digits) // 20), "the expansion of a power")
    return polynomial**exponent


def _plain(variables: tuple[Variable, ...], num: Polynomial, den: Polynomial) -> Value:
    if num.is_zero():
        return fmpq(0)
    if num.is_constant() and den.is_constant():
        return fmpq(num.leading_coefficient(), den.leading_coefficient())
    if den.leading_coefficient() < 0:
        num, den = -num, -den
    return RationalFunction(variables, num, den)


def _finish(variables: tuple[Variable, ...], num: Polynomial, den: Polynomial) -> Value:
    """The value of coprime num and den, with high powers of roots reduced."""
    if variables and isinstance(variables[-1], Atom) and not num.is_zero():
        degrees = zip(variables, num.degrees(), den.degrees(), strict=True)
        for root, up, down in degrees:
            if isinstance(root, Atom) and root.order and max(up, down) >= root.order:
                return divide(_reduce(variables, num, root), _reduce(variables, den, root))
    return _plain(variables, num, den)


def _reduce(variables: tuple[Variable, ...], polynomial: Polynomial, root: Atom) -> Value:
    value = _plain(variables, polynomial, polynomial.context().constant(1))
    return total(
        coefficient
        * root.whole ** (power // root.order)
        * of_variable(root) ** (power % root.order)
        for power, coefficient in coefficients(value, root).items()
    )
