"""A claim as an author might word it: its names, its spelling, and the place of each condition."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from random import Random

from .claims import Claim
from .spelling import Speller
from .trees import Tree

INDEX_LETTERS = ["i", "j", "k", "l", "m", "n"]
_REAL_NAMES = [*"xyzabcpqrstuvwT", "alpha", "gamma", "lambda", "mu", "rho", "theta", "x_1", "mu_2"]
_COUNT_NAMES = [*"nmNKMc", "n_1"]

# F is the formula and C its conditions, which are joined by the second text.
_PLAIN_WORDS = [
    ("F if C", " and "),
    ("F for C", ", "),
    ("F where C", " and "),
    ("F, where C", ", "),
    ("C => F", " and "),
]
_PLAIN_LISTS = [("F, C", ", ")]
_LATEX_WORDS = [
    (r"F \text{ if } C", r" \text{ and } "),
    (r"F \text{ for } C", ", "),
    (r"F \quad \text{for } C", r",\ "),
    (r"F, \text{ where } C", r" \text{ and } "),
    (r"F \quad \text{whenever } C", r" \text{ and } "),
    (r"F, \quad \text{provided that } C", r" \text{ and } "),
    (r"C \implies F", r" \land "),
    (r"C \Rightarrow F", r" \text{ and } "),
]
_LATEX_LISTS = [(r"F, \quad C", r", \quad "), (r"F, \qquad C.", r",\; "), (r"F \quad (C)", ", ")]
_LATEX_QUANTIFIERS = [
    (r"F \quad \forall C", ", "),
    (r"\forall C: F", ", "),
    (r"F \quad \text{for all } C", ", "),
]


@dataclass(frozen=True)
class Wording:
    """Each choice is apart from the others, so that one can change while the rest stay."""

    claim: Claim
    names: Mapping[str, str]  # what x, y, n and the index k are called
    style: int  # the seed of the spelling
    assumed: frozenset[int]  # which clauses are given by `assume`

    @property
    def formula(self) -> str:
        text = self._speller("formula").text(self.claim.formula)
        kept = {i: tree for i, tree in enumerate(self.claim.clauses) if i not in self.assumed}
        if kept:
            layout, joint = Random(f"{self.style} layout").choice(self._layouts([*kept.values()]))
            parts = {"F": text, "C": joint.join(map(self._clause, kept))}
            text = re.sub("[FC]", lambda found: parts[found[0]], layout)
        return self._marked(text)

    @property
    def assume(self) -> list[str]:
        return [self._marked(self._clause(number)) for number in sorted(self.assumed)]

    @property
    def _is_latex(self) -> bool:
        return self.style % 4 > 0

    def _speller(self, part: object) -> Speller:
        return Speller(self.names, self._is_latex, Random(f"{self.style} {part}"))

    def _clause(self, number: int) -> str:
        return self._speller(number).condition(self.claim.clauses[number])

    def _layouts(self, clauses: list[Tree]) -> list[tuple[str, str]]:
        """A condition needs a word before it unless it bounds a lone symbol."""
        layouts = _LATEX_WORDS if self._is_latex else _PLAIN_WORDS
        if not all(map(_bounds_a_symbol, clauses)):
            return layouts
        if not self._is_latex:
            return layouts + _PLAIN_LISTS
        are_ranges = all(len(tree.symbols()) == 1 and tree.text != "=" for tree in clauses)
        return layouts + _LATEX_LISTS + (_LATEX_QUANTIFIERS if are_ranges else [])

    def _marked(self, text: str) -> str:
        """LaTeX without a backslash would be taken for plain text, in which xy is one name."""
        if self._is_latex and "\\" not in text and re.search(r"\w[a-zA-Z]", text):
            return rf"\[ {text} \]"
        return text

    def __str__(self) -> str:
        assume = f", assume={self.assume!r}" if self.assumed else ""
        return f"sq.check(r'{self.formula}'{assume})"


def _bounds_a_symbol(clause: Tree) -> bool:
    names = [tree.text for tree in clause.walk() if tree.kind == "symbol"]
    is_lone = any(side.kind in ("symbol", "abs") for side in clause.parts)
    return is_lone and len(names) == len(set(names))


def random_wording(claim: Claim, draw: Random) -> Wording:
    assumed = frozenset(i for i in range(len(claim.clauses)) if draw.random() < 0.25)
    return Wording(claim, _names(draw, _REAL_NAMES), draw.getrandbits(32), assumed)


def renamed(wording: Wording, draw: Random) -> Wording:
    """Only here may a real symbol get one of the letters that suggest a whole number."""
    return replace(wording, names=_names(draw, _REAL_NAMES + 2 * INDEX_LETTERS))


def moved(wording: Wording, draw: Random) -> Wording:
    """Some clauses go from the formula to `assume`, or back."""
    count = len(wording.claim.clauses)
    chosen = draw.sample(range(count), draw.randint(min(1, count), count))
    return replace(wording, assumed=wording.assumed.symmetric_difference(chosen))


def respelt(wording: Wording, draw: Random) -> Wording:
    return replace(wording, style=draw.getrandbits(32))


def _names(draw: Random, for_reals: list[str]) -> dict[str, str]:
    names: dict[str, str] = {}
    pools = {"x": for_reals, "y": for_reals, "n": _COUNT_NAMES, "k": INDEX_LETTERS}
    for own, pool in pools.items():
        names[own] = draw.choice([name for name in pool if name not in names.values()])
    return names
