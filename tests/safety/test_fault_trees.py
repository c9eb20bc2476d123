import csv
import re
import shutil
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from math import exp

import pytest

from app.safety.trees.schemas import MOST_EVENTS
from tests.support.analyses import CALCULATIONS, calculate, tree
from tests.support.api import ok, pick, places, refused
from tests.support.databases import client_on
from tests.support.files import public_file
from tests.support.processes import serving

EVERY_GATE = tree(
    {"top gate": "or vote held odd", "vote": "2 a b c", "held": "inhibit a ночь", "odd": "xor c off", "off": "not on"},
    **{"a": 0.1, "b": 0.2, "c": {"failure_rate": 1e-4, "hours": 1000, "label": "<C> & co"}, "ночь": 0.5, "on": True},
)


def opsa(gates, data='<define-basic-event name="a"><float value="0.1"/></define-basic-event>'):
    lines = ("<opsa-mef>", '<define-fault-tree name="t">', gates, "</define-fault-tree>", "<model-data>", data)
    return "\n".join(lines) + "</model-data></opsa-mef>"


def top(formula):
    return f'<define-gate name="top">{formula}</define-gate>'


def event(expression):
    return opsa(top('<event name="a"/>'), f'<define-basic-event name="a">{expression}</define-basic-event>')


def test_the_example(calculator):
    answer = ok(calculate(calculator, "fault-tree", (CALCULATIONS / "fault-tree.xml").read_bytes()))
    assert answer["probability"] == pytest.approx(0.051950642, abs=1e-9)
    assert (answer["cut_set_count"], pick(answer["cut_sets"], "events")) == (2, [["object_failed"], ["monitor_failed"]])
    assert answer["omits_negated_events"]
    assert "leave out the events that must not happen" in answer["warnings"][0]


def test_the_aralia_benchmark(calculator):
    rows = list(csv.DictReader(public_file("fault-trees", "expected.csv").read_text().splitlines()))
    for row in (row for row in rows if row["probability"]):
        content = public_file("fault-trees", f"{row['tree']}.xml").read_bytes()
        answer = ok(calculate(calculator, "fault-tree", content, only_probability=not row["cut_set_count"]))
        assert answer["probability"] == pytest.approx(float(row["probability"]), rel=1e-5, abs=0), row
        assert str(answer["cut_set_count"] or "") == row["cut_set_count"], row
    assert len(rows) >= 20


def test_a_tree_too_hard_is_refused_while_the_service_goes_on(tmp_path):
    hard = public_file("fault-trees", "nus9601.xml").read_bytes()
    settings = {"VITALFEW_TREE_SECONDS": "3", "VITALFEW_TREE_WORKERS": "1"}
    with serving(f"sqlite:///{tmp_path / 'a.db'}", tmp_path, **settings) as server, ThreadPoolExecutor(12) as pool:
        asked = [pool.submit(calculate, server.client, "fault-tree", hard) for _ in range(12)]
        answered_meanwhile = 0
        while not all(each.done() for each in asked):
            ok(server.client.get("/api/v1/plants"))
            answered_meanwhile += 1
            time.sleep(0.05)
        assert answered_meanwhile > 3
        answers = {each.result().status_code: each.result() for each in asked}
        assert "within 3 seconds" in refused(answers[422])["detail"]
        assert (refused(answers[503], 503)["status"], answers[503].headers["retry-after"], len(answers)) == (
            503,
            "5",
            2,
        )
        assert ok(calculate(server.client, "fault-tree", tree({"top": "or a"}, a=0.25)))["probability"] == 0.25


