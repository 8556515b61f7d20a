"""The Markdown cells of a Jupyter notebook, each character with its place in the JSON."""

import json
import re

from symqueue.checking.claims import Origin
from symqueue.errors import SymqueueError
from symqueue.readers.paper.text.pieces import Gap
from symqueue.readers.paper.text.source import Source

_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"(?P<key>\s*:)?')
_CHARACTER = re.compile(r'\\u[dD][89abAB]..\\u[dD][c-fC-F]..|\\u....|\\.|[^"\\]|(?P<end>")')


class Cell(Source):
    """A cell's own text, whose origins lie in the notebook's file."""

    def __init__(self, notebook: Source, strings: list[int]) -> None:
        characters: list[str] = []
        self._notebook = notebook
        self._offsets: list[int] = []
        for start in strings:
            for match in _CHARACTER.finditer(notebook.text, start + 1):
                if match["end"]:
                    break
                character = json.loads(f'"{match[0]}"') if len(match[0]) > 1 else match[0]
                if character not in "\r\0" and not "\ud800" <= character <= "\udfff":
                    characters.append(character)
                    self._offsets.append(match.start())
        super().__init__(notebook.name, "".join(characters))

    def origin(self, offset: int) -> Origin:
        if not self._offsets:
            return self._notebook.origin(0)
        return self._notebook.origin(self._offsets[min(offset, len(self._offsets) - 1)])


def markdown_cells(notebook: Source) -> list[Cell | Gap]:
    """The Markdown cells in order, with a gap for each cell whose type is not known."""
    try:
        json.loads(notebook.text)
        # With each string replaced by its own offset, the parsed JSON says where its texts are.
        located = json.loads(
            _STRING.sub(lambda s: s[0] if s["key"] else f'"{s.start()}"', notebook.text)
        )
        cells: list[Cell | Gap] = []
        for cell in located["cells"]:
            at = int(cell["cell_type"])
            kind, _ = json.JSONDecoder().raw_decode(notebook.text, at)
            if kind == "markdown":
                lines = cell["source"] if isinstance(cell["source"], list) else [cell["source"]]
                cells.append(Cell(notebook, [int(line) for line in lines]))
            elif kind not in ("code", "raw"):
                message = f"a cell of the unknown type {json.dumps(kind)} is not read"
                cells.append(Gap(message, notebook.origin(at)))
    except json.JSONDecodeError as error:
        place = f"{notebook.name}:{error.lineno}:{error.colno}"
        raise SymqueueError(f"this notebook is not valid JSON: {error.msg}", place) from None
    except (KeyError, TypeError, ValueError, OverflowError, RecursionError):
        raise SymqueueError("this is not a Jupyter notebook of format 4", notebook.name) from None
    return cells
