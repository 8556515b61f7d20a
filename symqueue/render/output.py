"""Writing files so that a failure leaves the earlier ones whole, and nobody's work is lost."""

import os
import re
import shutil
from collections.abc import Mapping
from pathlib import Path

from symqueue.errors import SymqueueError

MARK = "Written by symqueue"
DOCTYPE = "<!DOCTYPE html>\n"  # it precedes the mark in a web page
HTML = (".html", ".htm")


def write_atomically(path: Path, data: bytes) -> None:
    """Replace a file in one step. A link is followed, and the file keeps its permissions."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{target.name}.{os.getpid()}.tmp")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            draft.write_bytes(data)
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise SymqueueError(f"cannot be written: {error.strerror}", str(path)) from None


def marked(text: str, suffix: str) -> bytes:
    """A text file's bytes, under the comment by which symqueue knows its own."""
    forms = {".md": "<!-- {} -->", ".txt": "# {}"} | dict.fromkeys(HTML, DOCTYPE + "<!-- {} -->")
    form = forms.get(suffix, "% {}")
    comment = form.format(f"{MARK}. Delete this line to keep your changes from being replaced.")
    return f"{comment}\n{text}".encode()


def is_ours(path: Path) -> bool:
    """A text has the mark on its first line; a picture or a PDF has it in its metadata."""
    data = path.read_bytes().removeprefix(DOCTYPE.encode())
    if path.suffix.lower() in (".pdf", ".png", ".svg"):
        return MARK.encode() in data
    return bool(re.match(rb"(%|#|<!--) " + MARK.encode(), data))


def refuse_to_overwrite(path: Path, force: bool, data: bytes = b"") -> None:
    """Raise unless `path` is free, is ours, or already holds `data`."""
    if path.exists() and not path.is_file():
        raise SymqueueError("this is not an ordinary file; give a file's name", str(path))
    if path.exists() and not (force or is_ours(path) or path.read_bytes() in (data, b"")):
        raise SymqueueError("symqueue did not write this file; --force replaces it", str(path))


def write_all(files: Mapping[Path, bytes], force: bool) -> None:
    """Write every file, or none if one of them is somebody else's."""
    for path, data in files.items():
        refuse_to_overwrite(path, force, data)
    for path, data in files.items():
        write_atomically(path, data)
