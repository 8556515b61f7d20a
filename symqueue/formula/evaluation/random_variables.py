"""Which names under E, Var and Prob are random variables, and which are means.

Outside these operators L, Lq, W and Wq are means. Inside they are the random variables, as in
P(W_q > t), unless the argument before any bar names a random variable itself, as E((n - L)^2) does.
A mean that stands for a random variable which the model cannot give is refused.
"""

from collections.abc import Iterable, Iterator, Set
from dataclasses import replace
from typing import TYPE_CHECKING, TypeVar

from symqueue.errors import Unreadable
from symqueue.formula.spelling import plain
from symqueue.formula.syntax.binders import full_name
from symqueue.formula.tree import (
    Add,
    Call,
    Chain,
    Div,
    Mul,
    Name,
    Neg,
    Node,
    Over,
    Statement,
    children,
    map_children,
    walk,
)

if TYPE_CHECKING:
    from symqueue.formula.evaluation.namespace import ModelLike, Namespace

Tree = TypeVar("Tree", bound=Node)

OPERATORS = ("E", "Var", "Prob")
_OTHER_THAN_STATE = ("W", "Wq", "W_q", "Lq", "L_q")
_MEANS = ("L", *_OTHER_THAN_STATE, "number", "wait", "sojourn", "passage")
_NONE = frozenset[str]()


def model_asked(node: Node, space: "Namespace") -> "ModelLike | None":
    """The model whose E, Var or Prob a node is, if it is one."""
    if not isinstance(node, Call) or node.base not in OPERATORS or not node.arguments:
        return None
    if not node.owner and node.base in space.definitions:
        return None
    model = space.owners.get(node.owner or "model")
    return model if model and node.base in model.quantities else None


def _own_parts(tree: Node, space: "Namespace", bound: frozenset[str]) -> Iterator[Name | Call]:
    """The names and calls of a tree, without those that a sum binds or an operator holds."""
    if model_asked(tree, space):
        return
    if isinstance(tree, Name) and not tree.owner and full_name(tree) in bound:
        return
    if isinstance(tree, Name | Call):
        yield tree
    if isinstance(tree, Call) and (model := space.owners.get(tree.owner or "model")):
        signature = model.quantities.get(tree.base)
        if signature and signature.of_state:  # such as passage(n = 0), which binds n itself
            bound = bound.union(model.variables)
    if isinstance(tree, Over):
        bound = bound.union(*(binder.names for binder in tree.binders))
    for child in () if isinstance(tree, Name) else children(tree):
        yield from _own_parts(child, space, bound)


def _spelt(part: Name | Call) -> str:
    return full_name(part) if isinstance(part, Name) else part.base


def _all_parts(trees: Iterable[Node], space: "Namespace") -> Iterator[Name | Call]:
    """The same, and also those of the definitions that the trees use."""
    work = [(tree, _NONE) for tree in trees]
    seen = set()
    while work:
        tree, bound = work.pop()
        for part in _own_parts(tree, space, bound):
            yield part
            definition = None if part.owner else space.definitions.get(_spelt(part))
            if definition and definition.source and _spelt(part) not in seen:
                seen.add(_spelt(part))
                body = space.read(definition.source, definition.setting)
                work.append((body, frozenset(definition.parameters)))


def _is_mean(part: Node, space: "Namespace", model: "ModelLike") -> bool:
    if not isinstance(part, Name | Call) or (name := _spelt(part)) not in _MEANS:
        return False
    if part.owner:
        return part.owner in space.owners and name in space.owners[part.owner].quantities
    taken = name in space.definitions or name in space.settable or name in space.labels
    return name in model.quantities and name not in model.variables and not taken


def _taken_times(model: "ModelLike", space: "Namespace") -> set[str]:
    return {
        name for name in model.random_times if name in space.settable or name in space.definitions
    }


def _variable(part: Name | Call, space: "Namespace", model: "ModelLike") -> str | None:
    """The random variable that a name is, if it is one. X_i counts as the first of X_1, X_2, ..."""
    if not isinstance(part, Name):
        return None
    name = full_name(part)
    if name in model.random_times:
        return name if part.owner or name not in _taken_times(model, space) else None
    if name in model.variables or part.base in model.variables:
        return name
    family = (x for x in model.variables if part.subscripts and x.startswith(f"{part.base}_"))
    return next(family, None)


def variables_under(call: Call, space: "Namespace") -> tuple[frozenset[str], frozenset[str]]:
    """The random variables that an operator is asked about, and those that only `model.` names.

    In Prob(model.n = n) the plain n keeps the meaning that it has outside.
    """
    model = model_asked(call, space)
    if model is None:
        return frozenset(), frozenset()
    parts = [(x, _variable(x, space, model)) for x in _all_parts(call.arguments, space)]
    hidden = {name for part, name in parts if name and part.owner} | _taken_times(model, space)
    return frozenset(name for _, name in parts if name), frozenset(hidden)


def with_random_variables(
    tree: Tree, space: "Namespace", bound: frozenset[str] = frozenset()
) -> Tree:
    """The tree with each mean that stands for a random variable replaced by that variable.

    `bound` are the names that ranges give values to. The n of P(L > n) is no variable of the state
    if it is one of those, or if its statement has it outside the operators or only as such a bound.
    """
    read: Node = tree
    if isinstance(tree, Statement):
        outside = (full_name(x) for x in _own_parts(tree, space, bound) if isinstance(x, Name))
        ranged = (binder.names for binder in tree.ranges)
        bound = bound.union(outside, _only_measured_against(tree, space), *ranged)
    elif isinstance(tree, Over):
        bound = bound.union(*(binder.names for binder in tree.binders))
    elif isinstance(tree, Call) and (model := model_asked(tree, space)):
        read = _read_operator(tree, space, model, bound)
    changed: Tree = map_children(read, lambda child: with_random_variables(child, space, bound))
    return changed


