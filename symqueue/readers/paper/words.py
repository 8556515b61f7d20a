"""What the words around a formula say about it, in English and in some other languages."""

import re
from typing import Literal

Connective = Literal["condition", "where", "remark", "therefore", "and"]

_CONNECTIVES: dict[Connective, str] = {
    "condition": "for if when whenever provided unless given assuming para si se pour für wenn falls"
    " cuando quando per voor als для если при",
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
DENYING = _ending("not|never|unless|cannot|whether|except|otherwise|false|nor|no")
JOINING = re.compile(r"[\s,]*(?:and|y|et|und|e|и)?[\s,]*(?:all|each|every|any)?\s*", re.IGNORECASE)
NAMING = re.compile(r"\s*(?:denotes?|be|stands? for|is defined (?:as|by)|equals?)\s*")
GENERALISING = re.compile(
    r"\b(?:in general|more generally|general case|generally|en general|en général|im allgemeinen)\b",
    re.IGNORECASE,
)
MATRIX = re.compile(
    r"\b(?:matri(?:x|ces|z)|generator|vectors?|operators?|kernel)\s*(?:of \w+\s*)?[,:]?\s*$",
    re.IGNORECASE,
)
IS_MATRIX = re.compile(
    r"\s*(?:is|are|be|denotes?)\b[^.$,;]{0,40}\b(?:matri(?:x|ces)|generator|vectors?)\b",
    re.IGNORECASE,
)
LAW = re.compile(
    r"\b(?:probabilit(?:y|ies)|distribution|law|pmf|probabilidad(?:es)?|distribución)\b",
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
    if meaning is None and len(found) > 1 and _MEANING.get(found[-1]) in ("condition", "where"):
        return _MEANING[found[-1]]
    return meaning
