"""Reading a text file as people save it, and only where a document may reach."""

import codecs
from pathlib import Path

from symqueue.errors import SymqueueError, located
from symqueue.limits import current, within

MARKDOWN = (".md", ".markdown", ".qmd", ".rmd")
NOTEBOOK = ".ipynb"
PLAIN_TEXT = ".txt"
PAPERS = (".tex", ".ltx", *MARKDOWN, NOTEBOOK, PLAIN_TEXT)
PRISM_MODELS = (".prism", ".sm", ".pm", ".nm")
PRISM_PROPERTIES = (".props", ".csl", ".pctl")

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_text(path: Path) -> str:
    """UTF-8, UTF-16 or Windows-1252, with any line ends."""
    with located(str(path)):
        try:
            with path.open("rb") as file:
                data = file.read(current().file_size + 1)
        except OSError as error:
            raise SymqueueError(f"cannot be read: {error.strerror}") from None
        within("file_size", len(data), "this file")
        text = _decode(data)
        if "\0" in text:
            raise SymqueueError("this is not a text file")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")


def _decode(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and b"\0" in data[:200]:
        encoding = "utf-16-be" if data[:200:2].count(0) > data[1:200:2].count(0) else "utf-16-le"
    for attempt in [encoding] if encoding else ["utf-8", "cp1252"]:
        try:
            return data.decode(attempt)
        except UnicodeDecodeError:
            continue
    raise SymqueueError("its characters cannot be decoded; save it as UTF-8")


def beside(root: Path, name: str, allow_outside: bool = False) -> Path:
    """The file that the document `root` names. It must lie in that document's folder tree."""
    try:
        path = root.parent / name.replace("\\", "/")
        inside = path.resolve().is_relative_to(root.parent.resolve())
        special = path.exists() and not path.is_file()
    except (OSError, ValueError, RuntimeError):
        raise SymqueueError(f"{name!r} is no usable file name") from None
    if not inside and not allow_outside:
        raise SymqueueError(f"{name} lies outside this file's folder; --allow-outside permits that")
    if special:
        raise SymqueueError(f"{name} is not an ordinary file")
    return path
