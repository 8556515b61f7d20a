"""The zero and negative values that a claim names.

A symbol is positive by default. A relation names other values if no positive values meet it, as
with x < 0, or if all do, as with x > -1, which then says nothing unless x may be negative. This is
asked of each condition, each hypothesis and each row of a `cases`.
"""

from collections.abc import Iterable, Iterator
from itertools import combinations
from typing import NamedTuple

from symqueue.algebra.conditions import SIGNS
from symqueue.algebra.decide.signs import evident_signs
from symqueue.algebra.rational import (
    RationalFunction,
    Symbol,
    Value,
    is_number,
    parts,
    symbols_of,
    variables_of,
)
from symqueue.algebra.unknowns import as_variable
from symqueue.checking.domain.goals import asks_a_model
from symqueue.checking.domain.records import Sign
from symqueue.errors import SymqueueError
from symqueue.formula.evaluation.scope import Scope
from symqueue.formula.syntax.binders import full_name
from symqueue.formula.syntax.statements.qualifiers import mentions
from symqueue.formula.tree import (
    INFINITY,
    Apply,
    Call,
    Cases,
    Chain,
    Logic,
    Name,
    Neg,
    Node,
    Number,
    Over,
    SetOf,
    Vector,
    children,
    swap,
)

_RATE_LETTERS = ("lambda", "mu", "nu")
_MIRRORED = str.maketrans("<>", "><")
_DENIED = {"=": "!=", "!=": "=", "<": ">=", "<=": ">", ">": "<=", ">=": "<"}


class Naming(NamedTuple):
    """That a relation names values of a symbol that are not positive."""

    name: str
    sign: Sign
    relation: Node
    is_doubtful: bool = False
    is_forced: bool = False  # no positive values meet the relation
    is_whole: bool = False  # the relation puts the symbol in a range of whole numbers


class _Comparison(NamedTuple):
    left: Node
    operator: str
    right: Node
    written: Node
    is_implicit: bool = False  # like "otherwise": it counts only if no positive values meet it

    def denied(self) -> "_Comparison":
        return self._replace(operator=_DENIED[self.operator], is_implicit=True)


def named_by_condition(condition: Node, scope: Scope) -> Iterator[Naming]:
    """What a condition names. `scope` must have all symbols positive that are so by default."""
    if isinstance(condition, Over) and condition.operation in ("all", "any"):
        for inner in bindings_of(condition, scope):
            yield from named_by_condition(condition.body, inner)
        return
    match condition:
        case Chain((Name() as name, Apply("range", _)), ("in",)) if name.subscripts:
            for symbol in (
                _symbols([name], scope) if not asks_a_model(name, scope.namespace) else ()
            ):
                if symbol.name.startswith(f"{name.base}_") and not symbol.integer:
                    yield Naming(symbol.name, "positive", condition, is_whole=True)
    for comparison in _comparisons(_with_vectors_written_out(condition, scope)):
        yield from _named(comparison, scope)
    yield from named_by_claim(condition, scope)


def _with_vectors_written_out(condition: Node, scope: Scope) -> Node:
    """The condition n >= 0 as (n_1, n_2) >= 0, where n is defined as that vector."""
    space = scope.namespace
    for side in condition.operands if isinstance(condition, Chain) else ():
        definition = space.definitions.get(full_name(side)) if isinstance(side, Name) else None
        if definition and definition.source and not definition.parameters:
            value = space.read(definition.source, definition.setting)
            if isinstance(value, Vector):
                condition = swap(condition, side, value)
    return condition


class Floor(NamedTuple):
    """A lower bound on a symbol, as in s > λ - μ."""

    name: str
    bound: Value
    relation: Node
    is_strict: bool


def floors_in(condition: Node, scope: Scope) -> Iterator[Floor]:
    """The lower bounds that a condition puts on single symbols, unless they are plain numbers."""
    for left, operator, right, written, _ in _comparisons(condition):
        name, bound = (left, right) if operator[0] == ">" else (right, left)
        if operator[0] not in "<>" or not isinstance(name, Name):
            continue
        if asks_a_model(name, scope.namespace) or asks_a_model(bound, scope.namespace):
            continue
        try:
            symbol, value = as_variable(scope.number(name)), scope.number(bound)
        except SymqueueError:
            continue  # it compares sets or labels, or the judge will report its fault
        if isinstance(symbol, Symbol) and not is_number(value) and symbol not in symbols_of(value):
            yield Floor(symbol.name, value, written, operator in ("<", ">"))


