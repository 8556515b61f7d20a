"""The design algorithm of Adan, Boon, Bušić, Mairesse and Weiss (2013), Section 3.

Many servers work first come first served under overload, and customers abandon. Type i is to wait
W, so it is served at the rate λ_i (1 − F_i(W)). The priority classes, from the least preferred up,
each take all their servers that are left, and form subsystems. In each, the served types and the
chosen division of labour make an infinite matching model. By Little's law, (4),

    n_j = λ̂ Σ_i r(i, j) m_ij

servers of type j are busy, where λ̂ is the subsystem's rate of service and m_ij a mean service time.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

from flint import fmpq

from symqueue.algebra import functions
from symqueue.algebra.fields import Number
from symqueue.algebra.rational import Value, divide, total
from symqueue.errors import Inadmissible, SymqueueError, Undefined, located
from symqueue.formula.evaluation.scope import Scope
from symqueue.formula.evaluation.values import show
from symqueue.formula.expression import name_tree
from symqueue.formula.names import subscripted
from symqueue.formula.source import Source
from symqueue.models.base import Model, Step, choice, quantity
from symqueue.models.distributions import Duration, Written, read_patience, read_service_times
from symqueue.models.labels import (
    Label,
    by_label,
    is_list,
    label_of,
    named_rates,
    rate_name,
)
from symqueue.models.skills import pooling
from symqueue.models.skills.fcfs import GraphSystem, Rates
from symqueue.models.skills.graph import Skills, read_skills
from symqueue.solvers.bipartite.assignment import Edge
from symqueue.solvers.bipartite.hall import network

ROUNDINGS = ("nearest", "up", "down")


class Subsystem(NamedTuple):
    types: list[int]
    servers: list[int]


class StaffingSystem(GraphSystem):
    def __init__(self, model: "Staffing", scope: Scope) -> None:
        super().__init__(model, scope)
        self.arrival = self.exact_rates("lambda", self.graph.types)
        self.shares = self.exact_rates("beta", self.graph.servers)
        self.targets = self.exact_rates("W", range(1, len(model.classes) + 1))
        self.patience = {i: each.duration(scope) for i, each in model.patience.items()}
        self.service: dict[Edge, Duration] = {
            edge: each.duration(scope) for edge, each in model.service.items()
        }
        self.level = {i: k for k, part in enumerate(model.classes) for i in part.types}

    @cached_property
    def staying(self) -> list[Value]:
        """1 − F_i(W)."""
        return [
            self.patience[i].tail(self.targets[k], self.scope.facts) if i in self.patience else 1
            for i, k in sorted(self.level.items())
        ]

    def served_rate(self, level: int) -> Value:
        """λ̂."""
        return total(self.arrival[i] * self.staying[i] for i in self.model.classes[level].types)

    @cached_property
    def _rates(self) -> list[Rates]:
        for longer, shorter in pairwise(self.targets):
            self.scope.assume(
                self.scope.facts.compare(longer, ">", shorter),
                f"each class must wait less than the one before, but {show(shorter)} follows "
                f"{show(longer)}",
            )
        return [self._design(level) for level in range(len(self.targets))]

    def _design(self, level: int) -> Rates:
        part, whole = self.model.classes[level], self.served_rate(level)
        names = show(pooling.labelled(part.servers, self.graph.servers))
        if whole == 0:
            raise Inadmissible(f"no customer of class {level + 1} stays for its target wait")
        given = [self.shares[j] for j in part.servers]
        shares = pooling.unit_shares(given, self.scope, f"the shares of the servers {names}")
        beta = dict(zip(part.servers, shares, strict=True))
        alpha = {i: divide(self.arrival[i] * self.staying[i], whole) for i in part.types}
        found = network(
            self.graph.serves,
            (alpha.get(i, 0) for i in range(len(self.graph.types))),
            (beta.get(j, 0) for j in range(len(self.graph.servers))),
        )
        pooling.assume_pooled(self.graph, found, self.scope, "this design is infeasible")
        return Rates(pooling.eliminated(found), self.scope)

    def admit(self, scope: Scope) -> None:
        scope.notes.absorb(self._rates[0].notes)

    @quantity()
    def r(self, i: Value, j: Value) -> Number:
        """The fraction of the services in its subsystem that pair type i with server type j."""
        edge = self.edge(i, j)
        return self._rates[self.level[edge[0]]][edge]

    @quantity()
    def flow(self, i: Value, j: Value) -> Number:
        """The rate at which servers of type j serve type i."""
        return self.r(i, j) * self.field.of(self.served_rate(self.level[self.graph.type(i)]))

    @quantity(needs_law=False)
    def m(self, i: Value, j: Value) -> Value:
        """The mean time for which a server of type j serves type i."""
        if self.edge(i, j) not in self.service:
            raise Undefined(f"server {j} does not serve type {i}")
        return self.service[self.edge(i, j)].mean(self.scope)

    @quantity()
    def staff(self, j: Value = None) -> Number:
        """The servers of type j that are needed, before rounding; without j, of all types."""
        if j is None:
            return total(map(self.staff, self.graph.servers))
        flows = {i: self.flow(i, j) for i in sorted(self.C(j), key=str)}
        return total(x * self.field.of(self.m(i, j)) for i, x in flows.items() if x != 0)

    @quantity()
    def headcount(self, j: Value = None) -> Value:
        """staff(j) rounded by the model's rule, halves up; without j, the sum of these."""
        if j is None:
            return total(map(self.headcount, self.graph.servers))
        needed = self.field.exact(self.staff(j))
        # A whole number or a half must not fall on the wrong side by an error of rounding.
        slack = needed * fmpq(1, 10 ** (self.field.digits or 0)) if self.field.rounds else 0
        if self.model.rounding == "up":
            return -functions.floor(slack - needed, self.scope.facts)
        half = fmpq(1, 2) if self.model.rounding == "nearest" else 0
        return functions.floor(needed + half + slack, self.scope.facts)

    @quantity()
    def abandonment(self, i: Value = None) -> Value:
        """The fraction of type i that the design loses, F_i(W); without i, of all customers."""
        if i is not None:
            return 1 - self.staying[self.graph.type(i)]
        served = total(map(self.served_rate, range(len(self.targets))))
        return 1 - divide(served, total(self.arrival))

    @quantity()
    def wait(self, i: Value) -> Value:
        """The target wait of type i."""
        return self.targets[self.level[self.graph.type(i)]]

    @quantity(needs_law=False)
    def subsystems(self) -> list[tuple[frozenset[Label], frozenset[Label]]]:
        """The pairs (types, servers) of the priority classes, the least preferred first."""
        types, servers = self.graph.types, self.graph.servers
        return [
            (pooling.labelled(part.types, types), pooling.labelled(part.servers, servers))
            for part in self.model.classes
        ]

    def headline(self) -> list[str]:
        rounded = [] if self.scope.notes.symbols else self.on_servers("headcount")
        return [
            *["subsystems"] * (len(self.targets) > 1),
            *self.on_servers("staff"),
            *rounded,
            *self.on_edges("r"),
            *self.on_types("abandonment"),
        ]

    def steps(self) -> list[Step]:
        return [
            Step(
                "The customers who stay for the target wait are served.",
                "sum(flow(i, j) for j in skilled(i)) = lambda_i*(1 - abandonment(i))",
                ("i in types",),
            ),
            Step(
                "Within its subsystem, each type of server does its chosen share of the services.",
                "sum(r(i, j) for i in C(j)) = beta_j",
                ("j in servers",),
            ),
            Step(
                "Little's law gives the number of busy servers.",
                "staff(j) = sum(flow(i, j)*m(i, j) for i in C(j))",
                ("j in servers",),
            ),
        ]


