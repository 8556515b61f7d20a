"""A CTMC in the PRISM language into a document.

Its constants become the document's definitions, and those without a value its parameters. Formulas
and labels are definitions too, so that ordinary expressions may use them.
"""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from lark import Token, Tree

from symqueue.algebra.rational import Symbol
from symqueue.checking.claims import Claim
from symqueue.errors import SymqueueError, located, suggestion
from symqueue.formula.evaluation.namespace import Definition
from symqueue.formula.names import canonical
from symqueue.formula.source import Source
from symqueue.formula.tree import Node, Number
from symqueue.models.prism.model import Prism
from symqueue.models.prism.modules import Command, Reward, Update, Variable
from symqueue.readers.document import Document
from symqueue.readers.files import PRISM_PROPERTIES, read_text
from symqueue.readers.prism.names import Names, Renaming, renamed
from symqueue.readers.prism.properties import Translator
from symqueue.readers.prism.property_files import model_beside, split_properties
from symqueue.readers.prism.syntax import parse_model

_BUILT_IN_LABELS = ("init", "deadlock")
_TIMES = ("T", "t")  # constants that property files usually declare


def read_prism(path: Path) -> Document:
    """A model, or a file of properties together with the model beside it."""
    if path.suffix.lower() in PRISM_PROPERTIES:
        read_text(path)  # its own faults come before a missing model
        return with_properties(model_beside(path), str(path))
    return _document(_declarations(path), path.stem, str(path))[0]


def with_properties(model: Path, properties: str) -> Document:
    """A model with the constants and labels of a file of properties, given by name or as text.

    The properties are its results, and those that are true or false are also its claims.
    """
    is_a_name = properties.lower().endswith(PRISM_PROPERTIES)
    text = read_text(Path(properties)) if is_a_name else properties
    place = properties if is_a_name else "properties"
    declarations, (own, entries) = _declarations(model), split_properties(text)
    _document(declarations, model.stem, str(model))  # so that any later fault is the properties'
    with located(place):
        declarations += parse_model(own).children
        document, translate = _document(declarations, model.stem, place)
    results, claims, omitted = [], [], []
    for entry in entries:
        try:
            with located(at := f"{place}:{entry.line}"):
                found = translate.define(entry.name, entry.text)
        except SymqueueError as error:
            if "not supported" not in error.message:
                raise
            omitted.append(f"{at}: {error.message}, so this property is left out")
            warnings.warn(omitted[-1], stacklevel=2)
            continue
        results.append(replace(found, place=at))
        if found.is_condition:
            claims.append(Claim(found, entry.name or f"property {len(results)}", place=at))
    if entries and not results:
        raise SymqueueError("none of these properties is supported", place)
    return replace(document, results=tuple(results), claims=tuple(claims), remarks=tuple(omitted))


def _declarations(path: Path) -> list[Tree[Token]]:
    text = read_text(path)
    with located(str(path)):
        return list(parse_model(text).children)


def _document(
    declarations: list[Tree[Token]], title: str, place: str
) -> tuple[Document, Translator]:
    with located(place):
        reading = _Reading(declarations)
        model = reading.model()
    names = reading.names
    names.labels = {*model.labels, *_BUILT_IN_LABELS}
    times = [name for name in _TIMES if not names.is_taken(name)]
    names.constants |= dict.fromkeys(times, "double")
    space = model.namespace.define(reading.definitions)
    whole = (name for name, kind in model.constants.items() if kind == "int")
    space = space.declare([*map(space.symbol, times), *(Symbol(n, integer=True) for n in whole)])
    translate = Translator(names, {*model.constants, *model.formulas})
    return Document(space, title=title, place=place, translate=translate).validated(), translate


def _line(token: Any) -> str:
    return f"line {token.line}"


def _type(tree: Any) -> str:
    word = "int" if tree is None else str(tree.children[0])
    return "double" if word in ("rate", "prob") else word


class _Module(NamedTuple):
    name: str
    body: list[Any]
    renaming: Renaming

    def parts(self, kind: str) -> Iterator[list[Any]]:
        return (part.children for part in self.body if part.data == kind)


