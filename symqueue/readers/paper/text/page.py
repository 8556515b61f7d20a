"""The pieces of a document, gathered as they are set."""

import re

from symqueue.checking.claims import Origin
from symqueue.readers.paper.text.pieces import Comment, Gap, Heading, Math, Piece, Prose

PARAGRAPH_BREAK = "\n\n"
_SPACES = re.compile(r"\s+")


def is_running_text(piece: Piece) -> bool:
    return isinstance(piece, Prose) or (isinstance(piece, Math) and not piece.displayed)


class Page:
    def __init__(self) -> None:
        self.pieces: list[Piece] = []
        self.title = ""
        self.muted = False  # a package is being read, which sets nothing
        self._words: list[str] = []
        self._words_origin = Origin("", 1, 1)
        self._has_ink = False
        self._gaps: set[Gap] = set()

    def write(self, text: str, origin: Origin) -> None:
        """Add to the running text."""
        if self.muted:
            return
        if not self._has_ink:
            self._words_origin = origin
            self._has_ink = not text.isspace()
        self._words.append(text)

    def end_paragraph(self, origin: Origin) -> None:
        if self.muted:
            return
        text = self._take_words().rstrip()
        last = self.pieces[-1] if self.pieces else None
        if text:
            self.pieces.append(Prose(text + PARAGRAPH_BREAK, self._words_origin))
        elif last and not (isinstance(last, Prose) and last.text.endswith(PARAGRAPH_BREAK)):
            self.pieces.append(Prose(PARAGRAPH_BREAK, origin))

    def add(self, piece: Piece) -> None:
        if self.muted and not isinstance(piece, Comment | Gap):
            return
        self.flush()
        self.pieces.append(piece)

    def gap(self, message: str, origin: Origin) -> None:
        gap = Gap(message, origin)
        if gap not in self._gaps:
            self._gaps.add(gap)
            self.add(gap)

    def flush(self) -> int:
        """Make a piece of the running text so far, and return the number of pieces."""
        text = self._take_words()
        last = self.pieces[-1] if self.pieces else None
        if text.strip() or (text and isinstance(last, Math) and not last.displayed):
            self.pieces.append(Prose(text, self._words_origin))
        return len(self.pieces)

    def cut_running_text(self, mark: int) -> list[Prose | Math]:
        """Take out the words and inline formulas since `flush` returned `mark`."""
        self.flush()
        since = self.pieces[mark:]
        self.pieces[mark:] = [piece for piece in since if not is_running_text(piece)]
        return [p for p in since if isinstance(p, Prose | Math) and is_running_text(p)]

    def make_heading(self, mark: int, level: int, origin: Origin) -> None:
        title = self.cut_running_text(mark)
        if title and isinstance(title[0], Prose):
            title[0] = Prose(title[0].text.lstrip(), title[0].origin)
        if title and isinstance(title[-1], Prose):
            title[-1] = Prose(title[-1].text.rstrip(), title[-1].origin)
        if not self.muted:
            parts = tuple(part for part in title if part.text)
            self.pieces.insert(mark, Heading(level, parts, origin))

    def make_title(self, mark: int) -> None:
        parts = self.cut_running_text(mark)
        text = "".join(p.text if isinstance(p, Prose) else f"${p.text}$" for p in parts)
        self.title = self.title or " ".join(text.split())

    def clear(self) -> None:
        self.flush()
        self.pieces.clear()
        self._gaps.clear()
        self.title = ""

    def _take_words(self) -> str:
        text = _SPACES.sub(" ", "".join(self._words))
        self._words.clear()
        self._has_ink = False
        return text
