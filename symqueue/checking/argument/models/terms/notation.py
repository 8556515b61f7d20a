"""The notation that textbooks use for a model, and which of its quantities each name stands for."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from symqueue.checking.argument.models.terms.glosses import Gloss
from symqueue.checking.argument.models.terms.names import OF_THE_STATE, Names
from symqueue.formula.expression import name_tree
from symqueue.formula.spelling import plain
from symqueue.formula.tree import (
    Add,
    Apply,
    Call,
    Chain,
    Div,
    Mul,
    Name,
    Neg,
    Node,
    Number,
    Unknown,
    walk,
)
from symqueue.models.birth_death.model import BirthDeath
from symqueue.models.queues.measures import StationSystem
from symqueue.models.queues.model import Queue

STATE = "#"  # marks a variable of the state, which an index of the same name is not
LAWS = ("p", "P")

# Each name has the reading that is taken, and then any that other textbooks have.
_MEANS = {
    **dict.fromkeys(["L", "N", "L_sys", "N_sys"], ("L",)),
    **dict.fromkeys(["L_q", "N_q", "L_w", "N_w", "L_queue", "N_queue"], ("Lq",)),
    **dict.fromkeys(["L_s", "N_s"], ("L", "busy")),
    **dict.fromkeys(["T", "R", "W_sys", "T_sys"], ("W",)),
    **dict.fromkeys(["W_q", "T_q", "T_w", "W_queue", "T_queue"], ("Wq",)),
    **dict.fromkeys(["W_s", "T_s"], ("W", "service")),
    "Q": ("Lq", "L"),
    "W": ("Wq", "W"),
}
_WITHOUT_A_MEAN = {
    **{name: readings for name, readings in _MEANS.items() if "_" in name},
    **{f"lambda_{word}": ("throughput",) for word in ("e", "ef", "eff", "effective")},
    **{f"{p}_{word}": ("blocking",) for p in LAWS for word in ("b", "block", "blocking", "loss")},
    **{f"{p}_{word}": ("delay",) for p in (*LAWS, "Pi") for word in ("w", "wait", "q", "delay")},
    "L": ("L",),
    "W": ("W", "Wq"),
}
_IN_THE_SYSTEM, _IN_THE_QUEUE = ("N", "L"), ("N_q", "L_q")
_CONTINUOUS = [(Name(letter),) for letter in "tuxyz"]
_SKILL_SETS = {"cal(S)": "servers", "cal(C)": "types"}
_SKILL_FUNCTIONS = {"S": "skilled", "cal(S)": "skilled", "cal(C)": "C"}
_SPELLING = re.compile(r"(E\()?(bar\()?([A-Za-z]+)\)?(?:_([A-Za-z]+))?\)*")


class Binding(NamedTuple):
    """A name as the paper spells it, what it is taken for, and what else it may stand for."""

    name: str
    meaning: Node
    others: tuple[Node, ...] = ()


def _spelt(node: Node) -> tuple[str, bool]:
    """The W_q of E[W_Q], and whether a mean is taken of it."""
    match = _SPELLING.fullmatch(plain(node))
    if match is None or (match[1] and match[2]):
        return "", False
    return match[3] + (f"_{match[4].lower()}" if match[4] else ""), bool(match[1] or match[2])


def _readings(node: Node) -> tuple[str, ...]:
    name, is_a_mean = _spelt(node)
    return (_MEANS if is_a_mean else _WITHOUT_A_MEAN).get(name, ())


def is_an_event(node: Node) -> bool:
    """Whether a name is like P_{n>k}, whose subscript is no state."""
    scripts = node.subscripts if isinstance(node, Name | Unknown) else ()
    return any(isinstance(part, Chain) for script in scripts for part in walk(script))


class Habits(NamedTuple):
    """What a whole paper shows of its own notation."""

    named: frozenset[str] = frozenset()  # quantities with a name that can mean nothing else
    transforms: frozenset[str] = frozenset()  # the P of P(z), whose P(1) is no probability


def habits_of(trees: Iterable[Node]) -> Habits:
    nodes = {x for tree in trees for x in walk(tree) if isinstance(x, Name | Call | Unknown)}
    applied = (x for x in nodes if isinstance(x, Unknown) and not x.subscripts)
    return Habits(
        frozenset(found[0] for node in nodes if len(found := _readings(node)) == 1),
        frozenset(x.base for x in applied if x.arguments in _CONTINUOUS),
    )


@dataclass(frozen=True, eq=False)
class Notation:
    names: Names
    habits: Habits = field(default_factory=Habits)
    glosses: Mapping[str, Gloss] = field(default_factory=dict)

    @cached_property
    def station(self) -> Queue | None:
        model = self.names.model
        return model if isinstance(model, Queue) and model.system is StationSystem else None

    @cached_property
    def count(self) -> str | None:
        """The variable of a model whose whole state is one number of customers."""
        model = self.names.model
        if isinstance(model, Queue | BirthDeath) and len(model.variables) == 1:
            return model.variables[0]
        return None

    def size(self, role: str) -> Node | None:
        """The servers "c", the capacity "K" or the population "N" of a named queue."""
        if self.station is None or role not in self.station.counts:
            return None
        letter, source = self.station.counts[role]
        return Name(letter) if letter else self.names.space.read(source, in_model=True)

    def measure(self, node: Node) -> Binding | None:
        """What a name such as L_Q, \\bar W, E[T] or P_B stands for."""
        if isinstance(node, Name) and not node.subscripts and node.base in _SKILL_SETS:
            return self._of_skills(node.base)
        readings = _readings(node)
        if self.count is None or not readings or self._holds_a_parameter(node):
            return None
        if self.disowning(node):
            return None
        gloss = self.glosses.get(_spelt(node)[0])
        said = gloss.readings if gloss else ()
        if self.station is None:
            mean = Call("E", (Name(STATE + self.count),))
            return Binding(plain(node), mean) if readings == ("L",) else None
        if gloss and not said[1:]:
            usual = [x for x in readings if gloss.is_loose and x not in said]
            return Binding(plain(node), self._measured(said[0]), tuple(map(self._measured, usual)))
        if said:
            readings = tuple(dict.fromkeys((*(x for x in readings if x in said), *said)))
            readings = readings[:1] if _spelt(node)[0].endswith(("_q", "_queue")) else readings
        first, *others = readings
        others = [other for other in others if other not in self.habits.named]
        is_own = self.names.is_quantity(plain(node))
        if others and first in self.habits.named and not is_own:
            first, others = others[0], [first]
        return Binding(plain(node), self._measured(first), tuple(map(self._measured, others)))

    def disowning(self, node: Node) -> str:
        """The words, if any, by which the text makes a textbook's name something else."""
        if not self.glosses or self.count is None:
            return ""
        name = _spelt(node)[0]
        if isinstance(node, Name | Unknown) and node.base in (*LAWS, "pi") and not _readings(node):
            name = f"{node.base}_n" if node != Name(node.base) else ""
        elif name not in _MEANS | _WITHOUT_A_MEAN:
            return ""
        gloss = self.glosses.get(name)
        if gloss is None:
            return ""
        known = {*gloss.readings}
        if self.station is None:
            known &= {"L", "pi"}
        elif self.size("N"):
            known -= {"interarrival"}  # a finite population has no one rate of arrivals
        return "" if known else gloss.words

    def _holds_a_parameter(self, node: Node) -> bool:
        """Whether it is like P_B where B is the capacity, or E[N] where N is the population."""
        inner = node.arguments[0] if isinstance(node, Call) else node
        if not isinstance(inner, Name):
            return True
        parts = [inner, *(inner.subscripts if inner.base in LAWS else ())]
        return any(plain(part) in self.names.space.parameters for part in parts)

    def _measured(self, reading: str) -> Node:
        if reading == "service":
            return Div(Number("1"), Name("mu"))
        if reading == "interarrival":
            return Div(Number("1"), Name("lambda"))
        if reading == "busy":
            return Div(self._measured("throughput"), Name("mu"))
        return Name(reading, owner=None if self.names.is_quantity(reading) else "model")

    def _of_skills(self, name: str) -> Binding | None:
        quantity = _SKILL_SETS[name]
        return Binding(name, Name(quantity)) if self.names.is_quantity(quantity) else None

    def function(self, node: Name | Unknown, whole_numbers: Iterable[str]) -> Binding | None:
        """The quantity that p_n, P(n) or S(i) applies. P(z) is none: its argument is no count."""
        arguments = (*node.subscripts, *(node.arguments if isinstance(node, Unknown) else ()))
        if len(arguments) != 1:
            return None
        applied = isinstance(node, Unknown)
        if applied and self.names.is_quantity(_SKILL_FUNCTIONS.get(node.base, ""), 1):
            return Binding(f"{node.base}(i)", Call(_SKILL_FUNCTIONS[node.base], (Name("i"),)))
        if self.count is None or node.base not in LAWS or not self.names.is_quantity("pi", 1):
            return None
        if applied and node.base in self.habits.transforms:
            return None
        counts = {*whole_numbers, *self.names.space.sizes, *self.names.space.definitions}
        counts |= set(self.names.model.aliases if self.names.model else ()) - {"lambda", "mu"}
        for part in walk(arguments[0]):
            if isinstance(part, Name) and part.base not in counts:
                return None
            if isinstance(part, Apply | Div | Unknown | Call) or "." in getattr(part, "text", ""):
                return None
        spelling = f"{node.base}(n)" if applied else f"{node.base}_n"
        return Binding(spelling, Call("pi", (Name("n"),)))

    def random_variable(self, node: Name) -> Binding | None:
        """What N, N_q or W_q stands for under an expectation or a probability."""
        name = node.base + "".join(f"_{plain(script).lower()}" for script in node.subscripts)
        if self.count is None or self.names.is_input(name):
            return None
        state, servers = Name(STATE + self.count), self.size("c")
        counted = "L" if name in _IN_THE_SYSTEM else "Lq" if name in _IN_THE_QUEUE else ""
        gloss = self.glosses.get(name) if name in _MEANS else None
        if gloss and counted not in gloss.readings:
            counted = gloss.readings[0] if len(gloss.readings) == 1 else ""
        if counted == "L":
            return Binding(f"the random variable {plain(node)}", state)
        if counted == "Lq" and servers is not None:
            waiting = Apply("pos", (Add((state, Neg(servers))),))
            usual = (state,) if gloss and gloss.is_loose and name not in _IN_THE_QUEUE else ()
            return Binding(f"the random variable {plain(node)}", waiting, usual)
        return self._random_time(node) if node.base == "W" or name == "T_q" else None

    def _random_time(self, node: Name) -> Binding | None:
        """The time whose mean E[W] is taken for. A bare T may be any time, and is not read."""
        mean = self.measure(Call("E", (node,))) if self.station else None
        if mean is None:
            return None
        times = {"W": "sojourn", "Wq": "waiting", "service": "service_time"}
        by_mean = {self._measured(key): Name(STATE + time) for key, time in times.items()}
        if mean.meaning not in by_mean:
            return None
        others = tuple(by_mean[other] for other in mean.others if other in by_mean)
        return Binding(f"the random variable {plain(node)}", by_mean[mean.meaning], others)

    def loads(self, name: str) -> list[Node]:
        """The load in all and on each server, first the one that this name usually has."""
        if not all(map(self.names.is_constant, ("lambda", "mu"))):
            return []
        offered, servers = Div(Name("lambda"), Name("mu")), self.size("c")
        if servers is None or servers == Number("1"):
            return [offered]
        each = Div(Name("lambda"), Mul((servers, Name("mu"))))
        return [each, offered] if name == "rho" else [offered, each]

    def usual_values(self, name: str) -> list[Node]:
        """What an undefined symbol most often stands for, the likeliest first."""
        found = [*self.loads(name), *map(name_tree, sorted(self.names.space.parameters))]
        if self.station:
            found += map(self._measured, ("L", "Lq", "W", "Wq", "throughput", "blocking", "delay"))
        return found

    def usual_counts(self) -> list[Node]:
        """What an undefined whole number most often stands for."""
        sets = (Name(x) for x in _SKILL_SETS.values() if self.names.is_quantity(x))
        sizes = map(name_tree, sorted(self.names.space.sizes))
        return [*sizes, *(Apply("abs", (each,)) for each in sets)]


def moment(call: Call) -> Node | None:
    """E or Prob as they are, and a variance or a covariance by way of E."""
    own, given = call.arguments[: call.given], call.arguments[call.given or len(call.arguments) :]
    if len(own) != (2 if call.base == "Cov" else 1) or len(given) > 1:
        return None
    if call.base in OF_THE_STATE:
        return call

    def mean(value: Node) -> Node:
        return Call("E", (value, *given), given=1 if given else None)

    first, second = own[0], own[-1]
    return Add((mean(Mul((first, second))), Neg(Mul((mean(first), mean(second))))))
