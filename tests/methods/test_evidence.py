"""The statistics beside simulations with known answers, SciPy's own fits, and the exact ranking."""

from dataclasses import replace
from datetime import date
from math import exp, log

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, optimize, stats

from app.methods import Band, Candidate, Judgement, Rules, Totals, Window, rank
from app.methods.evidence.array_ranking import ArrayRanking
from app.methods.evidence.forecast import Records, predict
from app.methods.evidence.intervals import amount_interval, count_interval, drift_of, scatter_of
from app.methods.evidence.life import best_replacement, fit_weibull
from app.methods.evidence.resampling import resampled_totals
from app.methods.evidence.trend import discoveries, mtbf_bounds, screen
from app.methods.what_if import WhatIf

YEAR = Window(date(2023, 1, 1), date(2023, 12, 31))


@pytest.mark.parametrize(
    ("mean_rate", "rate_spread", "size_spread", "scatter", "years"),
    [
        (5, 1, 0.5, 1, 5),
        (1.5, 0.7, 0.5, 0.5, 4),
        (0.5, 1, 1, 1, 5),
        (30, 1, 1, 1.5, 3),
        (100, 0.3, 0, 0.3, 2),
        (8, 0, 0, 1, 1),
    ],
)
def test_the_intervals_hold_about_four_outcomes_in_five(mean_rate, rate_spread, size_spread, scatter, years):
    chance, size = np.random.default_rng(1), 1000
    rates = mean_rate * chance.lognormal(-(rate_spread**2) / 2, rate_spread, size)
    scales = chance.lognormal(5, size_spread, size)

    def history(length):
        items = np.repeat(np.arange(size), chance.poisson(rates * length))
        records = Records(items, chance.random(len(items)) * length, np.ones(len(items)), np.zeros(len(items), bool))
        return records, scales[items] * chance.lognormal(0, scatter, len(items))

    (records, amounts), watched = history(years), np.full(size, float(years))
    drift, futures = drift_of(records, watched=watched), [history(1) for _ in range(5)]
    of_counts, of_amounts = (predict(records, each, watched=watched) for each in (records.counts, amounts))
    for (low, high, any_at_all), outcomes in (
        (count_interval(of_counts, drift=drift), [np.bincount(each.items, None, size) for each, _ in futures]),
        (
            amount_interval(of_amounts, drift=drift, scatter=scatter_of(records, amounts)),
            [np.bincount(each.items, sizes, size) for each, sizes in futures],
        ),
    ):
        assert 0.75 <= np.mean((low <= outcomes) & (outcomes <= high)) <= 0.9
        assert any_at_all.mean() == pytest.approx(np.mean(np.array(outcomes) > 0), abs=0.05)


@pytest.mark.parametrize("burst", [1, 4])
def test_steady_plants_raise_almost_no_alarms_and_a_worsening_item_does(burst):
    chance, size, alarms, found = np.random.default_rng(2), 1000, [], 0
    for _ in range(20):
        items = np.repeat(np.arange(size), chance.poisson(chance.lognormal(2, 1, size)))
        days = chance.integers(0, 1090, len(items))
        items, days = np.repeat(items, burst), np.repeat(days, burst) + chance.integers(0, 3, len(items) * burst)
        worsening = (1095 * chance.random(60) ** (1 / 3)).astype(int)
        result = screen(np.r_[items, [size] * 60], np.r_[days, worsening], np.full(size + 1, 1095.0))
        is_tested = result.days_with_failures >= 4
        alarms.append(discoveries(result.p_values[is_tested][:-1]).sum())
        found += discoveries(result.p_values[is_tested])[-1]
    assert sum(alarms) <= 3
    assert found >= 17


judgements = st.builds(
    Judgement,
    health=st.sampled_from([None, 1]),
    severity=st.sampled_from([None, 7, 10]),
    detection=st.sampled_from([None, 5, 10]),
    occurrence=st.sampled_from([None, None, 5]),
)
amounts = st.sampled_from([0, 0.1, 0.3, 0.4, 1, 3.65, 73])


ROWS = st.lists(
    st.tuples(amounts, amounts, amounts | st.just(-1), judgements, st.sampled_from([None, 30, 200])),
    min_size=1,
    max_size=12,
)
RULES = st.builds(
    Rules,
    formula=st.sampled_from(["SO", "SOD"]),
    banding=st.sampled_from(["fixed", "top_share"]),
    top_share=st.sampled_from([0.2, 0.5]),
    thresholds=st.sampled_from([{}, {"repair_cost": 0.4}]),
)


