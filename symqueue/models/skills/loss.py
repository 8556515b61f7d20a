"""The loss system with several customer types and skill-based servers.

Type i arrives at rate λ_i, and is lost unless a server that can serve it is idle. Server j works at
rate μ_j. The state is the set S of idle servers. Adan, Hurkens and Weiss (2010) show that arrivals
can be routed so that the chain is reversible. With η(S) the arrival rate of the types S serves,

    Φ(∅) = 1,   Φ(S) = Σ_{j∈S} Φ(S∖{j}) / η(S),

server j becomes busy at rate η_j(S) = Φ(S∖{j})/Φ(S), which solves their recursion (7), and S has
the weight Φ(S) Π_{j∈S} μ_j. With pools of identical servers the same recursion runs on the vector
of idle counts, and the weight gains the factor N_j (N_j - 1) ... for each pool.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import product
from typing import Any

from symqueue.algebra.fields import Number
from symqueue.algebra.functions import whole_number
from symqueue.algebra.rational import Value, total, variables_of
from symqueue.errors import Inadmissible, Undefined
from symqueue.formula.evaluation.scope import Scope
from symqueue.formula.evaluation.values import show
from symqueue.formula.source import Source
from symqueue.limits import within
from symqueue.models.base import Model, Step, choice, quantity
from symqueue.models.labels import by_label, named_rates, rate_name
from symqueue.models.markov.dynamics import DynamicSystem
from symqueue.models.skills.graph import SkillSystem, read_skills
from symqueue.models.skills.routing import ROUTINGS, ReversibleRouting, routing_for
from symqueue.solvers.product_form.subsets import Recursion, SymbolicRecursion, changed
from symqueue.solvers.stationary.laws import Law

Idle = tuple[int, ...]  # the number of idle servers in each pool

_WORTH_ARRAYS = 500  # states
_A_STATE = 32  # entries of an array that count as one state against the limit


class SkillLossSystem(DynamicSystem, SkillSystem):
    def __init__(self, model: "SkillLoss", scope: Scope) -> None:
        super().__init__(model, scope)
        graph = model.skills
        self.arrival = [self.named_rate(rate_name("lambda", i)) for i in graph.types]
        self.service = [self.named_rate(rate_name("mu", j)) for j in graph.servers]
        self.product_form = model.routing == "reversible"
        self.router = routing_for(model.routing, self)

    @cached_property
    def pools(self) -> Idle:
        given = self.model.pool_sizes
        return tuple(
            self.size(given[j], "a pool's size", 1) if j in given else 1 for j in self.graph.servers
        )

    def admit(self, scope: Scope) -> None:
        for j, types in enumerate(self.graph.serves):
            if self.product_form and all(self.arrival[i] == 0 for i in types):
                raise Inadmissible(
                    f"no customer ever reaches server {self.graph.servers[j]}, so it is always "
                    "idle; leave it out"
                )

    def states(self) -> int:
        return math.prod(size + 1 for size in self.pools)

    def all_states(self) -> Iterable[Idle]:
        within("states", self.states(), f"a chain of {self.states():,} states")
        counts = product(*(range(size + 1) for size in self.pools))
        return sorted(counts, key=lambda idle: (sum(idle), [-n for n in idle]))

    def initial_state(self) -> Idle:
        """The empty system, in which every server is idle."""
        return self.pools

    def moves(self, state: Idle) -> Iterator[tuple[Idle, Number]]:
        for j, size in enumerate(self.pools):
            if state[j] < size:
                yield changed(state, j, 1), (size - state[j]) * self.service[j]
        for j, rate in self.router.rates(state).items():
            yield changed(state, j, -1), rate

    def read_state(self, given: Value) -> Idle:
        pooled = max(self.pools) > 1
        if isinstance(given, frozenset) and not (pooled and given):
            idle = self.graph.server_set(given)
            return tuple(int(j in idle) for j in range(len(self.pools)))
        counts = given if isinstance(given, tuple) else (given,)
        if len(counts) != len(self.pools) or isinstance(given, frozenset | str):
            wanted = (
                f"the {len(self.pools)} numbers of idle servers by pool"
                if pooled
                else "a set of idle servers, such as {1}"
            )
            raise Undefined(f"a state is {wanted}, not {show(given)}")
        state = tuple(whole_number(count, "a number of idle servers") for count in counts)
        if not all(0 <= n <= size for n, size in zip(state, self.pools, strict=True)):
            raise Undefined(f"{show(given)} is no state: the pools hold {show(self.pools)}")
        return state

    def idle_set(self, state: Idle) -> frozenset[Value]:
        return frozenset(label for label, n in zip(self.graph.servers, state, strict=True) if n)

    def state_value(self, state: Idle) -> Value:
        return state if max(self.pools) > 1 else self.idle_set(state)

    def state_variables(self, state: Idle) -> Mapping[str, Value]:
        found = {
            "S": self.idle_set(state),
            "idle": sum(state),
            "busy": sum(self.pools) - sum(state),
        }
        for label, n, size in zip(self.graph.servers, state, self.pools, strict=True):
            found |= {rate_name("idle", label): n, rate_name("busy", label): size - n}
        return found

    def accepted(self, state: Idle) -> list[int]:
        """C(S), in order."""
        return sorted(self.graph.served_by(j for j, n in enumerate(state) if n))

    @cached_property
    def _recursion(self) -> Recursion:
        if self.field.is_exact and variables_of(*self.arrival):
            variables = variables_of(*self.arrival, *self.service)
            return SymbolicRecursion(self.graph.serves, self.arrival, variables)
        return Recursion(self.graph.serves, self.arrival, self.field.of(1))

    @cached_property
    def _table(self) -> Any:
        """All the weights in an array, if that is wanted and doubles can hold them."""
        if not (self.product_form and self.field.doubles and self.states() > _WORTH_ARRAYS):
            return None
        what = f"an array of {self.states():,} weights, which count as one state in {_A_STATE},"
        within("states", self.states() / _A_STATE, what)
        from symqueue.solvers.product_form.subset_arrays import Table

        arrival, service = (list(map(float, rates)) for rates in (self.arrival, self.service))
        table = Table(self.graph.serves, arrival, self.pools, service)
        return table if table.sound else None

    def accepted_rate(self, state: Idle) -> Number:
        """η(S), by (6)."""
        return self._recursion.eta(state)

    def reversible_rate(self, j: int, state: Idle) -> Number:
        """η_j(S), the solution of (7)."""
        if math.prod(n + 1 for n in state) > _WORTH_ARRAYS and self._table:
            freed = (self.pools[j] - state[j] + 1) * self.service[j]
            return freed * self.weight_of(changed(state, j, -1)) / self.weight_of(state)
        return self._recursion.ratio(j, state)

    def _freeing(self, state: Idle) -> Number:
        """The product of the rates at which the idle servers became so."""
        return math.prod(
            math.perm(size, n) * mu**n
            for size, n, mu in zip(self.pools, state, self.service, strict=True)
            if n
        )

    def weight_of(self, state: Idle) -> Number:
        """π(S)/π(∅), by (4)."""
        if not self.product_form:
            return super().weight_of(state)
        if self._table:
            return self.field.mp.mpf(self._table.weight(state))
        return self._recursion.weight(state, self._freeing(state))

    @cached_property
    def _product_law(self) -> tuple[Law, Number]:
        if self._table:
            return Law(list(map(self.weight_of, self.index))), self.normaliser
        return self._recursion.law((state, self._freeing(state)) for state in self.index)

    @cached_property
    def normaliser(self) -> Number:
        if self._table:
            return self.field.mp.mpf(self._table.total())
        return self._product_law[1] if self.product_form else self.direct[1].normaliser

    def mean(self, function: Callable[[Idle], Number]) -> Number:
        if not self.product_form:
            return super().mean(function)
        found = {i: x for state, i in self.index.items() if (x := function(state)) != 0}
        return self._product_law[0].mean(found)

    def probability(self, state: Idle) -> Number:
        if self.product_form and not self._table:
            return self._product_law[0].mean({self.index[state]: 1})
        return super().probability(state)

    def _mean_product(self, factors: Mapping[int, Sequence[int]]) -> Number:
        """The mean of a product over some pools, each factor listed by that pool's idle count."""
        if self._table:
            return self._table.total(factors.items()) / self.normaliser
        return self.mean(lambda state: math.prod(f[state[j]] for j, f in factors.items()))

    def _busy(self, j: int) -> Number:
        return self._mean_product({j: range(self.pools[j], -1, -1)})

    @quantity()
    def eta(self, j: Value, S: Value = None) -> Number:
        """eta(j, S): the rate at which idle server j becomes busy; eta(S): their sum."""
        if S is None:
            return self.accepted_rate(self.read_state(j))
        server, state = self.graph.server(j), self.read_state(S)
        if not state[server]:
            raise Undefined(f"server {j} is not idle in the state {show(S)}")
        return (
            self.reversible_rate(server, state)
            if self.product_form
            else self.router.rates(state).get(server, 0)
        )

    @quantity()
    def P(self, i: Value, j: Value, S: Value, *, scope: Scope) -> Number:
        """P(i, j | S): the probability that a customer of type i goes to server j."""
        return self.router.probability(
            self.graph.type(i), self.graph.server(j), self.read_state(S), scope
        )

    @quantity()
    def Pmin(self, i: Value, j: Value, S: Value, *, scope: Scope) -> Number:
        """The least P(i, j | S) among the routings that give the same chain."""
        return self._range(i, j, S, scope)[0]

    @quantity()
    def Pmax(self, i: Value, j: Value, S: Value, *, scope: Scope) -> Number:
        """The greatest P(i, j | S) among the routings that give the same chain."""
        return self._range(i, j, S, scope)[1]

    def _range(self, i: Value, j: Value, S: Value, scope: Scope) -> tuple[Value, Value]:
        if not isinstance(self.router, ReversibleRouting):
            return (self.P(i, j, S, scope=scope),) * 2
        return self.router.extremes(
            self.graph.type(i), self.graph.server(j), self.read_state(S), scope.facts
        )

    def _lost(self, i: int) -> Number:
        return self._mean_product({j: [1] + [0] * self.pools[j] for j in self.graph.serving(i)})

    @quantity()
    def blocking(self, i: Value = None) -> Number:
        """The probability that a customer of type i is lost; without i, that any customer is."""
        if i is not None:
            return self._lost(self.graph.type(i))
        if all(rate == 0 for rate in self.arrival):
            raise Undefined("no customer ever arrives")
        if self.field.is_exact:
            return 1 - self.throughput() / total(self.arrival)
        lost = total(rate * self._lost(i) for i, rate in enumerate(self.arrival))
        return lost / total(self.arrival)  # a difference would lose a small probability

    @quantity()
    def throughput(self) -> Number:
        """The rate at which customers are accepted."""
        if self._table:
            return total(rate * self._busy(j) for j, rate in enumerate(self.service))
        return self.mean(self.accepted_rate)

    @quantity()
    def utilization(self, j: Value) -> Number:
        """The share of time that server j, or a server of pool j, is busy."""
        server = self.graph.server(j)
        return self._busy(server) / self.pools[server]

    def headline(self) -> list[str]:
        listed = []
        if self.states() <= 16:
            states = [(state, show(self.state_value(state))) for state in self.index]
            if self.product_form:
                listed += [
                    f"eta({show(j)}, {name})"
                    for s, name in states
                    for j in self.graph.servers
                    if j in self.idle_set(s)
                ]
            listed += [f"weight({name})" for _, name in states]
        return [
            *listed,
            "G",
            *(f"blocking({show(i)})" for i in self.graph.types),
            "blocking",
            "throughput",
            *(f"utilization({show(j)})" for j in self.graph.servers),
        ]

    def steps(self) -> list[Step]:
        balance = Step(
            "The stationary law solves the global balance equations.",
            "inflow(S) = outflow(S)",
            ("S in space",),
        )
        if not self.product_form or max(self.pools) > 1:
            return [balance]
        each = ("S in space", "k in S")
        others = "for j in setminus(S, {k})"
        return [
            Step(
                "An idle server becomes busy whenever a type that $S$ can serve arrives.",
                "eta(S) = sum(eta(j, S) for j in S) = sum(lambda_i for i in C(S))",
                each[:1],
            ),
            Step(
                "Reversibility then fixes each rate from those of smaller sets.",
                "eta(k, S) = eta(S)/(1 + sum(eta(j, setminus(S, {k}))"
                f"/eta(k, setminus(S, {{j}})) {others}))",
                each,
            ),
            Step(
                "Detailed balance gives the probabilities.",
                "pi(S) = pi(setminus(S, {k}))*mu_k/eta(k, S)",
                each,
            ),
            balance,
        ]


