"""A chapter that is checked on its own takes its macros from the file that includes it."""

import posixpath
import re
from pathlib import Path

from symqueue.errors import SymqueueError
from symqueue.readers.files import read_text
from symqueue.readers.paper.text.pieces import Gap, Math
from symqueue.readers.paper.text.source import Folder, Source
from symqueue.readers.paper.text.tex.macros.stream import Input
from symqueue.readers.paper.text.tex.macros.tokens import Lexer
from symqueue.readers.paper.text.tex.typesetter import Typesetter
from symqueue.readers.paper.text.tex.vocabulary import KNOWN

_COMMENT = re.compile(r"(?<!\\)%.*")
_CLASS = re.compile(r"\\document(?:class|style)|\\begin\s*\{document\}")
_SUBFILE = re.compile(r"\\documentclass\s*\[([^\[\]]{1,300})\]\s*\{subfiles\}")
_ROOT = re.compile(r"%\s*!\s*TeX\s+root\s*=[ \t]*(.*\S)", re.IGNORECASE)
_COMMAND = re.compile(r"\\[A-Za-z]+")
_MOST_CANDIDATES = 200


def read_with_parent(typesetter: Typesetter, source: Source) -> None:
    """Set a LaTeX file, after the definitions of the file that it is a part of."""
    folder, page = typesetter.tex.folder, typesetter.page
    code = _COMMENT.sub("", source.text)
    subfile = _SUBFILE.search(code)
    is_chapter = not _CLASS.search(code)
    parent = None
    try:
        if named := subfile or (is_chapter and _ROOT.search(source.text, 0, 2000)):
            parent = _named_parent(folder, named[1].strip())
        elif is_chapter:
            parent = _including_file(folder)
        if parent:
            _take_definitions(typesetter, parent, preamble_only=subfile is not None)
    except SymqueueError as error:
        page.gap(f"the main file's macros are not known: {error.message}", source.origin(0))
        is_chapter = False
    typesetter.read(Input(Lexer(source), folder.root))
    if is_chapter and not parent and not folder.allow_outside:
        _suggest_folder_above(typesetter, source)


def _named_parent(folder: Folder, name: str) -> str:
    name = name if name.endswith((".tex", ".ltx")) else name + ".tex"
    if folder.find(name) is None:
        raise SymqueueError(f"{name} is not there")
    return name


def _tex_files(directory: Path) -> list[Path]:
    try:
        return sorted(directory.glob("*.tex"))[:_MOST_CANDIDATES]
    except OSError:
        return []


def _including_file(folder: Folder) -> str | None:
    chapter = folder.root
    for place in ["", ".."] if folder.allow_outside else [""]:
        inside = re.escape(chapter.resolve().parent.name) + r"(?:/|/?\}\s*\{)" if place else ""
        inclusion = re.compile(
            r"\\(?:input|include|subfile|(?:sub)?import)\s*\{?\s*(?:\./(?:\}\{)?|\\[A-Za-z]+/)?"
            rf"{inside}{re.escape(chapter.stem)}(?:\.tex)?(?![\w./-])"
        )
        for candidate in _tex_files(chapter.parent / place):
            name = posixpath.join(place, candidate.name)
            try:
                path = folder.find(name)
                code = _COMMENT.sub("", read_text(path)) if path else ""
            except SymqueueError:
                continue
            if _CLASS.search(code) and inclusion.search(code):
                return name
    return None


def _take_definitions(typesetter: Typesetter, name: str, preamble_only: bool) -> None:
    tex, page = typesetter.tex, typesetter.page
    path = tex.folder.root.parent / name
    source = tex.folder.read(path)
    tex.setting.main_folder = posixpath.dirname(name)
    tex.setting.chapter, tex.setting.preamble_only = tex.folder.root, preamble_only
    typesetter.read(Input(Lexer(source), path))
    tex.setting.chapter, tex.setting.preamble_only = None, False
    tex.setting.in_preamble = tex.setting.in_document = False
    page.clear()


def _suggest_folder_above(typesetter: Typesetter, source: Source) -> None:
    """The files above may not be read, so only unknown commands show that one is needed."""
    pieces = typesetter.page.pieces
    used = (name for p in pieces if isinstance(p, Math) for name in _COMMAND.findall(p.text))
    unknown = next((name for name in used if name not in KNOWN), None)
    if unknown and _tex_files(typesetter.tex.folder.root.parent / ".."):
        message = (
            f"{unknown} may be defined by a main file in the folder above, which lies outside "
            "this file's folder; --allow-outside permits reading it"
        )
        pieces.insert(0, Gap(message, source.origin(0)))
