"""The rows of the last display, which the words after it may still amend."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from symqueue.checking.argument.passages import Aside, Passage, Release, Row
from symqueue.formula.tree import Chain, Node
from symqueue.readers.paper import words
from symqueue.readers.paper.alternatives import Joined, as_meant, combined
from symqueue.readers.paper.definitions import ranges_for
from symqueue.readers.paper.rows import picks_an_index


@dataclass
class LastDisplay:
    passages: list[Passage]  # all that has been read, which is amended in place
    rows: list[int] = field(default_factory=list)  # the positions of its rows
    joined: list[int] = field(default_factory=list)  # those of displays that "and" joins to it

    @property
    def formula(self) -> Node | None:
        """The last formula of its last row, if that could be read."""
        return next((row.formulas[-1].tree for _, row in self._at(self.rows[-1:])), None)

    def close(self, is_joined: bool = False) -> None:
        """Stop amending it. If a bare "and" follows, the next display's range still reaches it."""
        self.joined = [*self.joined, *self.rows] if is_joined else []
        self.rows = []

    def add(self, row: Row) -> None:
        self.rows.append(len(self.passages))
        self.passages.append(row)

    def put_before(self, passages: Sequence[Passage]) -> None:
        self.passages[self.rows[0] : self.rows[0]] = passages
        self.rows = [position + len(passages) for position in self.rows]

    def attach_unit(self, prose: str) -> None:
        """Give its last member the unit with which the prose goes on."""
        match = words.TRAILING_UNIT.match(prose)
        ((position, row),) = self._at(self.rows[-1:])
        *formulas, formula = row.formulas
        *members, member = formula.members
        if match and not member.unit.strip(","):
            member = replace(member, unit=match[0].strip() + member.unit)
            formula = replace(formula, members=(*members, member))
            self.passages[position] = replace(row, formulas=(*formulas, formula))

    def attach_otherwise(self, remaining: tuple[Node, ...]) -> None:
        """Confine it to the cases that the displays before it have left."""
        for position, row in self._at(self.rows):
            self.passages[position] = replace(row, conditions=row.conditions + remaining)
        self.put_before([Release()])

    def attach_tail(self, asides: Sequence[Aside], prose: str) -> tuple[Node, ...]:
        """Give it the conditions that follow it, and put its "where" before it.

        The conditions are returned.
        """
        trees = [tree for _, row in self._at(self.rows) for tree in _trees_of(row)]
        defining = [
            each
            for each in asides
            if _is_equation(each.tree)
            and each.role != "condition"
            and not (each.joint != "and" and asides[0].role == "condition")
            and not picks_an_index(each.tree, trees)
        ]
        listed = (Joined([x.tree], x.joint, x.is_denied) for x in asides if x not in defining)
        conditions = tuple(as_meant(combined(listed), prose))
        for position, row in self._at(self.rows):
            self.passages[position] = replace(
                row,
                conditions=row.conditions + conditions,
                beside=f"{row.beside} {prose}",
                has_converse=row.has_converse or bool(words.EQUIVALENCE.search(prose)),
            )
        self.share_ranges(conditions)
        self.put_before(defining[::-1])
        return conditions

    def attach_ranges(self, relations: Sequence[Node]) -> None:
        """Give it those relations that are ranges of its indices, whatever words precede them."""
        self.share_ranges(relations)
        for position, row in self._at(self.rows):
            ranges = ranges_for(relations, _trees_of(row))
            self.passages[position] = replace(row, conditions=row.conditions + ranges)

    def share_ranges(self, relations: Sequence[Node]) -> None:
        """Give the range of "A and B for n < c" to the display A too, if it has none."""
        for position, row in self._at(self.joined):
            ranges = row.conditions or ranges_for(relations, _trees_of(row))
            self.passages[position] = replace(row, conditions=ranges)

    def _at(self, positions: Sequence[int]) -> Iterator[tuple[int, Row]]:
        for position in positions:
            row = self.passages[position]
            assert isinstance(row, Row)
            yield position, row


def _trees_of(row: Row) -> list[Node]:
    return [formula.tree for formula in row.formulas if formula.tree]


def _is_equation(tree: Node) -> bool:
    return isinstance(tree, Chain) and tree.operators[0] in ("=", ":=")
