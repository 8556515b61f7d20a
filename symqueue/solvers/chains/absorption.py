"""What a finite chain does before it leaves a set of states.

Everything follows from the mean time spent in each state of the set. To find it, send every exit to
one new state, which restarts the chain at rate 1: the times are then the stationary weights, over
that of the new state. So passage problems share the stationary solvers, and subtract nothing.
"""

from collections.abc import Collection, Container, Iterable, Mapping, Sequence
from typing import TypeAlias

from symqueue.algebra.fields import Field, Number
from symqueue.algebra.rational import total
from symqueue.solvers.chains.classes import Rates
from symqueue.solvers.stationary.solve import stationary_law

ByState: TypeAlias = Mapping[int, Number]  # zero for a state that is left out


def reachable(
    neighbours: Sequence[Iterable[int]], starts: Iterable[int], stop: Container[int] = ()
) -> set[int]:
    """The states on paths from `starts` that do not enter `stop`."""
    work = [i for i in starts if i not in stop]
    seen = set(work)
    while work:
        new = [j for j in neighbours[work.pop()] if j not in seen and j not in stop]
        seen.update(new)
        work += new
    return seen


def leading_to(rates: Rates, targets: Iterable[int], avoid: Container[int] = ()) -> set[int]:
    """The states from which a path leads to `targets` without entering `avoid`."""
    sources: list[list[int]] = [[] for _ in rates]
    for i, row in enumerate(rates):
        for j in row:
            sources[j].append(i)
    return reachable(sources, targets, avoid)


class Stay:
    """The time in the states `inside`, from each of which the chain must be able to get out.

    They are all reachable from `start`, a measure. With `discount`, the chain also leaves at that
    rate from every state, which turns each mean into a Laplace transform.
    """

    def __init__(
        self,
        rates: Rates,
        start: ByState,
        inside: Iterable[int],
        field: Field,
        discount: Number = 0,
    ) -> None:
        self._rates = rates
        self._position = position = {i: k for k, i in enumerate(sorted(inside), 1)}
        rows = [{position[i]: mass for i, mass in start.items()}]
        for i in position:
            row = {position[j]: rate for j, rate in rates[i].items() if j in position}
            out = total([discount, *(rate for j, rate in rates[i].items() if j not in position)])
            rows.append(row | {0: out} if out != 0 else row)
        self._law = stationary_law(rows, field)

    def reward(self, rewards: ByState) -> Number:
        """The mean of the integral of a reward rate."""
        weight = self._law.weight
        earned = (weight(k) * rewards[i] for i, k in self._position.items() if i in rewards)
        return total(earned) / weight(0)

    def times(self) -> ByState:
        return {i: self._law.weight(k) / self._law.weight(0) for i, k in self._position.items()}

    def exit_to(self, targets: Container[int]) -> Number:
        """The probability of leaving by a move to one of `targets`."""
        flows = (
            (i, [q for j, q in self._rates[i].items() if j in targets]) for i in self._position
        )
        return self.reward({i: total(flow) for i, flow in flows if flow})


def hitting(
    rates: Rates,
    start: int,
    targets: Collection[int],
    field: Field,
    avoid: Collection[int] = (),
    discount: Number = 0,
) -> Number:
    """The probability of reaching `targets` before `avoid`. A state in both counts as a target."""
    if start in targets:
        return field.of(1)
    hopeful = leading_to(rates, targets, set(avoid).difference(targets))
    if start not in hopeful:
        return field.of(0)
    if discount == 0 and reachable(rates, [start], targets) <= hopeful:
        return field.of(1)
    inside = reachable(rates, [start], set(range(len(rates))).difference(hopeful).union(targets))
    return Stay(rates, {start: field.of(1)}, inside, field, discount).exit_to(targets)


def reward_until(
    rates: Rates,
    start: int,
    targets: Collection[int],
    rewards: ByState,
    field: Field,
    moment: int = 1,
) -> Number | None:
    """The mean reward earned before `targets`, or None if they may never be reached.

    With rewards of 1, `moment` gives that moment of the passage time: k! α (-Q)^(-k) 1.
    """
    if start in targets:
        return field.of(0)
    inside = reachable(rates, [start], targets)
    if not inside <= leading_to(rates, targets):
        return None
    stay = Stay(rates, {start: field.of(1)}, inside, field)
    for k in range(2, moment + 1):
        stay = Stay(rates, {i: k * time for i, time in stay.times().items()}, inside, field)
    return stay.reward(rewards)


def class_shares(
    rates: Rates, start: int, closed: Sequence[Sequence[int]], field: Field
) -> list[Number]:
    """The probability of ending in each of the closed classes."""
    inside = reachable(rates, [start], {i for members in closed for i in members})
    if not inside:
        return [field.of(int(start in members)) for members in closed]
    stay = Stay(rates, {start: field.of(1)}, inside, field)
    return [stay.exit_to(set(members)) for members in closed]


def laplace_transform(
    rates: Rates, start: int, rewards: ByState, s: Number, field: Field
) -> Number:
    """The transform of t ↦ E r(X(t)) at a positive s: an entry of (sI - Q)⁻¹ r."""
    inside = reachable(rates, [start]) & leading_to(rates, rewards)
    if not inside:
        return field.of(0)
    return Stay(rates, {start: field.of(1)}, inside, field, s).reward(rewards)
