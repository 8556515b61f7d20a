"""The textbook queues by name. Each is a birth-and-death process, and is solved as one.

In Kendall's notation M/M/c/K/N has c servers, room for K customers in all, and N sources, each of
which calls at rate λ while it has no customer inside. The multiclass Erlang model and the shared
buffer have one variable for each class.
"""

import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from symqueue.errors import SymqueueError, suggestion
from symqueue.formula.evaluation.scope import Scope
from symqueue.formula.expression import name_tree
from symqueue.formula.names import Vocabulary
from symqueue.formula.source import Source, source_of
from symqueue.formula.syntax.reading import Reader
from symqueue.formula.tree import Add, Apply, Name, Neg, Node, Number, unplaced
from symqueue.models.base import Model, System
from symqueue.models.labels import (
    Label,
    by_label,
    in_order,
    is_list,
    label_of,
    named_rates,
    not_negative,
    rate_name,
    spelling,
)
from symqueue.models.queues.measures import BufferSystem, LinkSystem, StationSystem
from symqueue.models.queues.times import TIMES

_KENDALL = {
    "erlang-b": "M/M/c/c",
    "erlang-c": "M/M/c",
    "engset": "M/M/c/c/N",
    "machine-repair": "M/M/c/inf/N",
}
_NAMES = [*_KENDALL, "multiclass-erlang", "shared-buffer"]
_ENDLESS = ("", "inf", "infty", "\\infty", "infinity", "∞", "oo")
_FIELDS = {"c": "servers", "K": "capacity", "N": "population"}


def _formula(text: str, names: Iterable[str]) -> Source:
    """A formula of the definition, read apart from the document's notation."""
    return Source(unplaced(Reader(Vocabulary(frozenset(names))).expression(text)))


def _or_symbol(given: Any, name: str, field: str) -> Source:
    return (
        Source(name_tree(name), field) if given is None else not_negative(source_of(given, field))
    )


def _class_labels(*fields: Any) -> tuple[Label, ...]:
    for given in fields:
        if isinstance(given, Mapping) and given:
            return in_order([*map(label_of, given)])
        if is_list(given) and len(given):
            return tuple(range(1, len(given) + 1))
    return (1, 2)


