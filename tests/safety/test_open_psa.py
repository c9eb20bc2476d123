"""Files as other programs write them. Expected values come from the shared cases, by hand, or from scram."""

import re
import shutil
import subprocess

import pytest

from tests.support.analyses import Analysis, calculate
from tests.support.api import ok, places, refused
from tests.support.files import EXAMPLES, read_json

FOLDER = EXAMPLES / "fault-trees"
TIME = "<system-mission-time/>"
needs_scram = pytest.mark.skipif(not shutil.which("scram"), reason="needs scram")


def call(tag, *arguments):
    parts = (each if isinstance(each, str) else f'<float value="{each}"/>' for each in arguments)
    return f"<{tag}>{''.join(parts)}</{tag}>"


def model(formula, data="", beside=""):
    tree = f'<define-fault-tree name="t"><define-gate name="top">{formula}</define-gate>{data}</define-fault-tree>'
    return f"<opsa-mef>{tree}{beside}</opsa-mef>"


def one_event(expression):
    events = f'<define-basic-event name="a">{expression}</define-basic-event>'
    events += '<define-basic-event name="b"><float value="0.5"/></define-basic-event>'
    return model('<and><basic-event name="a"/><basic-event name="b"/></and>', events)


def group(kind, factors, *, used="abcd"):
    members = "".join(f'<basic-event name="{name}"/>' for name in "abcd")
    listed = "".join(f'<factor level="{level}"><float value="{value}"/></factor>' for level, value in factors.items())
    about = f"<members>{members}</members>{call('distribution', 0.1)}<factors>{listed}</factors>"
    inputs = "".join(f'<basic-event name="{name}"/>' for name in used)
    return model(
        f'<atleast min="2">{inputs}</atleast>',
        beside=f'<define-CCF-group name="g" model="{kind}">{about}</define-CCF-group>',
    )


def by_scram(content, folder):
    (folder / "tree.xml").write_text(content, encoding="utf-8")
    options = ["--probability", "true", "--ccf", "true", "--mission-time", "5000"]
    report = subprocess.run(["scram", *options, folder / "tree.xml"], capture_output=True, text=True)
    found = re.search(r'<sum-of-products[^>]* probability="([^"]+)"', report.stdout)
    assert found, report.stderr
    return pytest.approx(float(found[1]), rel=1e-5)


@pytest.mark.parametrize("case", read_json(FOLDER / "cases.json"), ids=lambda case: case["files"][0])
def test_the_shared_cases(calculator, case):
    files = [("file", (name, (FOLDER / name).read_bytes())) for name in case["files"]]
    answer = ok(calculator.post("/api/v1/calculations/fault-tree", files=files))
    assert answer["probability"] == pytest.approx(case["probability"])
    assert any("event trees are passed over" in text for text in answer["warnings"]) == (
        "event-tree" in case["files"][0]
    )


@needs_scram
@pytest.mark.parametrize(
    "content",
    [
        *map(
            one_event,
            [
                call("div", call("sub", call("pow", 2, 3), 1, 2), call("add", 40, call("sqrt", 100))),
                call("mean", call("min", 0.3, 0.1), call("max", 0.2, 0.4), call("exp", call("neg", 2))),
                call("ite", call("lt", TIME, 1000), 0.1, 0.2),
                call("switch", call("case", call("gt", 1, 2), 0.1), call("case", call("leq", 2, 2), 0.2), 0.3),
                call("uniform-deviate", 0.1, 0.3),
                call("lognormal-deviate", -5, 0.5),
                call("gamma-deviate", 2, 0.001),
                call("beta-deviate", 2, 38),
                call("histogram", 0, call("bin", 0.1, 3), call("bin", 0.4, 1)),
                call("exponential", call("normal-deviate", 1e-4, 1e-6), call("div", TIME, 2)),
                call("GLM", 0.02, 1e-4, 3e-4, TIME),
                call("Weibull", 9000, 1.7, 500, TIME),
                call("periodic-test", 1e-4, 720, 100, TIME),
                call("periodic-test", 1e-4, 1000, 1000, TIME),
                call("periodic-test", 1e-3, 4e-3, 720, 100, TIME),
            ],
        ),
        group("beta-factor", {4: 0.1}),
        group("MGL", {2: 0.2, 3: 0.3, 4: 0.5}),
        group("MGL", {2: 0.2}, used="abc"),
        group("alpha-factor", {1: 0.9, 2: 0.06, 3: 0.03, 4: 0.01}),
        group("phi-factor", {1: 0.9, 2: 0.06, 3: 0.04}),
    ],
    ids=lambda content: re.search(r'"a"><([\w-]+)|model="([\w-]+)', content)[0],
)
def test_expressions_and_common_causes_agree_with_scram(calculator, content, tmp_path):
    assert ok(calculate(calculator, "fault-tree", content, hours=5000))["probability"] == by_scram(content, tmp_path)


