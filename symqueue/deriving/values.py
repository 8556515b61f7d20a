"""Deriving: the value of an expression, or for an inequality the region where it holds."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

from symqueue.algebra.conditions import Condition, is_condition, negate, relations
from symqueue.algebra.decide import positivity, roots
from symqueue.algebra.decide.signs import Facts
from symqueue.algebra.fields import EXACT, Field
from symqueue.algebra.rational import Value, symbols_of
from symqueue.checking.judge.instances import with_kinds
from symqueue.formula.evaluation import lookup, values
from symqueue.formula.evaluation.namespace import Namespace
from symqueue.formula.evaluation.scope import Scope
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
    assumed: tuple[Node, ...] = ()  # what the value needs: stability, or a sum's convergence
    remarks: tuple[str, ...] = ()

    @property
    def is_truth(self) -> bool:
        """Whether the value is a truth value or a relation, so that no = may precede it."""
        return is_condition(self.value) or isinstance(self.value, Node)

    @cached_property
    def tree(self) -> Node:
        return tree_of(self.value, self.digits)


def derive(source: Source, space: Namespace, field: Field = EXACT) -> Derivation:
    asked = space.read(source)
    space, _ = with_kinds(space, [asked], (), set())
    scope = Scope(space, field)
    with scope.reporting(source):
        value = lookup.as_number(scope, asked, scope.evaluate(asked))
        if is_condition(value):
            value = _where(value, Facts(scope.notes.assumed), scope)
        elif not field.is_exact:
            _numbers_only(value, field)
    facts = Facts(scope.notes.assumed)
    provisos = [c for c in scope.notes.provisos if facts.settle(c) is not True]
    on_parameters = [
        condition
        for condition in (*scope.notes.assumed, *provisos)
        if all(
            symbols_of(part.value) <= scope.notes.symbols.keys() for part in relations(condition)
        )
    ]
    assumed = tuple(dict.fromkeys(map(tree_of, on_parameters)))
    return Derivation(
        source.text or plain(asked), asked, value, field.digits, assumed, tuple(scope.notes.remarks)
    )


def _numbers_only(value: Value, field: Field) -> None:
    for part in value if isinstance(value, tuple) else ():
        _numbers_only(part, field)
    if values.is_scalar(value):
        field.of(value)


def _where(condition: Condition, facts: Facts, scope: Scope) -> Condition:
    """True or False if that can be proved; for one parameter, intervals."""
    if isinstance(condition, bool):
        return condition
    for truth, goal in ((True, condition), (False, negate(condition))):
        if positivity.decide(goal, facts).certificate:
            return truth
    found = roots.region(condition)
    if found is condition and (ends := roots.boundaries(condition)):
        scope.remark(
            "it changes between true and false at about "
            + ", ".join(values.show(x, 12) for x in ends)
        )
    return found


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
