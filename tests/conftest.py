import gc
import os

import pytest
from hypothesis import HealthCheck, settings

from symqueue.cli import main

gc.set_threshold(100_000)  # as the command line does
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def run(capsys):
    """Run the command line; returns its exit status, standard output and standard error."""

    def command(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        captured = capsys.readouterr()
        return stop.value.code or 0, captured.out, captured.err

    return command


@pytest.fixture
def effort():
    """How many times longer than usual the seeded campaigns run: SYMQUEUE_EFFORT, or 1."""
    return int(os.environ.get("SYMQUEUE_EFFORT", "1"))
