"""The clauses of a row into formulas and conditions. A member that cannot be read costs itself."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from symqueue.checking.argument.passages import Formula, Member
from symqueue.errors import SymqueueError
from symqueue.formula.names import GREEK, Vocabulary
from symqueue.formula.syntax.binders import full_name, share_intervals
from symqueue.formula.syntax.characters import Token, unreadable
from symqueue.formula.syntax.cursor import Cursor
from symqueue.formula.syntax.paper.names import is_word, verbatim, whole_formula
from symqueue.formula.syntax.paper.parser import PaperParser
from symqueue.formula.syntax.paper.usage import INDEX_LETTERS, Usage, group_end, outermost, sign_at
from symqueue.formula.syntax.paper.words import UNIT
from symqueue.formula.syntax.reading import pointing_into
from symqueue.formula.syntax.statements.clauses import finished
from symqueue.formula.tree import (
    INFINITY,
    Apply,
    Call,
    Chain,
    Div,
    Mul,
    Name,
    Node,
    Number,
    Text,
    Unknown,
    walk,
)
from symqueue.readers.paper import words
from symqueue.readers.paper.alternatives import Joined, as_meant, combined
from symqueue.readers.paper.branches import opposite
from symqueue.readers.paper.clauses import Clause, Line
from symqueue.readers.paper.lines import relation_places
from symqueue.readers.paper.text.pieces import Math

_ORDERINGS = {"<", "<=", ">", ">=", "!="}
_LABEL = re.compile(r"\\tag\*?\s*\{([^{}]*)\}|\\label\s*\{([^{}]*)\}|\(\\#(eq:[^()]*)\)")
_EATEN = re.compile(r"(?<![A-Za-z\\])(?:egin\{|rac\{|ight(?=[.)\]]|arrow|harpoon))")
_MIXED = re.compile(
    r"(?<![\w.^])(\d+)\s*\\([dt]?)frac\s*(?:\{(\d{1,9})\}\s*\{(\d{1,9})\}|(\d)(\d))"
)
_TIMES_E = re.compile(r"(?<![\w.^])(?!1e)\d+e[-+][1-9]")
_LONGEST_RANGE = 20  # tokens
_LEFT_ARROW = re.compile(r"\\(?:impliedby|Leftarrow|Longleftarrow)")
_HUNDRED = Number("100")


def label_in(text: str) -> str:
    """The number or the label that some of a display's text carries."""
    found = sorted(_LABEL.finditer(text), key=lambda match: match[1] is None)
    if not found:
        return ""
    return f"({found[0][1]})" if found[0][1] is not None else found[0][2] or found[0][3]


def picks_an_index(tree: Node, formulas: Iterable[Node]) -> bool:
    """Whether an equation such as j = i + 1 says at which indices some formulas hold."""
    if not isinstance(tree, Chain) or tree.operators != ("=",):
        return False
    subject = tree.operands[0]
    if any(isinstance(node, Call | Unknown) for node in walk(subject)):
        return False
    names = {node for node in walk(subject) if isinstance(node, Name)}
    return bool(names) and names <= {name for each in formulas for name in _indices_of(each)}


def _indices_of(formula: Node) -> set[Node]:
    """The index letters in a formula's subscripts and arguments, and what its subject takes."""
    places: list[Node] = []
    for node in walk(formula):
        if isinstance(node, Name | Unknown):
            places += node.subscripts
        if isinstance(node, Call | Unknown):
            places += node.arguments
    letters = {Name(letter) for letter in INDEX_LETTERS}
    found: set[Node] = {part for place in places for part in walk(place) if part in letters}
    subject = formula.operands[0] if isinstance(formula, Chain) else formula
    if isinstance(subject, Unknown):
        found.update(subject.arguments)
    return found


@dataclass
class Contents:
    formulas: list[Formula]
    conditions: list[Node]
    remarks: list[Formula]
    as_conditions: Sequence[Node] = ()  # a row of one short clause, which may be a mere range


