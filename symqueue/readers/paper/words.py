"""What the words around a formula say about it, in English and in some other languages."""

import re
from typing import Literal

from symqueue.formula.syntax.paper.words import UNIT

Connective = Literal["condition", "where", "remark", "therefore", "and"]

_CONNECTIVES: dict[Connective, str] = {
    "condition": "for if when whenever provided unless except given assuming para si se pour für"
    " wenn falls cuando quando per voor als для если при",
    "where": "where with here donde dónde onde où wobei mit con com avec dove waarbij где",
    "remark": "since because by using from as via due recall note see porque pues car weil",
    "therefore": "so hence thus therefore then i.e whence giving gives yields implies which iff"
    " entonces luego donc logo also",
    "and": "and or while whereas but also y o et ou und oder e en и",
}
_MEANING = {word: name for name, words in _CONNECTIVES.items() for word in words.split()}


def _ending(words: str) -> re.Pattern[str]:
    """One of some words, with at most a few others between it and the formula that follows."""
    return re.compile(rf"\b(?:{words})\b[^.;$]{{0,45}}$", re.IGNORECASE)


DEFINING = _ending(
    "let|letting|defin\\w+|denot\\w+|put|putting|write|writing|where|with|here|now on|now|recall"
    "|introduc\\w+|abbreviations?|notation|sea|donde|onde|soit|où|sei|wobei|пусть|где"
)
SUPPOSING = _ending(
    "let|set|setting|take|taking|suppose|supposing|assume|assuming|consider|case|choose|fix|caso"
    "|cas|fall|sea|supongamos|soit|supposons|sei|пусть"
)
RESTRICTING = _ending(
    "for|if|when|whenever|provided|given|under|as long as|at|para|si|se|cuando|quando|pour|lorsque"
    "|für|wenn|falls|для|если|при"
)
_EXCEPT = "unless|except|excluding|other than|apart from|save for"
DENYING = _ending(f"not|never|cannot|whether|otherwise|false|nor|no|{_EXCEPT}")
EXCEPTING = re.compile(rf"\b(?:{_EXCEPT}|not)\b", re.IGNORECASE)
UNLESS = re.compile(rf"^(?:{_EXCEPT})\b(?!.*\bnot\b)", re.IGNORECASE)
NEW_CLAUSE = re.compile(r"(?:and|but|while|whereas|so|then|hence|thus|or)\b")
OR = re.compile(r"[\s,]*(?:or|ou|oder|o)(?: (?:else|for|if|when))*\s*", re.IGNORECASE)
AND_ALSO = re.compile(r"[\s,]*(?:and|as well as)(?: also)? (?:for|if|when)\s*", re.IGNORECASE)
BUT_FOR = re.compile(r"[\s,]*(?:but|while|whereas) (?:for|if|when)\s*", re.IGNORECASE)
EQUIVALENCE = re.compile(
    r"\biff\b|\b(?:if and only if|exactly when|precisely when)\b", re.IGNORECASE
)
ONLY_IF = re.compile(r"(?<!and )\bonly (?:if|when)\b", re.IGNORECASE)
ON_EQUALITY = re.compile(
    r"(?:^|\b(?:with|and|but|where)|[,;(.])\s*equality\b[^.;$]{0,25}\b(?:iff?|when|for|at)\b"
    r"|\bstrict(?:ly| inequality)?(?: so)? (?:iff?|when|for|unless)\b",
    re.IGNORECASE,
)
ILLUSTRATING = re.compile(
    r"\b(?:in particular|especially|for (?:example|instance)|even (?:if|when|for)|including)\b",
    re.IGNORECASE,
)
NEW_SUBJECT = re.compile(
    r"(?:and|but|while|whereas)\b(?!.*\b(?:holds?|valid|true)\b)(?=.*\b(?:is|are|ha(?:s|ve))\b)"
)
SOME_VALUES = re.compile(r"\b(?:even|odd|large|small|some)\b", re.IGNORECASE)
JOINING = re.compile(
    r"[\s,]*(?:and|but|y|et|und|e|и)?[\s,]*(?:all|each|every|any)?\s*", re.IGNORECASE
)
NAMING = re.compile(r"\s*(?:denotes?|be|stands? for|is defined (?:as|by)|equals?)\s*")
GENERALISING = re.compile(
    r"\b(?:in general|generally|general case|en general|en général|im allgemeinen)\b", re.IGNORECASE
)
ARBITRARY = re.compile(r"\b(?:arbitrary|general(?! (?:solution|term)))\b", re.IGNORECASE)
POSING = re.compile(r"\s*(?:now,? )?(?:let|suppose|assume|consider|take|fix)\b", re.IGNORECASE)
OTHERWISE = re.compile(r"(?<!unless )\b(?:otherwise|else|whereas|beyond)\b", re.IGNORECASE)
IN_OTHER_CASES = re.compile(
    r"(?<!unless )(?<!or )\b(?:otherwise|(?<!thing )(?<!where )else|elsewhere"
    r"|beyond th(?:at|is))\b",
    re.IGNORECASE,
)
CONTRASTING = re.compile(rf"{OTHERWISE.pattern}|\b(?:while|but)\b", re.IGNORECASE)
SPECIALISING = re.compile(r"\b(?:recovers?|(?:reduces?|collapses?) to|get back)\b", re.IGNORECASE)
THE_CASE = re.compile(r"(\b(?:in|for) )?\b(?:the|this) (?:[\w-]+ )?cases?\b", re.IGNORECASE)
_IS = r"\b(?:is|are|was|were|be|being|been)\s+(?:\w+\s+){0,2}?"
EASY = re.compile(
    rf"{_IS}(?:trivial|obvious|immediate|clear|easy|easier|simpler?|similar(?:ly)?|analogous(?:ly)?"
    r"|special|different|degenerate|straightforward|known|separately|treated|handled|covered"
    r"|considered|discussed|dealt)\b|\b(?:follows|needs|requires)\b",
    re.IGNORECASE,
)
SET_ASIDE = re.compile(
    rf"{_IS}(?:excluded|omitted|ignored|left|postponed|deferred|impossible|ruled out|later"
    r"|elsewhere)\b|\b(?:cannot|does not|never) (?:occur|arise|happen)",
    re.IGNORECASE,
)
SETTING_ASIDE = _ending(r"exclud\w+|omit\w*|ignor\w+|postpon\w+|defer|leave|apart from|rule out")
TRAILING_UNIT = re.compile(
    r"\s*(?:per ?cent\b|%"
    rf"|(?:(?:{UNIT.pattern}|min)\s*)?(?:per\s|/)\s*(?:{UNIT.pattern}|min|s|h)\b"
    rf"|(?:{UNIT.pattern}|min|ms)\b(?:(?<=s)|(?=\s*(?:[.,;)]|$))))"
)
_LINKS = re.compile(
    r"(?:(?:and|so|or|then|thus|hence|therefore|finally|now|which|this|that|it|we|one|in turn|is"
    r"|gets?|ha(?:ve|s)|obtains?|finds?|gives?|giving|yields?|equals?|becomes?|can be|written|as"
    r"|simplifies|reduces|leads|to|further|also|i\.e)\b\s*)*",
    re.IGNORECASE,
)
_MEANS = re.compile(
    r"(?:by|using|since|because|from|after|with|where|substitut|simplif|expand|rearrang|cancel"
    r"|collect|factor|apply|integrating|differentiating|summing|plugging|inserting|continuing"
    r"|evaluating|combining|changing|taking|letting|setting|dividing|multiplying)",
    re.IGNORECASE,
)
_QUANTITY = re.compile(
    r"\b(?:mean|average|expected|number|time|length|rate|cost|utili[sz]ation|throughput|variance"
    r"|delay|wait|(?<!total )probability)\b|\$[^$=<>]*\$[\s:]*$",
    re.IGNORECASE,
)
QUEUE = re.compile(
    r"\bM\s?/\s?M\s?/\s?(?:[0-9]+|[A-Za-z]\b|∞|\\infty)(?:\s?/\s?(?:[0-9]+|[A-Za-z]\b))*"
)
SEPARATE_BLOCKS = re.compile(
    r"example|exercise|problem|question|task|quiz|homework|ejemplo|ejercicio|exemple|exercice"
    r"|beispiel|aufgabe|exemplo|exercício|^ex[a-z]{0,3}$",
    re.IGNORECASE,
)
SCOPED_BLOCKS = re.compile(
    r"theorem|lemma|proposition|corollary|proof|remark|solution|answer|^(?:thm|lem|prop|cor|rem)$",
    re.IGNORECASE,
)


