from tests.support.api import counts, ok, pick, places, refused

TREE = {"columns": {"unit": "Machine", "system": "System", "node": "Part", "occurred_at": "Day", "repair_cost": "Cost"}}
LOG = """Machine,System,Part,Day,Cost,Type
D,Engine,Filter,2023-01-14,10,PM01
d,ENGINE,,2023-01-15,20,PM01
D,NA,Bolt,2023-01-16,40,PM01
E,Engine,Filter,2023-01-17,80,PM02
"""


def test_a_profile_is_saved_read_listed_and_deleted(plant):
    url = f"{plant.url}/profiles/SAP"
    assert ok(plant.client.put(url, json=TREE)) == ok(plant.get("/profiles/sap")) == TREE
    assert pick(plant.items("/profiles"), "name") == ["SAP"]
    assert places(refused(plant.client.put(url, json={"colums": {}}))) == [(None, "colums")]
    ok(plant.delete("/profiles/sap"))
    refused(plant.get("/profiles/sap"), 404)
    assert places(refused(plant.client.post(f"{plant.url}/imports?profile=sap", content=LOG))) == [(None, "profile")]


def test_a_row_goes_to_the_deepest_level_named_without_a_gap(plant):
    report = ok(plant.upload(LOG, TREE | {"missing": ["NA"], "keep": {"type": ["pm01"]}}))
    assert counts(report) == {"created": 3, "skipped": 1}
    assert report["created_assets"] == ["D", "D/Engine", "D/Engine/Filter"]
    assert pick(plant.items("/failures"), "asset") == ["D/Engine/Filter", "D/Engine", "D"]
    assert pick([plant.asset("D/Engine/Filter")], "name", "level") == [("Filter", "node")]


def test_a_second_import_adds_nothing_even_after_a_rename(plant):
    ok(plant.upload(LOG, TREE))
    ok(plant.patch(plant.asset_path("D"), code="EX-4"))
    for log in (LOG, LOG.replace("\nD,", "\nEX-4,")):
        report = ok(plant.upload(log, TREE))
        assert (counts(report), report["created_assets"]) == ({"unchanged": 4}, [])


def test_a_stored_row_that_is_now_left_out_is_cancelled(plant):
    ok(plant.upload(LOG, TREE))
    profile = TREE | {"drop": {"Type": ["PM02"]}}
    assert counts(ok(plant.upload(LOG, profile))) == {"updated": 1, "unchanged": 3}
    assert plant.totals()["E"] == [0, 0, 0]
    assert counts(ok(plant.upload(LOG, profile))) == {"unchanged": 3, "skipped": 1}


def test_rows_are_left_out_before_they_are_checked(plant):
    report = ok(plant.upload(LOG + "E,,,never,free,PM02\n", TREE | {"drop": {"Type": ["PM02"]}}))
    assert counts(report) == {"created": 3, "skipped": 2}


def test_two_places_that_would_share_a_code_are_not_merged(plant):
    answer = plant.upload("Machine,System,Part,Day,Cost\nD,A/B,,2023-01-14,1\nD,A,B,2023-01-14,1\n", TREE)
    assert "D/A/B" in refused(answer)["errors"][0]["message"]


def test_a_heading_that_the_file_lacks_is_named_with_those_it_has(plant):
    [error] = refused(plant.upload(LOG, TREE | {"keep": {"Kind": ["x"]}}))["errors"]
    assert (error["field"], error["value"]) == ("keep", "Kind")
    assert "Machine, System" in error["message"]


def test_multipart_and_a_dry_run(plant):
    files = {"file": ("log.csv", "asset,occurred_at\nP,2023-01-14\n")}
    dry = ok(plant.client.post(f"{plant.url}/imports?dry_run=true", files=files))
    assert (dry["id"], dry["created"], plant.items("/assets")) == (None, 1, [])
    assert ok(plant.client.post(f"{plant.url}/imports", files=files))["id"]
    refused(plant.client.post(f"{plant.url}/imports", files=files, data={"profile": "x"}))


def test_bad_rows_are_named_by_the_line_that_a_person_sees(plant):
    log = 'asset,occurred_at,repair_cost,description\nP,2023-01-14,1,"two\nlines"\n\nP,,x,\nP,2023-01-14,1,a,b\n'
    assert places(refused(plant.upload(log))) == [(5, "repair_cost"), (5, "occurred_at"), (6, None)]
    assert plant.items("/assets") == []


def test_the_recipe_for_ids_is_fixed(plant):
    # From: printf 'p-1\n1673654400000\n0\n105000' | b2sum -l 96
    ok(plant.upload("asset,occurred_at,repair_cost\nP-1,2023-01-14,10.5\nP-1,2023-01-14,10.50\n"))
    assert pick(plant.items("/failures"), "id") == ["h1-4264093d64ad6252f53734b4-1", "h1-4264093d64ad6252f53734b4-2"]


def test_a_later_file_adds_a_system_to_a_unit_that_it_does_not_name_alone(plant):
    ok(plant.upload("unit,system,date\nD,Boom,2023-01-01\n"))
    assert ok(plant.upload("unit,system,date\nD,Bucket,2023-01-02\n"))["created_assets"] == ["D/Bucket"]
    assert plant.totals(parent="D") == {"D/Boom": [1, 0, 0], "D/Bucket": [1, 0, 0]}
