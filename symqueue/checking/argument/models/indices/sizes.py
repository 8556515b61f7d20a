"""How large a queue must be for the states that a step names to be what its author has in mind."""

from collections.abc import Iterator, Sequence

from symqueue.checking.argument.models.indices.counts import offset_of, stated_ends
from symqueue.checking.argument.models.indices.domains import Domains
from symqueue.checking.argument.models.terms.notation import Notation
from symqueue.formula.expression import name_tree
from symqueue.formula.tree import Apply, Chain, Name, Node, Number, integer


def room_for(
    step: Chain, conditions: Sequence[Node], domains: Domains
) -> tuple[list[Chain], list[Chain]]:
    """The conditions under which its states exist, and those under which nobody waits in them."""
    names = domains.names
    parts = [state[0] for state in domains.roles(step).states if not state[1:]]
    sizes = [name_tree(name) for name in sorted(names.space.sizes)]
    tops = [top for top in domains.tops if top in sizes]
    largest = max((x for part in parts for x in _numbers(part, conditions, domains)), default=0)
    existing = [_at_least(top, integer(largest)) for top in tops if largest > 1]
    for size in sizes:
        shifts = [shift for part in parts if (shift := offset_of(part, size)) is not None]
        if shifts and min(shifts) < -1:
            existing.append(_at_least(size, integer(-min(shifts))))
        if shifts and max(shifts) > 0:
            highest = next(part for part in parts if offset_of(part, size) == max(shifts))
            existing += [_at_least(top, highest) for top in tops if top != size]
    servers = Notation(names).size("c")
    if not isinstance(servers, Name) or servers not in sizes or servers in tops or largest < 2:
        return existing, []
    return existing, [_at_least(servers, integer(largest))]


def _at_least(size: Node, least: Node) -> Chain:
    return Chain((size, least), (">=",))


def _numbers(part: Node, conditions: Sequence[Node], domains: Domains) -> Iterator[int]:
    """The state if it is a number, or the last state that its index reaches if that is one."""
    if isinstance(part, Number) and part.text.isdigit():
        yield int(part.text)
    for index in map(name_tree, domains.names.free(part)):
        shift = offset_of(part, index)
        ends = stated_ends(index, conditions)[1]
        for condition in conditions:
            match condition:
                case Chain((subject, Apply("range", (_, end))), ("in",)) if subject == index:
                    ends.append(end)
        numbers = [int(x.text) for x in ends if isinstance(x, Number) and x.text.isdigit()]
        if numbers and shift is not None:
            yield min(numbers) + shift
