"""Whole LaTeX documents: their structure, their files, and what damage costs."""

import random
import re

import pytest

from symqueue.errors import SymqueueError
from symqueue.readers.paper.text.pieces import Block, Comment, Gap, Heading, Math, Prose
from symqueue.readers.paper.text.typeset import typeset


@pytest.fixture
def read(tmp_path):
    def pieces(text, files=None, allow_outside=False):
        for name, content in {"paper.tex": text, **(files or {})}.items():
            file = tmp_path / "top" / "in" / name
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_text(content)
        return typeset(tmp_path / "top" / "in" / "paper.tex", allow_outside).pieces

    return pieces


def displays(pieces):
    return [p.text for p in pieces if isinstance(p, Math) and p.displayed and not p.fault]


def troubles(pieces):
    faults = (p.message if isinstance(p, Gap) else getattr(p, "fault", "") for p in pieces)
    return [fault for fault in faults if fault]


def outline(pieces):
    def shown(piece):
        if isinstance(piece, Heading):
            return f"#{piece.level} " + "".join(part.text for part in piece.title)
        if isinstance(piece, Block):
            return f"<{piece.name}>" if piece.opens else f"</{piece.name}>"
        if isinstance(piece, Math):
            return f"[{piece.text}]" if piece.displayed else f"${piece.text}$"
        return "%" + piece.text if isinstance(piece, Comment) else piece.text.strip()

    return [text for text in map(shown, pieces) if text]


PAPER = r"""\documentclass[11pt]{article}
%% symqueue: model = M/M/1
\usepackage[utf8]{inputenc} \hypersetup{pdftitle={$x$}} \newtheorem{ex}[thm]{Example}
\newcommand{\load}{\ensuremath{\rho}\xspace} \title{On \emph{queues}} \author{A. Writer}
\begin{document} \maketitle
\section[Short]{The load \load}\label{s}
It costs \$5~\cite[p.~2]{k}, \textbf{by} \eqref{e}.\footnote{Not $z$, but \[ f = 1 \]} Caf\'e.

\begin{ex}[Small] Let \(a = 1\).
\begin{align} a &= b \label{e} \\ % symqueue: skip
  \intertext{so $\load$} c &= d \tag{2} \end{align}
\end{ex}
\paragraph{Case 1} \begin{itemize} \item[(a)] One \end{itemize}
\begin{tikzpicture} \node {$x$}; \end{tikzpicture}
\begin{tabular}{>{$}c<{$}} 1 & 2 \\[2pt] \end{tabular}
\begin{thebibliography}{9} \bibitem{k} $y$ \end{thebibliography}
\end{document}
\[ 1 = 2 \]
"""


def test_a_paper_in_reading_order(read, tmp_path):
    assert outline(read(PAPER)) == [
        "%model = M/M/1",
        r"#1 The load \rho",
        "It costs $5 , by (ref:e).",
        "[f = 1]",
        "Café.",
        *("<example>", "Small Let", "$a = 1$", ".", "%skip"),
        r"[a &= b \label{e} \\ \intertext{so $\rho$} c &= d \tag{2}]",
        *("</example>", "#4 Case 1", "<itemize>", "<item>", "(a) One", "</itemize>"),
        *("<tabular>", "1 2", "</tabular>"),
    ]
    assert typeset(tmp_path / "top/in/paper.tex").title == "On queues"


def test_a_blank_line_ends_a_paragraph_and_a_comment_does_not(read):
    pieces = read("One\n% remark\ntwo \n  \nthree $x$ $y$\n\nfour")
    text = "".join(piece.text for piece in pieces if isinstance(piece, Prose))
    assert text == "One two\n\nthree  \n\nfour"