def only_links(prose: str) -> bool:
    """Whether the prose between two displays says how to go on, and names no new subject."""
    if _QUANTITY.search(prose):
        return False
    clauses = re.split(r"[,;:]|(?<!\bi)\.", re.sub(r"\$[^$]*\$|\([^()]*\)", "$", prose))
    rests = (_LINKS.sub("", clause.strip(), count=1) for clause in clauses)
    return all(not rest or _MEANS.match(rest) for rest in rests)


def connective(prose: str) -> Connective | None:
    """What the prose in a display says of the formula after it, by its first or last word."""
    found = re.findall(r"[^\W\d_]+(?:\.e)?", prose.lower())
    while len(found) > 1 and found[0] == "and":
        found.pop(0)
    if not found:
        return None
    meaning = _MEANING.get(found[0])
    if found[:4] == ["if", "and", "only", "if"]:
        return "therefore"
    is_an_example = ILLUSTRATING.search(prose) and _MEANING.get(found[-1]) == "condition"
    if is_an_example or ON_EQUALITY.search(prose):
        return "remark"
    if found[:3] == ["as", "long", "as"] or UNLESS.match(" ".join(found)):
        return "condition"
    if meaning is None and len(found) > 1 and _MEANING.get(found[-1]) in ("condition", "where"):
        return _MEANING[found[-1]]
    return meaning
