"""What the prose says that a name is, which counts for more than a textbook's use of the letter."""

import re
from collections.abc import Iterator
from typing import NamedTuple


class Gloss(NamedTuple):
    """The readings that some words leave a name. With none, it is no measure of the queue."""

    words: str
    readings: tuple[str, ...]
    is_loose: bool = False  # its section has ended, or some use its words for another measure


_NAME = r"\$([^$]{1,40})\$"
_STOP = (
    r"[.;:]|,(?!\s*(?:including|excluding|not counting|given)\b)|\bNext item\b"
    r"|\band\b(?! (?:in|being|those|the ones?) )|\b(?:while|whereas|then|so)\b|$"
)
_PHRASE = rf"((?:\$[^$]*\$|[^$]){{3,160}}?)(?={_STOP}|\$[^$]*\$\s*(?::|[-–—]\s))"
_ARTICLE = r"(?:the|an?|its|their)\s+"
_DEFINING = r"(?:be|denot\w+|represents?|stands? for|means|is defined (?:as|to be))"
_STATING = r"(?:is|are|for|as)\b|[:=,(]|[-–—]+"
_AFTER = re.compile(rf"(?={_NAME}\s*(?:({_DEFINING})\s|({_STATING})|(?={_ARTICLE}))\s*{_PHRASE})")
_LISTING = re.compile(r"\b(?:let|denot\w+|where|define|write|call)\b[^.]*$", re.IGNORECASE)
_WRITING = re.compile(
    r"\b(?:writ\w+|use|defin\w+)\s+$|\b(?:writ|defin)\w+ [^.]*(?:,|and) $", re.IGNORECASE
)
_NOUNS = r"((?:(?!\b(?:the|an?)\s+(?:mean|average|expected)\b)[\w' -]){3,90}?)"
_BEFORE = re.compile(
    rf"\b{_ARTICLE}{_NOUNS}(?:,?\s+(?:is\s+)?(?:denoted|written|called)(?: by| as)?|\s+by|,)?"
    rf"\s*\(?{_NAME}",
    re.IGNORECASE,
)
_REST = re.compile(
    r"\)?\s+((?:of|in|spent|until|before|between|served)\b[\w' /-]{3,90}?)"
    r"(?=\s*(?:[.,;:$]|$|\b(?:is|are|has|equals|follows|satisfies|can|and|as|by|from|we)\b))"
)
_INTRODUCING = re.compile(
    rf"\b{_ARTICLE}{_NOUNS}\s+(?:is|equals)(?: then| thus| therefore)?(?: given by)?\W*$",
    re.IGNORECASE,
)
_DRESSING = re.compile(
    r"\\(?:bar|overline|left|right|text\w*|math\w+|operatorname|rm|[,;! ])|[{}\s]"
)
_SPELLING = re.compile(
    r"(?:\\?E[\[(]?)?\\?(lambda|[pP]i|[A-Zp])(?:_?([A-Za-z]+)|\(([a-z])\))?[\])]?"
)

