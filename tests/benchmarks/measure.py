"""Whole processes, timed side by side in one run."""

import os
import statistics
import subprocess
import time
from typing import NamedTuple


class Run(NamedTuple):
    seconds: float
    peak_mb: float


def run_once(command, folder):
    for database in folder.glob("*.db*"):
        database.unlink()
    started = time.perf_counter()
    with (folder / "output.txt").open("w") as output:
        process = subprocess.Popen(command, cwd=folder, stdout=output, stderr=output)
        _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise SystemExit(f"{command} failed:\n{(folder / 'output.txt').read_text()}")
    return Run(time.perf_counter() - started, usage.ru_maxrss / 1024)


def side_by_side(commands, folder, *, rounds):
    """Commands take turns, so that a busy spell slows all alike. The first round only warms the caches."""
    runs = [{name: run_once(command, folder) for name, command in commands.items()} for _ in range(rounds + 1)][1:]
    return {
        name: Run(statistics.median(each[name].seconds for each in runs), max(each[name].peak_mb for each in runs))
        for name in commands
    }
