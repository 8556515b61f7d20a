"""A display's tokens into rows, and each row into clauses: claims, conditions and remarks.

Lines stay in one row while they continue each other. Within a row, commas, gaps, arrows and prose
part the clauses, and the word before a clause says what it is.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from symqueue.checking.argument.passages import Joint
from symqueue.formula.syntax.characters import Token
from symqueue.formula.syntax.paper.usage import (
    INDEX_LETTERS,
    OPENING,
    group_end,
    outermost,
    sign_at,
)
from symqueue.readers.paper import words
from symqueue.readers.paper.alternatives import joint_of
from symqueue.readers.paper.lines import (
    GAPS,
    OPERATORS,
    SIGNS,
    outer_flags,
    relation_places,
    set_lines,
)

_PARTING = (*GAPS, ",", ";", ":", ".", "=>", "<=>", "for", "and", "or")
Kind = Literal["open", "claim", "condition", "where", "remark"]


@dataclass
class Clause:
    kind: Kind  # an "open" one has no word before it to say what it is
    tokens: list[Token]
    units: dict[int, str] = field(default_factory=dict)  # by the offset of the token before them
    doubt: str = ""
    implies: bool = False  # an arrow follows it
    is_denied: bool = False  # a condition after "unless"
    joint: Joint = "and"  # how a condition is joined to the one before it


@dataclass
class Line:
    """A row: its clauses, its prose, and the offsets between which it was typed."""

    start: int
    end: int = 0
    clauses: list[Clause] = field(default_factory=list)
    prose: list[str] = field(default_factory=list)
    number: str = ""  # an equation number that was typed by hand
    has_equivalence: bool = False  # a double arrow stands in it


class _Segment(NamedTuple):
    before: list[Token]  # the separators and the prose since the segment before
    tokens: list[Token]


def lines_of(tokens: list[Token], length: int) -> list[Line]:
    """The rows of a display whose text is `length` characters long."""
    rows: list[Line] = []
    for start, end, line in set_lines(tokens, length):
        segments = list(_segments(line))
        if not any(segment.tokens for segment in segments):
            if rows:
                rows[-1].prose += [token.text for token in line if token.kind == "prose"]
            continue
        continues = bool(rows) and _continues(rows[-1], line, segments)
        if not continues:
            rows.append(Line(start))
        rows[-1].end = end
        _Collector(rows[-1], continues).collect(segments)
    return rows


def _segments(line: list[Token]) -> Iterator[_Segment]:
    flags = outer_flags(line)
    segment = _Segment([], [])
    for index, token in enumerate(line):
        if not (flags[index] and _parts(line, index, segment.tokens)):
            if token.text not in GAPS or not flags[index]:
                segment.tokens.append(token)
        elif segment.tokens:
            yield segment
            segment = _Segment([token], [])
        else:
            segment.before.append(token)
    yield segment


def _parts(line: list[Token], index: int, so_far: list[Token]) -> bool:
    """Whether the token at `index`, which stands outside all brackets, parts two segments."""
    token = line[index]
    if token.kind != "prose" and token.text not in _PARTING and token.text != "->":
        return False
    rest = [each for each in line[index + 1 : index + 40] if each.text not in GAPS]
    last = sign_at(so_far, len(so_far) - 1)
    follower = sign_at(rest, 0)
    if last in ("_", "^"):
        return False
    if token.kind == "prose":
        if words.connective(token.text) and follower not in SIGNS:
            return True
        applied = follower in ("(", "[", r"\{", "_", "^") and " " not in token.text
        begins = not so_far and follower in SIGNS
        return not (applied or begins or last in (*SIGNS, *OPERATORS) or follower in OPERATORS)
    if token.text in GAPS:
        if last in (*SIGNS, *OPERATORS) or follower in (*SIGNS, *OPERATORS[:1], "*"):
            return False
        return token.text != " " or _begins_a_condition(rest)
    if token.text == ".":
        after = line[index + 1 : index + 2]
        return (
            not after or after[0].text in _PARTING or after[0].kind == "prose" or _is_number(rest)
        )
    if token.text == "->":  # between two equations it means "therefore"
        signs = [[t.text for t in outermost(part)] for part in (so_far, line[index + 1 :])]
        return "=" in signs[1] and (not so_far or "=" in signs[0] or "~" in signs[0])
    return token.kind == "sign" and token.text in _PARTING


def _begins_a_condition(tokens: list[Token]) -> bool:
    indexed = bool(tokens) and tokens[0].text in INDEX_LETTERS and sign_at(tokens, 1) in SIGNS
    enclosed = tokens[: group_end(tokens, 0)]
    return indexed or (sign_at(tokens, 0) == "(" and bool(relation_places(enclosed[1:-1])))


def _is_number(tokens: list[Token]) -> bool:
    """Whether some tokens are an equation's number, such as (12), (3.1a) or (*)."""
    text = "".join(token.text for token in tokens)
    return bool(re.fullmatch(r"\((?:[A-Z]?\.?[0-9.]+[a-z]?|\*+|\\star|[ivx]+)\)[.,]?", text))


