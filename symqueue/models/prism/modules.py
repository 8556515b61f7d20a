"""The modules of a PRISM model, and the moves that they make together.

A command without an action moves alone. Those with one action move together, one from every module
that names the action, at the product of their rates.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from itertools import product
from typing import Any, NamedTuple, TypeAlias

from symqueue.algebra.fields import Number
from symqueue.algebra.functions import whole_number
from symqueue.algebra.rational import Value
from symqueue.errors import Inadmissible, NeedsNumber, SymqueueError, located
from symqueue.formula.evaluation.scope import Scope
from symqueue.formula.evaluation.values import show
from symqueue.formula.tree import Node
from symqueue.models.prism.functions import Compiler, Valuation, remembered


class Variable(NamedTuple):
    name: str
    kind: str  # "int" or "bool"
    low: Node | None  # None if it has no range
    high: Node | None
    initial: Node | None
    place: str


class Update(NamedTuple):
    rate: Node
    assignments: tuple[tuple[str, Node], ...]


class Command(NamedTuple):
    action: str  # empty for none
    guard: Node
    updates: tuple[Update, ...]
    place: str


class Reward(NamedTuple):
    action: str | None  # None for a reward that accrues with time
    guard: Node
    amount: Node
    place: str


# A rate with the changes that it makes, or the error to raise if this move is ever taken.
Option: TypeAlias = tuple[Number, list[tuple[int, int]]] | SymqueueError


class Modules:
    """A model's commands at given values of its constants."""

    def __init__(self, model: Any, scope: Scope) -> None:
        self.model, self.scope = model, scope
        self.compiler = Compiler(scope, model.variables, {})
        self.one = scope.field.of(1)
        self._number = cache(self._checked_rate)
        self.ranges = [self._range(variable) for variable in model.declared]
        self.initial: Valuation = tuple(map(self._initial, model.declared, self.ranges))
        self.offers = [self._offer(commands) for commands in model.modules]
        self.partners: dict[str, list[int]] = {}
        for number, commands in enumerate(model.modules):
            for action in dict.fromkeys(command.action for command in commands if command.action):
                self.partners.setdefault(action, []).append(number)

    def shown(self, state: Valuation) -> str:
        pairs = zip(self.model.variables, state, strict=True)
        return "(" + ", ".join(f"{name} = {show(value)}" for name, value in pairs) + ")"

    def _in_state(self, error: SymqueueError, state: Valuation) -> SymqueueError:
        if not isinstance(error, NeedsNumber) and ", in the state (" not in error.message:
            error.message += f", in the state {self.shown(state)}"
        return error

    def _range(self, variable: Variable) -> range | None:
        if variable.low is None or variable.high is None:
            return None
        with located(variable.place):
            ends = (variable.low, variable.high)
            what = f"the range of {variable.name}"
            low, high = (whole_number(self.scope.number(x), what) for x in ends)
            if high < low:
                raise Inadmissible(f"{what} is empty: [{low}..{high}]")
        return range(low, high + 1)

    def _initial(self, variable: Variable, allowed: range | None) -> int:
        if variable.initial is None:
            return False if variable.kind == "bool" else allowed.start if allowed else 0
        with located(variable.place):
            value = self.scope.evaluate(variable.initial)
            return self._fitted(value, variable, allowed, "starts at")

    @staticmethod
    def _fitted(value: Value, variable: Variable, allowed: range | None, verb: str) -> int:
        if variable.kind == "bool":
            return bool(value)
        whole = whole_number(value, f"the value of {variable.name}")
        if allowed is not None and whole not in allowed:
            raise Inadmissible(
                f"{variable.name} {verb} {whole}, outside its range "
                f"[{allowed.start}..{allowed.stop - 1}]"
            )
        return whole

    def _checked_rate(self, rate: Value) -> Number:
        positive = self.scope.facts.compare(rate, ">")
        if positive is not True:
            self.scope.assume(positive, f"a rate must not be negative, but this is {show(rate)}")
        return self.one if rate == 1 else self.scope.field.of(rate)

    def _options(self, command: Command) -> Callable[[Valuation], list[Option]]:
        function, positions = self.compiler.function, self.compiler.positions
        guard = self.compiler.condition(command.guard)
        updates = [
            (function(rate), [(positions[name], function(tree)) for name, tree in assignments])
            for rate, assignments in command.updates
        ]
        declared, ranges = self.model.declared, self.ranges

        def options(state: Valuation) -> list[Option]:
            found: list[Option] = []
            try:
                is_enabled = guard(state)
            except SymqueueError as error:
                error.place = command.place
                raise
            for rate, assignments in updates if is_enabled else ():
                try:
                    if (value := rate(state)) != 0:
                        changes = [
                            (i, self._fitted(new(state), declared[i], ranges[i], "would become"))
                            for i, new in assignments
                        ]
                        found.append((self._number(value), changes))
                except SymqueueError as error:
                    error.place = command.place
                    found.append(error)
            return found

        return remembered(options, self._reads([command]))

    def _reads(self, commands: Sequence[Command]) -> list[int]:
        trees = [command.guard for command in commands]
        for update in (update for command in commands for update in command.updates):
            trees += [update.rate, *(tree for _, tree in update.assignments)]
        return self.compiler.reads(trees)

    def _offer(
        self, commands: Sequence[Command]
    ) -> Callable[[Valuation], Mapping[str, list[Option]]]:
        """What one module can do in a state, by action."""
        compiled = [(command.action, self._options(command)) for command in commands]

        def offer(state: Valuation) -> dict[str, list[Option]]:
            found: dict[str, list[Option]] = {}
            for action, options in compiled:
                if enabled := options(state):
                    found[action] = found[action] + enabled if action in found else enabled
            return found

        return remembered(offer, self._reads(commands))

    def moves(self, state: Valuation) -> Iterator[tuple[str, Valuation, Number]]:
        """The action, target and rate of each move, those that change nothing too."""
        offers, one = [offer(state) for offer in self.offers], self.one
        for number, offer in enumerate(offers):
            for action, own in offer.items():
                if not action:
                    choices = [own]
                elif (partners := self.partners[action])[0] == number:
                    choices = [offers[partner].get(action, []) for partner in partners]
                else:
                    continue
                for choice in product(*choices):
                    target, rate = list(state), one
                    for option in choice:
                        if isinstance(option, SymqueueError):
                            raise self._in_state(option, state)
                        factor, changes = option
                        rate = factor if rate is one else rate if factor is one else rate * factor
                        for position, value in changes:
                            target[position] = value
                    yield action, tuple(target), rate