def _measures(call: Call, space: "Namespace", model: "ModelLike") -> Iterator[tuple[Chain, Name]]:
    """Each variable that an event measures a mean's name against, as n is in P(L > n + 1)."""
    for event in (node for node in walk(call) if isinstance(node, Chain)):
        sides = event.operands
        subjects = sides if event.operators == ("=",) else sides[: len(sides) - 1]
        if any(isinstance(side, Name) and _is_mean(side, space, model) for side in subjects):
            names = (x for x in walk(event) if isinstance(x, Name) and not x.owner)
            yield from ((event, name) for name in names if full_name(name) in model.variables)


def _only_measured_against(statement: Statement, space: "Namespace") -> set[str]:
    """The names of variables that a statement uses in no other way than as in P(L > n)."""
    measures = [
        name
        for call in walk(statement)
        if isinstance(call, Call) and (model := model_asked(call, space))
        if model.random_times
        for _, name in _measures(call, space, model)
    ]
    places = set(map(id, measures))
    others = (x for x in walk(statement) if isinstance(x, Name) and id(x) not in places)
    return set(map(full_name, measures)) - {full_name(x) for x in others if not x.owner}


def means_under(call: Call, space: "Namespace") -> list[str]:
    """The names such as L that an operator takes as means, though they have random variables."""
    model = model_asked(call, space)
    if model is None or not model.random_times:
        return []
    parts = (part for argument in call.arguments for part in _own_parts(argument, space, _NONE))
    return [*dict.fromkeys(_spelt(part) for part in parts if _is_mean(part, space, model))]


def with_random_times(tree: Tree, space: "Namespace") -> Tree:
    """The tree with W, Wq and Lq as random variables under any operator, even beside n."""
    read: Node = tree
    if isinstance(tree, Call) and (model := model_asked(tree, space)) and model.random_times:
        read = _randomised(tree, space, model, _taken_times(model, space), _OTHER_THAN_STATE)
    changed: Tree = map_children(read, lambda child: with_random_times(child, space))
    return changed


def _randomised(
    call: Call, space: "Namespace", model: "ModelLike", hidden: Set[str], means: tuple[str, ...]
) -> Call:
    """An operator with some means as random variables. `model.` names those that are `hidden`."""
    owner = call.owner or "model"

    def name(variable: str) -> Name:
        return Name(variable, owner=owner if variable in hidden else None)

    def random(node: Node) -> Node:
        if model_asked(node, space):
            return node
        is_own = isinstance(node, Name) and space.owners.get(node.owner or owner) is model
        if isinstance(node, Name) and is_own and _is_mean(node, space, model):
            is_wanted = full_name(node) in means
            found = model.random_variable(full_name(node), name, owner) if is_wanted else None
            return node if found is None else replace(found, at=node.at)
        changed: Node = map_children(node, random)
        return changed

    return replace(call, arguments=tuple(map(random, call.arguments)))


def _read_operator(
    call: Call, space: "Namespace", model: "ModelLike", bound: frozenset[str]
) -> Call:
    if not any(_is_mean(part, space, model) for part in _all_parts(call.arguments, space)):
        return call
    argument = call.arguments[0]
    for event, name in _measures(call, space, model):
        if event.operators == ("=",):  # no mean equals a count
            bound |= {full_name(name)}
    for part in _all_parts([argument], space):
        if _variable(part, space, model) and (part.owner or _spelt(part) not in bound):
            return call
    bound |= {full_name(name) for _, name in _measures(call, space, model)}  # after the bar
    used = {_spelt(part) for part in _all_parts(call.arguments, space)}
    hidden = (bound & used).intersection(model.variables) | _taken_times(model, space)
    read = _randomised(call, space, model, hidden, _MEANS)
    is_plain_mean = call.base == "E" and len(call.arguments) == 1
    if read.arguments[0] == argument and not (is_plain_mean and _is_linear(argument, space, model)):
        _refuse_means(read, space, model)
    return read


def _is_linear(tree: Node, space: "Namespace", model: "ModelLike") -> bool:
    """Whether the mean of a formula is that formula of the means."""

    def varies(node: Node) -> bool:
        return any(_is_mean(part, space, model) for part in _all_parts([node], space))

    match tree:
        case Add(terms):
            return all(_is_linear(term, space, model) for term in terms)
        case Neg(operand):
            return _is_linear(operand, space, model)
        case Mul(factors) if sum(map(varies, factors)) == 1:
            return _is_linear(next(filter(varies, factors)), space, model)
        case Div(numerator, denominator) if not varies(denominator):
            return _is_linear(numerator, space, model)
    return isinstance(tree, Name | Call) or not varies(tree)


def _refuse_means(call: Call, space: "Namespace", model: "ModelLike") -> None:
    for part in _all_parts(call.arguments, space):
        if _is_mean(part, space, model):
            known = ", ".join([*model.variables[:6], *model.random_times[:3]])
            raise Unreadable(
                f"{plain(part)} is a mean here, so {call.base} cannot take it for a random "
                f"variable; those of this model are {known}"
            ).point_at(call.at)
