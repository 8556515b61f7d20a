"""The commands that read other files: parts of the paper, and the packages that lie beside it."""

import posixpath
import re
from functools import partial
from pathlib import Path

from symqueue.errors import SymqueueError
from symqueue.limits import within
from symqueue.readers.paper.text.source import Source
from symqueue.readers.paper.text.tex.expander import Expander, Handler
from symqueue.readers.paper.text.tex.macros.conditionals import choose
from symqueue.readers.paper.text.tex.macros.prelude import PACKAGES
from symqueue.readers.paper.text.tex.macros.stream import Input
from symqueue.readers.paper.text.tex.macros.tokens import Lexer, Token, is_command

# Files of TeX's own distribution, which papers read with \input.
_SYSTEM_FILE = re.compile(
    r"(?:glyphtounicode.*|epsf|psfig|amssym|xy|xypic|pictex|pstricks|tikz|pdfcolor|insbox|supp-pdf"
    r"|binhex|random|colordvi)(?:\.tex)?|.*\.(?:def|cfg|clo|fd|sty|ldf|bbl|aux|toc|code\.tex)"
)
_PICTURE_FILE = re.compile(r".*\.(?:pdf_tex|pdf_t|pstex_t|eps_tex|pgf|tikz)")
_BEGIN_DOCUMENT = re.compile(r"^[^%\n]*?\\begin\s*\{document\}", re.MULTILINE)
_MOST_INTERNALS = 150  # a style file with more @ signs than this is a publisher's program
_FEW_INTERNALS = 30
_LARGEST_PACKAGE = 500_000  # bytes; anything larger holds fonts or drawings


def _find(tex: Expander, names: list[str]) -> Path | None:
    """Look where TeX would, and then beside the file that asks."""
    stream, main, refusal = tex.stream, tex.setting.main_folder, None
    names = [name for name in names if "\\" not in name]  # those hold an unknown macro
    folders = [posixpath.join(main, stream.input.folder), main, ""]
    if stream.input.path and stream.input.path.is_relative_to(tex.folder.root.parent):
        folders.append(stream.input.path.parent.relative_to(tex.folder.root.parent).as_posix())
    for folder in dict.fromkeys(folders):
        for name in names:
            try:
                if path := tex.folder.find(posixpath.join(folder, name)):
                    return path
            except SymqueueError as error:
                refusal = refusal or error
    if refusal:
        raise refusal
    return None


def _find_part(tex: Expander, name: str) -> Path | None:
    name = name.strip('"')
    return _find(tex, [name] if name.endswith(".tex") else [name + ".tex", name])


def _open(tex: Expander, path: Path) -> Input:
    stream = tex.stream
    within("nesting", len(stream.outer), "the depth of \\input")
    if any(each.path and each.path.samefile(path) for each in (*stream.outer, stream.input)):
        raise SymqueueError(f"{path.name} includes itself")
    lexer = Lexer(tex.folder.read(path))
    stream.open(Input(lexer, path, stream.input.folder))
    return stream.input


def _read_part(tex: Expander, name: str, wanted: bool = True) -> None:
    if _PICTURE_FILE.fullmatch(name) or name.endswith(".bbl"):
        return
    path = _find_part(tex, name)
    if path and tex.setting.chapter and path.samefile(tex.setting.chapter):
        tex.stream.abandon_all()
    elif not wanted:
        return
    elif path and (path.suffix in (".sty", ".cls", ".clo") or tex.setting.in_publishers_file):
        _open_package(tex, path)
    elif path:
        _open(tex, path)
    elif not _SYSTEM_FILE.fullmatch(name) and not tex.page.muted:
        raise SymqueueError(f"{name} is included here, but is not there")


def _input(tex: Expander, command: Token) -> None:
    if tex.stream.peek() == "{":
        _read_part(tex, tex.name_argument(command))
        return
    name = ""
    while (token := tex.next_unexpandable()) and token.text != " ":
        if is_command(token.text) or token.text[0] in "{}%":
            tex.stream.push([token])
            break
        name += token.text
    _read_part(tex, name)


def _include(tex: Expander, command: Token) -> None:
    name, only = tex.name_argument(command), tex.setting.included_only
    _read_part(tex, name, wanted=only is None or name.removesuffix(".tex") in only)


def _include_only(tex: Expander, command: Token) -> None:
    names = tex.name_argument(command).split(",")
    tex.setting.included_only = {name.strip().removesuffix(".tex") for name in names}


