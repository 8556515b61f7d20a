"""Formulas as MathML that is safe to put in a page.

latex2mathml copies an author's text and attributes into its output unescaped. So its tree is never
serialised by it: it is written out here, with only the elements and attributes listed below.
"""

import re
import unicodedata
from xml.etree.ElementTree import Element

from latex2mathml.converter import convert_to_element
from latex2mathml.symbols_parser import convert_symbol
from markupsafe import Markup, escape

from symqueue.errors import Unreadable
from symqueue.formula.spelling import plain
from symqueue.formula.tree import Node
from symqueue.render.escaping import one_line
from symqueue.render.latex.formulas import latex
from symqueue.render.report.spacing import respace
from symqueue.render.report.tex import PLACEHOLDER, Simplifier
from symqueue.render.terminal import shortened

_LONGEST = 20_000  # characters of LaTeX; a longer formula is shown as source
_LONGEST_TREE = 3000  # characters of a formula of our own, such as a value at a counterexample
_LEAVES = ("mi", "mn", "mo", "mtext")
_BRANCHES = (
    *("mrow", "mfrac", "msqrt", "mroot", "mstyle", "mspace", "mpadded", "mphantom", "menclose"),
    *("msub", "msup", "msubsup", "munder", "mover", "munderover", "mtable", "mtr", "mtd"),
)
_ARITIES = {
    **dict.fromkeys(("mfrac", "mroot", "msub", "msup", "munder", "mover"), 2),
    **dict.fromkeys(("msubsup", "munderover"), 3),
}
_ATTRIBUTES = {
    **dict.fromkeys(
        ("stretchy", "fence", "accent", "accentunder", "largeop", "movablelimits", "displaystyle"),
        "true|false",
    ),
    **dict.fromkeys(
        ("width", "minsize", "maxsize", "linethickness", "lspace", "rspace"),
        r"0|\d?\.?\d+(?<!\d{4})(em|ex|pt|px)",
    ),
    "form": "prefix|infix|postfix",
    "scriptlevel": "[0-2]",
    "columnalign": "left|right|center",
    "mathvariant": "normal",
    "notation": "box|updiagonalstrike",
}
_REFERENCE = re.compile(r"&#x(0*[0-9A-Fa-f]{1,5});")
_SIZED_BRACKET = re.compile(r"\\(?:left|right|middle)(?![A-Za-z])\s*\.?")
# Browsers no longer restyle letters, so each style is taken from Unicode's own alphabets. A few
# letters, such as the R of the real numbers, stand outside those under shorter names.
_ALPHABETS = {
    "bold": ("MATHEMATICAL BOLD",),
    "bold-italic": ("MATHEMATICAL BOLD ITALIC", "MATHEMATICAL BOLD"),
    "double-struck": ("MATHEMATICAL DOUBLE-STRUCK", "DOUBLE-STRUCK"),
    "script": ("MATHEMATICAL SCRIPT", "SCRIPT"),
    "fraktur": ("MATHEMATICAL FRAKTUR", "BLACK-LETTER"),
    "sans-serif": ("MATHEMATICAL SANS-SERIF",),
    "monospace": ("MATHEMATICAL MONOSPACE",),
}


def display_mathml(source: str, environment: str = "") -> Markup:
    """A display as its author wrote it, or its source as text if it cannot be typeset."""
    for attempt in (source, _SIZED_BRACKET.sub("", source)):
        if content := _converted(attempt, environment):
            return Markup('<math display="block">{}</math>').format(content)
    return Markup('<code class="source">{}</code>').format(one_line(source))


def tree_mathml(tree: Node) -> Markup:
    """A formula as it was read, for a line of text."""
    spelling = plain(tree)
    if len(spelling) <= _LONGEST_TREE and (content := _converted(latex(tree))):
        return Markup('<math displaystyle="true">{}</math>').format(content)
    return Markup("<code>{}</code>").format(shortened(one_line(spelling)))


def _converted(source: str, environment: str = "") -> Markup | None:
    if len(source) > _LONGEST:
        return None
    simplifier = Simplifier()
    try:
        formula = simplifier.formula(one_line(source), environment)
        root = convert_to_element(formula, display="block")
        respace(root)
        return Markup("".join(_written(child, simplifier.texts) for child in root))
    except Exception:  # the converter's errors have no common base, and include its own faults
        return None


def _written(element: Element, texts: list[str]) -> str:
    if len(element) != _ARITIES.get(element.tag, len(element)):
        raise Unreadable("a part of this formula is missing")  # a browser would hide that
    tag = element.tag if element.tag in (*_LEAVES, *_BRANCHES) else "mrow"
    if tag in _LEAVES and len(element):
        tag = "mrow"
    attributes = "".join(
        f' {name}="{value}"'
        for name, value in element.attrib.items()
        if name in _ATTRIBUTES and re.fullmatch(_ATTRIBUTES[name], value)
    )
    content = "".join(_written(child, texts) for child in element)
    if text := _text(element, texts):
        content = text if tag in _LEAVES else f"<mtext>{text}</mtext>{content}"
    return f"<{tag}{attributes}>{content}</{tag}>"


def _text(element: Element, texts: list[str]) -> str:
    """An element's own text, escaped."""
    if placeholder := PLACEHOLDER.fullmatch(element.text or ""):
        return str(escape(one_line(texts[int(placeholder[1])]).replace(" ", "\xa0")))
    text = _REFERENCE.sub(lambda code: chr(int(code[1], 16)), element.text or "")
    if text.startswith("\\") and (code := convert_symbol(text)):  # as it is left after \big
        text = chr(int(code, 16))
    alphabets = _ALPHABETS.get(element.get("mathvariant", ""), ())
    visible = (c if c.isprintable() else "\xa0" for c in text)
    return str(escape("".join(_restyled(c, alphabets) for c in visible)))


def _restyled(character: str, alphabets: tuple[str, ...]) -> str:
    for alphabet in alphabets:
        name = re.sub("LATIN |GREEK |LETTER ", "", unicodedata.name(character, ""))
        try:
            return unicodedata.lookup(f"{alphabet} {name}")
        except KeyError:
            continue
    return character
