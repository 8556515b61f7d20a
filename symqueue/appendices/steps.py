"""One instance of a claim or a step, worked out: its indices and its quantities put in."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from symqueue.algebra.rational import RationalFunction, Value
from symqueue.appendices.parts import Derived, Worked
from symqueue.appendices.results import equation_of, owners_in
from symqueue.checking.claims import Claim, Result
from symqueue.checking.domain.building import domain_of
from symqueue.checking.domain.instances import Instance, expand
from symqueue.checking.judge.regions import Region, hypothesis
from symqueue.checking.reading.statements import namespace_of
from symqueue.checking.verdicts import check_claim
from symqueue.deriving.abbreviations import Abbreviator, length
from symqueue.errors import SymqueueError
from symqueue.formula.evaluation import lookup
from symqueue.formula.evaluation.namespace import Namespace
from symqueue.formula.evaluation.scope import Scope
from symqueue.formula.expression import name_tree, tree_of
from symqueue.formula.source import Source
from symqueue.formula.syntax.binders import full_name
from symqueue.formula.tree import (
    Add,
    Apply,
    Call,
    Chain,
    Div,
    Mul,
    Name,
    Node,
    Over,
    Statement,
    children,
    map_children,
    walk,
)
from symqueue.models.base import Step
from symqueue.models.markov.finite import FiniteSystem

SMALL = 40  # states of a chain that is solved only to be shown
_MOST_TERMS = 150  # of a derived form that is printed beside a claim
_LONGEST = 200  # its letters and numbers
_SPELT_OUT = 6  # terms of a sum
_READABLE = 36  # letters and numbers of a formula with its values put in


def equalities(values: dict[str, Node]) -> list[Node]:
    return [Chain((name_tree(name), value), ("=",)) for name, value in values.items()]


def state_count(space: Namespace, model: str) -> int | None:
    """None if the model has no states, infinitely many, or a number that is a symbol."""
    with suppress(SymqueueError):
        system = lookup.system(Scope(space), model)
        if isinstance(system, FiniteSystem) and getattr(system, "listed", ()) is not None:
            count = lookup.ask(Scope(space), model, "states", ())
            return count if isinstance(count, int) else None
    return None


def is_small(space: Namespace, model: str) -> bool:
    """Whether the model is cheap to solve.

    A birth-death process whose states cannot be listed has closed forms. Another chain with a
    symbolic size has none.
    """
    count = state_count(space, model)
    if count is not None:
        return count <= SMALL
    found = space.models[model]
    return hasattr(found, "births") or not space.sizes & space.model_uses[model].free


def _richness(value: Value) -> int:
    if isinstance(value, tuple):
        return sum(map(_richness, value))
    return len(value) if isinstance(value, frozenset) else int(value != 0)


def _instance(result: Result, statement: Statement, space: Namespace) -> Instance | None:
    """The instance that fails, or else the first of those that show the most."""
    assert result.reading
    whole = domain_of(result.reading.whole[result.reading.statements.index(statement)], space)
    found = expand(Instance(whole.namespace, whole.conditions), whole.ranges)
    found.sort(
        key=lambda each: (
            any(
                result.witness.get(name, tree_of(x)) != tree_of(x) for name, x in each.shown.items()
            ),
            -sum(map(_richness, each.shown.values())),
        )
    )
    admitted = (
        each
        for each in found
        if all(each.scope().condition(condition) is not False for condition in whole.conditions)
    )
    return next(admitted, None)


def _at(node: Node, scope: Scope) -> Node:
    """The formula with its indices put in, its arguments evaluated and its short sums spelt out."""
    indices = {**scope.indices, **scope.local}
    if isinstance(node, Name) and full_name(node) in indices:
        return tree_of(indices[full_name(node)])
    if isinstance(node, Over):
        inner = [
            each
            for each in scope.bindings(node.binders)
            if not node.condition or each.condition(node.condition)
        ]
        if node.operation not in ("sum", "prod") or not 0 < len(inner) <= _SPELT_OUT:
            raise SymqueueError("this is too long to spell out")
        parts = tuple(_at(node.body, each) for each in inner)
        return (Add if node.operation == "sum" else Mul)(parts) if parts[1:] else parts[0]
    if isinstance(node, Apply) and node.function in ("setminus", "union", "intersect", "entry"):
        return tree_of(scope.evaluate(node))
    if isinstance(node, Call):
        return replace(node, arguments=tuple(_argument(part, scope) for part in node.arguments))
    node = map_children(node, lambda child: _at(child, scope))
    if isinstance(node, Add):  # a sum that was spelt out needs no brackets
        return Add(tuple(x for term in node.terms for x in getattr(term, "terms", (term,))))
    return node


def _argument(node: Node, scope: Scope) -> Node:
    with suppress(SymqueueError):
        if not _is_derived(node, scope.namespace):
            return tree_of(scope.evaluate(node))
    return _at(node, scope)


def _is_derived(tree: Node, space: Namespace) -> bool:
    """Whether the formula asks a model for something."""
    results = space.reader.vocabulary.results
    return any(
        isinstance(node, Name | Call)
        and (node.owner or node.base in results or _name(node) in results)
        for node in walk(tree)
    )


def _name(node: Name | Call) -> str:
    return full_name(node) if isinstance(node, Name) else node.base


def as_derived(result: Result, namespace: Namespace) -> Worked | None:
    """What the model itself gives for the subject of each relation of a claim."""
    if not result.reading or result.verdict not in ("proved", "refuted"):
        return None
    at: dict[str, Node] = {}
    equations: dict[Node, None] = {}
    with suppress(SymqueueError):
        space = namespace_of(result.claim, namespace)
        for statement in result.reading.statements:
            instance = _instance(result, statement, space)
            if instance and all(
                is_small(instance.namespace, name) for name in _models(statement, space)
            ):
                at |= {name: tree_of(value) for name, value in instance.shown.items()}
                equations |= dict.fromkeys(_subjects(statement, instance))
    return Worked(equalities(at), list(equations)) if equations else None


def _terms(value: Value) -> int:
    if isinstance(value, tuple):
        return sum(map(_terms, value))
    return len(value.num) + len(value.den) if isinstance(value, RationalFunction) else 1


def _models(statement: Statement, space: Namespace) -> list[str]:
    """The models that a statement may ask."""
    named = owners_in(statement) & space.models.keys()
    return sorted(named | {space.default}) if space.default else list(space.models)


def _subjects(statement: Statement, instance: Instance) -> Iterator[Node]:
    solved = hypothesis(instance, Region()).general  # at ρ = 1 a general form may be 0/0
    scope = instance.scope(checking=False, point=solved)
    short = Abbreviator(instance.namespace, with_loads=False)
    for part in statement.parts:
        sides = part.operands if isinstance(part, Chain) else ()
        subject = next((side for side in sides if _is_derived(side, instance.namespace)), None)
        if subject and isinstance(part, Chain) and part.operators[0] in ("=", "~="):
            with suppress(SymqueueError):
                value = scope.evaluate(subject)
                if _terms(value) > _MOST_TERMS:
                    continue
                digits = 15 if "~=" in part.operators else None
                tree = (
                    short.shortened(value, tree_of(value, digits))
                    if not digits
                    else tree_of(value, digits)
                )
                with suppress(SymqueueError):
                    subject = _at(subject, scope)
                if length(tree) <= _LONGEST:
                    yield equation_of(subject, value, tree, digits)


def derived_step(step: Step, space: Namespace, model: str) -> Derived | None:
    """A step, if it holds. It is read in the model's own terms, whatever the author defines."""
    hiding = space.models[model].quantities.keys() - space.model_uses[model].defined
    kept = {name: d for name, d in space.definitions.items() if name not in hiding}
    space = replace(space, models={model: space.models[model]}, default=model, definitions=kept)
    result = check_claim(Claim(Source(step.formula), ranges=tuple(map(Source, step.ranges))), space)
    if not result.reading or result.verdict not in ("proved", "tested"):
        return None
    example = None
    with suppress(SymqueueError):
        example = _example(result, space) if result.verdict == "proved" else None
    return Derived(
        step.text,
        [_unstacked(part) for statement in result.reading.statements for part in statement.parts],
        list(result.reading.ranges),
        example,
        result.detail * (result.verdict == "tested"),
    )


