"""How likely it is that an edit is the one that the author meant.

Of two edits that both make a step true, the one that was meant leaves no x/1, no n + 0 and no
x*x^n behind. A repair never adds such a blemish, and never makes the step true for free.
"""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence

from symqueue.checking.domain.goals import steps_of
from symqueue.checking.repair.edits import Edit
from symqueue.checking.repair.names import Names
from symqueue.checking.repair.places import (
    ONE,
    ZERO,
    Place,
    bases_of,
    factors_of,
    in_order,
    length,
    monomials,
    places_in,
    terms_of,
    unsigned,
    without_coefficient,
)
from symqueue.checking.repair.screen import Screen
from symqueue.formula.tree import (
    Add,
    Call,
    Chain,
    Div,
    Logic,
    Mul,
    Name,
    Neg,
    Node,
    Number,
    Over,
    Pow,
    SetOf,
    Statement,
    Vector,
    children,
    walk,
)

_BLEMISH = 2  # the cost of one that an edit leaves
_SLIGHT = 1.6  # the cost of a sign, or of a number that is off by one
_FOR_ANY, _BY_LENGTH, _DEAREST = 3.8, 0.15, 5.5  # what an edit may cost, by the step's length
_SUBJECT = 1.65  # the cost of doubting a quantity that stands alone on the left
_BOUND = 3  # the dearest edit to an inequality
_ORDERS = ("<", "<=", ">", ">=")


class Ranking:
    def __init__(self, statement: Statement, names: Names, screen: Screen) -> None:
        self.step, self.names, self.screen = screen.step, names, screen
        self.is_inequality = isinstance(self.step, Chain) and self.step.operators[0] in _ORDERS
        self._steps = steps_of(statement)
        self.suspicion = self._suspicion(self._steps)
        allowed = min(_DEAREST, _FOR_ANY + _BY_LENGTH * length(self.step))
        self._dearest = min(self.suspicion) + allowed
        uses = Counter(node.base for node in walk(self.step) if isinstance(node, Name))
        others = (node for node in self.names.nodes if isinstance(node, Name))
        self.unused = self.names.ranged - {node.base for node in others}
        self.used_once = {index for index in self.names.ranged if uses[index] == 1}

    def _suspicion(self, steps: Sequence[Node]) -> list[float]:
        """The cost of doubting each side: more for the subject, or one that holds elsewhere."""
        if not isinstance(self.step, Chain):
            return [0.15, 0]
        left, right = self.step.operands
        position = steps.index(self.step)
        costs = [0.15, 0.0]
        if self._is_result(left) and not self._is_result(right) and left not in walk(right):
            costs[0] += _SUBJECT
        elif self._is_result(right) and not self.names.from_model(left):
            costs[1] += 1.8
        elif isinstance(left, Over):
            costs[0] += 0.5
        if position and _shares(steps[position - 1], self.step):
            costs[0] += 3
        if steps[position + 1 :] and _shares(self.step, steps[position + 1]):
            costs[1 if self.screen.passes(steps[position + 1]) else 0] += 3
        return costs

    def is_affordable(self, edit: Edit) -> bool:
        """Some dear edit makes nearly any short formula true, so a short one is allowed less."""
        return self.cost(edit) <= self._dearest

    def _is_result(self, node: Node) -> bool:
        if isinstance(node, Div) and node.numerator == ONE:
            node = node.denominator
        return isinstance(node, Name | Call) and self.names.from_model(node)

    def cost(self, edit: Edit) -> float:
        """The cost of the slip, and of doubting the part of the step that it lies in."""
        place = edit.place
        if place.above is None or not edit.change.cost:
            return edit.change.cost
        cost = edit.change.cost + self.suspicion[min(place.side.position, 1)]
        if place.side.position == 0 and self._is_result(place.side.node):
            if place.side is place and not isinstance(edit.change.new, Name | Call):
                cost += 0.6  # the subject stays alone on its side
            elif place.in_call and self.suspicion[0] > _SUBJECT:
                cost -= 0.7  # its argument is more often wrong than its name
        if self._is_circular(place) and isinstance(edit.change.new, Name):
            cost -= 0 if self.names.from_model(edit.change.new) else 1.4
        if self.unused and self.unused & _letters_in(edit.change.new):
            cost -= 0.8  # a range was given for an index that the step lacks
        if isinstance(place.node, Name) and place.node.base in self.used_once:
            cost += 0 if place.node.base in _letters_in(edit.change.new) else 1.5
        return cost

    def _is_circular(self, place: Place) -> bool:
        """Whether a place repeats the name that the other side consists of."""
        sides = [side for side in children(self.step) if side is not place.side.node]
        return isinstance(place.node, Name) and place.node in sides

    def score(self, edit: Edit, step: Node) -> float:
        """The cost of an edit together with that of the faults in its result."""
        if not edit.change.cost:
            return 0
        # A name for a fixed number is equal to many things by chance.
        new = _names_in(step) - _names_in(self.step)
        by_chance = any(isinstance(name, Name) and self.screen.is_fixed(name) for name in new)
        return self.cost(edit) + _BLEMISH * _blemishes(step) + _awkwardness(step) + 1.5 * by_chance

    def _turns_in_a_chain(self, step: Node) -> bool:
        """Whether a changed relation would point against its neighbour, as in a < x > b."""
        links = [
            each for each in self._steps if _shares(each, self.step) or _shares(self.step, each)
        ]
        signs = {link.operators[0][0] for link in (step, *links) if isinstance(link, Chain)}
        return signs >= {"<", ">"}

    def says_something(self, edit: Edit, step: Node) -> bool:
        """Whether a true step is still the author's claim, and not one that is true for free."""
        if not edit.change.cost:
            return True  # it is only another reading
        if isinstance(step, Chain | Logic) and len(set(map(in_order, step.operands))) == 1:
            return False
        if edit.place.above is None:
            return not self._turns_in_a_chain(step)
        is_an_index = isinstance(edit.place.node, Name) and edit.place.node.base in self.used_once
        if is_an_index and not edit.place.indices and self.screen.is_fixed(edit.change.new):
            return False  # it would be one instance of the claim
        if _blemishes(step) > _blemishes(self.step):
            return False
        if isinstance(step, Chain | Logic) and isinstance(self.step, Chain | Logic):
            side = min(edit.place.side.position, 1)
            other = step.operands[side - 1]
            copied = other in walk(step.operands[side]) and not isinstance(other, Number)
            if copied and other not in walk(self.step.operands[side]):
                return False  # one side would be made of the other
            within = (outer.node for outer in edit.place.upwards() if outer.above)
            if other in (ZERO, ONE) and any(isinstance(node, Chain) for node in within):
                return False  # an event would become sure, or impossible
            is_a_balance = other == ZERO and isinstance(self.step.operands[side], Add | Call | Over)
            if not is_a_balance and self.screen.vanishes(step.operands[side]):
                return False  # it would say only that 0 = 0
            if _undoes_a_term(self.step.operands[side], step.operands[side]):
                return False
            if _has_common_part(step) and not _has_common_part(self.step):
                return False
        if self.names.from_model(step) != self.names.from_model(self.step):
            return False
        if self.screen.is_numeric:
            old, new = _names_in(edit.place.side.node), _names_in(edit.change.new)
            if edit.place.side.position == 0 and not old and edit.change.cost > _SLIGHT:
                return False  # in plain arithmetic the left side is given, and the right computed
            borrowed = any(map(self.names.from_model, new - old)) and len(new) > 1
            return not self.is_inequality and not borrowed and bool(old or not new)
        if self.is_inequality:
            assert isinstance(step, Chain)
            if edit.change.cost > _BOUND or _awkwardness(step) > _awkwardness(self.step):
                return False
            keeps_subject = not self.names.from_model(edit.place.node)
            return keeps_subject and self.screen.is_sharp(step)
        return True


