"""Steps with decimals, which are rounded numbers even after an equals sign."""

from flint import fmpq

from symqueue.algebra.rational import Symbol, Value
from symqueue.algebra.unknowns import leaves
from symqueue.checking.argument.context.reduction import Comparison
from symqueue.checking.argument.evidence.rounding import as_rounded
from symqueue.checking.argument.evidence.witnesses import Sample
from symqueue.checking.argument.findings import Finding
from symqueue.checking.argument.judging.attempts import Attempts
from symqueue.checking.argument.judging.links import Link
from symqueue.formula.evaluation.comparing import last_digit
from symqueue.formula.tree import Div, Number, walk

_LONG = 3  # significant digits, from which a decimal inside a calculation is taken to be rounded


def slack_of(link: Link) -> Value:
    """How far a whole number after "approximately" may be off: 1/2 for 3, and 50 for 300.

    A whole percentage may be off by half a point, also after an equals sign.
    """
    match link.right:
        case Div(Number(points), Number("100")) if link.members[1].typed.endswith("%"):
            return fmpq(1, 200) if points.isdigit() and link.sign in ("=", "~=") else 0
    if link.sign != "~=" or not isinstance(link.right, Number) or "." in link.right.text:
        return 0
    digits = link.right.text
    return fmpq(10 ** (len(digits) - len(digits.rstrip("0") or "0")), 2)


def by_rounding(attempts: Attempts) -> Finding | None:
    """The finding on a numeric step that holds only because its decimals are rounded."""
    link, slack = attempts.link, slack_of(attempts.link)
    for exact in (attempts.bare, attempts.full):
        if exact is None or any(leaves(exact.residual)) or not (exact.scope.decimals or slack):
            continue
        sides = [side for side in link.tree.operands if last_digit(side) is not None]
        results = {part.text for side in sides for part in walk(side) if isinstance(part, Number)}
        decimals = list(exact.scope.decimals)
        rounded = [text for text in decimals if text in results or _is_long(text)]
        if as_rounded(link.equation, exact, rounded, slack) == "holds":
            return attempts.finding("proved", "by arithmetic, with the decimals rounded", exact)
        if rounded != decimals and as_rounded(link.equation, exact, decimals, slack) == "holds":
            short = ", ".join(text for text in decimals if text not in rounded)
            return attempts.finding(
                "tested", f"it holds only if rounding is allowed for in {short} too", exact
            )
    return None


def _is_long(decimal: str) -> bool:
    return len(decimal.replace(".", "").lstrip("0")) >= _LONG


def fails_when_rounded(link: Link, exact: Comparison, sample: Sample) -> bool:
    """Whether no values that round to the decimals make the sides equal at a sample."""
    slack = slack_of(link)
    if not exact.scope.decimals and not slack:
        return True
    point = {v: value for v, value in sample.values.items() if isinstance(v, Symbol)}
    return as_rounded(link.equation, exact, list(exact.scope.decimals), slack, point) == "fails"
