"""The installed command, in real processes."""

import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path
from types import SimpleNamespace

import httpx

from tests.support.api import bearer
from tests.support.forks import CAN_FORK, Forked

VITALFEW = shutil.which("vitalfew", path=Path(sys.executable).parent)
_START_SECONDS = 90


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


@contextmanager
def running(command, *, port, folder, may_fork=False, **environment):
    """Start a server and wait until it is ready. Its client carries the token that it printed, if any."""
    output, log = folder / f"{port}.out", folder / f"{port}.log"
    process = _start(command, folder, output, log, environment, may_fork=may_fork)
    try:
        with httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=120, trust_env=False) as client:
            _wait_until_ready(client, process, log)
            if token := re.search(r"vf_[\w-]+", output.read_text(encoding="utf-8")):
                client.headers.update(bearer(token[0]))
            yield SimpleNamespace(client=client, process=process, output=output, log=log, port=port)
    finally:
        process.terminate()
        try:
            process.wait(timeout=30)
        finally:
            process.kill()


def serving(url, folder, *options, **environment):
    port = free_port()
    command = [VITALFEW, "serve", "--port", str(port), *options]
    # Workers need a fresh interpreter, and so does a benchmark that measures memory.
    may_fork = not options and "PYTEST_CURRENT_TEST" in os.environ
    return running(command, port=port, folder=folder, may_fork=may_fork, VITALFEW_DATABASE_URL=url, **environment)


def run_command(*arguments, check=True, **environment):
    """Run `vitalfew` to its end, in this folder."""
    with tempfile.TemporaryDirectory() as folder:
        files = Path(folder, "out"), Path(folder, "log")
        status = _start([VITALFEW, *arguments], Path.cwd(), *files, environment, may_fork=True).wait()
        result = subprocess.CompletedProcess(arguments, status, *(each.read_text(encoding="utf-8") for each in files))
    assert not (check and status), result.stderr
    return result


def _start(command, folder, output, log, environment, *, may_fork):
    with output.open("w") as stdout, log.open("w") as stderr:
        if may_fork and CAN_FORK:
            return Forked(command[1:], cwd=folder, env=os.environ | environment, stdout=output, stderr=log)
        return subprocess.Popen(command, cwd=folder, env=os.environ | environment, stdout=stdout, stderr=stderr)


def _wait_until_ready(client, process, log):
    deadline = time.monotonic() + _START_SECONDS
    while time.monotonic() < deadline and process.poll() is None:
        with suppress(httpx.TransportError):
            if client.get("/readyz").is_success:
                return
        time.sleep(0.02)
    raise AssertionError(f"The server did not start:\n{log.read_text(encoding='utf-8')}")
