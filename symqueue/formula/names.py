"""Names: their one canonical spelling, and what the reader must know about them."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field

_LETTERS = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
)


def _character(name: str) -> str:
    case = "CAPITAL" if name[0].isupper() else "SMALL"
    return unicodedata.lookup(f"GREEK {case} LETTER {name.upper().replace('LAMBDA', 'LAMDA')}")


GREEK = {name: _character(name) for name in _LETTERS.split()} | {
    "varepsilon": "ε",
    "varphi": "φ",
    "vartheta": "ϑ",
    "varrho": "ϱ",
    "varsigma": "ς",
    "ell": "ℓ",
}

# The plain name of each decoration, and the LaTeX command that prints it.
ACCENTS = {
    "hat": "hat",
    "bar": "bar",
    "tilde": "tilde",
    "dot": "dot",
    "ddot": "ddot",
    "vec": "vec",
    "check": "check",
    "underline": "underline",
    "cal": "mathcal",
    "bold": "boldsymbol",
    "star": "",
}

# The least and greatest number of arguments of each built-in function; None is any number.
FUNCTIONS: dict[str, tuple[int, int | None]] = {
    **dict.fromkeys(["exp", "sqrt", "abs", "floor", "ceil", "factorial", "pos", "ind"], (1, 1)),
    **dict.fromkeys(["sin", "cos", "tan", "acos", "asin", "atan", "round"], (1, 1)),
    **dict.fromkeys(["binomial", "root", "mod", "setminus", "range", "entry"], (2, 2)),
    **dict.fromkeys(["min", "max", "union", "intersect", "subsets", "permutations"], (1, None)),
    "log": (1, 2),
}
OPERATIONS = ("sum", "prod", "all", "any")
CONSTANTS = ("infinity", "true", "false")
KEYWORDS = ("and", "or", "not", "in", "for", "if", "else", "otherwise", "where", "cases")


def canonical(identifier: str) -> str:
    """`lambda1` as `lambda_1`; other plain names as they are."""
    match = re.fullmatch(r"([A-Za-z]+)([0-9]+)", identifier)
    return f"{match[1]}_{match[2]}" if match else identifier


_LETTER = re.compile("|".join([*sorted(GREEK, key=len, reverse=True), "."]))


def letters_of(word: str) -> list[str]:
    """The letters and digits that stand side by side in a subscript: k and ell in p_{k\\ell}."""
    return _LETTER.findall(word)


def split_names(text: str) -> list[str]:
    """The names in a list with commas or spaces; those of mu_{1,2} part nothing."""
    return re.split(r"[,\s]+(?![^{]*\})", text)


def subscripted(base: str, parts: list[str]) -> str:
    """The canonical name of `base` with some subscripts: mu_12, but mu_{1,2}."""
    text = ",".join(parts)
    if not parts:
        return base
    return f"{base}_{text}" if re.fullmatch(r"[A-Za-z0-9_]+", text) else f"{base}_{{{text}}}"


@dataclass(frozen=True)
class Vocabulary:
    """What the reader knows of a document's names.

    `arity` holds the names that take arguments, as "name" or "model.name", with the most that each
    takes. An open vocabulary makes a new symbol of any other name.
    """

    names: frozenset[str] = frozenset()
    arity: Mapping[str, int] = field(default_factory=dict)
    owners: frozenset[str] = frozenset()
    results: frozenset[str] = frozenset()  # those of the names that are quantities of a model
    defined: frozenset[str] = frozenset()  # those that the author has defined
    optional: frozenset[str] = frozenset()  # those that take a label, or stand alone
    open: bool = True
    parameters: frozenset[str] = frozenset()  # a model's parameters, also those that are set
    counts: frozenset[str] = frozenset()  # a model's sizes and state variables
    reals: frozenset[str] = frozenset()  # a model's rates

    def knows(self, word: str) -> bool:
        return word in self.names or word in self.arity or word in self.owners

    def takes(self, base: str, owner: str | None = None) -> int:
        return self.arity.get(f"{owner}.{base}" if owner else base, 0)
