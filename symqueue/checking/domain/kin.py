"""The symbols that a formula or a bound for another member of their family may be meant for."""

import re
from collections.abc import Iterator

from symqueue.checking.domain.definitions import equation_for_a_name
from symqueue.checking.domain.records import Domain, Sign
from symqueue.formula.syntax.binders import full_name
from symqueue.formula.tree import walk


def unreached_members(domain: Domain) -> Iterator[tuple[str, Sign]]:
    """The members that no condition has reached, of the families that need not be positive.

    That is so if a member with a letter below it has a formula, or if such a member or the whole
    vector may be 0. With the member free to take such values, a proof holds on either reading.
    """
    space = domain.namespace
    stated = [*(x.tree for x in domain.restrictions if x.is_stated), *domain.definitions]
    equations = (equation_for_a_name(x) for tree in stated for x in walk(tree))
    with_formulas = [full_name(sides[0]) for sides in equations if sides]
    with_formulas += [x for x, each in space.definitions.items() if not each.setting]
    signs: dict[str, Sign] = {x: each.sign for x, each in domain.symbols.items() if each.named_by}
    signs |= dict.fromkeys(with_formulas, "real")
    families = {
        base: sign
        for name, sign in signs.items()
        if sign != "positive" and (base := _family_of(name))
    }
    named = space.uses(stated).free if families else frozenset()
    for name in sorted(domain.symbols.keys() - named):
        base, _, subscript = name.partition("_")
        if subscript and base in families:
            yield name, families[base]


def _family_of(name: str) -> str:
    """The x of x_t, of x_{q,i} and of bold(x), and nothing for a name that stands for no family."""
    if vector := re.fullmatch(r"(?:bold|vec)\((\w+)\)", name):
        return vector[1]
    base, _, subscript = name.partition("_")
    return base if re.search(r"(?<![A-Za-z])[A-Za-z]{1,2}(?![A-Za-z])", subscript) else ""
