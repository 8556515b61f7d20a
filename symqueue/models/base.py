"""What every model is made of.

A `Model` is a validated definition. Its constructor's arguments are the fields of its table in a
model file. A `System` is that model at given parameter values, in a given field: it holds the
mathematics, written once for every number type. Its methods marked `@quantity` are what formulas
may call, and they appear on the model as Python attributes that return SymPy expressions.
"""

import copy
import inspect
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from types import MappingProxyType
from typing import Any, ClassVar, NamedTuple, Self, TypeVar

from symqueue.algebra.conditions import is_condition
from symqueue.algebra.fields import Number
from symqueue.algebra.functions import whole_number
from symqueue.algebra.rational import Value, is_number
from symqueue.errors import SymqueueError, located, suggestion
from symqueue.formula.evaluation import values
from symqueue.formula.evaluation.lookup import rate_source
from symqueue.formula.evaluation.namespace import Namespace, Signature
from symqueue.formula.evaluation.provisos import proviso_warning, provisos_of
from symqueue.formula.evaluation.scope import Scope
from symqueue.formula.source import Source, source_of
from symqueue.formula.syntax.binders import full_name
from symqueue.formula.tree import Call, Name, Node, SetOf, Text, Vector
from symqueue.models.labels import numeric, spellings_of

Method = TypeVar("Method", bound=Callable[..., Any])


class Quantity(NamedTuple):
    signature: Signature
    wants_scope: bool
    needs_law: bool


def quantity(
    of_state: tuple[int, ...] = (), generic: bool = False, needs_law: bool = True
) -> Callable[[Method], Method]:
    """Offer a method of a `System` to formulas. The first line of its docstring describes it.

    Its arguments are exact values, or `StateFunction`s at the positions `of_state`; `*state` takes
    any number. A keyword-only `scope` receives the scope of the formula that asks. Unless
    `needs_law` is off, `System.admit` runs first. An override without the mark stays a quantity.
    """

    def mark(method: Method) -> Method:
        parameters = list(inspect.signature(method).parameters.values())[1:]
        plain = [p for p in parameters if p.kind is p.POSITIONAL_OR_KEYWORD]
        many = any(p.kind is p.VAR_POSITIONAL for p in parameters)
        least = sum(p.default is p.empty for p in plain) + many
        summary = (inspect.getdoc(method) or "").partition("\n")[0]
        names = tuple(p.name for p in parameters if p.kind is not p.KEYWORD_ONLY)
        signature = Signature(
            least, None if many else len(plain), of_state, generic, summary, names
        )
        method.quantity = Quantity(signature, any(p.name == "scope" for p in parameters), needs_law)  # type: ignore[attr-defined]
        return method

    return mark


class Step(NamedTuple):
    """One step of a derivation. Its formula is a claim, and is checked before it is printed."""

    text: str  # a sentence, with formulas in the plain spelling between dollar signs
    formula: str
    ranges: tuple[str, ...] = ()  # as a claim's `for`


