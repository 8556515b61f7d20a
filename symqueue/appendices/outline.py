"""From a document to the parts of its appendix. Everything is derived and checked here."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import takewhile
from typing import Any

from symqueue.algebra.fields import EXACT, Field
from symqueue.appendices.claims import checked
from symqueue.appendices.definition import facts_of, rules_of
from symqueue.appendices.diagrams import diagram_of
from symqueue.appendices.parts import (
    SECTIONS,
    ClaimPart,
    Derived,
    Fact,
    Formula,
    ModelPart,
    Outline,
    Results,
    TablePart,
)
from symqueue.appendices.results import Keys, owners_in, results_of
from symqueue.appendices.steps import as_derived, derived_step, equalities, is_small
from symqueue.checking.claims import Result
from symqueue.checking.reading.statements import namespace_of
from symqueue.deriving import values as deriving
from symqueue.deriving.abbreviations import Abbreviator, length
from symqueue.deriving.tables import Table, tabulate
from symqueue.deriving.values import Derivation
from symqueue.errors import SymqueueError, located
from symqueue.formula.evaluation import lookup
from symqueue.formula.evaluation.namespace import Definition, Namespace, Signature
from symqueue.formula.evaluation.scope import Scope
from symqueue.formula.expression import name_tree, tree_of
from symqueue.formula.source import Source
from symqueue.formula.spelling import plain
from symqueue.formula.tree import (
    Call,
    Chain,
    Div,
    Name,
    Neg,
    Node,
    Number,
    children,
    map_children,
    walk,
)
from symqueue.readers.document import Document

_FEW_MODELS = 3  # with more, each kind is explained once and no quantity is listed unasked
_TABLE_DIGITS = 4
_SHORT_FRACTION = 5  # characters
_REPEATABLE = 30  # letters and numbers; a longer result is referred to, not printed again


@dataclass
class Outliner:
    document: Document
    quantities: Sequence[Source] = ()
    sections: tuple[str, ...] = SECTIONS
    numbers: Field = EXACT
    keys: Keys = field(default_factory=Keys)

    def outline(self) -> Outline:
        document, space = self.document, self.document.namespace
        wanted = {"claims", "discrepancies"}.intersection(self.sections)
        verdicts = checked(document) if wanted else []
        short = Abbreviator(space)
        found, skipped = self._derivations()
        models = [self._model(name, found.pop(name, []), short) for name in space.models]
        rest = results_of(found.get("", []), space, short, self.keys, own=False)
        shown = [f for results in (*(m.results for m in models), rest) for f in results.shown]
        claims = [self._claim(result, shown) for result in verdicts]
        models = _condensed(models, _quantities_used(models, rest, claims), space)
        return Outline(
            document.title,
            document.source,
            list(document.remarks),
            [*definitions_of(space.definitions, space), *short.introduced],
            models,
            rest,
            [self._table(table) for table in document.tables if "tables" in self.sections],
            claims,
            [claim for claim in claims if claim.result.verdict == "refuted"],
            self.sections,
            skipped,
        )

    @property
    def _is_crowded(self) -> bool:
        return len(self.document.namespace.models) > _FEW_MODELS

    def _derivations(self) -> tuple[dict[str, list[Derivation]], list[str]]:
        """The results by model, and why any that nobody asked for by name are left out."""
        space = self.document.namespace
        found: dict[str, list[Derivation]] = {}
        skipped: list[str] = []
        if "results" not in self.sections:
            return found, skipped
        with located(self.document.place):
            for source in self.quantities or self.document.results:
                each = deriving.derive(source, space, self.numbers)
                owners = owners_in(each.asked) - {"model"} or {space.default or ""}
                found.setdefault(owners.pop() if len(owners) == 1 else "", []).append(each)
        for name in () if found or self._is_crowded else space.models:
            try:
                for text in lookup.system(Scope(space, self.numbers), name).headline():
                    source = Source(deriving.in_own_terms(text, name, space))
                    found.setdefault(name, []).append(deriving.derive(source, space, self.numbers))
            except SymqueueError as error:
                whose = f" of {name}" * (len(space.models) > 1)
                skipped.append(f"some results{whose} are left out: {error.message}")
        return found, skipped

    def _model(self, name: str, found: list[Derivation], short: Abbreviator) -> ModelPart:
        space = replace(self.document.namespace, default=name)
        models: Mapping[str, Any] = space.models
        model = models[name]
        earlier = [models[key] for key in takewhile(name.__ne__, models)]
        is_new = all(model.description != other.description for other in earlier)
        explained = is_new or not self._is_crowded
        diagram = diagram_of(space, name) if "diagram" in self.sections and explained else None
        results = results_of(found, space, short, self.keys, own=True)
        return ModelPart(
            name if len(models) > 1 else "",
            model.kind,
            model.description * is_new,
            list(facts_of(model, space)),
            rules_of(model, space, drawn=bool(diagram)),
            [],
            diagram,
            self._steps(space, name) if "steps" in self.sections and explained else [],
            results,
        )

    def _steps(self, space: Namespace, name: str) -> list[Derived]:
        """Those that hold. A step without words of its own continues the one before."""
        found: list[Derived] = []
        with suppress(SymqueueError):
            affordable = self.numbers.is_exact and is_small(space, name)
            for step in lookup.system(Scope(space), name).steps() if affordable else ():
                derived = derived_step(step, space, name)
                if derived and found and not (step.text or derived.tested or derived.ranges):
                    found[-1].equations.extend(derived.equations)
                elif derived:
                    found.append(derived)
        return found

    def _table(self, table: Table) -> TablePart:
        heads, cells, remarks = tabulate(table, self.document.namespace)
        if table.digits is None:
            columns = map(_rounded, zip(*cells, strict=True))
            cells = list(map(list, zip(*columns, strict=True)))
        caption = re.sub(r"^(Table \w+):", r"\1 of the source:", table.caption)
        return TablePart(self.keys(f"table {table.caption}"[:30]), caption, heads, cells, remarks)

    def _claim(self, result: Result, shown: list[Formula]) -> ClaimPart:
        claim, reading, namespace = result.claim, result.reading, self.document.namespace
        statements = reading.statements if reading else ()
        printed = [part for statement in statements for part in statement.parts]
        corrected = _corrected(result)
        derived = as_derived(result, namespace) if "claims" in self.sections else None
        long = {f.equation: f.key for f in shown if not f.scope and length(f.value) > _REPEATABLE}
        same = [long[x] for x in derived.equations if x in long] if derived else []
        if derived:
            derived = replace(derived, equations=[x for x in derived.equations if x not in long])
        given: list[Node] = []
        with suppress(SymqueueError):
            space = namespace_of(claim, namespace)
            own = {
                n: d for n, d in space.definitions.items() if d is not namespace.definitions.get(n)
            }
            given = definitions_of(own, space)
        return ClaimPart(
            self.keys(f"claim {claim.label.removeprefix('claim ')}"),
            result,
            (claim.model or "") * (len(namespace.models) > 1),
            given,
            printed,
            [*(reading.ranges if reading else ()), *(x for s in statements for x in s.ranges)],
            [
                *(reading.conditions if reading else ()),
                *(x for s in statements for x in s.conditions),
            ],
            derived if derived and derived.equations else None,
            same,
            equalities(dict(result.witness)),
            corrected,
            _change(printed if claim.correction else [result.failing or Number("0")], corrected),
        )


def _quantities_used(models: list[ModelPart], rest: Results, claims: list[ClaimPart]) -> set[str]:
    trees = [f.asked for results in (rest, *(m.results for m in models)) for f in results.formulas]
    trees += [tree for model in models for step in model.steps for tree in step.equations]
    trees += [tree for claim in claims for tree in (*claim.printed, *claim.given)]
    calls = (node for tree in trees for node in walk(tree) if isinstance(node, Call | Name))
    return {node.base for node in calls if not getattr(node, "subscripts", ())}


def _usage(name: str, signature: Signature) -> Node:
    arguments = tuple(map(name_tree, signature.names))
    return Call(name, arguments) if arguments else Name(name)


def _condensed(models: list[ModelPart], used: set[str], space: Namespace) -> list[ModelPart]:
    """With each quantity explained once, and without what an earlier model has shown already."""
    found: list[ModelPart] = []
    for part, model in zip(models, space.models.values(), strict=True):
        told = [entry for earlier in found for entry in earlier.glossary]
        entries = [
            (_usage(name, x), re.sub(rf"^{name}\([^)]*\): ", "", x.summary))
            for name, x in model.quantities.items()
            if name in used - {"E", "Var", "Prob", *space.definitions, *space.parameters}
        ]
        facts = part.facts
        twin = next((m for m in found if m.facts[:1] == facts[:1]), None)
        if twin and hasattr(model, "skills"):
            facts = [Fact(f"The skills are those of model {twin.name}", []), *facts[1:]]
        glossary = [entry for entry in entries if entry not in told]
        is_drawn = any(part.diagram == earlier.diagram for earlier in found)
        found.append(
            replace(
                part, facts=facts, glossary=glossary, diagram=None if is_drawn else part.diagram
            )
        )
    return found


def definitions_of(definitions: Mapping[str, Definition], space: Namespace) -> list[Node]:
    found: list[Node] = []
    for name, definition in definitions.items():
        arguments = tuple(map(name_tree, definition.parameters))
        source = definition.source
        body = space.read(source, definition.setting) if source else tree_of(definition.value)
        found.append(Chain((Call(name, arguments) if arguments else name_tree(name), body), ("=",)))
    return found


def _rounded(column: Sequence[Node]) -> Sequence[Node]:
    """A column of numbers in decimals, if any is a long fraction. Whole numbers stay whole."""
    if not all(isinstance(node, Number | Div | Neg) for cell in column for node in walk(cell)):
        return column
    fractions = [cell for cell in column if "/" in plain(cell)]
    if all(len(plain(cell)) <= _SHORT_FRACTION for cell in fractions):
        return column
    value = Scope(Namespace()).evaluate
    return [tree_of(value(cell), _TABLE_DIGITS) if cell in fractions else cell for cell in column]


def _corrected(result: Result) -> list[Node]:
    """The author's correction if it holds; for a surprise, what the search for a repair finds."""
    mended = result.correction
    if mended is not None and mended.reading:
        return [part for statement in mended.reading.statements for part in statement.parts]
    if result.verdict == "refuted" and result.claim.expect != "refuted":
        return [result.repair.fixed] if result.repair.fixed else []
    return []


def _change(before: Sequence[Node], after: Sequence[Node]) -> tuple[Node, Node] | None:
    """The smallest pair of parts in which two lists of formulas differ."""
    differing = [(a, b) for a, b in zip(before, after, strict=False) if a != b]
    if len(before) != len(after) or len(differing) != 1:
        return None
    a, b = differing[0]
    shapes = [map_children(node, lambda _: Number("0")) for node in (a, b)]
    if shapes[0] != shapes[1] or length(a) <= 1 or isinstance(a, Call):
        return a, b
    return _change(list(children(a)), list(children(b))) or (a, b)
