"""Plots of quantities, and derived formulas as NumPy functions."""

import keyword
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from inspect import Parameter, Signature
from itertools import islice, product
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple
from warnings import warn

from symqueue.algebra.rational import Symbol
from symqueue.api.formulas import field_for, knowing
from symqueue.api.loading import Subject, as_document
from symqueue.appendices.steps import equalities
from symqueue.checking.claims import Claim
from symqueue.checking.reading.statements import read_ranges
from symqueue.deriving import settings, sweeps
from symqueue.deriving.values import Derivation, derive
from symqueue.errors import NeedsNumber, SymqueueError, located
from symqueue.formula.evaluation.namespace import Namespace
from symqueue.formula.expression import name_tree, tree_of
from symqueue.formula.source import Source, source_of, spelling_of
from symqueue.formula.spelling import plain
from symqueue.formula.tree import Node
from symqueue.render import charts, output

_MOST_REMARKS = 5  # each point may have its own


class Plot(NamedTuple):
    figure: Any  # matplotlib's
    values: dict[str, list[float]]  # the columns of the CSV file
    files: list[Path]


def _listed(given: Any) -> list[Any]:
    return list(given) if isinstance(given, list | tuple) else [given]


def plot(
    model: Subject,
    quantities: object,
    over: str | tuple[object, object, object],
    out: str | PathLike[str] | None = None,
    *,
    points: int | None = None,
    for_: str | Sequence[str] = (),
    set: Mapping[Any, object] | None = None,
    digits: int | None = None,
    log_x: bool = False,
    log_y: bool = False,
    title: str = "",
    csv: str | PathLike[str] | None = None,
    force: bool = False,
) -> Plot:
    """Draw one quantity or a list of them `over` a range such as "lambda in 0..2".

    `out` is a .png, .svg or .pdf file; the values go beside it as CSV, or to `csv`. `for_` draws a
    curve for each instance of a range. A point at which a quantity has no value leaves a gap.
    """
    path = None if out is None else Path(out)
    if path and path.suffix.lower() not in charts.FORMATS:
        raise SymqueueError("a plot is a .png, .svg or .pdf file", str(path))
    table = Path(csv) if csv else path.with_suffix(".csv") if path else None
    if path and table and table.resolve() == path.resolve():
        raise SymqueueError("the values need a file of their own", str(path))
    charts.figure_class()
    document = as_document(model).set(set or {})
    space = document.namespace
    field_for(False, digits)
    sources = [*map(document.translate, _listed(quantities))]
    if not sources:
        raise SymqueueError("name a quantity to plot")
    curves, remarks = [], dict[str, None]()
    with located(document.place):
        sweep = sweeps.sweep_of(over, points, log_x, space, [*map(space.read, sources)])
        for source, (own, fixed) in product(sources, _family(space, _listed(for_))):
            asked, found = space.read(source), sweeps.sample(source, own, sweep, digits)
            name = ", ".join([source.text or plain(asked), *map(plain, fixed)])
            curves.append(charts.Curve(name, asked, fixed, found.values, found.decimals))
            remarks |= dict.fromkeys(found.remarks)
    for remark in islice(remarks, _MOST_REMARKS):
        warn(remark, stacklevel=2)
    xs = [float(x) for x in sweep.points]
    chart = charts.Chart(name_tree(sweep.name), xs, curves, sweep.is_discrete, title, log_x, log_y)
    figure, data = chart.figure(), chart.csv()
    files = {path: charts.picture(figure, path.suffix.lower(), data)} if path else {}
    for file, content in {
        **files,
        **({table: data} if table and not _is_our_table(table, path) else {}),
    }.items():
        output.refuse_to_overwrite(file, force, content)
    files |= {table: data} if table else {}
    output.write_all(files, force=True)
    return Plot(figure, {sweep.name: xs} | {c.name: c.values for c in curves}, list(files))


def _is_our_table(table: Path, picture: Path | None) -> bool:
    """Whether an earlier picture of this name carries the table's fingerprint."""
    pictures = ((picture or table).with_suffix(suffix) for suffix in charts.FORMATS)
    return table.is_file() and any(
        file.is_file() and charts.fingerprint(table.read_bytes()).encode() in file.read_bytes()
        for file in pictures
    )


def _family(space: Namespace, ranges: list[str]) -> Iterator[tuple[Namespace, list[Node]]]:
    context = Claim(Source("true"), ranges=tuple(Source(text, "--for") for text in ranges))
    _, binders, conditions = read_ranges(context, space.reader)
    found = list(settings.values_of(space, binders, conditions))
    if not found:
        raise SymqueueError("this range is empty", "--for")
    for shown in found:
        yield settings.at(space, shown), equalities({n: tree_of(x) for n, x in shown.items()})


