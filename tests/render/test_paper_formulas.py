"""The forms that only a paper has, written back as LaTeX."""

import subprocess

import pytest

import symqueue as sq
from symqueue.formula.tree import Apply, Name, Text, Unknown
from symqueue.render.latex.compiling import pdflatex
from symqueue.render.latex.formulas import latex

FORMS = {
    r"p_0'(z)": r"p'_{0}(z)",
    r"q(i, j | S)": r"q(i, j \mid S)",
    r"\int_0^\infty f(x) dx": r"\int_{0}^{\infty} f(x) \, d x",
    r"\int x \, dF(x)": r"\int x \, \mathrm{d}F(x)",
    r"\lim_{n \to \infty} a_n": r"\lim_{n \to \infty} a_{n}",
    r"\sup_x g(x)": r"\sup_{x} g(x)",
    r"\sum_{j<k} a_j": r"\sum_{j < k} a_{j}",
    r"\sum a_n": r"\sum a_{n}",
    r"\frac{d^2}{dt^2} (t + 1)": r"\frac{d^{2}}{d t^{2}} (t + 1)",
    r"{\bar{W}^{(1)}}^2": r"{\mathstrut\bar{W}^{(1)}}^{2}",
    r"(A + B)^T": r"(A + B)^{\top}",
    r"\| u \|_2": r"\lVert u\rVert_{2}",
    r"1 + r + \cdots": r"1 + r + \dots",
    r"\text{flow out}": r"\text{flow out}",
}


def written(source, folder):
    paper = folder / "paper.tex"
    paper.write_text(rf"\[ y = {source} \]")
    return latex(sq.load(paper).paper.rows[0].formulas[0].members[1].tree)


@pytest.mark.parametrize("source", FORMS)
def test_a_form_is_written_as_it_was_read(source, tmp_path):
    assert written(source, tmp_path) == FORMS[source]


def test_no_command_of_a_papers_gets_through():
    text = r"}\input{secret}"
    trees = [Text(text), Apply("verbatim", (Text(text),)), Unknown(text, (), (Name("x"),))]
    assert [tree for tree in trees if r"\input" in latex(tree)] == []


@pytest.mark.tex
def test_the_forms_compile(tmp_path):
    others = [r"a \pm b", r"\begin{pmatrix} 1 & \dots \end{pmatrix}", r"\Pr_i(X \sim Y, Z > 0)"]
    body = "".join(rf"\[ {written(source, tmp_path)} \]" for source in [*FORMS, *others])
    (tmp_path / "all.tex").write_text(
        rf"\documentclass{{article}}\usepackage{{amsmath}}\begin{{document}}{body}\end{{document}}"
    )
    command = [pdflatex(), "-interaction=nonstopmode", "all.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout
