"""A stray date does not set the default window."""

import pytest

from tests.support.api import Plant, failure, ok, pick, statistic
from tests.support.files import EXAMPLES, public_log, read_json
from tests.support.studies import Study


def year_of(plant, count):
    plant.send("failures", *(failure("A", "2021-06-30") for _ in range(count)), create_assets=True)
    plant.send("failures", failure("A", "2019-01-01"))


def end_of(plant, **query):
    return ok(plant.get("/ranking", **query))["window"]["to"]


@pytest.mark.parametrize(
    ("earlier", "later", "end"),
    [
        (51, ["2022-03-01"], "2021-06-30"),
        # One in 50 is not under 2%.
        (50, ["2022-03-01"], "2022-03-01"),
        (51, ["2021-09-28"], "2021-09-28"),
        (51, ["2021-09-30"], "2021-06-30"),
        (251, ["2022-03-01"] * 3 + ["2023-03-01"] * 2, "2021-06-30"),
        (400, ["2022-03-01"] * 6, "2022-03-01"),
    ],
)
def test_at_most_five_records_after_a_silence_of_over_90_days_are_strays(plant, earlier, later, end):
    year_of(plant, earlier)
    plant.send("failures", *(failure("A", day) for day in later))
    assert end_of(plant) == end
    assert (f"A on {later[0]}" in str(ok(plant.get("/ranking"))["warnings"])) is (end != later[-1])
    assert end_of(plant, to=later[-1]) == later[-1]


def test_statistics_break_a_silence_and_a_study_leaves_out_the_strays_too(plant):
    year_of(plant, 60)
    plant.send("failures", failure("A", "2022-03-01"))
    assert ok(Study.open(plant, "A").get())["history"] == {"from": "2021-06-30", "to": "2021-06-30"}
    plant.send("statistics", statistic("A", "2021-07-01", "2021-12-31", failures=30))
    assert end_of(plant) == "2022-03-01"


def test_the_excavators_by_default(api):
    plant = Plant.create(api)
    profile = read_json(EXAMPLES / "excavators" / "profile.json")
    ok(plant.upload(public_log("excavators-cleaned.csv").read_bytes(), profile))
    ranking = ok(plant.get("/ranking", band="critical"))
    assert (ranking["window"]["to"], pick(ranking["items"], "code")) == ("2011-12-01", ["D"])
    assert "on 2012-12-13" in str(ranking["warnings"])
    for query in ({}, {"to": "2012-12-13"}):
        assert "improving" not in pick(plant.items("/trends", **query), "direction")
