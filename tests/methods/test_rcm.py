import pytest

from app.methods import Facts, decide

LOSS = {"failures_a_year": 1, "loss_per_failure": 1000}
WARNING = {"pf_interval_hours": 1752, "time_to_act_hours": 100}
HIDDEN = {"hidden": True, "failures_a_year": 0.1, "tolerable_unavailability": 0.01}


@pytest.mark.parametrize(
    ("facts", "policy", "interval"),
    [
        # Ten inspections a year, at 99 and then at 100 each, against a loss of 1,000.
        (LOSS | WARNING | {"inspection_cost": 99, "wear_out_hours": 8760}, "on_condition", 876),
        (LOSS | WARNING | {"inspection_cost": 100}, "run_to_failure", None),
        (LOSS | WARNING | {"time_to_act_hours": 876}, "run_to_failure", None),
        (LOSS | {"wear_out_hours": 4380, "restorable": True, "restoration_cost": 400}, "scheduled_restoration", 4380),
        (
            LOSS | {"wear_out_hours": 4380, "restorable": True, "restoration_cost": 600, "discard_cost": 300},
            "scheduled_discard",
            4380,
        ),
        (HIDDEN, "failure_finding", 1752),
        (HIDDEN | {"tolerable_unavailability": 0.06, "safety": True}, "one_time_change", None),
        (LOSS | {"environmental": True, "combination_works": True}, "combination", None),
        (LOSS | {"safety": True, "change_cost": 10**9}, "one_time_change", None),
        (LOSS | {"change_type": "design", "change_cost": 3000}, "run_to_failure", None),
        (LOSS | {"change_type": "design", "change_cost": 3000, "change_lasts_years": 5}, "one_time_change", None),
    ],
)
def test_the_first_policy_that_is_applicable_and_effective(facts, policy, interval):
    proposed = decide(Facts(**facts)).proposed
    assert (proposed.policy, proposed.interval_hours) == (policy, interval and pytest.approx(interval))


def test_an_unknown_cost_is_said_and_an_analysts_interval_is_tested():
    facts = Facts(**WARNING)
    assert (decide(facts).proposed.effective, "untested" in decide(facts).proposed.why) == (None, True)
    assert not decide(facts, interval_hours=1700).trials[0].applicable
