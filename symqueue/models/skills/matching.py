"""The FCFS infinite matching model of Adan, Boon, Bušić, Mairesse and Weiss (2013).

Customers are of type i with probability α_i, and servers of type j with probability β_j. Each
server in turn takes the first compatible customer who is still unmatched. Under complete resource
pooling, α(C) < β(S(C)) for every proper set C of types, a fraction r(i, j) of matches pairs
i with j.

Put each matched server in its customer's place. The state is the word from the first unmatched
customer to the last server. By their Theorem 1 its weight is the product of its letters' shares.
"""

import math
import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

from symqueue.algebra.conditions import Condition
from symqueue.algebra.fields import Number
from symqueue.algebra.functions import whole_number
from symqueue.algebra.rational import Value
from symqueue.errors import Inadmissible, Undefined
from symqueue.formula.evaluation.scope import Scope
from symqueue.formula.evaluation.values import show
from symqueue.limits import within
from symqueue.models.base import Model, Step, quantity
from symqueue.models.labels import Label, named_rates, rate_name
from symqueue.models.markov.finite import packed
from symqueue.models.skills import pooling
from symqueue.models.skills.fcfs import GraphSystem, Rates
from symqueue.models.skills.graph import read_skills
from symqueue.models.skills.sequences import fcfs_matches
from symqueue.solvers.bipartite.hall import Network, network

if TYPE_CHECKING:
    from symqueue.solvers.bipartite.fcfs import MatchingLaw

Letter = tuple[bool, int]  # whether it is a server, and its position among the labels