def _unstacked(node: Node) -> Node:
    """a/b*c/d as a product of two fractions."""
    node = map_children(node, _unstacked)
    match node:
        case Div(Mul((Div() | Mul((Div(), *_)) as first, *rest)), below):
            return Mul((first, Div(Mul(tuple(rest)) if rest[1:] else rest[0], below)))
    return node


def _depth(node: Node) -> int:
    """Of fractions within fractions."""
    return isinstance(node, Div) + max(map(_depth, children(node)), default=0)


def _example(result: Result, space: Namespace) -> Worked | None:
    """The step for one instance, then with the values put in, then the result: all checked."""
    assert result.reading
    statement = result.reading.statements[0]
    first, instance = statement.parts[0], _instance(result, statement, space)
    if not (
        instance and instance.shown and isinstance(first, Chain) and set(first.operators) == {"="}
    ):
        return None
    if isinstance(first.operands[-1], Call | Name):
        return None
    scope, short = instance.scope(), Abbreviator(space, with_loads=False)

    def valued(node: Node) -> Node:
        if isinstance(node, Call | Name) and _is_derived(node, space):
            value = scope.evaluate(node)
            return short.shortened(value, tree_of(value))
        return map_children(node, valued)

    left, right = _at(first.operands[0], scope), _at(_unstacked(first.operands[-1]), scope)
    filled, answer = valued(right), valued(left)
    sides = [left, right, *[filled] * (length(filled) <= _READABLE and _depth(filled) < 3), answer]
    sides = list(dict.fromkeys(sides))
    if len(sides) < 2 or length(answer) > _READABLE:
        return None
    if any(scope.evaluate(side) != scope.evaluate(left) for side in sides):
        return None
    at = equalities({name: tree_of(value) for name, value in instance.shown.items()})
    return Worked(at, [Chain(tuple(sides), ("=",) * (len(sides) - 1))])
