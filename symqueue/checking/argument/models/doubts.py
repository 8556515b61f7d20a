"""Reasons not to take a counterexample in the model for a mistake of the paper."""

import re
from collections.abc import Iterable
from itertools import compress

from symqueue.checking.argument.findings import Finding
from symqueue.checking.argument.models.terms.rules import Rule, is_numeric
from symqueue.checking.argument.passages import Row
from symqueue.formula.spelling import plain
from symqueue.formula.syntax.dots import DOTS
from symqueue.formula.tree import Call, Chain, Name, Node, walk

_SUPPOSING = (
    r"\b(?:if|when|whenever|for|provided|unless|as long as|suppos\w+|assum\w+|case|with|in|under"
    r"|only|si|para|cuando|pour|für|wenn)\b[^.;:$]{0,60}?"
)
_OF_PARAMETERS = (
    r"equal|equals|same|identical|coincide|balanced|critical|symmetric|homogeneous|large|small|heavy"
    r"|light|saturat\w+|unlimited|infinitely|twice|half|the limit|iguales"
)
_OF_SIZES = r"(?:single|one|two|three)[ -](?:server|machine|channel)s?|no (?:waiting|queue|buffer)"
_OF_COUNTS = (
    r"positive|non-?zero|non-?empty|even|odd|at (?:least|most)|exceed\w*|above|below|beyond|up to"
    r"|(?:more|less|fewer|greater|larger|smaller) than|busy|idle|full|empty|interior|boundary"
    r"|other|remaining|otherwise|[a-z]\s*[<>≤≥≠=]"
)
_OF_LABELS = (
    r"singletons?|non-?empty|disjoint|compatible|proper|non-? ?trivial|[A-Za-z]\s*[<>≤≥≠∈⊂⊆]"
)
_NOT_VALUES = re.compile(
    r"\$[^$]*\$|\w+(?:/\w+){2,}|\([^()]{0,12}\)|\[[^\[\]]*\]|[A-Z]\w+\.? [0-9.]+"
)
_NUMBER = re.compile(
    r"(?<![\w-])[0-9]|\b(?:two|three|four|five|six|ten|twenty|thirty|half)\b[^.]{0,30}\b(?:per|an|a|every)"
    r" (?:second|minute|hour|day)|\b(?:seconds|minutes|hours)\b"
)
_POSING = re.compile(
    r"\b(?:(?:choos\w+|chosen?|select\w*|pick\w*|set(?:s|ting)?|find|determin\w+|adjust\w*|tun\w+"
    r"|design\w*|dimension\w*|seek|solve|what|which|how|needs?|wants?|must|requir\w+)\b[^.;]*"
    r"\b(?:so that|such that|for which|in order that|to (?:get|have|make|achieve|ensure|meet|keep))"
    r"|(?:requir\w+|demand\w*|impos\w+|wants?|needs?|set(?:ting)?|suppos\w+|assum\w+|if|given"
    r"|must (?:have|satisfy)|guarantee|ensure|solve)(?: that)?"
    r"|(?:target|goal|requirement|constraint|specification|service level)(?: is| of)?(?: that)?)"
    r"[\s:,]*$",
    re.IGNORECASE,
)
_SECONDS = {
    r"ms|msecs?|milliseconds?": 1 / 1000,
    r"s|secs?|seconds?|segundos?": 1,
    r"mins?|minutes?|minutos?": 60,
    r"h|hrs?|hours?|horas?|heures?": 3600,
    r"days?|d[ií]as?": 86_400,
    r"weeks?": 604_800,
    r"months?": 2_628_000,
    r"years?": 31_536_000,
}
_PERCENT = r"per ?cent(?:age)?"
_UNITS = re.compile(rf"(?<![\w'’])(?:{'|'.join([*_SECONDS, _PERCENT])})\b", re.IGNORECASE)


def is_posed(step: Chain, row: Row) -> bool:
    """Whether the words before a display ask for a number as the value of something."""
    return any(map(is_numeric, step.operands)) and bool(_POSING.search(row.lead[-300:]))