@pytest.mark.parametrize("trouble", ["__import__('time').sleep(600)", "__import__('os').abort()", "bytearray(2**32)"])
def test_the_probability_comes_back_where_the_count_runs_out_of_time_or_memory(tmp_path, monkeypatch, trouble):
    (tmp_path / "sitecustomize.py").write_text(
        f"from app.methods.fault_trees.cut_sets import CutSets\nCutSets.count = lambda self: {trouble}"
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with client_on(f"sqlite:///{tmp_path / 'a.db'}", tree_seconds=6) as client:
        answer = ok(calculate(client, "fault-tree", tree({"top": "or a b"}, a=0.5, b=0.5)))
    assert (answer["probability"], answer["cut_set_count"], answer["is_complete"]) == (0.75, None, False)
    assert "the count of its cut sets" in answer["warnings"][0]


def test_a_list_of_long_cut_sets_is_cut_short(calculator):
    pairs = {f"g{number}": f"or a{number} b{number}" for number in range(100)}
    events = {f"{letter}{number}": 0.99 for letter in "ab" for number in range(100)}
    answer = ok(
        calculate(calculator, "fault-tree", tree({"top": f"and {' '.join(pairs)}"} | pairs, **events), limit=10_000)
    )
    assert (answer["cut_set_count"], len(answer["cut_sets"])) == (2**100, 2000)


def test_importance_and_criticality_by_hand(calculator):
    model = tree({"top": "and a either", "either": "or b c"}, a=0.1, b=0.1, c=0.5, spare=0.3)
    answer = ok(calculate(calculator, "fault-tree", model | {"category": "catastrophic", "loss": 1000}))
    assert (answer["probability"], answer["expected_loss"]) == pytest.approx((0.055, 55))
    fields = ("birnbaum", "criticality", "risk_achievement_worth", "risk_reduction_worth")
    assert list(answer["importance"]) == ["a", "c", "b"]
    assert pick([answer["importance"]["a"]], *fields)[0] == pytest.approx((0.55, 1, 10, None))
    assert pick([answer["importance"]["c"]], *fields)[0] == pytest.approx((0.09, 9 / 11, 20 / 11, 5.5))
    assert pick(answer["cut_sets"], "events", "probability_level", "priority") == [
        (["a", "c"], "C", 1),
        (["a", "b"], "D", 1),
    ]
    assert (answer["cut_sets_by_order"], answer["single_points"]) == ([0, 2], [])
    assert "spare" in answer["warnings"][0]


def test_cut_sets_are_listed_by_order_or_by_probability(calculator):
    model = tree({"top": "or a both", "both": "and b c"}, a=0.001, b=0.5, c=0.5)
    for order_by, first in (("probability", ["b", "c"]), ("order", ["a"])):
        answer = ok(calculate(calculator, "fault-tree", model, order_by=order_by, limit=1))
        assert (pick(answer["cut_sets"], "events"), answer["cut_set_count"]) == ([first], 2)
        assert pick(answer["single_points"], "events") == [["a"]]


@pytest.mark.parametrize(("state", "probability", "cut_sets"), [(True, 1, [[]]), (False, 0.1, [["a"]])])
def test_a_house_event(calculator, state, probability, cut_sets):
    answer = ok(calculate(calculator, "fault-tree", tree({"top": "or a house"}, a=0.1, house=state)))
    assert (answer["probability"], pick(answer["cut_sets"], "events")) == (probability, cut_sets)


def test_every_gate_through_xml_and_back(calculator):
    direct, xml = (
        ok(calculate(calculator, "fault-tree", EVERY_GATE)),
        calculate(calculator, "fault-tree", EVERY_GATE, format="xml"),
    )
    # c alone is enough. Without it, a with b or with the condition.
    assert direct["probability"] == pytest.approx(1 - exp(-0.1) + exp(-0.1) * 0.1 * (1 - 0.8 * 0.5))
    assert ok(calculate(calculator, "fault-tree", xml.content)) == direct
    assert calculate(calculator, "fault-tree", xml.content, format="xml").content == xml.content
    as_utf16 = xml.text.replace("utf-8", "utf-16").encode("utf-16")
    assert ok(calculate(calculator, "fault-tree", as_utf16)) == direct


@pytest.mark.skipif(not shutil.which("scram"), reason="needs scram")
def test_another_program_reads_the_export_and_agrees(calculator, tmp_path):
    odd = tree({"top": "or x y z", "x": "1 a b", "y": "2 b c", "z": "and c c"}, a=0.1, b=0.2, c=0.3)
    for model in (EVERY_GATE, odd):
        (tmp_path / "tree.xml").write_bytes(calculate(calculator, "fault-tree", model, format="xml").content)
        report = subprocess.run(
            ["scram", "--probability", "true", tmp_path / "tree.xml"], capture_output=True, text=True
        )
        theirs = re.search(r'<sum-of-products[^>]* probability="([^"]+)"', report.stdout)
        assert theirs, report.stderr
        assert ok(calculate(calculator, "fault-tree", model))["probability"] == pytest.approx(
            float(theirs[1]), rel=1e-5
        )


def test_parameters_the_mission_time_and_the_choice_of_a_top(calculator):
    data = (
        '<define-parameter name="rate" unit="hours-1"><float value="1e-3"/></define-parameter>'
        '<define-basic-event name="a">'
        '<exponential><parameter name="rate"/><system-mission-time/></exponential></define-basic-event>'
    )
    content = opsa(
        top('<event name="a"/>') + '<define-gate name="fine"><not><event name="a"/></not></define-gate>', data
    )
    assert places(refused(calculate(calculator, "fault-tree", content))) == [(None, "hours")]
    assert "top, fine" in refused(calculate(calculator, "fault-tree", content, hours=100))["detail"]
    assert ok(calculate(calculator, "fault-tree", content, hours=100, top="fine"))["probability"] == pytest.approx(
        exp(-0.1)
    )


@pytest.mark.parametrize(
    ("content", "line", "words"),
    [
        (opsa(top('<iff><event name="a"/><event name="a"/></iff>')), 3, "<iff>"),
        (opsa('<define-CCF-group name="pumps" model="beta-factor"/>'), 3, "<define-CCF-group>"),
        ('<opsa-mef><define-event-tree name="e"/></opsa-mef>', 1, "<define-event-tree>"),
        (event("<lognormal-deviate/>"), 6, "<lognormal-deviate>"),
        (event('<exponential><float value="1"/><system-mission-time unit="years"/></exponential>'), 6, "unit"),
        (event('<float value="1.5"/>'), 6, "at most 1"),
        (event('<float value="0,5"/>'), 6, "decimal point"),
        (event('<float value="nan"/>'), 6, "Give a number"),
        (event(""), 6, "probability"),
        (opsa(top('<basic-event name="b"/>')), 3, "not defined"),
        (opsa(top('<gate name="a"/>')), 3, "no gate"),
        (opsa(top('<or><gate name="top"/><event name="a"/></or>')), 3, "top → top"),
        (opsa(top('<event name="a"/>') + "\n" + top('<event name="a"/>')), 4, "Line 3"),
        (opsa(top('<atleast min="2"><event name="a"/></atleast>')), 3, "from 1 to its 1"),
        (opsa(top("<not>" * 200 + "</not>" * 200)), 3, "nested"),
        (opsa("<define-gate>"), 4, "well-formed"),
        ('<!DOCTYPE x [<!ENTITY a "aaaa">]><opsa-mef>&a;</opsa-mef>', None, "Entities"),
        ('<!DOCTYPE x SYSTEM "other.dtd"><opsa-mef/>', None, "external"),
        ('<?xml version="1.0" encoding="nonsense"?><opsa-mef/>', None, "UTF-8"),
        ("<AP/>", 1, "<opsa-mef>"),
        ("", None, "Send the model"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_bad_xml_is_refused_at_its_line(calculator, content, line, words):
    [error] = refused(calculate(calculator, "fault-tree", content))["errors"]
    assert error["row"] == line
    assert words in error["message"]


@pytest.mark.parametrize(
    ("model", "field", "words"),
    [
        (tree({"top": "or x", "x": "and a y", "y": "or x"}, a=0.1), "gates.1.inputs", "x → y → x"),
        (tree({"top": "or a b"}, a=0.1), "gates.0.inputs", "no gate or event"),
        (tree({"top": "or a"}, a=-0.1), "events.0.probability", "at least 0"),
        (tree({"top": "xor a b c"}, a=0.1, b=0.1, c=0.1), "gates.0.inputs", "exactly two"),
        (tree({"top": "2 a a"}, a=0.1), "gates.0.inputs", "twice"),
        (tree({"top": "or"}), "gates.0.inputs", "at least one"),
        (tree({"top": "or a"}, a={"probability": 0.1, "failure_rate": 1}), "events.0.failure_rate", "only one"),
        (tree({"top": "or a"}, a={"probability": 0.1, "hours": 1}), "events.0.hours", "no rate"),
        (tree({"top": "or a"}, a={}), "events.0.probability", "Give 'a'"),
        (tree({"top": "or a"}, a={"mode_id": 1}), "events.0.mode_id", "saved analysis"),
        (tree({}), "gates", "Add a gate"),
        (tree({}, **{f"e{number}": 0.1 for number in range(MOST_EVENTS + 1)}), "events", "at most 10000"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_model_is_refused_at_its_place(calculator, model, field, words):
    [error] = refused(calculate(calculator, "fault-tree", model))["errors"]
    assert error["field"] == field
    assert words in error["message"]