class System:
    """A model at given parameter values. Keep the constructor cheap, and solve on demand."""

    marked: ClassVar[Mapping[str, Quantity]] = {}
    signatures: ClassVar[Mapping[str, Signature]] = {}

    def __init_subclass__(cls) -> None:
        marked: dict[str, Quantity] = {}  # a model's own first, then those that it inherits
        for name, member in (item for ancestor in cls.__mro__ for item in vars(ancestor).items()):
            if hasattr(member, "quantity"):
                marked.setdefault(name, member.quantity)
        cls.marked = marked
        cls.signatures = {name: found.signature for name, found in cls.marked.items()}

    def __init__(self, model: Any, scope: Scope) -> None:
        self.model, self.scope, self.field = model, scope, scope.field

    def admit(self, scope: Scope) -> None:
        """Call `scope.assume` with whatever the stationary law needs in order to exist."""

    def is_generic(self, name: str) -> bool:
        """Whether a quantity marked `generic` really depends on which rates are symbols."""
        return True

    def headline(self) -> list[str]:
        """The main quantities, as formulas: what `derive` prints when asked for nothing else."""
        return []

    def steps(self) -> list[Step]:
        """The derivation that an appendix shows."""
        return []

    def ask(self, name: str, arguments: tuple[Value, ...], scope: Scope) -> Value:
        found = self.marked[name]
        if found.needs_law:
            self.admit(scope)
        value = getattr(self, name)(*arguments, **({"scope": scope} if found.wants_scope else {}))
        scope.notes.absorb(self.scope.notes)
        return self._exact(value)

    def _exact(self, value: Any) -> Value:
        if isinstance(value, tuple | list):
            return tuple(map(self._exact, value))
        return (
            value
            if is_condition(value) or isinstance(value, str | frozenset | Node)
            else self.field.exact(value)
        )

    def read_number(self, source: Source) -> Node:
        """The tree of a rate or a size. A constant that stands for it must be no truth value."""
        space = self.scope.namespace
        tree = space.read(source, in_model=True)
        if isinstance(tree, Name):
            definition = space.definitions.get(full_name(tree))
            if definition is not None and definition.source is not None:
                numeric(definition.source)
        return tree

    def non_negative(
        self, source: Source, variables: Mapping[str, Value] | None = None, what: str = "a rate"
    ) -> Value:
        """The exact value of a rate. One with symbols in it is assumed to be positive."""
        with self.scope.reporting(source):
            scope = self.scope.with_indices(variables) if variables else self.scope
            value = scope.number(self.read_number(source))
            if not is_number(value) or value < 0:
                allowed = scope.facts.compare(value, ">")
                where = (
                    ", ".join(f"{k} = {values.show(v)}" for k, v in (variables or {}).items())
                    if allowed is False
                    else ""
                )
                shown = values.show(value) if allowed is False else ""
                scope.assume(
                    allowed,
                    f"{what} must not be negative, but this is {shown}"
                    + f" at {where}" * bool(where),
                )
            return value

    def named_rate(self, name: str) -> Number:
        """The rate usually called `name`, such as lambda_1, as a number of the field."""
        source = rate_source(self.scope, name, self.model.aliases[name])
        with located(source.place):
            return self.field.of(self.non_negative(source))

    def size(self, source: Source, what: str, least: int = 0) -> int:
        """A field that must be a whole number, such as a count of servers."""
        with self.scope.reporting(source):
            count = whole_number(self.scope.number(self.read_number(source)), what)
            self.scope.assume(count >= least, f"{what} must be at least {least}, not {count}")
            return count


