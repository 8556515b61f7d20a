"""A chain whose states are listed: from edges, a generator matrix, or a Python function."""

import difflib
import numbers
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from symqueue.algebra.rational import Value, is_number, total
from symqueue.errors import Inadmissible, SymqueueError, Undefined, located, suggestion
from symqueue.formula.evaluation import values
from symqueue.formula.evaluation.scope import Scope
from symqueue.formula.source import Source, source_of
from symqueue.formula.spelling import plain
from symqueue.limits import within
from symqueue.models.base import keyed
from symqueue.models.chain.rounding import Rounding, rounding_of
from symqueue.models.chain.system import ChainSystem
from symqueue.models.labels import is_list, not_negative, numeric
from symqueue.models.markov.finite import State

_MOST_DOUBTS = 3  # a list with more loose ends than this is meant to have them


def state_label(given: Any) -> State:
    """A whole number, some text, or a tuple of them. "2" and "(0, 1)" are read as they look."""
    if isinstance(given, numbers.Integral):
        return int(given)
    if isinstance(given, list | tuple) and given:
        return tuple(map(state_label, given)) if given[1:] else state_label(given[0])
    text = str(given) if getattr(given, "is_Symbol", False) else given
    if not isinstance(text, str) or not text.strip():
        raise SymqueueError(f"{given!r} is no state: use a whole number, text, or a list of them")
    text = " ".join(unicodedata.normalize("NFC", text).split())
    whole = r"(0|-?[1-9][0-9]{0,17})"
    if re.fullmatch(rf"{whole}|\( ?{whole}( ?, ?{whole})+ ?\)", text):
        return state_label([int(part) for part in re.findall(r"-?\d+", text)])
    return text


@dataclass
class Graph:
    """The rates out of each state. A generator's diagonal is kept, to be checked."""

    rows: dict[State, list[tuple[State, Source]]] = field(default_factory=dict)
    diagonal: dict[State, Source] = field(default_factory=dict)
    rounding: dict[State, Rounding] = field(default_factory=dict)  # of the rows with a diagonal
    is_open: bool = False  # any name in an edge makes a state, and so does a misspelt one

    def add(self, source: State, target: State, rate: Source) -> None:
        self.rows.setdefault(source, []).append((target, rate))
        self.rows.setdefault(target, [])

    def sources(self) -> list[Source]:
        rates = (rate for row in self.rows.values() for _, rate in row)
        return list(dict.fromkeys([*rates, *self.diagonal.values()]))

    def loose_ends(self, start: State | None) -> list[str]:
        """Remarks on the states that may be misspelt.

        Those are the states that nothing leads to, other than the start, and those that are never
        left and are named only once.
        """
        arrivals = Counter(to for at, row in self.rows.items() for to, _ in row if to != at)
        remarks = []
        unreached = [x for x in self.rows if not arrivals[x] and x != start and len(self.rows) > 1]
        for state in unreached[:_MOST_DOUBTS]:
            remarks.append(f"nothing leads to the state {values.show(state)}{self._alike(state)}")
        stuck = [x for x, row in self.rows.items() if not row and arrivals[x] == 1]
        for state in stuck if len(stuck) <= _MOST_DOUBTS else ():
            if (hint := self._alike(state)) or start is None:
                shown = values.show(state)
                remarks.append(f"the state {shown} is named only once, and is never left{hint}")
        return remarks

    def _alike(self, state: State) -> str:
        """A question about the state with the most similar name. Numbered ones are no slips."""
        if not isinstance(state, str):
            return ""
        stem = re.sub(r"\d", "", state)
        others = {
            x.casefold(): x
            for x in self.rows
            if isinstance(x, str) and re.sub(r"\d", "", x) != stem
        }
        near = difflib.get_close_matches(state.casefold(), others, n=1, cutoff=0.7)
        return f"; is it the same as {values.show(others[near[0]])}?" if near else ""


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


def _is_negative(rate: Source) -> bool:
    text = rate.formula if isinstance(rate.formula, str) else plain(rate.formula)
    return text.lstrip(" (").startswith("-")


