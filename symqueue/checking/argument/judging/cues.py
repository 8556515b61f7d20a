"""Words before a display that bear on whether a failing step is a mistake."""

import re
from collections.abc import Set

_SOLVES = re.compile(
    r"\$\\?([A-Za-z]+)\$,? (?:(?:that|which|must|then) )?"
    r"(?:solves?|satisf(?:y|ies)|(?:is|be) (?:the|a) (?:\w+ )?(?:root|solution))\b[^.$]*$"
)


def _any_of(words: str) -> re.Pattern[str]:
    return re.compile(rf"\b(?:{words})\b", re.IGNORECASE)


POSING = _any_of(
    r"solv\w+|solutions?|satisf\w+|roots?"
    r"|(?:the|an|this|following|characteristic) equations?|conditions?"
    r"|such that|so that|requir\w+|need|must|want|if|iff|when|whenever|suppose"
    r"|assum\w+|equat(?:e|ing)"
    r"|constraints?|resolver|ecuaci[oó]n|équation|gleichung"
)
CONCLUDING = _any_of(
    r"solv\w+|solutions?|so|hence|thus|therefore|gives?|giving|yields?|yielding|get"
    r"|obtain|find|follows"
    r"|implies|rearrang\w+|whence|entonces|obtiene|donc"
)
CONTRASTING = _any_of(
    r"\w/\w/\w|for\s+(?!all|any|each|every|example|instance)\w+|whereas|while|otherwise|case"
)
APPROXIMATING = _any_of(
    r"(?:first|second|leading|lowest).order|approximat\w+|neglect\w*|ignor\w+"
    r"|negligible|asymptotic\w*"
)
RENAMING = _any_of(r"let|now|redefin\w+|defin\w+|instead|denote|put|sea|ahora|soit|sei")
CHANGING = _any_of(
    r"now|if|suppose|instead|doubl\w+|halv\w+|increas\w+|decreas\w+|new|another|other"
    r"|second|next|case"
    r"|ahora|si|[0-9]+"
)
LAW = _any_of(
    r"distribution|law|pmf|mass function"
    r"|(?:stationary|steady.state|state|equilibrium) probabilit\w+"
)
CHANCE = _any_of(r"probabilit\w+|probabilidad\w*")
CUMULATIVE = _any_of(
    r"cumulative|tail|cdf|survival|function of|at (?:least|most)|more than|ruin"
    r"|extinction|unnormali\w+"
)

_SUPPOSING = _any_of(
    r"if|when|whenever|for|suppos\w+|assum\w+|let|since|because|as|provided|case"
    r"|tak(?:e|ing)|where|given"
)
_ALIKE = _any_of(r"equal|identical|the same|coincide|symmetric|homogeneous|balanced|critical")
_SPECIAL = _any_of(
    r"zero|one|unity|vanish\w*|small|large|negligible|even|odd|idempotent|binary"
    r"|indicator|sums? (?:up )?to"
    r"|adds? (?:up )?to|tends?|goes to|root|twice|half|double|reciprocal|inverse"
    r"|complement\w*|orthogonal"
    r"|negative|solves|satisf\w+|solution"
)
_SENTENCES = 3


def without_formulas(prose: str) -> str:
    return re.sub(r"\$[^$]*\$", " ", prose)


def restriction(prose: str, symbols: Set[str]) -> str:
    """The sentence, among the last few, that says in words something special of some symbols."""
    sentences = [part.strip() for part in re.split(r"[.!?](?=\s|$)", prose) if part.strip()]
    for sentence in reversed(list(dict.fromkeys(sentences))[-_SENTENCES:]):
        words = without_formulas(sentence)
        formulas = re.findall(r"\$([^$]*)\$", sentence)
        alone = set(re.findall(r"(?<![\w'])[b-zB-HJ-Z](?![\w'])", words))
        named = alone.union(
            *(re.findall(r"(?<=\\)[A-Za-z]+|(?<![A-Za-z\\])[A-Za-z]", f) for f in formulas)
        )
        if APPROXIMATING.search(words) and sentence in sentences[-1]:
            return sentence
        if not _SUPPOSING.search(words):
            continue
        if named & symbols and (_SPECIAL.search(words) or _ALIKE.search(words)):
            return sentence
        if not named and _ALIKE.search(words) and sentence in sentences[-1]:
            return sentence
    return ""


def solved_for(lead: str) -> list[str]:
    """The z of "the root z satisfies", of which an equation gives one value and not all."""
    match = _SOLVES.search(lead)
    return [match[1]] if match else []
