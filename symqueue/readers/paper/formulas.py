"""The formulas of a paper as tokens, each with how its section uses names."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby

from symqueue.errors import SymqueueError
from symqueue.formula.evaluation.namespace import Namespace
from symqueue.formula.names import GREEK, Vocabulary
from symqueue.formula.source import Source
from symqueue.formula.syntax.binders import share_intervals
from symqueue.formula.syntax.characters import Token
from symqueue.formula.syntax.macros import expand
from symqueue.formula.syntax.paper.habits import habits_of, respelt
from symqueue.formula.syntax.paper.usage import (
    Key,
    Usage,
    after_scripts,
    marked_key,
    sign_at,
    survey,
)
from symqueue.formula.syntax.paper.words import characters_of, lone_letters, tokens_of
from symqueue.formula.syntax.reading import pointing_into
from symqueue.formula.tree import Chain, Name, Node, Vector, unplaced
from symqueue.limits import within
from symqueue.readers.paper.alternatives import Joined, combined
from symqueue.readers.paper.clauses import lines_of
from symqueue.readers.paper.comments import Directive, assignment
from symqueue.readers.paper.lines import relation_places
from symqueue.readers.paper.mentions import Mentions, Surroundings, sorts_in_formula, sorts_in_prose
from symqueue.readers.paper.prose import described
from symqueue.readers.paper.rows import RowReader
from symqueue.readers.paper.text.page import is_running_text
from symqueue.readers.paper.text.pieces import Heading, Math, Piece, Prose

_BOOKDOWN_LABEL = re.compile(r"\(\\#eq:[^()]*\)")
_RELATION = re.compile(r"[=<>]|\\(?:leq?|geq?|approx|equiv)(?![A-Za-z])")
_DECLARING = re.compile(r"\\(?:in|sim)(?![A-Za-z])|[∈∼]|real|negative")
_GOES_ON = re.compile(r"\s*(?:[+-]|\\(?:times|cdot)(?![A-Za-z]))")
_OPEN_ENDED = re.compile(r"(?:[=+-]|\\times|\\cdot)\s*$")


def joined_displays(pieces: Iterable[Piece]) -> list[Piece]:
    """The pieces, with a display that only goes on with the one before joined to it."""
    found: list[Piece] = []
    for piece in pieces:
        before = found[-2:] if found and _is_blank(found[-1]) else found[-1:]
        last = before[0] if before else None
        if isinstance(last, Math) and isinstance(piece, Math) and _goes_on(last, piece):
            del found[-len(before) :]
            spans = (*last.spans, *last.spans[-1:] * 4, *piece.spans)
            piece = replace(
                last,
                text=rf"{last.text} \\ {piece.text}",
                spans=spans,
                label=piece.label or last.label,
            )
        found.append(piece)
    return found


def _is_blank(piece: Piece) -> bool:
    return isinstance(piece, Prose) and not piece.text.strip()


def _goes_on(last: Math, following: Math) -> bool:
    if not (last.displayed and following.displayed and last.spans) or last.fault or following.fault:
        return False
    hinge = _GOES_ON.match(following.text) or _OPEN_ENDED.search(last.text)
    return bool(hinge) and not _RELATION.search(following.text)


class Formulas:
    def __init__(self, pieces: Sequence[Piece]) -> None:
        self._characters: dict[int, list[Token]] = {}
        self._section: dict[int, int] = {}
        section = 0
        for piece in pieces:
            section += isinstance(piece, Heading) and piece.level <= 1
            if isinstance(piece, Math):
                self._section[id(piece)] = section
                try:
                    self._characters[id(piece)] = _characters(piece)
                except SymqueueError:
                    continue  # it is reported when its own row is read
        self._letters = {x for each in self._characters.values() for x in lone_letters(each)}
        vocabulary = Vocabulary()
        formulas = {
            key: _unspaced(tokens_of(characters, vocabulary, self._letters))
            for key, characters in self._characters.items()
        }
        self._habits = habits_of(formulas.values())
        members: dict[int, list[list[Token]]] = defaultdict(list)
        for key, tokens in formulas.items():
            members[self._section[key]].append(respelt(tokens, self._habits))
        declared = frozenset(_called_functions(pieces, formulas))
        self._usages = {
            section: replace(survey(found), declared=declared) for section, found in members.items()
        }

    def reader(self, math: Math, namespace: Namespace) -> tuple[RowReader, list[Token]]:
        """The reader of a formula's rows, and its tokens."""
        vocabulary = namespace.reader.vocabulary
        characters = self._characters.get(id(math)) or _characters(math)
        tokens = respelt(tokens_of(characters, vocabulary, self._letters), self._habits)
        usage = self._usages.get(self._section.get(id(math), -1)) or survey([tokens])
        return RowReader(math, vocabulary, usage), tokens

    def inline(self, math: Math, namespace: Namespace) -> list[Node]:
        """The relations of a formula in running text, or its lone expression, if it can be read."""
        try:
            reader, tokens = self.reader(math, namespace)
            clauses = (x for line in lines_of(tokens, len(math.text)) for x in line.clauses)
            trees = combined(Joined(reader.conditions(x.tokens), x.joint) for x in clauses)
        except SymqueueError:
            return []
        return share_intervals(trees)

    def note_declarations(self, math: Math, namespace: Namespace, mentions: Mentions) -> None:
        """Note the names that a formula puts in a set, gives a law, or calls real in its prose."""
        if not _DECLARING.search(math.text):
            return
        try:
            reader, tokens = self.reader(math, namespace)
            lines = lines_of(tokens, len(math.text))
        except SymqueueError:
            return
        for line in lines:
            prose = " ".join(line.prose)
            for clause in (each for each in line.clauses if not relation_places(each.tokens)):
                sorts = sorts_in_prose(Surroundings(prose, "")) & {"signed", "vanishing"}
                mentions.note(reader.conditions(clause.tokens) if sorts else [], sorts)
        for tokens in (clause.tokens for line in lines for clause in line.clauses):
            places = relation_places(tokens)
            if not places:
                continue
            if sorts := sorts_in_formula(tokens[places[-1]].text, tokens[places[-1] + 1 :]):
                end = next((i for i in range(places[0]) if tokens[i].text == "|"), places[0])
                mentions.note(reader.conditions(tokens[:end]), sorts)

    def commented(self, comment: Directive, namespace: Namespace) -> list[Node]:
        """The relations of a `let`, `set`, `assume` or `for` comment, in either spelling."""
        reader = namespace.reader
        if comment.key == "for":
            binders, condition = reader.ranges(comment.text)
            ranges = [
                Chain((Vector(names) if names[1:] else names[0], binder.domain), ("in",))
                for binder in binders
                if (names := tuple(map(Name, binder.names)))
            ]
            return [unplaced(tree) for tree in (*ranges, *filter(None, [condition]))]
        if comment.key == "assume":
            try:
                statements = reader.statements(comment.text)
            except SymqueueError as error:
                return self._as_typeset(comment, namespace, error)
            return [unplaced(x) for each in statements for x in (*each.parts, *each.conditions)]
        name, formula = assignment(comment.text)
        try:
            head = replace(reader, vocabulary=Vocabulary()).expression(name)
            return [unplaced(Chain((head, namespace.read(Source(formula))), (":=",)))]
        except SymqueueError as error:
            return self._as_typeset(comment, namespace, error)

    def _as_typeset(
        self, comment: Directive, namespace: Namespace, error: SymqueueError
    ) -> list[Node]:
        """A comment that names the paper's unknowns, such as E[N], read as the paper is."""
        text = re.sub(r"(?<![\\A-Za-z])[A-Za-z]+", _with_backslash, comment.text)
        vocabulary = namespace.reader.vocabulary
        tokens = tokens_of(expand(characters_of(text), namespace.macros), vocabulary)
        reader = RowReader(Math(text, (), comment.origin, False), vocabulary, Usage())
        trees = reader.conditions(_unspaced(tokens))
        if not trees or not all(isinstance(tree, Chain) for tree in trees):
            raise error
        return list(map(unplaced, trees))


