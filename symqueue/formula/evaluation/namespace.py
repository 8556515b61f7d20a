"""The names of a document: its models' quantities and parameters, and the author's definitions."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple, Protocol

from symqueue.algebra.rational import Symbol, Value
from symqueue.errors import SymqueueError, located, suggestion
from symqueue.formula.evaluation.random_variables import (
    model_asked,
    variables_under,
    with_random_variables,
)
from symqueue.formula.labels import names_under_signs, sign_as_label
from symqueue.formula.names import Vocabulary, canonical
from symqueue.formula.source import Source, source_of, spelling_of
from symqueue.formula.syntax.binders import full_name
from symqueue.formula.syntax.macros import Macros
from symqueue.formula.syntax.reading import Reader
from symqueue.formula.tree import Apply, Binder, Call, Name, Node, Over, Pow, children, walk


class Signature(NamedTuple):
    """How a formula may call a quantity."""

    least: int
    most: int | None  # None for a state, whose parts come as separate arguments
    of_state: tuple[int, ...] = ()  # positions of arguments that are functions of the state
    generic: bool = False  # the value depends on which parameters are symbols, as G may
    summary: str = ""
    names: tuple[str, ...] = ()  # of its arguments

    @property
    def arity(self) -> int:
        """The arguments that the reader expects. A state counts as one."""
        return 1 if self.most is None else self.most

    @property
    def takes_a_label(self) -> bool:
        """Whether it is like blocking, which is also blocking(i)."""
        return (self.least, self.most, self.of_state) == (0, 1, ())


class ModelLike(Protocol):
    """What formulas need of a model; `symqueue.models.base.Model` describes each member."""

    @property
    def quantities(self) -> Mapping[str, Signature]: ...
    @property
    def variables(self) -> Sequence[str]: ...
    @property
    def words(self) -> Sequence[str]: ...
    @property
    def spellings(self) -> Mapping[str, str]: ...
    @property
    def aliases(self) -> Mapping[str, Source]: ...
    def sources(self) -> Iterable[Source]: ...
    def sizes(self) -> Iterable[Source]: ...
    def introduces(self, name: str) -> bool: ...
    @property
    def random_times(self) -> Sequence[str]: ...
    def random_variable(
        self, mean: str, name: Callable[[str], Name], owner: str
    ) -> Node | None: ...
    def build(self, scope: Any) -> Any: ...


@dataclass(frozen=True)
class Definition:
    """An entry of [let], a value that was set, or the value of a constant in one instance."""

    source: Source | None = None
    parameters: tuple[str, ...] = ()
    value: Value = None
    of_parameter: bool = False  # it fixes a rate that the model left as a symbol
    setting: bool = False  # its formula may bring in new parameters


class Uses(NamedTuple):
    """The names that some formulas rest on, through any definitions."""

    free: frozenset[str]
    defined: frozenset[str]
    families: frozenset[str]  # bases whose subscript is an index, as in lambda_n


@dataclass(frozen=True, eq=False)
class Namespace:
    """Immutable. Copies share `systems` and `trees`, so that nothing is solved or read twice."""

    models: Mapping[str, ModelLike] = field(default_factory=dict)
    default: str | None = None
    definitions: Mapping[str, Definition] = field(default_factory=dict)
    symbols: Mapping[str, Symbol] = field(default_factory=dict)  # declared, or of a known kind
    macros: Macros = field(default_factory=dict)
    systems: dict[Any, Any] = field(default_factory=dict)
    trees: dict[Any, Any] = field(default_factory=dict)
    inferred: frozenset[str] = frozenset()  # symbols that no author declared, so p_ij may be p_12

    def __reduce__(self) -> tuple[Any, ...]:
        """Another process gets the names, and solves the models for itself."""
        return Namespace, (self.models, self.default, self.definitions, self.symbols, self.macros)

    def define(self, definitions: Mapping[str, Definition]) -> "Namespace":
        return (
            replace(self, definitions={**self.definitions, **definitions}) if definitions else self
        )

    def let(self, entries: Mapping[str, object], place: str = "let") -> "Namespace":
        """With an author's definitions: {"rho": "lambda/mu", "p(S)": "pi(S)/pi({})"}."""
        found: dict[str, Definition] = {}
        for key, formula in entries.items():
            with located(f"{place}.{key}"):
                source = source_of(formula, f"{place}.{key}")
                name, parameters = self._head(str(key), source)
                if name in found:
                    raise SymqueueError(f"{name} is defined twice")
                found[name] = Definition(source, parameters)
        return self.define(found)

    def set(self, values: Mapping[Any, object], place: str = "set") -> "Namespace":
        """With some parameters fixed or constants replaced."""
        found: dict[str, Definition] = {}
        for key, formula in values.items():
            with located(f"{place} {key}"):
                name = self.name_of(spelling_of(key))
                if self.models and not (name in self.settable or self.in_family(name)):
                    known = ", ".join(sorted(self.settable)) or "none"
                    hint = suggestion(name, self.settable) or f" (there are: {known})"
                    raise SymqueueError(f"{name} is no parameter or constant here{hint}")
                if self.is_derived(name) and not self.definitions[name].setting:
                    others = ", ".join(sorted(self.rests_on(name) & self.parameters))
                    raise SymqueueError(
                        f"{name} follows from {others}; set those, or assume its value"
                    )
                source = source_of(formula, f"{place} {key}")
                found[name] = Definition(source, of_parameter=self.is_rate(name), setting=True)
        return self.define(found)

    def declare(self, symbols: Iterable[Symbol]) -> "Namespace":
        new = {s.name: s for s in symbols if self.symbols.get(s.name) != s}
        return replace(self, symbols={**self.symbols, **new}) if new else self

    def with_implied(self, trees: Sequence[Node], bound: Iterable[str] = ()) -> "Namespace":
        """Declare the names whose place says what they are: the t of a time, the n of pi(n)."""
        times: list[Node] = []
        states: list[Node] = []
        calls = [node for tree in trees for node in walk(tree) if isinstance(node, Call)]
        for call, model in product(calls, self.models.values()):
            names = model.quantities[call.base].names if call.base in model.quantities else ()
            pairs = zip(call.arguments, names, strict=False)
            times += [x for x, name in pairs if name in ("t", "s") and isinstance(x, Name)]
            states += call.arguments if names in (("state",), ("source", "target")) else ()
        for call in calls:
            if (asked := model_asked(call, self)) and asked.random_times:
                read = with_random_variables(call, self)
                named, hidden = variables_under(read, self)
                times += read.arguments if named else ()  # the t of Prob(waiting > t)
                states += map(Name, hidden)  # the n of Prob(L = n)
        local = {
            name
            for tree in trees
            for node in walk(tree)
            if isinstance(node, Binder)
            for name in node.names
        }
        known = self.reader.vocabulary.knows
        variables = {name for model in self.models.values() for name in model.variables}
        counts = self.uses(states, {*bound, *local}).free & variables - self.symbols.keys()
        return self.declare(
            [
                *(
                    self.symbol(name)
                    for name in self.uses(times, {*bound, *local}).free
                    if not known(name) and name != "e"
                ),
                *(Symbol(name, positive=False, integer=True) for name in counts),
            ]
        )

    def with_symbols(self, spellings: Iterable[str]) -> "Namespace":
        """With further symbols that claims may use, in any spelling."""
        return self.declare(self.symbol(self.name_of(text)) for text in spellings)

    def model_of(self, owner: str) -> str:
        """The name of the model that `owner.` stands for."""
        return owner if owner in self.models else str(self.default)

    def name_of(self, text: str) -> str:
        """The canonical name in any of its spellings."""
        node = Reader(macros=self.macros).expression(text)
        if not isinstance(node, Name):
            raise SymqueueError(f'"{text}" is not a name')
        return full_name(node)

    def _head(self, key: str, source: Source) -> tuple[str, tuple[str, ...]]:
        """The name and parameters in "p(S)", "P(i, j | S)", "L_q", or "rho_i" if it uses i."""
        match = re.fullmatch(r"(.+?)\(([^()]*)\)\s*", key)
        if match and re.fullmatch(r"hat|bar|tilde|dot|vec|star|cal|bold", match[1]):
            match = None
        head = Reader(macros=self.macros).expression(match[1] if match else key)
        if not isinstance(head, Name):
            raise SymqueueError(f'"{key}" is neither a name nor a name with arguments')
        listed = [self.name_of(part) for part in re.split(r"[,|;]", match[2])] if match else []
        letters = [full_name(part) for part in head.subscripts if isinstance(part, Name)]
        spelt = re.sub(r"\\[A-Za-z]+|[A-Za-z]{2,}", " ", source.text or "")
        spelt = re.sub(rf"{re.escape(head.base)}_\w", " ", spelt)
        indexed = len(letters) == len(head.subscripts) > 0 and all(
            len(letter) == 1 and letter.islower() and letter in spelt and not self._has(letter)
            for letter in letters
        )
        parameters = (*letters, *listed) if indexed else tuple(listed)
        if len(frozenset(parameters)) < len(parameters):
            raise SymqueueError("two arguments have the same name")
        return head.base if indexed else full_name(head), parameters

    def _has(self, letter: str) -> bool:
        """Whether a model's own formulas or an earlier definition give this letter a meaning."""
        return letter in self.definitions or letter in self.parameters

    @cached_property
    def labels(self) -> Mapping[str, str]:
        """The models' word labels, by the names that formulas read them as: s0 by s_0."""
        words = [word for model in self.models.values() for word in model.words]
        latin = re.compile(r"[A-Za-zÀ-ž].*\w")  # the label λ must not hide the rate lambda
        spelt = {name: word for word, name in self.spellings.items() if latin.fullmatch(word)}
        return spelt | {canonical(word): word for word in words} | {word: word for word in words}

    @cached_property
    def spellings(self) -> Mapping[str, str]:
        """How a name spells each label that is no plain word."""
        return dict(pair for model in self.models.values() for pair in model.spellings.items())

    def quoted(self, text: str) -> str:
        """The label that stands between quotation marks, as typed or by its spelling."""
        return self.labels.get(text, text) if text in self.spellings.values() else text

    @cached_property
    def model_reader(self) -> Reader:
        """The reader of the models' own fields, where any new name is a parameter."""
        arity = {name: len(d.parameters) for name, d in self.definitions.items() if d.parameters}
        names = {name for name in self.definitions if name not in arity}
        for model in self.models.values():
            names |= {*model.variables, *self.labels}
        return Reader(Vocabulary(frozenset(names), arity), self.macros)

    @cached_property
    def reader(self) -> Reader:
        own = self.model_reader.vocabulary
        names = {*own.names, *self.settable, *self.symbols}
        hidden = {*names, *own.arity}
        names |= {time for model in self.models.values() for time in model.random_times} - hidden
        arity, results, optional = dict(own.arity), set(), set()
        for owner, model in [*self.models.items(), *(("model", m) for m in self._defaults)]:
            for name, signature in model.quantities.items():
                takes = signature.arity
                arity[f"{owner}.{name}"] = max(takes, arity.get(f"{owner}.{name}", 0))
                if signature.takes_a_label and name not in own.arity:
                    optional.add(name)
                if name not in hidden and (owner == self.default or self.default is None):
                    arity[name] = max(takes, arity.get(name, 0))
                    results.add(name)
        results |= {name for name in self.definitions if not self._is_plain(name, results)}
        vocabulary = Vocabulary(
            frozenset(names),
            arity,
            frozenset([*self.models, *["model"] * bool(self.models)]),
            frozenset(results),
            frozenset(self.definitions),
            frozenset(optional),
            not self.models,
            parameters=self.parameters | {n for n, d in self.definitions.items() if d.setting},
            counts=self.sizes.union(*(model.variables for model in self.models.values())),
            reals=self.parameters - self.sizes,
        )
        return Reader(vocabulary, self.macros)

    def _is_plain(self, name: str, results: Iterable[str]) -> bool:
        source = self.definitions[name].source
        words = re.findall(r"[A-Za-z]+", source.text or "") if source else []
        return not any(word in results for word in words)

    @property
    def _defaults(self) -> list[ModelLike]:
        """The models that `model.` may come to mean, once a claim has picked one."""
        return [self.models[self.default]] if self.default else list(self.models.values())

    @cached_property
    def owners(self) -> Mapping[str, ModelLike]:
        """The models by the names that may stand before a dot."""
        return ({"model": self.models[self.default]} if self.default else {}) | dict(self.models)

    def read(self, source: Source, in_model: bool = False) -> Node:
        if isinstance(source.formula, Node):
            return source.formula
        trees = self._model_trees if in_model else self._claim_trees
        if source.formula not in trees:
            with located(source.place):
                reader = self.model_reader if in_model else self.reader
                trees[source.formula] = reader.expression(source.formula)
        return trees[source.formula]

    def _trees_of(self, reader: Reader) -> dict[str, Node]:
        known = reader.vocabulary
        key = (known.names, frozenset(known.arity.items()), known.open, tuple(self.macros.items()))
        return self.trees.setdefault(key, {})

    @cached_property
    def _model_trees(self) -> dict[str, Node]:
        return self._trees_of(self.model_reader)

    @cached_property
    def _claim_trees(self) -> dict[str, Node]:
        return self._trees_of(self.reader)

    def uses(
        self, trees: Iterable[Node], bound: Iterable[str] = (), in_model: bool = False
    ) -> Uses:
        free, defined, families = set(), set(), set()
        outer = frozenset(bound)
        work = [(tree, outer) for tree in trees]
        while work:
            tree, local = work.pop()
            for name, family in _names(tree, local):
                definition = self.definitions.get(name)
                if family:
                    families.add(name)
                    members = [key for key in self.definitions if key.startswith(name + "_")]
                    work += [(Name(key), outer) for key in members if key not in defined]
                elif definition is None:
                    free.add(name)
                elif name not in defined:
                    defined.add(name)
                    if definition.source:
                        body = self.read(definition.source, in_model or definition.setting)
                        work.append((body, outer | frozenset(definition.parameters)))
        return Uses(frozenset(free), frozenset(defined), frozenset(families))

    def bodies(self, trees: Iterable[Node]) -> list[Node]:
        """The formulas of all the definitions on which some trees rest."""
        used = (self.definitions[name] for name in sorted(self.uses(trees).defined))
        return [self.read(each.source, each.setting) for each in used if each.source]

    def rests_on(self, name: str) -> frozenset[str]:
        """The constants and parameters that a definition uses, also by way of a model."""
        if name not in self._resting:
            uses = self.uses([Name(name)])
            found = uses.free | uses.defined
            nodes = [node for body in self.bodies([Name(name)]) for node in walk(body)]
            owners = {getattr(node, "owner", None) for node in nodes}
            for key, model in self.models.items():
                own = key == self.default and (
                    "model" in owners or uses.free & model.quantities.keys()
                )
                if own or key in owners:
                    found |= self.model_uses[key].free | self.model_uses[key].defined
            known = found & self.settable if self.models else found
            self._resting[name] = known - {name}
        return self._resting[name]

    @cached_property
    def _resting(self) -> dict[str, frozenset[str]]:
        return {}

    def is_rate(self, name: str) -> bool:
        """Whether a name is, or was before it was set, a parameter other than a size."""
        if name in self.definitions:
            return self.definitions[name].of_parameter
        return name in self.parameters and not self.symbol(name).integer

    def is_derived(self, name: str) -> bool:
        """Whether a name, like ρ = λ/μ, follows from a model's parameters and does not feed it."""
        feeds = any(name in uses.defined for uses in self.model_uses.values())
        return (
            name in self.definitions and not feeds and bool(self.rests_on(name) & self.parameters)
        )

    def _model_uses(self, model: ModelLike, sources: Iterable[Source]) -> Uses:
        sources = list(sources)
        trees = [self.read(source, in_model=True) for source in sources]
        uses = self.uses(trees, (*model.variables, *self.labels), in_model=True)
        sources += filter(None, (self.definitions[name].source for name in sorted(uses.defined)))
        raised = (self.read(each, in_model=True) for each in sources if "^" in (each.text or ""))
        for name in names_under_signs(raised):
            if full_name(name) in uses.free or name.base in uses.families:
                raise sign_as_label(name)
        return uses

    @cached_property
    def model_uses(self) -> Mapping[str, Uses]:
        """What each model rests on. Copies that differ only in constants' values share it."""
        formulas = tuple(
            (name, d.source, d.parameters, d.setting) for name, d in self.definitions.items()
        )
        key = ("uses", *self.models.items(), id(self._model_trees), formulas)
        if key not in self.trees:
            self.trees[key] = {
                name: self._model_uses(model, [*model.sources(), *self._replacements(model)])
                for name, model in self.models.items()
            }
        return self.trees[key]

    def _replacements(self, model: ModelLike) -> Iterator[Source]:
        """The rates, given as numbers, whose usual names have been set."""
        for name in model.aliases:
            if name in self.definitions and self.definitions[name].setting:
                yield Source(Name(name))

    @cached_property
    def parameters(self) -> frozenset[str]:
        settings = [Name(name) for name, d in self.definitions.items() if d.setting]
        brought_in = self.uses(settings, in_model=True).free
        return brought_in.union(*(uses.free for uses in self.model_uses.values()))

    @cached_property
    def sizes(self) -> frozenset[str]:
        """The parameters that are whole numbers, because a model's size depends on them."""
        found = (
            self._model_uses(model, model.sizes()).free
            for name, model in self.models.items()
            if self.model_uses[name].free
        )
        return frozenset().union(*found)

    @cached_property
    def settable(self) -> frozenset[str]:
        constants = {name for name, d in self.definitions.items() if not d.parameters}
        aliases = {name for model in self.models.values() for name in model.aliases}
        return self.parameters | constants | aliases | frozenset(self.symbols)

    def in_family(self, name: str) -> bool:
        base, _, index = name.partition("_")
        return bool(index) and any(base in uses.families for uses in self.model_uses.values())

    def symbol(self, name: str) -> Symbol:
        return self.symbols.get(name) or Symbol(name, integer=name in self.sizes)

    def system_key(self, model: str) -> Any:
        """All that a model's solution depends on."""
        if model not in self._keys:
            uses = self.model_uses[model]
            definitions = tuple((name, self.definitions[name]) for name in sorted(uses.defined))
            self._keys[model] = (
                self.models[model],
                definitions,
                frozenset(map(self.symbol, uses.free)),
            )
        return self._keys[model]

    @cached_property
    def _keys(self) -> dict[str, Any]:
        return {}


def _names(
    node: Node, bound: frozenset[str], counters: frozenset[str] = frozenset()
) -> Iterator[tuple[str, bool]]:
    """The free names of a tree, each with whether it is the base of an indexed family.

    With n bound, n_1 is an entry of n, unless n is among the `counters`, which run over numbers.
    """
    if isinstance(node, Name):
        inner = [n for part in node.subscripts for n in walk(part) if isinstance(n, Name)]
        indices = {spelling for n in inner for spelling in (n.base, full_name(n))}
        is_entry = node.base in bound and node.base not in counters
        if not is_entry and full_name(node) not in bound and not node.owner:
            yield (node.base, True) if indices & bound else (full_name(node), False)
        return
    if isinstance(node, Call) and not node.owner:
        yield node.base, False
    if isinstance(node, Over):
        for binder in node.binders:
            is_range = isinstance(binder.domain, Apply) and binder.domain.function == "range"
            bound = bound.union(binder.names)
            counters = counters.union(binder.names) if is_range else counters - {*binder.names}
    for child in children(node):
        if not (isinstance(node, Pow) and child is node.base and child == Name("e")):
            yield from _names(child, bound, counters)
