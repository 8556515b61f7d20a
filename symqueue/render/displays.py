"""Models, values and verdicts as small tables, for a notebook."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from symqueue.appendices.definition import facts_of
from symqueue.appendices.steps import equalities, state_count
from symqueue.checking.claims import Result
from symqueue.deriving.abbreviations import length
from symqueue.errors import SymqueueError
from symqueue.formula.evaluation import lookup
from symqueue.formula.evaluation.namespace import Namespace
from symqueue.formula.evaluation.provisos import provisos_of
from symqueue.formula.evaluation.scope import Scope
from symqueue.formula.expression import tree_of
from symqueue.formula.source import source_of
from symqueue.formula.tree import Node, Vector
from symqueue.readers.document import Document
from symqueue.render.latex.naming import Names
from symqueue.render.latex.typesetting import Typesetter
from symqueue.render.markdown import MarkdownSetter
from symqueue.render.report.wording import premise_names
from symqueue.render.terminal import tally

_MOST_STATES = 10  # showing a model must not start a long computation
_LONGEST = 400  # letters and numbers in one cell


@dataclass
class Display:
    """Paragraphs and tables, which are written in Markdown or LaTeX as they are added."""

    markdown: bool
    blocks: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.setter = (MarkdownSetter if self.markdown else Typesetter)(
            400, "", Names(_LONGEST, "")
        )

    def __str__(self) -> str:
        return "\n\n".join(filter(None, self.blocks))

    def _formulas(self, trees: Iterable[Node]) -> str:
        return ", ".join(
            self.setter.math(tree) if length(tree) <= _LONGEST else "(too long to show)"
            for tree in trees
        )

    def _table(self, heads: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
        if self.markdown:
            lines = [f"| {' | '.join(row)} |" for row in (heads, [":--"] * len(heads), *rows)]
        else:
            head, *body = (" & ".join(row) + r" \\" for row in (heads, *rows))
            lines = [rf"\begin{{tabular}}{{{'l' * len(heads)}}}", head, r"\hline", *body]
            lines.append(r"\end{tabular}")
        self.blocks.append("\n".join(lines))

    def model(self, model: Any) -> None:
        space = model.namespace
        facts = (
            f"{self.setter.prose(phrase)} {self.setter.listing(formulas)}".rstrip() + "."
            for phrase, formulas in facts_of(model, space)
        )
        self.blocks.append(" ".join([self.setter.prose(model.description), *facts]))
        with suppress(SymqueueError):
            self._distribution(space, str(space.default))

    def _distribution(self, space: Namespace, name: str) -> None:
        if 0 < (state_count(space, name) or 0) <= _MOST_STATES:
            scope = Scope(space)
            system = lookup.system(scope, name)
            states = map(system.state_value, system.index)
            rows = [(x, lookup.ask(scope, name, "pi", (x,))) for x in states]
            cells = [[self._formulas([tree_of(value)]) for value in row] for row in rows]
            self._table(["State", "Stationary probability"], cells)
            self._provided([*dict.fromkeys(map(tree_of, provisos_of(scope.notes)))])

    def document(self, document: Document) -> None:
        self.blocks.append(
            self.setter.text(". ".join(filter(None, (document.title, document.source))))
        )
        models = document.models
        if len(models) == 1:
            self.model(document.model)
        elif models:
            self._table(
                ["Model", "Kind"], ([self.setter.text(x), m.kind] for x, m in models.items())
            )
        if document.paper is None:
            self.blocks.append(f"Claims: {len(document.claims)}.")
        else:
            self.blocks.append(f"Displayed rows: {len(document.paper.rows)}.")

    def values(self, values: Mapping[str, Any], provided: Sequence[Node]) -> None:
        rows = ([self.setter.text(name), self._value(value)] for name, value in values.items())
        self._table(["Quantity", "Value"], rows)
        self._provided(provided)

    def _provided(self, provisos: Sequence[Node]) -> None:
        if provisos:
            self.blocks.append(f"Provided {self._formulas(provisos)}.")

    def _value(self, value: Any) -> str:
        try:
            return self._formulas([_tree(value)])
        except SymqueueError:
            return self.setter.text(str(value))

    def verdicts(self, results: Sequence[Result]) -> None:
        if results:
            self._table(["Claim", "Read as", "Verdict", "Evidence"], map(self._verdict, results))
        if len(results) != 1:
            self.blocks.append(f"{tally(results).capitalize()}.")

    def _verdict(self, result: Result) -> list[str]:
        statements = result.reading.statements if result.reading else ()
        notes = [self.setter.wording(result.detail)]
        notes += map(self.setter.wording, result.qualifiers)
        if given := premise_names(result):
            notes.append(self.setter.text(f"given {', '.join(given)}"))
        if result.witness:
            notes.append(f"fails at {self._formulas(equalities(dict(result.witness)))}")
        if result.sides:
            notes.append(f"the sides are {self._formulas(result.sides)}")
        if result.assumed:
            notes.append(f"provided {self._formulas(result.assumed)}")
        if result.exceptions:
            notes.append(f"except where {self._formulas(result.exceptions)}")
        label = self.setter.text(result.label)
        return [label, self._formulas(statements), result.verdict, "; ".join(filter(None, notes))]


def _tree(value: Any) -> Node:
    """Of a value as Python users get it. SymPy's own trees have sums of negative powers."""
    if isinstance(value, tuple):
        return Vector(tuple(map(_tree, value)), tall=all(isinstance(x, tuple) for x in value))
    if isinstance(value, bool | str | frozenset):
        return tree_of(value)
    tree = source_of(value).formula
    assert isinstance(tree, Node)
    is_rounded = getattr(value, "is_Float", False)
    return tree if is_rounded else tree_of(Scope(Namespace()).evaluate(tree))
