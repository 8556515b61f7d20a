"""When two formulas are the same formula, and not merely equal.

Ignored are the order of terms, factors and members, brackets that only group terms or factors,
where a product's minus sign and fraction bars stand (a/b/c is a/(bc), and x^-1 is 1/x), a factor
or an exponent 1, x*x for x^2, and whole numbers that are added together. Nothing is expanded,
cancelled or moved to the other side, and no name is replaced by its definition.
"""

from collections import Counter
from collections.abc import Hashable
from dataclasses import fields

from symqueue.formula.tree import Add, Call, Div, Mul, Name, Neg, Node, Number, Pow, SetOf


def form(tree: object) -> Hashable:
    if isinstance(tree, tuple):
        return tuple(map(form, tree))
    if not isinstance(tree, Node):
        return tree
    if isinstance(tree, Add):
        return _sum(tree)
    if isinstance(tree, Mul | Div | Neg) or (isinstance(tree, Pow) and _whole(tree.exponent)):
        return _product(tree)
    if isinstance(tree, SetOf):
        return frozenset(map(form, tree.members))
    if isinstance(tree, Call):
        return (tree.owner, tree.base, form(tree.arguments))
    if isinstance(tree, Name) and tree.base in ("L", "W") and tree.subscripts == (Name("q"),):
        return form(Name(f"{tree.base}q", owner=tree.owner))
    parts = (getattr(tree, part.name) for part in fields(tree) if part.compare)
    return (type(tree).__name__, *map(form, parts))


def _whole(tree: Node) -> int | None:
    if isinstance(tree, Neg):
        inner = _whole(tree.operand)
        return None if inner is None else -inner
    return int(tree.text) if isinstance(tree, Number) and tree.text.isdigit() else None


def _sum(tree: Add) -> Hashable:
    work, terms, constant = list(tree.terms), [], 0
    while work:
        term = work.pop()
        if isinstance(term, Add):
            work += term.terms
        elif (value := _whole(term)) is not None:
            constant += value
        else:
            terms.append(term)
    if constant or not terms:
        number = Number(str(abs(constant)))
        terms.append(Neg(number) if constant < 0 else number)
    if len(terms) == 1:
        return form(terms[0])
    return ("sum", frozenset(Counter(map(form, terms)).items()))


def _product(tree: Node) -> Hashable:
    above: Counter[Hashable] = Counter()
    below: Counter[Hashable] = Counter()
    work, sign = [(tree, 1)], 1
    while work:
        factor, power = work.pop()
        if isinstance(factor, Mul):
            work += [(inner, power) for inner in factor.factors]
        elif isinstance(factor, Div):
            work += [(factor.numerator, power), (factor.denominator, -power)]
        elif isinstance(factor, Neg):
            sign *= (-1) ** abs(power)
            work.append((factor.operand, power))
        elif isinstance(factor, Pow) and (exponent := _whole(factor.exponent)):
            work.append((factor.base, power * exponent))
        elif factor != Number("1"):
            (above if power > 0 else below)[form(factor)] += abs(power)
    if sign == 1 and not below and above.total() <= 1:
        return next(iter(above), form(Number("1")))
    return ("product", sign, frozenset(above.items()), frozenset(below.items()))