@dataclass(frozen=True)
class RowReader:
    """Reads the rows of one display, or one formula in running text."""

    math: Math
    vocabulary: Vocabulary
    usage: Usage

    def contents(self, line: Line, is_demanded: bool = False) -> Contents:
        """The formulas, conditions and remarks of a row.

        If a comment demands that the row hold, an inequality before an arrow is its hypothesis.
        Elsewhere it is a step of its own.
        """
        found = Contents([], [], [])
        wheres: list[Formula] = []
        listed: list[Joined] = []
        others = len([each for each in line.clauses if each.kind in ("open", "claim")]) > 1
        for clause in _before_a_second_left_arrow(line, self.math.text):
            if clause.kind == "remark":
                found.remarks += [self.formula(clause, line)] if _related(clause) else []
                continue
            is_claim = clause.kind == "claim" or (clause.kind == "open" and not others)
            conditions = [] if is_claim else self.conditions(clause.tokens)
            is_hypothesis = is_demanded and clause.implies and all(map(_is_bound, conditions))
            restricts = is_hypothesis or all(
                self._restricts(c, clause, found, others) for c in conditions
            )
            if clause.kind == "condition" and clause.is_denied:
                denial = opposite(conditions) or verbatim(clause.tokens)
                listed.append(Joined([denial], clause.joint, is_denied=True))
            elif clause.kind == "condition" or (conditions and restricts):
                relations = [each for each in conditions if not isinstance(each, Name)]
                listed.append(Joined(relations, clause.joint))
            elif clause.kind == "where" and _related(clause):
                wheres.append(replace(self.formula(clause, line), defines=True))
            elif clause.kind != "where" and (_related(clause) or len(line.clauses) == 1):
                found.formulas.append(self.formula(clause, line))
        found.conditions = [*combined(listed), *_conditions_in_words(line)]
        found.conditions = as_meant(found.conditions, " ".join(line.prose))
        if len(line.clauses) == 1 and len(line.clauses[0].tokens) <= _LONGEST_RANGE:
            found.as_conditions = self.conditions(line.clauses[0].tokens)
        found.formulas[:0] = reversed(wheres)
        found.conditions = share_intervals(found.conditions)
        return found

    def _parser(self, tokens: list[Token], end: int, loose_slash: bool = False) -> PaperParser:
        return PaperParser(Cursor(tokens, end), self.vocabulary, self.usage, loose_slash)

    def conditions(self, tokens: list[Token]) -> list[Node]:
        try:
            with pointing_into(None):
                return self._parser(tokens, len(self.math.text)).conditions(tokens)
        except SymqueueError:
            return [verbatim(tokens)]

    def _restricts(self, tree: Node, clause: Clause, found: Contents, others: bool) -> bool:
        """Whether a clause with no word such as "for" before it is a condition, and no claim."""
        if not isinstance(tree, Chain):  # such as n = 2, 4, ..., which is kept as it was typed
            is_a_list = "," in [token.text for token in outermost(clause.tokens)]
            return (
                others and is_a_list and clause.tokens[0].text in INDEX_LETTERS and _related(clause)
            )
        if not (others or clause.kind == "where"):
            return False
        nodes = list(walk(tree))
        if any(isinstance(node, Call | Unknown) or self._is_result(node) for node in nodes):
            return False
        subject = tree.operands[0]
        index = isinstance(subject, Name) and full_name(subject) in INDEX_LETTERS
        earlier = [formula.tree for formula in found.formulas if formula.tree]
        if picks_an_index(tree, earlier) or self._fixes_parameters(tree, earlier):
            return True
        if tree.operators == ("=",):
            names = [node for node in walk(tree.operands[1]) if isinstance(node, Name)]
            if names or not isinstance(subject, Name) or clause.kind == "where":
                return index and not names
            if not earlier or not _has_names(earlier[-1].operands[-1]):
                return index and not (earlier and all(map(_sets_a_number, earlier)))
            return index or subject.base in GREEK or subject in walk(earlier[-1])
        if tree.operators[0] in ("in", "notin", "subset", "subseteq"):
            return bool(earlier) or index or clause.kind == "where"
        if not _ORDERINGS.issuperset(tree.operators):
            return False
        simple = all(type(node).__name__ != "Add" for node in nodes) or index
        after_equation = bool(earlier) and "=" in earlier[-1].operators
        return clause.kind == "where" or after_equation or (simple and (bool(earlier) or index))

    def _fixes_parameters(self, tree: Chain, earlier: list[Chain]) -> bool:
        """Whether a relation is among a model's parameters, and follows a formula for a result."""
        names = {full_name(node) for node in walk(tree) if isinstance(node, Name)}
        has_result = any(self._is_result(node) for each in earlier for node in walk(each))
        return has_result and bool(names) and names <= self.vocabulary.parameters

    def _is_result(self, node: Node) -> bool:
        if not isinstance(node, Name):
            return False
        return bool(node.owner) or bool({node.base, full_name(node)} & self.vocabulary.results)

    def formula(self, clause: Clause, line: Line) -> Formula:
        """The chain of a clause. Its first member is missing if it starts with a relation."""
        tokens, start = clause.tokens, 0
        members: list[Member] = []
        signs: list[str] = []
        places = _parting_places(tokens)
        for place in [*places, len(tokens)]:
            if place < start:
                continue
            end = tokens[place].at if place < len(tokens) else line.end
            if start < place:
                members.append(self._member(tokens[start:place], end, clause, line))
            elif signs and place < len(tokens):  # two signs in a row, as at a line break
                signs.pop()
            start = place + 1
            if place < len(tokens):
                qualified = sign_at(tokens, start) in ("_", "^")  # as the stochastic order is
                start = group_end(tokens, start + 1) if qualified else start
                signs.append("~" if qualified else tokens[place].text)
        leading = places[:1] == [0]
        return Formula(_in_per_cent(members), tuple(signs[: len(members) - 1 + leading]))

    def _member(self, tokens: list[Token], limit: int, clause: Clause, line: Line) -> Member:
        text, start = self.math.text, tokens[0].at
        unit = clause.units.get(tokens[-1].at, "")
        end = _end_of(text, tokens[-1], limit)
        line_start = max(text.rfind("\\\\", line.start, tokens[-1].at), line.start)
        line_end = text.find("\\\\", end, line.end)
        member = Member(
            None,
            " ".join(self.math.typed(_start_of(text, start), end).split()),
            self.math.origin(start),
            label=label_in(text[line_start : line_end if line_end > 0 else line.end]),
            doubt=clause.doubt or _doubt_of_numbers(text[start:end]) or _doubt_of_dots(tokens),
        )
        tokens, trailing = _without_unit(tokens)
        if any(_has_a_comma(token, text) for token in tokens):
            unit += ","
        try:
            if eaten := _EATEN.search(text, start, end):
                raise unreadable("a backslash and a letter have been lost here", eaten.start())
            with pointing_into(text):
                parser = self._parser(tokens, end)
                tree = other = _tree(parser, tokens)
                if any(token.text in ("/", "E", "EE") for token in tokens):
                    other = _tree(self._parser(tokens, end, loose_slash=True), tokens)
        except SymqueueError as error:
            error.point_at(start, text)
            error.offset = start if error.offset is None else error.offset
            error.place = str(self.math.origin(error.offset))
            return replace(member, error=error)
        return replace(
            member,
            tree=tree,
            unit=trailing + unit,
            undefined=tuple(parser.undefined),
            other_reading=None if other == tree else other,
        )


