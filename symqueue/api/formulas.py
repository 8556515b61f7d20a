"""Deriving formulas and checking claims."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any
from warnings import warn

from symqueue.algebra.fields import DOUBLES, EXACT, Field
from symqueue.api.loading import Subject, as_document
from symqueue.api.notebook import Values, Verdicts
from symqueue.appendices.claims import checked
from symqueue.checking.claims import Claim, Result
from symqueue.checking.reading.statements import namespace_of, read_ranges
from symqueue.checking.verdicts import check_claim
from symqueue.deriving import values as deriving
from symqueue.deriving.values import Derivation
from symqueue.errors import SymqueueError, located
from symqueue.formula.evaluation.namespace import Namespace
from symqueue.formula.source import Source, source_of, spelling_of
from symqueue.limits import within
from symqueue.readers.document import Document
from symqueue.render.report.terminal import ReportTerminal
from symqueue.render.terminal import printable


def field_for(numeric: bool, digits: int | None) -> Field:
    if digits is None:
        return DOUBLES if numeric else EXACT
    if digits < 1:
        raise SymqueueError(f"the number of digits must be at least 1, not {digits}")
    within("digits", digits * 10, "that precision")
    return Field(digits)


def derivations(
    document: Document, expressions: Sequence[object], field: Field
) -> list[Derivation]:
    """The given expressions; with none, the document's own list or its models' main quantities."""
    space = document.namespace
    with located(document.place):
        sources = (
            [*map(document.translate, expressions)]
            or document.results
            or deriving.headline(space, field)
        )
        if not sources:
            raise SymqueueError("there is nothing to derive here; name an expression")
        return [deriving.derive(source, knowing(space, [source]), field) for source in sources]


def derive(
    model: Subject,
    expression: object = None,
    *,
    set: Mapping[Any, object] | None = None,
    numeric: bool = False,
    digits: int | None = None,
) -> Any:
    """The value of an expression, as SymPy; with none, the main quantities in a dict.

    An inequality in one parameter gives the region where it holds. The result is exact unless
    `numeric` (doubles) or `digits` is given. Its provisos and remarks come as warnings.
    """
    from symqueue.formula.sympy_bridge import to_sympy
    from symqueue.formula.sympy_symbols import own_symbols

    document = as_document(model).set(set or {})
    found = derivations(
        document, [] if expression is None else [expression], field_for(numeric, digits)
    )
    given = [] if expression is None else [document.translate(expression)]
    symbols = own_symbols(document.namespace, given)
    for remark in dict.fromkeys(remark for each in found for remark in each.warnings):
        warn(remark, stacklevel=2)
    values = {each.expression: to_sympy(each.value, symbols, each.digits) for each in found}
    if expression is not None:
        return values.popitem()[1]
    return Values(values, [*dict.fromkeys(tree for each in found for tree in each.assumed)])


def _has_own_symbols(space: Namespace, sources: Iterable[Source]) -> bool:
    defined = (each.source for each in space.definitions.values() if each.source)
    fields = (source for model in space.models.values() for source in model.sources())
    return any(source.symbols for source in (*sources, *defined, *fields))


def knowing(space: Namespace, sources: Sequence[Source]) -> Namespace:
    """A user's own SymPy symbol needs no declaration, unless it is meant as one of ours."""
    if not _has_own_symbols(space, sources):
        return space
    from symqueue.formula.sympy_symbols import with_own_symbols

    return with_own_symbols(space, sources)


def _assuming(claim: Claim, space: Namespace, named: Sequence[Source]) -> tuple[Claim, Namespace]:
    """The claim with the assumptions of its SymPy symbols, and the names with their kinds."""
    whole, sources = namespace_of(claim, space), [claim.formula, *claim.assume, *named]
    if not _has_own_symbols(whole, sources):
        return claim, space
    from symqueue.formula.sympy_symbols import assumptions, refuse_families, with_own_symbols

    _, ranges, _ = read_ranges(claim, whole.reader)
    refuse_families(sources, [name for binder in ranges for name in binder.names])
    whole = with_own_symbols(whole, sources)
    stated = assumptions(whole, sources, restate=bool(claim.assume))
    return replace(claim, assume=(*claim.assume, *stated)), space.declare(whole.symbols.values())


def _several(given: Any, place: str) -> tuple[Source, ...]:
    listed = given if isinstance(given, list | tuple) else [given]
    return tuple(source_of(item, place) for item in listed)


def check(
    formula: object,
    model: Subject = None,
    *,
    for_: str | Sequence[str] = (),
    assume: object = (),
    set: Mapping[Any, object] | None = None,
    let: Mapping[str, object] | None = None,
    symbols: Iterable[str] = (),
) -> Result:
    """Prove or refute a formula: text in either spelling, or a SymPy relation.

    The keywords are those of a claim in a model file. Read `.verdict`, `.read_as`,
    `.counterexample` and `.hint` from the result. It is true only if the formula is proved.
    """
    document = as_document(model)
    space = document.namespace
    names = symbols.replace(",", " ").split() if isinstance(symbols, str) else list(symbols)
    space = space.with_symbols(map(spelling_of, names))
    claim = Claim(Source("?"), ranges=_several(for_, "for"), settings=set or {}, let=let or {})
    try:
        claim = replace(
            claim, formula=document.translate(formula), assume=_several(assume, "assume")
        )
        named = [source_of(name) for name in names if not isinstance(name, str)]
        claim, space = _assuming(claim, space, named)
    except SymqueueError as error:
        return Result(claim, "unreadable", detail=error.message, error=error)
    return check_claim(claim, space)


def check_file(file: Subject, *, set: Mapping[Any, object] | None = None) -> list[Result]:
    """The verdicts on all claims of a model file, or on the rows of a paper's displays.

    A paper is read as an argument. Its rows that only define have no verdict, and are left out.
    """
    return Verdicts(checked(as_document(file).set(set or {})))


def assert_holds(file: Subject, *, strict: bool = False) -> None:
    """For pytest: fail, with the report, unless each claim of a file has its expected verdict.

    With `strict`, a part of a paper that could not be read, such as a missing file, fails too.
    """
    __tracebackhide__ = True
    document = as_document(file)
    results = check_file(document)
    terminal = ReportTerminal(unicode=False)
    failures = [terminal.verdict(r, with_place=True) for r in results if not r.as_expected(strict)]
    if strict and document.paper is not None:
        gaps = (warning for warning in document.paper.warnings if warning.is_a_gap)
        failures += [printable(f"{gap.origin}: {gap.text}") for gap in gaps]
    if failures or not results:
        raise AssertionError("\n".join(failures) or "there is no claim to check")
