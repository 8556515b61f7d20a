"""A value's provisos in each output, and ranges over a name that follows from the model."""

import json
import warnings

import numpy as np
import pytest
import sympy as sp

import symqueue as sq

LAMBDA, MU = sp.symbols("lambda mu")


@pytest.fixture
def mm1(tmp_path):
    def written(more=""):
        path = tmp_path / "mm1.toml"
        path.write_text(
            f'[model]\nkind = "queue"\nname = "M/M/1"\n[let]\nrho = "lambda/mu"\n{more}'
        )
        return path

    return written


def table(file):
    return sq.appendix(file, markdown=True).text.partition("Values")[2]


@pytest.mark.parametrize(
    ("inequality", "settings", "region", "provided"),
    [
        ("L < 1", ["--set", "mu=1"], "lambda < 1/2", []),
        ("L >= 1", ["--set", "lambda=1"], "mu > 1 and mu <= 2", []),
        ("L < 1", [], "2*lambda < mu", []),
        ("L > 1", [], "2*lambda > mu", ["lambda < mu"]),
        ("L < 0", [], "false", ["lambda < mu"]),
        ("(mu^2 - 1)/(mu - 1) > 3/2", [], "mu > 1/2", ["mu != 1"]),
        ("sum(rho^k for k in 0..infinity) < 2", ["--set", "mu=1"], "lambda < 1/2", []),
    ],
)
def test_an_inequality_is_solved_within_its_provisos(
    run, mm1, inequality, settings, region, provided
):
    _, out, _ = run("derive", mm1(), inequality, *settings, "--format", "json")
    (result,) = json.loads(out)["results"]
    assert (result["value"], result["provided"]) == (region, provided)


def test_a_region_is_no_warning_but_its_array_keeps_the_provisos():
    with warnings.catch_warnings(action="error"):
        assert str(sq.derive(None, "x/(2 - 5*x) > 0")) == "x < 2/5"
    found = sq.to_numpy(sq.Queue("M/M/1"), "L < 1")([0.1, 0.7, 2], 1)
    np.testing.assert_array_equal(found, [1, 0, np.nan])


def test_the_terminal_carries_the_provisos(run, mm1):
    assert run("derive", mm1(), "L")[1] == "L = lambda/(mu - lambda)\n  provided lambda < mu\n"


@pytest.mark.parametrize(
    ("markdown", "proviso"), [(True, r"$\lambda < \mu$"), (False, r"\lambda < \mu")]
)
def test_an_appendix_carries_the_provisos(mm1, markdown, proviso):
    assert proviso in sq.appendix(mm1(), markdown=markdown).text


def test_a_plot_and_its_table_have_a_gap_where_a_proviso_fails(mm1, tmp_path):
    path = tmp_path / "values.csv"
    drawn = sq.plot(mm1(), "L", "lambda in 1..3", points=3, set={"mu": 2}, csv=path)
    np.testing.assert_array_equal(drawn.values["L"], [1, np.nan, np.nan])
    assert path.read_text().splitlines()[1:] == ["1,1", "2,", "3,"]


def test_latex_carries_the_provisos(run, mm1):
    _, out, _ = run("derive", mm1(), "L", "--format", "latex")
    assert out == r"L = \frac{\lambda}{\mu - \lambda} \quad \text{provided } \lambda < \mu" + "\n"


def test_python_warns_of_a_proviso_that_the_formula_hides():
    queue = sq.Queue("M/M/1/K")
    with pytest.warns(UserWarning, match="provided K >= 3$"):
        sq.derive(queue, "Prob(n >= 4)")
    with pytest.warns(UserWarning, match="provided K >= 3$"):
        queue.Prob("n >= 4")
    with warnings.catch_warnings(action="error"):
        assert queue.blocking.subs({LAMBDA: 1, MU: 1}) is sp.nan


def test_notebooks_and_tables_show_the_provisos(mm1):
    with pytest.warns(UserWarning, match="lambda < mu") as said:
        assert r"Provided $\lambda < \mu$" in sq.derive(mm1())._repr_markdown_()
    assert len(said) == 1
    text = table(mm1('[[table]]\ncaption = "L"\nfor = "mu in {1, 2}"\ncolumns = ["L"]'))
    assert text.count("holds provided") == 2


def test_a_range_over_a_load_that_is_fixed_already_is_an_error(run, mm1):
    fixed = ["--set", "lambda=1", "--set", "mu=4"]
    status, _, error = run("simulate", mm1(), "L", "--for", "rho in {0.5, 0.9}", *fixed)
    assert status == 2
    assert "rho is fixed already, at 1/4, so it cannot be 1/2; leave lambda or mu free" in error
    with pytest.raises(sq.SymqueueError, match="rho is fixed already"):
        sq.plot(mm1(), "L", "rho in 0.5..0.9", set={"lambda": 1, "mu": 4})
    rows = '[[table]]\ncaption = "L"\nfor = "rho in {0.5}"\ncolumns = ["L"]\n'
    with pytest.raises(sq.SymqueueError, match="rho is fixed already"):
        table(mm1(rows + "set = { lambda = 1, mu = 4 }"))


@pytest.mark.parametrize("rate", ["lambda", "mu"])
def test_a_range_over_a_load_moves_the_free_rate(run, mm1, rate):
    plan = ["--runs", 2, "--length", 50, "--format", "json", "--set", f"{rate}=4"]
    _, out, _ = run("simulate", mm1(), "L", "--for", "rho in {0.5, 0.9}", *plan)
    assert [each["exact"] for each in json.loads(out)["results"]] == [1, 9]
    assert sq.plot(mm1(), "L", "rho in 0.5..0.9", points=2, set={rate: 4}).values["L"] == [1, 9]
    text = table(mm1('[[table]]\ncaption = "L"\nfor = "rho in {1/2, 9/10}"\ncolumns = ["L"]'))
    assert [line.split("|")[2].strip() for line in text.splitlines() if "|" in line][2:] == [
        "$1$",
        "$9$",
    ]


def test_a_plots_table_has_text_for_headings_and_right_digits(mm1, tmp_path):
    asked, path = ["-L", "L/10^400", "L - Lq"], tmp_path / "values.csv"
    sq.plot(mm1(), asked, "lambda in 1/2..1 - 1/10^40", points=2, set={"mu": 1}, csv=path)
    assert path.read_text().splitlines() == [
        "lambda,(-L),L/10^400,L - Lq",
        "0.5,-1,1e-400,0.5",
        "1,-1e+40,1e-360,1",
    ]


@pytest.mark.parametrize(
    "model",
    [sq.Queue("M/M/1", arrival=0.99, service=1), sq.SkillQueue({1: [1]}, [0.99], [1])],
    ids=["chain", "queue"],
)
def test_a_run_near_saturation_says_that_it_has_not_settled(model):
    asked = "L" if model.kind == "queue" else "wait(1)"
    with pytest.warns(UserWarning, match="not settled|still growing"):
        assert sq.simulate(model, asked, runs=6, length=4000).exact == pytest.approx(99)


def test_a_region_keeps_the_proviso_of_its_closed_form():
    queue = sq.Queue("M/M/1/K", arrival=1, service=1)
    with pytest.warns(UserWarning, match="provided K >= 3"):
        sq.derive(queue, "Prob(n >= 4) < 1/2")


def test_a_formula_for_whole_values_of_a_real_letter_says_so():
    with pytest.warns(UserWarning, match="for whole x"):
        sq.derive(sq.Queue("M/M/1", arrival=1, service=2), "Prob(n > x)")
