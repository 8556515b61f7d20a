"""The pages compile with no overfull box, undefined reference or missing character."""

import shutil
import subprocess

import pytest

import symqueue as sq
from symqueue.api.loading import starters
from symqueue.render.latex.compiling import compile_pdf

pytestmark = [
    pytest.mark.tex,
    pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex"),
]

LONG = " + ".join(f"{n}*lambda_1^{n}*mu_2" for n in range(2, 30))
AWKWARD = rf"""
title = 'R&D 100% a_b #1 $5 {{x}} ~ ^ \ λ Leskelä Bušić 中 \input{{missing}} \write18{{touch ran}}'
source = '{"x" * 120}'

[model]
kind = "overflow"
dedicated = [1, 0]
shared = 1

[[claim]]
label = '[\input{{missing}}] & ^^5c'
note = '\write18{{touch ran}} <a|b> "c"'
formula = 'G = ({LONG})/(1 + sqrt({LONG}))'
expect = "refuted"

[[claim]]
formula = '\input{{missing}}'

[[table]]
caption = "50% & more"
for = "lambda_2 in 1..40"
set = {{ mu_1 = 1, mu_2 = 1 }}
columns = ["G", "lambda_2/7"]
"""


def written(folder, text):
    (folder / "model.toml").write_text(text, encoding="utf-8")
    return folder / "model.toml"


def test_the_published_sources(tmp_path):
    assert sq.reproduce(tmp_path, pdf=True).flaws == []


@pytest.mark.parametrize("columns", [1, 2])
@pytest.mark.parametrize("kind", starters())
def test_each_starter(tmp_path, kind, columns):
    file = written(tmp_path, sq.new(kind))
    assert sq.appendix(file, tmp_path / "a.tex", columns=columns, pdf=True).flaws == []


@pytest.mark.parametrize("width", [345, "7cm"])
def test_awkward_text_and_wide_formulas(tmp_path, width):
    report = sq.appendix(written(tmp_path, AWKWARD), tmp_path / "a b%.tex", width=width, pdf=True)
    assert report.flaws == []
    if shutil.which("pdftotext"):
        page = subprocess.check_output(["pdftotext", report.files[-1], "-"], text=True)
        assert "R&D100%" in "".join(page.split())
        assert "input{missing}" in "".join(page.split())


@pytest.mark.parametrize("size", ["10pt", "12pt"])
def test_two_fragments_and_their_macros_in_a_paper(tmp_path, size):
    for name, text in (("one", AWKWARD), ("two", sq.new("skill-loss"))):
        macros = tmp_path / f"{name}-macros.tex"
        sq.appendix(written(tmp_path, text), tmp_path / f"{name}.tex", fragment=True, macros=macros)
    (tmp_path / "paper.tex").write_text(
        rf"\documentclass[{size}]{{article}}\usepackage{{amsmath,amssymb,booktabs,graphicx,tikz}}"
        r"\input{one-macros}\input{two-macros}\begin{document}"
        r"By \eqref{two:weight-1}, $\symqueue{weight-1} = \symqueue{two:weight-1}$."
        r"\appendix\input{one}\input{two}\end{document}"
    )
    assert compile_pdf(tmp_path / "paper.tex").flaws == []


def test_flaws_are_found_and_the_shell_is_closed(tmp_path):
    (tmp_path / "bad.tex").write_text(
        r"\documentclass{article}\begin{document}\ifnum\pdfshellescape>0 \undefined\fi"
        r"\ref{none}\rule{30cm}{1pt}\end{document}"
    )
    flaws = " ".join(compile_pdf(tmp_path / "bad.tex").flaws)
    assert "Overfull" in flaws
    assert "undefined" in flaws


def test_a_failure_names_its_cause(tmp_path):
    (tmp_path / "bad.tex").write_text(r"\documentclass{article}\usepackage{absent}\begin{document}")
    with pytest.raises(sq.SymqueueError, match=r"absent\.sty.*apt install"):
        compile_pdf(tmp_path / "bad.tex")
