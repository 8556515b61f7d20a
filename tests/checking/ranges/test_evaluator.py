"""The campaign's evaluator on cases whose answers are known, and its independence."""

import ast
from fractions import Fraction
from pathlib import Path

import pytest

from .evaluator import Abstains, NoValue, holds
from .trees import read

POINT = {"x": Fraction(-1, 2), "n": Fraction(3)}


@pytest.mark.parametrize(
    ("formula", "truth"),
    [
        ("0.1 + 0.2 = 0.3", True),
        ("-x^2 = 1/4", False),
        ("floor(x) = -1 != ceil(x)", True),
        ("sqrt(x^2) = x", False),
        ("sum(x^k for k in 0..n) = 5/8", True),
        ("sum(x^k for k in 1..infinity) = -1/3", True),
        ("(n - 1)! = 2", True),
        ("(1/0 if x > 0 else max(x, -1)) = x", True),
        ("22/7 > pi > 3.14159", True),
        ("e^pi < pi^e", False),
        ("exp(log(1)) = log(e)", True),
        ("x in -1..1", False),
        ("n in naturals and not x in integers", True),
    ],
)
def test_truth(formula, truth):
    assert holds(read(formula), POINT) is truth


@pytest.mark.parametrize(
    "term", ["0/(2*x + 1)", "sqrt(x)", "log(x)", "x!", "sum((2*x)^k for k in 0..infinity)"]
)
def test_no_value(term):
    with pytest.raises(NoValue):
        holds(read(f"{term} = 0"), POINT)


@pytest.mark.parametrize("formula", ["sqrt(2)^2 < 2", "floor(exp(log(n))) = n"])
def test_a_near_tie_is_left_open(formula):
    with pytest.raises(Abstains):
        holds(read(formula), POINT)


def test_only_the_audit_imports_the_package():
    def imports_the_package(file):
        nodes = ast.walk(ast.parse(file.read_text(encoding="utf-8")))
        imports = (node for node in nodes if isinstance(node, ast.Import | ast.ImportFrom))
        return any("symqueue" in ast.unparse(node) for node in imports)

    files = filter(imports_the_package, Path(__file__).parent.glob("*.py"))
    assert [file.name for file in files] == ["audit.py"]
