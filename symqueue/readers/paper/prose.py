"""The formulas in running text, and what the words before each make of it."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from symqueue.checking.argument.passages import Aside, Release, Role
from symqueue.formula.tree import Chain, Name, Node, Number, Unknown
from symqueue.readers.paper import words
from symqueue.readers.paper.alternatives import joint_of, taken_apart, with_subject_of
from symqueue.readers.paper.branches import opposite
from symqueue.readers.paper.definitions import excepted, fitted, remaining_range, with_ranges
from symqueue.readers.paper.mentions import Mentions, Surroundings, sorts_in_prose
from symqueue.readers.paper.text.pieces import Math, Prose

Text = Sequence[Prose | Math]
TreesOf = Callable[[Math], list[Node]]  # the relations or the lone expression of an inline formula

_SENTENCE_END = re.compile(r"(?<!\b[ie]\.[eg])(?<!\bEq)(?<!\bcf)[.!?](?=\s|$)|\n\s*\n")
_ABBREVIATION = re.compile(r"\b(?:i\.i\.d|r\.v|[pcm]\.[dgm]\.f)\.")
_SINGULAR = re.compile(r"\s*(?:is|has|denotes|be (?:an?|the(?! \w+s\b)))\b|\s*-?\s*servers?\b")
_OTHERWISE = re.compile(r"[\s,]*(?:otherwise|elsewhere|else)\W*$")
_NEAR = 12  # the pieces on each side of a formula that are searched for the ends of its sentence


def as_string(text: Text) -> str:
    """Prose with its formulas between dollar signs."""
    parts = (piece.text if isinstance(piece, Prose) else f"${piece.text}$" for piece in text)
    return " ".join("".join(parts).split())


def trimmed(text: Text) -> Text:
    """Prose without the blank lines at its ends. Markdown needs them around a display."""
    kept = [i for i, piece in enumerate(text) if isinstance(piece, Math) or piece.text.strip()]
    if not kept:
        return ()
    first, *others = text[kept[0] : kept[-1] + 1]
    if isinstance(first, Prose):
        first = Prose(f" {first.text.lstrip()}", first.origin)
    *rest, last = first, *others
    return (
        *rest,
        Prose(f"{last.text.rstrip()} ", last.origin) if isinstance(last, Prose) else last,
    )


def last_sentence(text: str) -> str:
    ends = [match.end() for match in _SENTENCE_END.finditer(text.rstrip(" .:"))]
    return text[ends[-1] if ends else 0 :].strip()


def first_sentence(text: str) -> str:
    return _SENTENCE_END.split(text, maxsplit=1)[0]


def _worded(text: Text) -> str:
    """Prose with a dollar sign for each formula, and with full stops only after sentences."""
    parts = (
        piece.text if isinstance(piece, Prose) else "$." if _ends_a_sentence(piece) else "$"
        for piece in text
    )
    return _ABBREVIATION.sub(lambda match: match[0].replace(".", ""), "".join(parts))


def _ends_a_sentence(math: Math) -> bool:
    return math.text.endswith(".") and not math.text.endswith(("..", r"\right."))


def _around(text: Text, first: int, last: int) -> Surroundings:
    """The words of the sentence before one formula and after another."""
    before = _SENTENCE_END.split(_worded(text[max(first - _NEAR, 0) : first]))[-1]
    after = first_sentence(_worded(text[last : last + _NEAR]))[1:]
    return Surroundings(re.sub(r"\s+", " ", before), re.sub(r"\s+", " ", after))


def described(text: Text) -> Iterator[tuple[list[Math], Surroundings]]:
    """Each list of formulas, such as "$A$ and $B$", with the words around it."""
    first = 0
    while first < len(text):
        last = first
        if isinstance(text[first], Math):
            while _joins_formulas(text[last + 1 : last + 3]):
                last += 2
            start = first
            # In "with rate $a$, and $X$ is random" the list starts at X.
            two_clauses = last == first + 2 and re.match(r"\s*,\s*\w", text[first + 1].text)
            if two_clauses or _SINGULAR.match(_worded(text[last + 1 : last + 2])):
                start = last
            for low, high in ((first, start - 2), (start, last)):
                if low <= high:
                    listed = [each for each in text[low : high + 1] if isinstance(each, Math)]
                    yield listed, _around(text, low, high)
        first = last + 1


def _joins_formulas(pair: Text) -> bool:
    match pair:
        case [Prose(between, _), Math()]:
            return bool(words.JOINING.fullmatch(between))
    return False


def rest_of_sentence(text: Text) -> Text:
    """The words in which a display's sentence goes on and ends, unless they begin a new clause."""
    opening = text[0].text.lstrip(" \n,") if text and isinstance(text[0], Prose) else ""
    goes_on = not opening or opening[0].islower() or opening[0] == "("
    if not goes_on or words.NEW_CLAUSE.match(opening):
        return ()
    for index, piece in enumerate(text):
        is_closed = opening[:1] == "(" and piece.text.startswith(")")
        if isinstance(piece, Prose) and (is_closed or _SENTENCE_END.search(piece.text)):
            return text[:index]
        if isinstance(piece, Math) and _ends_a_sentence(piece):
            return text[: index + 1]
    return ()


