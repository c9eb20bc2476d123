"""The installed command, in real processes."""

import os
import re
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path
from types import SimpleNamespace

import httpx

from tests.support.api import bearer

VITALFEW = shutil.which("vitalfew", path=Path(sys.executable).parent)
_START_SECONDS = 90


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


@contextmanager
def running(command, *, port, folder, **environment):
    """Start a server and wait until it is ready. Its client carries the token that it printed, if any."""
    output, log = folder / f"{port}.out", folder / f"{port}.log"
    with output.open("w") as stdout, log.open("w") as stderr:
        process = subprocess.Popen(command, cwd=folder, env=os.environ | environment, stdout=stdout, stderr=stderr)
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
    return running(command, port=port, folder=folder, VITALFEW_DATABASE_URL=url, **environment)


def _wait_until_ready(client, process, log):
    deadline = time.monotonic() + _START_SECONDS
    while time.monotonic() < deadline and process.poll() is None:
        with suppress(httpx.TransportError):
            if client.get("/readyz").is_success:
                return
        time.sleep(0.1)
    raise AssertionError(f"The server did not start:\n{log.read_text(encoding='utf-8')}")
