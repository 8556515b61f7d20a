"""The formulas in running text, and what the words before each make of it."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

from symqueue.checking.argument.passages import Aside, Release, Role
from symqueue.formula.syntax.binders import full_name
from symqueue.formula.syntax.paper.usage import INDEX_LETTERS
from symqueue.formula.tree import INFINITY, Chain, Name, Node, Unknown, walk
from symqueue.readers.paper import words
from symqueue.readers.paper.text.pieces import Math, Prose

Text = Sequence[Prose | Math]
TreesOf = Callable[[Math], list[Node]]  # the relations or the lone expression of an inline formula

_SENTENCE_END = re.compile(r"(?<!\b[ie]\.[eg])(?<!\bEq)(?<!\bcf)[.!?](?=\s|$)|\n\s*\n")


def as_string(text: Text) -> str:
    """Prose with its formulas between dollar signs."""
    parts = (piece.text if isinstance(piece, Prose) else f"${piece.text}$" for piece in text)
    return " ".join("".join(parts).split())


def trimmed(text: Text) -> Text:
    """Prose without the blank lines at its ends. Markdown needs them around a display."""
    kept = [i for i, piece in enumerate(text) if isinstance(piece, Math) or piece.text.strip()]
    if not kept:
        return ()
    *rest, last = text[kept[0] : kept[-1] + 1]
    return (
        *rest,
        Prose(f"{last.text.rstrip()} ", last.origin) if isinstance(last, Prose) else last,
    )


def last_sentence(text: str) -> str:
    ends = [match.end() for match in _SENTENCE_END.finditer(text.rstrip(" .:"))]
    return text[ends[-1] if ends else 0 :].strip()


def split_tail(text: Text) -> tuple[Text, Text]:
    """The words that finish a display's sentence, as "where 0 < a < 1." does, and the rest."""
    opening = text[0].text.lstrip(" \n,") if text and isinstance(text[0], Prose) else ""
    if words.connective(opening[:30].partition(",")[0]) not in ("condition", "where"):
        return (), text
    if opening[0].isupper() and not opening.startswith(("Where", "Here")):
        return (), text
    for index, piece in enumerate(text):
        if isinstance(piece, Prose):
            start = len(piece.text) - len(opening) if index == 0 else 0
            if end := _SENTENCE_END.search(piece.text, start):
                head = Prose(piece.text[: end.start()], piece.origin)
                rest = Prose(piece.text[end.start() :], piece.origin)
                return (*text[:index], head), (rest, *text[index + 1 :])
        elif piece.text.rstrip().endswith("."):
            return text[: index + 1], text[index + 1 :]
    # The sentence runs on to the next display, so what follows "and" leads into that one.
    for index, piece in enumerate(text[1:], 1):
        if isinstance(piece, Prose) and re.search(r"[,;]\s*(and|while|but|whereas)\b", piece.text):
            return text[:index], text[index:]
    return text, ()


@dataclass
class Mentions:
    """The names that the prose calls matrices, and those that it calls probabilities."""

    matrices: set[str] = field(default_factory=set)
    laws: set[str] = field(default_factory=set)


@dataclass
class ProseReader:
    trees_of: TreesOf
    mentions: Mentions

    def asides(self, text: Text, in_heading: bool = False) -> Iterator[Aside | Release]:
        """The relations of some running text in order, and the places where conditions end."""
        before = ""  # the words since the last formula
        sentence = ""
        role: Role = "mention"
        lone: Node | None = None  # the formula before, if it was no relation
        matrix = False
        for position, piece in enumerate(text):
            if isinstance(piece, Prose):
                before += piece.text
                sentence += piece.text
                if _SENTENCE_END.search(piece.text):
                    sentence = last_sentence(sentence + "$")[:-1]
                    yield Release()
                if words.GENERALISING.search(piece.text):
                    yield Release(all_cases=True)
                continue
            trees = self.trees_of(piece)
            after = text[position + 1] if position + 1 < len(text) else None
            follows = after.text if isinstance(after, Prose) else ""
            joined = bool(words.JOINING.fullmatch(before))
            matrix = (matrix and joined) or _calls_a_matrix(before, follows)
            self._note(trees, matrix, sentence + follows[:60])
            if lone and len(trees) == 1 and words.NAMING.fullmatch(before):
                trees, role = [Chain((lone, trees[0]), (":=",))], "definition"
            elif not (joined and position and role != "mention"):
                role = "case" if in_heading else _role(before, sentence)
            for tree in trees:
                if isinstance(tree, Chain) and not words.DENYING.search(before):
                    typed = " ".join(piece.typed(0, len(piece.text)).split())
                    yield Aside(tree, _fitted(role, tree, before), typed, piece.origin(0))
            lone = trees[0] if len(trees) == 1 and isinstance(trees[0], Name | Unknown) else None
            before, sentence = "", sentence + "$"

    def _note(self, trees: list[Node], matrix: bool, sentence: str) -> None:
        for tree in trees:
            subject = tree.operands[0] if isinstance(tree, Chain) else tree
            if isinstance(subject, Name | Unknown):
                if matrix and isinstance(subject, Name):
                    self.mentions.matrices.add(full_name(subject))
                if words.LAW.search(sentence):
                    self.mentions.laws.add(subject.base)


def _calls_a_matrix(before: str, after: str) -> bool:
    return bool(words.MATRIX.search(before) or words.IS_MATRIX.match(after))


def _role(before: str, sentence: str) -> Role:
    """The role that the nearest telling word gives."""
    patterns: dict[Role, re.Pattern[str]] = {
        "case": words.SUPPOSING,
        "definition": words.DEFINING,
        "condition": words.RESTRICTING,
    }
    found = {
        role: match.start() for role, each in patterns.items() if (match := each.search(before))
    }
    if not found:
        return "mention"
    role = max(found, key=lambda each: found[each])
    return "case" if role == "condition" and "case" in found else role


def _fitted(role: Role, tree: Chain, before: str) -> Role:
    """ "Let r = 1" is a case and "let r = a/b" a definition; "where r < 1" is a condition."""
    subject = tree.operands[0]
    equation = tree.operators[0] in ("=", ":=")
    named = (equation and isinstance(subject, Name | Unknown)) or tree.operators[0] == ":="
    value = tree.operands[-1]
    is_number = value == INFINITY or not any(isinstance(node, Name) for node in walk(value))
    if role == "case" and named and not is_number:
        supposed = re.search(r"\b(?:case|suppose|assum\w+|consider|caso)\b", before, re.IGNORECASE)
        return "case" if supposed and isinstance(value, Name) else "definition"
    if role == "definition" and named and is_number:
        return (
            "condition" if isinstance(subject, Name) and subject.base in INDEX_LETTERS else "case"
        )
    if role == "definition" and not named:
        return "case"
    return role
