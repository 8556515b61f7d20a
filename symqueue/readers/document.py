"""What every reader returns: models, the author's names, and claims."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from symqueue.checking.argument.passages import Paper
from symqueue.checking.claims import Claim
from symqueue.deriving.tables import Table
from symqueue.errors import NeedsNumber, SymqueueError, located, suggestion
from symqueue.formula.evaluation import lookup
from symqueue.formula.evaluation.namespace import Namespace
from symqueue.formula.evaluation.scope import Scope
from symqueue.formula.source import Source, source_of
from symqueue.models.base import Model


@dataclass(frozen=True)
class Document:
    """A loaded file. `model` is its model, and `models` has them by name."""

    namespace: Namespace = field(default_factory=Namespace)
    claims: tuple[Claim, ...] = ()
    title: str = ""
    source: str = ""  # the citation
    results: tuple[Source, ...] = ()  # what to derive when nothing else is asked for
    tables: tuple[Table, ...] = ()
    remarks: tuple[str, ...] = ()  # for the reader of its appendix
    summary: str = ""  # what the reader of a paper passed over
    place: str = ""
    translate: Callable[[object], Source] = field(default=source_of, repr=False)  # an expression
    paper: Paper | None = field(default=None, repr=False)  # its argument, if the file is a paper

    @property
    def models(self) -> dict[str, Model]:
        found: Mapping[str, Any] = self.namespace.models
        return {
            name: model.within(replace(self.namespace, default=name), name)
            for name, model in found.items()
        }

    @property
    def model(self) -> Model:
        if self.namespace.default is None:
            names = ", ".join(self.namespace.models)
            raise SymqueueError(
                f"there are several models; use .models, with {names}"
                if names
                else "there is no model"
            )
        return self.models[self.namespace.default]

    def set(self, values: Mapping[Any, object]) -> "Document":
        """A copy with some parameters fixed or constants replaced."""
        if not values:
            return self
        changed = replace(self, namespace=self.namespace.set(values)).validated()
        if self.paper is None:
            return changed
        return replace(
            changed, paper=replace(self.paper, settings={**self.paper.settings, **values})
        )

    def freed(self, names: Iterable[str]) -> "Document":
        """A copy in which some constants have lost their values, and so are parameters."""
        space = self.namespace
        freed = frozenset(map(space.name_of, names))
        for name in sorted(freed):
            if name not in space.definitions and name not in space.parameters:
                raise SymqueueError(
                    f"{name} is no constant here{suggestion(name, space.definitions)}"
                )
            kept = {key: definition for key, definition in space.definitions.items() if key != name}
            space = replace(space, definitions=kept)
            space = space if name in space.parameters else space.declare([space.symbol(name)])
        paper = self.paper and replace(self.paper, freed=self.paper.freed | freed)
        return replace(self, namespace=space, paper=paper)

    def validated(self) -> "Document":
        """Raise now what is wrong with the definitions or the models, whatever is asked later."""
        space = self.namespace
        with located(self.place):
            for definition in space.definitions.values():
                if definition.source:
                    space.read(definition.source, definition.setting)
            for name in space.models:
                try:
                    lookup.system(Scope(space), name)
                except NeedsNumber:
                    continue  # a symbolic size; each claim will give it values
        return self

    def __repr__(self) -> str:
        return f"<document {self.title or self.place!r} with {len(self.claims)} claims>"


def document_of(model: Model, place: str = "", **details: Any) -> Document:
    """The document of a single model."""
    return Document(model.namespace, place=place, **details)
