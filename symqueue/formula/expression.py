"""A value as a syntax tree, in the form that a person would print.

Factored where that is not much longer, λ before μ, 1 - ρ rather than ρ - 1, and no leading minus
where it can be avoided.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from itertools import islice, starmap
from typing import Any

from flint import fmpq

from symqueue.algebra.calculus.series import renamed
from symqueue.algebra.conditions import AllOf, AnyOf, Relation
from symqueue.algebra.decide.signs import essential
from symqueue.algebra.functions import E
from symqueue.algebra.intervals import Rounded, is_enclosed, midpoint, rounded
from symqueue.algebra.rational import (
    Atom,
    Polynomial,
    RationalFunction,
    Symbol,
    Value,
    Variable,
    factors,
    is_number,
    of_variable,
    parts,
    quotient,
    tidy,
    variables_of,
)
from symqueue.algebra.splitting import easy_factors
from symqueue.algebra.unknowns import Constant, Opaque
from symqueue.formula.spelling import plain
from symqueue.formula.tree import (
    Add,
    Apply,
    Binder,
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
    Text,
    Vector,
    integer,
)

_LONG = 3000  # terms
_DIGITS_OF_A_BALL = 10


def order(value: Value) -> tuple[Any, ...]:
    """A key that sorts numbers, words, tuples and sets; smaller sets come first."""
    if isinstance(value, frozenset):
        return (3, len(value), sorted(map(order, value)))
    if isinstance(value, tuple):
        return (2, len(value), [order(entry) for entry in value])
    return (0, value) if is_number(value) else (1, str(value))


def tree_of(value: Value, digits: int | None = None) -> Node:
    """The tree of any value. With `digits`, a number is rounded to that many significant ones."""
    if isinstance(value, Node):  # a quantity that is itself a formula, such as a balance equation
        return value
    if isinstance(value, bool):
        return Apply("true" if value else "false")
    if isinstance(value, str):
        return Name(value) if re.fullmatch(r"[A-Za-z]+", value) else Text(value)
    if isinstance(value, tuple):
        tall = bool(value) and all(isinstance(entry, tuple) for entry in value)
        return Vector(tuple(tree_of(entry, digits) for entry in value), tall)
    if isinstance(value, frozenset):
        return SetOf(tuple(tree_of(member, digits) for member in sorted(value, key=order)))
    if isinstance(value, AllOf | AnyOf):
        return Logic("and" if isinstance(value, AllOf) else "or", tuple(map(tree_of, value.parts)))
    if isinstance(value, Relation):
        return _relation(value)
    if digits is not None:
        return _decimal(rounded(value, digits), digits)
    if isinstance(value, RationalFunction):
        return _rational_function(value)
    return _fraction(fmpq(value), [], [])


def name_tree(name: str) -> Name:
    """The tree of a canonical name."""
    if name.startswith("#"):  # the index of a sum without a closed form
        return Name("k" + "'" * int("0" + "".join(filter(str.isdigit, name))))
    base, _, script = name.partition("_")
    pieces = re.split(r",(?![^{]*\})", script[1:-1]) if script.startswith("{") else [script]
    return Name(base, tuple(Number(p) if p.isdigit() else Name(p) for p in pieces if p))


def _decimal(value: Rounded, digits: int) -> Node:
    if value.figures == 0:
        return integer(0)
    text = str(abs(value.figures))
    exponent = value.exponent + len(text) - 1
    text = text.rstrip("0")
    if -5 < exponent < 0:
        text = "0." + "0" * (-exponent - 1) + text
    elif 0 <= exponent < digits:
        text = text.ljust(exponent + 1, "0")
        text = f"{text[: exponent + 1]}.{text[exponent + 1 :]}".rstrip(".")
    else:
        text = f"{text[0]}.{text[1:]}".rstrip(".") + f"e{exponent}"
    return Neg(Number(text)) if value.figures < 0 else Number(text)


def _relation(relation: Relation) -> Node:
    """value > 0 with its negative terms moved across, and its evidently signed factors gone."""
    value, operator = essential(relation).value, relation.op
    if not isinstance(value, RationalFunction) or parts(value)[1] != 1:
        return Chain((tree_of(value), Number("0")), (operator,))
    ring = value.num.context()
    plus = quotient(value.variables, ring.from_dict({m: c for m, c in value.num.terms() if c > 0}))
    minus = plus - value
    first_is_plus = value.num.leading_coefficient() > 0
    left, right = (plus, minus) if first_is_plus else (minus, plus)
    if is_number(right) and len(left.num) == 1:
        scale = left.num.leading_coefficient()
        left, right = left / scale, fmpq(right) / scale
    operator = operator if first_is_plus else operator.replace(">", "<")
    return Chain((tree_of(left), tree_of(right)), (operator,))


def _rational_function(value: RationalFunction) -> Node:
    constant, found = easy_factors(value)
    powers = {
        variables_of(f)[0]: n
        for f, n in found
        if len(f.num) == 1 and f == of_variable(variables_of(f)[0])
    }
    sums = [(f, n) for f, n in found if len(f.num) > 1 or f != of_variable(variables_of(f)[0])]
    decay = {v: n for v, n in powers.items() if n < 0 and _base_and_exponent(v)[0] == E}
    if decay and sum(n > 0 for _, n in sums) and len(value.num) < _LONG:
        return _exponential_sum(value, decay)
    sums = _regrouped(sums)
    sums, constant = _oriented(sums, constant)
    above, below = _monomial(powers)
    for factor, power in sorted(sums, key=lambda item: (len(item[0].num), _leading(item[0]))):
        tree = _polynomial(factor.variables, factor.num)
        (above if power > 0 else below).append(_raised(tree, abs(power)))
    return _fraction(constant, above, below)


def _leading(factor: RationalFunction) -> list[Any]:
    terms = islice(factor.num.terms(), _LONG)
    return [([-power for power in powers], coefficient) for powers, coefficient in terms]


def _regrouped(sums: list[tuple[Any, int]]) -> list[tuple[Any, int]]:
    """Multiply factors out where that is much shorter: 1 - ρ^5, not (1 - ρ)(1 + ρ + ...)."""
    grouped = []
    for power in dict.fromkeys(n for _, n in sums):
        same = [factor for factor, n in sums if n == power]
        if len(same) > 1 and sum(len(factor.num) for factor in same) < 200:
            whole = same[0]
            for factor in same[1:]:
                whole = whole * factor
            if len(whole.num) + 2 < sum(len(factor.num) for factor in same):
                same = [whole]
        grouped += [(factor, power) for factor in same]
    return grouped


def _oriented(sums: list[tuple[Any, int]], constant: fmpq) -> tuple[list[tuple[Any, int]], fmpq]:
    oriented = []
    for factor, power in sums:
        if factor.num.coeffs()[-1] < 0:
            factor, constant = -factor, constant * (-1) ** (power % 2)
        oriented.append((factor, power))
    for position, (factor, power) in enumerate(oriented):
        if constant < 0 and power % 2 and min(factor.num.coeffs()) < 0:
            oriented[position], constant = (-factor, power), -constant
    return oriented, constant


def _exponential_sum(value: RationalFunction, decay: dict[Variable, int]) -> Node:
    """1 - t e^(-t) rather than (e^t - t)/e^t: one term for each exponential."""
    positions = [i for i, v in enumerate(value.variables) if _base_and_exponent(v)[0] == E]
    groups: dict[tuple[int, ...], dict[Any, Any]] = {}
    for powers, coefficient in value.num.terms():
        groups.setdefault(tuple(powers[i] for i in positions), {})[powers] = coefficient
    ring = value.num.context()
    terms = []
    for group in groups.values():
        term = quotient(value.variables, ring.from_dict(group), value.den)
        rest, exponential = term, {}
        if isinstance(term, RationalFunction):
            for factor, power in factors(term)[1]:
                variable = variables_of(factor)[0]
                if factor == of_variable(variable) and _base_and_exponent(variable)[0] == E:
                    exponential[variable], rest = power, rest / factor**power
        tree = tree_of(rest)
        negative, tree = isinstance(tree, Neg), tree.operand if isinstance(tree, Neg) else tree
        tail = _monomial(exponential)[0]
        top = tree.numerator if isinstance(tree, Div) else tree
        head = (
            []
            if top == Number("1") and tail
            else list(top.factors)
            if isinstance(top, Mul)
            else [top]
        )
        tree = (
            Div(_product(head + tail), tree.denominator)
            if isinstance(tree, Div)
            else _product(head + tail)
        )
        terms.append(Neg(tree) if negative else tree)
    return _sum(terms)


def _base_and_exponent(variable: Variable) -> tuple[Value, Value]:
    if isinstance(variable, Atom) and variable.function == "power":
        return variable.arguments[0], variable.arguments[1]
    return of_variable(variable), 1


def _monomial(powers: dict[Variable, int]) -> tuple[list[Node], list[Node]]:
    """The factors above and below the line, with the powers of one base merged."""
    if all(isinstance(variable, Symbol) for variable in powers):
        ranked = sorted(powers.items(), key=lambda item: item[0].key)
        trees = [(_raised(_variable(v), abs(n)), n > 0) for v, n in ranked]
    else:
        exponents: dict[Value, Value] = {}
        for variable in sorted(powers, key=lambda v: (_base_and_exponent(v)[0] == E, v.key)):
            base, exponent = _base_and_exponent(variable)
            exponents[base] = tidy(exponents.get(base, 0) + exponent * powers[variable])
        trees = []
        for base, exponent in exponents.items():
            top = parts(exponent)[0]
            up = base == E or (top if is_number(top) else top.num.leading_coefficient()) > 0
            trees.append((_power(base, exponent if up else -exponent), up))
    return [tree for tree, up in trees if up], [tree for tree, up in trees if not up]


def _power(base: Value, exponent: Value) -> Node:
    found = variables_of(base)
    tree = _variable(found[0]) if found and base == of_variable(found[0]) else tree_of(base)
    if base == E:
        return Apply("exp", (tree_of(exponent),))
    if exponent == fmpq(1, 2):
        return Apply("sqrt", (tree,))
    return tree if exponent == 1 else Pow(tree, tree_of(exponent))


def _variable(variable: Variable) -> Node:
    if isinstance(variable, Symbol):
        return Name(variable.name) if isinstance(variable, Constant) else name_tree(variable.name)
    if variable.function == "sum":
        variable = _without_capture(variable)
    if is_enclosed(variable):  # only a message shows one unrounded
        return tree_of(midpoint(of_variable(variable)), _DIGITS_OF_A_BALL)
    if variable.function == "power":  # the base of another power
        return _power(*variable.arguments)
    arguments = tuple(map(tree_of, variable.arguments))
    if isinstance(variable, Opaque):
        return Name(variable.form.filled(map(plain, arguments)))
    if variable.function == "sum":
        index, body, low, high = arguments
        assert isinstance(index, Name)
        return Over("sum", body, (Binder((index.base,), Apply("range", (low, high))),))
    if variable.function == "max" and len(arguments) == 2 and sum(variable.arguments) == 0:
        return Apply("abs", (tree_of(_oriented_alone(variable.arguments[0])),))
    return Apply(variable.function, arguments)


def _without_capture(total: Atom) -> Atom:
    """A sum whose index is printed unlike every other symbol in it."""
    (index,) = variables_of(total.arguments[0])
    others = (v for v in total.inside if isinstance(v, Symbol) and v != index)
    taken = {name_tree(other.name).base for other in others}
    if not isinstance(index, Symbol) or name_tree(index.name).base not in taken:
        return total
    letters = (letter + "'" * primes for primes in range(len(taken) + 1) for letter in "jimlk")
    fresh = Symbol(next(x for x in letters if x not in taken), index.positive, index.integer)
    return replace(total, arguments=tuple(renamed(x, index, fresh) for x in total.arguments))


def _oriented_alone(value: RationalFunction) -> Value:
    return value if value.num.leading_coefficient() > 0 else -value


def _polynomial(variables: tuple[Variable, ...], polynomial: Polynomial) -> Node:
    """Its terms share the trees of their powers, which keeps a huge one small and quick."""
    raised = cache(lambda i, power: _raised(_variable(variables[i]), power))
    atoms = [i for i, variable in enumerate(variables) if not isinstance(variable, Symbol)]
    terms = []
    for powers, coefficient in polynomial.terms():
        present = [(i, int(power)) for i, power in enumerate(powers) if power]
        if any(powers[i] for i in atoms):
            above, below = _monomial({variables[i]: power for i, power in present})
        else:
            above, below = list(starmap(raised, present)), []
        terms.append(_fraction(fmpq(coefficient), above, below))
    return _sum(terms)


def _sum(terms: list[Node]) -> Node:
    """A sum that starts with a positive term if it has one: 1 - ρ - ρ², μ - λ."""
    if isinstance(terms[0], Neg):
        terms = [t for t in terms if not isinstance(t, Neg)] + [
            t for t in terms if isinstance(t, Neg)
        ]
    return Add(tuple(terms)) if terms[1:] else terms[0]


def _raised(tree: Node, power: int) -> Node:
    return tree if power == 1 else Pow(tree, integer(power))


def _product(trees: Sequence[Node]) -> Node:
    return Mul(tuple(trees)) if trees[1:] else trees[0]


def _fraction(constant: fmpq, above: list[Node], below: list[Node]) -> Node:
    if abs(constant.p) != 1 or not above:
        above = [integer(int(abs(constant.p))), *above]
    if constant.q != 1:
        below = [integer(int(constant.q)), *below]
    tree = Div(_product(above), _product(below)) if below else _product(above)
    return Neg(tree) if constant < 0 else tree
