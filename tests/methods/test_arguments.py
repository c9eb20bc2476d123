"""Every public formula refuses what it is not defined for with a plain error, and never answers with nonsense."""

import dataclasses
import inspect
import math
import re
from datetime import date

import pytest

from app import methods
from app.methods import Candidate, Facts, MonitoredMode, Rules, Totals, Window

YEAR = Window(date(2023, 1, 1), date(2023, 12, 31))
CANDIDATES = [Candidate("A", Totals(3))]
WATCHED = {"modes": [MonitoredMode(1e-5, 1)]}
# For each function, arguments that are sound. Each number among them is then made wrong in turn.
SOUND = {
    "band_changes": {"code": "A", "candidates": CANDIDATES, "window": YEAR, "rules": Rules()},
    "best_replacement": {"shape": 2.5, "scale": 1000, "planned_cost": 1, "failure_cost": 5},
    "criticality_number": {"failures": 2, "effect_probability": 0.5},
    "decide": {"facts": Facts(pf_interval_hours=100, inspection_cost=1), "interval_hours": 10},
    "element_weights": {"uses": [(["a"], "critical")]},
    "expected_failures": {"share": 0.5, "failure_rate": 1e-4, "mission_hours": 100, "duty_percent": 50},
    "expected_loss": {"probability": 0.5, "outcomes": [(0.5, 10)]},
    "failure_finding_interval": {"tolerable_unavailability": 0.01, "mtbf_hours": 1000},
    "fault_coverage": WATCHED,
    "fit_weibull": {"failures": [10, 30, 40, 70], "suspensions": [80]},
    "function_probability": {"mtbf_hours": [1000], "hours": 10},
    "function_safety": {"share": 0.5, "probability": 0.5, "damage": 1},
    "gost_occurrence_score": {"probability": 0.01},
    "isolation_depth": WATCHED,
    "items_to_follow": {"ranking": methods.rank([Candidate("A", Totals())], window=YEAR), "share": 0.2},
    "last_months": {"end": YEAR.end, "months": 12},
    "median_ranks": {"failures": [10, 30], "suspensions": [20]},
    "merged_downtime": {"stops": [(0, 10, 5)]},
    "mode_probability": {"failures": 0.5},
    "mtbf_bounds": {"running_hours": 1000, "failures": 2},
    "occurrence_score": {"failures": 3, "days": 365},
    "on_condition_interval": {"pf_interval_hours": 100},
    "package_for": {"interval_hours": 1000},
    "pareto_rank": {"value": 3, "top": 10},
    "pareto_top": {"values": [3, 1], "share": 0.2},
    "probability_level": {"probability": 0.5},
    "rank": {"candidates": CANDIDATES, "window": YEAR},
    "rated_days": {"days_in_service": 100, "window": YEAR},
    "top_count": {"items": 10, "share": 0.2},
    "top_share_limits": {"rpns": (10, 5), "count": 1},
    "trend_of": {"times": [10, 30, 40, 70], "end": 100},
    "unit_severity": {"health": 0, "environment": 0, "production_rank": 1, "cost_rank": 1},
    "verdict_confidence": {"object_fails": 0.1, "monitor_fails": 0.1, "missed_share": 0.5, "coverage": 0.9},
    "weight_shares": {"weights": {"a": 1}},
}
# Credits make these negative.
MAY_BE_NEGATIVE = {("pareto_rank", "value"), ("pareto_top", "values")}


def numbers_in(result):
    if dataclasses.is_dataclass(result):
        result = dataclasses.astuple(result)
    if isinstance(result, list | tuple):
        return [number for each in result for number in numbers_in(each)]
    return [result] if isinstance(result, float) else []


def answer_or_error(function, arguments):
    try:
        return function(**arguments)
    except ValueError as error:
        return error


def with_each_number(name, wrong):
    for argument, value in SOUND[name].items():
        if isinstance(value, int | float):
            yield argument, SOUND[name] | {argument: wrong}
        elif isinstance(value, list) and isinstance(value[0], int | float):
            yield argument, SOUND[name] | {argument: [wrong, *value[1:]]}


def test_every_public_function_is_listed():
    assert SOUND.keys() == {name for name in methods.__all__ if inspect.isfunction(getattr(methods, name))}


@pytest.mark.parametrize("name", SOUND)
def test_a_wrong_number_is_refused_and_zero_is_refused_or_gives_a_finite_answer(name):
    function = getattr(methods, name)
    function(**SOUND[name])
    for wrong in (math.nan, math.inf, -1):
        for argument, arguments in with_each_number(name, wrong):
            if wrong != -1 or (name, argument) not in MAY_BE_NEGATIVE:
                with pytest.raises(ValueError, match=r"must be|is not a finite number"):
                    function(**arguments)
    for _, arguments in with_each_number(name, 0):
        result = answer_or_error(function, arguments)
        if isinstance(result, ValueError):
            assert re.search("must be|cannot be fitted|need at least|after the end", str(result))
        assert all(map(math.isfinite, numbers_in(result)))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: methods.trend_of([90, 95, 200, 500], end=100), "at 200 comes after the end of observation, 100"),
        (lambda: methods.mtbf_bounds(1000, 0), "need at least"),
        (lambda: methods.best_replacement(**SOUND["best_replacement"] | {"planned_cost": 0}), "planned_cost must be"),
        (lambda: methods.gost_occurrence_score(1.5), "from 0 to 1"),
        (lambda: methods.expected_loss(0.5, [(2, 10)]), "from 0 to 1"),
        (lambda: methods.expected_loss(0.5, [(0.8, 10), (0.8, 10)]), "sum_of_effect_probabilities must be"),
        (lambda: methods.probability_level(2), "from 0 to 1"),
        (lambda: methods.rated_days(400, window=YEAR), "days_in_service must be from 0 to 36"),
        (lambda: methods.occurrence_score(1, days=10, limits=[5, 1]), "in rising order"),
        (lambda: methods.best_replacement(shape=2, scale=1, planned_cost=1e-300, failure_cost=1e300), "too small"),
        (lambda: methods.weight_shares({"a": 0}), "all 0"),
        (lambda: methods.function_probability([], hours=1), "at least one"),
        (lambda: methods.element_weights([(["a"], "fatal")]), "must be one of"),
        (lambda: methods.fault_coverage([MonitoredMode(-1, 1)]), "failure_rate must be"),
        (lambda: methods.merged_downtime([(10, 0, 5)]), "an end after its start"),
        (lambda: methods.rank([Candidate("A", Totals(-1))], window=YEAR), "A needs 0 or more failures"),
        (lambda: methods.band_changes(**SOUND["band_changes"] | {"code": "B"}), "No candidate"),
        (lambda: methods.Judgement(severity=11), "severity must be from 1 to 10"),
        (lambda: Rules(formula="so"), "formula must be"),
        (lambda: Rules(thresholds={"cost": 1}), "not for cost"),
        (lambda: Facts(avoided_share=90), "avoided_share must be from 0 to 1"),
        (lambda: Totals(math.nan), "not a finite number"),
    ],
)
def test_the_error_names_the_argument_and_what_it_must_be(call, words):
    with pytest.raises(ValueError, match=words):
        call()
