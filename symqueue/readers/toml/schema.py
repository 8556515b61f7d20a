"""The shape of a model file, outside the models' own tables."""

from typing import Annotated, Any, TypeVar

import msgspec
from msgspec import Meta, Struct, field

from symqueue.errors import SymqueueError
from symqueue.models.base import keyed

Entry = TypeVar("Entry", bound=Struct)
Texts = str | list[str]


class Context(Struct, kw_only=True, forbid_unknown_fields=True):
    model: Annotated[str | None, Meta(description="The model whose quantities are meant")] = None
    ranges: Annotated[Texts, Meta(description='Ranges, such as "n in 0..K"')] = field(
        default_factory=list, name="for"
    )
    set: Annotated[dict[str, Any], Meta(description="Values for some parameters")] = field(
        default_factory=dict
    )
    let: Annotated[dict[str, Any], Meta(description="Notation for this entry alone")] = field(
        default_factory=dict
    )


class ClaimEntry(Context, kw_only=True):
    formula: Annotated[str, Meta(description="A relation or a chain of them, plain or LaTeX")]
    label: str | int = ""
    note: str = ""
    assume: Annotated[Texts, Meta(description="Conditions on the parameters")] = field(
        default_factory=list
    )
    expect: Annotated[str | None, Meta(description='The expected verdict, such as "refuted"')] = (
        None
    )
    correction: Annotated[str | None, Meta(description="The formula that holds instead")] = None


class TableEntry(Context, kw_only=True):
    columns: Annotated[list[str], Meta(min_length=1)]
    caption: str = ""
    digits: Annotated[int, Meta(ge=1, le=1000)] | None = None
    numeric: bool = False


class FileEntry(Struct, kw_only=True, forbid_unknown_fields=True):
    title: str = ""
    source: Annotated[str, Meta(description="The citation")] = ""
    symbols: Annotated[Texts, Meta(description="Further positive symbols")] = field(
        default_factory=list
    )
    macros: Annotated[str, Meta(description="LaTeX macro definitions")] = ""
    derive: Annotated[Texts, Meta(description="The main results")] = field(default_factory=list)
    remarks: Annotated[Texts, Meta(description="Paragraphs for the appendix")] = field(
        default_factory=list
    )
    model: dict[str, Any] | None = None
    models: dict[str, dict[str, Any]] = field(default_factory=dict)
    let: Annotated[dict[str, Any], Meta(description="The author's notation")] = field(
        default_factory=dict
    )
    claim: list[dict[str, Any]] = field(default_factory=list)
    table: list[dict[str, Any]] = field(default_factory=list)


_PLAIN_WORDS = {
    "`str`": "text",
    "`array`": "a list",
    "`object`": "a table",
    "`int`": "a whole number",
    "`bool`": "true or false",
    "`decimal`": "a decimal",
}


def convert(table: object, shape: type[Entry]) -> Entry:
    fields = msgspec.structs.fields(shape)
    entries = keyed(
        table, [f.encode_name for f in fields], [f.encode_name for f in fields if f.required]
    )
    try:
        return msgspec.convert(entries, shape)
    except msgspec.ValidationError as error:
        message, _, path = str(error).replace(" | null", "").partition(" - at `$.")
        message = message.replace("str | array", "str` or `array").replace(
            "int | str", "int` or `str"
        )
        for technical, plain in _PLAIN_WORDS.items():
            message = message.replace(technical, plain)
        key = path.rstrip("`")
        advice = f"; write [[{key}]], in double brackets" if key in ("claim", "table") else ""
        raise SymqueueError(message[0].lower() + message[1:] + advice, key) from None


def listed(texts: Texts) -> list[str]:
    return [texts] if isinstance(texts, str) else texts
