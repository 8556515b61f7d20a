"""What a name means.

In order: an argument or index; a definition or set value; a parameter; the usual name of a rate
that was given otherwise; a quantity of the model; a label. `model.G` goes straight to the model.
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from symqueue.algebra import functions
from symqueue.algebra.calculus.series import substitute
from symqueue.algebra.conditions import Unsettled
from symqueue.algebra.decide.signs import NO_FACTS, Facts
from symqueue.algebra.fields import EXACT
from symqueue.algebra.rational import (
    Value,
    is_number,
    of_variable,
    symbol,
    symbols_of,
)
from symqueue.errors import SymqueueError, TooLarge, Undefined, Unreadable, suggestion
from symqueue.formula.evaluation.namespace import Definition, Signature
from symqueue.formula.evaluation.operations import entry
from symqueue.formula.evaluation.random_variables import (
    means_under,
    model_asked,
    variables_under,
    with_random_variables,
)
from symqueue.formula.evaluation.subscripts import (
    free_subscripts,
    is_defined,
    spelt_subscript,
    spread_out,
    subscript_value,
)
from symqueue.formula.names import letters_of, subscripted
from symqueue.formula.syntax.binders import full_name
from symqueue.formula.tree import Call, Name, Node, Number, walk
from symqueue.limits import current, with_limits, within

if TYPE_CHECKING:
    from symqueue.formula.evaluation.scope import Scope


_AFFORDABLE = 60_000  # the size of a solution in symbols that is made only for its scale
_IN_STATE = "#state"  # among the indices, it says that those of a state may be there too


@dataclass(frozen=True)
class StateFunction:
    """The argument of E(...) or Prob(...): call it with the variables of a state."""

    scope: "Scope"
    tree: Node
    variables: frozenset[str] = frozenset()  # the random variables that its operator is asked about
    hidden: frozenset[str] = frozenset()  # those whose plain names mean something else

    def __call__(self, variables: Mapping[str, Value], facts: Facts | None = None) -> Value:
        if self.hidden:
            variables = {f".{x}" if x in self.hidden else x: v for x, v in variables.items()}
        before = self.scope.notes.terms  # each state has the whole allowance of terms
        value = self.scope.with_indices(variables, facts).evaluate(self.tree)
        self.scope.notes.terms = before
        return value


def _read_operator(scope: "Scope", node: Call) -> tuple["Scope", Call]:
    """E, Var or Prob with its random variables named, and the scope of its arguments."""
    ranged = () if _IN_STATE in scope.indices else scope.indices
    read = with_random_variables(node, scope.namespace, frozenset([*scope.local, *ranged]))
    for mean in means_under(read, scope.namespace):
        scope.remark(f"beside a random variable, {mean} is read as its mean")
    return replace(scope, indices={**scope.indices, _IN_STATE: True}), read


def name_value(scope: "Scope", node: Name) -> Value:
    name = node.base
    if node.subscripts:
        name = full_name(node)
        literal_only = all(isinstance(part, Number) for part in node.subscripts)
        if literal_only and not node.owner and is_defined(scope, name):
            return _resolve(scope, name)
        inner = (n for part in node.subscripts for n in walk(part) if isinstance(n, Name))
        bound = any(
            x in scope.local or x in scope.indices for n in inner for x in (n.base, full_name(n))
        )
        if name in scope.namespace.inferred and name not in scope.namespace.definitions:
            bound = bound or len(spread_out(scope, node.subscripts)) > len(node.subscripts)
        if bound or not is_defined(scope, name):
            parts = [subscript_value(scope, part) for part in spread_out(scope, node.subscripts)]
            texts = [scope.namespace.spellings.get(x, x) for x in map(spelt_subscript, parts)]
            literal = [s.text for s in node.subscripts if isinstance(s, Number)]
            name = subscripted(node.base, literal if len(literal) == len(parts) else texts)
            run_together = len(parts) > len(node.subscripts) == 1 and all(
                len(letters_of(text)) == 1 for text in texts
            )
            if run_together and not is_defined(scope, name) and not scope.in_model:
                joined = subscripted(node.base, ["".join(texts)])  # p_{ij} is p_{12}, as written
                name = joined if is_defined(scope, joined) or not scope.namespace.models else name
            if (
                not is_defined(scope, name)
                and _may_be_tuple(scope, node.base)
                and all(map(is_number, parts))
            ):
                vector = name_value(scope, Name(node.base, at=node.at))
                if isinstance(vector, tuple):
                    for position in parts:
                        vector = entry(vector, position)
                    return vector
    return _owned(scope, node.owner, name) if node.owner else _resolve(scope, name)


def _may_be_tuple(scope: "Scope", name: str) -> bool:
    """Whether x_1 may be an entry of x. It is not if x is defined by way of x_1, x_2, ..."""
    if name in scope.local or name in scope.indices:
        return True
    if name not in scope.namespace.definitions:
        return False
    uses = scope.namespace.uses([Name(name)], in_model=scope.in_model)
    return name not in uses.families and not any(x.startswith(f"{name}_") for x in uses.free)


def _resolve(scope: "Scope", name: str) -> Value:
    space = scope.namespace
    if name in scope.local:
        return scope.local[name]
    if name in scope.indices:
        return scope.indices[name]
    if name in space.definitions:
        return _defined_value(scope, name, space.definitions[name], ())
    if name in space.labels:
        return space.labels[name]
    if name not in space.symbols and any(name in m.variables for m in space.models.values()):
        raise Unreadable(
            f"{name} is a variable of the state; it has a value only inside E(...) or Prob(...)"
        )
    own = None if scope.in_model or space.default is None else space.default
    if own and name in space.models[own].aliases and name not in space.model_uses[own].free:
        return _owned(scope, own, name)  # before another model's parameter of the same name
    if scope.in_model or name in space.parameters or name in space.symbols or space.in_family(name):
        return _parameter(scope, name)
    offering = [key for key, m in space.models.items() if name in m.aliases or name in m.quantities]
    if space.default in offering:
        return _owned(scope, space.default, name)
    if offering and space.default is None:
        if all(name in space.models[key].aliases for key in offering):
            found = [_owned(scope, key, name) for key in offering]
            if all(value == found[0] for value in found):
                return found[0]
        raise _which_model(name, offering)
    if any(model.introduces(name) for model in space.models.values()):
        return symbol(name, positive=False)
    if name == "e":
        return functions.E
    if any(name in model.random_times for model in space.models.values()):
        raise Unreadable(f"{name} is a random variable; it stands only inside E, Var or Prob")
    if not space.models:
        return _parameter(scope, name)
    vocabulary = space.reader.vocabulary
    known = [
        *vocabulary.names,
        *(key for key in vocabulary.arity if "." not in key),
        *scope.local,
        *scope.indices,
    ]
    hint = suggestion(name, known) or "; define it under [let], or list it in symbols"
    raise Unreadable(f"{name} is not defined{hint}")


def _which_model(name: str, offering: list[str]) -> SymqueueError:
    choices = " or ".join(f"{key}.{name}" for key in offering)
    return Unreadable(f"there are several models; write {choices}, or give the claim a model")


def _parameter(scope: "Scope", name: str) -> Value:
    parameter = scope.namespace.symbol(name)
    scope.notes.symbols[parameter] = None
    return scope.point(parameter) if scope.point else of_variable(parameter)


def as_number(scope: "Scope", node: Node, value: Value) -> Value:
    """Where a number must stand, B is the model's constant even if a server is called B too."""
    space = scope.namespace
    if (
        isinstance(value, str)
        and node == Name(value)
        and space.default is not None
        and value in space.models[space.default].quantities
    ):
        return _owned(scope, space.default, value)
    return value