def test_private_names_do_not_mix(calculator):
    def skid(name, chance):
        event = f'<define-basic-event name="pump">{call("mul", chance, 1)}</define-basic-event>'
        gate = '<define-gate name="stops"><basic-event name="pump"/></define-gate>'
        return f'<define-component name="{name}" role="private">{gate}{event}</define-component>'

    content = model('<and><gate name="x.stops"/><gate name="t.y.stops"/></and>', skid("x", 0.1) + skid("y", 0.2))
    [cut_set] = ok(calculate(calculator, "fault-tree", content))["cut_sets"]
    assert (cut_set["events"], cut_set["probability"]) == (["t.x.pump", "t.y.pump"], pytest.approx(0.02))


def test_a_time_that_is_baked_into_a_probability_is_asked_for_and_then_said(calculator, plant):
    content = one_event(call("Weibull", 1000, 1, 0, TIME))
    assert places(refused(calculate(calculator, "fault-tree", content))) == [(None, "hours")]
    made = Analysis(plant.tree("P"), "fault_tree", asset="P")
    ok(made.upload(content, hours=1000))
    ok(made.patch(model={"hours": 5}))
    assert "a mission of 1,000 h" in made.result()["warnings"][0]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (one_event(call("div", 1, 0)), "no value"),
        (one_event(call("pow", 1e300, 9)), "no value"),
        (one_event(call("GLM", 0, -1, 1, 1)), "no value"),
        (one_event(call("periodic-test", *[1] * 11)), "4 or 5 arguments"),
        (one_event(call("ite", 1, 1)), "otherwise"),
        (one_event(call("histogram", 1, call("bin", 0, 1))), "must rise"),
        (one_event("<extern-function/>"), "<extern-function>"),
        (
            one_event('<parameter name="p"/>').replace(
                "<define-gate", '<define-parameter name="p"><parameter name="p"/></define-parameter><define-gate'
            ),
            "loop",
        ),
        (group("MGL", {3: 0.2}), "each level from 2"),
        (group("beta-factor", {4: 1.5}), "from 0 to 1"),
        (group("binomial", {2: 0.1}), "one of the models"),
    ],
    ids=lambda value: value if len(value) < 30 else "",
)
def test_what_cannot_be_worked_out_is_refused(calculator, content, words):
    assert words in refused(calculate(calculator, "fault-tree", content))["detail"]


def test_an_error_names_its_file(calculator):
    files = [("file", (name, (FOLDER / name).read_bytes())) for name in ("component.xml", "data.xml")]
    detail = refused(calculator.post("/api/v1/calculations/fault-tree", files=files))["detail"]
    assert "In data.xml: Line 3 of component.xml defines this name already" in detail


def test_testability_takes_the_names_of_its_paper(calculator):
    def pump(place, detected):
        mode = f'<FMEA name="Stops" failure_rate="1e-4" detected="{detected}" ambiguity="1"/>'
        return f'<LRU NmbLRU="{place}" NamLRU="Pump" PN="77-A" TS="0" MTTF="9000">{mode}<ResLRU/></LRU>'

    about = 'UShN="29" Nam="Hydraulics" MTTF="4000" MTR="20000" KTR="0.6" DetTR="0.8"'
    content = f'<AP hours="1000"><FS {about}>{pump(1, "true")}{pump(2, "false")}</FS></AP>'
    answer = ok(calculate(calculator, "testability", content))
    system = answer["systems"]["29"]
    assert (system["name"], system["monitor_mtbf_hours"], system["missed_share"]) == ("Hydraulics", 20000, 0.6)
    assert [(each["achieved"], each["met"]) for each in system["requirements"]] == [(0.5, False), (5000, True)]
    assert [(each["item"], each["part_number"]) for each in answer["modes"]] == [
        ("Pump (1)", "77-A"),
        ("Pump (2)", "77-A"),
    ]
    assert len([text for text in answer["warnings"] if "passed over" in text]) == 2
    exported = calculate(calculator, "testability", content, format="xml").content
    assert ok(calculate(calculator, "testability", exported))["modes"] == answer["modes"]
    assert (
        "looks like a rate" in refused(calculate(calculator, "testability", content.replace("20000", "5e-5")))["detail"]
    )