def _continues(row: Line, line: list[Token], segments: list[_Segment]) -> bool:
    before, tokens = next(segment for segment in segments if segment.tokens)
    main = _main_clause(row)
    if any(
        token.kind == "prose" and words.connective(token.text) == "condition" for token in before
    ):
        return main is not None
    if main is None or any(token.text not in GAPS for token in before):
        return False
    first, related = sign_at(tokens, 0), bool(relation_places(tokens))
    if first in SIGNS or sign_at(main.tokens, len(main.tokens) - 1) in (*SIGNS, *OPERATORS):
        return True
    if first in OPERATORS:
        aligned = any(line[i - 1].text == "&" for i in relation_places(line) if i)
        return not (related and relation_places(main.tokens) and (aligned or first == "-"))
    return not related and first != "..." and (bool(before) or first in OPENING)


def _main_clause(row: Line) -> Clause | None:
    """The clause that a following line continues: the last that is no remark or condition."""
    found = [clause for clause in row.clauses if clause.kind in ("open", "claim")]
    long = [clause for clause in found if not _begins_a_condition(clause.tokens)]
    return (long or found)[-1] if found else None


class _Collector:
    """Adds the segments of one line to a row."""

    def __init__(self, row: Line, continues: bool) -> None:
        self.row = row
        self.current = _main_clause(row) if continues else None
        self.at_start = True
        self.waiting: list[Token] = []  # the `i,` of `i, j in S`
        self.after_columns = 0

    def collect(self, segments: list[_Segment]) -> None:
        for before, tokens in segments:
            prose = " ".join(token.text for token in before if token.kind == "prose")
            self._note_prose(prose, before)
            self.row.has_equivalence |= any(token.text == "<=>" for token in before)
            if tokens:
                last = self.current
                self._add(before, tokens, self._kind(before, prose))
                if self.current and self.current is not last:
                    signs = [token.text for token in before if token.kind == "sign"]
                    self.current.joint = "or" if "or" in signs else joint_of(prose)
                    goes_on = last and last.is_denied and words.connective(prose) in (None, "and")
                    self.current.is_denied = bool(goes_on or words.EXCEPTING.search(prose))
                self.at_start = False

    def _note_prose(self, prose: str, before: list[Token]) -> None:
        if not prose:
            return
        self.row.prose.append(prose)
        if self.current and before[0].kind == "prose" and not words.connective(prose):
            self.current.units[self.current.tokens[-1].at] = prose

    def _kind(self, before: list[Token], prose: str) -> Kind | None:
        """What the separators say of the segment after them, if they say anything."""
        signs = [token.text for token in before if token.kind == "sign"]
        said = words.connective(prose)
        inherited = self.current.kind if self.current and not self.at_start else "open"
        if "for" in signs or said == "condition":
            return "condition"
        if said in ("where", "remark"):
            return "where" if said == "where" else "remark"
        if signs.count("&") > 1 and not self.at_start:
            self.after_columns += 1
        if said == "therefore" or {"=>", "<=>", "->"} & {*signs}:
            return "remark" if self.after_columns or inherited == "remark" else "claim"
        if said == "and" or {"and", "or"} & {*signs}:
            return "claim" if inherited == "open" else inherited
        if prose and not self.at_start and before[0].kind != "prose":
            return "remark"
        return None

    def _add(self, before: list[Token], tokens: list[Token], kind: Kind | None) -> None:
        current, signs = self.current, [token.text for token in before]
        enclosed = sign_at(tokens, 0) in ("(", "[") and group_end(tokens, 0) == len(tokens)
        related = bool(relation_places(tokens))
        first = sign_at(tokens, 0)
        may_be_aside = not self.at_start or _begins_a_condition(tokens)
        if _is_number(tokens) and current and not self.at_start:
            self.row.number = "".join(token.text for token in tokens).rstrip(".,")
        elif enclosed and current and may_be_aside and self._is_bracketed_aside(tokens):
            return
        elif current and kind is None and (self.at_start or first in SIGNS):
            if first not in (*SIGNS, *OPERATORS) and not self._is_open_ended(current):
                current.doubt = "a line of it starts with no operator"
            current.tokens += tokens
        elif current and kind is None and "," in signs and not related:
            self._list(current, before[signs.index(",")], tokens)
        elif current and kind is None and self._goes_on(current, signs, tokens, related):
            current.tokens += tokens
        elif current and kind is None and not related:
            if not any(token.kind == "prose" for token in before + tokens):
                current.doubt = "what stands after a gap beside it was left out"
            self.current = Clause("remark", tokens)
        else:
            self._begin(kind, tokens, signs)

    @staticmethod
    def _is_open_ended(clause: Clause) -> bool:
        return sign_at(clause.tokens, len(clause.tokens) - 1) in (*SIGNS, *OPERATORS)

    def _goes_on(
        self, current: Clause, signs: list[str], tokens: list[Token], related: bool
    ) -> bool:
        """Whether a segment after a mere gap is the rest of the clause before."""
        if any(sign not in GAPS for sign in signs):
            return False
        if not relation_places(current.tokens):
            return current.kind != "open" or not _is_number(current.tokens)
        return sign_at(tokens, 0) in OPERATORS and not related

    def _list(self, current: Clause, comma: Token, tokens: list[Token]) -> None:
        """A segment after a comma with no relation: a list's item, or the `i` of `i, j in S`."""
        lone_index = len(tokens) == 1 and tokens[0].text in INDEX_LETTERS
        listing = "..." in [token.text for token in current.tokens[-2:]]
        if lone_index and not listing and relation_places(current.tokens):
            self.waiting += [*tokens, comma]
        else:
            current.tokens += [comma, *tokens]

    def _is_bracketed_aside(self, tokens: list[Token]) -> bool:
        """Take (x != 1) as a condition and (by symmetry) as a remark."""
        inside = tokens[1:-1]
        prose = " ".join(token.text for token in inside if token.kind == "prose")
        formula = [token for token in inside if token.kind != "prose"]
        if not prose and not relation_places(inside):
            return False
        self.row.prose += [prose] if prose else []
        restricts = not prose or words.connective(prose) == "condition"
        if relation_places(formula):
            is_denied = bool(words.EXCEPTING.search(prose))
            kind: Kind = "condition" if restricts else "remark"
            self.row.clauses.append(Clause(kind, formula, is_denied=is_denied))
        return True

    def _begin(self, kind: Kind | None, tokens: list[Token], signs: list[str]) -> None:
        current = self.current
        if current and not relation_places(current.tokens) and kind is None and "," in signs:
            current.tokens += [tokens[0]._replace(text=",", kind="sign"), *tokens]
            return
        if current and ":" in signs and current.kind == "open" and len(self.row.clauses) == 1:
            current.kind = "condition" if relation_places(current.tokens) else "remark"
            kind = "claim"
        if kind is None:
            listed = current is not None and current.kind in ("condition", "where", "remark")
            kind = current.kind if current and listed and ";" not in signs else "open"
        if current and "=>" in signs:
            current.implies = True
        self.current = Clause(kind, self.waiting + tokens)
        self.waiting = []
        self.row.clauses.append(self.current)
