"""A guess is marked wherever it shows, and is corrected in one step. The texts are synthetic."""

import pytest

from tests.support.api import YEAR, failure, ok, pick, refused
from tests.support.coding import apply, caught_up, codings
from tests.support.studies import Study

HOSE = ("U/Hydraulics/Hose", "Hose bursts", "model")


@pytest.fixture
def guessed(plant):
    """Of the four records of the hydraulics, one is booked there by the CMMS and one is answered."""
    plant.tree("U")
    plant.send("assets", {"code": "U/Hydraulics", "name": "Hydraulics", "parent": "U"})
    texts = {"a": "hose burst", "b": "Hose, burst!", "c": "ram drifts", "d": "radiator blocked"}
    plant.send("failures", *(failure("U", id=key, description=text) for key, text in texts.items()))
    plant.send("failures", failure("U/Hydraulics", id="e", description="burst a hose"))
    plant.send("coding/answers", {"text": "ram drifts", "system": "Hydraulics"})
    apply(plant)
    return plant


def test_each_list_gives_the_share_of_an_items_records_that_are_guessed(guessed):
    shares = {"U": 0, "U/Hydraulics": 2 / 4, "U/Hydraulics/Hose": 1, "U/Cooling": 1, "U/Cooling/Heat exchanger": 1}
    assert dict(pick(guessed.items("/flat-ranking", **YEAR), "code", "guessed_share")) == shares
    systems = guessed.ranking(parent="U")
    assert pick(systems["items"], "guessed_share") == [2 / 4, 1]
    assert "Of the records that count beneath U, 60% are there by a guess." in systems["warnings"][0]
    work = dict(pick(guessed.items("/worklist", **YEAR), "asset", "guessed_share"))
    assert work == {code: shares[code] for code in ("U", "U/Hydraulics", "U/Hydraulics/Hose")}
    made = dict(pick(guessed.items("/assets"), "code", "made_by_coding"))
    assert made == {code: share == 1 for code, share in shares.items()}


def test_an_approved_study_keeps_saying_that_its_rates_rest_on_guesses(guessed):
    study = Study(guessed, ok(guessed.post("/studies", {"asset": "U/Hydraulics"}))["id"])
    study.approve()
    guessed.send("coding/corrections", {"text": "hose burst", "system": "Hydraulics", "node": "Hose"})
    warning = "Of the records that count beneath U, 60% are there by a guess."
    assert (study.get("/check").text.count(warning), study.get("/report").text.count(warning)) == (1, 1)
    ok(study.post("/revise"))
    assert warning not in study.get("/check").text


def test_a_correction_moves_its_own_records_at_once_and_no_others(guessed):
    before = codings(guessed)
    guessed.send("coding/answers", {"text": "radiator blocked", "system": "Waiting to be applied"})
    guessed.send("coding/corrections", {"text": "HOSE BURST", "system": "Cooling", "node": "Hose"})
    right = ("U/Cooling/Hose", None, "answer")
    assert (before["a"], codings(guessed)) == (HOSE, before | {"a": right, "b": right})
    assert guessed.totals(parent="U") == {"U/Cooling": [3, 0, 0], "U/Hydraulics": [2, 0, 0]}
    assert ok(guessed.get("/coding"))["unapplied_answers"] == 1
    guessed.send("failures", failure("U", id="late", description="hose burst"))
    caught_up(guessed)
    assert codings(guessed)["late"] == right


def test_a_dry_run_or_a_bad_row_corrects_nothing(guessed):
    before, row = codings(guessed), {"text": "hose burst"}
    guessed.send("coding/corrections", row, dry_run=True)
    refused(guessed.post("/coding/corrections", [row, {"text": "?"}]))
    assert (codings(guessed), len(guessed.items("/coding/answers"))) == (before, 1)


def test_a_correction_is_only_an_answer_while_coding_is_off(works):
    works.send("coding/corrections", {"text": "zorblat weeps", "system": "Feed"})
    assert (codings(works), pick(works.items("/coding/answers"), "system")) == ({}, ["Feed"])
