"""A chain whose states are listed: from edges, a generator matrix, or a Python function."""

import numbers
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from flint import fmpq

from symqueue.algebra.rational import Value, is_number, total
from symqueue.errors import Inadmissible, SymqueueError, Undefined, located, suggestion
from symqueue.formula.evaluation import values
from symqueue.formula.evaluation.scope import Scope
from symqueue.formula.source import Source, source_of
from symqueue.formula.spelling import plain
from symqueue.limits import within
from symqueue.models.base import keyed
from symqueue.models.chain.system import ChainSystem
from symqueue.models.labels import is_list, not_negative
from symqueue.models.markov.finite import State

_ROUNDING = fmpq(1, 10**13)  # of a row of doubles, relative to its diagonal


def state_label(given: Any) -> State:
    """A whole number, some text, or a tuple of them. "2" and "(0, 1)" are read as they look."""
    if isinstance(given, numbers.Integral):
        return int(given)
    if isinstance(given, list | tuple) and given:
        return tuple(map(state_label, given)) if given[1:] else state_label(given[0])
    text = str(given) if getattr(given, "is_Symbol", False) else given
    if not isinstance(text, str) or not text.strip():
        raise SymqueueError(f"{given!r} is no state: use a whole number, text, or a list of them")
    text = " ".join(text.split())
    whole = r"(0|-?[1-9][0-9]{0,17})"
    if re.fullmatch(rf"{whole}|\( ?{whole}( ?, ?{whole})+ ?\)", text):
        return state_label([int(part) for part in re.findall(r"-?\d+", text)])
    return text


@dataclass
class Graph:
    """The rates out of each state. A generator's diagonal is kept, to be checked."""

    rows: dict[State, list[tuple[State, Source]]] = field(default_factory=dict)
    diagonal: dict[State, Source] = field(default_factory=dict)
    rounded: set[State] = field(default_factory=set)  # rows that were worked out in doubles

    def add(self, source: State, target: State, rate: Source) -> None:
        self.rows.setdefault(source, []).append((target, rate))
        self.rows.setdefault(target, [])

    def sources(self) -> list[Source]:
        rates = (rate for row in self.rows.values() for _, rate in row)
        return list(dict.fromkeys([*rates, *self.diagonal.values()]))


def listed_states(given: Any) -> list[State]:
    with located("states"):
        if not is_list(given) or isinstance(given, set | frozenset):
            raise SymqueueError('give a list of the states, such as ["up", "down"]')
        states = list(map(state_label, given))
        seen: set[State] = set()
        for state in states:
            if state in seen:
                raise SymqueueError(f"the state {values.show(state)} is given twice")
            seen.add(state)
    return states


def known_state(state: State, states: Mapping[State, Any]) -> State:
    if state not in states:
        words = [known for known in states if isinstance(known, str)]
        hint = suggestion(state, words) if isinstance(state, str) else ""
        some = ", ".join(map(values.show, list(states)[:12])) + ", ..." * (len(states) > 12)
        raise Undefined(f"there is no state {values.show(state)}{hint or f'; there are {some}'}")
    return state


def from_edges(edges: Any, states: list[State] | None) -> Graph:
    """From [source, target, rate] lists, or {(source, target): rate}. Parallel edges add up."""
    if isinstance(edges, Mapping) and all(isinstance(key, tuple) for key in edges):
        edges = [(*key, rate) for key, rate in edges.items()]
    if isinstance(edges, str | Mapping) or not isinstance(edges, Iterable):
        raise SymqueueError('give a list such as [["up", "down", "lambda"]]', "edges")
    graph = Graph({state: [] for state in states or ()})
    for number, edge in enumerate(edges, 1):
        with located(place := f"edges[{number}]"):
            if isinstance(edge, Mapping):
                keys = ("from", "to", "rate")
                edge = list(map(keyed(edge, keys, keys).get, keys))
            if not isinstance(edge, list | tuple) or len(edge) != 3:
                raise SymqueueError(f"an edge is [from, to, rate], not {edge!r}")
            ends = [state_label(end) for end in edge[:2]]
            for end in ends if states else ():
                known_state(end, graph.rows)
            graph.add(ends[0], ends[1], not_negative(source_of(edge[2], place)))
    return graph


def from_function(moves: Callable[[Any], Any], starts: list[Any], closed: bool) -> Graph:
    """From a function that gives {target: rate}, or such pairs. Unless `closed`, it is explored."""
    work = list(starts)
    graph = Graph({state_label(state): [] for state in work})
    for state in work:
        here, found = state_label(state), moves(state)
        with located(place := f"transitions({state!r})"):
            found = found.items() if isinstance(found, Mapping) else () if found is None else found
            for move in found if isinstance(found, Iterable) else [found]:
                if not isinstance(move, list | tuple) or len(move) != 2:
                    raise SymqueueError(f"a move is a pair (state, rate), not {move!r}")
                target, rate = move
                if rate == 0:
                    continue
                if (there := state_label(target)) not in graph.rows:
                    known_state(there, graph.rows) if closed else work.append(target)
                    within("states", len(work), "this chain, which may be infinite,")
                graph.add(here, there, not_negative(source_of(rate, place)))
    return graph


