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
    work: int = 20_000  # operations on polynomials in one search, or one attempt at a paper's step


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
class Meter:
    """The work that a block may spend, and has spent. A soft meter counts without refusing."""

    allowed: int
    spent: int = 0
    is_soft: bool = False
    outer: "Meter | None" = None  # it is charged too

    @property
    def is_used_up(self) -> bool:
        return self.spent > self.allowed


_meter: ContextVar[Meter | None] = ContextVar("meter", default=None)


@contextmanager
def _counting_on(meter: Meter) -> Iterator[Meter]:
    token = _meter.set(meter)
    try:
        yield meter
    finally:
        _meter.reset(token)


@contextmanager
def metered(share: float = 1) -> Iterator[Meter]:
    """Run a block that may spend a share of the limit on work, whatever a block around it may."""
    with _counting_on(Meter(int(current().work * share))) as meter:
        yield meter


@contextmanager
def budgeted(share: float, is_soft: bool = False) -> Iterator[Meter]:
    """Run a block that may spend a share of the limit on work, out of what is left around it."""
    meter = Meter(int(current().work * share), is_soft=is_soft, outer=_meter.get())
    with _counting_on(meter):
        yield meter


def spend(work: int) -> None:
    """Count some work, if a block is metered, and refuse it once that block has had its share."""
    meter = _meter.get()
    while meter is not None:
        meter.spent += work
        if meter.spent > meter.allowed and not meter.is_soft:
            limit = current().work
            raise OutOfWork(
                f"this step is over the work limit of {limit:,}; raise it with --limit work=N"
            )
        meter = meter.outer


def within(name: str, amount: float, what: str, advice: str = "") -> None:
    """Refuse `what` if `amount` is over the limit called `name`."""
    limit = getattr(current(), name)
    if amount > limit:
        ways_out = f"{advice}, or raise it" if advice else "raise it"
        raise TooLarge(
            f"{what} is over the {name} limit of {limit:,}; {ways_out} with --limit {name}=N"
        )
