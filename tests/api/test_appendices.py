import json
import os
import subprocess
import sys

import pytest

import symqueue as sq
from symqueue.api import appendices
from symqueue.cli import main
from symqueue.models.base import Step
from symqueue.models.skills.loss import SkillLossSystem

MODEL = r"""
title = 'Loss & found \input{x}'
source = "Nobody (2000)"

[model]
kind = "skill-loss"
skills = { 1 = [1, 2], 2 = [1] }

[let]
lambda = "lambda_1 + lambda_2"

[[claim]]
label = "right"
formula = '\eta_1(\{1\}) = \lambda_2 + \lambda_1'

[[claim]]
label = "misprint"
formula = 'weight({2}) = mu_2/lambda_2'
expect = "refuted"
correction = 'weight({2}) = mu_2/lambda_1'

[[table]]
caption = "Blocking"
for = "lambda_1 in 1..2"
set = { lambda_2 = 1, mu_1 = 17, mu_2 = 130 }
columns = ["blocking(1)"]
"""


@pytest.fixture
def file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "loss.toml").write_text(MODEL)
    return tmp_path / "loss.toml"


def run(*arguments):
    with pytest.raises(SystemExit) as stop:
        main(list(map(str, arguments)))
    return stop.value.code


def brief(file, out=None, **options):
    return sq.appendix(file, out, **{"sections": ["results"], "quantities": "G", **options})


def test_an_appendix_has_every_part(file):
    assert run("appendix", file, "--out", "a.tex") == 0
    text = (file.parent / "a.tex").read_text()
    for part in (
        r"\section{Loss \& found \textbackslash{}input\{x\}}",
        "Nobody (2000)",
        r"\begin{tikzpicture}",
        r"= \frac{\lambda}{1 + \frac{\lambda_{1}}{\lambda}} = \frac{\lambda^{2}}{2 \lambda_{1} +",
        r"\eta_{1}(\{1\}) &= \lambda_{2} + \lambda_{1}",
        r"As derived, $\eta_{1}(\{1\}) = \lambda$",
        r"\emph{Proved}",
        r"\emph{Refuted}: it fails at",
        r"$\lambda_{1}$ for $\lambda_{2}$, as in \eqref{a:claim-misprint-corrected}",
        r"$1$ & $0.0005565$",
    ):
        assert part in text


def test_a_step_that_does_not_hold_is_not_printed(file, monkeypatch):
    steps = [Step("False step.", "G = 1"), Step("True step.", "G*pi({}) = 1")]
    monkeypatch.setattr(SkillLossSystem, "steps", lambda _: steps)
    text = sq.appendix(file, sections=["steps"]).text
    assert "True step." in text
    assert "False step." not in text


def test_options_choose_sections_quantities_and_labels(file):
    text = brief(file, quantities=["pi({})"], fragment=True, prefix="app", macros="m.tex").text
    assert r"\label{app:pi-empty}" in text
    assert not any(part in text for part in (r"\documentclass", "tikzpicture", "Claims", "G &="))
    assert r"\csname symqueue:pi-empty\endcsname" in (file.parent / "m.tex").read_text()


def test_markdown_has_no_latex_outside_mathematics(file):
    text = sq.appendix(file, "a.md").text
    assert "```mermaid" in text
    assert "| Claim | Fails at | Correction |" in text
    assert not any(part in text for part in (r"\section", r"\eqref", r"\emph", r"\label", "(?)"))


def test_a_long_formula_goes_whole_to_a_side_file(file):
    report = brief(file, "a.tex", max_terms=4)
    assert "written out in" in report.text
    whole = report.files[1].read_text().split("\n")[1]
    assert sq.check(whole, file).verdict == "proved"


def test_a_long_number_is_rounded_and_kept_whole(file):
    report = brief(
        file,
        "a.tex",
        quantities="pi({})",
        set={**dict.fromkeys(["lambda_1", "lambda_2", "mu_1"], 1), "mu_2": "3^-90"},
    )
    assert r"\pi(\emptyset) &\approx 0.666667" in report.text
    assert len(report.files[1].read_text()) > 150


