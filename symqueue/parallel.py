"""Independent jobs, run here or through a `concurrent.futures` executor."""

import os
import signal
import sys
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future, wait
from contextlib import ExitStack, closing, contextmanager
from contextvars import Context, ContextVar
from dataclasses import asdict
from functools import cached_property
from typing import Any, TypeVar

from symqueue import limits
from symqueue.errors import SymqueueError

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

_QUIET_SECONDS = 1.0  # shorter work shows no progress
_CONNECT_SECONDS = 10
_DESERTED_SECONDS = 20  # a cluster may have no workers for so long, while it starts some


class _Workers:
    """Processes start, or a cluster is called, only when there is work for them."""

    def __init__(self, jobs: int, scheduler: str | None, stack: ExitStack) -> None:
        self.jobs, self.scheduler, self.stack = jobs, scheduler, stack
        self.failures: tuple[type[BaseException], ...] = (BrokenExecutor, CancelledError)
        self.has_workers: Callable[[], bool] = lambda: True

    @cached_property
    def executor(self) -> Executor:
        return self._cluster() if self.scheduler else self._pool()

    def _pool(self) -> Executor:
        from concurrent.futures import ProcessPoolExecutor
        from multiprocessing import get_start_method

        # Ctrl-C reaches every process of the terminal. Only this one answers it.
        pool = ProcessPoolExecutor(
            self.jobs, initializer=signal.signal, initargs=(signal.SIGINT, signal.SIG_IGN)
        )

        def stop(error: object, *_: object) -> None:
            if error:  # Python before 3.14 has no public way to end a running job
                for process in list((pool._processes or {}).values()):
                    process.terminate()
            pool.shutdown(cancel_futures=True)

        self.stack.push(stop)
        if (method := get_start_method()) != "fork":
            try:
                pool.submit(os.getpid).result()
            except (BrokenExecutor, EOFError, ConnectionError) as error:
                raise SymqueueError(
                    f'the worker processes did not start. With the start method "{method}" each '
                    "imports the main script, which must be a file that keeps its work under the "
                    'main guard, if __name__ == "__main__":'
                ) from error
        return pool

    def _cluster(self) -> Executor:
        try:
            from distributed import Client, KilledWorker
        except ImportError:
            raise SymqueueError("a scheduler needs Dask: pip install 'symqueue[dask]'") from None
        try:
            client = Client(self.scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise SymqueueError(f"no Dask scheduler answers at {self.scheduler}: {error}") from None
        self.stack.callback(client.close)
        self.failures += (KilledWorker,)
        self.has_workers = lambda: bool(client.nthreads())
        return client.get_executor(pure=False)

    def _outcome(self, future: Future[Outcome]) -> Outcome:
        """Wait for a job, for as long as there is a worker that may come to run it."""
        last_seen = time.monotonic()
        while not wait([future], _QUIET_SECONDS).done and not future.cancelled():
            if self.has_workers():
                last_seen = time.monotonic()
            elif time.monotonic() - last_seen >= _DESERTED_SECONDS:
                raise SymqueueError(
                    f"the Dask cluster at {self.scheduler} has no workers; start some with: "
                    f"dask worker {self.scheduler}"
                )
        return future.result()

    def map(self, job: Callable[[Item], Outcome], items: list[Item]) -> Iterator[Outcome]:
        bounds = asdict(limits.current())
        futures = []
        try:
            for item in items:
                futures.append(self.executor.submit(_run_apart, job, item, bounds))
            for future in futures:
                yield self._outcome(future)
        except self.failures as error:
            raise SymqueueError(
                "a worker process died, perhaps for lack of memory; try fewer jobs"
            ) from error
        finally:
            for future in futures if self.scheduler else ():
                future.cancel()


_workers: ContextVar[_Workers | None] = ContextVar("workers", default=None)
_progress: ContextVar[bool] = ContextVar("progress", default=False)


def _run_apart(job: Callable[[Item], Outcome], item: Item, bounds: dict[str, int]) -> Outcome:
    """Run a job under its caller's limits, and without the workers that a fork inherits."""

    def run() -> Outcome:
        with limits.with_limits(**bounds):
            return job(item)

    return Context().run(run)


@contextmanager
def _setting(variable: ContextVar[Any], value: object) -> Iterator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


@contextmanager
def with_workers(
    jobs: int = 1, scheduler: str | None = None, progress: bool = False
) -> Iterator[None]:
    """Run the independent jobs of a block on `jobs` processes, or on a Dask cluster.

    With `progress`, work that takes over a second counts its jobs on standard error.
    """
    if not isinstance(jobs, int) or jobs < 1:
        raise SymqueueError(f"the number of jobs must be a positive integer, not {jobs!r}")
    if scheduler and jobs > 1:
        raise SymqueueError("give a number of jobs or a scheduler, not both")
    with ExitStack() as stack:
        workers = _Workers(jobs, scheduler, stack) if scheduler or jobs > 1 else None
        with _setting(_workers, workers), _setting(_progress, progress):
            yield


def _counted(outcomes: Iterator[Outcome], count: int, description: str) -> list[Outcome]:
    done, start, line = [], time.monotonic(), ""
    try:
        for outcome in outcomes:
            done.append(outcome)
            if time.monotonic() - start >= _QUIET_SECONDS:
                line = f"{description}: {len(done):,} of {count:,}"
                print(f"\r{line}", end="", file=sys.stderr, flush=True)
    finally:
        if line:
            print(f"\r{' ' * len(line)}\r", end="", file=sys.stderr, flush=True)
    return done


def run_all(
    job: Callable[[Item], Outcome], items: Iterable[Item], description: str = ""
) -> list[Outcome]:
    """The outcomes in order. The job and the items must be picklable."""
    listed, workers = list(items), _workers.get()
    outcomes: Any = (
        workers.map(job, listed) if workers and len(listed) > 1 else (job(x) for x in listed)
    )
    return _gathered(outcomes, len(listed), description)


def in_turn(
    job: Callable[[Item], Outcome], items: Iterable[Item], description: str = ""
) -> list[Outcome]:
    """The outcomes of jobs that depend on each other, and so run here, one after the other."""
    listed = list(items)
    return _gathered((job(item) for item in listed), len(listed), description)


def _gathered(
    outcomes: Generator[Outcome, None, None], count: int, description: str
) -> list[Outcome]:
    with closing(outcomes):
        if _progress.get() and description:
            return _counted(outcomes, count, description)
        return list(outcomes)