def _owned(scope: "Scope", owner: str, name: str) -> Value:
    if owner not in scope.namespace.owners:
        raise _which_model(name, list(scope.namespace.models))
    model = scope.namespace.owners[owner]
    if f".{name}" in scope.indices:
        return scope.indices[f".{name}"]
    if name in model.quantities:
        return ask(scope, owner, name, ())
    if name in model.aliases:
        return replace(scope, in_model=True, local={}, indices={}).value(
            rate_source(scope, name, model.aliases[name])
        )
    hint = suggestion(name, model.quantities)
    raise Unreadable(
        f"the model {owner} has no quantity {name}{hint}".replace("the model model", "the model")
    )


def rate_source(scope: "Scope", name: str, given: Any) -> Any:
    """The formula of the rate usually called `name`: as given, unless that name has been set."""
    definition = scope.namespace.definitions.get(name)
    if definition is None or not definition.setting:
        return given
    uses = scope.namespace.uses([scope.namespace.read(given, in_model=True)], in_model=True)
    return given if name in uses.defined else definition.source


def _defined_value(
    scope: "Scope", name: str, definition: Definition, arguments: tuple[Value, ...]
) -> Value:
    count = len(definition.parameters)
    if len(arguments) != count:
        raise Unreadable(f"{name} takes {count} argument{'s' * (count != 1)}, not {len(arguments)}")
    if definition.source is None:
        return definition.value
    if scope.local:
        _refuse_hidden(scope, name, scope.namespace.rests_on(name))
        _refuse_hidden_subscripts(scope, name, definition)
    key = (name, arguments, id(scope.indices), id(scope.facts))
    memo = scope.notes.memo
    if key not in memo:
        within("nesting", scope.depth + 1, f"the definition of {name}, which may use itself,")
        scope.notes.count(bool(arguments))
        local = dict(zip(definition.parameters, arguments, strict=True))
        inner = replace(
            scope, local=local, depth=scope.depth + 1, in_model=scope.in_model or definition.setting
        )
        try:
            value = inner.evaluate(scope.namespace.read(definition.source, inner.in_model))
        except SymqueueError as error:
            error.place = error.place or definition.source.place
            raise error.point_at(None, definition.source.text) from None
        if len(memo) > 100_000:
            memo.clear()
        memo[key] = (value, scope.indices, scope.facts)  # held, so that their ids stay theirs
    return memo[key][0]