class Model:
    """The definition of a model. Its quantities are attributes: `model.G`, `model.pi(0)`."""

    kind: ClassVar[str]
    system: ClassVar[type[System]]
    description: ClassVar[str] = ""  # for an appendix; formulas stand between dollar signs

    variables: Sequence[str] = ()  # the names that have a value in each state
    random_times: Sequence[str] = ()  # the random variables that the state does not fix
    words: Sequence[str] = ()  # labels that formulas may write without quotes
    aliases: Mapping[str, Source] = MappingProxyType({})  # rates by their usual names
    _owner = "model"

    @property
    def quantities(self) -> Mapping[str, Signature]:
        return self.system.signatures

    @property
    def spellings(self) -> Mapping[str, str]:
        """How a name spells each label that is no plain word: "Tier-2" as Tier_2."""
        return spellings_of(self.words)

    def sources(self) -> Iterable[Source]:
        """Every formula of the definition. Their undefined names are the parameters."""
        return [*self.aliases.values(), *self.sizes()]

    def sizes(self) -> Iterable[Source]:
        """Those formulas whose parameters are whole numbers."""
        return ()

    def introduces(self, name: str) -> bool:
        """Whether `name` is a real symbol that this model's own results may contain."""
        return False

    def random_variable(self, mean: str, name: Callable[[str], Name], owner: str) -> Node | None:
        """The random variable whose mean a quantity is, written with `name` for each variable."""
        return None

    def build(self, scope: Scope) -> System:
        return self.system(self, scope)

    @cached_property
    def namespace(self) -> Namespace:
        """The names that formulas about this model may use."""
        space = Namespace({"model": self}, "model")
        if not any(source.symbols for source in self.sources()):
            return space
        from symqueue.formula.sympy_symbols import with_own_symbols

        return with_own_symbols(space)

    def within(self, namespace: Namespace, name: str) -> Self:
        """This model as the one called `name` in a document, with that document's definitions."""
        bound = copy.copy(self)
        bound.__dict__.update(namespace=namespace, _owner=name)
        return bound

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self.quantities:
            hint = "" if name.startswith("_") else suggestion(name, self.quantities)
            raise AttributeError(f"{type(self).__name__} has no quantity {name}{hint}")
        signature = self.quantities[name]
        if signature.most == 0:
            return self._value(name, ())

        def call(*arguments: Any) -> Any:
            return self._value(name, arguments)

        call.__name__, call.__doc__ = name, signature.summary
        return call

    def __getstate__(self) -> dict[str, Any]:
        """Without the namespace, which holds solutions and refers back to the model."""
        return {
            key: value for key, value in vars(self).items() if key not in ("namespace", "_owner")
        }

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.quantities]

    def __repr__(self) -> str:
        return f"<{self.kind} model>"

    def _value(self, name: str, arguments: tuple[Any, ...]) -> Any:
        from symqueue.formula.sympy_bridge import to_sympy
        from symqueue.formula.sympy_symbols import own_symbols, with_own_symbols

        given = [source_of(a) for a in arguments if hasattr(a, "free_symbols")]
        space = with_own_symbols(self.namespace, given)
        symbols = own_symbols(space, given)
        trees = tuple(self._argument(argument, space) for argument in arguments)
        asked = Call(name, trees, self._owner) if trees else Name(name, owner=self._owner)
        scope = Scope(space.with_implied([asked]))
        value = scope.evaluate(asked)
        proviso = proviso_warning(value, provisos_of(scope.notes))
        for remark in filter(None, (proviso, *scope.notes.remarks)):
            warnings.warn(remark, stacklevel=3)
        return to_sympy(value, symbols)

    def _argument(self, given: Any, space: Namespace) -> Node:
        if isinstance(given, set | frozenset) or (isinstance(given, dict) and not given):
            return SetOf(tuple(self._argument(member, space) for member in given))
        if isinstance(given, list | tuple):
            return Vector(tuple(self._argument(entry, space) for entry in given))
        return (
            Text(given)
            if isinstance(given, str) and given in self.words
            else space.read(source_of(given))
        )


def choice(given: object, options: Sequence[str], field: str) -> str:
    """A field that must be one of a few words, in any letter case."""
    word = str(given).strip().lower()
    if word not in options:
        hint = suggestion(word, options) or f"; it may be {', '.join(options)}"
        raise SymqueueError(f'"{given}" is not understood{hint}', field)
    return word


def flag(given: object, field: str) -> bool:
    if not isinstance(given, bool):
        raise SymqueueError(f"true or false should stand here, not {given!r}", field)
    return given


def keyed(table: object, keys: Sequence[str], required: Sequence[str] = ()) -> dict[str, Any]:
    """A table whose keys, in any letter case, are all among `keys`. None is ever ignored."""
    if not isinstance(table, Mapping):
        raise SymqueueError(
            f"a table with the keys {', '.join(keys)} should stand here, not {table!r}"
        )
    spelt = {key.lower(): key for key in keys}
    found: dict[str, Any] = {}
    for given, value in table.items():
        key = given if given in keys else spelt.get(str(given).strip().lower().replace("-", "_"))
        if key is None:
            hint = suggestion(str(given), keys) or f"; the keys are {', '.join(keys)}"
            raise SymqueueError(f'there is no key "{given}"{hint}')
        if key in found:
            raise SymqueueError(f"the key {key} is given twice")
        found[key] = value
    for key in required:
        if key not in found:
            raise SymqueueError(f"the key {key} is missing")
    return found
