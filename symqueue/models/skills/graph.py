"""The compatibility graph of servers and customer types, which the skill-based models share."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from symqueue.algebra.rational import Value
from symqueue.errors import SymqueueError, located
from symqueue.models.base import System, quantity
from symqueue.models.labels import Label, as_typed, find, in_order, is_list, label_of


@dataclass(frozen=True)
class Skills:
    """Server j, counted from 0 in label order, serves the types at the positions `serves[j]`."""

    servers: tuple[Label, ...]
    types: tuple[Label, ...]
    serves: tuple[frozenset[int], ...]

    @property
    def words(self) -> list[str]:
        return [label for label in (*self.servers, *self.types) if isinstance(label, str)]

    def served_by(self, servers: Iterable[int]) -> frozenset[int]:
        """C(S): the types that at least one of the servers can serve."""
        return frozenset().union(*(self.serves[j] for j in servers))

    def serving(self, i: int) -> list[int]:
        """S(i): the servers that can serve type i."""
        return [j for j, types in enumerate(self.serves) if i in types]

    def server(self, label: Value) -> int:
        return find(label, self.servers, "server")

    def type(self, label: Value) -> int:
        return find(label, self.types, "customer type")

    def server_set(self, given: Value) -> frozenset[int]:
        """A set of servers, or a single one, from a formula."""
        return frozenset(map(self.server, given if isinstance(given, frozenset) else [given]))


def read_skills(given: Any, arrival: Any = None) -> Skills:
    """From {server: types} or a 0/1 matrix with a row a type. `arrival` may name further types."""
    with located("skills"):
        table, types = _from_table(given) if isinstance(given, Mapping) else _from_matrix(given)
        if not table or not any(table.values()):
            raise SymqueueError("at least one server must have a skill")
    if isinstance(arrival, Mapping):
        with located("arrival"):
            named = [as_typed(key, types) for key in arrival]
            extra = [label for label in named if label not in types]
            if extra and not set(types) <= set(named):
                find(
                    extra[0], in_order(types), "customer type"
                )  # more likely a slip than a new type
            types += extra
    elif is_list(arrival) and set(types) <= set(range(1, len(arrival) + 1)):
        types = list(range(1, len(arrival) + 1))
    with located("skills"):
        servers, ordered = in_order(list(table)), in_order(types)
    position = {label: i for i, label in enumerate(ordered)}
    return Skills(
        servers, ordered, tuple(frozenset(position[i] for i in table[j]) for j in servers)
    )


def _from_table(given: Mapping[Any, Any]) -> tuple[dict[Label, list[Label]], list[Label]]:
    table: dict[Label, list[Label]] = {}
    for server, types in given.items():
        if not is_list(types):
            raise SymqueueError(f"server {server} needs a list of customer types, not {types!r}")
        if label_of(server) in table:
            raise SymqueueError(f"server {server} is given twice")
        listed = sorted(types, key=str) if isinstance(types, set | frozenset) else types
        table[label_of(server)] = [label_of(label) for label in listed]
    listed = getattr(given, "types", ())  # a labelled matrix also has types that nobody serves
    return table, [*listed, *(label for types in table.values() for label in types)]


def _from_matrix(given: Any) -> tuple[dict[Label, list[Label]], list[Label]]:
    rows = given.tolist() if hasattr(given, "tolist") else given
    if not is_list(rows) or not len(rows) or not all(map(is_list, rows)):
        raise SymqueueError(
            "give a table such as { 1 = [1, 2], 2 = [1] }, or a matrix of 0s and 1s"
        )
    for i, row in enumerate(rows, 1):
        if len(row) != len(rows[0]) or any(entry not in (0, 1) for entry in row):
            raise SymqueueError(
                f"row {i} of the matrix must hold {len(rows[0])} entries, each 0 or 1"
            )
    table: dict[Label, list[Label]] = {
        j + 1: [i for i, row in enumerate(rows, 1) if row[j]] for j in range(len(rows[0]))
    }
    return table, list(range(1, len(rows) + 1))


class SkillSystem(System):
    """The quantities that describe the graph itself."""

    @property
    def graph(self) -> Skills:
        return self.model.skills

    @quantity(needs_law=False)
    def servers(self) -> frozenset[Label]:
        """The set of servers."""
        return frozenset(self.graph.servers)

    @quantity(needs_law=False)
    def types(self) -> frozenset[Label]:
        """The set of customer types."""
        return frozenset(self.graph.types)

    @quantity(needs_law=False)
    def C(self, S: Value) -> frozenset[Label]:
        """The customer types that a server, or some server of a set, can serve."""
        return frozenset(
            self.graph.types[i] for i in self.graph.served_by(self.graph.server_set(S))
        )

    @quantity(needs_law=False)
    def skilled(self, i: Value) -> frozenset[Label]:
        """The servers that can serve type i, or some type of a set."""
        types = map(self.graph.type, i if isinstance(i, frozenset) else [i])
        return frozenset(self.graph.servers[j] for k in types for j in self.graph.serving(k))
