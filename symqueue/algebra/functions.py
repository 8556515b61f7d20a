"""Powers, factorials and the other functions of formulas, on exact values.

A result that is no rational function becomes an atom. The rules here only bring equal values into
one form (ρ^(K+1) is ρ·ρ^K, and (K+1)! is (K+1)·K!), so that identities among them cancel.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache

from flint import fmpq

from symqueue.algebra.decide.signs import NO_FACTS, Facts, evident_signs, is_integer
from symqueue.algebra.intervals import whole_part
from symqueue.algebra.rational import (
    Atom,
    RationalFunction,
    Value,
    compose,
    divide,
    factors,
    is_number,
    of_variable,
    parts,
    quotient,
    spelt,
    symbols_of,
    tidy,
    total,
    variables_of,
)
from symqueue.errors import NeedsNumber, Undefined
from symqueue.limits import within

E = of_variable(Atom("e", positive=True))
PI = of_variable(Atom("pi", positive=True))


def as_atom(value: Value) -> Atom | None:
    """The atom that a value is, if it is exactly one."""
    found = variables_of(value)
    if len(found) == 1 and isinstance(found[0], Atom) and value == of_variable(found[0]):
        return found[0]
    return None


def with_bases(value: Value) -> Value:
    """The numerator's factors, with x for each x^n: a value that is zero wherever this one is."""
    result: Value = fmpq(1)
    for factor, count in factors(value)[1]:
        atom = as_atom(factor)
        if count > 0:
            result *= atom.arguments[0] if atom and atom.function == "power" else factor
    return result


def whole_number(value: Value, what: str) -> int:
    """`value` as an int, or the error that says why it is none."""
    value = tidy(value)
    if isinstance(value, int):
        return value
    if names := sorted(s.name for s in symbols_of(value)):
        raise NeedsNumber(f"{what} needs a number for {', '.join(names)}; use --set", names)
    raise Undefined(f"{what} must be a whole number" + (f", not {value}" * is_number(value)))


def terms_of(value: Value) -> list[tuple[fmpq, Value]]:
    """A value as a sum of rational multiples of parts that have no constant factor."""
    if not isinstance(value, RationalFunction):
        return [(fmpq(value), 1)]
    scale, den = value.den.primitive()
    ring = den.context()
    return [
        (fmpq(coefficient, scale), tidy(quotient(value.variables, ring.term(1, powers), den)))
        for powers, coefficient in value.num.terms()
    ]


def _whole_offset(value: Value) -> int:
    """The whole part of the constant term of a polynomial."""
    return sum(int(c.floor()) for c, part in terms_of(value) if part == 1)


def power(base: Value, exponent: Value, facts: Facts = NO_FACTS) -> Value:
    exponent = tidy(exponent)
    if isinstance(exponent, int):
        return _whole_power(base, exponent)
    if base == 0:
        if facts.compare(exponent, ">"):
            return 0
        if facts.compare(exponent, "="):
            return 1
        raise Undefined("division by zero")
    if is_number(exponent) and facts.knows(base, "<"):
        if exponent.q % 2 == 0:
            raise Undefined("an even root of a negative number is not real")
        return power(-base, exponent, facts) * (-1 if exponent.p % 2 else 1)
    if is_number(base) and is_number(exponent):
        return _root_of_number(base, exponent)
    return _spread_power(base, exponent, facts)


@lru_cache(maxsize=256)
def _root_of_number(base: Value, exponent: Value) -> Value:
    return _spread_power(base, exponent, NO_FACTS)


def _spread_power(base: Value, exponent: Value, facts: Facts) -> Value:
    result: Value = fmpq(1)
    for piece, multiplicity in _bases(base, exponent, facts):
        inner = as_atom(piece)
        if inner and inner.function == "power" and inner.positive:
            result *= power(inner.arguments[0], inner.arguments[1] * exponent * multiplicity, facts)
            continue
        for coefficient, unit in terms_of(exponent * multiplicity):
            result *= _term_power(piece, coefficient, unit)
    return result


