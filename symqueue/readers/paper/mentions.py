"""What the text says that its names are: matrices, random variables, sizes, functions."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from symqueue.formula.counts import INDEX_LETTERS
from symqueue.formula.spelling import plain
from symqueue.formula.syntax.binders import full_name
from symqueue.formula.syntax.characters import Token
from symqueue.formula.tree import Name, Node, Unknown

Sort = Literal["matrix", "random", "variate", "signed", "vanishing", "complex", "size", "function"]


class Surroundings(NamedTuple):
    """The words of a sentence on each side of a list of formulas. Other formulas are a `$`."""

    before: str
    after: str


def _pattern(text: str) -> re.Pattern[str]:
    return re.compile(text, re.IGNORECASE)


def _title(nouns: str) -> re.Pattern[str]:
    return _pattern(rf"\b(?:{nouns})\s*[,:]?\s*$")


def _phrase(nouns: str) -> re.Pattern[str]:
    return _pattern(rf"\b(?:{nouns})(?![\w-])")


_MATRIX = "matri(?:x|ces|z)|generator|vectors?"
_NORMAL = "normal(?:ly)?|gaussian"
_RANDOM = r"random(?: \w+)?|rvs?|variates?|variables? aleatorias?"
_VARIATE = (
    r"(?:service|waiting|sojourn|response|inter-?arrival|vacation|set-?up|repair|idle)"
    r" times?|(?:busy|idle) periods?|(?:batch|job) sizes?"
)
_NEGATIVE = r"(?<!non-)(?<!non )(?<!never )negative(?! exp| bin| cust| arr)|non-? ?positive"
_FUNCTION = "transforms?|LSTs?|[pm]gfs?|[pc]df|density"
_SERVERS = (
    "servers?|channels?|machines?|stations?|nodes?|classes|queues?|lines|trunks|agents|places"
    "|phases|stages|terminals|processors?|servidores|serveurs"
)
_CUSTOMERS = "customers|jobs|users|packets|clients"
_CAPACITY = r"capacity|population(?: size)?|(?:buffer|room|system)(?: of)? size"
_COUNT = rf"{_CAPACITY}|number of (?:parallel |identical )?(?:{_SERVERS})"

# The words just before a name, as in "the matrix Q".
_TITLES: dict[Sort, re.Pattern[str]] = {
    "matrix": _title(rf"(?:{_MATRIX}|operators?|kernel)(?: of \w+)?"),
    "random": _title(rf"{_RANDOM}|\w+ly distributed(?: \w+ times?| variables?| times?)?|{_NORMAL}"),
    "signed": _title(
        r"reals?|real(?:-valued)? (?:number|variable|constant|parameter)s?"
        rf"|(?:{_NEGATIVE})(?: (?:real )?(?:constant|number|drift|value|integer|parameter)s?)?"
        rf"|(?:{_NORMAL})(?: distributed)?(?: random)?(?: variables?)?"
    ),
    "vanishing": _title(
        r"non-? ?negative(?: real)?(?: (?:constant|number|value|integer|parameter)s?)?"
    ),
    "variate": _title(rf"(?<!mean )(?<!average )(?<!expected )(?:{_VARIATE})"),
    "complex": _title(r"complex(?:-valued)?(?: (?:number|variable|root|argument|parameter)s?)?"),
    "size": _title(rf"(?:{_COUNT})(?: of| is)?|(?:room|space) for(?: at most| up to| only)?"),
    "function": _title(rf"functions?|{_FUNCTION}"),
}
# The words after "is" or "be", as far as the first preposition.
_PREDICATES: dict[Sort, re.Pattern[str]] = {
    "matrix": _phrase(_MATRIX),
    "random": _phrase(
        rf"{_RANDOM}|distributed|iid|stopping time"
        rf"|(?:exponential|poisson|geometric|binomial|bernoulli|uniform|erlang|{_NORMAL})\s*$"
    ),
    "signed": _phrase(rf"reals?(?:-valued)?|{_NORMAL}|{_NEGATIVE}|signed"),
    "vanishing": _phrase("non-? ?negative"),
    "variate": _pattern(
        rf"^(?!.*\b(?:mean|average|expected)\b).*\b(?:{_VARIATE}|number|times?|length)\b"
    ),
    "complex": _phrase("complex(?:-valued)?"),
    "size": _phrase(r"capacity|population\s*$|(?:population|buffer|room) size"),
    "function": _phrase(rf"{_FUNCTION}|(?:generating|distribution|mass|characteristic) functions?"),
}
_COPULA = _pattern(
    r"\s*(?:,\s*(?:which\s+|(?=an? )))?(?:(?:may|can|could|might|will|to)\s+(?:also\s+)?)?"
    r"(?:(?:is|are|be|denotes?|becomes?)\b|(?=an? ))(?P<rest>[^,;:]{0,90})"
)
_PREPOSITION = _pattern(
    r"\b(?:of|in|with|for|that|which|whose|at|on|to|by|from|if|when|since|than|per|over|between"
    r"|until|given|where|not|never)\b|\band\s+(?:let|the|\$)"
)
_HAS_A_LAW = _pattern(
    r"\s*(?:has|have|follows?)\s+(?:an?|the)\s+([\w -]{1,30}) (?:distribution|law)"
)
_ATTRIBUTE = _pattern(r"\b(?:rates?|mean|parameters?|probability|variance|at|in|state|class)\s*$")
_UNSIGNED = _pattern(r"\b(?:(?<!non-)(?<!non )positive|non-? ?negative)\b")
_ARE_MATRICES = _pattern(r"\s+(?:(?:row|column|square)\s+)?(?:vectors|matrices)\s*(?:[,;]|$)")
_OF_ANY_SIGN = _pattern(
    r"[\s,(]*real\s*(?:[,:;)]|and\b|$)|[^$;]{0,35}\b(?:(?:either|any|arbitrary) sign"
    r"|less than zero|unit circle|(?:not necessarily|need not be) positive|possibly negative"
    r"|(?<!not )(?:takes?|assumes?)(?: on)? negative)"
)
_IS_A_FUNCTION = _pattern(r"[\w\s-]{0,30}\bfunctions?\b(?!\s+of\b)")
_IS_A_COUNT = _pattern(rf"\s*the (?:total )?(?:{_COUNT}|total number of (?:{_CUSTOMERS}))\b")
_COUNTS = _pattern(
    r"\s*-?\s*(?:(?:identical|parallel|independent|exponential|homogeneous|heterogeneous|waiting"
    rf"|service),?\s+)*(?:{_SERVERS})\b|\s*(?:{_CUSTOMERS}|sources)\s+(?:in (?:total|all)|circulat)"
)
_RUNNING = _pattern(r"\b(?:probability|state|exactly|fraction of time)\b[^,;]*$")
_OCCUPIED = _pattern(
    r"[^,;$]{0,35}\b(?:busy|idle|occupied|working|down|broken|failed|in use|active|remaining)\b"
)
_FIELDS = ("RR", "CC", "ZZ", "QQ")
_OTHER_REALS = ("R", "Re", "IR", r"\R", r"\RR", r"\Reals", "cal(R)")
_LAWS = _pattern(
    r"exp(?:onential)?|poi(?:s|ss|sson)?|po|geo(?:m|metric)?|bin(?:om|omial)?|ber(?:n|noulli)?"
    r"|u|unif(?:orm)?|cal\([un]\)|erl(?:ang)?|gamma|beta|pareto|weibull|ph|n|normal|gaussian"
)


def sorts_in_prose(words: Surroundings) -> set[Sort]:
    """What the words around a name, or a list of names, call it."""
    before, after = words.before[-60:], words.after
    found = {sort for sort, title in _TITLES.items() if title.search(before)}
    if _UNSIGNED.search(before[-30:]):
        found.discard("signed")
    if _ARE_MATRICES.match(after):
        found.add("matrix")
    if _OF_ANY_SIGN.match(after):
        found.add("signed")
    if _COUNTS.match(after):
        found.add("size")
    if not _ATTRIBUTE.search(before):
        found.update(_predicated(after))
    if _RUNNING.search(before) or _OCCUPIED.match(after):
        found.discard("size")
    return found


def _predicated(after: str) -> Iterator[Sort]:
    if law := _HAS_A_LAW.match(after):
        yield "random"
        if re.search(rf"(?<![\w-])(?:{_NORMAL})", law[1], re.IGNORECASE):
            yield "signed"
    if copula := _COPULA.match(after):
        head = _PREPOSITION.split(copula["rest"], maxsplit=1)[0]
        unsigned = _UNSIGNED.search(head) and " or " not in head
        for sort, predicate in _PREDICATES.items():
            if predicate.search(head) and not (sort == "signed" and unsigned):
                yield sort
        if _IS_A_COUNT.match(copula["rest"]):
            yield "size"
        if "function" in head and _IS_A_FUNCTION.match(copula["rest"]):
            yield "function"


def sorts_in_formula(sign: str, right: Sequence[Token]) -> set[Sort]:
    """What a name is that lies in a set such as the reals, or that has a named law."""
    texts = [token.text for token in right if token.text not in ("{", "}", " ")]
    found: set[Sort] = set()
    if sign == "~" and "(" in texts[:6]:
        law = "".join(texts[: texts.index("(")]).removeprefix("\\")
        if _LAWS.fullmatch(law) and law not in ("n", "u", "beta", "gamma"):
            found.add("random")
        if law.lower() in ("cal(n)", "normal", "gaussian") or law == "N":
            found.add("signed")
    elif sign == "in" and texts:
        field_name = texts[0].removeprefix("bold(").removesuffix(")")
        is_field = field_name in _FIELDS or texts[0] in ("bold(R)", "bold(C)")
        is_field |= "".join(texts).rstrip(".,") in _OTHER_REALS
        positive = bool({"+", ">", ">="}.intersection(texts[1:]))
        if "^" in texts and ("*" in texts[texts.index("^") + 2 :] or (is_field and not positive)):
            found.add("matrix")
        if is_field and not positive:
            found.add("complex" if field_name[0] == "C" else "signed")
    return found


def _is_a_matrix_function(subject: Unknown) -> bool:
    """Whether what is called a matrix is like A(z), and is no entry such as P(i, j)."""
    return subject.base.isupper() and len(subject.arguments) == 1


@dataclass
class Mentions:
    """The names of each sort, as the fields of a paper hold them."""

    matrices: set[str] = field(default_factory=set)
    random: set[str] = field(default_factory=set)
    signed: set[str] = field(default_factory=set)
    complex: set[str] = field(default_factory=set)
    sizes: set[str] = field(default_factory=set)
    vanishing: set[str] = field(default_factory=set)
    variates: set[str] = field(default_factory=set)

    def note(self, subjects: Iterable[Node], sorts: set[Sort]) -> None:
        for subject in subjects:
            if not isinstance(subject, Name | Unknown):
                continue
            name = full_name(Name(subject.base, subject.subscripts))
            if "random" in sorts:
                self.random.add(subject.base)
            if "variate" in sorts:
                self.variates.add(subject.base)
            if "vanishing" in sorts:
                self.vanishing.add(name)
            if "signed" in sorts or "complex" in sorts:
                self.signed.add(name)
            if "complex" in sorts:
                self.complex.add(name)
            if "matrix" in sorts and (isinstance(subject, Name) or _is_a_matrix_function(subject)):
                is_a_family = any(plain(x) in INDEX_LETTERS for x in subject.subscripts[:1])
                is_an_entry = bool(subject.subscripts[1:])
                self.matrices.add(f"{subject.base}_" if is_a_family and not is_an_entry else name)
            if "size" in sorts and isinstance(subject, Name):
                self.sizes.add(name)
