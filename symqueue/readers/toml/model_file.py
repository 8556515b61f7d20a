"""A TOML model file into a document."""

import decimal
import inspect
import re
import tomllib
from collections.abc import Mapping
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any

from symqueue.checking.claims import VERDICTS, Claim
from symqueue.deriving.tables import Table
from symqueue.errors import SymqueueError, TooLarge, located
from symqueue.formula.evaluation.namespace import Namespace
from symqueue.formula.names import split_names
from symqueue.formula.source import Source
from symqueue.formula.syntax.macros import read_macros
from symqueue.formula.syntax.reading import pointing_into
from symqueue.models import model_class
from symqueue.models.base import Model, choice, keyed
from symqueue.readers.document import Document
from symqueue.readers.files import beside, read_text
from symqueue.readers.toml.schema import (
    ClaimEntry,
    Context,
    FileEntry,
    TableEntry,
    Texts,
    convert,
    listed,
)

_STRICT = decimal.Context(traps=[InvalidOperation])  # whatever the caller's own context traps


def read_model_file(path: Path, allow_outside: bool = False) -> Document:
    text = read_text(path)
    with located(str(path)):
        entry = convert(_parse(text), FileEntry)
        namespace = _namespace(entry, path, allow_outside)
        if not (namespace.models or namespace.definitions or entry.claim or entry.table):
            raise SymqueueError("this file has no [model] and no [[claim]]")
    claims = _places(text, path, "claim", len(entry.claim))
    tables = _places(text, path, "table", len(entry.table))
    return Document(
        namespace,
        tuple(
            _claim(table, place, number)
            for number, (table, place) in enumerate(zip(entry.claim, claims, strict=True), 1)
        ),
        entry.title,
        entry.source,
        _sources(entry.derive, "derive"),
        tuple(map(_table, entry.table, tables)),
        tuple(listed(entry.remarks)),
        place=str(path),
    ).validated()


def _decimal(text: str) -> Decimal:
    try:
        return Decimal(text, _STRICT)
    except InvalidOperation:
        raise TooLarge(f"the exponent of {text[:40]} is over the digits limit") from None


def _parse(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text.replace("\xa0", " "), parse_float=_decimal)
    except RecursionError:
        raise TooLarge("its lists or tables are over the nesting limit") from None
    except TooLarge:
        raise
    except ValueError as error:
        line = re.search(r"line (\d+)", str(error))
        faulty = text.split("\n")[int(line[1]) - 1] if line else text.rpartition("\n")[2]
        advice = ""
        if "\\" in faulty and '"' in faulty:
            advice = "; double quotes eat backslashes, so put the formula in single quotes"
        elif faulty.startswith("```"):
            advice = "; remove the Markdown fence around it"
        elif re.search("[“”‘’]", faulty):
            advice = "; replace the curly quotation marks by straight ones"
        elif faulty.count("'") > 2:
            advice = "; a formula with a prime in it needs three quotes on each side: '''b' = 1'''"
        raise SymqueueError(f"this is not valid TOML: {error}{advice}") from None


def _namespace(entry: FileEntry, path: Path, allow_outside: bool) -> Namespace:
    if entry.model is not None and entry.models:
        raise SymqueueError("give either [model] or [models.NAME], not both")
    tables = entry.models if entry.model is None else {"model": entry.model}
    models: dict[str, Model] = {}
    for name, table in tables.items():
        place = "model" if entry.model is not None else f"models.{name}"
        with located(place):
            if not re.fullmatch(r"[A-Za-z][A-Za-z0-9]*(_[A-Za-z0-9]+)*", name):
                raise SymqueueError("a model's name must be a word of letters, digits and _")
            models[name] = _model(table, models, path, allow_outside)
    with located("macros"), pointing_into(entry.macros):
        macros = read_macros(entry.macros)
    space = Namespace(models, next(iter(models)) if len(models) == 1 else None, macros=macros).let(
        entry.let
    )
    with located("symbols"):
        names = (
            split_names(entry.symbols.strip()) if isinstance(entry.symbols, str) else entry.symbols
        )
        return space.with_symbols(filter(None, names))


def _model(
    table: Mapping[str, Any], earlier: Mapping[str, Model], path: Path, allow_outside: bool
) -> Model:
    kinds = [value for key, value in table.items() if key.strip().lower() == "kind"]
    if not kinds:
        raise SymqueueError(
            'the key kind is missing; it may be "skill-loss" or "chain", for example'
        )
    kind = model_class(str(kinds[0]))
    parameters = inspect.signature(kind).parameters.values()
    names = [p.name for p in parameters]
    fields = keyed(table, ["kind", *names], [p.name for p in parameters if p.default is p.empty])
    del fields["kind"]
    for name in ("first", "second"):  # a coupling's chains
        if isinstance(fields.get(name), str):
            fields[name] = earlier.get(fields[name], fields[name])
    for name in ("skills", "generator", "edges"):
        if isinstance(fields.get(name), str):
            from symqueue.readers.csv.matrices import fields_from_csv

            with located(name):
                fields |= fields_from_csv(name, beside(path, fields[name], allow_outside))
    return kind(**fields)


def _places(text: str, path: Path, key: str, count: int) -> list[str]:
    """file:line of each [[key]], where the lines can be told."""
    header = re.compile(rf"\s*\[\[\s*{key}\s*\]\]", re.IGNORECASE)
    lines = [number for number, line in enumerate(text.split("\n"), 1) if header.match(line)]
    if len(lines) == count:
        return [f"{path}:{line}" for line in lines]
    return [f"{path}: {key} {number}" for number in range(1, count + 1)]


def _sources(texts: Texts, place: str) -> tuple[Source, ...]:
    return tuple(Source(text, place) for text in listed(texts))


def _context(entry: Context, place: str) -> dict[str, Any]:
    return {
        "model": entry.model,
        "ranges": _sources(entry.ranges, "for"),
        "settings": entry.set,
        "let": entry.let,
        "place": place,
    }


def _claim(table: Mapping[str, Any], place: str, number: int) -> Claim:
    with located(place):
        entry = convert(table, ClaimEntry)
        expect = None if entry.expect is None else choice(entry.expect, VERDICTS, "expect")
        if entry.correction and expect is None:
            raise SymqueueError('a correction belongs to a claim with expect = "refuted"')
    return Claim(
        Source(entry.formula),
        str(entry.label) or f"claim {number}",
        entry.note,
        assume=_sources(entry.assume, "assume"),
        expect=expect,
        correction=Source(entry.correction, "correction") if entry.correction else None,
        **_context(entry, place),
    )


def _table(table: Mapping[str, Any], place: str) -> Table:
    with located(place):
        entry = convert(table, TableEntry)
    context = Claim(Source("true"), **_context(entry, place))
    return Table(
        entry.caption, _sources(entry.columns, "columns"), context, entry.digits, entry.numeric
    )