class SkillLoss(Model):
    """A loss system whose servers each serve some of the customer types.

    `skills` is {server: types}, or a 0/1 matrix with a row for each type. `servers` gives pool
    sizes. `routing` is "reversible", "random", "first" or "fastest", or a function of a type and
    the state that returns a server, or {server: probability}.
    """

    kind = "skill-loss"
    system = SkillLossSystem
    description = (
        "Customers of type $i$ arrive in a Poisson stream of rate $lambda_i$, and are lost if no "
        "server that can serve them is idle. Server $j$ serves at the exponential rate $mu_j$. "
        "The state $S$ tells which servers are idle."
    )

    def __init__(
        self,
        skills: Any,
        arrival: Any = None,
        service: Any = None,
        servers: Any = None,
        routing: str | Callable[..., Any] = "reversible",
    ) -> None:
        self.skills = read_skills(skills, arrival)
        labels = self.skills.servers
        self.aliases = named_rates(arrival, self.skills.types, "arrival", "lambda") | named_rates(
            service, labels, "service", "mu"
        )
        self.pool_sizes = by_label(servers, labels, "servers")
        self.routing = routing if callable(routing) else choice(routing, ROUTINGS, "routing")
        self.words = self.skills.words
        self.variables = [
            "S",
            "idle",
            "busy",
            *(rate_name(x, j) for j in labels for x in ("idle", "busy")),
        ]

    def sizes(self) -> Iterable[Source]:
        return self.pool_sizes.values()

    def introduces(self, name: str) -> bool:
        return self.routing == "reversible" and name.startswith("theta_") and name.count("_") > 3
