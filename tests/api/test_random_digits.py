"""Random formulas that cancel or have removable poles, in every output, against mpmath."""

import csv
import random
import re
from decimal import ROUND_HALF_UP, Context, Decimal
from typing import NamedTuple

import mpmath
import pytest

import symqueue as sq
from symqueue.deriving.tables import tabulate
from symqueue.formula.spelling import plain

MP = mpmath.mp.clone()
MP.dps = 600
FUNCTIONS = {name: getattr(MP, name) for name in ("exp", "log", "sqrt", "sin", "cos", "atan")}
POSITIVE = [  # for positive A and B
    "(A + B)",
    "(A*B)",
    "(A/B)",
    "(A)^3",
    "(A)^(2/3)",
    "(1 + A)^(1/(1 + B))",
    "sqrt(A)",
    "exp(-1/(1 + A))",
    "log(1 + A)",
    "atan(A)",
    "(2 + sin(A))",
    "(2 + cos(A))",
    "max(A, B)",
]
SHAPES = [  # for x near a
    "g(x) - g(a)",
    "(g(x) - g(a))/(x - a)",
    "g(x) + g(2*a - x) - 2*g(a)",
    "log(g(x)/g(a))",
    "g(x)*(x^7 - a^7)/(x^2 - a^2)",
    "g(x)*(exp(x - a) - 1)/sin(x - a)",
    "1/(g(x) - g(a))",
]


def positive_function(choose, depth):
    if depth == 0:
        return choose.choice(["x", "x", "x", str(choose.randint(1, 9))])
    form = choose.choice(POSITIVE)
    return re.sub("[AB]", lambda _: positive_function(choose, choose.randrange(depth)), form)


def truth(text, x):
    python = re.sub(r"[\d.]+", r"mpf('\g<0>')", text).replace("^", "**")
    return eval(python, {**FUNCTIONS, "mpf": MP.mpf, "x": MP.mpf(str(x))})


class Case(NamedTuple):
    text: str
    x: Decimal
    digits: int

    def nearest(self, digits):
        number = MP.nstr(truth(self.text, self.x), 200)
        return Context(digits, ROUND_HALF_UP).create_decimal(number)


def cases(seed, count, most_places):
    """A formula that is 0 or has a true pole is left out, because mpmath cannot judge it."""
    choose = random.Random(seed)
    while count:
        g, a = positive_function(choose, 3), Decimal(choose.randint(11, 40)) / 10
        step = Decimal(choose.choice([-7, -1, 1, 3])).scaleb(-choose.randint(1, most_places))
        x = Context(99).add(a, step)
        if abs(truth(g, x) - truth(g, a)) < 1e-200:
            continue
        text = choose.choice(SHAPES)
        for argument in ("2*a - x", "x", "a"):
            text = text.replace(f"g({argument})", re.sub(r"\bx\b", f"({argument})", f"({g})"))
        text = re.sub(r"\ba\b", str(a), text)
        if abs(truth(text, x)) > 1e-250:
            count -= 1
            yield Case(text, x, choose.randint(1, 50))


def test_digits_and_doubles(effort):
    for case in cases(1, 40 * effort, 60):
        text = re.sub(r"\bx\b", str(case.x), case.text)
        found = sq.derive(None, text, digits=case.digits), sq.derive(None, text, numeric=True)
        assert [Decimal(str(x)) for x in found] == [case.nearest(case.digits), case.nearest(15)], (
            case
        )


@pytest.mark.parametrize("numeric", ["false", "true"])
def test_tables(numeric, effort, tmp_path):
    path = tmp_path / "table.toml"
    for case in cases(numeric, 10 * effort, 60):
        path.write_text(
            f'[[table]]\ncaption = "g"\nfor = "x in {{{case.x}}}"\ncolumns = ["{case.text}"]\n'
            f"digits = {case.digits}\nnumeric = {numeric}"
        )
        document = sq.load(path)
        ((_, cell),) = tabulate(document.tables[0], document.namespace).cells
        assert Decimal(plain(cell)) == case.nearest(case.digits), case


def test_plots(effort, tmp_path):
    path = tmp_path / "values.csv"
    for case in cases(2, 5 * effort, 60):
        sq.plot(None, case.text, f"x in 1/10..{case.x}", points=2, csv=path, force=True)
        *_, (_, cell) = csv.reader(path.read_text().splitlines())
        assert Decimal(cell) == case.nearest(15), case


def test_arrays(effort):
    for case in cases(3, 40 * effort, 14):
        points = [float(case.x), 0.123, 1.01]
        expected = [float(truth(case.text, x)) for x in points]
        found = sq.to_numpy(None, case.text, arguments="x")(points)
        assert found == pytest.approx(expected, rel=1e-12, abs=1e-300), case