def _called_functions(pieces: Sequence[Piece], formulas: dict[int, list[Token]]) -> Iterator[Key]:
    """The names that the prose calls functions or transforms."""
    for is_text, run in groupby(pieces, is_running_text):
        text = [piece for piece in run if is_text and isinstance(piece, Prose | Math)]
        for listed, surroundings in described(text):
            keys = [key for math in listed if (key := _lone_key(formulas.get(id(math), [])))]
            if keys and "function" in sorts_in_prose(surroundings):
                yield from keys


def _lone_key(tokens: list[Token]) -> Key | None:
    """The name that is all of a formula, but for its scripts and punctuation."""
    if not tokens or tokens[0].kind != "word":
        return None
    end, scripts = after_scripts(tokens, 0)
    if end < len(tokens) and (sign_at(tokens, end) not in (".", ",") or tokens[end + 1 :]):
        return None
    return marked_key(tokens[0].text, scripts)


def _with_backslash(word: re.Match[str]) -> str:
    return f"\\{word[0]} " if word[0] in (*GREEK, "in", "notin") else word[0]


def _characters(math: Math) -> list[Token]:
    within("formula_size", len(math.text), "the length of this formula")
    with pointing_into(math.text):
        return characters_of(_BOOKDOWN_LABEL.sub(lambda label: " " * len(label[0]), math.text))


def _unspaced(tokens: list[Token]) -> list[Token]:
    return [token for token in tokens if token.kind != "space"]
