"""The errors that symqueue raises. Each names its cause, and its place where there is one."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any


class SymqueueError(ValueError):
    """Input that cannot be read, has no answer, or is over a limit."""

    def __init__(self, message: str, place: str = "") -> None:
        super().__init__(message)
        self.message = message
        self.place = place
        self.text: str | None = None
        self.offset: int | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        plain = {key: vars(self)[key] for key in ("message", "place", "text", "offset")}
        return _restored, (type(self), plain)

    def point_at(self, offset: int | None, text: str | None = None) -> "SymqueueError":
        """Remember the character at fault. The innermost formula to report keeps its say."""
        if self.text is None:
            self.offset = offset if self.offset is None else self.offset
            self.text = text
        return self

    def excerpt(self) -> str:
        """The faulty line of the formula above a caret, or nothing."""
        if self.text is None or self.offset is None:
            return ""
        start = max(self.text.rfind("\n", 0, self.offset) + 1, self.offset - 50)
        line = self.text[start : self.offset + 40].split("\n")[0]
        line = "".join(c if c.isprintable() else " " for c in line)
        return f"\n  {line}\n  {' ' * (self.offset - start)}^"

    def __str__(self) -> str:
        return (f"{self.place}: " if self.place else "") + self.message + self.excerpt()


def _restored(kind: type[SymqueueError], state: dict[str, Any]) -> SymqueueError:
    """An error from another process."""
    error = kind.__new__(kind, state["message"])
    vars(error).update(state)
    return error


class Unreadable(SymqueueError):
    """A formula whose syntax or names cannot be understood."""


class Undefined(SymqueueError):
    """A value that does not exist at these parameters, such as a division by zero."""


class Diverges(Undefined):
    """An infinite sum without a finite value."""


class NoSuchState(Undefined):
    """A state outside the model. Unlike a pole, it is a fault of the claim."""


class Inadmissible(SymqueueError):
    """Parameter values that a model does not admit, such as a negative rate or an overload."""


class TooLarge(SymqueueError):
    """Work or input over one of the limits."""


class OutOfWork(TooLarge):
    """An attempt at a step of a paper that has used up its share of work."""


class Imprecise(TooLarge):
    """Digits, or a comparison, that the greatest precision tried does not certify."""


class NeedsNumber(SymqueueError):
    """A symbol stands where only a number will do, such as in the index of a state."""

    def __init__(self, message: str, symbols: Iterable[str] = ()) -> None:
        super().__init__(message)
        self.symbols = frozenset(symbols)


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place` in front of the place of any error raised inside."""
    try:
        yield
    except SymqueueError as error:
        if place and not error.place.startswith(place):
            error.place = f"{place}: {error.place}" if error.place else place
        raise


def suggestion(word: str, known: Iterable[str]) -> str:
    """The tail of a message about an unknown word: the nearest known one, if any is near."""
    by_lower = {name.lower(): name for name in sorted(known)}
    near = difflib.get_close_matches(word.lower(), by_lower, n=1)
    return f"; did you mean {by_lower[near[0]]}?" if near else ""
