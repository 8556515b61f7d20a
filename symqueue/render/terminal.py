"""Results and verdicts as text for a terminal."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from symqueue.checking.claims import PAPER_VERDICTS, Result
from symqueue.deriving.values import Derivation
from symqueue.formula.names import GREEK
from symqueue.formula.spelling import plain
from symqueue.models.base import Model

_LOW = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_HIGH = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
_SIGNS = {
    " <=> ": " ⇔ ",
    " => ": " ⇒ ",
    " <= ": " ≤ ",
    " >= ": " ≥ ",
    " != ": " ≠ ",
    " ~= ": " ≈ ",
    "*": "·",
}
_LETTERS = {
    name: letter for name, letter in GREEK.items() if not name.startswith("var") and name != "ell"
}


def pretty(text: str) -> str:
    """Text that holds formulas in the plain spelling, in Unicode. symqueue reads it back."""
    text = re.sub(
        r"(?<![A-Za-z0-9_])[A-Za-z]+(?![A-Za-z0-9])",
        lambda word: _LETTERS.get(word[0], word[0]),
        text,
    )
    text = re.sub(
        r"(?<![\d_])_(\d+)(?![A-Za-z0-9_])", lambda digits: digits[1].translate(_LOW), text
    )
    text = re.sub(r"\^(\d+)(?![\d.e])", lambda digits: digits[1].translate(_HIGH), text)
    for sign, symbol in _SIGNS.items():
        text = text.replace(sign, symbol)
    return text


def printable(text: str) -> str:
    """A user's text without the control characters that a terminal would obey."""
    return "".join(c if c.isprintable() or c == "\n" else " " for c in text)


def shortened(text: str, most: int = 600) -> str:
    """The text without its middle, if it is longer than `most` characters."""
    return text if len(text) <= most else f"{text[: most // 2]} ... {text[-most // 3 :]}"


def expectation(result: Result) -> str:
    """What follows a verdict when its claim expects anything but a proof."""
    if result.claim.expect in (None, "proved"):
        return ""
    if result.verdict == result.claim.expect:
        return " (as expected)"
    return f" (expected: {result.claim.expect})"


class Terminal:
    def __init__(self, unicode: bool) -> None:
        self.math = pretty if unicode else str

    def derivation(self, found: Derivation) -> str:
        sign = ":" if found.is_truth else " ="
        lines = [self.math(f"{plain(found.asked)}{sign} {plain(found.tree)}")]
        lines += [f"  provided {self.math(plain(condition))}" for condition in found.assumed]
        return "\n".join([*lines, *(f"  note: {self.math(remark)}" for remark in found.remarks)])

    def verdict(self, result: Result, with_place: bool = False) -> str:
        parts = (
            result.place if with_place else "",
            result.label,
            self.math(result.qualified_verdict),
        )
        head = ": ".join(filter(None, parts)) + expectation(result)
        return printable("\n".join([head, *(f"  {line}" for line in self._lines(result))]))

    def _lines(self, result: Result) -> Iterator[str]:
        def line(name: str, text: str) -> str:
            return f"{name:<10}{self.math(shortened(text))}"

        if result.reading:
            yield line("read as", result.read_as)
            yield from (line("for", plain(binder)) for binder in result.reading.ranges)
            yield from (
                line("assuming", plain(condition)) for condition in result.reading.conditions
            )
        if result.error:
            yield f"{'because':<10}{result.error.message}"
            return
        yield from (line("provided", plain(condition)) for condition in result.assumed)
        yield from (line("except", f"where {plain(condition)}") for condition in result.exceptions)
        if result.detail:
            yield line("how" if result.verdict == "proved" else "detail", result.detail)
        if result.counterexample:
            yield line(
                "fails at",
                ", ".join(f"{name} = {value}" for name, value in result.counterexample.items()),
            )
        yield from map(line, ("left", "right"), map(plain, result.sides))
        yield from (line("note", remark) for remark in result.remarks)
        if result.correction is not None:
            yield line("instead", f"{result.correction.read_as} ({result.correction.verdict})")
        elif result.verdict == "refuted":
            repair = result.repair
            if repair.fixed:
                yield line("repair", repair.change)
                yield line("giving", plain(repair.fixed))
            if repair.derived and repair.derived != repair.fixed:
                yield line("in fact", plain(repair.derived))


def quantities_of(name: str, model: Model) -> str:
    """What formulas may ask of a model."""
    lines = [f"The {model.kind} model{f' {name}' * (name != 'model')} offers:"]
    for key, signature in model.quantities.items():
        call = f"{key}({', '.join(signature.names)})" if signature.names else key
        lines.append(f"  {call:<28} {signature.summary}")
    if model.variables:
        lines.append(f"Inside E(...) and Prob(...): {', '.join(model.variables[:24])}")
    return "\n".join(lines) + "\n"


def tally(results: Iterable[Result]) -> str:
    """ "12 proved, 2 refuted (2 as expected)"."""
    counts = Counter((result.verdict, result.verdict == result.claim.expect) for result in results)
    parts = []
    for verdict in PAPER_VERDICTS:
        expected = counts[verdict, True]
        count = expected + counts[verdict, False]
        if expected and verdict != "proved":
            parts.append(f"{count} {verdict} ({expected} as expected)")
        elif count:
            parts.append(f"{count} {verdict}")
    return ", ".join(parts) or "no claims"


def verdict_table(sources: Sequence[tuple[str, Sequence[Result]]]) -> str:
    """One row a source. Assumed rows get a column only if there are any."""
    width = max(len(name) for name, _ in [("source", ()), *sources])
    columns = ["claims", "proved", "tested", "refuted", "unexpected"]
    if any(result.verdict == "assumed" for _, results in sources for result in results):
        columns.insert(3, "assumed")
    rows = ["  ".join(["source".ljust(width), *columns])]
    for name, results in sources:
        count = Counter(result.verdict for result in results)
        count["claims"] = len(results)
        count["unexpected"] = sum(not result.as_expected() for result in results)
        cells = (str(count[column]).rjust(len(column)) for column in columns)
        rows.append("  ".join([name.ljust(width), *cells]))
    return "\n".join(rows)
