"""Simulation, as a witness beside the exact values."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace
from typing import Any
from warnings import warn

from symqueue.api.loading import Subject, as_document
from symqueue.checking.claims import Claim
from symqueue.checking.reading.statements import namespace_of, read_ranges
from symqueue.deriving.settings import instances_of
from symqueue.deriving.values import in_own_terms
from symqueue.errors import NeedsNumber, SymqueueError, located
from symqueue.formula.evaluation.namespace import Namespace
from symqueue.formula.evaluation.scope import Scope
from symqueue.formula.evaluation.values import show
from symqueue.formula.source import Source
from symqueue.formula.spelling import plain
from symqueue.formula.tree import Node
from symqueue.parallel import with_workers
from symqueue.readers.document import Document
from symqueue.simulation.estimates import Estimate, Section, Study
from symqueue.simulation.runs import Plan


def plan_for(runs: int, length: int, warmup: int | None, seed: int, confidence: float) -> Plan:
    """Unless it is given, the warm-up adds a tenth to each run."""
    plan = Plan(runs, length, warmup or 0, seed, confidence)
    return replace(plan, warmup=length // 10) if warmup is None else plan


def _estimates(study: Study, asked: Sequence[tuple[Source, Node]], scope: Scope) -> Iterator[Any]:
    for source, tree in asked:
        with scope.reporting(source):
            yield study.estimate(tree, scope)


def _need_numbers(space: Namespace) -> None:
    for name in [space.default] if space.default else space.models:
        if free := sorted(space.model_uses[name].free):
            advice = "use --set" if space.default else "use --set, or pick a model with --model"
            raise NeedsNumber(f"a simulation needs a number for {', '.join(free)}; {advice}", free)


def _sections(
    study: Study, document: Document, context: Claim, sources: Sequence[Source], title: str
) -> Iterator[Section]:
    """A section for each value of the context's ranges. What no run measures comes as None."""
    space = namespace_of(context, document.namespace)
    reader, ranges, conditions = read_ranges(context, space.reader)
    asked = [
        (s, reader.expression(s.formula) if isinstance(s.formula, str) else s.formula)
        for s in sources
    ]
    for instance in instances_of(space, ranges, conditions):
        scope, here = instance.scope(), instance.namespace
        if here.default or not sources:
            _need_numbers(here)
        trees = (
            in_own_terms(text, name, here)
            for name in ([] if sources else [here.default] if here.default else here.models)
            for text in study.defaults(here, name)
        )
        found = _estimates(study, asked or [(Source(tree), tree) for tree in trees], scope)
        yield Section(title, {name: show(x) for name, x in instance.shown.items()}, list(found))


def _measured(sections: Iterator[Section]) -> list[Section]:
    kept = (replace(s, estimates=list(filter(None, s.estimates))) for s in sections)
    return [section for section in kept if section.estimates]


def simulation(
    document: Document,
    expressions: Sequence[object],
    plan: Plan,
    model: str | None = None,
    ranges: Sequence[str] = (),
) -> list[Section]:
    """The given expressions; with none, the main quantities that can be measured."""
    context = Claim(Source("true"), model=model, ranges=tuple(Source(r, "--for") for r in ranges))
    with located(document.place):
        if not document.namespace.models:
            raise SymqueueError("there is no model to simulate")
        sources = [*map(document.translate, expressions)]
        sections = list(_sections(Study(plan), document, context, sources, ""))
        for section in sections:
            for source, estimate in zip(sources, section.estimates, strict=False):
                if estimate is None:
                    text = source.text or plain(document.namespace.read(source))
                    raise SymqueueError(f"a simulation does not measure {text}; use derive")
        found = _measured(iter(sections))
        if not found:
            raise SymqueueError("there is nothing to measure here; name an expression")
        return found


def simulated_tables(document: Document, plan: Plan) -> list[Section]:
    """Those cells of the document's tables that a simulation measures."""
    study, found = Study(plan), []
    for table in document.tables:
        with located(table.context.place):
            cells = _sections(study, document, table.context, table.columns, table.caption)
            found += _measured(cells)
    if not found:
        raise SymqueueError("there is no [[table]] with anything to measure", document.place)
    return found


def simulate(
    model: Subject,
    expression: object = None,
    *,
    set: Mapping[Any, object] | None = None,
    runs: int = 20,
    length: int = 20_000,
    warmup: int | None = None,
    seed: int = 0,
    confidence: float = 0.95,
    jobs: int = 1,
) -> Estimate | dict[str, Estimate]:
    """The estimate of an expression; for a list of them, or none, a dict of estimates.

    Each of the `runs` measures `length` customers, matches or jumps, after a `warmup`. Read
    `.mean`, `.half_width`, `.interval` and `.exact` from an estimate. The same `seed` gives the
    same result, whatever the number of `jobs`. Anything that qualifies it comes as a warning.
    """
    several = expression is None or isinstance(expression, list | tuple)
    expressions: Any = expression or [] if several else [expression]
    plan = plan_for(runs, length, warmup, seed, confidence)
    with with_workers(jobs) if jobs != 1 else nullcontext():
        (section,) = simulation(as_document(model).set(set or {}), expressions, plan)
    for remark in dict.fromkeys(remark for each in section.estimates for remark in each.remarks):
        warn(remark, stacklevel=2)
    names = [str(given) for given in expressions] or [each.expression for each in section.estimates]
    return dict(zip(names, section.estimates, strict=True)) if several else section.estimates[0]
