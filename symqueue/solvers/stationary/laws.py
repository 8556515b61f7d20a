"""What a solver returns: the weights of the states, over their sum."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import TypeAlias

from flint import fmpq

from symqueue.algebra.fields import Number
from symqueue.algebra.rational import Polynomial, Value, Variable, is_number, quotient, total
from symqueue.solvers.chains.classes import Rates

# From {state: whole number} to that combination of the weights: a polynomial, or an `fmpz`.
Combiner: TypeAlias = Callable[[Mapping[int, int]], Polynomial]

_SHORT = 12  # terms


class Law:
    """Weights of the states 0, 1, ..., over their sum."""

    remark = ""  # what the user should know about how it was computed

    def __init__(self, weights: Sequence[Number]) -> None:
        self._weights = weights

    def weight(self, state: int) -> Number:
        return self._weights[state]

    @cached_property
    def normaliser(self) -> Number:
        return total(self._weights)

    def mean(self, values: Mapping[int, Number]) -> Number:
        """The expectation of a function that is zero where `values` does not give it."""
        return total(self.weight(i) * value for i, value in values.items()) / self.normaliser


def combiner(weights: Sequence[Polynomial]) -> Combiner:
    return lambda counts: total(weights[i] * count for i, count in counts.items())


def _implied(multiples: set[int], divisor: Polynomial, rates: Rates) -> set[int]:
    """All the states whose weights are multiples of `divisor` if the given ones are.

    It divides the last term of a balance equation once it divides the others.
    """
    equations = [{j: total(row.values())} for j, row in enumerate(rates)]
    for i, row in enumerate(rates):
        for j, rate in row.items():
            equations[j][i] = rate
    while new := {
        i
        for terms in equations
        if len(left := terms.keys() - multiples) == 1
        for i in left
        if divisor.gcd(terms[i]) == 1
    }:
        multiples = multiples | new
    return multiples


class ExactLaw(Law):
    """A law whose weights are formed only in the combinations that a question needs.

    `combine` belongs to a smaller or simpler chain. State i weighs as much as its state
    `blocks[i]`, times `scales[blocks[i]]`. The factor common to all weights cancels from a mean,
    so it is sought only for `weight` and `normaliser`. The `rates` of the simpler chain, as
    polynomials, shorten that search.
    """

    def __init__(
        self,
        combine: Combiner,
        variables: tuple[Variable, ...],
        blocks: Sequence[int],
        scales: Sequence[Polynomial],
        rates: Rates = (),
    ) -> None:
        self._combine, self._variables = combine, variables
        self._blocks, self._scales, self._rates = blocks, scales, rates

    def _sum(self, counts: Mapping[int, int]) -> Polynomial:
        merged: Counter[int] = Counter()
        for state, count in counts.items():
            merged[self._blocks[state]] += count
        groups: dict[str, dict[int, int]] = defaultdict(dict)
        scales = {}
        for block, count in merged.items():
            scale = self._scales[block]
            if is_number(scale):
                scale, count = 1, count * int(scale)
            scales[str(scale)], groups[str(scale)][block] = scale, count
        return total(self._combine(group) * scales[key] for key, group in groups.items())

    def _value(self, polynomial: Polynomial) -> Value:
        return quotient(self._variables, polynomial) if self._variables else fmpq(polynomial)

    @cached_property
    def _whole(self) -> Polynomial:
        return self._sum(dict.fromkeys(range(len(self._blocks)), 1))

    @cached_property
    def _common(self) -> Polynomial:
        common, multiples = self._whole, set[int]()
        for block, state in {block: state for state, block in enumerate(self._blocks)}.items():
            if common != 1 and block not in multiples:
                common = common.gcd(self._sum({state: 1}))
                if self._rates and self._scales[block] == 1:
                    multiples = _implied(multiples | {block}, common, self._rates)
        if self._variables and self._whole.leading_coefficient() * common.leading_coefficient() < 0:
            return -common
        return common

    def weight(self, state: int) -> Number:
        return self._value(self._sum({state: 1}) / self._common)

    @cached_property
    def normaliser(self) -> Number:
        return self._value(self._whole / self._common)

    def mean(self, values: Mapping[int, Number]) -> Number:
        """One combination of the weights serves each monomial that the values hold."""
        groups: dict[Value, dict[int, Number]] = defaultdict(dict)
        for state, value in values.items():
            for part, multiple in _terms(value):
                groups[part][state] = multiple
        found = []
        for part, multiples in groups.items():
            below = math.lcm(*(int(x.denominator) for x in multiples.values()))
            combined = self._sum({i: int(x * below) for i, x in multiples.items()})
            found.append(part * self._value(combined) / below)
        return total(found) / self._value(self._whole)


def _terms(value: Value) -> list[tuple[Value, Number]]:
    """A short polynomial as monomials with their coefficients; any other formula as it is."""
    if is_number(value):
        return [(1, value)]
    if len(value.num) > _SHORT or not value.den.is_constant():
        return [(value, 1)]
    ring, below = value.num.context(), value.den.leading_coefficient()
    return [
        (quotient(value.variables, ring.from_dict({powers: 1})), fmpq(coefficient, below))
        for powers, coefficient in value.num.terms()
    ]
