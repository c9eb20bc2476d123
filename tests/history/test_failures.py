from datetime import UTC, datetime, timedelta

import pytest

from tests.support.api import Plant, counts, failure, ok, pick, places, refused


@pytest.fixture
def plant(plant):
    return plant.tree("U/S/N")


def test_a_batch_can_be_empty_or_sent_twice(plant):
    batch = [failure("U", repair_cost=5), failure(" n ", downtime_hours=2)]
    assert counts(plant.send("failures")) == {}
    assert counts(plant.send("failures", *batch)) == {"created": 2}
    assert counts(plant.send("failures", *batch)) == {"unchanged": 2}
    assert plant.totals() == {"U": [2, 2, 5]}


def test_a_correction_replaces_the_record_whole_and_a_cancellation_stops_it_counting(plant):
    plant.send("failures", failure("U", id=1, repair_cost=5, downtime_hours=3))
    assert counts(plant.send("failures", failure("U", id="1", repair_cost=7))) == {"updated": 1}
    assert plant.totals() == {"U": [1, 0, 7]}
    plant.send("failures", failure("U", id=1, repair_cost=7, cancelled=True))
    assert plant.totals() == {"U": [0, 0, 0]}


def test_a_late_older_version_is_skipped_and_makes_no_asset(plant):
    plant.send("failures", failure("U", id=1, repair_cost=9, updated_at="2023-06-03T10:00Z"))
    report = plant.send("failures", failure("X", id=1, updated_at="2023-06-03T12:00+03:00"), create_assets=True)
    assert (counts(report), plant.totals()) == ({"skipped": 1}, {"U": [1, 0, 9]})


def test_a_correction_with_no_version_keeps_the_guard_against_older_ones(plant):
    for cost, version in [(2, {"updated_at": "2023-06-03"}), (3, {}), (1, {"updated_at": "2023-06-02"})]:
        plant.send("failures", failure("U", id=1, repair_cost=cost, **version))
    assert plant.totals() == {"U": [1, 0, 3]}


def test_sources_keep_ids_apart(plant):
    plant.send("failures", failure("U", id=1), failure("U", id=1, source="sap"))
    assert pick(plant.items("/failures"), "source") == ["api", "sap"]
    assert len(plant.items("/failures", source="sap", id="1")) == 1


def test_one_id_twice_in_a_batch(plant):
    assert counts(plant.send("failures", failure("U", id=1), failure("u", id=1))) == {"created": 1, "unchanged": 1}
    answer = plant.post("/failures", [failure("U", id=2), failure("U", id=3), failure("S", id=2)])
    assert places(refused(answer)) == [(1, "id"), (3, "id")]


BAD_BATCH = [
    failure("U", repair_cost=1),
    failure("nowhere", downtime_hours=-1, colour="red"),
    failure("U", "2023-02-30"),
    failure("U", "2023-06-02", restored_at="2023-06-01", repair_cost="much"),
    {"asset": "U"},
    "text",
]


def test_every_bad_row_and_field_is_named_and_nothing_is_stored(plant):
    assert sorted(places(refused(plant.post("/failures", BAD_BATCH))), key=str) == [
        *[(2, "asset"), (2, "colour"), (2, "downtime_hours"), (3, "occurred_at")],
        *[(4, "repair_cost"), (4, "restored_at"), (5, "id"), (5, "occurred_at"), (6, None)],
    ]
    assert plant.items("/failures") == []


def test_skip_keeps_the_good_rows_and_a_dry_run_keeps_none(plant):
    dry = plant.send("failures", *BAD_BATCH, on_error="skip", dry_run=True)
    assert plant.items("/failures") == []
    assert plant.send("failures", *BAD_BATCH, on_error="skip") == dry
    assert (counts(dry), plant.totals()) == ({"created": 1, "rejected": 5}, {"U": [1, 0, 1]})


def test_only_accepted_rows_make_assets(plant):
    batch = [failure("New"), failure("NEW"), failure("Bad", downtime_hours=-1)]
    assert plant.send("failures", *batch, create_assets=True, on_error="skip")["created_assets"] == ["New"]
    assert set(plant.totals()) == {"U", "New"}


