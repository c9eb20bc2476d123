import json

from tests.support.api import Plant, ok, refused
from tests.support.files import ROOT
from tests.support.processes import VITALFEW, free_port, running, serving


def test_only_the_first_start_prints_a_token_and_requests_are_logged(empty_url, tmp_path):
    with serving(empty_url, tmp_path) as first:
        plant = Plant.create(first.client)
        answer = first.client.get(plant.url, headers={"X-Request-ID": "trace-7"})
    assert answer.headers["x-request-id"] == "trace-7"
    entries = [json.loads(line) for line in first.log.read_text().splitlines()]
    [entry] = [each for each in entries if each["request_id"] == "trace-7"]
    assert (entry["path"], entry["status"], entry["token"]) == (plant.url, 200, "First admin")
    assert "vf_" not in first.log.read_text()

    with serving(empty_url, tmp_path, "--workers", "2") as second:
        assert second.output.read_text() == ""
        refused(second.client.get(plant.url), 401)
        ok(second.client.get(plant.url, headers=first.client.headers))


def test_the_demo_keeps_to_its_own_database_and_removes_it(tmp_path):
    port, scratch = free_port(), tmp_path / "scratch"
    scratch.mkdir()
    environment = {"TMPDIR": str(scratch), "VITALFEW_DATABASE_URL": "sqlite:///real.db"}
    with running([VITALFEW, "demo", "--port", str(port)], port=port, folder=tmp_path, **environment) as demo:
        printed = demo.output.read_text(encoding="utf-8")
        assert "Rotary kiln" in printed
        assert str(ROOT / "seed" / "raw-export.csv") in printed
        assert Plant(demo.client, "sample").items("/worklist")[0]["action"] == "open_fmeca"
        assert list(scratch.iterdir())
    assert list(scratch.iterdir()) == list(tmp_path.glob("*.db")) == []
