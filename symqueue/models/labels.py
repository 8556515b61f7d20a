"""Labels of servers and customer types, and the rates that are given by label."""

import numbers
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

from symqueue.algebra.functions import whole_number
from symqueue.algebra.rational import RationalFunction, Value
from symqueue.errors import SymqueueError, Undefined, located, suggestion
from symqueue.formula.evaluation.values import show
from symqueue.formula.expression import name_tree
from symqueue.formula.names import CONSTANTS, FUNCTIONS, GREEK, KEYWORDS, subscripted
from symqueue.formula.source import Source, source_of
from symqueue.formula.spelling import plain
from symqueue.formula.tree import Apply, Div, Neg, Node, Number

Label: TypeAlias = int | str

_WORD = re.compile(r"[A-Za-z][A-Za-z0-9]*(_[A-Za-z0-9]+)*")
_SPELT = (
    {letter: f" {name} " for name, letter in reversed(GREEK.items())}
    | {"+": " plus ", "#": " sharp ", "<": " lt ", ">": " gt ", "'": " prime ", "*": " star "}
    | {
        "ß": "ss",
        "æ": "ae",
        "Æ": "Ae",
        "œ": "oe",
        "Œ": "Oe",
        "ø": "o",
        "Ø": "O",
        "ł": "l",
        "Ł": "L",
    }
)
_CONNECTIVES = ("ln", "then", "elif", "when", "whenever", "with", "times", "choose")
_BEFORE_A_NUMBER = re.compile(r"(?<![\w\\])([A-Za-z]{2,})\.? +\.?\d")
_AFTER_A_NUMBER = re.compile(
    r"(?<![\w^])[\d.]+ *\(?(per|approx\w*|est|estimated|or so|hours?|minutes?|seconds?|days)\b(?!_)"
)


def label_of(given: object) -> Label:
    """An integer or some text. TOML's keys are strings, so "1" is the integer."""
    if isinstance(given, numbers.Integral) and not isinstance(given, bool) and int(given) >= 0:
        return int(given)
    text = " ".join(unicodedata.normalize("NFC", given).split()) if isinstance(given, str) else ""
    if re.fullmatch(r"[0-9]{1,18}", text):
        return int(text)
    if not spelling(text) or '"' in text or re.fullmatch(r"-[0-9]+", text):
        raise SymqueueError(
            f"{given!r} is no label: use a whole number from 0 on, or text with a letter or a "
            "digit in it and no quotation mark"
        )
    return text


def spelling(label: Label) -> str:
    """The label in Latin letters, digits and _, as it stands in the name of a rate: Tier_2."""
    if isinstance(label, int) or _WORD.fullmatch(label):
        return str(label)

    def spelt(character: str) -> str:
        if character in _SPELT:
            return _SPELT[character]
        if character.isascii():
            return character
        kind = unicodedata.category(character)
        return f"u{ord(character):04x}" if kind[0] in "LN" or kind == "So" else " "

    letters = (c for c in unicodedata.normalize("NFKD", label) if not unicodedata.combining(c))
    return "_".join(re.findall(r"[A-Za-z0-9]+", "".join(map(spelt, letters))))


def spellings_of(labels: Iterable[str]) -> dict[str, str]:
    """The spelling of each label that is no plain word, unless another label has the same."""
    spelt = {label: spelling(label) for label in labels}
    counts = Counter(spelt.values())
    return {label: word for label, word in spelt.items() if word != label and counts[word] == 1}


def as_typed(given: object, labels: Sequence[Label]) -> Label:
    """The label that a key of a table names, as it was typed or by its spelling."""
    label = label_of(given)
    if label in labels:
        return label
    return next((known for known in labels if spelling(known) == label), label)


def in_order(labels: Sequence[Label]) -> tuple[Label, ...]:
    """Label order: numbers ascending, then words as they first appear."""
    unique = list(dict.fromkeys(labels))
    first: dict[str, Label] = {}
    for label in unique:
        if (other := first.setdefault(spelling(label), label)) != label:
            raise SymqueueError(
                f'the labels "{other}" and "{label}" are both {spelling(label)} in the name of a '
                "rate; spell them alike, or rename one"
            )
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
    return subscripted(base, [spelling(label)])


def by_label(given: Any, labels: Sequence[Label], field: str) -> dict[Label, Source]:
    """The entries of a list in label order, of a table by label, or of one value for all."""
    with located(field):
        if isinstance(given, Mapping):
            entries = {as_typed(key, labels): value for key, value in given.items()}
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


def numeric(source: Source) -> Source:
    """Refuse a truth value, and prose such as "about 0.5", which would be read as a product."""
    given = source.formula
    text = given.strip() if isinstance(given, str) else ""
    if given in (Apply("true"), Apply("false")) or text.lower() in ("true", "false"):
        shown = plain(given) if isinstance(given, Node) else text
        raise SymqueueError(f"a number or a formula should stand here, not {shown}", source.place)
    known = (*GREEK, *FUNCTIONS, *KEYWORDS, *CONSTANTS, *_CONNECTIVES)
    words = [*_BEFORE_A_NUMBER.findall(text), *_AFTER_A_NUMBER.findall(text)]
    if prose := [word for word in words if word not in known]:
        raise SymqueueError(
            f'"{text}" is neither a number nor a formula; remove the word "{prose[0]}", or write * '
            "if it is a factor",
            source.place,
        )
    return source


def not_negative(source: Source) -> Source:
    """Refuse a negative number at once; a negative formula is met when it is evaluated."""
    tree = numeric(source).formula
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
    if label not in labels and label in (spelt := [*map(spelling, labels)]):
        return spelt.index(label)
    if label not in labels:
        known = ", ".join(map(str, labels[:30]))
        hint = suggestion(label, map(str, labels)) if isinstance(label, str) else ""
        raise Undefined(f"there is no {what} {show(label)}{hint or f'; there are {known}'}")
    return labels.index(label)
