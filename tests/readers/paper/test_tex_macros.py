"""Programs of macros, what each sets, and a check of that table against pdflatex."""

import re
import subprocess

import pytest

from symqueue.formula.syntax.characters import scan
from symqueue.formula.syntax.macros import expand
from symqueue.readers.paper.text.pieces import Gap, Math
from symqueue.readers.paper.text.typeset import typeset

PREAMBLE = r"""\documentclass{article}
\usepackage{mathtools,ifthen,xspace,etoolbox,environ}
\pagestyle{empty}
\begin{document}
"""

# Each program sets one display.
PROGRAMS = [
    (r"\def\v{2}\let\old\v\def\v{3} \[ \old = \v \]", "2 = 3"),
    (r"\def\e{n+1} \[ x^\e \]", "x^n+1"),
    (r"\def\e{n+1} \[ \frac\e2 + \frac{a}\e \]", r"\frac{n+1}2 + \frac{a}{n+1}"),
    (r"\def\e{n+1} \[ \sqrt\e + \sqrt[3]\e \]", r"\sqrt n+1+ \sqrt[3]{n+1}"),
    (r"\def\e{ab} \[ \mathbf\e \overline\e \hat\e \]", r"\mathbf{ab}\overline{ab}\hat{ab}"),
    (r"\def\l{\lambda} \def\m#1{#1x} \[ \l y \m\mu \]", r"\lambda y \mu x"),
    (r"\newcommand\n{1} {\renewcommand\n{2}} \[ \n \]", "1"),
    (r"\newcommand\n{1} \begin{center}\renewcommand\n{2}\end{center} \[ \n \]", "1"),
    (r"\def\n{1} $\def\n{2}$ \begingroup\def\n{3}\endgroup \[ {\def\n{4}\n}\n \]", "{4}1"),
    (r"\def\n{1}\[\begin{matrix}\def\n{2}\n&\n\end{matrix}\]", r"\begin{matrix}2&1\end{matrix}"),
    (r"\def\n{1} {\def\n{2}\gdef\n{3}} {\global\let\k\n \def\k{4}} \[ \n\k \]", "33"),
    (r"\def\n{1} \edef\k{\n\noexpand\n} {\xdef\m{\n}} \def\n{2} \[ \k\m \]", "121"),
    (r"\def\n{1} \edef\k{\unexpanded{\n}\unexpanded\expandafter{\n}} \def\n{2} \[\k\]", "21"),
    (r"\providecommand{\frac}[2]{0} \providecommand\n{1}\providecommand\n{2}\[\frac1\n\]",
     r"\frac1{1}"),
    (r"\let\oldfrac\frac \renewcommand\frac[2]{\oldfrac{#2}{#1}} \[\frac ab\]", r"\frac{b}{a}"),
    (r"\let\t\phi \let\phi\varphi \let\varphi\t \[ \phi\varphi \]", r"\varphi\phi"),
    (r"\def\n{1}\def\m{} \appto\n{+2} {\preto\n{0} \gappto\m{3}} \preto\n{4} \[\n\m\]", "41+23"),
    (r"\def\n{1} \makeatletter{\g@addto@macro\n{+2}}\makeatother \[ \n \]", "1+2"),
    (r"\def\n{1} \def\k{2} \eappto\n{\k} \def\k{3} \[ \n \]", "12"),
    (r"\def\f#1{#1+1+1} \patchcmd\f{+1}{-2}{\def\k{a}}{\def\k{b}} \[ \f x\k \]", "x-2+1a"),
    (r"\def\n{1} \patchcmd\n{2}{3}{\def\k{a}}{\def\k{b}} \[ \n\k \]", "1b"),
    (r"\def\f#1{#1} \apptocmd\f{+#1}{}{} \pretocmd\f{2}{}{} \[ \f x \]", "2x+x"),
    (r"\def\n{1} \csdef{n}{2} \letcs\k{n} \csletcs{m}{n} {\csgdef{n}{3}} \[\k\m\csuse{n}\]",
     "223"),
    (r"\def\n{1} \undef\n \providecommand\n{2} \[ \n \]", "2"),
    (r"\def\p(#1,#2){#2-#1} \[ \p(a+b,{c,d}) \]", "c,d-a+b"),
    (r"\def\p#1\stop#2{#2#1} \def\q#1#{#1-} \[ \p ab\stop c \q x{y} \]", "cab x-{y}"),
    (r"\def\make#1{\def\made##1{#1##1}} \make a \[ \made b \]", "ab"),
    (r"\newcommand\p[2][i]{p_{#1}(#2)} \[ \p x + \p[j]{y} \]", "p_{i}(x) + p_{j}(y)"),
    (r"\DeclareMathOperator{\Var}{Var} \[ \Var X \]", r"\operatorname{Var} X"),
    (r"\NewDocumentCommand\f{s O{1} o m}{\IfBooleanT{#1}{-}#2\IfValueTF{#3}{#3}{0}#4}"
     r"\[ \f x + \f*[2][3]y \]", "10x + -23y"),
    (r"\newcommand\n{1} \RenewDocumentCommand\n{d()}{2\IfNoValueF{#1}{#1}} \[\n(a)\n\]", "2a2"),
    (r"\iftrue \def\n{1} \else \def\n{2} \fi \[ \n \]", "1"),
    (r"\iffalse \iftrue \[1\] \else \[2\] \fi \[3\] \else \[4\] \fi", "4"),
    (r"\newif\iflong \longtrue {\longfalse} \[ \iflong a \iff b\else c\fi \]", r"a \iff b"),
    (r"\newif\ifa {\global\atrue} \[ \unless\ifa 1\else 2\fi \]", "2"),
    (r"\def\a{x}\def\b{x} \[ \ifx\a\b 1\fi \ifx\no\undefined 2\fi \ifx\a\no 3\fi \]", "12"),
    (r"\def\f#1{\ifx&#1&0\else#1\fi} \def\g#1{\if\relax\detokenize{#1}\relax0\else#1\fi}"
     r"\[ \f{}\f{a}\g{}\g{b} \]", "0a0b"),
    (r"\[ \ifdefined\frac 1\fi \ifdefined\nothing 2\else 3\fi \ifmmode 4\else 5\fi \]", "134"),
    (r"\def\n{12} \[ \ifnum\n>3 a\else b\fi \ifodd\n c\fi \ifcase 2 x\or y\or z\else w\fi\]", "az"),
    (r"\def\n{a} \[ \ifthenelse{\equal{\n}{a}}{1}{2} \ifthenelse{3<2}{3}{4} \]", "1 4"),
    (r"\newboolean{b}\setboolean{b}{true} \[ \ifthenelse{\not\boolean{b}}{1}{2} \]", "2"),
    (r"\newtoggle{t}\toggletrue{t} \[ \iftoggle{t}{1}{2}\ifstrempty{}{3}{4} \]", "13"),
    (r"\makeatletter\def\f{\@ifstar\f@s\f@n}\def\f@s#1{-#1}\def\f@n#1{+#1}\makeatother"
     r"\[ \f*a\f b \]", "-a+b"),
    (r"\makeatletter\def\f{\@ifnextchar[\f@o{0}}\def\f@o[#1]{#1}\makeatother \[\f[1]\f\]", "10"),
    (r"\expandafter\def\csname a1\endcsname{x} \[ \csname a1\endcsname \csname mu\endcsname \]",
     r"x\mu"),
    (r"\[ \expandafter\ifx\csname no\endcsname\relax 1\else 2\fi \]", "1"),
    (r"\def\a{\b}\def\b{xy}\def\f#1{(#1)}"
     r"\[ \expandafter\expandafter\expandafter\f\a \expandafter\f\a \]", "(x)y(xy)"),
    (r"\def\each#1{\ifx#1\relax\else(#1)\expandafter\each\fi} \[ \each abc\relax \]", "(a)(b)(c)"),
    (r"\newcommand\R{\ensuremath{r}\xspace}\[ \R^2 \text{ if \R is} \]",
     r"r^2 \text{ if $r$ is}"),
    (r"\[ \mathchoice{a}{b}{c}{d} \]", "{a}"),
    (r"\def\be{\[}\def\ee{\]} \be 1 \ee", "1"),
    (r"\newcommand\eq[1]{\begin{equation*}#1\end{equation*}} \eq{a = b}", "a = b"),
    (r"\def\ba#1\ea{\begin{align*}#1\end{align*}} \ba a &= b \ea", "a &= b"),
    (r"\newenvironment{eq}[1]{\[#1=}{\]} \begin{eq}{a} b \end{eq}", "a= b"),
    (r"\NewEnviron{eq}{\[\BODY=0\]} \begin{eq}b\end{eq}", "b=0"),
    (r"\NewDocumentEnvironment{eq}{m}{\[}{=#1\]} \begin{eq}{a}b\end{eq}", "b=a"),
    (r"\newenvironment{m}{\begin{pmatrix}}{\end{pmatrix}} \[\begin{m}1\end{m}\]",
     r"\begin{pmatrix}1\end{pmatrix}"),
    (r"\def\({\left(}\def\){\right)} \[ \(a\) \]", r"\left(a\right)"),
    (r"\DeclarePairedDelimiter\abs{\lvert}{\rvert} \[ \abs*{x} + \abs[\big]{y} + \abs z \]",
     r"\left\lvert x\right\rvert + \left\lvert y\right\rvert + \left\lvert z\right\rvert"),
    (r"\DeclarePairedDelimiterX\pair[2]{(}{)}{#2,#1} \[ \pair*{a}{b} \]", r"\left(b,a\right)"),
]  # fmt: skip