def split_tail(text: Text) -> tuple[Text, Text]:
    """The words that finish a display's sentence, as "where 0 < a < 1." does, and the rest."""
    opening = text[0].text.lstrip(" \n,") if text and isinstance(text[0], Prose) else ""
    if words.connective(opening[:30].partition(",")[0]) not in ("condition", "where"):
        return (), text
    if opening[0].isupper() and not opening.startswith(("Where", "Here")):
        return (), text
    if words.NEW_SUBJECT.match(opening) or words.ON_EQUALITY.search(opening):
        return (), text
    for index, piece in enumerate(text):
        if isinstance(piece, Prose):
            start = len(piece.text) - len(opening) if index == 0 else 0
            end = _SENTENCE_END.search(piece.text, start)
            if index and words.ILLUSTRATING.search(piece.text[: end.start() if end else None]):
                return text[:index], text[index:]
            if end:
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
class ProseReader:
    trees_of: TreesOf
    mentions: Mentions

    def asides(
        self, text: Text, in_heading: bool = False, subject: Node | None = None
    ) -> list[Aside | Release]:
        """The relations of some running text in order, and the places where conditions end.

        `subject` is the formula whose sentence the text goes on with, if there is one.
        """
        found: list[Aside | Release] = []
        trees_by_piece: dict[int, list[Node]] = {}
        before = ""  # the words since the last formula
        opened = 0  # how much had been found when the present sentence began
        role: Role = "mention"
        is_excepted = False  # the last formula followed "unless"
        last: Node | None = None  # the formula before
        lone: Node | None = None  # the formula before, if it was no relation
        for position, piece in enumerate(text):
            if isinstance(piece, Prose):
                before += piece.text
                sentence = _around(text, position, position).before
                for count, part in enumerate(_SENTENCE_END.split(piece.text)):
                    if count:
                        found.append(Release())
                        opened, sentence = len(found), ""
                    _release_within(found, part, opened, sentence + part)
                continue
            trees = trees_by_piece[id(piece)] = self.trees_of(piece)
            joined = bool(words.JOINING.fullmatch(before))
            if lone and len(trees) == 1 and words.NAMING.fullmatch(before):
                trees, role = [Chain((lone, trees[0]), (":=",))], "definition"
            elif not (joined and position and role != "mention"):
                role = "case" if in_heading else _role(before)
            denial = words.DENYING.search(before)
            goes_on = is_excepted and bool(joined or words.OR.fullmatch(before))
            goes_on = goes_on or (lone is not None and before.strip() == "but")  # all n but n = 0
            is_excepted = goes_on or bool(denial and words.UNLESS.search(denial[0]))
            if last and not denial and words.OR.fullmatch(before):
                trees = [with_subject_of(last, tree) for tree in trees]
            last = trees[-1] if trees else None
            is_a_remark = words.ON_EQUALITY.search(before)
            for tree, joint in taken_apart(() if is_a_remark else trees, joint_of(before)):
                meant = excepted(tree, subject) if is_excepted else None if denial else tree
                if isinstance(meant, Chain):
                    own = "condition" if is_excepted else fitted(role, meant, before)
                    if kept := _in_its_sentence(own, _around(text, position, position)):
                        typed = " ".join(piece.typed(0, len(piece.text)).split())
                        aside = Aside(meant, kept, typed, piece.origin(0))
                        if _OTHERWISE.match(_around(text, position, position).after):
                            aside = replace(aside, conditions=remaining_range(found[opened:]))
                        found.append(replace(aside, joint=joint, is_denied=is_excepted))
                        if is_excepted and meant != opposite([tree]):  # it gives a member a value
                            found.append(replace(aside, tree=tree, role="definition"))
            lone = trees[0] if len(trees) == 1 and isinstance(trees[0], Name | Unknown) else None
            subject = trees[-1] if trees and not is_excepted and not lone else subject
            before = ""
            if _ends_a_sentence(piece):
                is_excepted = False
                found.append(Release())
                opened = len(found)
        for listed, surroundings in described(text):
            self._note([tree for each in listed for tree in trees_by_piece[id(each)]], surroundings)
        return with_ranges(found)

    def _note(self, trees: list[Node], surroundings: Surroundings) -> None:
        sorts = sorts_in_prose(surroundings) if trees else set()
        for tree in trees if sorts else ():
            match tree:
                case Chain((subject, Number()), (">" | ">=",)):
                    self.mentions.note([subject], sorts - {"signed", "vanishing"})
                case Chain((subject, *_)):
                    self.mentions.note([subject], sorts)
                case _:
                    self.mentions.note([tree], sorts)


