"""What a subscript means: the value of an index, or only part of a name."""

from typing import TYPE_CHECKING

from symqueue.algebra.rational import (
    RationalFunction,
    Value,
    is_number,
    spelt,
    symbols_of,
)
from symqueue.errors import NeedsNumber
from symqueue.formula.counts import FAMILY_LETTERS
from symqueue.formula.evaluation import values
from symqueue.formula.names import GREEK, letters_of, subscripted
from symqueue.formula.spelling import plain
from symqueue.formula.syntax.binders import full_name
from symqueue.formula.tree import Add, Name, Neg, Node, Number, Over, children, walk

if TYPE_CHECKING:
    from symqueue.formula.evaluation.scope import Scope


def is_defined(scope: "Scope", name: str) -> bool:
    space = scope.namespace
    in_scope = name in scope.local or name in scope.indices
    return (
        in_scope or name in space.definitions or name in space.parameters or name in space.symbols
    )


def _is_index(scope: "Scope", name: str) -> bool:
    """Whether a letter in a subscript stands for its value, as the i of lambda_i does."""
    if name in scope.local or name in scope.indices:
        return True
    if name in scope.namespace.definitions:
        return not scope.namespace.definitions[name].parameters
    return is_defined(scope, name) and scope.namespace.symbol(name).integer


def _is_run_of_indices(word: str, bound: set[str]) -> bool:
    """Whether letters side by side are several subscripts, as ij is, and no word such as min."""
    pieces = letters_of(word)
    letters = {letter for letter in pieces if not letter.isdigit()}
    if len(pieces) < 2 or not letters & bound:
        return False
    if len(pieces) > 3 or word == "min":
        return letters <= bound
    return len(pieces) == 2 or letters <= bound | FAMILY_LETTERS | GREEK.keys()


def spread_out(scope: "Scope", subscripts: tuple[Node, ...]) -> list[Node]:
    """The subscripts, with ij as i and j where one of them is an index."""
    spread: list[Node] = []
    for part in subscripts:
        word = part.base if isinstance(part, Name) and not part.subscripts else ""
        bound = {*scope.local, *scope.indices} if word[1:] and not is_defined(scope, word) else None
        if bound and word in GREEK and {*word} <= bound:  # the p and i of x_{pi}
            spread += [Name(letter, at=part.at) for letter in word]
        elif bound and _is_run_of_indices(word, bound):
            spread += [(Number if x.isdigit() else Name)(x, at=part.at) for x in letters_of(word)]
        else:
            spread.append(part)
    return spread


def free_subscripts(node: Node) -> set[str]:
    """The letters that stand alone as subscripts in a tree, and that no sum in it binds."""
    found = {letter for child in children(node) for letter in free_subscripts(child)}
    if isinstance(node, Name):
        found |= {full_name(part) for part in node.subscripts if isinstance(part, Name)}
    if isinstance(node, Over):
        found -= {name for binder in node.binders for name in binder.names}
    return found


def spelt_subscript(value: Value) -> str:
    if isinstance(value, str):
        return value
    return spelt(value) if is_number(value) else values.show(value).replace(" ", "")


def _term_order(term: Node) -> tuple[bool, bool, str]:
    """So that x_{1+n} is x_{n+1}."""
    return isinstance(term, Neg), isinstance(term, Number), plain(term)


def subscript_value(scope: "Scope", part: Node) -> Value:
    """The value of a subscript that holds an index, or else its text."""
    if isinstance(part, Number):
        return part.value if part.text.isdigit() else part.text
    names = [node for node in walk(part) if isinstance(node, Name)]
    if names and not any(_is_index(scope, n.base) or _is_index(scope, full_name(n)) for n in names):
        terms = sorted(part.terms, key=_term_order) if isinstance(part, Add) else ()
        return plain(Add(tuple(terms)) if terms else part).replace(" ", "")
    if isinstance(part, Name) and part.subscripts and not _is_index(scope, part.base):
        inner = [subscript_value(scope, script) for script in part.subscripts]
        name = subscripted(part.base, list(map(spelt_subscript, inner)))
        if not _is_index(scope, name):
            return name  # the n_1 of λ_{n_i}, where it is no more than a name
    value = scope.evaluate(part)
    if isinstance(value, RationalFunction):
        whole = [s.name for s in symbols_of(value)]
        raise NeedsNumber(f"the subscript {plain(part)} needs a number", whole)
    return value
