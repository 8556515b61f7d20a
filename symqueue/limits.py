"""The limits on input and work. Each counts something, so no verdict depends on a clock."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, fields, replace

from symqueue.errors import OutOfWork, SymqueueError, TooLarge, suggestion


@dataclass(frozen=True)
class Limits:
    file_size: int = 20_000_000  # bytes of one file
    formula_size: int = 2_000_000  # characters of one formula, its macros expanded
    nesting: int = 60  # depth of brackets, macros and definitions
    digits: int = 1_000_000  # digits of a power or a factorial
    degree: int = 10_000  # exponent of a symbol
    terms: int = 200_000  # terms of one formula's sums and products, or members of a range
    instances: int = 100_000  # instances of a claim's `for`
    states: int = 1_000_000  # states of a chain
    size: int = 5_000_000  # estimated terms of a symbolic result
    work: int = 20_000  # operations on polynomials in one attempt at a step of a paper


_current: ContextVar[Limits] = ContextVar("limits", default=Limits())  # noqa: B039 (frozen)


def current() -> Limits:
    return _current.get()


@contextmanager
def with_limits(**changes: int) -> Iterator[None]:
    """Run a block under other limits: `with with_limits(states=5_000_000): ...`."""
    names = [field.name for field in fields(Limits)]
    for name, value in changes.items():
        if name not in names:
            hint = suggestion(name, names) or f"; the limits are {', '.join(names)}"
            raise SymqueueError(f"there is no limit called {name}{hint}")
        if not isinstance(value, int) or value < 1:
            raise SymqueueError(f"the limit {name} must be a positive integer, not {value}")
    token = _current.set(replace(current(), **changes))
    try:
        yield
    finally:
        _current.reset(token)


@dataclass
class _Meter:
    allowed: int
    spent: int = 0


_meter: ContextVar[_Meter | None] = ContextVar("meter", default=None)


@contextmanager
def metered(share: float = 1) -> Iterator[None]:
    """Run a block that may spend a share of the limit on work, whatever a block around it may."""
    token = _meter.set(_Meter(int(current().work * share)))
    try:
        yield
    finally:
        _meter.reset(token)


def spend(work: int) -> None:
    """Count some work, if a block is metered, and refuse it once that block has had its share."""
    meter = _meter.get()
    if meter is not None:
        meter.spent += work
        if meter.spent > meter.allowed:
            limit = current().work
            raise OutOfWork(
                f"this step is over the work limit of {limit:,}; raise it with --limit work=N"
            )


def within(name: str, amount: float, what: str, advice: str = "") -> None:
    """Refuse `what` if `amount` is over the limit called `name`."""
    limit = getattr(current(), name)
    if amount > limit:
        ways_out = f"{advice}, or raise it" if advice else "raise it"
        raise TooLarge(
            f"{what} is over the {name} limit of {limit:,}; {ways_out} with --limit {name}=N"
        )