def _release_within(found: list[Aside | Release], part: str, opened: int, sentence: str) -> None:
    """End what some words of a sentence end. "Let c = 1 and n be arbitrary" keeps its own case."""
    if words.GENERALISING.search(part):
        found.append(Release(all_cases=True))
    elif words.ARBITRARY.search(part):
        found.insert(opened if words.POSING.match(sentence) else len(found), Release(True))
    elif words.OTHERWISE.search(part):
        found.append(Release())


def _in_its_sentence(role: Role, surroundings: Surroundings) -> Role | None:
    """The role that the whole sentence leaves a relation. A case that is set aside has none."""
    before, after = surroundings
    case = words.THE_CASE.search(before)
    if case and not re.search(r"[,;:]|\b(?:is|are|so)\b", before[case.end() :]):
        is_subject = not (case[1] or words.POSING.search(before[: case.start()]))
        if words.SETTING_ASIDE.search(before[: case.start()]):
            return None
        if is_subject and words.SET_ASIDE.search(after):
            return None
        if is_subject and words.EASY.search(after):
            return "condition" if after.rstrip().endswith(":") else None
        if case[1] and role == "case" and re.search(r"\b(?:trivial|nothing to)", after):
            return "condition"
    if role == "case" and words.SPECIALISING.search(f"{before} {after}"):
        return "condition"
    return role


def _role(before: str) -> Role:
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


def with_formulas(title: Sequence[Prose | Math]) -> list[Prose | Math]:
    """A heading in which a relation typed as text, as in "Case s = 2", is a formula."""
    found: list[Prose | Math] = []
    for piece in title:
        if isinstance(piece, Math):
            found.append(piece)
            continue
        parts = re.split(r"(?<!\w)([^\W\d_]\s*[=<>≤≥≠]\s*[0-9]+(?:\.[0-9]+)?)(?![\w/])", piece.text)
        for position, part in enumerate(parts):
            found.append(
                Math(part, (), piece.origin, False) if position % 2 else Prose(part, piece.origin)
            )
    return found