class _Reading:
    """Names are declared first, as a file may use one before its declaration."""

    def __init__(self, declarations: list[Any]) -> None:
        self.file = _Module("", declarations, ())
        self.names = Names()
        self.definitions: dict[str, Definition] = {}
        self.owners: dict[str, str] = {}  # the module of each variable; none for a global one
        self._check_kind()
        self.modules = self._modules()
        self.globals = _Module("", [part[0] for part in self.file.parts("global_")], ())
        for kind, name, _ in self.file.parts("constant"):
            self._declare(name, str(name))
            self.names.constants[str(name)] = _type(kind)
        for name, tree in self.file.parts("formula"):
            self._declare(name, str(name))
            self.names.formulas[str(name)] = tree
        for module in (self.globals, *self.modules):
            for token, kind, _ in module.parts("variable"):
                name = renamed(str(token), module.renaming)
                if module.renaming and name == token:
                    raise SymqueueError(f"the module {module.name} must rename the variable {name}")
                self._declare(token, name)
                self.names.variables[name] = "int" if kind.data == "bounds" else _type(kind)
                self.owners[name] = module.name

    def _declare(self, token: Any, name: str) -> None:
        with located(_line(token)):
            self.names.declare(name)

    def _check_kind(self) -> None:
        kinds = [token for (token,) in self.file.parts("kind")]
        for kind in kinds:
            if kind not in ("ctmc", "stochastic"):
                raise SymqueueError(f"{kind} models are not supported, only ctmc", _line(kind))
        if not kinds:
            raise SymqueueError("the keyword ctmc is missing; without it PRISM reads an MDP")

    def _modules(self) -> list[_Module]:
        found: dict[str, _Module] = {}
        for name, *body in self.file.parts("module"):
            found.setdefault(str(name), _Module(str(name), body, ()))
        ordered: dict[str, _Module] = {}
        for part in self.file.body:
            if part.data in ("module", "renamed"):
                name = part.children[0]
                with located(_line(name)):
                    if name in ordered:
                        raise SymqueueError(f"the module {name} is declared twice")
                    if part.data == "renamed":
                        found[str(name)] = _copy(found, *map(str, part.children))
                ordered[str(name)] = found[str(name)]
        if not ordered:
            raise SymqueueError("there is no module")
        return list(ordered.values())

    def _variable(self, module: _Module, token: Any, shape: Any, initial: Node | None) -> Variable:
        name = renamed(str(token), module.renaming)
        kind = self.names.variables[name]

        def constant(tree: Node | None) -> Node | None:
            return tree and self.names.resolve(tree, kind, module.renaming, constant=True)

        with located(_line(token)):
            if kind == "double":
                raise SymqueueError(f"the variable {name} must be whole or Boolean")
            low, high = map(constant, shape.children if shape.data == "bounds" else (None, None))
            return Variable(canonical(name), kind, low, high, constant(initial), _line(token))

    def _update(self, module: _Module, action: str, tree: Any) -> Update:
        rate, update = tree.children if tree.data == "rated" else (Number("1"), tree)
        assignments: dict[str, Node] = {}
        for token, value in (assignment.children for assignment in update.children):
            name = renamed(str(token), module.renaming)
            if name not in self.owners:
                raise SymqueueError(f"{name} is no variable{suggestion(name, self.owners)}")
            if self.owners[name] not in (module.name, ""):
                raise SymqueueError(f"only the module {self.owners[name]} may change {name}")
            if action and not self.owners[name]:
                raise SymqueueError(f"a command with an action cannot change the global {name}")
            if canonical(name) in assignments:
                raise SymqueueError(f"one update changes {name} twice")
            kind = self.names.variables[name]
            assignments[canonical(name)] = self.names.resolve(value, kind, module.renaming)
        return Update(self.names.resolve(rate, "double", module.renaming), (*assignments.items(),))

    def _command(self, module: _Module, head: Any, guard: Node, *updates: Any) -> Command:
        action = renamed(_action(head), module.renaming)
        place = _line(head.children[0])
        if module.renaming:
            place += f", as {module.name}"
        with located(place):
            guard = self.names.resolve(guard, "bool", module.renaming)
            return Command(
                action, guard, (*(self._update(module, action, u) for u in updates),), place
            )

    def _define(self, token: Any, name: str, tree: Node, kind: str | None, constant: bool) -> Node:
        with located(_line(token)):
            tree = self.names.resolve(tree, kind, constant=constant)
        if name:
            self.definitions[canonical(name)] = Definition(Source(tree, _line(token)))
        return tree

    def _labels(self) -> dict[str, Node]:
        labels: dict[str, Node] = {}
        for token, tree in self.file.parts("label_"):
            name = token[1:-1]
            if name in labels or name in _BUILT_IN_LABELS:
                raise SymqueueError(f"the label {token} exists already", _line(token))
            is_free = not (
                self.names.is_taken(name) or name in _TIMES or hasattr(Prism.system, name)
            )
            labels[name] = self._define(
                token, name if is_free else "", tree, "bool", constant=False
            )
        return labels

    def _rewards(self, actions: set[str]) -> list[tuple[str, list[Reward]]]:
        structures: list[tuple[str, list[Reward]]] = []
        for token, *items in self.file.parts("rewards"):
            name = token[1:-1] if token else ""
            if name and name in dict(structures):
                raise SymqueueError(f"the reward structure {token} exists already", _line(token))
            structures.append((name, [self._reward(actions, *item.children) for item in items]))
        return structures

    def _reward(self, actions: set[str], head: Any, guard: Node, colon: Any, *rest: Any) -> Reward:
        action, resolve = head and _action(head), self.names.resolve
        with located(_line(colon)):
            if action and action not in actions:
                raise SymqueueError(
                    f"no command has the action {action}{suggestion(action, actions)}"
                )
            return Reward(action, resolve(guard, "bool"), resolve(rest[0], "double"), _line(colon))

    def model(self) -> Prism:
        for kind, token, tree in self.file.parts("constant"):
            if tree is not None:
                self._define(token, str(token), tree, _type(kind), constant=True)
        for token, tree in self.file.parts("formula"):
            self._define(token, str(token), tree, None, constant=False)
        variables = [
            self._variable(module, *part)
            for module in (self.globals, *self.modules)
            for part in module.parts("variable")
        ]
        modules = [[self._command(m, *part) for part in m.parts("command")] for m in self.modules]
        labels = self._labels()
        constants = {canonical(name): kind for name, kind in self.names.constants.items()}
        formulas = [name for name in self.definitions if name not in constants]
        rewards = self._rewards({command.action for module in modules for command in module})
        return Prism(variables, modules, constants, formulas, labels, rewards)


def _action(head: Any) -> str:
    return str(head.children[1] or "")


def _copy(modules: dict[str, _Module], name: str, base: str, *pairs: str) -> _Module:
    if base not in modules:
        raise SymqueueError(f"there is no module {base} to rename{suggestion(base, modules)}")
    table = dict(zip(pairs[::2], pairs[1::2], strict=True))
    if 2 * len(table) < len(pairs):
        raise SymqueueError("a name is renamed twice")
    return _Module(name, modules[base].body, (*modules[base].renaming, table))