def _import(tex: Expander, command: Token, relative: bool) -> None:
    tex.stream.accept("*")
    base = tex.stream.input.folder if relative else ""
    folder = posixpath.join(base, tex.name_argument(command))
    name = tex.name_argument(command)
    outer = tex.stream.input
    _read_part(tex, posixpath.join(folder, name))
    if tex.stream.input is not outer:
        tex.stream.input.folder = folder


def _subfile(tex: Expander, command: Token) -> None:
    """A subfile is read in a group, and without its preamble."""
    name, outer = tex.name_argument(command), tex.stream.input
    _read_part(tex, name)
    opened = tex.stream.input
    if opened is not outer and tex.stream.outer and opened.on_close is None:
        opened.folder = posixpath.join(outer.folder, posixpath.dirname(name))
        opened.is_subdocument = opened.lexer.skip_past(_BEGIN_DOCUMENT)
        opened.on_close = partial(tex.meanings.leave_to, len(tex.meanings.groups))
        tex.meanings.enter(r"\begingroup")


def _if_file_exists(tex: Expander, command: Token) -> None:
    name = tex.name_argument(command)
    try:
        exists = _find_part(tex, name) is not None
    except SymqueueError as error:
        tex.complain(error.message, command)
        exists = False
    choose(tex, command, exists)


def _open_package(tex: Expander, path: Path) -> None:
    """A package sets nothing, and leaves no group open."""
    stream, setting, page = tex.stream, tex.setting, tex.page
    if path.stat().st_size > _LARGEST_PACKAGE:
        return
    before = (stream.at_is_letter, setting.in_program, setting.in_publishers_file, page.muted)
    height = len(tex.meanings.groups)

    def restore() -> None:
        stream.at_is_letter, setting.in_program, setting.in_publishers_file, page.muted = before
        tex.meanings.leave_to(height)

    opened = _open(tex, path)
    opened.on_close = restore
    stream.at_is_letter = page.muted = True
    text = opened.lexer.text
    setting.in_publishers_file = text.count("@") > _MOST_INTERNALS or r"\ProvidesExpl" in text
    setting.in_program = setting.in_publishers_file or text.count("@") > _FEW_INTERNALS


def _packages(tex: Expander, command: Token, suffix: str = ".sty") -> None:
    tex.stream.optional()
    first, _, others = tex.name_argument(command).partition(",")
    tex.stream.optional()
    if others:
        texts = [command.text, "{", *others, "}"]
        tex.stream.push([command._replace(text=text) for text in texts])
    name = first.strip()
    if not name or name in tex.setting.packages:
        return
    tex.setting.packages.add(name)
    if name in PACKAGES:
        read_built_in(tex, PACKAGES[name])
    elif path := _find(tex, [name + suffix]):
        _open_package(tex, path)


def read_built_in(tex: Expander, definitions: str) -> None:
    """Read definitions of our own, which the paper's `\\newcommand` may replace."""
    stream, setting = tex.stream, tex.setting
    before = (stream.at_is_letter, setting.in_publishers_file, tex.page.muted)

    def restore() -> None:
        stream.at_is_letter, setting.in_publishers_file, tex.page.muted = before
        setting.in_built_in = False

    stream.open(Input(Lexer(Source("", definitions)), on_close=restore))
    stream.at_is_letter = tex.page.muted = setting.in_built_in = True
    setting.in_publishers_file = False


def _document_class(tex: Expander, command: Token) -> None:
    if tex.setting.in_document and tex.stream.outer:
        tex.stream.input.is_subdocument = True
    tex.setting.in_preamble = True
    _packages(tex, command, ".cls")


def _end_input(tex: Expander, command: Token) -> None:
    lexer = tex.stream.input.lexer
    is_here = command.span.source is lexer.source.text
    lexer.end_with_this_line(command.span.end if is_here else lexer.at + lexer.shift)


INCLUSIONS: dict[str, Handler] = {
    r"\input": _input,
    r"\include": _include,
    r"\includeonly": _include_only,
    r"\subfile": _subfile,
    r"\subfileinclude": _subfile,
    r"\IfFileExists": _if_file_exists,
    r"\usepackage": _packages,
    r"\RequirePackage": _packages,
    r"\LoadClass": partial(_packages, suffix=".cls"),
    r"\documentclass": _document_class,
    r"\documentstyle": _document_class,
    r"\endinput": _end_input,
    **{
        rf"\{prefix}{name}": partial(_import, relative=prefix == "sub")
        for prefix in ("", "sub")
        for name in ("import", "inputfrom", "includefrom")
    },
}