def test_a_record_reads_back_as_it_was_sent(api):
    plant = Plant.create(api, timezone="Asia/Kolkata").tree("U")
    sent = failure("U", "2023-06-01T08:30:00+05:30", restored_at="2023-06-01T11:00:00+05:30", repair_cost=-1200.4567)
    sent |= {"description": "It's \"wet\";\n\tO'Neil \\N", "failure_mode": "Течь", "counts": False}
    plant.send("failures", sent)
    [stored] = plant.items("/failures")
    assert stored == stored | sent | {"downtime_hours": 2.5}
    assert counts(plant.send("failures", stored)) == {"unchanged": 1}


def test_listing_by_asset_and_window(plant):
    plant.send("failures", failure("U", "2023-01-01"), failure("S", "2023-01-02"), failure("N", "2023-01-03"))
    assert pick(plant.items("/failures", asset="S"), "asset") == ["S"]
    assert pick(plant.items("/failures", asset="S", beneath=True), "asset") == ["S", "N"]
    assert pick(plant.items("/failures", to="2023-01-02"), "asset") == ["U", "S"]


def test_future_dates_and_rounded_money_are_warned_of(plant):
    later = (datetime.now(UTC) + timedelta(days=9)).isoformat()
    batch = [failure("U", later), failure("U", repair_cost=0.00004), failure("U", repair_cost=0.1 + 0.2)]
    warnings = sorted(plant.send("failures", *batch)["warnings"])
    assert [warning[:20] for warning in warnings] == ["Row 1: This is dated", "Row 2: Money is kept"]


class TestLocalTime:
    @pytest.fixture
    def london(self, api):
        return Plant.create(api, timezone="Europe/London").tree("U")

    def test_a_failure_belongs_whole_to_the_local_day_it_began(self, london):
        london.send("failures", failure("U", "2023-06-30T23:30Z", downtime_hours=900))
        assert london.totals(to="2023-06-30") == {"U": [0, 0, 0]}
        assert london.totals(**{"from": "2023-07-01", "to": "2023-07-01"}) == {"U": [1, 900, 0]}

    @pytest.mark.parametrize(
        ("start", "end", "hours", "warned"),
        [
            ("2023-10-29 00:30", "2023-10-29 03:30", 4, False),
            ("2023-03-26 00:30", "2023-03-26 03:30", 2, False),
            ("2023-10-29 01:45", "2023-10-29 01:15", 0.5, True),
            ("2023-03-26 01:30", "2023-03-26 04:00", 1.5, True),
        ],
    )
    def test_downtime_across_a_clock_change(self, london, start, end, hours, warned):
        report = london.send("failures", failure("U", start, restored_at=end))
        assert (london.totals()["U"][1], bool(report["warnings"])) == (hours, warned)

    def test_correcting_the_zone_keeps_wall_clocks_and_instants(self, plant):
        batch = [failure("U", "2023-10-29 00:30", restored_at="2023-10-29 03:30"), failure("U", "2023-06-30T23:30Z")]
        plant.send("failures", *batch)
        ok(plant.patch(timezone="Europe/London"))
        assert pick(plant.items("/failures"), "occurred_at", "downtime_hours") == [
            ("2023-07-01T00:30:00+01:00", None),
            ("2023-10-29T00:30:00+01:00", 4),
        ]
        assert plant.totals(to="2023-06-30") == {"U": [0, 0, 0]}
        assert counts(plant.send("failures", *batch)) == {"unchanged": 2}

    def test_a_zone_that_would_reverse_a_repair_is_refused(self, plant):
        plant.send("failures", failure("U", "2023-06-01T10:00Z", id="mixed", restored_at="2023-06-01T11:00"))
        assert "mixed" in refused(plant.patch(timezone="Asia/Tokyo"), 409)["detail"]
        assert ok(plant.get(""))["timezone"] == "UTC"


def test_a_correction_with_the_same_updated_at_is_taken(plant):
    record = failure("A", repair_cost=10, updated_at="2023-06-02T09:00")
    plant.send("failures", record, create_assets=True)
    assert counts(plant.send("failures", record | {"repair_cost": 20})) == {"updated": 1}
    file = f"source,id,asset,occurred_at,repair_cost,updated_at\napi,{record['id']},A,2023-06-01,30,2023-06-02 09:00\n"
    assert (counts(ok(plant.upload(file))), plant.totals()["A"][2]) == ({"updated": 1}, 30)
