"""The relations that the text states before each row, and how far each of them still holds.

A range such as "for i ≠ j" is often said once and meant for several displays. So it is kept after
its sentence ends, until its section does or something else is said of the same letter.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from symqueue.checking.argument.models.doubts import is_posed
from symqueue.checking.argument.models.terms.glosses import (
    Gloss,
    called_real,
    glosses_in,
    introduced_by,
    name_in,
)
from symqueue.checking.argument.passages import (
    Aside,
    Closing,
    ModelChoice,
    Opening,
    Paper,
    Release,
    Role,
    Row,
)
from symqueue.checking.claims import Origin
from symqueue.formula.spelling import plain
from symqueue.formula.tree import Chain, Name, Node, SetOf, Vector, walk

_REMEMBERED, _NEAR = 40, 1  # relations; displays in between


@dataclass(frozen=True)
class Saying:
    tree: Node
    role: Role
    sentence: int
    display: int  # how many displays stand before it
    commented: bool = False
    in_force: bool = False
    is_near: bool = False
    is_posed: bool = False  # it is a target, which the steps after it may rest on

    @property
    def subjects(self) -> set[str]:
        """The letters that it is about: the j of j ∈ S, the n of 0 < n < K, all of i ≠ j ≠ k."""
        if not isinstance(self.tree, Chain):
            return set()
        sides, signs = self.tree.operands, self.tree.operators
        if {*signs} <= {"=", "!="} and (len(signs) > 1 or signs == ("!=",)):
            chosen = sides
        elif isinstance(sides[0], Name | Vector) and not (signs[0][0] in "<>" and signs[1:]):
            chosen = sides[:1]
        else:
            chosen = sides[1:2] if isinstance(sides[1], Name) else sides[:1]
        names = (
            x for side in chosen for x in (side.entries if isinstance(side, Vector) else [side])
        )
        return {plain(name) for name in names if isinstance(name, Name)}

    @property
    def letters(self) -> set[str]:
        return {plain(node) for node in walk(self.tree) if isinstance(node, Name)}


class Heard(NamedTuple):
    """What a row has behind it."""

    position: int = 0
    sayings: tuple[Saying, ...] = ()  # newest first
    prose: tuple[str, ...] = ()  # before each of the last displays of its section
    glosses: Mapping[str, Gloss] = {}
    reals: frozenset[str] = frozenset()  # the letters that its section calls real


@dataclass
class _Scope:
    level: int | None
    start: int  # the sentence at which it opened
    glosses: Mapping[str, Gloss]  # as they were then
    forgets: bool


def heard_by_rows(paper: Paper) -> dict[Origin | None, Heard]:
    """What precedes each row, by the row's place."""
    found: dict[Origin | None, Heard] = {}
    said: list[Saying] = []
    scopes: list[_Scope] = []
    prose: tuple[str, ...] = ()
    glosses: Mapping[str, Gloss] = {}
    reals: frozenset[str] = frozenset()
    sentence = display = 0
    for position, passage in enumerate(paper.passages):
        match passage:
            case Aside(tree, role, commented=commented) if not (commented and role == "definition"):
                said.append(Saying(tree, role, sentence, display, commented))
            case Release(all_cases):
                sentence += 1
                said = [each for each in said if each.commented or not all_cases]
            case ModelChoice():
                said = [each if each.commented else replace(each, display=-9) for each in said]
            case Opening() | Closing():
                sentence += 1
                glosses = {**glosses, **glosses_in(passage.before)}
                left = list(_left(scopes, passage))
                start = min((scope.start for scope in left), default=sentence)
                for scope in left:
                    glosses, reals = _after(scope, glosses), frozenset()
                said = [each for each in said if each.sentence < start]
                if isinstance(passage, Opening):
                    scopes.append(_Scope(passage.level, sentence, glosses, passage.forgets))
                    prose = prose if passage.level is None else ()
            case Row():
                if passage.lead:
                    display, prose = display + 1, (*prose[-5:], passage.lead)
                sayings = tuple(_standing(said, passage, sentence, display))
                text = f"{passage.lead}. {passage.beside}"
                glosses, reals = {**glosses, **glosses_in(text)}, reals | called_real(text)
                meant = {**_introduced(passage), **glosses}
                found[passage.claim.origin] = Heard(position, sayings, prose, meant, reals)
                own = (Saying(x, "mention", sentence, display - 1) for x in passage.conditions)
                said = [*(x for x in said[:-_REMEMBERED] if x.commented), *said[-_REMEMBERED:]]
                said += [] if passage.claim.assume or passage.claim.ranges else own
                for tree in (x.tree for x in passage.formulas if x.tree):
                    target = Chain((tree.operands[0], tree.operands[-1]), tree.operators[-1:])
                    if tree.operators and is_posed(target, passage):
                        said.append(Saying(target, "mention", sentence, display, is_posed=True))
    return found


def _after(scope: _Scope, glosses: Mapping[str, Gloss]) -> Mapping[str, Gloss]:
    """What an exercise says of a name ends with it, and what a section says grows less sure."""
    if scope.forgets:
        return scope.glosses
    return {
        name: gloss if scope.glosses.get(name) == gloss else gloss._replace(is_loose=True)
        for name, gloss in glosses.items()
    }


def _introduced(row: Row) -> dict[str, Gloss]:
    """What the words just before a display call the bare letter that opens it."""
    if not row.formulas or row.formulas[0].continued:
        return {}
    name = name_in(row.formulas[0].members[0].typed)
    gloss = introduced_by(row.lead, name) if len(name) == 1 else None
    return {name: gloss} if gloss else {}


def _left(scopes: list[_Scope], passage: Opening | Closing) -> Iterator[_Scope]:
    """Close the scopes that end at a heading or at the end of a block."""
    if isinstance(passage, Closing):
        while any(scope.level is None for scope in scopes):
            yield (scope := scopes.pop())
            if scope.level is None:
                return
    elif passage.level is not None:
        while scopes and (scopes[-1].level is None or scopes[-1].level >= passage.level):
            yield scopes.pop()


def _standing(said: Sequence[Saying], row: Row, sentence: int, display: int) -> Iterator[Saying]:
    later = [Saying(tree, "condition", -1, display) for tree in row.conditions]
    for saying in reversed(said):
        others = [each for each in later if each.sentence != saying.sentence]
        later.append(saying)
        is_brief = saying.role == "condition" and saying.sentence == sentence
        if not saying.commented and not is_brief:
            if any(saying.subjects & each.subjects for each in others):
                continue
            if _fixes_a_set(saying) and any(saying.subjects & each.letters for each in others):
                continue
        in_force = saying.commented or is_brief or saying.role in ("case", "definition")
        yield replace(saying, in_force=in_force, is_near=display - 1 - saying.display <= _NEAR)


def _fixes_a_set(saying: Saying) -> bool:
    tree = saying.tree
    return (
        isinstance(tree, Chain)
        and {*tree.operators} == {"="}
        and isinstance(tree.operands[-1], SetOf)
    )
