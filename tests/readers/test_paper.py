"""Whole papers, from their files to their verdicts."""

import json
import random
import re

import pytest

import symqueue as sq
from symqueue.checking.argument.checker import check_paper

PAPER = r"""\documentclass{article}
% symqueue: model = loss.toml
\usepackage{amsmath,mine}
\newcommand{\la}[1]{\lambda_{#1}} % a comment with \[ 1 = 2 \]
\def\be{\begin{equation}} \def\ee{\end{equation}}
\begin{document}
It costs \$5, where $\rho_i = \lambda_i/\mu_i$, and $n = 1$.
\be \pi(\{2\}) = \pi(\idle) \frac{\mu_2}{\la1} \label{eq:two} \ee
\input{parts/one}
\[ \Lambda = 2\la1 + \la2 \]
\begin{align}
 \eta_1(\{1,2\}) &= \frac{\lambda^2}{\Lambda} \tag{7} \\
   &= \frac{(\la1+\la2)^2}{2\la1 + 2\la2}, \\[2pt]
 \rho_1\mu_1 &= \la1
\end{align}
% symqueue: for j in 1..2
$$ \eta_j(\{j\}) \le \lambda $$
% symqueue: skip
\[ 1 = 2 \]
\[ G = \int_0^1 x dx \]
\[ Z = y + 1 \]
\renewcommand{\la}[1]{\mu_{#1}}
\[ \la1 - \mu_1 = 0 \]
\begin{verbatim} \[ 1 = 2 \] \end{verbatim}
\end{document}
\[ 1 = 2 \]
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    (tmp_path / "in" / "parts").mkdir(parents=True)
    monkeypatch.chdir(tmp_path / "in")
    files = {
        "loss.toml": sq.new("skill-loss"),
        "mine.sty": r"\newcommand{\idle}{\emptyset}",
        "parts/one.tex": "\\begin{equation}\n  \\pi(\\idle) G = 1.\n\\end{equation}\n",
        "paper.tex": PAPER,
    }
    for name, text in files.items():
        (tmp_path / "in" / name).write_text(text)
    return tmp_path / "in"


def test_each_equation_is_judged_at_its_place(folder):
    assert [(r.place, r.label, r.verdict) for r in sq.check_file("paper.tex")] == [
        ("paper.tex:8:5", "eq:two", "proved"),
        ("parts/one.tex:2:3", "line 2", "proved"),
        ("paper.tex:13:7", "(7)", "refuted"),
        ("paper.tex:14:2", "line 14", "proved"),
        ("paper.tex:17:4", "line 17", "proved"),
        ("paper.tex:20:4", "line 20", "undecided"),
        ("paper.tex:23:4", "line 23", "proved"),
    ]


def test_what_was_not_checked_is_counted(folder, run):
    status, out, err = run("check", "paper.tex")
    assert (status, err) == (1, "")
    assert "1 undecided; 3 taken as definitions (rho_i, Lambda, Z), 1 skipped" in out
    assert out.count("paper.tex:20:4") == 1


def test_the_pytest_helper(folder):
    sq.assert_holds("loss.toml")
    with pytest.raises(AssertionError, match=r"paper.tex:13:7: \(7\): refuted"):
        sq.assert_holds("paper.tex")


def verdicts(file):
    return [result.verdict for result in sq.check_file(file)]


def test_markdown_without_a_model(folder):
    (folder / "notes.md").write_text(
        "It costs $5, and `$$` is code.\n"
        "$$ (x + 1)^2 = 9 $$\n$$ x = 2 $$\n$$ (x + 2)^2 = 16 $$\n"
        "```python\n$$ 1 = 2 $$\n```\n```math\nf(y) = y^2\n```\n"
        "<!-- symqueue: assume y < 1 -->\n$$ f(y) < y $$\n$$ f(y) < y $$\n"
        "<!-- symqueue: claim -->\n$$ f(z) < z $$\n"
    )
    assert verdicts("notes.md") == ["assumed", "proved", "proved", "proved", "assumed", "refuted"]


COMMENTED = [
    ("model = M/M/1", r"L = \lambda/\mu", "refuted"),
    ("let r = lambda/mu", "p_0 = 1 - r", "proved"),
    ("model = none", "L + W = 1", "assumed"),
    ("skip", "1 = 2", None),
    ("claim", "x + y = 1", "refuted"),
    ("for n in 1..2", "n^2 + 2 = 3n", "proved"),
    ("set K = 3", r"\sum_{j=0}^K j = 6", "proved"),
    ("assume u < 1 from here", "u^2 < u", "proved"),
    ("expect proved", "u^3 < u", "proved"),
]
IN_LATEX, IN_MARKDOWN = "% symqueue: {}\n\\[ {} \\]\n", "<!-- symqueue: {} -->\n$$ {} $$\n"


@pytest.mark.parametrize(
    ("name", "start", "form"),
    [
        ("a.tex", "", IN_LATEX),
        ("a.md", "# Notes\n", IN_MARKDOWN),
        ("a.Rmd", "---\ntitle: Notes\n---\n```{r}\nx <- '$$ 1 = 2 $$'\n```\n", IN_MARKDOWN),
        ("a.qmd", "", IN_MARKDOWN),
        ("a.ipynb", "# Notes\n", IN_MARKDOWN),
        ("a.txt", "\\section{Notes}\n", IN_LATEX),
        ("a.txt", "", IN_LATEX),
        ("a.txt", "", IN_MARKDOWN),
    ],
)
def test_comments_work_in_each_kind_of_file(folder, name, start, form):
    parts = [start, *(form.format(comment, formula) for comment, formula, _ in COMMENTED)]
    cells = [{"cell_type": "markdown", "source": part.splitlines(True)} for part in parts]
    notebook = json.dumps({"cells": cells, "nbformat": 4}, indent=1)
    (folder / name).write_text(notebook if name.endswith(".ipynb") else "\n".join(parts))
    assert verdicts(name) == [verdict for _, _, verdict in COMMENTED if verdict]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("% symqueue: model = ../outside.tex", "outside this file's folder"),
        ("% symqueue: model = missing.toml", "bad.tex:1:1: missing.toml: cannot be read"),
        ("% symqueue: asume x < 1", "did you mean assume"),
        ("% symqueue: skip from here", "goes with use, let, assume and set"),
        ("% symqueue: skip", "no displayed equation follows"),
    ],
)
def test_a_bad_comment_is_an_error(folder, text, message):
    (folder.parent / "outside.tex").write_text(r"\[ 1 = 1 \]")
    (folder / "bad.tex").write_text(text)
    with pytest.raises(sq.SymqueueError, match=message):
        sq.load("bad.tex")


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("../outside", "../outside.tex lies outside this file's folder"),
        ("bad", "bad.tex includes itself"),
        ("missing", "missing is included here"),
    ],
)
def test_a_file_that_cannot_be_included_is_a_warning(folder, run, name, message):
    (folder.parent / "outside.tex").write_text(r"\[ 1 = 2 \]")
    (folder / "bad.tex").write_text(f"\\[ 1 + 1 = 2 \\]\n\\input{{{name}}}\n\\[ 2 + 2 = 4 \\]")
    status, out, _ = run("check", "bad.tex")
    assert status == 0
    assert f"bad.tex:2:1: warning: {message}" in out
    assert "2 proved; 1 warning" in out


@pytest.mark.parametrize(
    ("broken", "message"),
    [
        (r"\begin{equation} 1 = 1", "bad.tex:2:18: unreadable: this display is never closed"),
        (r"\[ a + ^ = 1 \]", "bad.tex:2:4: unreadable"),
        (r"\[ \frac{a = 1 \]", ": unreadable"),
    ],
)
def test_a_broken_display_is_one_unreadable_row(folder, run, broken, message):
    (folder / "bad.tex").write_text(f"\\[ 1 + 1 = 2 \\]\n{broken}\n\nSo \\[ 2 + 2 = 4 \\]")
    assert verdicts("bad.tex") == ["proved", "unreadable", "proved"]
    status, out, err = run("check", "bad.tex")
    assert (status, out.count(message), err) == (2, 1, "")


def test_files_outside_are_read_when_allowed(folder):
    (folder.parent / "outside.tex").write_text(r"\[ 1 + 1 = 2 \]")
    (folder / "wide.tex").write_text(r"\input{../outside}")
    document = sq.load("wide.tex", allow_outside=True)
    assert len(document.claims) == 1
    assert verdicts(document) == ["proved"]


def test_no_display_is_passed_over_or_absorbed(folder):
    (folder / "more.tex").write_text(r"""
