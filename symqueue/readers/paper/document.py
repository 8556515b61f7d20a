"""A LaTeX or Markdown paper into a document, whose rows are checked as an argument."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from symqueue.checking.argument.abbreviations import claims_and_names
from symqueue.errors import SymqueueError, located
from symqueue.readers.document import Document, document_of
from symqueue.readers.files import PAPERS, beside
from symqueue.readers.paper.comments import Directive, directive
from symqueue.readers.paper.passages import PassageReader
from symqueue.readers.paper.text.pieces import Comment
from symqueue.readers.paper.text.typeset import typeset

_QUEUE = re.compile(r"[A-Za-z]\w?/[A-Za-z]\w?(/[\w∞\\]+){1,3}|[A-Za-z]+([- ][A-Za-z]+)*")


def read_paper(
    path: Path, load: Callable[[Path], Document], allow_outside: bool = False
) -> Document:
    """The paper at `path`. `load` opens the model files that its comments name."""
    page = typeset(path, allow_outside)
    comments = [directive(piece) for piece in page.pieces if isinstance(piece, Comment)]
    models = {
        comment.origin: _model(comment, path, load, allow_outside)
        for comment in comments
        if comment.key == "model"
    }
    spaces = {
        origin: replace(model.namespace, macros={**model.namespace.macros, **page.macros})
        for origin, model in models.items()
    }
    reader = PassageReader(spaces, page.macros)
    paper = reader.read(page.pieces)
    claims, namespace = claims_and_names(paper, reader.namespace)
    base = next(reversed(models.values()), Document())
    return replace(
        base,
        namespace=namespace,
        claims=claims,
        paper=paper,
        title=base.title or page.title,
        place=str(path),
    )


def _model(
    comment: Directive, path: Path, load: Callable[[Path], Document], allow_outside: bool
) -> Document:
    """The document that a `model` comment names: a file, a textbook queue, or none."""
    with located(str(comment.origin)):
        if comment.text.lower() == "none":
            return Document()
        file = beside(path, comment.text, allow_outside)
        if _QUEUE.fullmatch(comment.text) and not file.exists():
            from symqueue.models.queues.model import Queue

            return document_of(Queue(comment.text))
        if file.suffix.lower() in PAPERS and file.suffix.lower() != ".txt":
            raise SymqueueError("the model must be a model file, not another paper")
        return load(file)