def bindings_of(node: Over, scope: Scope) -> list[Scope]:
    """A scope for each value of the indices of a quantifier."""
    try:
        return list(scope.bindings(node.binders))
    except SymqueueError:
        return []  # the judge meets the same fault, and reports it


def named_by_claim(claim: Node, scope: Scope) -> Iterator[Naming]:
    """What the hypotheses, the alternatives and the rows in a claim name."""
    for comparison in _suppositions(claim):
        yield from _named(comparison, scope)


def _suppositions(node: Node) -> Iterator[_Comparison]:
    match node:
        case Logic("=>", (hypothesis, _)) | Apply("ind", (hypothesis,)):
            yield from _comparisons(hypothesis)
        case Logic("<=>", sides):
            found = [comparison for side in sides for comparison in _comparisons(side)]
            yield from (*found, *(comparison.denied() for comparison in found))
        case Logic("or", sides) | Logic("not", (Logic("and", sides),)):
            found = [comparison for side in sides for comparison in _comparisons(side)]
            yield from (comparison._replace(is_implicit=True) for comparison in found)
        case Cases(values, conditions):
            found = [comparison for row in conditions for comparison in _comparisons(row)]
            yield from found
            if len(values) > len(conditions):
                yield from (comparison.denied() for comparison in found)
    if isinstance(node, Call) and node.base in ("E", "Prob", "Var"):
        return
    bound = [name for b in node.binders for name in b.names] if isinstance(node, Over) else []
    for child in children(node):
        yield from (c for c in _suppositions(child) if not mentions([c.left, c.right], bound))


def _comparisons(node: Node) -> Iterator[_Comparison]:
    """The comparisons of two numbers that a condition is made of."""
    if isinstance(node, Logic):
        for operand in node.operands:
            for comparison in _comparisons(operand):
                if node.operator == "not":
                    comparison = comparison._replace(operator=_DENIED[comparison.operator])
                yield comparison
    elif isinstance(node, Chain):
        links = zip(node.operands, node.operators, node.operands[1:], strict=False)
        for left, operator, right in (*links, *_across(node)):
            for found in _unfolded(left, operator, right):
                yield _Comparison(*found, node)


def _across(chain: Chain) -> Iterator[tuple[Node, str, Node]]:
    """What a chain such as -1 < x < y or x < y < 0 says of members that are not neighbours."""
    operands, operators = chain.operands, chain.operators
    if {">", ">="}.issuperset(operators):
        operands = operands[::-1]
    elif not {"<", "<="}.issuperset(operators):
        return
    for (first, low), (second, high) in combinations(enumerate(operands), 2):
        starts_below_zero = isinstance(low, Neg) and isinstance(low.operand, Number)
        is_negative = isinstance(high, Neg) or high == Number("0")
        if second > first + 1 and (starts_below_zero or is_negative):
            yield low, "<", high


def _unfolded(left: Node, operator: str, right: Node) -> Iterator[tuple[Node, str, Node]]:
    """A relation as plain comparisons, with each sign of an absolute value and each member."""
    match left, operator, right:
        case _, "in", SetOf(members):
            yield from ((left, "=", member) for member in members)
        case _, "in", Apply("range", (low, _)):
            yield left, ">=", low
        case _ if operator not in _DENIED:
            return
        case Vector(entries), _, Vector(others) if operator != "!=":
            pairs = zip(entries, others, strict=False)
            yield from (link for a, b in pairs for link in _unfolded(a, operator, b))
        case Vector(entries), _, _:
            yield from (link for each in entries for link in _unfolded(each, operator, right))
        case _, _, Vector():
            yield from _unfolded(right, operator.translate(_MIRRORED), left)
        case Apply("abs", (inner,)), _, _:
            yield from (
                (inner, operator, right),
                (inner, operator.translate(_MIRRORED), Neg(right)),
            )
        case _, _, Apply("abs", _):
            yield from _unfolded(right, operator.translate(_MIRRORED), left)
        case Apply("min" | "max", arguments), _, Number() | Neg(Number()):
            yield from (link for each in arguments for link in _unfolded(each, operator, right))
        case Number() | Neg(Number()), _, Apply("min" | "max", _):
            yield from _unfolded(right, operator.translate(_MIRRORED), left)
        case _:
            yield left, operator, right


