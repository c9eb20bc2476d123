import subprocess
import sys

import pytest

from app.core.errors import UnavailableError
from app.core.settings import Settings
from app.safety.trees.solver import Solver


def solver_running(code):
    """Its worker ends as on Windows, where a process that is killed has the status 1."""
    prelude = (
        "import os, signal, sys, time; signal.signal(signal.SIGTERM, lambda *_: os._exit(1)); sys.stdin.readline()"
    )

    def start():
        worker = subprocess.Popen(
            [sys.executable, "-c", f"{prelude}; {code}"], stdin=subprocess.PIPE, stdout=subprocess.PIPE
        )
        worker.kill = worker.terminate
        return worker

    solver = Solver(Settings())
    solver._start_worker = start
    return solver


def test_a_worker_that_we_end_for_want_of_memory_has_not_crashed():
    solver = solver_running("""print('{"probability": 0.5}\\n', flush=True); time.sleep(60)""")
    assert solver.solve({}) == {"probability": 0.5}


def test_a_worker_that_fails_by_itself_has():
    with pytest.raises(UnavailableError, match="stopped with an error"):
        solver_running("os._exit(1)").solve({})
