"""Refusing λ^+ and λ^- where the domain leaves λ no negative values."""

from collections.abc import Sequence

from symqueue.algebra.decide.signs import evident_signs
from symqueue.checking.domain.goals import asks_a_model
from symqueue.checking.domain.instances import Instance
from symqueue.checking.domain.records import Domain
from symqueue.errors import SymqueueError
from symqueue.formula.labels import names_under_signs, sign_as_label
from symqueue.formula.syntax.binders import full_name
from symqueue.formula.tree import Name, Node


def refuse_labels(domain: Domain, trees: Sequence[Node]) -> None:
    """Raise for a sign above a name that is never negative, in some trees or their definitions."""
    space = domain.namespace
    bound = {name for binder in domain.ranges for name in binder.names}
    bound.update(*(model.variables for model in space.models.values()))
    bound.update(*(definition.parameters for definition in space.definitions.values()))
    for name in names_under_signs([*trees, *space.bodies(trees)]):
        if bound.isdisjoint((name.base, full_name(name))) and not _may_be_negative(name, domain):
            raise sign_as_label(name)


def _may_be_negative(name: Name, domain: Domain) -> bool:
    spelt = full_name(name)
    members = (x for key, x in domain.symbols.items() if key.startswith(f"{name.base}_"))
    if spelt in domain.symbols and domain.symbols[spelt].sign == "real":
        return True
    if spelt not in domain.symbols and name.subscripts and any(x.sign == "real" for x in members):
        return True
    if spelt in domain.symbols or asks_a_model(name, domain.namespace):
        return False
    try:
        return -1 in evident_signs(Instance(domain.namespace).scope().number(name))
    except SymqueueError:
        return True  # the judge meets the same fault, and reports it