def _before_a_second_left_arrow(line: Line, text: str) -> list[Clause]:
    """The clauses of a row, without the C of `A ⟸ B ⟸ C`, which is no condition on A."""
    arrows = [match.start() for match in _LEFT_ARROW.finditer(text, line.start, line.end)]
    return [clause for clause in line.clauses if not arrows[1:] or clause.tokens[0].at < arrows[1]]


def _conditions_in_words(line: Line) -> list[Node]:
    """A row's "n even" or "for large n", which restricts it in a way that is not read."""
    worded = [prose for prose in line.prose if words.SOME_VALUES.search(prose)]
    tokens = (token for clause in line.clauses for token in clause.tokens)
    letters = dict.fromkeys(Name(token.text) for token in tokens if token.text in INDEX_LETTERS)
    return [Apply("verbatim", (Text(prose), *letters)) for prose in worded if letters]


def _parting_places(tokens: list[Token]) -> list[int]:
    """Where a clause's members part. The relation in `X | N = n ~ Exp(n)` belongs to X."""
    places = relation_places(tokens)
    law = next((place for place in places if tokens[place].text == "~"), None)
    if law is not None and [t.text for t in outermost(tokens[: places[0]])].count("|") == 1:
        return [place for place in places if place >= law]
    return places


def _in_per_cent(members: list[Member]) -> tuple[Member, ...]:
    """The members, with the factor of `x * 100 = 80%` read as 100%."""
    found = list(members)
    for index in reversed(range(len(members) - 1)):
        member, tree = members[index], members[index].tree
        if tree is None or "%" in member.typed:
            continue
        scaled = isinstance(tree, Mul) and _HUNDRED in (tree.factors[0], tree.factors[-1])
        if scaled and any(later.typed.endswith("%") for later in members[index + 1 :]):
            found[index] = replace(member, tree=Div(tree, _HUNDRED), other_reading=tree)
    return tuple(found)


def _doubt_of_numbers(text: str) -> str:
    """Why a number may have been misread, if it can be read in two ways."""
    if _TIMES_E.search(text):
        return "an e after a number may stand for a power of ten"
    for match in _MIXED.finditer(text):
        is_proper = int(match[3] or match[5]) < int(match[4] or match[6])
        is_plain = match[0] == text.strip() and (match[1] == "1" or match[2] == "t")
        if is_proper and not is_plain:
            return "a whole number before a fraction may be added to it or multiply it"
    return ""