def test_results_out_of_reach_are_left_out_with_a_warning():
    (flaw,) = sq.appendix(sq.Overflow(["M", 1], 1)).flaws
    assert "left out" in flaw
    assert "number for M" in flaw


def test_a_template_of_ones_own_gets_escaped_text(file):
    (file.parent / "t.j2").write_text(r"\mine{ {{- title }}} {{ formulas[0].asked }}")
    assert (
        brief(file, template="t.j2").text == r"\mine{Loss \& found \textbackslash{}input\{x\}} $G$"
    )


@pytest.mark.parametrize(
    ("template", "message"),
    [("\n{% if %}", "t.j2:2"), ("{{ titel }}", "titel"), ("{{ title.__class__.mro() }}", "unsafe")],
)
def test_a_faulty_template_is_reported(file, template, message):
    (file.parent / "t.j2").write_text(template)
    with pytest.raises(sq.SymqueueError, match=message):
        brief(file, template="t.j2")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sections": ["result"]}, "did you mean results"),
        ({"width": "wide"}, "a width is a length"),
        ({"width": "1cm"}, "150pt"),
        ({"columns": 3}, "1 or 2"),
        ({"max_terms": 0}, "at least 1"),
        ({"quantities": "blocking(7)"}, "no customer type 7"),
        ({"fragment": True, "pdf": True}, "not a fragment"),
        ({"macros": "a.tex"}, "file of their own"),
        ({"out": "loss.toml", "force": True}, r"\.tex or a \.md"),
    ],
)
def test_bad_options_write_nothing(file, options, message):
    with pytest.raises(sq.SymqueueError, match=message):
        brief(file, **{"out": "a.tex", **options})
    assert os.listdir() == ["loss.toml"]


def test_only_our_own_files_are_replaced_unasked(file):
    mine = file.parent / "paper.tex"
    mine.write_text("my paper")
    with pytest.raises(sq.SymqueueError, match="--force"):
        brief(file, mine)
    assert mine.read_text() == "my paper"
    brief(file, mine, force=True)
    brief(file, mine, quantities="throughput")
    assert "throughput" in mine.read_text()


def test_without_tex_the_message_says_what_to_install(file, monkeypatch):
    monkeypatch.setenv("PATH", str(file.parent))
    with pytest.raises(sq.SymqueueError, match="apt install texlive-latex-base"):
        brief(file, "a.tex", pdf=True)


def test_a_surprise_is_written_and_sets_the_exit_status(file, capsys):
    file.write_text(MODEL.replace(r"\lambda_2 + \lambda_1", r"\lambda_2 + 2\lambda_1"))
    assert run("appendix", file, "--out", "a.tex", "--sections", "claims") == 1
    assert "right: refuted" in capsys.readouterr().out
    assert "smallest change found" in (file.parent / "a.tex").read_text()


def test_reproduce_writes_a_fragment_a_source_and_one_document(file, monkeypatch, capsys):
    other = file.with_name("again.toml")
    other.write_text(MODEL)
    monkeypatch.setattr(appendices, "derivation_files", lambda: [other, file])
    assert run("reproduce", "--format", "json", "--jobs", "2") == 0
    claims = json.loads(capsys.readouterr().out)["claims"]
    assert [(claim["source"], claim["verdict"]) for claim in claims] == [
        (source, verdict) for source in ("again", "loss") for verdict in ("proved", "refuted")
    ]
    assert sorted(os.listdir("latex_out")) == ["again.tex", "appendices.tex", "loss.tex"]
    assert r"\input{loss}" in (file.parent / "latex_out/appendices.tex").read_text()


def test_the_output_does_not_depend_on_the_hash_seed(file):
    file.write_text(MODEL.replace("{ 1 = [1, 2], 2 = [1] }", "{ 1 = [1, 2], 2 = [1], x = [2] }"))
    command = [sys.executable, "-m", "symqueue", "appendix", file, "--quantity", "blocking(1)"]
    command += ["--sections", "model,diagram,results,claims,discrepancies"]
    first, second = (
        subprocess.check_output(command, env={**os.environ, "PYTHONHASHSEED": seed})
        for seed in "12"
    )
    assert first == second