\newenvironment{myeq}{\begin{equation}}{\end{equation}}
\begin{myeq} 1 = 2 \end{myeq}
\begin{empheq}[box=\fbox]{align} 1 &= 3 \end{empheq}
\begin{numcases}{1 =} 2 & always \end{numcases}
\begin{align} x^n &> 0 \text{ for } n \ge 1, \\ \intertext{and so} (x + 1) x &= x \end{align}
\[ a_n = x^n/2, \quad n \ge 1 \] \[ a_0 = 1 \]
Let $r = x/y$. \[ r y - x = 0 \] Now let $r = x/(c y)$. \[ r c y - x = 0 \]""")
    assert verdicts("more.tex") == [
        *("refuted", "refuted", "assumed", "proved", "assumed"),
        *("proved", "proved"),
    ]
    rows = check_paper(sq.load("more.tex").paper).rows
    assert [row.claim.origin.line for row in rows if row.verdict == "defined"] == [7, 7]


def test_damaged_papers_give_a_report_unless_a_comment_is_damaged(folder, effort):
    tokens = re.findall(r"\\[A-Za-z]+|.", PAPER, re.DOTALL)
    comments = set(re.findall("% symqueue:.*", PAPER))
    outcomes, found = set(), set()
    for seed in range(60 * effort):
        draw, damaged = random.Random(seed), tokens[:]
        for _ in range(draw.randint(1, 6)):
            at = draw.randrange(len(damaged))
            damaged[at : at + draw.randint(0, 9)] = draw.choices(
                [*tokens, *"$`%{}"], k=draw.randint(0, 2)
            )
        file = folder / draw.choice(["damaged.tex", "damaged.md"])
        file.write_text(text := "".join(damaged))
        try:
            document = sq.load(file)
        except sq.SymqueueError as error:
            assert set(re.findall("% symqueue:.*", text)) != comments, (seed, error)
            outcomes.add(None)
            continue
        outcomes.add(bool(document.claims))
        if seed % 5 == 0:
            found.update(verdicts(document))
    assert {True, None} <= outcomes
    assert {"proved", "refuted", "unreadable"} <= found