def _refuse_hidden(scope: "Scope", name: str, needed: frozenset[str]) -> None:
    """In B(c) = blocking, does the argument c change the model's c? Authors mean either."""
    for hidden in sorted(needed.intersection(scope.local)):
        if _resolve(replace(scope, local={}), hidden) != scope.local[hidden]:
            raise Unreadable(
                f"{name} depends on {hidden}, which an argument or an index hides here; "
                f"rename that, or range over {hidden} with `for`"
            )


def _refuse_hidden_subscripts(scope: "Scope", name: str, definition: Definition) -> None:
    """Under a sum over i, is r = a_i/b_i the same in each term? Authors mean either."""
    letters = {*"ijk"}.intersection(scope.local).difference(definition.parameters)
    if letters and definition.source and not definition.setting:
        letters &= free_subscripts(scope.namespace.read(definition.source))
        if hidden := min(letters - scope.namespace.definitions.keys(), default=""):
            raise Unreadable(
                f"{name} depends on {hidden}, which an argument or an index hides here; "
                f"make {hidden} its argument"
            )


def _refuse_rate_as_label(scope: "Scope", node: Call) -> None:
    """blocking (λ + μ) is a product, but reads as the blocking of a type."""
    space = scope.namespace
    free = space.uses(node.arguments, [*scope.local, *scope.indices]).free & space.parameters
    if any(not space.symbol(name).integer for name in free):
        raise Unreadable(f"a rate is no argument of {node.base}; write * for a product")


def call_value(scope: "Scope", node: Call) -> Value:
    space = scope.namespace
    arguments = (
        *spread_out(scope, node.arguments[: node.subscripted]),
        *node.arguments[node.subscripted :],
    )
    if not node.owner and node.base in space.definitions:
        definition = space.definitions[node.base]
        given = tuple(map(scope.evaluate, arguments))
        if len(definition.parameters) == 1 < len(given):
            given = (given,)
        return _defined_value(scope, node.base, definition, given)
    owner = node.owner if node.owner in space.owners else space.default
    offering = [key for key, model in space.models.items() if node.base in model.quantities]
    if owner is None and offering:
        raise _which_model(node.base, offering)
    if owner is None or node.base not in space.owners[owner].quantities:
        raise Unreadable(f"{node.base} is not a known function")
    signature = space.owners[owner].quantities[node.base]
    if signature.takes_a_label:
        _refuse_rate_as_label(scope, node)
    if len(arguments) == node.subscripted == 1 < signature.least:  # r_{12} is r(1, 2)
        digits = getattr(arguments[0], "text", "")
        arguments = (
            tuple(map(Number, digits))
            if digits.isdigit() and len(digits) == signature.least
            else arguments
        )
    inner = scope
    if model_asked(node, space):
        inner, node = _read_operator(scope, node)
        arguments = node.arguments
    variables, hidden = variables_under(node, space)
    given = tuple(
        StateFunction(inner, part, variables, hidden)
        if position in signature.of_state
        else scope.evaluate(part)
        for position, part in enumerate(arguments)
    )
    return ask(scope, owner, node.base, given)


