"""Installs the project as users do. Slow, so `.ci/run` names this file and `make test` leaves it out."""

import json
import re
import shlex
import shutil
import subprocess
import sys

import pytest

from tests.support.analyses import assert_example, calculate, tree
from tests.support.api import Plant, ok, pick
from tests.support.files import INPUTS, ROOT
from tests.support.processes import free_port, running


def run(*command, **options):
    result = subprocess.run(command, capture_output=True, text=True, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def from_a_wheel(folder):
    run(sys.executable, "-m", "build", "--outdir", folder, ROOT)
    return ["--constraint", ROOT / "constraints.txt", *folder.glob("*.whl")]


def from_git(_):
    return ["--constraint", ROOT / "constraints.txt", f"git+{ROOT.as_uri()}"]


def as_the_dockerfile_does(folder):
    source = folder / "source"
    source.mkdir()
    for name in re.findall(r"^!(.+)", (ROOT / ".dockerignore").read_text(), re.MULTILINE):
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, source / name)
    arguments = re.search(r"^RUN pip install (.+)", (ROOT / "Dockerfile").read_text(), re.MULTILINE)[1]
    return shlex.split(arguments.replace("/source", str(source)))


@pytest.mark.parametrize("pip_arguments", [from_a_wheel, from_git, as_the_dockerfile_does])
def test_rank_and_demo_run_outside_the_checkout(pip_arguments, tmp_path):
    run(sys.executable, "-m", "venv", tmp_path / "venv")
    run(tmp_path / "venv/bin/pip", "install", *pip_arguments(tmp_path))
    vitalfew, port = tmp_path / "venv/bin/vitalfew", free_port()

    ranking = json.loads(run(vitalfew, "rank", INPUTS / "third-sheet.xlsx", "--format", "json", cwd=tmp_path))
    assert pick(ranking["items"], "code", "failures") == [("CR-2", 3), ("P-1", 2), ("F-3", 1)]
    with running([vitalfew, "demo", "--port", str(port)], port=port, folder=tmp_path) as demo:
        assert Plant(demo.client, "shop").items("/ranking")[0]["rpn"] == 100
        assert demo.client.get("/static-offline-docs/swagger-ui-bundle.js").is_success
        assert [demo.client.get(each).status_code for each in ("/sign-in", "/static/plotly.js")] == [200, 200]
        assert demo.client.get("/api/v1/calculations/testability/schema").is_success
        assert_example(demo.client, "weibull")
        assert ok(calculate(demo.client, "fault-tree", tree({"top": "and a b"}, a=0.5, b=0.5)))["probability"] == 0.25
        assert Plant(demo.client, "sample").items("/forecast")[0]["loss"]["expected"] > 0
