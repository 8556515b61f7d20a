"""Importing this module makes models, files, values and verdicts typeset themselves in Jupyter."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from symqueue.checking.claims import Result
from symqueue.formula.tree import Node
from symqueue.models.base import Model
from symqueue.readers.document import Document


class Values(dict[str, Any]):
    """Derived values by their expressions."""

    def __init__(self, values: Mapping[str, Any], provided: Sequence[Node] = ()) -> None:
        super().__init__(values)
        self._provided = provided


class Verdicts(list[Result]):
    """The results of several claims."""


def _register(kind: type, show: Callable[[Any, Any], None]) -> None:
    def method(markdown: bool) -> Callable[[Any], str]:
        def represent(subject: Any) -> str:
            from symqueue.render.displays import Display

            display = Display(markdown)
            show(display, subject)
            return str(display)

        return represent

    for name, markdown in (("_repr_markdown_", True), ("_repr_latex_", False)):
        setattr(kind, name, method(markdown))


_register(Model, lambda display, model: display.model(model))
_register(Document, lambda display, document: display.document(document))
_register(Values, lambda display, values: display.values(values, values._provided))
_register(Verdicts, lambda display, results: display.verdicts(results))
_register(Result, lambda display, result: display.verdicts([result]))
