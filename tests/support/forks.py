"""The command in a process of its own, forked from one that has loaded the libraries, which saves seconds each time."""

import multiprocessing
import os
import signal
import subprocess

CAN_FORK = "forkserver" in multiprocessing.get_all_start_methods()
_LOADED = ["app.cli", "app.main", "uvicorn", "scipy.stats", "scipy.optimize", "sklearn.linear_model", __name__]


class Forked:
    """As much of `subprocess.Popen` as the tests use."""

    def __init__(self, arguments, *, cwd, env, stdout, stderr):
        context = multiprocessing.get_context("forkserver")
        context.set_forkserver_preload(_LOADED)
        self._process = context.Process(target=_run, args=(list(map(str, arguments)), cwd, env, stdout, stderr))
        self._process.start()
        self.pid = self._process.pid

    def poll(self):
        return self._process.exitcode

    returncode = property(poll)

    def wait(self, timeout=None):
        self._process.join(timeout)
        if self.poll() is None:
            raise subprocess.TimeoutExpired("vitalfew", timeout)
        return self.poll()

    def send_signal(self, number):
        if self.poll() is None:
            os.kill(self.pid, number)

    def terminate(self):
        self.send_signal(signal.SIGTERM)

    def kill(self):
        self.send_signal(signal.SIGKILL)


def _run(arguments, cwd, env, stdout, stderr):
    from app.cli import main

    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(env)
    for number, path in ((1, stdout), (2, stderr)):
        os.dup2(os.open(path, os.O_WRONLY | os.O_APPEND), number)
    main(arguments, prog_name="vitalfew")
