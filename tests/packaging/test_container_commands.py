"""No image is built here. These run the commands that the container files give, on loopback."""

import json
import re
import subprocess
import sys

import yaml

from app.core.settings import Settings
from tests.support.api import ok
from tests.support.files import ROOT
from tests.support.processes import VITALFEW, free_port, running

DOCKERFILE = (ROOT / "Dockerfile").read_text()
COMPOSE = yaml.safe_load((ROOT / "compose.yaml").read_text())


def here(command, port):
    programs = {"vitalfew": VITALFEW, "python": sys.executable}
    return [
        programs[command[0]],
        *(word.replace("8000", str(port)).replace("0.0.0.0", "127.0.0.1") for word in command[1:]),
    ]


def instruction(name):
    return json.loads(re.search(rf"^{name} .*?(\[.*\])$", DOCKERFILE, re.MULTILINE)[1])


def test_the_images_command_and_health_check(tmp_path):
    port = free_port()

    def health():
        return subprocess.run(here(instruction("HEALTHCHECK"), port), capture_output=True).returncode

    assert health() != 0
    with running(here(instruction("CMD"), port), port=port, folder=tmp_path):
        assert health() == 0
    assert (tmp_path / "vitalfew.db").exists()


def test_the_command_of_compose(empty_url, tmp_path):
    port = free_port()
    command = here(COMPOSE["services"]["vitalfew"]["command"], port)
    with running(command, port=port, folder=tmp_path, VITALFEW_DATABASE_URL=empty_url) as server:
        assert ok(server.client.get("/api/v1/plants"))["total"] == 0


def test_compose_waits_for_the_shutdown_and_trusts_its_gateway():
    service = COMPOSE["services"]["vitalfew"]
    assert int(service["stop_grace_period"].removesuffix("s")) > Settings().shutdown_seconds
    [network] = COMPOSE["networks"]["default"]["ipam"]["config"]
    assert service["environment"]["VITALFEW_TRUSTED_PROXIES"] == network["gateway"]
