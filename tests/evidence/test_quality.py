from tests.support.api import YEAR, failure, ok, pick


def findings(plant, **query):
    return {finding["kind"]: finding for finding in ok(plant.get("/data-quality", **YEAR | query))["findings"]}


def sound(count, asset="A", **fields):
    """Records with nothing wrong, one a month."""
    return [
        failure(asset, f"2023-{month:02}-20", downtime_hours=month, repair_cost=100 + month) | fields
        for month in range(13 - count, 13)
    ]


def ids(finding):
    return pick(finding["records"], "id")


def test_sound_data_and_no_data_have_no_findings(plant):
    assert findings(plant) == {}
    plant.send("failures", *sound(12), create_assets=True)
    assert findings(plant) == {}


def test_missing_values_with_their_size_and_all_their_records(plant):
    plant.send("failures", *sound(12, repair_cost=None), *sound(4, "B"), create_assets=True)
    [(kind, finding)] = findings(plant).items()
    assert (kind, finding["count"], finding["share"], finding["assets"]) == ("missing_cost", 12, 0.75, ["A"])
    assert (finding["totals"]["downtime_hours"], len(finding["records"])) == (78, 10)
    assert ok(plant.client.get(finding["all_records"]))["total"] == 12


def test_stops_in_one_source_and_costs_in_another_lack_nothing(plant):
    costs = sound(3, source="orders", counts=False, downtime_hours=None)
    plant.send("failures", *sound(3, repair_cost=None), *costs, create_assets=True)
    assert findings(plant) == {}


def test_times(plant):
    plant.tree("U/S", "U/T", "V")
    plant.send("assets", {"code": "V", "in_service_from": "2023-06-01"})

    def stop(name, asset, start, end, **fields):
        return failure(asset, f"2023-03-01 {start}:00", id=name, restored_at=f"2023-03-01 {end}:00", **fields)

    plant.send(
        "failures",
        *(stop("long", "S", 10, 20), stop("inside", "T", 11, 12), stop("late", "S", 18, 22), stop("next", "S", 22, 23)),
        stop("early", "V", 10, 13, downtime_hours=0),
        failure("V", "2900-01-01", id="future"),
    )
    found = findings(plant)
    assert ids(found["overlapping_stops"]) == ["long", "inside", "late"]
    assert "3 hours repeat" in found["overlapping_stops"]["message"]
    assert ids(found["zero_downtime"]) == ids(found["outside_service"]) == ["early"]
    assert (ids(found["future_dates"]), found["future_dates"]["share"]) == (["future"], None)


def test_one_value_that_fills_a_column(plant):
    plant.send("failures", *sound(12, downtime_hours=3), *sound(2, "B"), create_assets=True)
    assert pick(findings(plant).values(), "kind", "count") == [("dominant_downtime", 12)]


def test_only_an_outlier_that_changes_a_band_is_named(plant):
    typo = failure("B", id="typo", downtime_hours=1, repair_cost=900_000)
    plant.send("failures", *sound(12), *sound(2, "B"), typo, create_assets=True)
    # B has 3 of A's 12 failures (O = 2) and 24 of its 78 hours (S1 = 2); its cost ranks 5 with the typo, else 1.
    # That is RPN 14 or 6. A has 30 or 50, so B is non-critical either way, until an expert doubles its severity.
    assert "decisive_outliers" not in findings(plant)
    plant.send("assessments", {"asset": "B", "health": 1})
    message = findings(plant)["decisive_outliers"]["message"]
    assert "B is moderate at RPN 28 but would be non-critical at RPN 12 without the losses of typo" in message
    plant.send("failures", typo | {"asset": "A"})
    assert "decisive_outliers" not in findings(plant)


def test_duplicates_and_unattributed_records(plant):
    plant.tree("P-1/Motor", "Р 01", "1-11", "11-1")
    plant.send("failures", failure("Motor", id="a"), failure("Motor", id="b", source="sap"), failure("P-1", id="c"))
    found = findings(plant)
    assert found["duplicate_assets"]["assets"] == ["P-1", "Р 01"]
    assert (ids(found["duplicate_records"]), ids(found["unattributed"])) == (["a", "b"], ["c"])


def test_a_source_that_has_gone_quiet(plant):
    stopped = [failure("A", f"2023-03-0{day}", id=day, source="sap") for day in range(1, 7)]
    plant.send("failures", *sound(12), *stopped, create_assets=True)
    finding = findings(plant)["quiet_source"]
    assert ("'sap' is of 2023-03-06" in finding["message"], "API" in finding["message"]) == (True, False)
    assert ids(finding) == ["6"]
    assert "quiet_source" not in findings(plant, to="2023-03-15")


def test_stops_with_no_end_and_downtime_longer_than_its_stop(plant):
    plant.send(
        "failures",
        *(failure("A", f"2023-03-01 0{hour}:00", id=hour, downtime_hours=10) for hour in (8, 9)),
        *(failure("A", "2023-04-01", downtime_hours=hours) for hours in (1, 2)),
        failure("B", "2023-03-01 08:00", id="minutes", restored_at="2023-03-01 09:00", downtime_hours=60),
        create_assets=True,
    )
    found = findings(plant)
    assert (ids(found["overlapping_stops"]), ids(found["excess_downtime"])) == (["8", "9"], ["minutes"])


def test_jobs_that_are_described_differently_are_no_duplicates(plant):
    def job(key, text):
        return failure("A", id=key, description=text, repair_cost=80)

    plant.send("failures", job("1", "Recharge gas"), job("2", "Replace valve"), create_assets=True)
    assert "duplicate_records" not in findings(plant)
    plant.send("failures", job("3", "REPLACE VALVE."))
    assert pick(findings(plant)["duplicate_records"]["records"], "id") == ["2", "3"]
    plant.send("failures", job("3", None), job("2", "Recharge gas") | {"cancelled": True})
    assert pick(findings(plant)["duplicate_records"]["records"], "id") == ["1", "3"]
