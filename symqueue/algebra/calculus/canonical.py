"""Whether a value with sums that have no closed form is 0, once equal sums are written alike.

Each index is shifted, or reversed, until a factorial below the line is k!. A polynomial factor of
the term is then reduced by telescoping, with the equation of Gosper's algorithm, and what is left
is a difference of two partial sums from 0. Partial sums whose ends differ by a number differ by
that many terms. Any other sum is only shifted to begin at 0.

Partial sums are written out only for terms made of powers and reciprocal factorials. Those have a
value at every integer, so that a range may be extended beyond its ends.
"""

from symqueue.algebra.calculus.series import pieces, substitute
from symqueue.algebra.decide.signs import Facts, is_integer
from symqueue.algebra.functions import as_atom, terms_of
from symqueue.algebra.rational import (
    Atom,
    Symbol,
    Value,
    Variable,
    all_variables,
    coefficients,
    compose,
    divide,
    factors,
    of_variable,
    parts,
    tidy,
    total,
    variables_of,
)
from symqueue.errors import NeedsNumber, TooLarge, Undefined

_INDEX = Symbol("#bound of all", positive=False, integer=True)
_K = of_variable(_INDEX)
_MOST_STEPS = 4
_MOST_TERMS = 40  # by which the ends of two partial sums may differ


def sums_cancel(value: Value, facts: Facts) -> bool:
    """Whether a value is shown to be 0 by the algebra of its finite sums."""
    sums = [v for v in variables_of(value) if isinstance(v, Atom) and v.function == "sum"]
    if len(sums) < 2:
        return False
    try:
        images: dict[Variable, Value] = {atom: _canonical(atom, facts) for atom in sums}
        above, below = parts(value)
        return bool(compose(above, images) == 0 and compose(below, images) != 0)
    except (NeedsNumber, TooLarge, Undefined):
        return False


def _depends(value: Value) -> bool:
    return _INDEX in all_variables(value)


def _at(value: Value, place: Value) -> Value:
    return substitute(value, {_INDEX: place})


def _canonical(atom: Atom, facts: Facts) -> Value:
    bound, term, low, high = atom.arguments
    (index,) = variables_of(bound)
    assert isinstance(index, Symbol)
    if any(isinstance(v, Atom) and v.function == "sum" for v in all_variables(term)):
        return of_variable(atom)
    term = substitute(term, {index: _K})
    slope, start = _leading_factorial(term)
    for shift in (start + j for j in range(_MOST_STEPS)):  # (k + 1)! is held as (k + 1)·k!
        found = pieces(_at(term, slope * (_K - shift)), _INDEX)
        first, last = (low + shift, high + shift) if slope == 1 else (shift - high, shift - low)
        if all(_is_entire(shape, facts) for shape in found):
            return total(_reduced(p, shape, first, last, facts) for shape, p in found.items())
    return total(
        coefficient * _without_last(_K**degree * shape, high - low, facts)
        for shape, polynomial in pieces(_at(term, _K + low), _INDEX).items()
        for degree, coefficient in coefficients(polynomial, _INDEX).items()
    )


def _partial(term: Value, end: Value) -> Value:
    return of_variable(Atom("partial sum", (term, tidy(end))))


def _offset(end: Value) -> int:
    return sum(int(c) for c, unit in terms_of(end) if unit == 1)


def _without_last(term: Value, end: Value, facts: Facts) -> Value:
    """The sum of any term from 0 to n + j, as the sum to n - 1 and the terms after it."""
    offset = _offset(end)
    base = end - offset
    if not 0 <= offset <= _MOST_TERMS or not facts.knows(base, ">="):
        return _partial(term, end)
    return _partial(term, base - 1) + total(_term(term, base + j, facts) for j in range(offset + 1))


def _line(value: Value) -> tuple[Value, Value] | None:
    """(a, b) if the value is a·k + b."""
    if _depends(parts(value)[1]):
        return None
    by_power = coefficients(value, _INDEX)
    if max(by_power) != 1 or any(map(_depends, by_power.values())):
        return None
    return tidy(by_power[1]), by_power.get(0, 0)


def _leading_factorial(term: Value) -> tuple[int, Value]:
    """(±1, b) for a factorial (±k + b)! below the line, a rising one first; else (1, 0)."""
    atoms = (v for v in variables_of(parts(term)[1]) if isinstance(v, Atom))
    lines = [_line(atom.arguments[0]) for atom in atoms if atom.function == "factorial"]
    whole = [(x[0], x[1]) for x in lines if x and x[0] in (1, -1) and is_integer(x[1])]
    return max(whole, key=lambda line: (line[0], line[1] == 0), default=(1, 0))


def _is_entire(shape: Value, facts: Facts) -> bool:
    """Whether a shape is a product of powers r^k with r ≠ 0 and of factorials below the line."""
    for factor, multiplicity in factors(shape)[1]:
        atom = as_atom(factor)
        if atom is None or atom.function not in ("power", "factorial"):
            return False
        line = _line(atom.arguments[-1])
        if line is None or (atom.function == "factorial" and line[0] not in (1, -1)):
            return False
        if atom.function == "factorial" and multiplicity > 0:
            return False
        if atom.function == "power" and not facts.knows(atom.arguments[0], "!="):
            return False
        if atom.function == "power" and _depends(atom.arguments[0]):
            return False
    return True


def _reduced(polynomial: Value, shape: Value, low: Value, high: Value, facts: Facts) -> Value:
    """The sum of polynomial·shape, as terms at its ends and partial sums of the lowest degrees.

    If shape(k + 1)/shape(k) = p(k)/q(k), then (p(k)·x(k + 1) - q(k - 1)·x(k))·shape(k) telescopes
    for every polynomial x.
    """
    above, below = parts(divide(_at(shape, _K + 1), shape))
    before = _at(below, _K - 1)
    certificate: Value = 0
    for degree in range(max(coefficients(polynomial, _INDEX)), -1, -1):
        image = above * (_K + 1) ** degree - before * _K**degree
        top, leading = max(coefficients(image, _INDEX).items(), key=lambda item: item[0])
        if facts.knows(leading, "!="):
            share = divide(coefficients(polynomial, _INDEX).get(top, 0), leading)
            polynomial, certificate = polynomial - share * image, certificate + share * _K**degree
    ends = _term(above * _at(certificate, _K + 1) * shape, high, facts) - _term(
        before * certificate * shape, low, facts
    )
    return ends + total(
        coefficient
        * (_up_to(_K**degree * shape, high, facts) - _up_to(_K**degree * shape, low - 1, facts))
        for degree, coefficient in coefficients(polynomial, _INDEX).items()
    )


def _term(term: Value, place: Value, facts: Facts) -> Value:
    """A term at one place. (n + 1)! becomes (n + 1)·n!, which must not divide by 0."""
    value = _at(term, place)
    for factor, _ in factors(parts(value)[1])[1]:
        if as_atom(factor) is None and not facts.knows(factor, "!="):
            raise Undefined("a term at the end of a sum may divide by 0")
    return value


def _up_to(term: Value, end: Value, facts: Facts) -> Value:
    """The sum of a term from 0 to `end`, by way of a sum whose end has no constant part."""
    offset = _offset(end)
    if abs(offset) > _MOST_TERMS:
        return _partial(term, end)
    base = tidy(end - offset)
    start = _term(term, 0, facts) if base == 0 else _partial(term, base)
    added = total(_term(term, base + j, facts) for j in range(1, offset + 1))
    return start + added - total(_term(term, base - j, facts) for j in range(-offset))
