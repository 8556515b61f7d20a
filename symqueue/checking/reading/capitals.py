"""New capitals, like the S of Var(W_q + S), that may be meant as random variables."""

from collections.abc import Iterator

from symqueue.errors import Unreadable
from symqueue.formula.evaluation.namespace import Namespace
from symqueue.formula.evaluation.random_variables import model_asked, variables_under
from symqueue.formula.syntax.binders import full_name
from symqueue.formula.tree import Call, Chain, Name, Node, Statement, children, walk

_USUAL_THRESHOLDS = frozenset("CDKMNT")


def refuse_random_capitals(statement: Statement, space: Namespace) -> None:
    """Raise for a doubtful capital, unless its letter is a usual one for a threshold."""
    _refuse_lookalikes(statement, space)
    for name in doubtful_capitals(statement, space):
        if name.partition("_")[0] not in _USUAL_THRESHOLDS:
            raise Unreadable(
                f"{name} is not a random variable of this model, whose service time is "
                f"service_time; if {name} is a constant, list it in symbols"
            )


def _refuse_lookalikes(statement: Statement, space: Namespace) -> None:
    """Raise for a new name under an operator that is spelt with a random variable: n_q, or sW."""
    for call in (node for node in walk(statement) if isinstance(node, Call)):
        model = model_asked(call, space)
        for name in walk(call) if model and model.random_times else ():
            if not isinstance(name, Name) or space.reader.vocabulary.knows(full_name(name)):
                continue
            is_a_count = name.base == "n" and name.subscripts in ((Name("q"),), (Name("s"),))
            if is_a_count or (len(name.base) == 2 and not {"W", "L"}.isdisjoint(name.base)):
                raise Unreadable(
                    f"{full_name(name)} is not a random variable of this model; write * in a "
                    "product, and list a constant in symbols"
                ).point_at(name.at)


def doubtful_capitals(statement: Statement, space: Namespace) -> Iterator[str]:
    """The new capitals that stand only among random variables.

    One that also stands outside E, Var and Prob, or is the threshold of an event, is a constant.
    """
    if not any(model.random_times for model in space.models.values()):
        return
    used = (space.definitions[name] for name in sorted(space.uses([statement]).defined))
    arguments = {name for definition in used for name in definition.parameters}
    ranged = {name for binder in statement.ranges for name in binder.names}
    trees = [statement, *space.bodies([statement])]
    calls = [x for tree in trees for x in walk(tree) if isinstance(x, Call)]
    constants = set(_constants(statement, space, None, set()))
    for call in (call for call in calls if model_asked(call, space)):
        new = space.uses(call.arguments, arguments | ranged).free - constants
        for name in sorted(new & space.uses([statement]).free):
            if name[0].isupper() and not space.reader.vocabulary.knows(name):
                yield name


def _constants(
    node: Node, space: Namespace, operator: Call | None, seen: set[tuple[str, bool]]
) -> Iterator[str]:
    """The names that stand outside all operators, or on a side of an event that is not random."""
    if isinstance(node, Call) and model_asked(node, space):
        operator = node
    if operator is None and isinstance(node, Name):
        yield full_name(node)
    if operator is not None and isinstance(node, Chain):
        for side in node.operands:
            if not variables_under(Call(operator.base, (side,), operator.owner), space)[0]:
                yield from space.uses([side]).free
    below = list(children(node))
    if isinstance(node, Name | Call):
        name = full_name(node) if isinstance(node, Name) else node.base
        definition = space.definitions.get(name)
        if definition and definition.source and (name, operator is None) not in seen:
            seen.add((name, operator is None))
            below.append(space.read(definition.source, definition.setting))
    for child in below:
        yield from _constants(child, space, operator, seen)
