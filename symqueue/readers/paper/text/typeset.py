"""The way in: a file of any markup into its pieces."""

import re
from pathlib import Path

from symqueue.readers.files import MARKDOWN, NOTEBOOK, PLAIN_TEXT
from symqueue.readers.paper.text.markdown.notebook import markdown_cells
from symqueue.readers.paper.text.markdown.reader import MarkdownReader
from symqueue.readers.paper.text.page import Page
from symqueue.readers.paper.text.pieces import Gap, Typeset
from symqueue.readers.paper.text.source import Folder
from symqueue.readers.paper.text.tex.export import simple_macros
from symqueue.readers.paper.text.tex.parents import read_with_parent
from symqueue.readers.paper.text.tex.typesetter import Typesetter

_LOOKS_LIKE_LATEX = re.compile(
    r"^[ \t]*\\(?:documentclass|begin\s*\{document\}|(?:chapter|(?:sub)*section)\*?\s*[\[{])",
    re.MULTILINE,
)


def typeset(path: Path, allow_outside: bool = False) -> Typeset:
    """What the file sets on the page. Only a file that cannot be read at all raises an error."""
    folder, page = Folder(path, allow_outside), Page()
    source = folder.read(path)
    typesetter = Typesetter(page, folder)
    built_in = dict(typesetter.tex.meanings.table)
    suffix = path.suffix.lower()
    if suffix == NOTEBOOK:
        for cell in markdown_cells(source):
            if isinstance(cell, Gap):
                page.gap(cell.message, cell.origin)
            else:
                MarkdownReader(typesetter, cell).read()
    elif suffix in MARKDOWN:
        MarkdownReader(typesetter, source).read()
    elif suffix == PLAIN_TEXT and not _LOOKS_LIKE_LATEX.search(source.text):
        MarkdownReader(typesetter, source, is_plain_text=True).read()
    else:
        read_with_parent(typesetter, source)
    page.flush()
    return Typeset(tuple(page.pieces), simple_macros(typesetter.tex.meanings, built_in), page.title)