def _doubt_of_dots(tokens: list[Token]) -> str:
    signs = [token.text for token in outermost(tokens)]
    if signs[-1:] == ["..."] and sum(sign in ("+", "-") for sign in signs[1:]) <= 2:
        return "two terms do not show how a series goes on"
    return ""


def _tree(parser: PaperParser, tokens: list[Token]) -> Node:
    parts = parser.listed(tokens, ",")
    if len(parts) > 1:
        return Apply("list", tuple(map(parser.anything, parts)))
    signs = [token.text for token in outermost(tokens)]
    scripted = "_" in [token.text for token in tokens]
    if signs.count("|") == 1 and (not scripted or relation_places(tokens)):
        return verbatim(tokens)  # as in T | N ~ U(0, t)
    return finished(parser, whole_formula(parser))


def _has_a_comma(token: Token, text: str) -> bool:
    """Whether a number was typed with a comma, which may part thousands or mark decimals."""
    typed = re.match(r"([0-9]+)(?:,|\{,\})[0-9]", text[token.at : token.at + 20])
    return token.kind == "number" and typed is not None and typed[1] != token.text


def _related(clause: Clause) -> bool:
    return bool(relation_places(clause.tokens))


def _is_bound(tree: Node) -> bool:
    return isinstance(tree, Chain) and {*_ORDERINGS, "in"}.issuperset(tree.operators)


def _has_names(tree: Node) -> bool:
    return any(isinstance(node, Name) for node in walk(tree))


def _sets_a_number(tree: Node) -> bool:
    return isinstance(tree, Chain) and (
        tree.operands[-1] == INFINITY or not _has_names(tree.operands[-1])
    )


def _without_unit(tokens: list[Token]) -> tuple[list[Token], str]:
    """A number without the words that trail it, as in 300 jobs or 0.5 jobs/second."""
    worded = [i for i, token in enumerate(tokens) if token.kind in ("word", "prose")]
    if not worded:
        return tokens, ""
    units = [i for i in worded if UNIT.fullmatch(tokens[i].text)]
    for cut in (worded[0], *units[:1]):
        value, unit = _cut_before_unit(tokens, cut)
        if unit:
            return value, unit
    return tokens, ""


def _cut_before_unit(tokens: list[Token], cut: int) -> tuple[list[Token], str]:
    while cut and sign_at(tokens, cut - 1) in ("{", r"\frac", "(", "["):
        cut -= 1
    rest = tokens[cut:]
    names = [token for token in rest if token.kind in ("word", "prose")]
    wordy = all(token.kind == "prose" or is_word(token.text) for token in names)
    signs = {token.text for token in rest if token.kind != "word" and token.kind != "prose"}
    is_function = any(token.text in ("min", "max", "log", "exp", "Var") for token in names)
    after_value = cut and (tokens[cut - 1].kind == "number" or sign_at(tokens, cut - 1) in "})")
    if (
        after_value
        and _is_balanced(rest)
        and wordy
        and signs <= {*"{}/()[]", r"\frac"}
        and not (is_function and signs)
    ):
        return tokens[:cut], " ".join(token.text for token in names)
    return tokens, ""


def _is_balanced(tokens: list[Token]) -> bool:
    signs = [token.text for token in tokens]
    return sum(map(signs.count, "{([")) == sum(map(signs.count, "})]"))


def _start_of(text: str, start: int) -> int:
    """The offset of a member's first token, or of the \\left or \\text just before it."""
    before = re.search(
        r"(?:\\(?:left|[Bb]igg?l?)\s*|\\(?:text|mbox)[a-z]*\s*\{\s*)$",
        text[max(start - 12, 0) : start],
    )
    return start - len(before[0]) if before else start


def _end_of(text: str, last: Token, limit: int) -> int:
    """The offset after a member, whose last token may stand for several characters."""
    if last.kind == "number" and "e" in last.text:
        return last.at + len(last.text)
    end, depth = last.at, 0
    pieces = re.compile(r"\\[A-Za-z]+\s*(?=\{)|\\[A-Za-z]+|\\.|[0-9.]*[0-9]|[A-Za-z]+|.", re.DOTALL)
    styled = last.kind == "word" and not text.startswith(("\\" + last.text, last.text), last.at)
    wanted = 2 if (styled and text[last.at : last.at + 1] == "\\") or " " in last.text[:7] else 1
    if last.kind == "prose":
        closing = text.find("}", last.at, limit)
        return closing + 1 if closing > 0 else limit
    while end < limit and (wanted > 0 or depth > 0):
        piece = pieces.match(text, end, limit)
        assert piece is not None
        end = piece.end()
        depth += (piece[0] == "{") - (piece[0] == "}")
        wanted -= not piece[0].isspace()
    return max(end, min(last.at + 1, len(text)))
