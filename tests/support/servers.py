"""Other people's servers, each started by a test on loopback."""

import os
import shutil
import socket
import subprocess
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

from tests.support.api import eventually


def program(name):
    if found := shutil.which(name, path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin"):
        return found
    return pytest.skip(f"needs {name}")


def node_packages(name):
    """The folder whose node_modules has this package."""
    folder = os.environ.get("TEST_NODE_PACKAGES")
    if not (folder and Path(folder, "node_modules", name).is_dir()):
        pytest.skip(f"needs the npm package {name}: install it in a folder, and set TEST_NODE_PACKAGES to that")
    return Path(folder)


@contextmanager
def listening(command, *, port, log, **options):
    def is_up():
        assert process.poll() is None, log.read_text()
        with suppress(OSError), socket.create_connection(("127.0.0.1", port), timeout=1):
            return True

    with log.open("w") as output:
        process = subprocess.Popen(list(map(str, command)), stdout=output, stderr=output, **options)
    try:
        eventually(is_up, seconds=60)
        yield process
    finally:
        process.terminate()
        process.wait(timeout=30)
