"""Labels in any spelling, and what may stand where a model wants a number."""

import pytest
import sympy as sp

import symqueue as sq

ODD = ["night & day", "Tier-2", "24/7", "C++", "Größe", "Зета", r"50% \input{x}$_"]


def skill_model(kind, first, second):
    skills = {first: [first, second], "b": [second]}
    if kind is sq.Matching:
        return kind(skills, arrival={first: "1/4", second: "3/4"}, service=["1/2", "1/2"])
    return kind(skills, arrival={first: 1, second: 2}, service={first: 3, "b": 4})


@pytest.mark.parametrize("label", ODD)
def test_a_label_changes_no_value(label):
    odd, usual = (skill_model(sq.SkillLoss, name, "other") for name in (label, "a"))
    assert odd.blocking(label) == sq.derive(odd, f'blocking("{label}")') == usual.blocking("a")
    assert sq.derive(odd, "sum(lambda_i*blocking(i) for i in types)") == 3 * usual.blocking()
    assert sq.derive(odd, "sum(E(busy_j)*mu_j for j in servers)") == 3 - 3 * usual.blocking()


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    "model",
    [
        skill_model(sq.SkillLoss, "night & day", "Tier-2"),
        skill_model(sq.SkillQueue, "night & day", "24/7"),
        skill_model(sq.Matching, "night & day", "24/7"),
        sq.Overflow({"night & day": 1, "24/7": 0}, 1),
        sq.Queue("multiclass-erlang", arrival={"night & day": 1, "24/7": 2}, servers=2),
    ],
)
def test_an_appendix_prints_a_label_as_typed(model):
    report = sq.appendix(model)
    assert r"\text{night \& day}" in report.text
    assert "night & day" not in report.text
    assert not report.flaws


def test_the_spelling_of_a_label_reaches_it(tmp_path):
    (tmp_path / "skills.csv").write_text(",Desk 1\nTier-2,1\nFrançais,1\n", encoding="utf-8")
    (path := tmp_path / "model.toml").write_text(
        '[model]\nkind = "skill-loss"\nskills = "skills.csv"\narrival = { Tier_2 = 1 }\n'
    )
    loaded = sq.load(path, set={"lambda_Francais": 2, "mu_Desk_1": 1})
    for asked in ("blocking(Tier_2)", 'blocking("Tier_2")', "utilization(Desk_1)"):
        assert sq.derive(loaded, asked) == sp.Rational(3, 4)
    assert sq.derive(loaded, r"\lambda_{Tier-2} + lambda_Francais") == 3


def test_labels_as_the_values_of_a_variable():
    chain = sq.Chain(
        variables={"shift": ["night & day", "Tier-2"]},
        initial={"shift": "Tier-2"},
        transitions=[
            {"when": "shift = Tier_2", "rate": 1, "to": {"shift": "night & day"}},
            {"when": 'shift = "night & day"', "rate": 2, "to": {"shift": '"Tier-2"'}},
        ],
    )
    assert chain.pi("Tier-2") == sq.derive(chain, 'Prob(shift = "Tier_2")') == sp.Rational(2, 3)
    assert r"\text{Tier-2}" in sq.appendix(chain).text


def test_a_label_hides_no_rate():
    chain = sq.Chain(edges=[["fail rate", "up", 1], ["up", "fail rate", "fail_rate"]])
    assert str(chain.pi("up")) == "1/(fail_rate + 1)"
    assert str(sq.SkillLoss({1: ["λ"]}, arrival="lambda", service=1).blocking()) == (
        "lambda/(lambda + 1)"
    )


def test_two_labels_may_not_share_a_rate():
    with pytest.raises(sq.SymqueueError, match="both Tier_2"):
        sq.SkillLoss({1: ["Tier-2", "Tier 2"]})


@pytest.mark.parametrize("given", [True, False, sp.true, "true", "about 0.5", "2 per hour"])
@pytest.mark.parametrize(
    "ask",
    [
        lambda x: sq.Queue("M/M/1", service=x).L,
        lambda x: sq.Queue("M/M/c", servers=x).L,
        lambda x: sq.SkillLoss({1: [1]}, arrival=[x]).blocking(),
        lambda x: sq.Chain(edges=[[0, 1, x], [1, 0, 1]]).pi(0),
        lambda x: sq.Chain(generator=[["", x], [1, ""]]).pi(0),
        lambda x: sq.Chain({"n": "0..2"}, transitions=[{"rate": 1, "to": {"n": x}}]).pi(0),
        lambda x: sq.derive(sq.Queue("M/M/1/K"), "L", set={"mu": x}),
        lambda x: sq.derive(sq.Queue("M/M/1/K"), "L", set={"K": x}),
    ],
)
def test_a_truth_value_or_prose_is_no_number(ask, given):
    with pytest.raises(sq.SymqueueError, match="a number"):
        ask(given)


@pytest.mark.parametrize("rate", ["lambda 2", "2 lambda", "2 lambda if lambda > 0 else 1"])
def test_a_product_is_no_prose(rate):
    assert str(sq.Chain(edges=[[0, 1, rate], [1, 0, 1]]).pi(0)) == "1/(2*lambda + 1)"


@pytest.mark.parametrize(
    "rate", ["true", "1e99999999999999999999", "1e-99999999999999999999", '"1e9999999999999999999"']
)
def test_a_file_with_no_number_for_a_rate(run, tmp_path, rate):
    (path := tmp_path / "m.toml").write_text(
        f'[model]\nkind = "queue"\nname = "M/M/1"\narrival = {rate}\n'
    )
    status, out, error = run("derive", path, "L")
    assert (status, out) == (2, "")
    assert "not true" in error or "digits limit" in error
