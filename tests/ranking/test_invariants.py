"""What must never change a ranking."""

from datetime import date
from decimal import Decimal

from hypothesis import given
from hypothesis import strategies as st

from tests.support.api import Plant, counts, pick

ASSETS = [{"code": "Area", "level": "area"}] + [
    {"code": code, "parent": parent}
    for code, parent in [
        *[("A", "Area"), ("B", "Area"), ("C", None), ("D", None)],
        *[("A1", "A"), ("A2", "A"), ("B1", "B"), ("A1x", "A1"), ("A1y", "A1"), ("bolt", "A1x")],
    ]
]
PARENTS = [{}, {"parent": "A"}, {"parent": "A1"}, {"parent": "Area"}]

plain_record = st.fixed_dictionaries(
    {
        "asset": st.sampled_from(pick(ASSETS, "code")),
        "occurred_at": st.dates(date(2023, 1, 1), date(2023, 12, 31)).map(str),
        # Few, small values make many ties and many totals that fall on a boundary.
        "downtime_hours": st.integers(0, 8).map(lambda tenths: tenths / 10),
        "repair_cost": st.integers(-2, 8).map(lambda tenths: tenths / 10),
    }
)
plain_records = st.lists(plain_record, min_size=5, max_size=30).map(
    lambda records: [record | {"id": number} for number, record in enumerate(records)]
)


@st.composite
def versioned_records(draw):
    """Several versions of some records, with every flag."""
    flags = st.fixed_dictionaries(
        {}, optional=dict.fromkeys(["counts", "stops_unit", "planned", "cancelled"], st.booleans())
    )
    return [
        record | draw(flags) | {"id": draw(st.integers(0, 15)), "updated_at": f"2024-01-01T00:{minute:02}"}
        for minute, record in enumerate(draw(plain_records))
    ]


def loaded(api, *batches, assets=ASSETS):
    plant = Plant.create(api)
    plant.send("assets", *assets)
    plant.send("assessments", {"asset": "A1", "severity": 9, "detection": 9}, {"asset": "B", "health": 1})
    for batch in batches:
        plant.send("failures", *batch)
    return plant


def rankings(plant, *fields):
    fields = ("position", "code", "rpn", "band", "severity", "occurrence", "failures", "downtime_hours", *fields)
    return [pick(plant.ranking(**query)["items"], *fields) for query in PARENTS]


@given(versioned_records(), st.data())
def test_order_of_arrival(api, records, data):
    shuffled, assets = data.draw(st.permutations(records)), data.draw(st.permutations(ASSETS))
    cut = data.draw(st.integers(0, len(records)))
    in_pieces = loaded(api, shuffled[:cut], shuffled[cut:], assets=assets)
    assert rankings(in_pieces, "repair_cost") == rankings(loaded(api, records), "repair_cost")


@given(versioned_records())
def test_repeating_a_batch(api, records):
    plant = loaded(api, records)
    before = rankings(plant, "repair_cost")
    again = counts(plant.send("failures", *records))
    assert (set(again) <= {"unchanged", "skipped"}, sum(again.values())) == (True, len(records))
    assert rankings(plant, "repair_cost") == before


@given(plain_records, st.sampled_from(["0.001", "0.01", "3", "7.77", "1000000"]))
def test_the_unit_of_money(api, records, rate):
    converted = [each | {"repair_cost": float(Decimal(str(each["repair_cost"])) * Decimal(rate))} for each in records]
    assert rankings(loaded(api, converted), "cost_rank") == rankings(loaded(api, records), "cost_rank")


@given(plain_records)
def test_items_and_unattributed_add_up_to_the_whole(api, records):
    plant, parents = loaded(api, records), {asset["code"]: asset.get("parent") for asset in ASSETS}

    def lies_in(code, parent):
        return code == parent or (code is not None and lies_in(parents[code], parent))

    for query in PARENTS:
        ranking = plant.ranking(**query)
        inside = [record | {"failures": 1} for record in records if lies_in(record["asset"], query.get("parent"))]
        for measure in ("failures", "downtime_hours", "repair_cost"):
            whole = sum(Decimal(str(record[measure])) for record in inside)
            assert sum(Decimal(str(part[measure])) for part in [*ranking["items"], ranking["unattributed"]]) == whole
            assert not query or Decimal(str(ranking["parent_totals"][measure])) == whole
