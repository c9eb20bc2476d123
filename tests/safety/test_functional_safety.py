from math import exp

import pytest

from tests.support.analyses import assert_example, calculate
from tests.support.api import ok, places, refused

ELEMENTS = [{"code": code, "mtbf_hours": hours} for code, hours in (("a", 1000), ("b", 2000), ("c", 10))]


def model(*uses, **fields):
    return {
        "hours": 100,
        "elements": ELEMENTS,
        "functions": [{"code": "f", "damage": 1, "tasks": [{"name": "t", "uses": uses}]} | fields],
    }


def test_the_an_148(calculator):
    answer = assert_example(calculator, "functional-safety")
    assert [(code, each["position"]) for code, each in answer["elements"].items()][:3] == [
        ("a15", 1),
        ("a16", 1),
        ("a11", 3),
    ]
    assert answer["functions"]["f1"]["weights"] == {"a17": 1, "a18": 1, "a11": 1, "a12": 1, "a15": 0.5, "a16": 0.5}


def test_an_element_with_no_effect_is_never_the_least_reliable(calculator):
    uses = ({"elements": ["a"], "effect": "degrades"}, {"elements": ["b"]}, {"elements": ["c"], "effect": "none"})
    answer = ok(calculate(calculator, "functional-safety", model(*uses)))
    assert {code: each["criticality"] for code, each in answer["elements"].items()} == {"b": 2 / 3, "a": 1 / 3, "c": 0}
    assert answer["functions"]["f"]["safety"] == pytest.approx(exp(-0.1))


@pytest.mark.parametrize(
    ("body", "field"),
    [
        (model({"elements": ["x"]}), "functions.0.tasks.0.uses.0.elements"),
        (model({"elements": ["a"]}, {"elements": ["a"]}), "functions.0.tasks.0.uses.1.elements"),
        (model({"elements": ["a"], "effect": "none"}), "functions.0.tasks"),
        (model({"elements": ["a"]}, weights={"a": 1}), "functions.0.weights"),
        (model({"elements": ["a"]}, damage=2), "functions.0.damage"),
        (model({"elements": ["a"]}) | {"hours": None}, "hours"),
        (model({"elements": ["a"]}) | {"elements": ELEMENTS[:1] * 2}, "elements.1.code"),
        (model({"elements": ["a"]}) | {"elements": [{"code": "a"}]}, "elements.0.mtbf_hours"),
        (model({"elements": ["a"]}) | {"elements": [{"code": "a", "asset": "P"}]}, "elements.0.asset"),
    ],
)
def test_bad_models(calculator, body, field):
    assert places(refused(calculate(calculator, "functional-safety", body))) == [(None, field)]
