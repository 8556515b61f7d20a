"""Opening files, and starting new ones."""

from collections.abc import Iterable, Mapping
from importlib.resources import files
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

from symqueue.errors import SymqueueError, suggestion
from symqueue.models.base import Model
from symqueue.readers.document import Document, document_of
from symqueue.readers.files import PAPERS, PRISM_MODELS, PRISM_PROPERTIES

Subject: TypeAlias = Model | Document | str | PathLike[str] | None


def load(
    path: str | PathLike[str],
    *,
    set: Mapping[Any, object] | None = None,
    symbolic: Iterable[str] = (),
    allow_outside: bool = False,
) -> Document:
    """Read a model file, a generator matrix (.csv), a PRISM model, or a paper (.tex, .md).

    `set` fixes parameters or replaces constants. `symbolic` makes parameters of constants that have
    values. A file may name other files only in its own folder tree, unless `allow_outside`.
    """
    file = Path(path)
    suffix = file.suffix.lower()
    if suffix in (".csv", ".tsv", ".edgelist"):
        from symqueue.readers.csv.matrices import read_generator

        document = read_generator(file)
    elif suffix in (*PRISM_MODELS, *PRISM_PROPERTIES):
        from symqueue.readers.prism.model import read_prism

        document = read_prism(file)
    elif suffix in (".xlsx", ".xls", ".ods", ".numbers"):
        raise SymqueueError("a workbook cannot be read; save its sheet as CSV", str(file))
    elif suffix in PAPERS:
        from symqueue.readers.paper.document import read_paper

        document = read_paper(
            file, lambda model: load(model, allow_outside=allow_outside), allow_outside
        )
    else:
        from symqueue.readers.toml.model_file import read_model_file

        document = read_model_file(file, allow_outside)
    return document.freed([symbolic] if isinstance(symbolic, str) else symbolic).set(set or {})


def as_document(subject: Subject) -> Document:
    """What the functions of the package accept in place of a model."""
    if subject is None:
        return Document()
    if isinstance(subject, Document):
        return subject
    if isinstance(subject, Model):
        return document_of(subject)
    if isinstance(subject, str | PathLike):
        return load(subject)
    raise SymqueueError(
        f"a model, a loaded file or a path should be given, not {type(subject).__name__}"
    )


def starters() -> dict[str, Any]:
    found = (
        file for file in (files("symqueue") / "starters").iterdir() if file.name.endswith(".toml")
    )
    return {
        file.name.removesuffix(".toml"): file for file in sorted(found, key=lambda file: file.name)
    }


def new(kind: str) -> str:
    """The text of a model file to start from: a kind of model, or a textbook queue."""

    def bare(name: str) -> str:
        return "".join(
            filter(str.isalnum, name.lower().replace("∞", "inf").replace("infinity", "inf"))
        )

    known = starters()
    for name, file in known.items():
        if bare(name) == bare(kind):
            return file.read_text(encoding="utf-8")
    hint = suggestion(kind, known) or f"; there are {', '.join(known)}"
    raise SymqueueError(f'there is no starter called "{kind}"{hint}')
