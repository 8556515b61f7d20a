import pytest

from symqueue.appendices.keys import slug
from symqueue.formula.syntax.reading import Reader
from symqueue.render.escaping import latex_text, markdown_text
from symqueue.render.latex.formulas import latex


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a & b % c _ #", r"a \& b \% c \_ \#"),
        (r"\input{x}", r"\textbackslash{}input\{x\}"),
        ("^^5c", r"\textasciicircum{}\textasciicircum{}5c"),
        ("Leskelä Bušić", r"Leskel\"{a} Bu\v{s}i\'{c}"),
        ("λ₁ ≤ µ", r"\ensuremath{\lambda}\textsubscript{1} \ensuremath{\le} \ensuremath{\mu}"),
        ("--set", "-{}-set"),
        ("one\n\ntwo\x1b", "one two "),
        ("中", "{[}U+4E2D{]}"),
    ],
)
def test_text_prints_as_itself(text, expected):
    assert latex_text(text) == expected


def test_every_character_becomes_ascii():
    assert latex_text(" ".join(map(chr, range(0x2400)))).isascii()


def test_markdown_holds_no_markup():
    assert markdown_text("<b>*a*|$x$") == r"&lt;b&gt;\*a\*\|\$x\$"


def test_a_slug_is_safe_in_a_label():
    assert slug("The θ family, Leskelä} %1") == "The-theta-family-Leskela-1"


def test_server_twelve_is_not_servers_one_and_two():
    assert latex(Reader().expression("mu_12")) == r"\mu_{12}"
    assert latex(Reader().expression("mu_{1,2}")) == r"\mu_{1,2}"