def to_numpy(
    model: Any,
    expression: object = None,
    *,
    arguments: Iterable[object] | None = None,
    set: Mapping[Any, object] | None = None,
) -> Callable[..., Any]:
    """A quantity of a model, or a SymPy expression alone, as a function of NumPy arrays.

    Its `arguments` are the formula's symbols: the λ's, the μ's, then the rest, unless an order is
    given. As a keyword, λ is `lambda_`. Each value has a relative error below 1e-12. It is NaN
    where the model does not exist, or a proviso of the formula fails.
    """
    import numpy as np

    from symqueue.deriving.functions import ArrayFunction, as_doubles

    model, expression = (None, model) if expression is None else (model, expression)
    document = as_document(model).set(set or {})
    source = document.translate(expression)
    with located(document.place):
        space = knowing(document.namespace, [source])
        any_sign = _unconstrained(space, source)
        space, found = _for_any_sign(source, space, any_sign)
    for remark in found.remarks:
        warn(remark, stacklevel=2)
    names = _arguments(space, [found.tree, *map(tree_of, found.provisos)], arguments)
    spelt = [re.sub(r"\W+", "_", name.replace("'", "_prime")).strip("_") for name in names]
    signature = Signature(
        [Parameter(x + "_" * keyword.iskeyword(x), Parameter.POSITIONAL_OR_KEYWORD) for x in spelt]
    )
    if any_sign and source.symbols:
        from symqueue.formula.sympy_symbols import with_any_sign

        source = source_of(with_any_sign(expression), source.place)  # for the points solved apart
    values_at = ArrayFunction(source, space, found, _kinds(names, space, found), any_sign)

    def function(*positional: Any, **named: Any) -> Any:
        named = {key + "_" * keyword.iskeyword(key): value for key, value in named.items()}
        bound = signature.bind(*positional, **named).arguments.values()
        return values_at(np.broadcast_arrays(*map(as_doubles, bound)))

    function.__doc__ = f"{found.expression} = {plain(found.tree)}"
    if found.assumed:
        function.__doc__ += f", provided {'; '.join(map(plain, found.assumed))}"
    function.__dict__.update(__signature__=signature, arguments=tuple(names))
    return function


def _unconstrained(space: Namespace, source: Source) -> frozenset[str]:
    """The symbols of a formula without a model, unless SymPy knows them to be positive."""
    if space.models:
        return frozenset()
    from symqueue.formula.sympy_symbols import symbol_name

    positive = {symbol_name(symbol) for symbol in source.symbols if symbol.is_positive}
    return space.uses([space.read(source)]).free - positive


def _for_any_sign(
    source: Source, space: Namespace, names: frozenset[str]
) -> tuple[Namespace, Derivation]:
    """One formula for all signs of some symbols, or else the one for their positive values.

    Where there is neither, as for a formula in cases, the formula is evaluated as it was given.
    """
    signed = space.declare(replace(space.symbol(name), positive=False) for name in names)
    try:
        return signed, derive(source, signed)
    except NeedsNumber:
        if not names:
            raise
    asked = space.read(source)
    try:
        return space, derive(source, space)
    except NeedsNumber:
        if space.uses([asked]).defined:
            raise
    symbols = tuple(map(signed.symbol, sorted(space.uses([asked]).free)))
    return signed, Derivation(source.text or plain(asked), asked, asked, symbols=symbols)


def _kinds(names: list[str], space: Namespace, found: Derivation) -> list[Symbol]:
    """The symbol for each argument. One that the formula and the model ignore may be anything."""
    used = {symbol.name: symbol for symbol in found.symbols}
    return [
        used.get(name) or (space.symbol(name) if name in space.parameters else Symbol(name, False))
        for name in names
    ]


def _arguments(space: Namespace, trees: list[Node], order: Iterable[object] | None) -> list[str]:
    needed = sorted(
        Namespace().uses(trees).free,
        key=lambda name: (not name.startswith(("lambda", "mu")), Symbol(name).key),
    )
    if order is None:
        return needed
    names = [
        space.name_of(spelling_of(x))
        for x in (order.replace(",", " ").split() if isinstance(order, str) else order)
    ]
    if missing := [name for name in needed if name not in names]:
        raise SymqueueError(f"the formula also depends on {', '.join(missing)}", "arguments")
    if len(frozenset(names)) < len(names):
        raise SymqueueError("a name is given twice", "arguments")
    return names
