"""The places of a subscript, and the indices at which p_{i0} is p_{10}."""

from collections.abc import Set

from symqueue.formula.names import letters_of
from symqueue.formula.syntax.binders import full_name
from symqueue.formula.syntax.statements.qualifiers import indices_in
from symqueue.formula.tree import Name, Node, Number


def places_of(name: Name) -> list[Node]:
    """The subscripts of a name, with those that stand side by side apart: i and 0 for p_{i0}."""
    match name.subscripts:
        case (Name(letter, (Number(digit),)),) if len(digit) == 1:
            return [Name(letter), Number(digit)]
        case (Name(word, ()),) if indices_in(word):
            return _apart(word)
    return list(name.subscripts)


def _apart(word: str) -> list[Node]:
    return [Number(x) if x.isdigit() else Name(x) for x in letters_of(word)]


def matched(pattern: Name, name: Name, indices: Set[str]) -> dict[str, Node] | None:
    """The value of each index at which a pattern is a name, if there are such values."""
    wanted, found = places_of(pattern), places_of(name)
    match found:
        case [Number(digits)] if len(wanted) > 1:
            found = _apart(digits)
    if name.base != pattern.base or len(found) != len(wanted):
        return None
    values: dict[str, Node] = {}
    for own, other in zip(wanted, found, strict=True):
        if isinstance(own, Name) and full_name(own) in indices:
            own = values.setdefault(own.base, other)
        if own != other:
            return None
    return values