def _blemishes(step: Node) -> int:
    """How many parts of a step could be simplified at sight."""
    return sum(map(_blemishes_at, places_in(Place(step))))


def _blemishes_at(place: Place) -> int:
    match place.node:
        case Add(terms):
            opened = (inner for term in terms for inner in terms_of(unsigned(term)))
            return terms.count(ZERO) + _repeats(map(without_coefficient, opened))
        case Pow(base, exponent):
            return int(base in (ZERO, ONE) or exponent in (ZERO, ONE))
        case SetOf(members):
            return _repeats(members)
        case Vector(entries):
            return _repeats(entry for entry in entries if isinstance(entry, Call))
        case Mul() | Div() as node:
            lines = (node.numerator, node.denominator) if isinstance(node, Div) else (node,)
            factors = factors_of(lines[-1])
            idle = sum(factor in (ZERO, ONE) or isinstance(factor, Neg) for factor in factors)
            if place.is_factor:
                return idle
            letters = (in_order(base) for base in bases_of(node) if not isinstance(base, Number))
            powers = [part for part in factors if isinstance(part, Pow)]
            apart = [part.base for part in powers if _names_in(part.exponent)]  # e^x e^y is usual
            return idle + max(0, _repeats(letters) - _repeats(apart))
    return 0


def _repeats(nodes: Iterable[Hashable]) -> int:
    listed = list(nodes)
    return len(listed) - len(set(listed))


def _awkwardness(step: Node) -> float:
    """The lesser faults: a part common to both sides, -a + b, and (a/b)^-n."""
    total = 1.5 * _has_common_part(step)
    for node in walk(step):
        match node:
            case Add((Neg(), *_)):
                total += 0.5
            case Pow(Div(), Neg()):
                total += 1
    return total


def _undoes_a_term(old: Node, new: Node) -> bool:
    """Whether a sum grew by a part that meets another of its terms once it is multiplied out."""
    if not isinstance(new, Add) or length(new) < length(old) + 2:
        return False
    before, after = ([frozenset(each.items()) for each in monomials(side)] for side in (old, new))
    return _repeats(after) > _repeats(before)


def _has_common_part(step: Node) -> bool:
    """Whether a term or a factor could be struck from both sides."""
    if not isinstance(step, Chain):
        return False
    left, right = (
        {*terms_of(side), *factors_of(side.numerator if isinstance(side, Div) else side)}
        for side in map(in_order, step.operands)
    )
    return any(not isinstance(unsigned(part), Number) for part in left & right)


def _shares(earlier: Node, later: Node) -> bool:
    """Whether two steps are neighbours in one chain."""
    if not (isinstance(earlier, Chain) and isinstance(later, Chain)):
        return False
    return earlier.operands[1] is later.operands[0]


def _letters_in(tree: Node) -> set[str]:
    return {node.base for node in walk(tree) if isinstance(node, Name)}


def _names_in(tree: Node) -> set[Node]:
    return {node for node in walk(tree) if isinstance(node, Name | Call)}
