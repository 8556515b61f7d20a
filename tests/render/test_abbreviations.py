import pytest

import symqueue as sq
from symqueue.algebra.rational import Symbol
from symqueue.appendices.outline import Outliner
from symqueue.deriving import abbreviations
from symqueue.deriving.abbreviations import Abbreviator
from symqueue.deriving.values import derive
from symqueue.formula.evaluation.namespace import Namespace
from symqueue.formula.source import Source
from symqueue.formula.spelling import plain
from symqueue.readers.document import Document

TOTAL = {"lambda": "lambda_1 + lambda_2 + lambda_3"}
RATES = ("lambda_1", "lambda_2", "lambda_3")
RING = {1: [2, 3], 2: [1, 3], 3: [1, 2]}


def shortened(formula, let):
    short = Abbreviator(Namespace().declare(map(Symbol, RATES)).let(let))
    found = derive(Source(formula), short.space)
    return plain(short.shortened(found.value, found.tree)), list(map(plain, short.introduced))


@pytest.mark.parametrize(
    ("formula", "let", "expected", "introduced"),
    [
        ("lambda/(mu - lambda)", {}, "rho/(1 - rho)", ["rho = lambda/mu"]),
        ("1/(mu - lambda)", {}, "1/(mu - lambda)", []),
        ("lambda/(c*mu - lambda)", {"u": "lambda/(c*mu)"}, "u/(1 - u)", []),
        ("lambda_1*lambda_2/(mu_1*mu_2)", {"a(k)": "lambda_k/mu_k"}, "a_1*a_2", []),
        ("lambda/(mu - lambda)", {"rho": "2"}, "lambda/(mu - lambda)", []),
        ("lambda^2 - lambda_1^2", TOTAL, "lambda^2 - lambda_1^2", []),
        ("lambda_1 + lambda_2", TOTAL, "lambda_1 + lambda_2", []),
    ],
)
def test_a_definition_is_used_where_it_shortens(formula, let, expected, introduced):
    assert shortened(formula, let) == (expected, introduced)


def test_a_wrong_rewriting_is_never_printed(monkeypatch):
    monkeypatch.setattr(abbreviations, "_spread", lambda tree: tree.numerator)
    assert shortened("lambda/(mu - lambda)", {}) == ("lambda/(mu - lambda)", [])


def shown(model, quantities, let=TOTAL):
    document = Document(model.namespace.let(let))
    outline = Outliner(document, [*map(Source, quantities)], ("results",)).outline()
    return [plain(formula.equation) for formula in outline.models[0].results.shown]


def test_symmetric_rates_are_printed_once_as_in_the_paper():
    assert shown(sq.SkillLoss(RING), [f"eta({j}, {{1, 2, 3}})" for j in RING]) == [
        "eta(i, {1, 2, 3}) = lambda*(lambda^2 - lambda_i^2)"
        "/(3*lambda^2 - lambda_1^2 - lambda_2^2 - lambda_3^2)"
    ]


def test_only_the_interchangeable_labels_become_letters():
    model = sq.SkillLoss({1: [1, 3], 2: [2, 3], 3: [3]})
    assert shown(model, [f"weight({{{j}}})" for j in RING]) == [
        "weight({i}) = mu_i/(lambda_i + lambda_3)",
        "weight({3}) = mu_3/lambda_3",
    ]


def test_rates_that_break_the_symmetry_keep_the_results_apart():
    model = sq.SkillLoss(RING, service=[1, 2, 3])
    assert len(shown(model, [f"weight({{{j}}})" for j in RING])) == 3