def read(tmp_path, text):
    file = tmp_path / "paper.tex"
    file.write_text(text)
    return typeset(file)


def display_of(tmp_path, program):
    pieces = read(tmp_path, PREAMBLE + program + "\n\\end{document}").pieces
    assert not [piece for piece in pieces if isinstance(piece, Gap)]
    (display,) = [piece for piece in pieces if isinstance(piece, Math) and piece.displayed]
    assert not display.fault
    assert len(display.spans) == len(display.text)
    return display


def tokens(text):
    return re.findall(r"\\[A-Za-z]+|\S", text)


@pytest.mark.parametrize(("program", "expected"), PROGRAMS)
def test_a_program_sets_its_display(tmp_path, program, expected):
    assert tokens(display_of(tmp_path, program).text) == tokens(expected)


def glyphs(tmp_path, body):
    """Each character that pdflatex sets, with its font and how deep in boxes it lies."""
    tracing = r"\showoutput\showboxdepth=99 \showboxbreadth=9999 "
    # Operators may be declared only in the preamble.
    operator, body = re.match(r"(\\DeclareMathOperator\S*)?(.*)", body).groups("")
    preamble = PREAMBLE.replace(r"\begin", operator + r"\begin")
    (tmp_path / "page.tex").write_text(preamble + tracing + body + "\n\\end{document}")
    command = ["pdflatex", "-interaction=batchmode", "-halt-on-error", "-draftmode", "page.tex"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=120)
    log = (tmp_path / "page.log").read_text(encoding="latin-1")
    found = re.findall(r"^(\.+)(\\O\w+/\S+ .+)$", log, re.MULTILINE)
    assert found
    return found