def _named(comparison: _Comparison, scope: Scope) -> Iterator[Naming]:
    left, operator, right, written, is_implicit = comparison
    if asks_a_model(left, scope.namespace) or asks_a_model(right, scope.namespace):
        return
    if Neg(INFINITY) in (left, right):
        other = right if left == Neg(INFINITY) else left
        yield from (Naming(s.name, "real", written) for s in _symbols([other], scope))
        return
    try:
        difference = scope.number(left) - scope.number(right)
    except SymqueueError:
        return  # it compares sets or labels, or the judge will report its fault
    signs = evident_signs(difference)
    if not isinstance(difference, RationalFunction) or len(signs) > 1:
        return
    always = signs <= SIGNS[operator]
    if always and is_implicit:
        return
    lone = [side for side in (left, right) if isinstance(side, Name)]
    above, below = map(symbols_of, parts(difference))
    subjects = (_symbols(lone, scope) & above) or above
    is_plain = not below and len(variables_of(difference)) == len(above)
    is_scaled = bool(below) and len(difference.den) == 1  # as s/μ > -1 and 1 - λ/μ <= 1 are
    if always and is_scaled and len(difference.num) > 1 and len(above - below) == 1:
        subjects, is_plain = above - below, True
    if always and all(x.name.partition("_")[0] in _RATE_LETTERS for x in subjects):  # -s < μ
        others = {x for x in above if x.name.partition("_")[0] not in _RATE_LETTERS}
        subjects = others or subjects
    is_quotient = len(difference.num) == 1 and (is_scaled or Number("0") in (left, right))
    is_quotient = is_quotient and not is_plain
    if always and is_quotient and not lone and operator in ("<=", ">="):  # 0 <= λ/μ
        yield from (Naming(s.name, "non-negative", written) for s in above)
        return
    if always and not (lone or is_plain or len(above) == len(symbols_of(difference)) == 1):
        return  # like λ/(λ + μ) < 1, which is more a fact than a bound
    sign = _sign_named(difference, operator, always, subjects, bool(lone))
    is_doubtful = always and (operator == "!=" or len(subjects) > 1)
    if sign != "positive":
        yield from (Naming(s.name, sign, written, is_doubtful, not always) for s in subjects)


def _symbols(nodes: Iterable[Node], scope: Scope) -> set[Symbol]:
    """The symbols in the numerators of some values."""
    found: set[Symbol] = set()
    for node in nodes:
        try:
            found |= symbols_of(parts(scope.number(node))[0])
        except SymqueueError:
            continue
    return found


def _sign_named(
    difference: RationalFunction, operator: str, always: bool, subjects: set[Symbol], lone: bool
) -> Sign:
    """How far the symbols must reach for `difference operator 0` to say anything."""
    powers = difference.num.monoms()
    is_strict = operator in ("<", ">")
    counts = all(symbol.integer for symbol in subjects)
    if not all(map(any, powers)) or not all(isinstance(v, Symbol) for v in difference.used()):
        return "real"  # its boundary is away from zero, as in x > -1
    if len(powers) > 1:  # x + y > 0, or s > -μ
        return "non-negative" if counts and not lone and (always or not is_strict) else "real"
    is_one_factor = lone or sum(powers[0]) == 1
    if operator == "=":
        return "non-negative"
    if not always:
        return "non-negative" if counts and not is_strict else "real"
    if operator == "!=":
        return "positive" if counts else "real"
    if is_one_factor or counts:
        return "positive" if is_strict else "non-negative"
    return "real"