def _labelled_rows(given: Any, states: list[State] | None) -> dict[State, dict[State, Any]]:
    """Any accepted form of a matrix, as {row: {column: entry}}."""
    if hasattr(given, "columns") and hasattr(given, "to_dict"):  # a pandas DataFrame
        given = given.to_dict("index")
    if isinstance(given, Mapping):
        if not all(isinstance(row, Mapping) for row in given.values()):
            raise SymqueueError('each row must be a table, such as up = { down = "lambda" }')
        rows = {
            state: dict(zip(listed_states(list(row)), row.values(), strict=True))
            for state, row in zip(listed_states(list(given)), given.values(), strict=True)
        }
        known = dict.fromkeys(states or rows)
        for state in (*rows, *(column for row in rows.values() for column in row)):
            known_state(state, known)
        return {state: rows.get(state, {}) for state in known}
    if hasattr(given, "todok") and hasattr(given, "nnz"):  # a SciPy sparse matrix
        widths = [given.shape[1]] * given.shape[0]
        entries = list(given.todok().items())
    else:
        matrix = given.tolist() if hasattr(given, "tolist") else given
        if not is_list(matrix) or not all(map(is_list, matrix)):
            raise SymqueueError(
                "give the rows of a square matrix; a model file may name a CSV file"
            )
        widths = list(map(len, matrix))
        entries = [((i, j), x) for i, row in enumerate(matrix) for j, x in enumerate(row)]
    labels = states or list(range(len(widths)))
    if len(labels) != len(widths):
        raise SymqueueError(f"there are {len(widths)} rows, but {len(labels)} states")
    for number, width in enumerate(widths, 1):
        if width != len(widths):
            raise SymqueueError(
                f"the matrix must be square, but row {number} of {len(widths)} has {width} entries"
            )
    rows = {label: {} for label in labels}
    for (i, j), entry in entries:
        rows[labels[i]][labels[j]] = entry
    return rows


def from_generator(given: Any, states: list[State] | None) -> Graph:
    """An empty entry is 0, or on the diagonal whatever makes its row sum to 0."""
    with located("generator"):
        rows = _labelled_rows(given, states)
    graph = Graph({state: [] for state in rows})
    for state, row in rows.items():
        for column, entry in row.items():
            if entry is None or (isinstance(entry, str) and not entry.strip()):
                continue
            if column != state and isinstance(entry, numbers.Number) and entry == 0:
                continue
            place = f"generator: the row of state {values.show(state)}"
            source = source_of(entry, f"{place}, the column of {values.show(column)}")
            if column == state:
                graph.diagonal[state] = source_of(entry, place)
            else:
                graph.add(state, column, source)
            text = plain(source.formula) if source.text is None else source.text  # type: ignore[arg-type]
            long = re.search(r"\.\d", text) and re.search(r"[1-9][\d.]{13}", text)
            if long or isinstance(entry, float) or getattr(entry, "is_Float", False):
                graph.rounded.add(state)
    return graph


class EdgeSystem(ChainSystem):
    def __init__(self, model: Any, scope: Scope) -> None:
        super().__init__(model, scope)
        self.graph: Graph = model.graph
        rates = dict.fromkeys(rate for row in self.graph.rows.values() for _, rate in row)
        self._values = {rate: self.non_negative(rate) for rate in rates}
        for state, source in self.graph.diagonal.items():
            self._check_row(state, source)

    def _diagonal(self, source: Source) -> Value:
        with self.scope.reporting(source):
            return self.scope.number(self.scope.namespace.read(source, in_model=True))

    def _check_row(self, state: State, source: Source) -> None:
        out = total(rate for _, rate in self.given_moves(state))
        excess = self._diagonal(source) + out
        if excess == 0:
            return
        rounded = state in self.graph.rounded and is_number(excess) and is_number(out)
        if rounded and abs(excess) <= out * _ROUNDING:
            self.scope.remark("the diagonal is off by rounding; the other entries are used")
            return
        raise SymqueueError(
            f"each row of a generator must sum to 0, but the row of state {values.show(state)} "
            f"sums to {values.show(excess)}{self._diagnosis()}",
            source.place.partition(": the row")[0],
        )

    def _diagnosis(self) -> str:
        diagonal = {x: self._diagonal(source) for x, source in self.graph.diagonal.items()}
        rows, columns = ({x: diagonal.get(x, 0) for x in self.graph.rows} for _ in range(2))
        for state in self.graph.rows:
            for target, rate in self.given_moves(state):
                rows[state] += rate
                columns[target] += rate
        if all(found == 1 for found in rows.values()):
            return "; this is a stochastic matrix P, and P - I is a generator with the same law"
        if all(found == 0 for found in columns.values()):
            return "; the columns sum to 0, so the matrix may be transposed"
        if all(found == 0 for found in diagonal.values()):
            return "; leave the diagonal empty to have it filled in"
        return ""

    def candidates(self) -> Iterable[State]:
        return self.graph.rows

    def given_moves(self, state: State) -> Iterator[tuple[State, Value]]:
        moves = ((target, self._values[rate]) for target, rate in self.graph.rows[state])
        return ((target, rate) for target, rate in moves if rate != 0)

    def candidate(self, given: Value) -> State:
        state = values.definite(given)
        if isinstance(state, str) and state not in self.graph.rows and state.strip():
            state = state_label(state)
        return known_state(state, self.graph.rows)

    def coordinates(self, state: State) -> tuple[Value, ...]:
        return state if len(self.model.names) > 1 else (state,)

    def initial_state(self) -> State | None:
        if self.model.start is None:
            return None
        with located("initial"):
            if not self.exists(state := self.candidate(self.model.start)):
                raise Inadmissible("this state is not kept")
        return state
