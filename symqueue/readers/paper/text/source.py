"""The texts that a document is read from, and the places in them."""

import re
from bisect import bisect_right
from pathlib import Path

from symqueue.checking.claims import Origin
from symqueue.limits import within
from symqueue.readers.files import beside, read_text
from symqueue.readers.paper.text.pieces import Span

_COST_OF_OPENING = 2000  # in characters, so that empty files cannot be included without end


class Source:
    """The text of one file."""

    def __init__(self, name: str, text: str) -> None:
        self.name = name
        self.text = text
        self.line_starts = [0, *(match.end() for match in re.finditer("\n", text))]

    def origin(self, offset: int) -> Origin:
        line = bisect_right(self.line_starts, offset)
        return Origin(self.name, line, offset - self.line_starts[line - 1] + 1)

    def span(self, start: int, end: int) -> Span:
        return Span(self.origin(start), self.text, start, end)


class Folder:
    """The files that the document `root` may reach. It counts how much of them is read."""

    def __init__(self, root: Path, allow_outside: bool) -> None:
        self.root = root
        self.allow_outside = allow_outside
        self._sources: dict[Path, Source] = {}
        self._found: dict[str, Path | None] = {}
        self._size = 0

    def find(self, name: str) -> Path | None:
        """The file of this name, if it exists. One that may not be read raises an error."""
        if name not in self._found:
            path = beside(self.root, name, self.allow_outside)
            self._found[name] = path if path.exists() else None
        return self._found[name]

    def read(self, path: Path) -> Source:
        if path not in self._sources:
            self._sources[path] = Source(str(path), read_text(path))
        source = self._sources[path]
        if path != self.root:
            self._size += len(source.text) + _COST_OF_OPENING
            within("file_size", self._size, "the paper with all that it includes")
        return source