def _whole_power(base: Value, exponent: int) -> Value:
    if isinstance(base, RationalFunction):
        if abs(exponent) > 1000 and base == E:
            return _term_power(E, fmpq(exponent), 1)
        return base**exponent
    base = fmpq(base)
    if base == 0 and exponent < 0:
        raise Undefined("division by zero")
    if base.q == 1 and abs(base.p) <= 1:
        return base ** (exponent and 2 - exponent % 2)
    within("digits", abs(exponent) * (base.height_bits() - 1) * 3 // 10, "a power")
    return base**exponent


def _bases(base: Value, exponent: Value, facts: Facts) -> list[tuple[Value, int]]:
    """Factors of `base` over which a power may be spread: the positive ones, and the rest."""
    constant, found = factors(base)
    pieces: list[tuple[Value, int]] = []
    rest: Value = 1 if constant > 0 else -1
    for number, side in ((abs(constant.p), 1), (constant.q, -1)):
        small = number.bit_length() <= 64
        primes = number.factor() if small else [(number, 1)]
        pieces += [(int(prime), side * int(count)) for prime, count in primes]
    for factor, count in found:
        if facts.knows(factor, "<"):
            factor, rest = -factor, rest * (-1) ** (count % 2)
        if facts.knows(factor, ">") or is_integer(exponent):
            pieces.append((factor, count))
        elif count % 2 == 0:
            pieces.append((extreme("max", [factor, -factor], facts), count))
        else:
            rest *= factor**count
    if rest != 1:
        inverted = is_number(parts(rest)[0]) and not is_number(rest)
        pieces.append((divide(1, rest), -1) if inverted else (rest, 1))
    return pieces


def _term_power(base: Value, coefficient: fmpq, unit: Value) -> Value:
    """base^(coefficient·unit), as a whole power of one atom."""
    positive = evident_signs(base) == {1}
    if coefficient.q > 64 or abs(coefficient.p) > 1000:
        atom = Atom("power", (base, tidy(abs(coefficient) * unit)), positive)
        return of_variable(atom) ** (1 if coefficient > 0 else -1)
    if unit == 1:
        whole = base
    else:
        order = 2 if base == -1 and is_integer(unit) else 0
        whole = of_variable(Atom("power", (base, unit), positive, order=order, whole=1))
    if coefficient.q == 1:
        return _whole_power(whole, int(coefficient))
    order = int(coefficient.q)
    root = Atom("power", (base, divide(unit, order)), positive, order=order, whole=whole)
    quotient_, remainder = divmod(int(coefficient.p), order)
    return _whole_power(whole, quotient_) * of_variable(root) ** remainder


def exp(value: Value, facts: Facts = NO_FACTS) -> Value:
    result: Value = fmpq(1)
    for coefficient, unit in terms_of(value):
        inner = as_atom(unit)
        logarithm = inner is not None and inner.function == "log"
        result *= (
            power(inner.arguments[0], coefficient, facts)
            if inner and logarithm
            else power(E, coefficient * unit)
        )
    return result


def log(value: Value, facts: Facts = NO_FACTS) -> Value:
    if facts.knows(value, "<="):
        raise Undefined("the logarithm of a number that is not positive")
    logs = []
    for piece, count in _bases(value, fmpq(1, 2), facts):
        inner = as_atom(piece)
        if piece == E:
            logs.append(count)
        elif inner and inner.function == "power" and inner.positive:
            logs.append(count * inner.arguments[1] * log(inner.arguments[0], facts))
        else:
            logs.append(count * of_variable(Atom("log", (piece,), is_number(piece))))
    return total(logs)


def factorial(value: Value, facts: Facts = NO_FACTS) -> Value:
    value = tidy(value)
    if is_number(value):
        n = whole_number(value, "the argument of a factorial")
        if n < 0:
            raise Undefined(f"the factorial of {n}")
        within("digits", n * max(n.bit_length() - 2, 1) * 3 // 10, "a factorial")
        return math.factorial(n)
    offset = _whole_offset(value)
    within("degree", abs(offset) * 20, "the constant inside a factorial")
    core = value - offset
    # Γ is positive right of -1; elsewhere the atom keeps an open sign.
    result = of_variable(Atom("factorial", (core,), NO_FACTS.knows(core, ">", -1)))
    for k in range(1, offset + 1):
        result *= core + k
    for k in range(-offset):
        result /= core - k
    return result


def binomial(top: Value, bottom: Value, facts: Facts = NO_FACTS) -> Value:
    top, bottom = tidy(top), tidy(bottom)
    if not is_number(bottom) and is_number(top - bottom) and facts.knows(top, ">="):
        bottom = tidy(top - bottom)
    if not is_number(bottom):
        if not is_integer(top):
            whole_number(bottom, "a binomial coefficient of a real number")
        if not (facts.compare(bottom, ">=") and facts.compare(top, ">=", bottom)):
            return 0 if facts.compare(top, ">=") else whole_number(top, "a binomial coefficient")
        return divide(factorial(top), factorial(bottom) * factorial(top - bottom))
    k = whole_number(bottom, "the lower argument of a binomial coefficient")
    if k < 0:
        return 0
    if isinstance(top, int) and top >= 0:
        within("digits", min(k, top - k) * top.bit_length() // 10, "a binomial coefficient")
        return math.comb(top, k)
    within("degree", k * 20, "the lower argument of a binomial coefficient")
    return divide(math.prod(top - i for i in range(k)), math.factorial(k))


def extreme(which: str, values: Iterable[Value], facts: Facts = NO_FACTS) -> Value:
    """The "max" or "min" of some values; those that the facts show to lose are dropped."""
    beats = ">=" if which == "max" else "<="
    kept: list[Value] = []
    for value in values:
        if not any(facts.knows(other, beats, value) for other in kept):
            kept = [other for other in kept if not facts.knows(value, beats, other)] + [value]
    if not kept:
        raise Undefined(f"{which} of nothing")
    if len(kept) == 1:
        return kept[0]
    kept = sorted(map(tidy, kept), key=lambda value: (not is_number(value), spelt(value)))
    positive = (any if which == "max" else all)(evident_signs(value) == {1} for value in kept)
    return of_variable(Atom(which, tuple(kept), positive, all(map(is_integer, kept))))


def centred(value: Value) -> Value:
    """The same value with each min and max about its arguments' mean, so that equal ones cancel."""
    images = {}
    for atom in variables_of(value):
        if isinstance(atom, Atom) and atom.function in ("min", "max"):
            sign = 1 if atom.function == "max" else -1
            mean = divide(total(atom.arguments), len(atom.arguments))
            images[atom] = mean + sign * extreme("max", [sign * (x - mean) for x in atom.arguments])
    return compose(value, images)


def floor(value: Value, facts: Facts = NO_FACTS) -> Value:
    if is_number(value):
        return int(fmpq(value).floor())
    if is_integer(value):
        return value
    if not symbols_of(value) and (below := whole_part(value)) is not None:
        return below
    return of_variable(Atom("floor", (value,), integer=True))


def cos(value: Value, facts: Facts = NO_FACTS) -> Value:
    quarters = divide(2 * value, PI)
    if isinstance(tidy(quarters), int):
        return (1, 0, -1, 0)[tidy(quarters) % 4]
    return of_variable(Atom("cos", (value,)))


def sin(value: Value, facts: Facts = NO_FACTS) -> Value:
    if isinstance(tidy(divide(2 * value, PI)), int):
        return cos(value - PI / 2)
    return of_variable(Atom("sin", (value,)))


def _arc(name: str, turns: Mapping[int, fmpq]) -> Callable[..., Value]:
    def function(value: Value, facts: Facts = NO_FACTS) -> Value:
        if value in turns:
            return PI * turns[value]
        return of_variable(Atom(name, (value,)))

    return function


UNARY: dict[str, Callable[..., Value]] = {
    "exp": exp,
    "log": log,
    "factorial": factorial,
    "floor": floor,
    "cos": cos,
    "sin": sin,
    "acos": _arc("acos", {1: fmpq(0), 0: fmpq(1, 2), -1: fmpq(1)}),
    "asin": _arc("asin", {1: fmpq(1, 2), 0: fmpq(0), -1: fmpq(-1, 2)}),
    "atan": _arc("atan", {1: fmpq(1, 4), 0: fmpq(0), -1: fmpq(-1, 4)}),
}