@settings(max_examples=300)
@given(ROWS, RULES)
def test_the_ranking_on_arrays_agrees_with_the_exact_one(rows, rules):
    candidates = [Candidate(str(number), Totals(*row[:3]), *row[3:]) for number, row in enumerate(rows)]
    exact = {
        int(each.candidate.code)
        for each in rank(candidates, window=YEAR, rules=rules).items
        if each.band is Band.CRITICAL
    }
    totals = np.array([row[:3] for row in rows], dtype=float).T[:, None]
    assert set(np.flatnonzero(ArrayRanking(candidates, window=YEAR, rules=rules).are_critical(totals))) == exact


def test_resampled_totals_are_distributed_as_when_every_record_is_drawn():
    chance = np.random.default_rng(3)
    costs = np.r_[chance.lognormal(0, 1, 400), 900]
    values = np.array([np.ones(401), np.zeros(401), costs])
    ours = next(resampled_totals(np.zeros(401, int), np.ones(401), values, size=1, rounds=3000, seed=1))[..., 0]
    plain = values @ chance.poisson(1, (401, 3000))
    assert stats.ks_2samp(ours[2], plain[2]).pvalue > 0.01
    assert np.corrcoef(ours[0], ours[2] % 900)[0, 1] == pytest.approx(
        np.corrcoef(plain[0], plain[2] % 900)[0, 1], abs=0.06
    )
    assert (ours[0].std(), ours[1].any()) == (pytest.approx(20, rel=0.05), False)


def test_weibull_fits_agree_with_scipy_and_their_bounds_hold_nine_in_ten():
    chance, held = np.random.default_rng(4), []
    for number in range(400):
        lives = 1000 * chance.weibull(2, 80)
        failures, suspensions = lives[lives < 900], np.minimum(lives[lives >= 900], 900)
        fit = fit_weibull(failures.tolist(), suspensions.tolist())
        bounds = ((fit.shape_bounds, 2), (fit.scale_bounds, 1000), (fit.life(0.1)[1:], 1000 * (-log(0.9)) ** 0.5))
        held.append([low <= truth <= high for (low, high), truth in bounds])
        if number < 3:
            shape, _, scale = stats.weibull_min.fit(
                stats.CensoredData(failures, right=suspensions), 2, floc=0, scale=1000
            )
            assert (fit.shape, fit.scale) == pytest.approx((shape, scale), rel=1e-4)
    assert np.mean(held, axis=0) == pytest.approx([0.9] * 3, abs=0.04)


@pytest.mark.parametrize(("shape", "failure_cost"), [(1.3, 20), (2, 2), (6, 1000)])
def test_the_replacement_age_is_where_a_search_finds_the_least_cost(shape, failure_cost):
    def cost(age):
        surviving = exp(-(age**shape))
        return (surviving + failure_cost * (1 - surviving)) / integrate.quad(lambda t: exp(-(t**shape)), 0, age)[0]

    least = optimize.minimize_scalar(cost, bounds=(0.01, 2), options={"xatol": 1e-9})
    found = best_replacement(shape=shape, scale=1, planned_cost=1, failure_cost=failure_cost)
    assert (found.age, found.cost_rate) == pytest.approx((least.x, least.fun), rel=1e-5)


def test_bounds_on_an_mtbf_by_a_table_of_chi_squared():
    assert mtbf_bounds(1000, 2) == pytest.approx((2000 / 12.592, 2000 / 0.7107), rel=1e-4)


@settings(max_examples=300)
@given(ROWS, RULES, st.data())
def test_changing_one_item_gives_what_ranking_again_would(rows, rules, data):
    retired = data.draw(st.sets(st.integers(0, 11), max_size=2))
    candidates = [Candidate(str(n), Totals(*row[:3]), *row[3:], retired=n in retired) for n, row in enumerate(rows)]
    ranking = rank(candidates, window=YEAR, rules=rules)
    item, new = data.draw(st.sampled_from(ranking.items)), data.draw(ROWS)[0]
    changed = replace(item.candidate, totals=Totals(*new[:3]), judgement=new[3])
    again = rank([changed if each is item.candidate else each for each in candidates], window=YEAR, rules=rules)
    [after] = (each for each in again.items if each.candidate is changed)
    tops = {measure: scale.top for measure, scale in again.scales.items()}
    assert WhatIf(ranking, window=YEAR, rules=rules).outcome(item, changed) == (after.score, after.band, tops)