def system(scope: "Scope", owner: str, facts: Facts = NO_FACTS) -> Any:
    """The model `owner` at the scope's parameter values. It is built, and solved, once."""
    space = scope.namespace
    name = space.model_of(owner)
    cache = scope.point.systems if scope.point else space.systems
    key = (space.system_key(name), scope.field, facts.condition)
    if key not in cache:
        own = scope.fresh(facts=facts, in_model=True, indices={}, local={}, depth=0, checking=False)
        cache[key] = space.models[name].build(own)
    return cache[key]


def ask(scope: "Scope", owner: str, name: str, arguments: tuple[Value, ...]) -> Value:
    """A quantity of a model."""
    signature = scope.namespace.owners[owner].quantities[name]
    _count_arguments(name, signature, len(arguments))
    if scope.local:
        space = scope.namespace
        uses = space.model_uses[space.model_of(owner)]
        _refuse_hidden(scope, name, uses.free | uses.defined)
    if signature.generic and system(scope, owner).is_generic(name):
        return _generic(scope, owner, name, arguments)
    known = len(scope.notes.provisos)
    try:
        value = system(scope, owner).ask(name, arguments, scope)
    except Unsettled:
        if not scope.facts.conditions:
            raise
        value = system(scope, owner, scope.facts).ask(name, arguments, scope)
    if scope.at_poles:
        admitted = scope.facts.given(*scope.notes.assumed)
        if not all(map(admitted.settle, list(scope.notes.provisos)[known:])):
            raise Undefined(f"{name} has no closed form here")
    return value


def _count_arguments(name: str, signature: Signature, count: int) -> None:
    least, most = signature.least, signature.most
    if count < least or (most is not None and count > most):
        wanted = (
            "a state"
            if most is None
            else f"{least} argument"
            if least == most
            else f"{least} to {most} argument"
        )
        raise Unreadable(f"{name} takes {wanted}{'s' * (most not in (None, 1))}, not {count}")


def _generic(scope: "Scope", owner: str, name: str, arguments: tuple[Value, ...]) -> Value:
    """A quantity whose scale depends on which rates are symbols, as G's does.

    It is derived with the rates in symbols, and their values are put in afterwards. So what is
    proved of G in general also holds with a rate set, and in floating point.
    """
    space = scope.namespace
    fixed = [key for key, each in space.definitions.items() if each.of_parameter]
    # A rate of zero changes the chain itself, so it stays in.
    freed = [key for key in fixed if _resolve(replace(scope, local={}), key) != 0]
    if freed or not scope.field.is_exact:
        for names in dict.fromkeys((tuple(freed), ())):
            with suppress(TooLarge), with_limits(size=min(current().size, _AFFORDABLE)):
                _in_general(scope.fresh(), owner, "G", (), names)  # so that all share one scale
                return _in_general(scope, owner, name, arguments, names)
            scope.remark("G and the weights are on the scale of these rates, not the general one")
    if scope.point and scope.field.is_exact:
        return _in_general(scope, owner, name, arguments, ())
    return system(scope, owner).ask(name, arguments, scope)


def _in_general(
    scope: "Scope", owner: str, name: str, arguments: tuple[Value, ...], freed: tuple[str, ...]
) -> Value:
    outer = replace(scope, local={}, indices={})
    space = scope.namespace
    sizes = {size: _resolve(outer, size) for size in sorted(space.sizes)}
    kept = {key: each for key, each in space.definitions.items() if key not in freed}
    kept |= {size: Definition(value=value) for size, value in sizes.items() if is_number(value)}
    general = outer.fresh(
        namespace=replace(space, definitions=kept), point=None, facts=NO_FACTS, field=EXACT
    )
    value = system(general, owner).ask(name, arguments, general)
    system(scope, owner).ask("states", (), scope)  # the values must be ones that the model admits
    found = sorted(symbols_of(value), key=lambda each: each.key)
    return substitute(value, {each: _resolve(outer, each.name) for each in found})
