"""The conditions that only define a name, as "where q = 1 - p" does.

A defined name takes whatever value its formula has. As a condition on a positive q, the same
equation would also have demanded p < 1 without a word.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace

from symqueue.checking.domain.constants import (
    is_field_in_numbers,
    is_field_in_symbols,
    is_fixed_size,
)
from symqueue.checking.domain.records import Restriction
from symqueue.formula.counts import FAMILY_LETTERS, INDEX_LETTERS
from symqueue.formula.evaluation.namespace import Definition, Namespace
from symqueue.formula.source import Source
from symqueue.formula.syntax.binders import full_name
from symqueue.formula.syntax.statements.members import is_generic
from symqueue.formula.syntax.statements.qualifiers import mentions
from symqueue.formula.tree import (
    Call,
    Cases,
    Chain,
    Logic,
    Name,
    Node,
    Number,
    Over,
    children,
    map_children,
    swap,
    unplaced,
    walk,
)


@dataclass
class Definitions:
    """The names that a claim defines for itself, in a namespace that grows with each."""

    namespace: Namespace
    fixed: Collection[str]  # names that cannot be defined: indices, and whole numbers
    ranged: Collection[str] = ()
    equations: list[Node] = field(default_factory=list)
    families: dict[str, tuple[Name, Node]] = field(default_factory=dict)  # a_n = r^n, by its letter
    subscripts: dict[Name, Node] = field(default_factory=dict)  # the i of x_i, given i = j

    def take(self, restriction: Restriction) -> bool:
        """Make a condition a definition if it is one, and say whether it was."""
        equation, range_ = restriction.tree, None
        if isinstance(equation, Logic) and equation.operator == "=>":
            range_, equation = equation.operands
        sides = equation_for_a_name(equation)
        if sides is None or not restriction.is_stated:
            return False
        name, value = sides
        definition = self._zero_rate(name, value) or self._setting(name, value)
        definition = definition or self._new_name(name, value, range_)
        if definition is None or (range_ and not definition.parameters):
            return False
        key = _key(name) if definition.parameters else full_name(name)
        self.namespace = self.namespace.define({key: definition})
        self.equations.append(equation)
        if definition.parameters:
            self.families[name.base] = name, value
        elif not name.subscripts:
            self.subscripts[name] = value
        return True

    def _zero_rate(self, name: Name, value: Node) -> Definition | None:
        """A rate of 0 changes the chain, so the model is built again with it."""
        space, spelt = self.namespace, full_name(name)
        if value == Number("0") and spelt not in space.definitions and space.is_rate(spelt):
            return Definition(value=0, of_parameter=True)
        return None

    def _setting(self, name: Name, value: Node) -> Definition | None:
        """The c = 3 of a model with two servers builds the model again with three."""
        space, spelt = self.namespace, full_name(name)
        if spelt in self.ranged or spelt in space.uses([value]).defined:
            return None
        is_new_size = isinstance(value, Number) and is_fixed_size(spelt, space)
        if is_new_size or is_field_in_numbers(spelt, space):
            return Definition(Source(unplaced(value)), setting=True)
        return None

    def _new_name(self, name: Name, value: Node, range_: Node | None) -> Definition | None:
        """Outside the range of its formula, each member of a family is a symbol."""
        space, spelt = self.namespace, full_name(name)
        if is_field_in_symbols(spelt, space):
            return None
        known = space.reader.vocabulary
        taken = {*self.fixed, *space.definitions, *space.parameters, *known.counts, *space.labels}
        if spelt in taken or spelt in known.arity or name.base in known.arity or spelt == "e":
            return None
        if space.in_family(spelt):
            return None
        scripts = [full_name(x) for x in name.subscripts if isinstance(x, Name)]
        indices = tuple(x for x in scripts if x in FAMILY_LETTERS and mentions([value], [x]))
        is_family = len(indices) == len(name.subscripts) > 0
        if not is_family and mentions(name.subscripts, self.fixed):
            return None
        kin = (x for x in walk(value) if isinstance(x, Name) and x.base == name.base)
        is_recursion = is_family and any(mentions(x.subscripts, indices) for x in kin)
        if is_recursion or spelt in space.uses([value], indices).free:
            return None
        value = self.applied(Cases((value, name), (range_,)) if range_ else value)
        return Definition(Source(unplaced(value)), indices if is_family else ())

    def applied(self, node: Node) -> Node:
        """A tree in which a_3 calls the family a, and each defined index is put in."""
        if not self.equations:
            return node
        if isinstance(node, Over):
            own = {name for binder in node.binders for name in binder.names}
            outer = {name: x for name, x in self.subscripts.items() if name.base not in own}
            mapped: Node = map_children(node, replace(self, subscripts=outer).applied)
            return mapped
        changed: Node = map_children(node, self.applied)
        if not isinstance(changed, Name) or not changed.subscripts:
            return changed
        if changed.base in self.families:
            generic, value = self.families[changed.base]
            count = len(changed.subscripts)
            if count == len(generic.subscripts) and changed not in walk(value):
                return Call(_key(generic), changed.subscripts, subscripted=count, at=node.at)
        for name, value in self.subscripts.items():
            if name.base in INDEX_LETTERS and not self.namespace.reader.vocabulary.knows(
                full_name(changed)
            ):
                scripts = tuple(swap(script, name, value) for script in changed.subscripts)
                changed = replace(changed, subscripts=scripts)
        return changed


def in_order_of_use(restrictions: Sequence[Restriction]) -> Iterator[Restriction]:
    """The restrictions, with the formula for λ_n before each formula that uses some λ_k."""
    waiting = list(restrictions)
    while waiting:
        ready = (each for each in waiting if not _uses_a_family(each, waiting))
        first = next(ready, waiting[0])
        waiting = [each for each in waiting if each is not first]
        yield first


def _uses_a_family(own: Restriction, waiting: Sequence[Restriction]) -> bool:
    """Whether a formula has a member of a family that another of some restrictions defines."""
    sides = _sides(own.tree)
    others = filter(None, (_sides(each.tree) for each in waiting if each is not own))
    bases = {name.base for name, _ in others if is_generic(name)}
    inside = (x for x in (walk(sides[1]) if sides else ()) if isinstance(x, Name))
    return any(name.subscripts and name.base in bases for name in inside)


def _sides(tree: Node) -> tuple[Name, Node] | None:
    """The sides of a formula for a name, which may hold in a range only."""
    is_ranged = isinstance(tree, Logic) and tree.operator == "=>"
    return equation_for_a_name(list(children(tree))[1] if is_ranged else tree)


def _key(generic: Name) -> str:
    """What a family is called. That of μ_n = nμ must not hide the symbol μ."""
    return f"{generic.base}#"


def equation_for_a_name(tree: Node) -> tuple[Name, Node] | None:
    """The two sides of an equation that has a lone name on its left, and not on its right."""
    if not isinstance(tree, Chain) or tree.operators not in (("=",), (":=",)):
        return None
    name, value = tree.operands
    if not isinstance(name, Name) or name.owner or name in walk(value):
        return None
    return name, value
