"""Plots of quantities, and derived formulas as NumPy functions."""

import keyword
import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from inspect import Parameter, Signature
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from symqueue.algebra.fields import DOUBLES
from symqueue.algebra.rational import Symbol, Value
from symqueue.api.formulas import derivations, field_for
from symqueue.api.loading import Subject, as_document
from symqueue.appendices.steps import equalities
from symqueue.checking.claims import Claim
from symqueue.checking.judge.instances import Instance, expand
from symqueue.checking.verdicts import read_ranges
from symqueue.deriving import sweeps
from symqueue.deriving.values import derive
from symqueue.errors import Inadmissible, SymqueueError, Undefined, located
from symqueue.formula.evaluation.namespace import Namespace
from symqueue.formula.expression import name_tree, tree_of
from symqueue.formula.source import Source
from symqueue.formula.spelling import plain
from symqueue.formula.tree import Node
from symqueue.render import charts, output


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
    space, field = document.namespace, field_for(True, digits)
    sources = [*map(document.translate, _listed(quantities))]
    if not sources:
        raise SymqueueError("name a quantity to plot")
    with located(document.place):
        sweep = sweeps.sweep_of(over, points, log_x, space, [*map(space.read, sources)])
        curves = [
            charts.Curve(
                ", ".join([source.text or plain(space.read(source)), *map(plain, fixed)]),
                space.read(source),
                fixed,
                _values(sweeps.function_of(source, own, sweep, field), sweep.points),
            )
            for source in sources
            for own, fixed in _family(space, _listed(for_))
        ]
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
    found = [
        x
        for x in expand(Instance(space), tuple(binders))
        if all(map(x.scope().condition, conditions))
    ]
    if not found:
        raise SymqueueError("this range is empty", "--for")
    for instance in found:
        fixed = {name: tree_of(value) for name, value in instance.shown.items()}
        yield sweeps.at(space, fixed), equalities(fixed)


def _values(function: Callable[[Value], float], points: list[Value]) -> list[float]:
    found: list[float] = []
    failures: list[SymqueueError] = []
    for x in points:
        try:
            found.append(function(x))
        except (Undefined, Inadmissible) as error:
            found.append(math.nan)
            failures.append(error)
    if failures and len(failures) == len(points):
        raise failures[-1]
    return found


def to_numpy(
    model: Any,
    expression: object = None,
    *,
    arguments: Iterable[object] | None = None,
    set: Mapping[Any, object] | None = None,
) -> Callable[..., Any]:
    """A quantity of a model, or a SymPy expression alone, as a function of NumPy arrays.

    Its `arguments` are the formula's symbols: the λ's, the μ's, then the rest, unless an order is
    given. As a keyword, λ is `lambda_`. It gives NaN where the model does not exist.
    """
    import numpy as np

    from symqueue.deriving.arrays import evaluate

    model, expression = (None, model) if expression is None else (model, expression)
    document = as_document(model).set(set or {})
    (found,) = derivations(document, [expression], field_for(False, None))
    space, source = document.namespace, document.translate(expression)
    names = _arguments(space, [found.tree, *found.assumed], arguments)
    spelt = [re.sub(r"\W+", "_", name.replace("'", "_prime")).strip("_") for name in names]
    signature = Signature(
        [Parameter(x + "_" * keyword.iskeyword(x), Parameter.POSITIONAL_OR_KEYWORD) for x in spelt]
    )

    # Where only the closed form fails, as at ρ = 1 in a finite queue, the model is asked.
    needs = [x for x in found.assumed if getattr(x, "operators", ()) != ("!=",)]

    def solved_at(point: Iterable[float]) -> float:
        """For a point at which the closed form overflows, or is 0/0."""
        with suppress(ValueError, OverflowError):
            exact = {name: Fraction(repr(x)) for name, x in zip(names, point, strict=True)}
            return sweeps.as_float(derive(source, sweeps.at(space, exact), DOUBLES).value)
        return math.nan

    def function(*positional: Any, **named: Any) -> Any:
        named = {key + "_" * keyword.iskeyword(key): value for key, value in named.items()}
        bound = signature.bind(*positional, **named).arguments.values()
        arrays = np.broadcast_arrays(*(np.asarray(x, dtype=float) for x in bound))
        given, shape = (
            dict(zip(names, arrays, strict=True)),
            np.broadcast_shapes(*map(np.shape, arrays)),
        )
        with np.errstate(all="ignore"):
            result = evaluate(found.tree, given) + np.zeros(shape)
            admitted = np.ones(shape, bool)
            for condition in needs:
                admitted &= evaluate(condition, given)
        result = np.where(admitted, result, np.nan)
        unknown = ~np.isfinite(result) & admitted if result.shape == shape else np.False_
        for where in map(tuple, np.argwhere(unknown)):
            result[where] = solved_at(float(array[where]) for array in arrays)
        return result[()]

    function.__doc__ = f"{found.expression} = {plain(found.tree)}"
    function.__dict__.update(__signature__=signature, arguments=tuple(names))
    return function


def _arguments(space: Namespace, trees: list[Node], order: Iterable[object] | None) -> list[str]:
    needed = sorted(
        Namespace().uses(trees).free,
        key=lambda name: (not name.startswith(("lambda", "mu")), Symbol(name).key),
    )
    if order is None:
        return needed
    names = [
        space.name_of(str(x))
        for x in (order.replace(",", " ").split() if isinstance(order, str) else order)
    ]
    if missing := [name for name in needed if name not in names]:
        raise SymqueueError(f"the formula also depends on {', '.join(missing)}", "arguments")
    if len(frozenset(names)) < len(names):
        raise SymqueueError("a name is given twice", "arguments")
    return names
