"""Jobs on processes and on a Dask cluster that the tests start on the loopback interface."""

import multiprocessing
import operator
import os
import re
import signal
import subprocess
import sys
from concurrent.futures import Future
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import pytest

import symqueue as sq
from symqueue import limits
from symqueue import parallel as workers
from symqueue.checking.claims import Claim
from symqueue.checking.verdicts import check_claims
from symqueue.formula.evaluation.namespace import Namespace
from symqueue.formula.source import Source
from symqueue.parallel import run_all, with_workers


@pytest.mark.parametrize("jobs", [1, 2])
def test_outcomes_come_in_order(jobs):
    with with_workers(jobs):
        assert run_all(operator.neg, range(20)) == [-n for n in range(20)]
        assert run_all(operator.neg, []) == []


def test_jobs_run_elsewhere_and_may_have_jobs_of_their_own():
    with with_workers(2):
        assert os.getpid() not in run_all(operator.call, [os.getpid] * 2)
        assert run_all(partial(run_all, abs), [[-1, -2], [-3, -4]]) == [[1, 2], [3, 4]]


def test_limits_and_errors_cross_to_the_workers_and_back():
    job = partial(limits.within, "states", what="this")
    with with_workers(2):
        assert run_all(job, [1, 8]) == [None, None]
        with limits.with_limits(states=7), pytest.raises(sq.SymqueueError, match="limit of 7"):
            run_all(job, [1, 8])


def test_a_process_that_dies_gives_one_clear_error():
    with pytest.raises(sq.SymqueueError, match="worker process died"), with_workers(2):
        run_all(os._exit, [1, 1])


@pytest.mark.parametrize("options", [{"jobs": 0}, {"jobs": 2, "scheduler": "unused"}])
def test_bad_options(options):
    with pytest.raises(sq.SymqueueError, match="jobs"), with_workers(**options):
        pytest.fail("the block ran")


def test_a_scheduler_without_dask(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(sq.SymqueueError, match="needs Dask"), with_workers(scheduler="unused"):
        run_all(abs, [1, 2])


def test_a_scheduler_that_does_not_answer(monkeypatch):
    def client(address, **_):
        raise OSError("timed out")

    fake = SimpleNamespace(Client=client, KilledWorker=RuntimeError)
    monkeypatch.setitem(sys.modules, "distributed", fake)
    with pytest.raises(sq.SymqueueError, match="answers at unused"), with_workers(1, "unused"):
        run_all(abs, [1, 2])


def test_a_cluster_without_workers(monkeypatch):
    waiting = SimpleNamespace(submit=lambda *_: Future())
    client = SimpleNamespace(close=list, nthreads=dict, get_executor=lambda pure: waiting)
    fake = SimpleNamespace(Client=lambda *_, **__: client, KilledWorker=RuntimeError)
    monkeypatch.setitem(sys.modules, "distributed", fake)
    monkeypatch.setattr(workers, "_QUIET_SECONDS", 0)
    monkeypatch.setattr(workers, "_DESERTED_SECONDS", 0)
    with pytest.raises(sq.SymqueueError, match="has no workers"), with_workers(1, "unused"):
        run_all(abs, [1, 2])


UNGUARDED = """
import multiprocessing, sys
from symqueue.parallel import run_all, with_workers

multiprocessing.set_start_method(sys.argv[1], force=True)
with with_workers(2):
    run_all(abs, [1, 2])
"""


@pytest.mark.parametrize("method", sorted({*multiprocessing.get_all_start_methods()} - {"fork"}))
def test_a_missing_main_guard_is_named(tmp_path, method):
    (script := tmp_path / "unguarded.py").write_text(UNGUARDED)
    done = subprocess.run([sys.executable, script, method], capture_output=True, text=True)
    assert re.search(r"SymqueueError: .*main guard, if __name__", done.stderr)


def test_a_hint_is_the_same_from_another_process():
    claims = [Claim(Source(f"x + x = {n}*x"), expect="refuted") for n in (3, 4)]
    here = [result.hint for result in check_claims(claims, Namespace())]
    with with_workers(2):
        assert [result.hint for result in check_claims(claims, Namespace())] == here
    assert all(here)


def test_progress_goes_to_standard_error_and_is_wiped(monkeypatch, capsys):
    monkeypatch.setattr(workers, "_QUIET_SECONDS", 0)
    run_all(abs, [1, 2], "points")
    assert capsys.readouterr().err == ""
    with with_workers(progress=True):
        run_all(abs, [1, 2], "points")
    out, err = capsys.readouterr()
    assert (out, err) == ("", f"\rpoints: 1 of 2\rpoints: 2 of 2\r{' ' * 14}\r")


INTERRUPTED = """
import multiprocessing, os, time
from symqueue.parallel import run_all, with_workers

def job(_):
    os.write(1, b"started\\n")
    time.sleep(600)

if __name__ == "__main__":
    try:
        with with_workers(2):
            run_all(job, range(8))
    except KeyboardInterrupt:
        print("left:", len(multiprocessing.active_children()))
"""


@pytest.mark.skipif(os.name != "posix", reason="needs process groups")
def test_ctrl_c_ends_the_running_jobs_quietly(tmp_path):
    (script := tmp_path / "interrupted.py").write_text(INTERRUPTED)
    with subprocess.Popen(
        [sys.executable, script],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert [process.stdout.readline() for _ in range(2)] == ["started\n"] * 2
        os.killpg(process.pid, signal.SIGINT)
        assert process.communicate(timeout=60) == ("left: 0\n", "")


def blocking_in_symbols():
    return sq.check("blocking(1) = 1 - E(Y_1)*mu_1/lambda_1", sq.Overflow([1, 1], 2)).verdict


def test_interpolation_on_processes():
    with with_workers(2):
        assert blocking_in_symbols() == "proved"


def test_a_cluster_carries_on_when_a_worker_dies(tmp_path):
    distributed = pytest.importorskip("distributed")

    def die_once(n, mark=str(tmp_path / "died")):
        if n == 3 and not Path(mark).exists():
            Path(mark).touch()
            os._exit(1)
        return n * n

    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
            worker_dashboard_address="127.0.0.1:0",
            local_directory=str(tmp_path),
        ) as cluster,
        with_workers(scheduler=cluster.scheduler_address),
    ):
        assert blocking_in_symbols() == "proved"
        assert run_all(die_once, range(6)) == [0, 1, 4, 9, 16, 25]
    assert (tmp_path / "died").exists()
