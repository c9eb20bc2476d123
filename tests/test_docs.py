"""The docs name everything that users can use, and their commands run."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from typing import get_args

import click
import pytest

import app.methods
from app.cli import main
from app.connections.events.schemas import EventType
from app.core.settings import Settings
from app.evidence.quality.schemas import FindingKind
from app.fmeca.records import KINDS
from app.fmeca.settings import StudySettings
from app.imports.fields import FIELDS
from app.imports.profile_schemas import Profile
from app.methods.rcm import PolicyType
from app.plants.method import Method
from tests.support.api import Plant, ok
from tests.support.files import ROOT
from tests.support.processes import VITALFEW, free_port, run_command, running, serving

README = ROOT / "README.md"
PAGES = sorted((ROOT / "docs").glob("*.md"))


def page(name):
    return (ROOT / "docs" / f"{name}.md").read_text(encoding="utf-8")


def commands(group=main, prefix="vitalfew"):
    for name, command in group.commands.items():
        if isinstance(command, click.Group):
            yield from commands(command, f"{prefix} {name}")
        else:
            yield f"{prefix} {name}"
            yield from (option for each in command.params if isinstance(each, click.Option) for option in each.opts)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("command-line", list(commands())),
        ("operations", [f"VITALFEW_{name.upper()}" for name in Settings.model_fields]),
        ("method", list(Method.model_fields)),
        ("importing", [*Profile.model_fields, *(field for fields in FIELDS.values() for field in fields)]),
        ("studies", list(StudySettings.model_fields)),
        ("connections", get_args(EventType)),
        ("data-quality", get_args(FindingKind)),
        ("python", app.methods.__all__),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_every_name_is_documented(name, words):
    assert [word for word in words if f"`{word}" not in page(name)] == []


def test_every_route_is_documented(api):
    paths = [re.sub(r"^/api/v1(/plants/{plant}(?=/))?", "", path) for path in ok(api.get("/openapi.json"))["paths"]]
    paths = [re.sub(r"^/studies/{study_id}(?=/)", "", path) for path in paths]
    paths = [re.sub(rf"^/({'|'.join(KINDS)})(?=/{{record_id}}$)", "/KIND", path) for path in paths]
    assert [
        path
        for path in paths
        if f"`{path}`"
        not in "".join(map(page, ("api", "studies", "safety", "evidence", "coding", "plan", "people", "connections")))
    ] == []


@pytest.mark.parametrize("path", [README, ROOT / "CONTRIBUTING.md", *PAGES], ids=lambda path: path.stem)
def test_links_lead_somewhere(path):
    for name, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", path.read_text(encoding="utf-8")):
        target = path.parent / name if name else path
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.+)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_the_readme_lists_every_page():
    readme = README.read_text(encoding="utf-8")
    assert [path.name for path in PAGES if f"](docs/{path.name}) |" not in readme] == []


def test_the_readme_shows_what_the_command_prints():
    file, shown = re.search(
        r"vitalfew rank (\S+)\n```\s+```text\n(.*?)\n\.\.\.", README.read_text(encoding="utf-8"), re.DOTALL
    ).groups()
    assert shown in run_command("rank", ROOT / file).stdout


def test_the_glossary_explains_every_policy():
    terms = [row.split("|")[1].lower().replace("-", " ") for row in page("glossary").splitlines() if row[:1] == "|"]
    policies = [policy.replace("_", " ") for policy in get_args(PolicyType)]
    assert [policy for policy in policies if not any(policy in term for term in terms)] == []


@pytest.mark.skipif(not (shutil.which("bash") and shutil.which("curl")), reason="needs bash and curl")
def test_the_commands_in_the_docs(empty_url, tmp_path):
    with serving(empty_url, tmp_path) as server:
        environment = os.environ | {
            "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
            "URL": f"http://127.0.0.1:{server.port}",
            "TOKEN": server.client.headers["Authorization"].split()[1],
            "VITALFEW_DATABASE_URL": empty_url,
            "no_proxy": "127.0.0.1",
        }
        for text in (
            page("api") + page("studies") + page("safety") + page("evidence"),
            page("importing"),
            page("cmms"),
        ):
            script = "\n".join(re.findall(r"```bash\n(.*?)```", text, re.DOTALL))
            result = subprocess.run(["bash", "-ec", script], cwd=ROOT, env=environment, capture_output=True, text=True)
            assert result.returncode == 0, result.stdout[-2000:] + result.stderr
        assert Plant(server.client, "cement").items("/maintenance-plan")[0]["interval_days"] == 30
        year = {"from": "2024-01-01", "to": "2024-12-31"}
        assert Plant(server.client, "cement").items("/ranking")[0]["rpn"] == 150
        assert Plant(server.client, "sap").totals(**year) == {"N1-RM1": [1, 2.5, 1200.5], "N1-KL1": [1, 9, 18450]}
        assert Plant(server.client, "maximo").totals(**year) == {"11430": [1, 0, 1200.5], "11450": [1, 0, 640]}


def test_the_push_example_outlasts_a_server_that_is_down(tmp_path, monkeypatch):
    def vitalfew(*arguments):
        return run_command(*arguments).stdout

    monkeypatch.chdir(tmp_path)
    examples, port = ROOT / "docs" / "examples", free_port()
    vitalfew("import", examples / "maximo-page.json", "--plant", "p", "--create-plant")
    environment = os.environ | {"TOKEN": vitalfew("token", "create", "--name", "n", "--role", "integrator").strip()}
    command = [
        sys.executable,
        examples / "push.py",
        f"http://127.0.0.1:{port}/api/v1/plants/p",
        examples / "failures.json",
    ]
    with subprocess.Popen(
        command, env=environment, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as pusher:
        assert pusher.stderr.readline().startswith("No answer")
        with running([VITALFEW, "serve", "--port", str(port)], port=port, folder=tmp_path, may_fork=True):
            assert '"created":1' in pusher.communicate(timeout=200)[0]
