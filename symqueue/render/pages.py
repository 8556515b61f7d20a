"""Filling a Jinja2 template with an appendix.

Whatever a template prints is escaped as text, or set as a formula if it is a syntax tree. A
template of the user's own runs in Jinja2's sandbox, as ours do, and may extend or include ours.
"""

import re
import textwrap
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from symqueue.appendices.parts import Formula, Outline
from symqueue.errors import SymqueueError
from symqueue.formula.spelling import plain
from symqueue.formula.tree import Name, Node, walk
from symqueue.render.latex.formulas import latex
from symqueue.render.latex.naming import Names
from symqueue.render.latex.tables import blocks
from symqueue.render.latex.typesetting import Typesetter
from symqueue.render.markdown import MarkdownSetter
from symqueue.render.report.wording import premise_names
from symqueue.render.sandbox import Sandbox
from symqueue.render.terminal import tally

_FILTERS = ("text", "label", "ref", "math", "prose", "wording", "listing", "display", "picture")


_POINTS = {"": 1, "pt": 1, "bp": 1.00375, "pc": 12, "mm": 2.84528, "cm": 28.4528, "in": 72.27}


@dataclass(frozen=True)
class Layout:
    width: float = 345  # of a column, in points; that of LaTeX's article class
    columns: int = 1
    fragment: bool = False
    markdown: bool = False
    max_terms: int = 400

    @classmethod
    def of(
        cls, width: float | str | None, columns: int, fragment: bool, markdown: bool, max_terms: int
    ) -> "Layout":
        if columns not in (1, 2):
            raise SymqueueError(f"there may be 1 or 2 columns, not {columns}")
        if not isinstance(max_terms, int) or max_terms < 1:
            raise SymqueueError(f"--max-terms must be at least 1, not {max_terms}")
        if width is None:  # a fragment must also fit an article in 11 or 12 points
            width = 229 if columns == 2 else 325 if fragment else cls.width
        match = re.fullmatch(r"(\d+\.?\d*) *([a-z]*)", str(width).strip().lower())
        if not match or match[2] not in _POINTS:
            raise SymqueueError(f'a width is a length such as 240pt, 8.5cm or 3.3in, not "{width}"')
        points = round(float(match[1]) * _POINTS[match[2]], 1)
        if not 150 <= points <= 2000:
            raise SymqueueError(f"a column must be 150pt to 2000pt wide, not {points:g}pt")
        return cls(points, columns, fragment, markdown, max_terms)

    @property
    def template(self) -> str:
        if self.markdown:
            return "appendix.md.j2"
        return "appendix.tex.j2" if self.fragment else "document.tex.j2"


def _trusted(method: Callable[..., str]) -> Callable[..., Markup]:
    return lambda *arguments, **named: Markup(method(*arguments, **named))


def _sentence(text: str) -> str:
    stop = "" if text[-1:] in ".?!" else "."
    return text[:1].upper() + text[1:] + stop


def _by_scope(formulas: list[Formula]) -> list[tuple[Node | None, list[Formula]]]:
    """The general formulas first, by what their letters stand for."""
    scopes = sorted(dict.fromkeys(f.scope for f in formulas), key=lambda scope: scope is None)
    return [(scope, [f for f in formulas if f.scope == scope]) for scope in scopes]


def _environment(setter: Typesetter) -> jinja2.Environment:
    environment = Sandbox(
        lambda value: setter.math(value) if isinstance(value, Node) else setter.text(str(value))
    )
    environment.filters |= {name: _trusted(getattr(setter, name)) for name in _FILTERS}
    environment.filters |= {
        "latex": _trusted(latex),
        "wrapped": _trusted(
            lambda node: textwrap.fill(
                latex(node), 100, break_long_words=False, break_on_hyphens=False
            )
        ),
        "is_short": setter.is_short,
        "by_scope": _by_scope,
        "plain": plain,
        "blocks": blocks,
        "sentence": _sentence,
        "premises": premise_names,
        "tally": lambda claims: tally(claim.result for claim in claims),
    }
    return environment


def _filled(
    template: str, setter: Typesetter, values: Mapping[str, Any], own: str | None = None
) -> str:
    """The template of ours with that name, or the user's `own` text, which is called that."""
    environment = _environment(setter)
    values = {"width": setter.width, "prefix": setter.prefix, **values}
    if own is None:
        return environment.get_template(template).render(values)
    try:
        return environment.from_string(own).render(values)
    except jinja2.TemplateSyntaxError as error:
        raise SymqueueError(str(error.message), f"{template}:{error.lineno}") from None
    except SymqueueError:
        raise
    except Exception as error:  # a template may do anything with what it is given
        raise SymqueueError(f"this template fails: {error}", template) from None


def pages(
    outline: Outline,
    path: Path,
    prefix: str,
    layout: Layout,
    own: tuple[str, str] | None = None,
    macros: str | PathLike[str] | None = None,
) -> dict[Path, str]:
    """The text of the appendix and of the files beside it. `own` is a template's name and text."""
    side = path.with_name(f"{path.stem}-formulas.txt")
    trees = [*outline.notation, *(tree for claim in outline.claims for tree in claim.printed)]
    taken = frozenset(node for tree in trees for node in walk(tree) if isinstance(node, Name))
    names = Names(layout.max_terms, side.name, taken)
    groups = (*(model.results for model in outline.models), outline.results)
    derived = (x for claim in outline.claims if claim.derived for x in claim.derived.equations)
    names.note_repeats([*(f.equation for results in groups for f in results.shown), *derived])
    defined = {node for claim in outline.claims for tree in claim.given for node in walk(tree)}
    for formula in outline.formulas if len(outline.models) == 1 else ():
        if (
            isinstance(formula.asked, Name)
            and not formula.asked.subscripts
            and formula.asked not in defined
        ):
            names.adopt(formula.asked, formula.value)
    setter = (MarkdownSetter if layout.markdown else Typesetter)(layout.width, prefix, names)
    values = {
        **vars(outline),
        "formulas": outline.formulas,
        "columns": layout.columns,
        "inputs": [],
    }
    name, text = own or (layout.template, None)
    texts = {path: _filled(name, setter, values, text)}
    if names.unprinted:
        texts[side] = "".join(f"{line}\n" for line in names.unprinted)
    if macros:
        texts[Path(macros)] = _filled(
            "macros.tex.j2", Typesetter(layout.width, prefix, names), values
        )
    return texts


def collection(inputs: list[str], layout: Layout) -> str:
    """A document that includes some fragments."""
    setter = Typesetter(layout.width, "", Names(layout.max_terms, ""))
    return _filled("document.tex.j2", setter, {"inputs": inputs, "columns": layout.columns})