def test_frames(read):
    assert outline(
        read(r"""\begin{frame}[fragile]{First} a \pause b \only<2>{\[ x \alert<3>{= y} \pause \]
        % symqueue: skip
        \[ z \]} \end{frame} \begin{frame} \frametitle{Second} \onslide<2-> c \end{frame}""")
    ) == [
        *("<frame>", "#3 First", "a b", "[x = y]", "%skip", "[z]", "</frame>"),
        *("<frame>", "#3 Second", "c", "</frame>"),
    ]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (r"$$ a $$ $b$$c$ $$d$$", ["a", "d"]),
        (r"\begin{alignat*}{2} a \end{alignat*}", ["a"]),
        (r"\begin{IEEEeqnarray}{rCl} a \end{IEEEeqnarray}", ["a"]),
        (r"\begin{empheq}[box=\fbox]{align} a \end{empheq}", ["a"]),
        (r"\begin{dmath}[label={x}] a \end{dmath}", ["a"]),
        (r"\begin{numcases}{f =} 1 & x \end{numcases}", [r"f = \begin{cases} 1 & x \end{cases}"]),
        (r"\begin{subequations}\begin{flalign} a \end{flalign}\end{subequations}", ["a"]),
        (r"\let\be\equation \let\ee\endequation \be a \ee", ["a"]),
        (r"\newenvironment{e}{\equation}{\endequation} \begin{e} a \end{e}", ["a"]),
        (r"\renewcommand\part[1]{\partial#1} \[\part x\]", [r"\partial x"]),
        (r"\makeatletter \def\o@p{\z@} \def\log{\o@p} \[\log\]", [r"\log"]),
        ("\\[\xa0a\xa0=\xa0b\\]", ["a = b"]),
        (r"\newif{\ifa} \[{a}\]", ["{a}"]),
        (r"$$\begin{align} a \end{align}$$", ["a"]),
        (r"\[ \text{if $a$$b$} \]", [r"\text{if $a$$b$}"]),
        ("\\begin{align} a \\\\\n\n b \\end{align}", [r"a \\ b"]),
        ("\\[ a % \\]\n b \\]", ["a b"]),
        (r"a\\[2pt] \url{x%y} \[a\] \lstinline|%| \[b\] \verb+$%+ \href{a%b}{c} \[c\]", [*"abc"]),
        (r"\url|x%y| \[a\] \path+%+ \[b\]", ["a", "b"]),
        (r"\appto\frac{0} \patchcmd{\section}{a}{b}{}{} \[\frac12\]", [r"\frac12"]),
        (r"\begin{lstlisting} \[ 1 \] % \end{lstlisting} \[a\]", ["a"]),
        (r"\begin{comment} \[ 1 \] { \end{comment} \[a\]", ["a"]),
        (r"\excludecomment{draft} \begin{draft} \[ 1 \] \end{draft} \[a\]", ["a"]),
        (r"\newenvironment{c}{\comment}{\endcomment} \begin{c} \[1\] \end{c} \[a\]", ["a"]),
        (r"\newcommand\hide[1]{} \hide{\[ 1 \]} \unknown{\[a\]}", ["a"]),
        (
            r"\renewcommand\section{\@startsection{x}} \newcommand\n{a}\newcommand\n{b}\[\n\]",
            ["a"],
        ),
        (r"\documentclass{x}\AtBeginDocument{\def\n{a}}\def\n{b}\begin{document}\[\n\]", ["a"]),
    ],
)
def test_displays_are_found(read, text, expected):
    pieces = read(text)
    assert (displays(pieces), troubles(pieces)) == (expected, [])


FILES = {
    "one.tex": r"\[1\]",
    "two.tex": "\\[2\\] \\endinput \\[3\\]\n\\[4\\]",
    "parts/a.tex": r"\[a\]",
    "parts/b.tex": r"\input{a}\subimport{deep/}{c}",
    "parts/deep/c.tex": r"\[c\]",
    "sub.tex": r"\documentclass[paper]{subfiles}\def\n{0}\begin{document}\[\n\]\end{document}\[0\]",
    "mine.sty": r"\RequirePackage{inner} \def\my@n{m} \newcommand\n{\my@n\q} Words",
    "inner.sty": r"\DeclareOption{x}{\def\q{0}} \providecommand\q{k}",
}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (r"\input one \input{two.tex}", [*"123"]),
        (r"\def\dir{parts} \input{\dir/a}", ["a"]),
        (r"\includeonly{two} \include{one} \include{two}", [*"23"]),
        (r"\InputIfFileExists{one}{\[y\]}{\[n\]} \InputIfFileExists{no}{\[y\]}{\[n\]}", [*"y1n"]),
        (r"\import{parts/}{b}", [*"ac"]),
        (r"\def\n{s} \begin{document} \subfile{sub} \[z\] \end{document}", [*"sz"]),
        (r"\usepackage{amsmath, mine, absent} \input{glyphtounicode} \[\n\]", ["mk"]),
    ],
)
def test_files_are_followed(read, text, expected):
    pieces = read(text, FILES)
    assert (displays(pieces), troubles(pieces)) == (expected, [])
    assert "Words" not in outline(pieces)


def test_a_publishers_class_gives_only_its_simple_definitions(read):
    program = r"""\def\frac#1#2{#1} \def\[{\@display} \def\section{\@start} \def\loop@{\loop@}\loop@
        \renewenvironment{equation}{\@eq}{} \newenvironment{proof}{\@proof}{} \def\sum{\@sum}
        \newcommand\half{\frac12} \newcommand\R{0} \newtheorem{thm}{Theorem} \if@odd {{ $ \["""
    pieces = read(
        r"""\documentclass{press} \newcommand\R{r} \begin{document} \section{A} \begin{thm}
        \begin{equation} \half \sum \R \end{equation} \end{thm} \begin{proof}\[b\]\end{proof}""",
        {"press.cls": r"\let\@a\@b " * 100 + program},
    )
    assert outline(pieces) == [
        *("#1 A", "<theorem>", r"[\frac12\sum r]", "</theorem>", "<proof>", "[b]", "</proof>")
    ]


