"""The queue with restricted matchings of Caldentey and Kaplan (2007).

Type i arrives in a Poisson stream of rate λ_i, and server j works at the exponential rate μ_j. A
server that comes free takes the longest waiting customer whom it can serve (FCFS). If an arrival
takes the longest idle server that can serve it (ALIS), the stationary law has a product form on
every graph. Under other preferences it is known only where every server serves every type.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from itertools import product
from typing import TYPE_CHECKING, Any

from symqueue.algebra import functions
from symqueue.algebra.conditions import is_condition
from symqueue.algebra.fields import EXACT, Field, Number
from symqueue.algebra.functions import whole_number
from symqueue.algebra.rational import (
    Symbol,
    Value,
    compose,
    divide,
    is_number,
    of_variable,
    total,
)
from symqueue.errors import Inadmissible, SymqueueError, Undefined, located
from symqueue.formula.evaluation import values
from symqueue.formula.evaluation.lookup import StateFunction
from symqueue.formula.evaluation.scope import Scope
from symqueue.formula.evaluation.values import show
from symqueue.formula.source import Source
from symqueue.limits import within
from symqueue.models.base import Model, Step, choice, quantity
from symqueue.models.distributions import read_patience, read_service_times, spread
from symqueue.models.labels import by_label, named_rates, rate_name
from symqueue.models.markov.finite import packed
from symqueue.models.skills import pooling
from symqueue.models.skills.graph import read_skills
from symqueue.models.skills.heavy_traffic import APPROXIMATE, HeavyTraffic
from symqueue.models.skills.preferences import ALIS, PREFERENCES, SPELLINGS, PreferenceLaw, chances
from symqueue.solvers.bipartite.hall import Network, network

if TYPE_CHECKING:
    from symqueue.solvers.bipartite.fcfs import QueueLaw

_LISTED_SETS = 2**14  # a larger system is solved only for what is asked by name


class SkillQueueSystem(HeavyTraffic):
    def __init__(self, model: "SkillQueue", scope: Scope) -> None:
        super().__init__(model, scope)
        self.arrival = self.exact_rates("lambda", self.graph.types)
        rates = dict(zip(model.exponential, self.exact_rates("mu", model.exponential), strict=True))
        self.service: list[Value] = [rates.get(j) for j in self.graph.servers]
        self.patience = {i: each.duration(scope) for i, each in model.patience.items()}
        self.times = {edge: each.duration(scope) for edge, each in model.times.items()}

    @cached_property
    def pools(self) -> list[int]:
        given = self.model.pool_sizes
        return [
            self.size(given[j], "a pool's size", 1) if j in given else 1 for j in self.graph.servers
        ]

    @cached_property
    def network(self) -> Network:
        if self.patience or self.times:
            raise SymqueueError(
                "no formula is known for a queue with patience or service_time; use simulate"
            )
        if all(rate == 0 for rate in self.arrival):
            raise Inadmissible("no customer ever arrives")
        for j, rate in zip(self.graph.servers, self.service, strict=True):
            if rate == 0:
                raise Inadmissible(f"server {j} never finishes a service; leave it out")
        capacities = (n * mu for n, mu in zip(self.pools, self.service, strict=True))
        return network(self.graph.serves, self.arrival, capacities)

    @property
    def is_complete(self) -> bool:
        return len(self.edges) == len(self.graph.types) * len(self.graph.servers)

    @cached_property
    def is_alis(self) -> bool:
        """The preference of a type with a single pool plays no part."""
        rules = enumerate(self.model.preferences)
        return all(rule == ALIS or len(self.graph.serving(i)) < 2 for i, rule in rules)

    def _obstacle(self) -> str:
        """Why the law of a stable queue is out of reach, if it is."""
        if not self.is_alis and (ALIS in self.model.preferences or not self.is_complete):
            return (
                "the law is known only if every type prefers the longest idle server, or if none "
                "does and every server serves every type; use simulate"
            )
        unused = self.network.demand.keys() - self.network.serving(self.network.supply)
        if unused:
            server = self.graph.servers[min(unused)]
            return f"no customer ever reaches server {server}, so it is always idle; leave it out"
        return ""

    def admit(self, scope: Scope) -> None:
        self.assume_stable(scope)
        if self._obstacle():
            raise Inadmissible(self._obstacle())

    def _law_at(self, arrival: Sequence[Value], field: Field) -> "QueueLaw | PreferenceLaw":
        from symqueue.solvers.bipartite.fcfs import QueueLaw

        if not self.is_alis:
            rules, facts = self.model.preferences, self.scope.facts
            return PreferenceLaw(rules, arrival, self.service, self.pools, field, facts)
        serving = [self.graph.serving(i) for i in range(len(arrival))]
        return QueueLaw(serving, arrival, self.service, self.pools, field)

    @cached_property
    def law(self) -> "QueueLaw | PreferenceLaw":
        return self._law_at(self.arrival, self.field)

    def _served(self, i: Value) -> int:
        if not self.graph.serving(self.graph.type(i)):
            raise Undefined(f"no server serves type {i}")
        return self.graph.type(i)

    def _summed(self, of_type: Callable[[Value], Number]) -> Number:
        return total(of_type(self.graph.types[i]) for i in self.network.supply)

    def _rate(self, i: Value = None) -> Number:
        return self.field.of(total(self.arrival) if i is None else self.arrival[self.graph.type(i)])

    def _averaged(self, of_type: Callable[[Value], Number]) -> Number:
        return self._summed(lambda i: self._rate(i) * of_type(i)) / self._rate()

    @quantity()
    def wait(self, i: Value = None) -> Number:
        """The mean wait of type i before its service; without i, of all customers."""
        return self._averaged(self.wait) if i is None else self.law.wait(self._served(i))

    @quantity()
    def delay(self, i: Value = None) -> Number:
        """The probability that a customer of type i has to wait; without i, that any has."""
        return self._averaged(self.delay) if i is None else self.law.delay(self._served(i))

    @quantity()
    def sojourn(self, i: Value = None) -> Number:
        """The mean time that type i spends waiting and in service; without i, of all customers."""
        if i is None:
            return self._averaged(self.sojourn)
        servers = self.graph.serving(self._served(i))
        serving = (
            self.P(i, self.graph.servers[j]) / self.field.of(self.service[j]) for j in servers
        )
        return self.wait(i) + total(serving)

    @quantity()
    def queue(self, i: Value = None) -> Number:
        """The mean number of type i waiting; without i, of all types."""
        return self._rate(i) * self.wait(i)

    @quantity()
    def number(self, i: Value = None) -> Number:
        """The mean number of type i waiting or in service; without i, of all types."""
        return self._rate(i) * self.sojourn(i)

    @quantity()
    def abandonment(self, i: Value = None) -> Number:
        """The fraction of type i, or of all, that abandons: 0 unless patience is given."""
        return 0 * self._rate(i)

    @quantity()
    def utilization(self, j: Value) -> Number:
        """The share of time that server j, or a server of pool j, is busy."""
        return self.law.busy(self.graph.server(j)) / self.pools[self.graph.server(j)]

    @quantity()
    def P(self, i: Value, j: Value) -> Number:
        """The fraction of type i that server j serves."""
        edge = self.edge(i, j)
        return self.law.share(*edge) if edge in self.edges else self.field.of(0)

    @quantity()
    def flow(self, i: Value, j: Value) -> Number:
        """The rate at which server j serves type i."""
        return self._rate(i) * self.P(i, j)

    @cached_property
    def _by_load(self) -> "tuple[Symbol, QueueLaw | PreferenceLaw]":
        scale = Symbol("#scale")
        return scale, self._law_at([x * of_variable(scale) for x in self.arrival], EXACT)

    @quantity(needs_law=False)
    def limit_P(self, i: Value, j: Value, load: Value, *, scope: Scope) -> Value:
        """The limit of P(i, j) as all arrival rates are scaled to a load, which may be 0 or 1."""
        if not values.is_scalar(load):
            raise values.wrong_kind(load, "a load")
        scope.require(scope.facts.compare(load, ">="), "a load must not be negative")
        if load != 0:
            scaled = self.network.scaled(divide(self.load(), load))
            holds, types = pooling.sufficient(scaled, "<=", scope.facts)
            names = show(pooling.labelled(types, self.graph.types))
            scope.assume(holds, f"the types {names} are overloaded before that load is reached")
        if self._obstacle():
            raise Inadmissible(self._obstacle())
        if self.edge(i, j) not in self.edges:
            return 0
        scale, law = self._by_load
        return compose(law.share(*self.edge(i, j)), {scale: divide(load, self.load())})

    @quantity(needs_law=False)
    def A(self, i: Value, j: Value, S: Value) -> Value:
        """The probability that type i prefers server j among the idle servers S."""
        (kind, server), rule = self.edge(i, j), self.model.preferences[self.graph.type(i)]
        if rule == ALIS:
            raise Undefined("the longest idle server does not follow from the set of idle servers")
        counts = zip(self._counts(S), self.graph.serves, strict=True)
        idle = [count * (kind in types) for count, types in counts]
        return chances(rule, idle, self.service, self.scope.facts).get(server, 0)

    @quantity(needs_law=False)
    def approx_error(self, *, scope: Scope) -> Value:
        """The mean over the edges of |approx_P - P|; from a load of 1 on, P is by limit_flow."""
        errors, own = [], scope.fresh()
        for edge in self.network.edges:
            i, j = self.graph.types[edge[0]], self.graph.servers[edge[1]]
            error = self.field.exact(self.approx_P(i, j, scope=own) - self.true_P(i, j, own))
            errors.append(functions.extreme("max", [error, -error], scope.facts))
        del own.notes.remarks[APPROXIMATE]  # the error itself is exact
        scope.notes.absorb(own.notes)
        return divide(total(errors), len(errors))

    def true_P(self, i: Value, j: Value, scope: Scope) -> Number:
        if self.scope.facts.compare(self.load(), ">=", 1):
            return self.limit_flow(i, j, scope=scope) / self._rate(i)
        self.admit(scope)
        return self.P(i, j)

    def _counts(self, given: Value) -> Sequence[int]:
        """A number of servers for each pool. A set stands for its whole pools."""
        if isinstance(given, frozenset):
            members = self.graph.server_set(given)
            return [n * (j in members) for j, n in enumerate(self.pools)]
        # A bare number is refused: pi(0) would be taken for the empty system.
        if isinstance(given, tuple) and len(given) == len(self.pools):
            counts = [whole_number(count, "a number of servers") for count in given]
            if all(0 <= n <= size for n, size in zip(counts, self.pools, strict=True)):
                return counts
        raise Undefined(
            f"{show(given)} is neither a set of servers, such as {{{self.graph.servers[0]}}}, nor "
            "a tuple of their numbers by pool; the empty system is pi(servers)"
        )

    def _position(self, counts: Sequence[int]) -> int:
        return sum(n * math.prod(size + 1 for size in self.pools[:j]) for j, n in enumerate(counts))

    def _weight(self, idle: Sequence[int]) -> Number:
        return self.law.weight(self._position(self.pools) - self._position(idle))

    @quantity()
    def pi(self, *state: Value) -> Number:
        """The probability that exactly the servers of a set are idle."""
        return self._weight(self._counts(packed(state))) / self.law.normaliser

    @quantity()
    def weight(self, *state: Value) -> Number:
        """The weight of a set of idle servers. The empty system has the weight 1."""
        return self._weight(self._counts(packed(state))) / self.law.weight(0)

    @quantity()
    def G(self) -> Number:
        """The sum of the weights."""
        return self.law.normaliser / self.law.weight(0)

    @quantity()
    def present(self, k: Value, S: Value, *, scope: Scope) -> Value:
        """The probability that k customers are present and exactly the servers S are busy."""
        busy = self._counts(S)
        at, waiting = self._position(busy), k - sum(busy) if values.is_scalar(k) else None
        if waiting is None:
            raise values.wrong_kind(k, "a number of customers")
        if scope.facts.compare(waiting, "<"):
            return 0
        if not is_number(waiting) and self.is_complete and list(busy) == self.pools:
            nobody = self.field.exact(self.law.weight_with(0, at) / self.law.normaliser)
            return nobody * scope.power(self.load(), waiting)
        count = whole_number(waiting, "the number of customers")
        return self.law.weight_with(count, at) / self.law.normaliser

    def _mean(self, function: Callable[[Mapping[str, Value]], Value]) -> Number:
        within("states", math.prod(n + 1 for n in self.pools), "the number of sets of servers")
        terms = []
        for idle in product(*(range(n + 1) for n in self.pools)):
            pools = list(zip(self.graph.servers, idle, self.pools, strict=True))
            state = {"S": frozenset(j for j, n, _ in pools if n), "idle": sum(idle)}
            state["busy"] = sum(self.pools) - sum(idle)
            for j, n, size in pools:
                state |= {rate_name("idle", j): n, rate_name("busy", j): size - n}
            value = values.as_operand(function(state))
            if not values.is_scalar(value):
                raise values.wrong_kind(value, "a number")
            terms.append(self.field.of(value) * self._weight(idle))
        return total(terms) / self.law.normaliser

    @quantity(of_state=(0, 1))
    def E(self, expression: StateFunction, given: StateFunction | None = None) -> Number:
        """The stationary mean of a function of the idle servers, perhaps given a condition."""
        if given is None:
            return self._mean(expression)
        chance = self.Prob(given)
        if chance == 0:
            raise Undefined("the given condition has probability 0")
        return self._mean(lambda state: expression(state) if given(state) else 0) / chance

    @quantity(of_state=(0, 1))
    def Prob(self, condition: StateFunction, given: StateFunction | None = None) -> Number:
        """The stationary probability of a condition on the idle servers, perhaps given another."""

        def holds(state: Mapping[str, Value]) -> Value:
            value = condition(state)
            if not is_condition(value):
                raise values.wrong_kind(value, "a condition")
            return value

        return self.E(holds, given)  # type: ignore[arg-type]

    @property
    def _is_solved(self) -> bool:
        return self.stability[0] is not False and not self._obstacle()

    def _has(self, name: str) -> bool:
        """Whether the conditions of a heavy-traffic quantity can hold."""
        try:
            return bool(getattr(self, name))
        except Inadmissible:
            return False

    def headline(self) -> list[str]:
        listed = ["stable", "load"]
        numeric = all(map(is_number, (*self.arrival, *self.service)))
        small = math.prod(n + 1 for n in self.pools) <= _LISTED_SETS
        if self._is_solved and small and (numeric or len(self.pools) < 3):
            served = [show(self.graph.types[i]) for i in sorted({i for i, _ in self.edges})]
            listed += [f"{name}({i})" for name in ("wait", "delay") for i in served]
            listed += self.on_edges("P")
            listed += self.on_servers("utilization") * numeric
        if numeric and self._has("_limit"):
            listed += self.on_edges("limit_flow") * (2 ** len(self.pools) <= _LISTED_SETS)
            listed += self.on_edges("approx_flow")
        return listed

    def steps(self) -> list[Step]:
        if self.patience or self.times:
            return []
        each, found = ("j in servers",), []
        if self._is_solved and (self.network.is_rational or len(self.pools) < 3):
            found.append(
                Step(
                    "A type waits when none of its servers is idle.",
                    "delay(i) = Prob(intersect(S, skilled(i)) = {})",
                    ("i in C(servers)",),
                )
            )
            found.append(
                Step(
                    "Each server finishes its customers as fast as it takes them.",
                    "sum(flow(i, j) for i in C(j)) = mu_j*E(busy_j)",
                    each,
                )
            )
        if self.network.is_rational and self._has("_limit"):
            found.append(
                Step(
                    "In heavy traffic, the exact and the approximate flows both carry every type.",
                    "sum(limit_flow(i, j) for j in skilled(i)) = lambda_i"
                    " = sum(approx_flow(i, j) for j in skilled(i))",
                    ("i in types",),
                )
            )
        return found


class SkillQueue(Model):
    """A queue whose servers each serve some of the customer types, first come first served.

    `skills` is {server: types}, or a 0/1 matrix with a row for each type. `servers` gives pool
    sizes. `preference`, for all types or by type, picks among idle servers: "longest-idle",
    "lexicographic", "last", "random" or "fastest". With `patience` (by type) or `service_time` (by
    type and then server), whose entries are distributions, the queue can only be simulated.
    """

    kind = "skill-queue"
    system = SkillQueueSystem
    description = (
        "Customers of type $i$ arrive in a Poisson stream of rate $lambda_i$, and wait. Server $j$ "
        "serves at the exponential rate $mu_j$, and on coming free takes the longest waiting "
        "customer whom it can serve. Unless a preference is stated, an arrival takes the longest "
        "idle server that can serve it."
    )

    def __init__(
        self,
        skills: Any,
        arrival: Any = None,
        service: Any = None,
        servers: Any = None,
        preference: Any = ALIS,
        patience: Any = None,
        service_time: Any = None,
    ) -> None:
        self.skills = graph = read_skills(skills, arrival)
        self.patience = read_patience(patience, graph)
        self.times = read_service_times(service_time, graph, "service_time")
        self.aliases = named_rates(arrival, graph.types, "arrival", "lambda") | named_rates(
            service, graph.servers, "service", "mu"
        )
        self.exponential = list(graph.servers)  # the servers that have a rate
        for j, (label, types) in enumerate(zip(graph.servers, graph.serves, strict=True)):
            if types and all((i, j) in self.times for i in types):
                if label in by_label(service, graph.servers, "service"):
                    raise SymqueueError(f"server {label} has both a rate and a service_time")
                self.exponential.remove(label)
                del self.aliases[rate_name("mu", label)]
        self.pool_sizes = by_label(servers, graph.servers, "servers")
        with located("preference"):
            given = spread(preference, graph.types, "customer type")
        words = (str(given.get(i, ALIS)).strip().lower() for i in range(len(graph.types)))
        self.preferences = [choice(SPELLINGS.get(w, w), PREFERENCES, "preference") for w in words]
        self.words = graph.words
        by_pool = (rate_name(x, j) for j in graph.servers for x in ("idle", "busy"))
        self.variables = ["S", "idle", "busy", *by_pool]

    def sources(self) -> Iterable[Source]:
        times = (*self.patience.values(), *self.times.values())
        return [*super().sources(), *(each.source for each in times)]

    def sizes(self) -> Iterable[Source]:
        return self.pool_sizes.values()
