"""The true formula for the side of a refuted step that comes from a model, a sum or arithmetic."""

from collections.abc import Iterator
from contextlib import suppress

from symqueue.algebra.rational import RationalFunction, Value, divide, is_number, symbols_of
from symqueue.checking.domain.instances import Instance
from symqueue.checking.repair.names import Names
from symqueue.checking.repair.places import factors_of, product, times
from symqueue.checking.repair.screen import Screen
from symqueue.errors import SymqueueError, Undefined
from symqueue.formula.evaluation.provisos import is_an_exception, provisos_of
from symqueue.formula.evaluation.scope import Notes, Scope
from symqueue.formula.evaluation.values import is_scalar
from symqueue.formula.expression import name_tree, tree_of
from symqueue.formula.spelling import plain
from symqueue.formula.tree import Call, Chain, Name, Node, Over, Statement, children, swap, walk

_ALONE, _BESIDE_A_REPAIR = 200, 70  # characters of a value that is worth reading
_MOST_TERMS = 400  # a value with more is not factored to see if it is short
_COMPARISONS = ("=", "~=", "<", "<=", ">", ">=")


def true_formula(screen: Screen, names: Names, repaired: Node | None) -> Node | None:
    """The equation of that side with its value, if it is short and adds to the repair.

    Where the value for all sizes is long, it is given for the sizes of the counterexample.
    """
    step = screen.step
    if not (isinstance(step, Chain) and step.operators[0] in _COMPARISONS):
        return None
    subject, claimed = step.operands
    if names.from_model(claimed) and not names.from_model(subject):
        subject, claimed = claimed, subject
    if not names.from_model(subject):
        is_evaluated = isinstance(repaired, Chain) and subject in repaired.operands
        is_a_sum = any(isinstance(node, Over) for node in walk(subject))
        if is_evaluated or not (is_a_sum or screen.is_numeric):
            return None
    most = _BESIDE_A_REPAIR if repaired else _ALONE
    for instance in dict.fromkeys([screen.widest, screen.counterexample.instance]):
        if repaired and instance.shown:
            continue  # the repair holds in every instance
        try:
            found = _equation(Chain((subject, claimed), step.operators), screen, instance)
        except SymqueueError:
            continue
        if found and _is_readable(found, most):
            return found if found.conditions else found.parts[0]
    return None


def _equation(step: Chain, screen: Screen, instance: Instance) -> Statement | None:
    """The left side of a step with its value in one instance."""
    subject, claimed = step.operands
    scope = screen.in_symbols(instance)
    value = scope.evaluate(subject)
    is_irrational = screen.is_numeric and is_scalar(value) and not is_number(value)
    if step.operators == ("~=",) or (is_irrational and not scope.namespace.models):
        if not is_scalar(value) or symbols_of(value):
            return None
        return _qualified(Chain((subject, tree_of(value, 12)), ("~=",)), instance, scope.notes)
    tree = min(_forms(value, claimed, scope), key=lambda form: len(plain(form)), default=None)
    if tree is None:
        return None
    holds = screen.holds_at(Chain((subject, tree), ("=",)), screen.counterexample)
    if not (holds or (holds is None and screen.fails_generically)):
        return None
    for name, index in scope.indices.items():
        tree = swap(tree, name_tree(name), tree_of(index))
        subject = swap(subject, name_tree(name), tree_of(index))
    if plain(tree) == plain(subject):
        return None
    return _qualified(Chain((subject, tree), ("=",)), instance, scope.notes)


def _forms(value: Value, claimed: Node, scope: Scope) -> Iterator[Node]:
    """A value by itself, and as a multiple of the claimed side's quantities, such as π(∅).

    A value that is too long by itself may also be a multiple of that side's names.
    """
    alone = tree_of(value) if _is_modest(value) else None
    if alone is not None:
        yield alone
    is_long = alone is None or len(plain(alone)) > _ALONE
    kinds = (Call, Name) if is_long else (Call,)
    kept: list[Node] = [factor for factor in factors_of(claimed) if isinstance(factor, kinds)]
    if kept and is_scalar(value) and not is_number(value):
        with suppress(Undefined):
            ratio = divide(value, scope.number(product(kept)))
            if _is_modest(ratio):
                yield times(tree_of(ratio), product(kept))


def _is_modest(value: Value) -> bool:
    return not isinstance(value, RationalFunction) or len(value.num) + len(value.den) <= _MOST_TERMS


def _is_readable(equation: Statement, most: int) -> bool:
    """Whether the value in an equation has at most so many characters, and repeats no sum."""
    _, value = children(equation.parts[0])
    sums = [node for node in walk(value) if isinstance(node, Over)]
    return len(plain(value)) <= most and len(sums) == len(set(sums))


def _qualified(equation: Chain, instance: Instance, notes: Notes) -> Statement:
    """The equation with the sizes that it was found for, and what its closed form needs."""
    sizes = (
        Chain((name_tree(name), tree_of(value)), ("=",))
        for name, value in instance.shown.items()
        if name not in instance.indices
    )
    needs = (each for each in provisos_of(notes) if each not in notes.assumed)
    provisos = (tree_of(each) for each in needs if not is_an_exception(each))
    return Statement((equation,), conditions=(*sizes, *provisos))
