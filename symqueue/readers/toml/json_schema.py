"""The JSON Schema of a model file, for editors, from the shapes and constructors that read one.

`python -m symqueue.readers.toml.json_schema > symqueue/model.schema.json` renews the shipped copy.
"""

import inspect
import json
from typing import Any

import msgspec

from symqueue.checking.claims import VERDICTS
from symqueue.models import KINDS, model_class
from symqueue.readers.toml.schema import ClaimEntry, FileEntry, TableEntry


def _model(kind: str) -> dict[str, Any]:
    model = model_class(kind)
    fields = inspect.signature(model).parameters.values()
    return {
        "description": (inspect.getdoc(model) or "").partition("\n")[0],
        "type": "object",
        "properties": {"kind": {"const": kind}} | {field.name: {} for field in fields},
        "required": ["kind", *(field.name for field in fields if field.default is field.empty)],
        "additionalProperties": False,
    }


def json_schema() -> dict[str, Any]:
    shapes = msgspec.json.schema_components([FileEntry, ClaimEntry, TableEntry])[1]
    shapes["ClaimEntry"]["properties"]["expect"] = {"enum": list(VERDICTS)}
    file, model = shapes.pop("FileEntry"), {"$ref": "#/$defs/Model"}
    file["properties"] |= {
        "model": model,
        "models": {"type": "object", "additionalProperties": model},
        "claim": {"type": "array", "items": {"$ref": "#/$defs/ClaimEntry"}},
        "table": {"type": "array", "items": {"$ref": "#/$defs/TableEntry"}},
    }
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        **file,
        "title": "symqueue model file",
        "$defs": {**shapes, "Model": {"oneOf": list(map(_model, KINDS))}},
    }


if __name__ == "__main__":
    print(json.dumps(json_schema(), indent=2))
