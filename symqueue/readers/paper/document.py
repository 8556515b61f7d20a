"""A LaTeX or Markdown paper into a document: each displayed formula is a claim or a definition."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from symqueue.checking.claims import VERDICTS, Claim
from symqueue.errors import SymqueueError, located, suggestion
from symqueue.formula.evaluation.namespace import Definition, Namespace
from symqueue.formula.names import split_names
from symqueue.formula.source import Source
from symqueue.formula.syntax.characters import scan
from symqueue.formula.syntax.macros import Macro, Macros, read_macros
from symqueue.formula.tree import Name, walk
from symqueue.models.base import choice
from symqueue.readers.document import Document
from symqueue.readers.files import PAPERS, beside
from symqueue.readers.paper import displays
from symqueue.readers.paper.markup import Piece, Scanner

_KEYS = ("model", "symbols", "let", "skip", "for", "assume", "set", "use", "expect")
_WHOLE_PAPER = ("model", "symbols", "let")


def read_paper(
    path: Path, load: Callable[[Path], Document], allow_outside: bool = False
) -> Document:
    pieces = list(Scanner(path, allow_outside).pieces(path))
    base = Document()
    for piece in pieces:
        if piece.kind == "directive" and (entry := _directive(piece))[0] == "model":
            with located(str(piece.origin)):
                if base.place:
                    raise SymqueueError(
                        "a paper has one model file; that file may hold several models"
                    )
                model = beside(path, entry[1].strip("\"'"), allow_outside)
                if model.suffix.lower() in PAPERS:
                    raise SymqueueError("the model must be a model file, not another paper")
                base = load(model)
    reading = _Reading(base.namespace)
    for piece in pieces:
        with located(str(piece.origin)):
            reading.take(piece)
    if reading.pending:
        raise SymqueueError("no displayed equation follows this comment", reading.pending_at)
    claims = reading.finished()
    return replace(
        base, namespace=reading.space, claims=claims, summary=reading.summary(), place=str(path)
    )


def _directive(piece: Piece) -> tuple[str, str]:
    match = re.fullmatch(r"(\w*)\s*[=:]?\s*(.*)", piece.text, re.DOTALL)
    assert match is not None
    key = match[1].lower()
    if key not in _KEYS:
        hint = suggestion(key, _KEYS) or f"; it may be {', '.join(_KEYS)}"
        raise SymqueueError(
            f'the symqueue comment "{match[1]}" is not understood{hint}', str(piece.origin)
        )
    return key, match[2].strip()


def _assignment(text: str) -> dict[str, object]:
    name, sign, formula = (part.strip() for part in text.partition("="))
    if not (name and sign and formula):
        raise SymqueueError(f'NAME = VALUE should stand here, not "{text}"')
    return {name: formula}


@dataclass
class _Reading:
    space: Namespace
    claims: list[Claim] = field(default_factory=list)
    defining: dict[str, Claim] = field(default_factory=dict)  # the formula behind each definition
    constants: dict[str, object] = field(default_factory=dict)  # x = 2: in force from there on
    pending: dict[str, list[str]] = field(default_factory=dict)  # comments for the next display
    pending_at: str = ""
    skipped: int = 0

    def take(self, piece: Piece) -> None:
        if piece.kind == "macro":
            self.space = replace(self.space, macros=_with_macro(piece.text, self.space.macros))
        elif piece.kind == "directive":
            self._comment(*_directive(piece), str(piece.origin))
        elif piece.kind == "inline":
            found, _ = displays.definitions(piece.text, self.space)
            self._redefine(piece.text)
            # "where $n = K$" picks a case; only a compound formula in known names defines anything.
            self._define(
                {n: d for n, d in found.items() if _is_compound(d) and self._is_known(d)}, None
            )
        else:
            self._display(piece)

    def _redefine(self, text: str) -> None:
        """ "Now let r = ..." gives one of the paper's own names a new meaning, from there on."""
        before = self.space.definitions
        for name in (
            name for name in self.defining if name in before and name.partition("_")[0] in text
        ):
            others = {key: each for key, each in before.items() if key != name}
            found, _ = displays.definitions(text, replace(self.space, definitions=others))
            if name in found and _is_compound(found[name]) and not found[name].parameters:
                self.constants[name] = found[name].source

    def _comment(self, key: str, text: str, place: str) -> None:
        if key == "let":
            self.space = self.space.let(_assignment(text))
        elif key == "symbols":
            self.space = self.space.with_symbols(split_names(text))
        elif key not in _WHOLE_PAPER:
            self.pending.setdefault(key, []).append(
                text.strip("\"'") if text[:1] in "\"'" else text
            )
            self.pending_at = place

    def _display(self, piece: Piece) -> None:
        comments, self.pending = self.pending, {}
        if "skip" in comments:
            self.skipped += 1
            return
        shared: dict[str, Any] = {
            "ranges": tuple(Source(text, "for") for text in comments.get("for", ())),
            "assume": tuple(Source(text, "assume") for text in comments.get("assume", ())),
            "settings": {
                k: v for text in comments.get("set", ()) for k, v in _assignment(text).items()
            },
            "model": comments.get("use", [None])[-1],
            "expect": choice(comments["expect"][-1], VERDICTS, "expect")
            if "expect" in comments
            else None,
        }
        for offset, row in displays.rows(piece.text):
            origin = piece.origin.after(piece.text[:offset])
            found, nothing_else = ({}, False) if comments else displays.definitions(row, self.space)
            found = {name: each for name, each in found.items() if name not in self.constants}
            label = displays.label_of(row) or f"line {origin.line}"
            claim = Claim(
                Source(row),
                label,
                origin=origin,
                macros=self.space.macros,
                place=str(origin),
                **shared,
            )
            self._define(found, claim if nothing_else else None)
            if not (found and nothing_else):
                self.claims.append(replace(claim, let=dict(self.constants)))

    def _define(self, found: dict[str, Definition], claim: Claim | None) -> None:
        for name, definition in found.items():
            self.defining[name] = claim or Claim(Source(""))
            if self.space.models or _names_in(definition):
                self.space = self.space.define({name: definition})
            else:
                self.constants[name] = definition.source

    def _is_known(self, definition: Definition) -> bool:
        """Whether a definition rests on nothing but names that have a meaning."""
        assert definition.source is not None
        free = self.space.uses([self.space.read(definition.source)], definition.parameters).free
        known = self.space.reader.vocabulary.knows
        return not self.space.models or all(known(name) or name == "e" for name in free)

    def finished(self) -> tuple[Claim, ...]:
        """The claims in order. A definition in unknown names is one too, so that it is reported."""
        for name, claim in list(self.defining.items()):
            if (
                claim.origin
                and name in self.space.definitions
                and not self._is_known(self.space.definitions[name])
            ):
                self.claims.append(self.defining.pop(name))
        return tuple(self.claims)

    def summary(self) -> str:
        names = ", ".join(list(self.defining)[:12]) + ", ..." * (len(self.defining) > 12)
        count = len(self.defining)
        parts = [
            f"{count} taken as {'definitions' if count > 1 else 'a definition'} ({names})"
        ] * bool(count)
        return ", ".join(parts + [f"{self.skipped} skipped"] * bool(self.skipped))


def _names_in(definition: Definition) -> list[Name]:
    assert definition.source is not None and not isinstance(definition.source.formula, str)
    return [node for node in walk(definition.source.formula) if isinstance(node, Name)]


def _is_compound(definition: Definition) -> bool:
    return len(_names_in(definition)) > 1


def _with_macro(text: str, macros: Macros) -> Macros:
    """A definition that cannot be read makes each use of its macro unreadable, and no more."""
    try:
        return read_macros(text, macros)
    except SymqueueError:
        name = re.findall(r"\\[A-Za-z]+", text)[1:2]
        return {**macros, **{each: Macro(0, tuple(scan(r"\unreadablemacro"))) for each in name}}
