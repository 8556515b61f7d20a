"""Curves as a picture, with matplotlib, and as CSV."""

import csv
import hashlib
import io
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NamedTuple

from symqueue.errors import SymqueueError
from symqueue.formula.spelling import plain
from symqueue.formula.tree import Node
from symqueue.render.escaping import one_line
from symqueue.render.latex.formulas import latex
from symqueue.render.output import MARK
from symqueue.render.terminal import pretty

FORMATS = (".png", ".svg", ".pdf")
_LINES = ("-", "--", "-.", ":")


class Curve(NamedTuple):
    name: str  # its column in the CSV file
    quantity: Node
    at: list[Node]  # the values of the parameters that tell it from its family
    values: list[float]  # NaN where it has none
    decimals: list[Node | None]  # the same, with only the digits that may be printed


@dataclass(frozen=True)
class Chart:
    parameter: Node
    points: list[float]
    curves: list[Curve]
    is_discrete: bool
    title: str = ""
    log_x: bool = False
    log_y: bool = False

    def csv(self) -> bytes:
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        heads = [plain(self.parameter), *(curve.name for curve in self.curves)]
        writer.writerow(map(_as_text, heads))
        rows = zip(self.points, *(curve.decimals for curve in self.curves), strict=True)
        writer.writerows([f"{x:.15g}", *map(_cell, cells)] for x, *cells in rows)
        return text.getvalue().encode()

    def figure(self) -> Any:
        """A figure that needs no screen, and leaves pyplot's state alone."""
        figure = figure_class()(figsize=(5.5, 3.6), layout="constrained")
        axes = figure.subplots()
        quantities = list(dict.fromkeys(curve.quantity for curve in self.curves))
        for number, curve in enumerate(self.curves):
            parts = [curve.quantity] * (len(quantities) > 1) + curve.at
            style = {"marker": "o", "markersize": 3} if self.is_discrete else {}
            label = ", ".join(map(_label, parts))
            axes.plot(self.points, curve.values, _LINES[number % len(_LINES)], label=label, **style)
        names = ", ".join(map(_label, quantities))
        is_brief = len(quantities) == 1 or sum(len(plain(x)) for x in quantities) < 40
        axes.set(xlabel=_label(self.parameter), ylabel=names if is_brief else "value")
        axes.set(xscale="log" if self.log_x else "linear", yscale="log" if self.log_y else "linear")
        if self.is_discrete and not self.log_x:
            axes.xaxis.get_major_locator().set_params(integer=True)
        axes.set_title(one_line(self.title), parse_math=False, wrap=False)
        axes.grid(alpha=0.3)
        if self.curves[1:]:
            axes.legend(frameon=False)
        return figure


def _as_text(head: str) -> str:
    """A heading that no spreadsheet takes for a formula. In brackets it means the same to us."""
    head = one_line(head).strip()
    return f"({head})" if head.startswith(("=", "+", "-", "@")) else head


def _cell(decimal: Node | None) -> str:
    """As C's %g writes it, if a double holds it."""
    if decimal is None:
        return ""
    text = plain(decimal)
    usual = f"{float(text):.15g}"
    return usual if len(text) < 25 and Decimal(usual) == Decimal(text) else text


def figure_class() -> Any:
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise SymqueueError("a plot needs matplotlib: pip install 'symqueue[plot]'") from None
    return Figure


def _label(tree: Node) -> str:
    """In matplotlib's mathematics if it can set the formula, and else in Unicode."""
    from matplotlib.mathtext import MathTextParser

    text = f"${latex(tree)}$"
    try:
        MathTextParser("path").parse(text)
    except ValueError:
        return pretty(plain(tree)).replace("$", r"\$")
    return text


def fingerprint(table: bytes) -> str:
    """A picture carries this for its CSV file, which has no room for a mark of its own."""
    return f"values {hashlib.sha256(table).hexdigest()[:16]}"


def picture(figure: Any, suffix: str, table: bytes) -> bytes:
    """The same bytes for the same figure: no date, and no random names."""
    from matplotlib import rc_context

    undated = {".svg": {"Date": None}, ".pdf": {"CreationDate": None}}.get(suffix, {})
    data = io.BytesIO()
    with rc_context({"svg.hashsalt": "symqueue"}):
        metadata = {"Creator": f"{MARK}, {fingerprint(table)}", **undated}
        figure.savefig(data, format=suffix[1:], dpi=200, metadata=metadata)
    return data.getvalue()
