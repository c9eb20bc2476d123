from datetime import date
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.methods import (
    Window,
    last_months,
    merged_downtime,
    occurrence_score,
    pareto_rank,
    pareto_top,
    top_count,
    top_share_limits,
)


@pytest.mark.parametrize(
    ("top", "ranges"),
    [
        (60, [(0, 14), (15, 29), (30, 44), (45, 59), (60, 73)]),
        (32, [(0, 7), (8, 15), (16, 23), (24, 31), (32, 41)]),
        (112, [(0, 27), (28, 55), (56, 83), (84, 111), (112, 150)]),
    ],
)
def test_both_ends_of_each_range_in_the_papers_table_2(top, ranges):
    assert [[pareto_rank(value, top=top) for value in ends] for ends in ranges] == [[rank] * 2 for rank in range(1, 6)]


@pytest.mark.parametrize(
    ("items", "share", "count"), [(0, 0.2, 0), (1, 0.2, 1), (5, 0.2, 1), (6, 0.2, 2), (100, 0.07, 7)]
)
def test_top_count_rounds_up_exactly(items, share, count):
    assert top_count(items, share=share) == count


def test_top_is_the_smallest_value_above_zero_when_few_are():
    assert pareto_top([9, 4] + [0] * 12 + [-3]) == 4
    assert pareto_top([0, -3]) is None


@pytest.mark.parametrize(
    ("days", "score"), [(1, 10), (5, 9), (7, 8), (10, 7), (30, 6), (100, 5), (200, 4), (400, 3), (1000, 2)]
)
def test_each_occurrence_limit_belongs_to_the_higher_score(days, score):
    assert occurrence_score(1, days=days) == score
    assert occurrence_score(1, days=days + 0.001) == score - 1


@pytest.mark.parametrize(
    ("start", "end", "years"),
    [("2001-01-01", "2012-12-31", 12), ("2023-07-01", "2024-06-30", Fraction(366, 365))],
)
def test_years_of_a_window(start, end, years):
    assert Window(date.fromisoformat(start), date.fromisoformat(end)).years == years


@pytest.mark.parametrize(
    ("end", "months", "start"),
    [
        ("2024-12-31", 12, "2024-01-01"),
        ("2024-02-29", 12, "2023-03-01"),
        ("2024-04-30", 1, "2024-04-01"),
        ("2024-03-30", 1, "2024-03-01"),
        ("0001-06-01", 12, "0001-01-01"),
    ],
)
def test_last_months(end, months, start):
    assert last_months(date.fromisoformat(end), months=months).start.isoformat() == start


@settings(max_examples=200)
@given(st.lists(st.tuples(st.integers(0, 40), st.integers(1, 15))))
def test_merged_downtime_equals_a_count_of_the_hours_covered(stops):
    covered = {hour for start, length in stops for hour in range(start, start + length)}
    assert merged_downtime((start, start + length, length) for start, length in stops) == len(covered)


def test_merging_leaves_a_lone_stop_as_recorded():
    assert merged_downtime([(0, 10, 2), (10, 11, 3)]) == 5


def test_moderate_needs_at_least_half_of_an_odd_cut():
    limits = top_share_limits([25, 13, 12], count=1)
    assert [limits.band(rpn).value for rpn in (13, 12)] == ["moderate", "non_critical"]
