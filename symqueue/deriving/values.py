"""Deriving: the value of an expression, or for an inequality the region where it holds."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

from symqueue.algebra.conditions import Condition, Relation, all_of, is_condition, negate, rewrite
from symqueue.algebra.decide import positivity, roots
from symqueue.algebra.decide.signs import NO_FACTS, Facts
from symqueue.algebra.fields import EXACT, Field
from symqueue.algebra.rational import RationalFunction, Symbol, Value
from symqueue.algebra.splitting import easy_factors
from symqueue.checking.domain.building import with_kinds
from symqueue.formula.counts import looks_whole
from symqueue.formula.evaluation import lookup, values
from symqueue.formula.evaluation.decimals import computed
from symqueue.formula.evaluation.namespace import Namespace
from symqueue.formula.evaluation.provisos import (
    is_an_exception,
    not_implied,
    proviso_warning,
    provisos_of,
)
from symqueue.formula.evaluation.scope import Notes, Scope
from symqueue.formula.expression import tree_of
from symqueue.formula.source import Source
from symqueue.formula.spelling import plain
from symqueue.formula.syntax.reading import Reader
from symqueue.formula.tree import Call, Name, Node, SetOf, map_children


@dataclass(frozen=True)
class Derivation:
    expression: str  # as it was asked for
    asked: Node
    value: Value
    digits: int | None = None
    provisos: tuple[Condition, ...] = ()  # what the value needs: stability, a sum's convergence
    remarks: tuple[str, ...] = ()
    symbols: tuple[Symbol, ...] = ()  # the parameters that were read, each of its kind

    @cached_property
    def assumed(self) -> tuple[Node, ...]:
        """The provisos as they are printed, without those that the value implies."""
        return tuple(dict.fromkeys(map(tree_of, not_implied(self.provisos, self.value))))

    @property
    def warnings(self) -> list[str]:
        """What must be said beside the bare value."""
        proviso = proviso_warning(self.value, self.provisos)
        return [*filter(None, [proviso]), *self.remarks]

    @property
    def is_truth(self) -> bool:
        """Whether the value is a truth value or a relation, so that no = may precede it."""
        return is_condition(self.value) or isinstance(self.value, Node)

    @cached_property
    def tree(self) -> Node:
        return tree_of(self.value, self.digits)


def derive(source: Source, space: Namespace, field: Field = EXACT) -> Derivation:
    asked = space.read(source)
    before = space
    space, whole = with_kinds(space, [asked], (), set())
    with Scope.reporting(source):
        value, digits, notes = computed(partial(value_of, asked), Scope(space), field)
        provisos = provisos_of(notes)
        if is_condition(value):
            value = _where(value, provisos, notes)
    remarks = [*notes.remarks]
    if unusual := [x for x in whole if not looks_whole(x) and not before.symbol(x).integer]:
        remarks.append(f"the result is for whole {' and '.join(unusual)}")
    text = source.text or plain(asked)
    return Derivation(text, asked, value, digits, provisos, (*remarks,), (*notes.symbols,))


def value_of(asked: Node, scope: Scope) -> Value:
    return lookup.as_number(scope, asked, scope.evaluate(asked))


def _where(condition: Condition, provisos: tuple[Condition, ...], notes: Notes) -> Condition:
    """Where a condition holds, within its provisos: always, never, or on intervals."""
    if isinstance(condition, bool):
        return condition
    facts = Facts((*notes.assumed, *provisos))
    for truth, goal in ((True, condition), (False, negate(condition))):
        if positivity.decide(goal, facts).certificate:
            return truth
    condition = rewrite(condition, partial(_without_known_factors, facts=facts))
    symbol = roots.sole_symbol(condition)
    limits = (c for c in provisos if roots.sole_symbol(c) == symbol and not is_an_exception(c))
    whole = all_of([condition, *limits]) if symbol else condition
    found = roots.region(whole)
    if found is not whole:
        return found
    if ends := roots.boundaries(whole):
        shown = ", ".join(values.show(x, 12) for x in ends)
        notes.remarks[f"it changes between true and false at about {shown}"] = None
    return condition


def _without_known_factors(relation: Relation, facts: Facts) -> Condition:
    value = relation.value
    for factor, power in easy_factors(value)[1] if isinstance(value, RationalFunction) else ():
        signs = facts.signs(factor)
        if signs in ({1}, {-1}):
            value = value / (min(signs) * factor) ** power
    return NO_FACTS.compare(value, relation.op)


def headline(space: Namespace, field: Field = EXACT) -> list[Source]:
    """The main quantities of each model."""
    return [
        Source(in_own_terms(text, name, space))
        for name in space.models
        for text in lookup.system(Scope(space, field), name).headline()
    ]


def in_own_terms(text: str, model: str, space: Namespace) -> Node:
    """A formula that a model wrote about itself, safe from the document's other names."""
    quantities = space.models[model].quantities

    def owned(node: Node, argument: bool = False) -> Node:
        if argument and isinstance(node, Name) and node.base in space.labels:
            return node
        node = map_children(node, partial(owned, argument=isinstance(node, Call | SetOf)))
        if (
            isinstance(node, Call | Name)
            and node.base in quantities
            and not getattr(node, "subscripts", ())
        ):
            hidden = node.base in {*space.definitions, *space.settable, *space.labels}
            return replace(node, owner=model if len(space.models) > 1 or hidden else None)
        return node

    own = Namespace({model: space.models[model]}, model).reader.vocabulary
    own = replace(
        own,
        arity={**own.arity, **{k: q.arity for k, q in quantities.items()}},
    )
    return owned(Reader(own).expression(text))
