"""A user's own SymPy symbols: their names in formulas, and what their assumptions admit.

Symbols match by name, and each Dummy has a name of its own. A symbol without assumptions is
positive. Any other assumption becomes the symbol's kind and some conditions, or is refused.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace

import sympy as sp

from symqueue.algebra.rational import Symbol
from symqueue.errors import SymqueueError, Unreadable
from symqueue.formula.evaluation.namespace import Namespace
from symqueue.formula.names import Vocabulary, canonical
from symqueue.formula.source import Source
from symqueue.formula.syntax.binders import full_name
from symqueue.formula.syntax.reading import Reader
from symqueue.formula.tree import (
    Apply,
    Chain,
    Div,
    Mul,
    Name,
    Neg,
    Node,
    Number,
    Pow,
    unplaced,
    walk,
)

_SIGNS = {
    "zero": "=",
    "positive": ">",
    "negative": "<",
    "nonnegative": ">=",
    "nonpositive": "<=",
    "nonzero": "!=",
}
_HONOURED = ("real", "integer", "even", "odd", *_SIGNS)
_USUAL = sp.Symbol("x", finite=True).assumptions0


def symbol_tree(symbol: sp.Symbol) -> Name:
    """The name of a SymPy symbol. A Dummy's has its serial number as a last subscript."""
    text = str(symbol.name)
    is_own = text.isidentifier() and not text.startswith("lamda")
    try:
        node = Reader(Vocabulary(frozenset([canonical(text)] if is_own else []))).expression(text)
    except SymqueueError:
        node = None
    if not isinstance(node, Name):
        raise Unreadable(f'the symbol "{text}" has a name that formulas cannot spell')
    if isinstance(symbol, sp.Dummy):
        node = replace(node, subscripts=(*node.subscripts, Number(str(symbol.dummy_index))))
    found: Name = unplaced(node)
    return found


def symbol_name(symbol: sp.Symbol) -> str:
    """The canonical name of a SymPy symbol: lambda_1 for λ₁, lambda1, lamda_1 or \\lambda_{1}."""
    return full_name(symbol_tree(symbol))


def names_in(symbol: sp.Symbol) -> set[str]:
    """The name of a symbol and those in its subscripts, whose values an index would put in."""
    tree = symbol_tree(symbol)
    inner = {node.base for part in tree.subscripts for node in walk(part) if isinstance(node, Name)}
    return {full_name(tree), *inner, *"".join(inner)}


def refuse_families(sources: Iterable[Source], indices: Collection[str]) -> None:
    """The x_1 that a range makes of x_k is a new symbol, and so is positive whatever x_k is."""
    for symbol in (symbol for source in sources for symbol in source.symbols):
        name = symbol_name(symbol)
        is_usual = is_plain(symbol) or (symbol.is_positive and not symbol.is_integer)
        if not is_usual and (names_in(symbol) - {name}).intersection(indices):
            raise Unreadable(f"the assumptions of {name} do not pass to each member of its family")


def with_any_sign(expression: sp.Basic) -> sp.Basic:
    """An expression in which each symbol without assumptions is real, under the same name."""
    plain = (each for each in expression.free_symbols if each.is_Symbol and is_plain(each))
    return expression.xreplace({each: sp.Symbol(symbol_name(each), real=True) for each in plain})


def is_plain(symbol: sp.Symbol) -> bool:
    """Whether a symbol has no assumptions."""
    return bool(symbol.assumptions0.items() <= _USUAL.items())


def by_name(symbols: Iterable[sp.Symbol]) -> dict[str, list[sp.Symbol]]:
    """The different symbols of each name. The one with the most assumptions comes last."""
    found: dict[str, list[sp.Symbol]] = {}
    for symbol in sorted(set(symbols), key=lambda s: (len(s.assumptions0), sp.srepr(s))):
        found.setdefault(symbol_name(symbol), []).append(symbol)
    return found


def refuse_unreadable(symbols: Iterable[sp.Symbol]) -> None:
    """The symbols of one expression must be real, and namesakes must not differ in assumptions."""
    for name, namesakes in by_name(symbols).items():
        assumed = [symbol for symbol in namesakes if not is_plain(symbol)]
        for symbol in assumed:
            if not symbol.is_commutative:
                raise Unreadable(f"the symbol {name} does not commute, and only numbers are read")
            if not symbol.is_real:
                raise Unreadable(f"the assumptions of the symbol {name} do not make it real")
            if symbol.assumptions0 != assumed[0].assumptions0:
                raise Unreadable(f"two symbols with different assumptions are both called {name}")


def _fields(space: Namespace) -> list[Source]:
    """The formulas that the models are built from."""
    settings = (d.source for d in space.definitions.values() if d.source and d.setting)
    return [*(source for model in space.models.values() for source in model.sources()), *settings]