def unit_of(step: Chain, row: Row) -> str:
    """The unit of time, or per cent, that trails a side of a step or that its sentence names."""
    members = (member for formula in row.formulas for member in formula.members)
    units = [x.unit for x in members if x.tree in step.operands]
    named = _UNITS.search(" ".join([*units, re.sub(r"\$[^$]*\$", " ", row.beside)]))
    return named[0] if named else ""


def converts_units(ratio: float, unit: str) -> bool:
    """Whether the ratio of two sides is, but for rounding, that of this unit to another."""
    own = [size for words, size in _SECONDS.items() if re.fullmatch(words, unit, re.IGNORECASE)]
    factors = [own[0] / size for size in _SECONDS.values() if size != own[0]] if own else [100]
    return any(abs(each / x - 1) < 1 / 30 for x in factors for each in (ratio, 1 / ratio))


def about_unknown(part: Node, words: str = "") -> Finding:
    """The finding on a step with a part that has no value. `words` are what the text calls it."""
    if words:
        detail = f'the text calls {plain(part)} "{words}", to which the model gives no value'
        return Finding("undecided", detail, advice=f"let {plain(part)} = ...")
    if DOTS in walk(part):
        return Finding("undecided", "the pattern of its dots is not clear")
    spelt = plain(part)
    shown = spelt if len(spelt) < 60 else spelt[:56] + " ..."
    advice = ""
    if isinstance(part, Call):
        inside = (x for argument in part.arguments for x in walk(argument) if isinstance(x, Name))
        capitals = [plain(name) for name in inside if name.base.isupper()]
        advice = f"let {capitals[0]} = ..." if capitals else ""
    elif isinstance(part, Name) and len(spelt) < 30:
        advice = f"let {spelt} = ..."
    return Finding("undecided", f"the model gives {shown} no value", advice=advice)


def of_condition(condition: Node) -> str:
    return f"its condition {plain(condition)} was not understood"


def of_reading(step: Chain, row: Row) -> str:
    """Why a side of the step may have been misread."""
    members = (member for formula in row.formulas for member in formula.members)
    return next((x.doubt for x in members if x.doubt and x.tree in step.operands), "")


def of_rules(rules: Iterable[Rule]) -> str:
    """A result for an earlier model is no value in this one, though an abbreviation may be."""
    for rule in rules:
        is_a_result = isinstance(rule.head, Call) or plain(rule.head)[0].isupper()
        if rule.of_another_model and is_a_result:
            return f"{plain(rule.head)} has its value from {rule.reference.name}, in another model"
    return ""


def in_prose(sentence: str, has_sizes: bool, has_counts: bool, has_labels: bool) -> str:
    """Words beside a step that may narrow its parameters or its indices."""
    words = [
        _OF_PARAMETERS,
        *compress([_OF_SIZES, _OF_COUNTS, _OF_LABELS], [has_sizes, has_counts, has_labels]),
    ]
    bare = re.sub(r"\$\\?[A-Za-z]+(?:_\w)?\$", "it", sentence)
    bare = re.sub(r"\$[^$]*\$", "$", bare)
    if re.search(rf"{_SUPPOSING}\b(?:{'|'.join(words)})(?![a-z]|\s*\$)", bare, re.IGNORECASE):
        return f'the text says "{sentence.strip()[-160:]}", which may narrow it'
    return ""


def says_distinct(prose: Iterable[str]) -> bool:
    return any(re.search(r"\b(?:distinct|different|pairwise)\b", text) for text in prose)


def has_numbers(prose: Iterable[str]) -> bool:
    """Whether some prose gives numbers, which may be the values of the model's rates."""
    spelt = (re.sub(r"\$([0-9.,/ ]+)\$", r"\1", text) for text in prose)
    return any(_NUMBER.search(_NOT_VALUES.sub(" ", text)) for text in spelt)