class MatchingSystem(GraphSystem):
    def __init__(self, model: "Matching", scope: Scope) -> None:
        super().__init__(model, scope)
        self._alpha = self.exact_rates("alpha", self.graph.types)
        self._beta = self.exact_rates("beta", self.graph.servers)

    @cached_property
    def network(self) -> Network:
        alpha = pooling.unit_shares(self._alpha, self.scope, "the arrival shares")
        beta = pooling.unit_shares(self._beta, self.scope, "the service shares")
        return network(self.graph.serves, alpha, beta)

    @cached_property
    def _rates(self) -> Rates:
        problem = "there is no complete resource pooling"
        advice = "; subsystems tells how the system splits"
        own = self.scope.fresh()  # `pooled` must not come to assume itself
        pooling.assume_pooled(self.graph, self.network, own, problem, advice)
        return Rates(pooling.eliminated(self.network), own)

    def admit(self, scope: Scope) -> None:
        notes = self._rates.notes
        scope.notes.absorb(self.scope.notes)
        scope.notes.absorb(notes)

    @property
    def _law(self) -> "MatchingLaw":
        if len(self._rates.parts) > 1:
            raise Inadmissible(
                "the graph is disconnected, so there are matching rates but no stationary law"
            )
        return self._rates.law(self._rates.parts[0])

    @quantity()
    def r(self, i: Value, j: Value) -> Number:
        """The fraction of all matches that pair type i with server type j."""
        return self._rates[self.edge(i, j)]

    @quantity()
    def rates(self) -> list[list[Number]]:
        """The matrix of the r(i, j), with a row for each customer type."""
        return [[self.r(i, j) for j in self.graph.servers] for i in self.graph.types]

    @quantity()
    def B(self) -> Number:
        """The constant in the sum over orders that gives r(i, j)."""
        return self._law.constant

    @quantity(needs_law=False)
    def pooled(self, *, scope: Scope) -> Condition:
        """Complete resource pooling: each proper set of types has a greater share of servers."""
        holds, types = pooling.pooling(self.network, self.scope)
        if holds is False and not scope.checking:
            why = pooling.shortage(self.graph, self.network, types, "a share")
            scope.remark(why if types else "the graph is disconnected")
        return holds

    @quantity(needs_law=False)
    def violation(self) -> frozenset[Label]:
        """A set of types that violates pooling; empty if there is none."""
        holds, types = pooling.pooling(self.network, self.scope)
        if holds:
            return frozenset()
        return pooling.labelled(types or self.network.tightest(self.scope.facts), self.graph.types)

    @quantity(needs_law=False)
    def subsystems(self) -> list[tuple[frozenset[Label], frozenset[Label]]]:
        """The pairs (types, servers) into which the system splits, the most loaded first."""
        pooled = pooling.pooling(self.network, self.scope)[0]
        parts = [self.network] if pooled else self.network.decomposition(self.scope.facts)
        types, servers = self.graph.types, self.graph.servers
        return [
            (pooling.labelled(part.supply, types), pooling.labelled(part.demand, servers))
            for part in parts
        ]

    def read_word(self, given: Sequence[Value]) -> list[Letter]:
        word = packed(given)
        letters = word if isinstance(word, tuple) else () if word == 0 else (word,)
        for letter in letters:
            if letter not in self.model.letters:
                example = ", ".join(list(self.model.letters)[:: len(self.model.letters) - 1])
                raise Undefined(
                    f"a state is 0, or customers and servers in a row such as ({example}); "
                    f"{show(letter)} is neither"
                )
        return [self.model.letters[letter] for letter in letters]

    def _is_admissible(self, word: Sequence[Letter]) -> bool:
        served: set[int] = set()
        for is_server, k in reversed(word):
            if is_server:
                served |= self.graph.serves[k]
            elif k in served:
                return False
        return not word or (word[-1][0] and not word[0][0])

    @quantity(needs_law=False)
    def admissible(self, *state: Value) -> bool:
        """Whether a word runs from a customer to a server, none before a compatible server."""
        return self._is_admissible(self.read_word(state))

    def _endings(self, length: int, served: frozenset[int]) -> Iterator[tuple[str, ...]]:
        """The words that start with a customer and may stand before servers of these types."""
        for name, (is_server, k) in self.model.letters.items() if length else ():
            if is_server or k not in served:
                yield from [] if is_server else [(name,)]
                wider = served | self.graph.serves[k] if is_server else served
                if len(wider) < len(self.graph.types):
                    yield from ((*word, name) for word in self._endings(length - 1, wider))

    @quantity(needs_law=False)
    def space(self, length: Value) -> frozenset[Value]:
        """The admissible states of at most this length."""
        most = whole_number(length, "the length of a state")
        within("nesting", most, "the length of a state")
        found: list[Value] = [0]
        for name, (is_server, j) in self.model.letters.items():
            for word in (
                self._endings(most - 1, self.graph.serves[j]) if is_server and most > 0 else ()
            ):
                found.append((*word, name))
                within("terms", len(found), "the number of states")
        return frozenset(found)

    @quantity()
    def weight(self, *state: Value) -> Number:
        """The product of the shares of a state's letters; 0 if it is not admissible."""
        word, shares = self.read_word(state), (self.network.supply, self.network.demand)
        product = math.prod(shares[is_server].get(k, 0) for is_server, k in word)
        return self.field.of(product if self._is_admissible(word) else 0)

    @quantity()
    def G(self) -> Number:
        """The sum of the weights."""
        return self._law.normaliser

    @quantity()
    def pi(self, *state: Value) -> Number:
        """The stationary probability of a state, such as pi(0) or pi(c_1, s_1)."""
        return self.weight(*state) / self.G()

    def _matches(self, customers: Value, servers: Value) -> list[tuple[int, int, int, int]]:
        return list(
            fcfs_matches(
                self.graph.serves,
                [*map(self.graph.type, _sequence(customers))],
                [*map(self.graph.server, _sequence(servers))],
            )
        )

    @quantity(needs_law=False)
    def matches(self, c: Value, s: Value) -> frozenset[tuple[int, int]]:
        """The FCFS matching of the customers c with the servers s, as pairs of places from 1."""
        return frozenset((m + 1, n + 1) for m, n, _, _ in self._matches(c, s))

    @quantity(needs_law=False)
    def exchange(self, c: Value, s: Value) -> tuple[list[str], list[str]]:
        """The sequences c and s after each matched pair has changed places."""
        matches = self._matches(c, s)
        top = [rate_name("c", i) for i in _sequence(c)]
        bottom = [rate_name("s", j) for j in _sequence(s)]
        for m, n, _, _ in matches:
            top[m], bottom[n] = bottom[n], top[m]
        return top, bottom

    def _has_rates(self) -> bool:
        _ = self.network
        try:
            return bool(self._rates.parts)
        except Inadmissible:
            return False

    def headline(self) -> list[str]:
        if not self._has_rates():
            return ["pooled", "subsystems"] if self.network.is_rational else ["pooled"]
        constants = ["B", "pi(0)"] if len(self._rates.parts) == 1 else []
        return ["pooled", *self.on_edges("r"), *constants]

    def steps(self) -> list[Step]:
        if not self._has_rates():
            return []
        found = [
            Step(
                "Every customer is matched in the end.",
                "sum(r(i, j) for j in skilled(i)) = alpha_i",
                ("i in types",),
            ),
            Step("So is every server.", "sum(r(i, j) for i in C(j)) = beta_j", ("j in servers",)),
        ]
        if len(self._rates.parts) == 1 and 0 not in self._beta:
            text = "The weights of the admissible words and the orders of the servers have one sum."
            found.append(Step(text, "G*B = prod(beta_j for j in servers)"))
        return found


def _sequence(given: Value) -> tuple[Value, ...]:
    return given if isinstance(given, tuple) else (given,)


class Matching(Model):
    """Two infinite random sequences, of customers and of servers, matched first come first served.

    `skills` is {server type: customer types}, or a 0/1 matrix with a row for each customer type.
    `arrival` and `service` are the shares of the types, and each sums to 1.
    """

    kind = "matching"
    system = MatchingSystem
    description = (
        "In two independent infinite sequences, a customer is of type $i$ with probability "
        "$alpha_i$ and a server is of type $j$ with probability $beta_j$. Each server in turn "
        "takes the first compatible customer who is still unmatched."
    )

    def __init__(self, skills: Any, arrival: Any = None, service: Any = None) -> None:
        self.skills = graph = read_skills(skills, arrival)
        self.aliases = named_rates(arrival, graph.types, "arrival", "alpha") | named_rates(
            service, graph.servers, "service", "beta"
        )
        self.letters: dict[str, Letter] = {
            rate_name(base, label): (base == "s", k)
            for base, labels in (("c", graph.types), ("s", graph.servers))
            for k, label in enumerate(labels)
        }
        texts = " ".join(f"{s.text} {s.symbols}" for s in self.aliases.values())
        taken = {"_".join(m) for m in re.findall(r"\b([cs])_?\{?(\w+)", texts)}
        self.words = [*graph.words, *(name for name in self.letters if name not in taken)]
