"""Comparisons of two products of powers, decided by their logarithms."""

from symqueue.algebra import functions
from symqueue.algebra.conditions import Condition, Relation, rewrite
from symqueue.algebra.decide.signs import NO_FACTS, essential, evident_signs
from symqueue.algebra.rational import (
    Atom,
    RationalFunction,
    divide,
    is_number,
    parts,
    variables_of,
)


def without_powers(condition: Condition) -> Condition:
    """The condition with x^(K + 1) = y^(K + 1) as x = y, wherever x, y and K + 1 are positive."""
    return rewrite(condition, _by_logarithms)


def _by_logarithms(relation: Relation) -> Condition:
    value = essential(relation).value
    if not isinstance(value, RationalFunction) or len(value.num) != 2:
        return relation
    atoms = [variable for variable in variables_of(value) if isinstance(variable, Atom)]
    if not atoms or not is_number(parts(value)[1]) or any(a.function != "power" for a in atoms):
        return relation
    terms = [coefficient * unit for coefficient, unit in functions.terms_of(value)]
    above = [term for term in terms if evident_signs(term) == {1}]
    below = [-term for term in terms if evident_signs(term) == {-1}]
    if len(above) != 1 or len(below) != 1:
        return relation
    logarithm = essential(Relation(functions.log(divide(above[0], below[0])), relation.op)).value
    ratio = functions.exp(logarithm)
    if any(isinstance(variable, Atom) for variable in variables_of(ratio)):
        return relation
    simpler = NO_FACTS.compare(ratio, relation.op, 1)
    return essential(simpler) if isinstance(simpler, Relation) else simpler
