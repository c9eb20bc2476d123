from dataclasses import replace
from datetime import date

from hypothesis import given, settings
from hypothesis import strategies as st

from app.methods import Candidate, Judgement, Rules, Totals, Window, band_changes, items_to_follow, rank

YEAR = Window(date(2023, 1, 1), date(2023, 12, 31))
SOD = Rules(formula="SOD")


def ranked(*candidates, rules=Rules()):  # noqa: B008
    items = rank(candidates, window=YEAR, rules=rules).items
    return [(item.position, item.candidate.code, item.score.rpn, item.band.value) for item in items]


def assessed(code, severity, occurrence, detection, failures=0):
    return Candidate(code, Totals(failures), Judgement(severity=severity, occurrence=occurrence, detection=detection))


def test_ties_with_the_last_critical_unit_are_critical_and_half_of_it_is_moderate():
    # top = 8, so O = 5, 5, 3, 2; S = 2 for all.
    units = [Candidate(code, Totals(failures)) for code, failures in [("b", 8), ("A", 8), ("C", 4), ("D", 3)]]
    assert ranked(*units) == [
        (1, "A", 10, "critical"),
        (1, "b", 10, "critical"),
        (3, "C", 6, "moderate"),
        (4, "D", 4, "non_critical"),
    ]


def test_a_unit_with_no_loss_neither_is_critical_nor_sets_the_cut():
    idle = Candidate("idle", Totals(repair_cost=-5), Judgement(health=1, environment=1))
    rules = Rules(thresholds={"failures": 100})
    assert ranked(idle, Candidate("busy", Totals(1)), rules=rules) == [
        (1, "busy", 2, "critical"),
        (2, "idle", 6, "non_critical"),
    ]


def test_one_early_failure_is_rated_over_ninety_days():
    new, old = Candidate("new", Totals(1), days_in_service=2), Candidate("old", Totals(20))
    assert ranked(new, old) == [(1, "old", 10, "critical"), (2, "new", 2, "non_critical")]
    assert (new.flags(YEAR), old.flags(YEAR)) == (("short_history",), ())


def test_fixed_bands_start_at_500_and_250():
    items = [assessed("a", 10, 10, 5), assessed("b", 10, 7, 7), assessed("c", 10, 5, 5), assessed("d", 7, 7, 5)]
    assert [band for *_, band in ranked(*items, rules=SOD)] == ["critical", "moderate", "moderate", "non_critical"]


def test_top_share_banding_draws_the_bands_from_the_list():
    items = [assessed("a", 5, 4, 5), assessed("b", 5, 2, 5), assessed("c", 7, 1, 7)]
    bands = [band for *_, band in ranked(*items, rules=replace(SOD, banding="top_share"))]
    assert bands == ["critical", "moderate", "non_critical"]


def test_order_is_band_then_assessed_then_rpn_then_severity():
    items = [
        assessed("mild", 2, 2, 2, failures=1),
        assessed("severe", 8, 1, 1),
        Candidate("provisional-high", Totals(50)),
        Candidate("provisional-low", Totals(1, 9, 9)),
    ]
    assert ranked(*items, rules=SOD) == [
        (1, "provisional-high", 10, "critical"),
        (1, "provisional-low", 10, "critical"),
        (3, "severe", 8, "non_critical"),
        (3, "mild", 8, "non_critical"),
    ]
    items[2:] = [Candidate("top", Totals(50, 9, 9)), Candidate("rest", Totals(1, 9, 9))]
    assert [code for _, code, *_ in ranked(*items, rules=SOD)] == ["top", "severe", "mild", "rest"]


def test_a_late_warning_gives_d_10_even_with_no_d():
    item = Candidate("a", Totals(1), Judgement(severity=8, detected_too_late=True))
    assert ranked(item, rules=SOD) == [(1, "a", 240, "non_critical")]


def test_with_nothing_critical_the_first_fifth_is_followed():
    items = [assessed(f"n{number}", number, 2, 2) for number in range(1, 7)]
    assert [item.candidate.code for item in items_to_follow(rank(items, window=YEAR, rules=SOD))] == ["n6", "n5"]


def test_the_way_down_allows_for_the_scale_that_the_others_draw():
    # Alone at the top, "big" sets the scale until it drops under "second" (40), whose steps are 10, 20, 30.
    units = [Candidate("big", Totals(100)), Candidate("second", Totals(40))]
    [change] = band_changes("big", units, window=YEAR, rules=Rules())
    assert (change.factor, change.value, change.rpn, change.band.value) == ("failures", 39, 8, "moderate")


def test_where_no_one_factor_is_enough_all_measures_move_together():
    rules = Rules(thresholds={"failures": 8, "downtime_hours": 8, "repair_cost": 8})
    units = [Candidate("top", Totals(8, 8, 8)), Candidate("low", Totals(1, 1, 1))]
    [change] = band_changes("low", units, window=YEAR, rules=rules)
    # Five times as much ranks 3 on each: 18, short of 25. Ten times ranks 5 on each.
    assert (change.factor, change.value, change.rpn) == ("all_measures", 1000, 50)


@settings(max_examples=60)
@given(st.lists(st.tuples(*[st.integers(0, 30)] * 3), min_size=1, max_size=7))
def test_every_proposed_total_has_the_stated_effect(values):
    units = [Candidate(f"U{number}", Totals(*each)) for number, each in enumerate(values)]
    [band_now] = [band for _, code, _, band in ranked(*units) if code == "U0"]
    for change in band_changes("U0", units, window=YEAR, rules=Rules()):
        assert change.band != band_now
        if hasattr(units[0].totals, change.factor):
            changed = Candidate("U0", replace(units[0].totals, **{change.factor: change.value}))
            assert ("U0", change.rpn, change.band) in [row[1:] for row in ranked(changed, *units[1:])]


@settings(max_examples=60)
@given(st.lists(st.tuples(st.integers(1, 25), st.integers(0, 2)), min_size=2, max_size=4))
def test_the_proposed_number_of_failures_is_the_nearest_that_a_search_finds(values):
    units = [Candidate(f"U{number}", Totals(*each)) for number, each in enumerate(values)]
    order = ["non_critical", "moderate", "critical"]

    def band_at(failures):
        rows = ranked(Candidate("U0", Totals(failures, values[0][1])), *units[1:])
        return next(order.index(band) for _, code, _, band in rows if code == "U0")

    now = values[0][0]
    searched = {
        "up": next((count for count in range(now + 1, 102) if band_at(count) > band_at(now)), None),
        "down": next((count for count in range(now - 1, -1, -1) if band_at(count) < band_at(now)), None),
    }
    changes = band_changes("U0", units, window=YEAR, rules=Rules())
    assert {"up": None, "down": None} | {
        each.direction: each.value for each in changes if each.factor == "failures"
    } == searched