@pytest.mark.tex
@pytest.mark.parametrize("program", [program for program, _ in PROGRAMS])
def test_pdflatex_sets_the_same_from_the_expansion(tmp_path, program):
    display = display_of(tmp_path, program)
    name = display.environment or "equation*"
    original = glyphs(tmp_path, program)
    expanded = glyphs(tmp_path, rf"\begin{{{name}}}{display.text}\end{{{name}}}")
    if "PairedDelimiter" in program:  # the brackets differ in size
        original, expanded = ([g for _, g in each if "OML" in g] for each in (original, expanded))
    assert original == expanded


@pytest.mark.parametrize(
    ("package", "typed", "expected"),
    [
        ("physics", r"\dv{f}{x} + \dv[2]{f}{x}", r"\frac{d f}{d x} + \frac{d^{2} f}{d x^{2}}"),
        ("physics", r"\pdv{x} g", r"\frac{\partial}{\partial x} g"),
        ("physics", r"\pdv{f}{x}{y}", r"\frac{\partial^2 f}{\partial x \partial y}"),
        ("physics", r"\abs{x} \qty(a) \dd{t}", r"\left|x\right| (a) \mathrm{d}t"),
        ("siunitx", r"\num{1.5e3} + \SI{2}{s}", r"1.5\times10^{3} + 2\,\text{s}"),
        ("amsmath", r"\dv{f}{x}", r"\dv{f}{x}"),
    ],
)
def test_packages_bring_their_macros(tmp_path, package, typed, expected):
    (display,) = read(tmp_path, rf"\usepackage{{{package}}}\[{typed}\]").pieces
    assert tokens(display.text) == tokens(expected)


@pytest.mark.parametrize(
    "command", [r"\pgfmathsetmacro{\n}{1+2}", r"\FPeval\n{1+2}", r"\chardef\n=51"]
)
def test_a_macro_that_is_computed_anew_loses_its_old_text(tmp_path, command):
    pieces = read(tmp_path, rf"\def\n{{2}} {command} \[ \n = 2 \]").pieces
    assert [piece.text for piece in pieces if isinstance(piece, Math)] == [r"\n = 2"]
    assert any(r"gives \n is not worked out" in p.message for p in pieces if isinstance(p, Gap))


def test_characters_know_where_they_were_typed(tmp_path):
    (display,) = read(tmp_path, "\\def\\sq#1{{#1}^2}\n\\[ a +\n  \\sq{b} % c\n = \\mu \\]").pieces
    assert display.text == r"a + {b}^2 = \mu"
    assert display.start[1:] == (2, 1)
    places = {text: display.origin(display.text.index(text))[1:] for text in "ab^=\\"}
    assert places == {"a": (2, 4), "b": (3, 7), "^": (3, 3), "=": (4, 2), "\\": (4, 4)}
    assert display.typed(4, 9) == r"\sq{b}"


def test_simple_macros_serve_claims_that_are_given_apart(tmp_path):
    macros = read(
        tmp_path,
        r"""\newcommand\p[2][i]{p_{#1}(#2)} \let\la\lambda \def\R{\ensuremath{r}\xspace}
        \DeclarePairedDelimiter\abs|| \def\odd#1.{#1} {\def\local{1}}
        \let\oldfrac\frac \def\frac#1#2{\oldfrac{#2}{#1}}""",
    ).macros
    assert set(macros) == {r"\p", r"\la", r"\R", r"\abs"}
    expanded = expand(scan(r"\p\la + \abs{\R}"), macros)
    assert "".join(token.text for token in expanded) == r"p_{i}(\lambda)+\left|{r}\right|"