class Queue(Model):
    """A textbook queue: `Queue("M/M/c/K", servers=2)`, `Queue("erlang-b")`.

    Rates and sizes that are left out are symbols. `capacity` counts all customers, except in the
    shared buffer, where it counts the waiting places. `sizes` are the servers that a customer of
    each class holds in the multiclass Erlang model.
    """

    kind = "queue"
    system: type[System] = StationSystem  # type: ignore[misc]
    damping = None

    def __init__(
        self,
        name: str,
        arrival: Any = None,
        service: Any = None,
        servers: Any = None,
        capacity: Any = None,
        population: Any = None,
        sizes: Any = None,
    ) -> None:
        given = {"servers": servers, "capacity": capacity, "population": population, "sizes": sizes}
        given = {field: value for field, value in given.items() if value is not None}
        self.name = re.sub(r"[\s_]+", "-", str(name).strip())
        self.aliases: dict[str, Source] = {}
        # The sizes by their names in the definition, each with the name that formulas use, if any.
        self.counts: dict[str, tuple[str | None, Source]] = {}
        if self.name.lower() == "multiclass-erlang":
            self._link(arrival, service, given)
        elif self.name.lower() == "shared-buffer":
            self._buffer(arrival, service, given)
        else:
            self._station(arrival, service, given)
        for field in given:
            raise SymqueueError(f"{self.name} leaves no room for this field", field)

    def _size(self, role: str, letter: str, field: str, given: dict[str, Any]) -> None:
        if letter not in self.aliases:
            self.aliases[letter] = _or_symbol(given.pop(field, None), letter, field)
        self.counts[role] = (letter, self.aliases[letter])

    def _define(self, births: list[str], deaths: list[str], keep: str | None) -> None:
        names = [*self.variables, *self.rates, *self.counts]
        self.births = [_formula(text, names) for text in births]
        self.deaths = [_formula(text, names) for text in deaths]
        self.keep = _formula(keep, names) if keep else None

    def _kendall(self) -> list[str]:
        parts = _KENDALL.get(self.name.lower(), self.name).replace("-", "").split("/")
        if not 3 <= len(parts) <= 5 or not parts[2]:
            hint = suggestion(self.name, _NAMES) or (
                f"; write M/M/c, M/M/c/K or M/M/c/K/N, or one of {', '.join(_NAMES)}"
            )
            raise SymqueueError(f'there is no queue called "{self.name}"{hint}', "name")
        if [part.upper() for part in parts[:2]] != ["M", "M"]:
            raise SymqueueError(f"{self.name} is no Markov queue; only M/M/... is solved", "name")
        return parts[2:]

    def _station(self, arrival: Any, service: Any, given: dict[str, Any]) -> None:
        self.variables, self.rates, self.random_times = ["n"], ["lambda", "mu"], TIMES
        self.aliases["lambda"] = _or_symbol(arrival, "lambda", "arrival")
        self.aliases["mu"] = _or_symbol(service, "mu", "service")
        for (role, field), part in zip(_FIELDS.items(), self._kendall(), strict=False):
            if re.fullmatch(r"[0-9]{1,9}", part):
                self.counts[role] = (None, source_of(int(part), "name"))
            elif re.fullmatch(r"[A-Za-mo-z]", part):
                self._size(role, part, field, given)
            elif part.lower() not in _ENDLESS:
                raise SymqueueError(
                    f'"{part}" should be a whole number, inf, or a letter other than n', "name"
                )
        self._define(
            ["(N - n)*lambda" if "N" in self.counts else "lambda"],
            ["min(n, c)*mu" if "c" in self.counts else "n*mu"],
            "n <= K" if "K" in self.counts else None,
        )
        notation = _KENDALL.get(self.name.lower(), self.name)
        calls = "Each source without a customer inside calls" if "N" in self.counts else None
        self.description = (  # type: ignore[misc]
            f"The {notation} queue holds $n$ customers. {calls or 'Customers arrive'} at rate "
            "$lambda$, and each busy server works at the exponential rate $mu$."
        )

    def _classes(self, arrival: Any, service: Any, *others: Any) -> list[str]:
        """Name the variables and rates. The labels come back as they stand in subscripts."""
        self.classes = _class_labels(*others, arrival, service)
        self.words = [k for k in self.classes if isinstance(k, str)]
        self.variables = [rate_name("n", k) for k in self.classes]
        self.aliases |= named_rates(arrival, self.classes, "arrival", "lambda")
        self.aliases |= named_rates(service, self.classes, "service", "mu")
        self.rates = list(self.aliases)
        return list(map(spelling, self.classes))

    def _link(self, arrival: Any, service: Any, given: dict[str, Any]) -> None:
        self.system = LinkSystem
        sizes = given.pop("sizes", 1)
        labels = self._classes(arrival, service, sizes)
        held = by_label(sizes, self.classes, "sizes")
        for k in self.classes:
            self.counts[rate_name("b", k)] = (None, held.get(k) or source_of(1))
        self._size("C", "C", "servers" if "servers" in given else "capacity", given)
        self._define(
            [f"lambda_{k}" for k in labels],
            [f"n_{k}*mu_{k}" for k in labels],
            " + ".join(f"b_{k}*n_{k}" for k in labels) + " <= C",
        )
        self.description = (  # type: ignore[misc]
            "Customers of class $k$ arrive at rate $lambda_k$, hold some of the $C$ servers for an "
            "exponential time of rate $mu_k$, and are lost if too few are free."
        )

    def _buffer(self, arrival: Any, service: Any, given: dict[str, Any]) -> None:
        self.system = BufferSystem
        labels = self._classes(arrival, service)
        self._size("R", "R", "capacity", given)
        self._define(
            [f"lambda_{k}" for k in labels],
            [f"mu_{k}" for k in labels],
            " + ".join(f"pos(n_{k} - 1)" for k in labels) + " <= R",
        )
        self.description = (  # type: ignore[misc]
            "Queue $k$ has arrivals at rate $lambda_k$ and one server of rate $mu_k$. All queues "
            "share $R$ waiting places, and a customer who needs one when none is free is lost."
        )

    def random_variable(self, mean: str, name: Callable[[str], Name], owner: str) -> Node | None:
        if self.system is not StationSystem:
            return None
        if mean not in ("Lq", "L_q"):
            return name({"L": "n", "W": "sojourn"}.get(mean, "waiting"))
        if "c" not in self.counts:
            return Number("0")
        letter, given = self.counts["c"]
        is_plain = letter is None or given.formula in (letter, Name(letter))
        servers = (
            given.formula if letter is None else Name(letter, owner=None if is_plain else owner)
        )
        assert isinstance(servers, Node)
        return Apply("pos", (Add((name("n"), Neg(servers))),))

    def floors(self, scope: Scope) -> tuple[int, ...]:
        """The lowest level of each variable: a queue's are counts."""
        return (0,) * len(self.variables)

    def sizes(self) -> Iterable[Source]:
        return [source for _, source in self.counts.values()]

    def __repr__(self) -> str:
        return f"<{self.name} queue>"
