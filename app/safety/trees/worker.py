"""Solves trees that come on standard input, a line of JSON each, until that is closed.

It is a process of its own because oxidd cannot be interrupted, and aborts when an allocation fails. It writes each part
of a solution as soon as it has it, so whatever was reached before the deadline is kept. An empty line ends a solution.
"""

import json
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice, takewhile
from pathlib import Path
from typing import Any

from app.methods.fault_trees.solution import Solution

_ORPHAN_SECONDS = 10
# Ten thousand sets of thousands of events each would fill the server's memory.
_MOST_LISTED_EVENTS = 200_000


def main() -> None:
    # Ctrl+C in a terminal reaches every process of the server, which then ends this one itself.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform != "win32":
        import resource

        # The service must go on answering, also on one core.
        os.nice(5)
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(resource.RLIMIT_AS, (int(sys.argv[1]) * 2**20,) * 2)
    for line in sys.stdin:
        job = json.loads(line)
        _end_after(int(job["seconds"]) + _ORPHAN_SECONDS)
        with suppress(MemoryError):
            for part in _parts(job):
                print(json.dumps(part), flush=True)
        _end_after(0)
        print(flush=True)


def _end_after(seconds: int) -> None:
    """For when the server has died, and so cannot end this process."""
    if sys.platform != "win32":
        signal.alarm(seconds)


def _parts(job: dict[str, Any]) -> Iterator[dict[str, Any]]:
    solution = Solution(job["probabilities"], job["gates"], folder=Path(job["folder"]))
    yield {"probability": solution.probabilities.of_top}
    if not job["only_probability"]:
        yield {"sensitivities": list(solution.probabilities.sensitivities().items())}
        cut_sets = solution.cut_sets
        yield {"count": cut_sets.count()}
        yield {"single_points": list(takewhile(lambda each: len(each) == 1, cut_sets.by_order()))}
        listed = cut_sets.by_order() if job["order_by"] == "order" else cut_sets.by_probability()
        yield {"cut_sets": _first(listed, job["limit"])}
        yield {"by_order": cut_sets.count_by_order()}
        yield {"likeliest": [(event, cut_sets.likeliest_with(event)) for event in job["watched"]]}
    yield {"is_whole": True}


def _first(cut_sets: Iterator[list[int]], limit: int) -> list[list[int]]:
    found, events = [], 0
    for each in islice(cut_sets, limit):
        if (events := events + len(each)) > _MOST_LISTED_EVENTS:
            break
        found.append(each)
    return found


if __name__ == "__main__":
    main()