_QUALIFIERS = (
    r"the|an?|its|their|mean|average|expected|random|variable|steady.state|stationary|equilibrium"
    r"|long.run|limiting|time.average|total|overall|typical|arbitrary|corresponding"
)
_FILLERS = re.compile(
    rf"\b(?:{_QUALIFIERS}|of|in|for|per|by|at|that|which|who|is|are|be|to|has|amount|value|an?y"
    r"|(?:customer|job|packet|call|client|user|request|unit|item|person|patient)(?:'?s)?|people"
    r"|spen[dt]s?|present|experienced|admitted|accepted|respectively|whole|entire|here)\b"
    r"|(?:\$[^$]*/[^$]*\$|\w+/\w+/[\w/]+)(?: queue)?|[(),]"
)
_QUEUE, _SYSTEM = (
    r"(?:waiting )?(?:queue|line|buffer|room)",
    r"(?:queue?ing )?(?:system|station|facility|node|bank|shop|store|office|cent(?:er|re))",
)
_WAIT = r"(?:wait(?:ing)?(?: time)?|delay|time(?: wait(?:s|ing)?)?)"
_COUNT = r"(?:number|queue (?:length|size))"
_WITH, _WITHOUT = (
    rf"(?: (?:{words}) (?:\w+ ){{0,2}}(?:service|served)(?: time| starts| begins)?)"
    for words in ("including|plus|and|or", "excluding|before|until|without|not counting")
)
# Each pattern is for a whole phrase, once the fillers are gone.
_MEASURES = {
    rf"{_WAIT} {_QUEUE}{_WITHOUT}?|{_WAIT}{_WITHOUT}|queue?ing (?:time|delay)": ("Wq",),
    rf"{_WAIT} {_SYSTEM}(?:{_WITH}| waiting plus service)?": ("W",),
    rf"{_WAIT}(?: {_QUEUE})?{_WITH}": ("W",),
    rf"(?:sojourn|response|system|flow|residence) time(?: {_SYSTEM})?{_WITH}?": ("W",),
    r"wait(?:ing)?(?: time)?|delay|time wait(?:s|ing)": ("W", "Wq"),
    rf"number (?:waiting(?: service)?|(?:waiting )?{_QUEUE}){_WITHOUT}?": ("Lq",),
    rf"{_COUNT}{_WITHOUT}": ("Lq",),
    rf"{_COUNT} {_SYSTEM}{_WITH}?|{_COUNT}(?: {_QUEUE})?{_WITH}|system size": ("L",),
    rf"{_COUNT}|(?:length|size) {_QUEUE}|state(?: {_SYSTEM})?": ("L", "Lq"),
    r"number (?:service|being served|busy servers)": ("busy",),
    r"service (?:time|duration)|time service": ("service",),
    r"inter.?arrival times?|time between (?:\w+ ){0,2}arrivals": ("interarrival",),
    rf"(?:effective|actual) (?:arrival |input )?rate(?: {_SYSTEM})?|throughput": ("throughput",),
    r"(?:blocking|loss|rejection) probability|(?:probability|fraction|proportion)"
    r" (?:arriv\w+ )?(?:blocked|blocking|lost|loss|rejected|turned away)": ("blocking",),
    r"(?:waiting|delay) probability|(?:probability|fraction|proportion) (?:arriv\w+ )?"
    r"(?:(?:must |have |having |will )*(?:wait(?:s|ing)?|queue)|delay(?:ed)?)"
    rf"(?: {_QUEUE}| service)?": ("delay",),
}
_LETTERS = {
    **dict.fromkeys(["W", "Wq", "service", "interarrival"], "WTR"),
    **dict.fromkeys(["L", "Lq", "busy"], "LNQ"),
    **dict.fromkeys(["blocking", "delay", "pi"], "pP"),
    "throughput": "l",
}
_COUNTED = re.compile(
    r"\bnumber of (?!(?:arrival|departure|server|channel|line|source|place|slot|service|visit"
    r"|queue|phase|stage|cycle|event|retrial|attempt|batche|state|step|position|space)s)[a-z]+s\b"
)
_CHANCE = re.compile(r"probab|fraction|proportion|distribution|law|chance")
_QUEUEING = re.compile(r"queue|wait|line|delay")
_SOME = re.compile(
    r"\b(?:given|condition\w*|if|when|those|who|non-?empty|variance|class|maxim\w+)\b"
)
_A_VERB = re.compile(r"\b(?:is|are|was|equals?|becomes?|follows?|can|must|will|satisf\w+|gives?)\b")
_A_THING = re.compile(
    r"(?:[\w-]+ ){0,3}?(?:times?|number|length|duration|period|interval|horizon|instant|epoch|size"
    r"|capacity|population|probability|fraction|rate|matrix|generator|cost|reward|revenue|work"
    r"|workload|load|threshold|level|wait|delay)\b"
)
_A_CLAUSE = re.compile(
    r"\b(?:is|are|was|be|has|have|we|gives?|equals?|follows?|from|and|than|with|to|times the"
    r"|where|when|if|as|on|since|using)\b|\b(?:of|for|in|by|that|(?:rate|number) times|plus|minus)$"
)
_REAL_BEFORE = re.compile(
    r"\b(?:reals?|non-?integer|continuous)(?:[ -]valued)?"
    r"(?: (?:number|value|threshold|level|variable|parameter)s?)?(?: of)?[\s~]+$"
)
_REAL_AFTER = re.compile(
    r"[\s,]*(?:(?:be|is|are|denotes?) )?(?:(?:an?|any) )?(?:(?:positive|non-?negative|arbitrary) )?"
    r"(?:real(?![ -](?!number|valued|and|threshold|variable|\$)\w)"
    r"|(?:not necessarily|need not be) (?:an )?integer)"
)
_ANOTHER_LAW = re.compile(
    r"\b(?:during|busy period|served in|arrivals? (?:occur|in|by)|arrive in|transition|batch"
    r"|at (?:least|most)|(?:more|fewer|less) than|or (?:more|fewer|less)|cumulative|tail|exceeds?"
    r"|unnormali\w+|joins?|balks?|are waiting|waiting in|orbit)\b"
)
_LAW = re.compile(r"(?:[pP]|pi)_[ijkmn]")


