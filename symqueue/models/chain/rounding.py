"""How far from 0 a row of a generator may sum, by the precision in which it was given."""

import re
import struct
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from flint import fmpq

from symqueue.formula.source import Source
from symqueue.formula.spelling import plain

_DECIMAL = re.compile(r"(\d+\.?\d*|\.\d+)(e[-+]?\d{1,3})?", re.I)
_DOUBLES = fmpq(1, 10**13)
_SIGNIFICANT = 5  # a decimal may be rounded if it has as many digits as MATLAB's csvwrite gives,
_PLACES = 4  # or as many places as %.4f
_MANTISSA_BITS = {"float16": 10, "float32": 23}


class Rounding(NamedTuple):
    relative: fmpq  # from the arithmetic that made the diagonal
    absolute: fmpq  # from cutting the entries short in print

    def explains(self, excess: fmpq | int, outflow: fmpq | int) -> bool:
        return abs(fmpq(excess)) < self.relative * outflow + self.absolute


def rounding_of(entries: Sequence[object], sources: Sequence[Source]) -> Rounding:
    """The error bound of a row, from its entries as they were given and as formulas.

    A long decimal may be off by half a unit in its last place. A row of floats may be off by a
    unit in the last bit for each entry, and is known by its type or by its digits.
    """
    texts = [x.formula if isinstance(x.formula, str) else plain(x.formula) for x in sources]
    unsigned = (text.strip().lstrip("+-") for text in texts)
    decimals = [Decimal(text) for text in unsigned if _DECIMAL.fullmatch(text)]
    kinds = {str(getattr(entry, "dtype", "")) for entry in entries}
    if _are_singles(decimals):
        kinds.add("float32")
    bounds = [fmpq(len(entries), 2 ** _MANTISSA_BITS[x]) for x in kinds & _MANTISSA_BITS.keys()]
    is_long = any(re.search(r"\.\d", x) and re.search(r"[1-9][\d.]{13}", x) for x in texts)
    if is_long or any(isinstance(x, float) or getattr(x, "is_Float", False) for x in entries):
        bounds.append(_DOUBLES)
    return Rounding(max(bounds, default=fmpq(0)), _print_error(decimals))


def _print_error(numbers: Sequence[Decimal]) -> fmpq:
    """Half a unit in the last place of each. Beside two long decimals, a short one lost zeros."""
    long = [number for number in numbers if _half_unit(number)]
    most = max([_SIGNIFICANT, *map(_digits, long)])
    are_printed_long = sum(_digits(number) >= _SIGNIFICANT for number in long) > 1
    short = [x for x in numbers if x and x not in long] if are_printed_long else []
    lost = (fmpq(10) ** (number.adjusted() + 1 - most) / 2 for number in short)
    return sum([*map(_half_unit, long), *lost], fmpq(0))


def _digits(number: Decimal) -> int:
    return len("".join(map(str, number.as_tuple().digits)).rstrip("0"))


def _half_unit(number: Decimal) -> fmpq:
    places = _digits(number) - 1 - number.adjusted()
    is_long = _digits(number) >= _SIGNIFICANT or (_digits(number) > 2 and places >= _PLACES)
    return fmpq(1, 2 * 10**places) if is_long and places > 0 else fmpq(0)


def _are_singles(numbers: Sequence[Decimal]) -> bool:
    """Whether the decimals are prints of floats of 32 bits, and one needs nearly all the bits."""
    if not any(_digits(x) >= 7 and x != int(x) for x in numbers):
        return False
    for number in numbers:
        if not -37 < number.adjusted() < 38:
            return False
        (single,) = struct.unpack("f", struct.pack("f", float(number)))
        if Decimal(f"{single:.{max(_digits(number), 1)}g}") != number:
            return False
    return True
