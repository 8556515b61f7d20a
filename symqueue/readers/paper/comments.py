"""The symqueue comments of a paper: what each says, and for how long."""

import re
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from symqueue.checking.claims import PAPER_VERDICTS, Claim, Origin
from symqueue.errors import SymqueueError, suggestion
from symqueue.formula.source import Source
from symqueue.models.base import choice
from symqueue.readers.paper.text.pieces import Comment

KEYS = ("model", "symbols", "let", "skip", "claim", "for", "assume", "set", "use", "expect")
_LASTING = re.compile(r"[\s,]*\bfrom here(?: on)?\.?$", re.IGNORECASE)


class Directive(NamedTuple):
    key: str
    text: str
    origin: Origin
    lasting: bool  # it ends in "from here", and so holds for the rest of its section


def directive(comment: Comment) -> Directive:
    match = re.fullmatch(r"(\w*)\s*[=:]?\s*(.*)", comment.text.strip(), re.DOTALL)
    assert match is not None
    key = match[1].lower()
    if key not in KEYS:
        hint = suggestion(key, KEYS) or f"; it may be {', '.join(KEYS)}"
        raise SymqueueError(
            f'the symqueue comment "{match[1]}" is not understood{hint}', str(comment.origin)
        )
    text, count = _LASTING.subn("", match[2].strip())
    if count and key not in ("use", "let", "assume", "set"):
        message = '"from here" goes with use, let, assume and set'
        raise SymqueueError(message, str(comment.origin))
    quoted = len(text) > 1 and text[0] == text[-1] and text[0] in "\"'"
    return Directive(key, text[1:-1] if quoted else text, comment.origin, bool(count))


def assignment(text: str) -> tuple[str, str]:
    name, sign, formula = (part.strip() for part in text.partition("="))
    if not (name and sign and formula):
        raise SymqueueError(f'NAME = VALUE should stand here, not "{text}"')
    return name, formula


@dataclass
class Pending:
    """The comments that wait for the next display."""

    directives: list[Directive] = field(default_factory=list)

    def texts(self, key: str) -> list[str]:
        return [each.text for each in self.directives if each.key == key]

    @property
    def expect(self) -> str | None:
        expected = self.texts("expect")
        return choice(expected[-1], PAPER_VERDICTS, "expect") if expected else None

    @property
    def makes_a_claim(self) -> bool:
        return bool(self.texts("claim")) or self.expect not in (None, "assumed")

    def applied(self, claim: Claim) -> Claim:
        """The claim with the ranges, conditions, values, model and verdict of the comments."""
        models = self.texts("use")
        return replace(
            claim,
            ranges=tuple(Source(text, "for") for text in self.texts("for")),
            assume=tuple(Source(text, "assume") for text in self.texts("assume")),
            settings=dict(map(assignment, self.texts("set"))),
            model=models[-1] if models else None,
            expect=self.expect,
        )