def _subsystems(classes: Any, graph: Skills) -> list[Subsystem]:
    classes = [graph.types] if classes is None else classes
    if not is_list(classes) or not all(is_list(types) and len(types) for types in classes):
        raise SymqueueError("give lists of types, the least preferred first: [[2], [1, 3]]")
    found, taken = [], set[int]()
    for labels in classes:
        types = sorted(graph.type(label_of(label)) for label in labels)
        servers = sorted({j for i in types for j in graph.serving(i)} - taken)
        if not servers:
            names = show(pooling.labelled(types, graph.types))
            raise SymqueueError(f"the less preferred classes leave no server for the types {names}")
        found.append(Subsystem(types, servers))
        taken.update(servers)
    listed = [i for part in found for i in part.types]
    for i, label in enumerate(graph.types):
        if listed.count(i) != 1:
            raise SymqueueError(f"type {label} must be in one class, not {listed.count(i)}")
    return found


class Staffing(Model):
    """The design of an overloaded service system with skills, abandonment and priority classes.

    `skills` is {server type: customer types}, and `arrival` holds the rates. `patience` is by type,
    and `service` by type and then server; each entry is a mean or a distribution such as
    "uniform(2, 6)". `classes` lists the types by class, the least preferred first, and `wait` their
    target waits. `shares` gives each server type's fraction of its subsystem's services.
    `rounding` is "nearest", "up" or "down". In a simulation, `servers` replaces the head counts.
    """

    kind = "staffing"
    system = StaffingSystem
    description = (
        "Customers of type $i$ arrive at the rate $lambda_i$, and abandon when their patience runs "
        "out. Many servers take them first come first served. The design fixes a target wait for "
        "each priority class, and the share $beta_j$ of its subsystem's services that the servers "
        "of type $j$ perform."
    )

    def __init__(
        self,
        skills: Any,
        arrival: Any = None,
        patience: Any = None,
        service: Any = None,
        wait: Any = None,
        shares: Any = None,
        classes: Sequence[Sequence[Label]] | None = None,
        rounding: str = "nearest",
        servers: Any = None,
    ) -> None:
        self.skills = graph = read_skills(skills, arrival)
        for j, types in zip(graph.servers, graph.serves, strict=True):
            if not types:
                raise SymqueueError(f"server {j} has no skill; leave it out", "skills")
        with located("classes"):
            self.classes = _subsystems(classes, graph)
        self.patience = read_patience(patience, graph)
        self.service = read_service_times(service, graph, "service")
        for j, types in enumerate(graph.serves):
            for i in sorted(types):
                name = subscripted("tau", [str(graph.types[i]), str(graph.servers[j])])
                self.service.setdefault((i, j), Written(None, Source(name_tree(name), "service")))
        alone = {graph.servers[p.servers[0]] for p in self.classes if len(p.servers) == 1}
        self.aliases = (
            named_rates(arrival, graph.types, "arrival", "lambda")
            | named_rates(shares, graph.servers, "shares", "beta")
            | named_rates(wait, range(1, len(self.classes) + 1), "wait", "W")
        )
        for j in alone - by_label(shares, graph.servers, "shares").keys():
            self.aliases[rate_name("beta", j)] = Source("1", "shares")
        self.rounding = choice(rounding, ROUNDINGS, "rounding")
        self.pool_sizes = by_label(servers, graph.servers, "servers")
        self.words = graph.words

    def sources(self) -> Iterable[Source]:
        times = (*self.patience.values(), *self.service.values())
        return [*super().sources(), *(each.source for each in times)]

    def sizes(self) -> Iterable[Source]:
        return self.pool_sizes.values()
