"""A file of PRISM properties: its own constants and labels, its properties, and its model."""

import re
from pathlib import Path
from typing import NamedTuple

from symqueue.errors import SymqueueError
from symqueue.readers.files import PRISM_MODELS

_COMMENT = re.compile(r'("[^"\n]*")|//[^\n]*|/\*.*?\*/', re.S)
_DECLARATION = re.compile(r"(const|label|formula)\b|(rate|prob)\s+\w+\s*(=|$)")
_NAME = re.compile(r'"([^"\n]*)"\s*:')
_OPERATORS = tuple("+-*/&|=<>?:,^")


class Entry(NamedTuple):
    name: str  # empty for none
    text: str
    line: int


class PropertyFile(NamedTuple):
    declarations: str  # in the language of models, each on its own line of the file
    properties: list[Entry]


def has_declarations(text: str) -> bool:
    """Whether some text is a whole file of properties, rather than a single expression."""
    return bool(re.search(r'(^|;)\s*(const\s+\w+|label\s+")[^;]*;', text, re.M))


def split_properties(text: str) -> PropertyFile:
    """A property ends at a semicolon, or at the end of a line that leaves nothing open."""
    text = _COMMENT.sub(lambda found: found[1] or "\n" * found[0].count("\n") + " ", text)
    declarations, properties, start = "", [], 0
    for end in re.finditer(r'"[^"\n]*"|(;|\n|\Z)', text):
        statement = text[start : end.start()].strip()
        if end[1] is None or (end[1] == "\n" and _goes_on(statement, text[end.end() :])):
            continue
        line = text.count("\n", 0, text.index(statement, start)) + 1
        start = end.end()
        if _DECLARATION.match(statement):
            declarations += "\n" * (line - 1 - declarations.count("\n")) + f"{statement};"
        elif statement:
            name = _NAME.match(statement)
            properties.append(Entry(name[1] if name else "", statement, line))
    return PropertyFile(declarations, properties)


def _goes_on(statement: str, rest: str) -> bool:
    is_open = sum(map(statement.count, "([{")) > sum(map(statement.count, ")]}"))
    is_joined = statement.endswith(_OPERATORS) or rest.lstrip().startswith((*_OPERATORS, "["))
    return is_open or is_joined or bool(_DECLARATION.match(statement))


def model_beside(path: Path) -> Path:
    """The model that a file of properties is about: the one with its name, or the only one."""
    models = sorted(file for file in path.parent.iterdir() if file.suffix.lower() in PRISM_MODELS)
    named = [file for file in models if file.stem == path.stem]
    alike = [file for file in models if file.stem.startswith(path.stem)]
    found = named or alike or models
    if len(found) != 1:
        names = ", ".join(file.name for file in found[:6]) or "none"
        raise SymqueueError(
            f"these properties need one PRISM model beside them, such as {path.stem}.prism "
            f"(there are: {names}); or run: symqueue derive MODEL {path.name}",
            str(path),
        )
    return found[0]
