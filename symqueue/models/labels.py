"""Labels of servers and customer types, and the rates that are given by label."""

import numbers
import re
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

from symqueue.algebra.functions import whole_number
from symqueue.algebra.rational import RationalFunction, Value
from symqueue.errors import SymqueueError, Undefined, located, suggestion
from symqueue.formula.evaluation.values import show
from symqueue.formula.expression import name_tree
from symqueue.formula.names import subscripted
from symqueue.formula.source import Source, source_of
from symqueue.formula.spelling import plain
from symqueue.formula.tree import Div, Neg, Node, Number

Label: TypeAlias = int | str


def label_of(given: object) -> Label:
    """An integer or a word. TOML's keys are strings, so "1" is the integer."""
    if isinstance(given, numbers.Integral) and not isinstance(given, bool) and int(given) >= 0:
        return int(given)
    text = given.strip() if isinstance(given, str) else ""
    if re.fullmatch(r"[0-9]{1,18}", text):
        return int(text)
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9]*(_[A-Za-z0-9]+)*", text):
        raise SymqueueError(
            f"{given!r} is no label: use a whole number, or a word of letters, digits and _"
        )
    return text


def in_order(labels: Sequence[Label]) -> tuple[Label, ...]:
    """Label order: numbers ascending, then words as they first appear."""
    unique = list(dict.fromkeys(labels))
    return (
        *sorted(x for x in unique if isinstance(x, int)),
        *(x for x in unique if isinstance(x, str)),
    )


def is_list(given: object) -> bool:
    return (
        not isinstance(given, str | Mapping)
        and hasattr(given, "__len__")
        and hasattr(given, "__iter__")
    )


def rate_name(base: str, label: Label) -> str:
    return subscripted(base, [str(label)])


def by_label(given: Any, labels: Sequence[Label], field: str) -> dict[Label, Source]:
    """The entries of a list in label order, of a table by label, or of one value for all."""
    with located(field):
        if isinstance(given, Mapping):
            entries = {label_of(key): value for key, value in given.items()}
            if len(entries) < len(given):
                raise SymqueueError("a label is given twice")
            for label in entries:
                find(label, labels, "label")
        elif is_list(given):
            if len(given) != len(labels):
                wanted = ", ".join(map(str, labels))
                raise SymqueueError(
                    f"there are {len(given)} entries, but {len(labels)} are needed, for {wanted}"
                )
            entries = dict(zip(labels, given, strict=True))
        else:
            entries = dict.fromkeys(labels, given) if given is not None else {}
    return {
        label: not_negative(source_of(value, f"{field}[{label}]"))
        for label, value in entries.items()
    }


def not_negative(source: Source) -> Source:
    """Refuse a negative number at once; a negative formula is met when it is evaluated."""
    tree = source.formula
    top = tree.numerator if isinstance(tree, Div) and isinstance(tree.denominator, Number) else tree
    if isinstance(tree, Node) and isinstance(top, Neg) and isinstance(top.operand, Number):
        shown = plain(tree).replace("(", "").replace(")", "")
        raise SymqueueError(f"this must not be negative, but is {shown}", source.place)
    return source


def named_rates(given: Any, labels: Sequence[Label], field: str, base: str) -> dict[str, Source]:
    """{"lambda_1": its formula, ...}. A rate that is left out is the symbol of that name."""
    entries = by_label(given, labels, field)
    return {
        rate_name(base, label): entries.get(label)
        or Source(name_tree(rate_name(base, label)), f"{field}[{label}]")
        for label in labels
    }


def find(label: Value, labels: Sequence[Label], what: str) -> int:
    """The position of a label that a formula has asked for."""
    if isinstance(label, RationalFunction):
        whole_number(label, f"the {what}")
    if label not in labels:
        known = ", ".join(map(str, labels[:30]))
        hint = suggestion(label, map(str, labels)) if isinstance(label, str) else ""
        raise Undefined(f"there is no {what} {show(label)}{hint or f'; there are {known}'}")
    return labels.index(label)
