"""The true formula for the side of a refuted step that comes from a model or from a sum."""

from symqueue.algebra.rational import RationalFunction, divide, symbols_of
from symqueue.checking.repair.names import Names
from symqueue.checking.repair.places import factors_of
from symqueue.checking.repair.screen import Screen
from symqueue.errors import SymqueueError
from symqueue.formula.evaluation.values import is_scalar
from symqueue.formula.expression import name_tree, tree_of
from symqueue.formula.spelling import plain
from symqueue.formula.tree import Call, Chain, Mul, Node, Over, swap, walk

_PRINTABLE = 400  # nodes of a formula that is quoted
_COMPARISONS = ("=", "~=", "<", "<=", ">", ">=")


def true_formula(screen: Screen, names: Names) -> Node | None:
    """The equation of that side with its value, if the value is short enough to print."""
    step = screen.step
    if not (isinstance(step, Chain) and step.operators[0] in _COMPARISONS):
        return None
    subject, claimed = step.operands
    if names.from_model(claimed) and not names.from_model(subject):
        subject, claimed = claimed, subject
    if not names.from_model(subject) and not any(isinstance(n, Over) for n in walk(subject)):
        return None
    try:
        scope = screen.in_symbols()
        value = scope.evaluate(subject)
        if step.operators == ("~=",):
            if not is_scalar(value) or symbols_of(value):
                return None
            return Chain((subject, tree_of(value, 12)), ("~=",))
        factors = factors_of(claimed)
        kept = [f for f in factors if isinstance(f, Call) and factors[1:] and is_scalar(value)]
        for factor in kept:  # π(S) = π(∅) × ... is answered in the same form
            value = divide(value, scope.number(factor))
    except SymqueueError:
        return None
    if isinstance(value, RationalFunction) and len(value.num) + len(value.den) > _PRINTABLE:
        return None
    tree = Mul((*kept, tree_of(value))) if kept else tree_of(value)
    if not screen.holds_at(Chain((subject, tree), ("=",)), screen.counterexample):
        return None
    for name, index in scope.indices.items():
        tree = swap(tree, name_tree(name), tree_of(index))
        subject = swap(subject, name_tree(name), tree_of(index))
    if sum(1 for _ in walk(tree)) > _PRINTABLE or plain(tree) == plain(subject):
        return None
    return Chain((subject, tree), ("=",))