MAIN = r"\documentclass{book}\def\n{1}\begin{document}\[0\]\def\k{2}\include{%s}\def\k{3}"


def test_a_chapter_takes_its_macros_from_the_file_that_includes_it(read):
    assert outline(read(r"\[\n\k\]", {"main.tex": MAIN % "paper"})) == ["[12]"]


@pytest.mark.parametrize(
    "text", [r"\[\n\]", r"\documentclass[../main]{subfiles}\begin{document}\[\n\]\end{document}"]
)
def test_a_main_file_in_the_folder_above_needs_permission(read, text):
    files = {"../main.tex": MAIN % "in/paper"}
    assert outline(read(text, files, allow_outside=True)) == ["[1]"]
    pieces = read(text, files)
    assert displays(pieces) == [r"\n"]
    assert "--allow-outside" in troubles(pieces)[0]


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (r"\input{missing}", "missing is included here, but is not there"),
        (r"\input{../outside}", "--allow-outside"),
        (r"\input{paper}", "includes itself"),
        (r"\def\x{\x} \x", "nesting limit"),
        (r"\def\x{y\x y} \[ \x \]", "nesting limit"),
        (r"\def\x#1{#1{#1}} \x\x", "formula_size limit"),
        (r"\def\x#1{\x{#1#1}} \x y", "formula_size limit"),
        (r"\def\x{\csname\x} \x", "nesting limit"),
        (r"\def\x{yy}" + r"\edef\x{\x\x}" * 40, "formula_size limit"),
        (r"\newcommand\x{ y", "never closed"),
        (r"\textbf{ y", "never closed"),
        (r"y }", "closes nothing"),
        (r"\[ \frac{1}{2 \]", "never closed"),
        (r"$ \frac{1}{2 $", "never closed"),
        ("\\[ y\n\n", "this display is never closed"),
        ("$$ y\n\n", "this display is never closed"),
        (r"\begin{align} y", "this display is never closed"),
        (r"\begin{align} y \end{equation}", "is ended by"),
        (r"\begin{proof} \[ y \end{proof}", "this display is never closed"),
        ("costs $5", "this formula is never closed"),
        (r"y \]", "closes no display"),
        (r"\iffalse y", r"has no \fi"),
        (r"\begin{verbatim} y", "never closed"),
        (r"\begin{tikzpicture} y", "never closed"),
        (r"\def\x#1\stop{} \x y", "never ends"),
        (r"\ifnum\value{page}>1 \[ y \] \fi", "leaves out a display"),
        (r"\[ \ifdim\width>1pt y \else z \fi \]", "is not known"),
    ],
)
def test_damage_costs_only_itself(read, damage, message):
    pieces = read(rf"\[a\] {damage} \[b\]", {"../outside.tex": r"\[0\]"})
    assert displays(pieces) == ["a", "b"]
    assert message in troubles(pieces)[0]


def test_a_stray_dollar_does_not_swallow_a_display(read):
    assert displays(read("It costs $5, so\n$$ a $$\nand $b$.")) == ["a"]


def test_only_an_unreadable_main_file_is_an_error(tmp_path):
    with pytest.raises(SymqueueError, match="cannot be read"):
        typeset(tmp_path / "absent.tex")


def test_latex_in_a_text_file(tmp_path):
    (tmp_path / "notes.txt").write_text("\\section{A}\n% \\[ 1 \\]\n\\[ 2 \\]")
    assert outline(typeset(tmp_path / "notes.txt").pieces) == ["#1 A", "[2]"]


def test_damaged_papers_always_give_a_result(read, effort):
    more = r"""\def\a#1,{\a#1} \let\b= \iffalse \else \fi \ifx \csname \expandafter \edef\c{\c}
        \input{one} \usepackage{mine} \ifnum \NewDocumentCommand \ensuremath \verb \ifthenelse"""
    tokens = re.findall(r"\\(?:begin|end)\{\w+\}|\\[A-Za-z]+|\\?.", PAPER, re.DOTALL)
    extra = [*re.findall(r"\\[A-Za-z]+|.", more), *"$%{}#[]\\"]
    for seed in range(200 * effort):
        draw, damaged = random.Random(seed), tokens[:]
        for _ in range(draw.randint(1, 12)):
            at = draw.randrange(len(damaged))
            new = draw.choices(draw.choice([tokens, extra]), k=draw.randint(0, 4))
            damaged[at : at + draw.randint(0, 6)] = new
        for piece in read("".join(damaged), {"one.tex": r"\[1\]"}):
            assert not isinstance(piece, Math) or len(piece.spans) == len(piece.text)
