import json
import tomllib
from importlib.resources import files
from pathlib import Path

import jsonschema
import pytest

import symqueue as sq
from symqueue.api.loading import starters
from symqueue.models import KINDS
from symqueue.readers.toml.json_schema import json_schema

SHIPPED = json.loads((files("symqueue") / "model.schema.json").read_text())


def test_the_shipped_schema_lists_the_keys_that_are_read():
    def keys(schema):
        shapes = [schema, *schema["$defs"]["Model"]["oneOf"], schema["$defs"]["ClaimEntry"]]
        return [list(shape["properties"]) for shape in shapes]

    assert keys(SHIPPED) == keys(json_schema())
    assert len(keys(SHIPPED)) == len(KINDS) + 2


def test_our_files_meet_it_and_a_misspelt_key_does_not():
    validate = jsonschema.Draft202012Validator(SHIPPED).validate
    sources = (Path(__file__).parents[2] / "derivations").glob("*.toml")
    for text in [*map(sq.new, starters()), *(path.read_text("utf-8") for path in sources)]:
        validate(tomllib.loads(text))
    with pytest.raises(jsonschema.ValidationError):
        validate(tomllib.loads(sq.new("overflow").replace("shared", "shard")))
