"""Runs the worker processes: a few at a time, each with a deadline and a cap on memory."""

import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections import OrderedDict
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from hashlib import sha256
from itertools import takewhile
from typing import Any

from app.core.errors import UnavailableError
from app.core.settings import Settings

# Each holds one of the server's threads while it waits, and those must not run out.
_MOST_WAITING = 8
_CACHED_SOLUTIONS, _LARGEST_CACHED = 128, 2**20
# Whether a hard tree is solved in time depends on the load, so it is tried again, but not for every request.
_UNFINISHED_SECONDS = 300
# A worker that has had a long job holds much memory.
_LIGHT_JOB_SECONDS = 1
_BUSY = "Other fault trees are being solved. Try again shortly."
Parts = dict[str, Any]


class Solver:
    def __init__(self, settings: Settings) -> None:
        self.seconds, self.megabytes = settings.tree_seconds, settings.tree_memory_mb
        self._running = threading.Semaphore(settings.tree_workers)
        self._admitted = threading.Semaphore(settings.tree_workers + _MOST_WAITING)
        self._lock, self._is_closed = threading.Lock(), False
        self._idle: list[subprocess.Popen[bytes]] = []
        self._busy: set[subprocess.Popen[bytes]] = set()
        self._cache: OrderedDict[bytes, tuple[float, list[bytes]]] = OrderedDict()

    def solve(self, job: Mapping[str, Any]) -> Parts:
        """The parts of the solution that were reached. The same job always has the same solution, so they are kept."""
        key = sha256(json.dumps(job).encode()).digest()
        if (lines := self._known(key)) is None:
            with self._worker_slot():
                if (lines := self._known(key)) is None:
                    self._cache_solution(key, lines := self._run_in_worker(job))
        return {name: value for line in lines for name, value in json.loads(line).items()}

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            for worker in self._busy:
                worker.kill()
            while self._idle:
                _end(self._idle.pop())

    def _known(self, key: bytes) -> list[bytes] | None:
        with self._lock:
            if key not in self._cache or self._cache[key][0] < time.monotonic():
                return None
            self._cache.move_to_end(key)
            return self._cache[key][1]

    def _cache_solution(self, key: bytes, lines: list[bytes]) -> None:
        with self._lock:
            if sum(map(len, lines)) <= _LARGEST_CACHED:
                self._cache[key] = (float("inf") if _is_whole(lines) else time.monotonic() + _UNFINISHED_SECONDS, lines)
            if len(self._cache) > _CACHED_SOLUTIONS:
                self._cache.popitem(last=False)

    @contextmanager
    def _worker_slot(self) -> Iterator[None]:
        with ExitStack() as held:
            for semaphore, seconds in ((self._admitted, 0.0), (self._running, self.seconds)):
                if not semaphore.acquire(timeout=seconds):
                    raise UnavailableError(_BUSY)
                held.callback(semaphore.release)
            yield

    def _run_in_worker(self, job: Mapping[str, Any]) -> list[bytes]:
        worker, started, lines = self._worker(), time.monotonic(), list[bytes]()
        is_overdue = threading.Event()

        def end_overdue() -> None:
            is_overdue.set()
            worker.kill()

        deadline = threading.Timer(self.seconds, end_overdue)
        deadline.start()
        with tempfile.TemporaryDirectory(prefix="vitalfew-", ignore_cleanup_errors=True) as folder:
            with suppress(OSError):
                if worker.stdin and worker.stdout:
                    worker.stdin.write(json.dumps({**job, "folder": folder, "seconds": self.seconds}).encode() + b"\n")
                    worker.stdin.flush()
                    lines += takewhile(lambda line: line.rstrip(b"\r\n") and line.endswith(b"\n"), worker.stdout)
            deadline.cancel()
            with self._lock:
                self._busy.discard(worker)
                if _is_whole(lines) and time.monotonic() - started < min(_LIGHT_JOB_SECONDS, self.seconds):
                    self._idle.append(worker)
                    return lines
            # On Windows a process that is killed ends with the same status as one that has failed.
            is_killed = self._is_closed or is_overdue.is_set()
            if not _is_whole(lines) and not is_killed and _has_failed(worker):
                raise UnavailableError("The solver of fault trees stopped with an error. The server's log has it.")
            _end(worker)
        return lines

    def _worker(self) -> "subprocess.Popen[bytes]":
        with self._lock:
            while self._idle and self._idle[-1].poll() is not None:
                _end(self._idle.pop())
            worker = self._idle.pop() if self._idle else self._start_worker()
            self._busy.add(worker)
            return worker

    def _start_worker(self) -> "subprocess.Popen[bytes]":
        command = [sys.executable, "-P", "-m", f"{__package__}.worker", str(self.megabytes)]
        # Every thread and arena reserves addresses, which count against the cap.
        environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "MALLOC_ARENA_MAX": "1"}
        return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment)


def _is_whole(lines: list[bytes]) -> bool:
    return bool(lines) and b"is_whole" in lines[-1]


def _has_failed(worker: "subprocess.Popen[bytes]") -> bool:
    """By a fault or a full disk, which say nothing of the tree. A lack of memory ends it by a signal, or not at all."""
    with suppress(subprocess.TimeoutExpired):
        worker.wait(0.5)
    own_status = worker.poll()
    _end(worker)
    return own_status == 1


def _end(worker: "subprocess.Popen[bytes]") -> None:
    with suppress(OSError), worker:
        worker.kill()