def _given(space: Namespace, sources: Iterable[Source]) -> dict[str, list[sp.Symbol]]:
    defined = (d.source for d in space.definitions.values() if d.source)
    return by_name(s for source in (*_fields(space), *defined, *sources) for s in source.symbols)


def own_symbols(space: Namespace, sources: Iterable[Source] = ()) -> dict[str, sp.Symbol]:
    """The symbols that the user gave, by name, so that results come back in them."""
    sources = list(sources)
    found = {name: namesakes[-1] for name, namesakes in _given(space, sources).items()}
    asked = by_name(symbol for source in sources for symbol in source.symbols)
    return found | {name: each[-1] for name, each in asked.items() if not is_plain(each[-1])}


def _factors(tree: Node | str) -> Iterator[str]:
    """The names that are plain factors or divisors of a formula."""
    match tree:
        case Name():
            yield full_name(tree)
        case Mul(parts):
            yield from (name for part in parts for name in _factors(part))
        case Div(numerator, denominator):
            yield from (*_factors(numerator), *_factors(denominator))
        case Pow(base, Neg(Number("1"))):
            yield from _factors(base)


def _positive_by_place(space: Namespace) -> frozenset[str]:
    """The parameters that are sizes, are factors of a rate, or were not given in SymPy."""
    fields = [source for source in _fields(space) if source.symbols]
    in_sympy = by_name(symbol for source in fields for symbol in source.symbols)
    feeding = {name for uses in space.model_uses.values() for name in uses.defined}
    rates = [source for model in space.models.values() for source in model.sources()]
    for name, definition in space.definitions.items() if space.models else ():
        if definition.source and (definition.of_parameter or name in feeding):
            rates.append(definition.source)
    factors = {name for source in fields if source in rates for name in _factors(source.formula)}
    return space.parameters.difference(in_sympy.keys() - factors - space.sizes)


def _is_free(space: Namespace, name: str) -> bool:
    """Whether a name is a symbol, and not a definition, a quantity or a variable of the state."""
    if name in space.definitions:
        return False
    if name in space.parameters or name in space.symbols:
        return True
    return not space.reader.vocabulary.knows(name)


def with_own_symbols(space: Namespace, sources: Iterable[Source] = ()) -> Namespace:
    """With the SymPy symbols of the models and of some formulas declared, each as its kind."""
    placed, declared = _positive_by_place(space), []
    for name, namesakes in _given(space, sources).items():
        if name in space.definitions and space.definitions[name].setting:
            continue
        is_free = _is_free(space, name)
        if (name in placed or not is_free) and any(s.is_positive is False for s in namesakes):
            role = "a rate or a size of the model" if is_free else "a name that has a meaning here"
            raise Unreadable(f"the symbol {name} is assumed not to be positive, but is {role}")
        if not is_free:
            continue
        usual = space.symbol(name)
        signs = [bool(s.is_positive) for s in namesakes if not is_plain(s)]
        positive = name in placed or any(signs) or (usual.positive and not signs)
        kind = Symbol(name, positive, usual.integer or any(s.is_integer for s in namesakes))
        if kind != usual or name not in space.parameters:
            declared.append(kind)
    return space.declare(declared)


def assumptions(space: Namespace, sources: Sequence[Source], restate: bool) -> list[Source]:
    """The conditions that the assumptions of a claim's symbols add to their declared kinds.

    With `restate`, that a symbol is positive is among them, so that no other condition widens it.
    """
    found: list[Node] = []
    for name, namesakes in _given(space, sources).items():
        if not _is_free(space, name):
            continue
        is_positive = space.symbol(name).positive
        for symbol in (each for each in namesakes if not is_plain(each)):
            _refuse_finer(symbol, name)
            tree = symbol_tree(symbol)
            sign = next((s for word, s in _SIGNS.items() if symbol.assumptions0.get(word)), None)
            is_evident = is_positive and sign in (">", ">=", "!=")
            if sign and (not is_evident or (restate and name not in space.parameters)):
                found.append(Chain((tree, Number("0")), (sign,)))
            if symbol.is_even or symbol.is_odd:
                remainder = Number("0" if symbol.is_even else "1")
                found.append(Chain((Apply("mod", (tree, Number("2"))), remainder), ("=",)))
    return [Source(condition, "assume") for condition in dict.fromkeys(found)]


def _refuse_finer(symbol: sp.Symbol, name: str) -> None:
    """A counterexample might break an assumption that no condition states, such as being prime."""
    known = symbol.assumptions0
    honoured = sp.Symbol(name, **{word: True for word in _HONOURED if known.get(word)})
    if finer := sorted(known.items() - honoured.assumptions0.items()):
        listed = ", ".join(word if holds else f"not {word}" for word, holds in finer)
        raise Unreadable(f"these assumptions of the symbol {name} cannot be used: {listed}")
