"""5,485 real work orders of five mining excavators (Hodkiewicz and Ho, 2016)."""

import json

from tests.support.api import Plant, assert_items, counts, ok
from tests.support.files import EXAMPLES, public_log, read_json
from tests.support.processes import run_command, serving

PROFILE = EXAMPLES / "excavators" / "profile.json"
EXPECTED = read_json(EXAMPLES / "excavators" / "expected.json")
WINDOW = EXPECTED["window"]


def test_from_the_command_line():
    def rank(*options):
        options = ("--profile", PROFILE, "--from", WINDOW["from"], "--to", WINDOW["to"], *options)
        return run_command("rank", public_log("excavators-cleaned.csv"), *options).stdout

    assert_items(json.loads(rank("--format", "json"))["items"], EXPECTED["units"])
    assert_items(json.loads(rank("--format", "json", "--parent", "D"))["items"], EXPECTED["by_parent"]["D"])
    assert "Nodes of D/Engine," in rank()


def test_through_a_live_server(empty_url, tmp_path):
    content = public_log("excavators-cleaned.csv").read_bytes()
    with serving(empty_url, tmp_path) as server:
        plant = Plant.create(server.client)
        assert counts(ok(plant.upload(content, read_json(PROFILE)))) == {"created": EXPECTED["records"], "skipped": 269}
        assert counts(ok(plant.upload(content, read_json(PROFILE)))) == {
            "unchanged": EXPECTED["records"],
            "skipped": 269,
        }
        assert_items(plant.ranking(**WINDOW)["items"], EXPECTED["units"])
        drilldown = ok(plant.get("/drilldown", **WINDOW))
    [excavator] = drilldown["items"]
    assert_items(excavator["children"], EXPECTED["by_parent"]["D"])
    nodes = [node for system in excavator["children"] for node in system["children"] if node["followed"]]
    assert {node["level"] for node in nodes} == {"node"}
    assert "D/Hydraulic System/Seal" in drilldown["targets"]