def name_in(latex: str) -> str:
    """The W_q of $\\bar{W}_Q$ or $E[W_q]$. A law has the subscript n, whatever its index is."""
    match = _SPELLING.fullmatch(_DRESSING.sub("", latex))
    if match is None or (match[3] and match[1] not in ("p", "P", "pi")):
        return ""
    script = match[2] or match[3]
    if script and _LAW.fullmatch(f"{match[1]}_{script}"):
        return f"{match[1]}_n"
    return f"{match[1]}_{script.lower()}" if script else match[1]


def glosses_in(prose: str) -> dict[str, Gloss]:
    """What some prose says that names are. The last word on a name counts."""
    return {name: gloss for _, name, gloss in sorted(_found(prose.replace("~", " ")))}


def introduced_by(sentence: str, name: str) -> Gloss | None:
    """The measure that a display gives, after words such as "The mean wait in the queue is"."""
    match = _INTRODUCING.search(sentence[-200:])
    if match is None or _A_CLAUSE.search(match[1]):
        return None
    return _gloss(name, match[1], is_definition=False)


def _found(prose: str) -> Iterator[tuple[int, str, Gloss]]:
    openings = {formula.start() for formula in re.finditer(r"\$[^$]*\$", prose)}
    described = set()
    for match in _AFTER.finditer(prose):
        name = name_in(match[1]) if match.start() in openings else ""
        before, words = prose[max(match.start() - 200, 0) : match.start()], match[4]
        is_listed = not match[2] and not match[3] and bool(_LISTING.search(before))
        is_written = match[3] in ("for", "as") and bool(_WRITING.search(before))
        is_definition = bool(match[2] or is_listed or is_written) and bool(
            re.match(_ARTICLE, words)
        )
        is_stated = match[3] not in (None, "for", "as", ",", "(")
        is_apposed = match[3] in (",", "(") and not _A_VERB.search(words)
        if not name or not (match[2] or is_definition or is_stated or is_apposed):
            continue
        if gloss := _gloss(name, words, is_definition):
            described.add(match.start(1))
            yield match.start(1), name, gloss
    for match in _BEFORE.finditer(prose):
        name = "" if match.start(2) in described else name_in(match[2])
        words = re.split(r"\b(?:and|that|then)\s+the\s", match[1])[-1]
        if not name or _A_CLAUSE.search(words):
            continue
        rest = _REST.match(prose, match.end())
        if gloss := _gloss(name, f"{words} {rest[1]}" if rest else words, is_definition=False):
            yield match.start(2), name, gloss


def _gloss(name: str, words: str, is_definition: bool) -> Gloss | None:
    """Words that name no measure leave a name none, unless they only say something about it."""
    words = " ".join(words.split())
    bare = " ".join(_FILLERS.sub(" ", _COUNTED.sub("number", words.lower())).split())
    names_a_thing = is_definition or bool(_A_THING.match(bare))
    if _LAW.fullmatch(name):
        is_another = _ANOTHER_LAW.search(words) or not _CHANCE.search(words)
        return Gloss(words, () if is_another else ("pi",)) if names_a_thing else None
    for pattern, readings in _MEASURES.items():
        if re.fullmatch(pattern, bare):
            gloss = Gloss(words, readings, is_loose=bare == "number queue")
            return gloss if is_definition or _fits(name, gloss) else None
    if name in ("L_q", "N_q", "W_q", "T_q") and _QUEUEING.search(bare) and not _SOME.search(words):
        return None  # its subscript says the same as the words
    return Gloss(words, ()) if names_a_thing else None


def _fits(name: str, gloss: Gloss) -> bool:
    """Whether a letter is one for this kind of thing, as L is for a count and not for a time."""
    return not gloss.readings or name[:1] in _LETTERS[gloss.readings[0]]


def called_real(prose: str) -> set[str]:
    """The letters of "for real $x > 0$" and "let $x$ be a real number"."""
    found: set[str] = set()
    for formula in re.finditer(r"\$([^$]*)\$", prose):
        before = prose[max(formula.start() - 40, 0) : formula.start()]
        if _REAL_BEFORE.search(before) or _REAL_AFTER.match(prose, formula.end()):
            letters = set(re.findall(r"(?<![A-Za-z\\_])[a-z](?![A-Za-z])", formula[1]))
            found |= letters - {*"cijkmn"} or letters
    return found
