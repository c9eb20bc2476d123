from math import exp

import pytest
from lxml import etree

from tests.support.analyses import assert_example, calculate, example_request
from tests.support.api import ok, pick, places, refused

COOLING = example_request("testability")["systems"][0]
BY_FUNCTION = {
    "functional_failures": [
        {"name": "No flow", "failure_rate": 3e-4, "detected": True, "ambiguity": 2, "category": "critical"},
        {"name": "Low flow", "failure_rate": 1e-4, "detected": False},
    ],
    **{"code": "feed", "monitor_mtbf_hours": 1e4, "missed_share": 1, "required_coverage": 0.75},
}
WITH_MONITOR = {name: value for name, value in COOLING.items() if name != "monitor_mtbf_hours"} | {
    "monitor_items": ["Relay"],
    "modes": [*COOLING["modes"], {"item": "Relay", "name": "Welds", "failure_rate": 5e-5}],
}
MODELS = [
    {"hours": 1000, "systems": [WITH_MONITOR, BY_FUNCTION], "unit": {"code": "<K&1>", "required_depth": 0.5}},
    {"hours": 1000, "unit": BY_FUNCTION, "categories": ["critical", "slight"]},
]


def results(calculator, *systems, **fields):
    return ok(calculate(calculator, "testability", {"hours": 1000, "systems": systems, **fields}))


def test_the_example(calculator):
    answer = assert_example(calculator, "testability")
    assert pick(answer["undetected"], "name", "coverage_gain") == [
        ("Goes dead", pytest.approx(0.12)),
        ("Leaks", pytest.approx(0.16)),
    ]
    assert answer["warnings"] == []
    # The pump alone, under its system's monitor.
    fails, monitor = 1 - exp(-0.07), 1 - exp(-0.05)
    wrong = (1 - fails) * monitor * 0.4 + fails * monitor * 0.6 + fails * 2 / 7 * (1 - monitor)
    assert answer["systems"]["cooling"]["items"]["Pump"]["confidence"] == pytest.approx(1 - wrong)
    assert answer["systems"]["cooling"]["by_category"]["marginal"]["depth"] is None


@pytest.mark.parametrize(("with_depth", "name"), [(False, "confidence"), (True, "confidence_with_depth")])
@pytest.mark.parametrize("file_format", ["json", "xml"])
def test_the_trees_probability_is_one_minus_the_confidence(calculator, with_depth, name, file_format):
    for code, system in ok(calculate(calculator, "testability", MODELS[0]))["systems"].items():
        tree = calculate(
            calculator, "confidence-tree", MODELS[0], system=code, with_depth=with_depth, format=file_format
        )
        assert ok(calculate(calculator, "fault-tree", tree.content))["probability"] == pytest.approx(
            1 - system[name], rel=1e-12
        )


def test_a_unit_pools_its_modes_and_multiplies_its_systems_confidence(calculator):
    unit = results(calculator, COOLING, BY_FUNCTION)["unit"]
    fails, works = 1 - exp(-0.4), exp(-0.1)
    assert unit["coverage"] == pytest.approx(39 / 52.5)
    assert unit["depth"] == pytest.approx([5 / 39, 33 / 39, 1 / 39])
    assert unit["confidence"] == pytest.approx(0.948049358 * (1 - fails * (1 - works) - fails * 0.25 * works))
    assert unit["meets_requirements"] is False


def test_the_monitors_items_give_its_rate_and_are_not_the_object(calculator):
    system = results(calculator, WITH_MONITOR)["systems"]["cooling"]
    assert (system["monitor_mtbf_hours"], system["coverage"], system["confidence"]) == pytest.approx(
        (20000, 0.72, 0.948049358)
    )


def test_requirements_are_met_exactly_on_their_limits(calculator):
    limits = {"required_coverage": 0.72, "required_mttf_hours": 8000, "required_depth": 0.88}
    strict, tolerant = (
        results(calculator, COOLING | limits | {"tolerable_suspects": n})["systems"]["cooling"] for n in (1, 2)
    )
    assert (pick(strict["requirements"], "met"), tolerant["meets_requirements"]) == ([True, False, True], True)
    assert tolerant["confidence_with_depth"] == pytest.approx(0.948049358 - (1 - exp(-0.125)) * 0.08 * exp(-0.05))


def test_what_is_assumed_is_said(calculator):
    modes = [
        {"item": "P", "name": "A", "failure_rate": 1e-4},
        {"item": "P", "name": "B", "failure_rate": 0, "detected": True},
    ]
    answer = results(calculator, {"code": "s", "modes": modes})
    assert (answer["unit"]["coverage"], answer["unit"]["depth"], answer["unit"]["meets_requirements"]) == (
        0,
        None,
        None,
    )
    assert [text.partition(": ")[2] for text in answer["warnings"]] == ["P: A.", "P: B.", "s."]


@pytest.mark.parametrize("model", MODELS)
def test_the_export_fits_the_schema_and_imports_again(calculator, model):
    schema = etree.XMLSchema(etree.fromstring(calculator.get("/api/v1/calculations/testability/schema").content))
    xml = calculate(calculator, "testability", model, format="xml").content
    schema.assertValid(etree.fromstring(xml))
    assert not schema.validate(etree.fromstring(xml.replace(b'missed_share="1"', b'missed_share="2"')))
    assert ok(calculate(calculator, "testability", xml)) == ok(calculate(calculator, "testability", model))


@pytest.mark.parametrize(
    ("row", "field"),
    [
        ('<FMEA name="A" failure_rate="-1"/>', "systems.0.modes.0.failure_rate"),
        ('<FMEA name="A" failure_rate="1" category="2"/>', "systems.0.modes.0.category"),
        ('<FMEA name="A"/>', "systems.0.modes.0.failure_rate"),
        ('<FMEA name="A" failure_rate="1" detcted="true"/>', "FMEA"),
        ("<Mode/>", "Mode"),
    ],
)
def test_bad_xml_is_refused_at_its_line(calculator, row, field):
    content = f'<AP hours="1">\n<FS code="s">\n<LRU name="P">\n{row}</LRU></FS></AP>'
    assert places(refused(calculate(calculator, "testability", content))) == [(4, field)]


@pytest.mark.parametrize(
    ("fields", "field"),
    [
        ({"systems": [COOLING, COOLING]}, "systems.1.code"),
        ({"systems": [COOLING | BY_FUNCTION]}, "systems.0.functional_failures"),
        ({"systems": [COOLING | {"monitor_items": ["Nothing"]}]}, "systems.0.monitor_items"),
        ({"systems": [COOLING, {"code": "empty"}]}, "systems.1.modes"),
        ({"systems": []}, "systems"),
    ],
)
def test_bad_models(calculator, fields, field):
    assert places(refused(calculate(calculator, "testability", {"hours": 1} | fields))) == [(None, field)]