def from_edges(edges: Any, states: list[State] | None) -> Graph:
    """From [source, target, rate] lists, or {(source, target): rate}. Parallel edges add up.

    A loop with a negative rate is the generator's diagonal, as a sparse matrix lists it.
    """
    if isinstance(edges, Mapping) and all(isinstance(key, tuple) for key in edges):
        edges = [(*key, rate) for key, rate in edges.items()]
    if isinstance(edges, str | Mapping) or not isinstance(edges, Iterable):
        raise SymqueueError('give a list such as [["up", "down", "lambda"]]', "edges")
    graph = Graph({state: [] for state in states or ()}, is_open=not states)
    given: dict[State, list[tuple[object, Source]]] = {}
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
        rate = source_of(edge[2], place)
        given.setdefault(ends[0], []).append((edge[2], rate))
        if ends[0] == ends[1] and _is_negative(rate) and ends[0] not in graph.diagonal:
            graph.diagonal[ends[0]] = rate
            graph.rows.setdefault(ends[0], [])
        else:
            graph.add(ends[0], ends[1], not_negative(rate))
    for state in graph.diagonal:
        graph.rounding[state] = rounding_of(*zip(*given[state], strict=True))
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
        columns = [given[column].to_numpy() for column in given.columns]  # each keeps its type
        given = {
            label: {name: column[i] for name, column in zip(row, columns, strict=True)}
            for i, (label, row) in enumerate(given.to_dict("index").items())
        }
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
        if str(kind := getattr(given, "dtype", "")) in ("float16", "float32") and given.ndim == 2:
            matrix = [list(map(kind.type, row)) for row in matrix]  # type: ignore[union-attr]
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
        entries, sources = [], []
        for column, entry in row.items():
            if entry is None or (isinstance(entry, str) and not entry.strip()):
                continue
            is_zero = isinstance(entry, numbers.Number) and entry == 0 and entry is not False
            if column != state and is_zero:
                continue
            place = f"generator: the row of state {values.show(state)}"
            source = numeric(source_of(entry, f"{place}, the column of {values.show(column)}"))
            if column == state:
                graph.diagonal[state] = source_of(entry, place)
            else:
                graph.add(state, column, source)
            entries.append(entry)
            sources.append(source)
        if state in graph.diagonal:
            graph.rounding[state] = rounding_of(entries, sources)
    return graph


class EdgeSystem(ChainSystem):
    def __init__(self, model: Any, scope: Scope) -> None:
        super().__init__(model, scope)
        self.graph: Graph = model.graph
        rates = dict.fromkeys(rate for row in self.graph.rows.values() for _, rate in row)
        self._values = {rate: self.non_negative(rate) for rate in rates}
        for state, source in self.graph.diagonal.items():
            self._check_row(state, source)

    @cached_property
    def _loose_ends(self) -> list[str]:
        return self.graph.loose_ends(self.model.start) if self.graph.is_open else []

    def admit(self, scope: Scope) -> None:
        super().admit(scope)
        for remark in self._loose_ends:
            scope.remark(remark)

    def _diagonal(self, source: Source) -> Value:
        with self.scope.reporting(source):
            return self.scope.number(self.scope.namespace.read(source, in_model=True))

    def _check_row(self, state: State, source: Source) -> None:
        out = total(rate for _, rate in self.given_moves(state))
        excess = self._diagonal(source) + out
        if excess == 0:
            return
        are_numbers = is_number(excess) and is_number(out)
        if are_numbers and self.graph.rounding[state].explains(excess, out):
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
        if all(is_number(x) and is_number(rows[at]) for at, x in diagonal.items()):
            if all(abs(rows[at]) * 50 <= -x for at, x in diagonal.items()):
                return "; if that is rounding, leave the diagonal empty to have it filled in"
            if len(rows) == 3 and all(x >= 0 for x in diagonal.values()):
                return "; if this is a list of edges, give it the header from,to,rate"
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
