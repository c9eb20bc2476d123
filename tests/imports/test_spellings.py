"""However the same data is saved, it gives the same records, or a refusal that names the cause. Nothing crashes."""

import csv
import io
import os
import random
from contextlib import suppress
from datetime import datetime

from hypothesis import given, settings
from hypothesis import strategies as st

from app.core.errors import InvalidInputError
from tests.imports.test_formats import FORMATS
from tests.support.api import Plant, ok
from tests.support.files import INPUTS
from tests.support.reading import proposed, read

HEADINGS = {
    "cp1252": (["Auftrag", "Gerät", "Störungsbeginn", "Stillstand (Std)", "Kosten"], "Kühler"),
    "cp1251": (["Заказ", "Оборудование", "Дата отказа", "Простой, ч", "Затраты"], "Насос главный"),
}
DATES = [
    *("%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M:%S", "%Y/%m/%d %H:%M", "%d.%m.%Y %H:%M", "%d.%m.%y %H:%M", "%d/%m/%Y %H:%M"),
    *("%m/%d/%Y %I:%M %p", "%m/%d/%y %H:%M", "%d-%m-%Y %H:%M", "%d-%b-%y %H:%M", "%B %d, %Y %H:%M", "%Y%m%d%H%M%S"),
]
# The grouping and decimal marks.
NUMBERS = [("", "."), ("", ","), (",", "."), (".", ","), (" ", ","), ("\xa0", ","), ("'", ".")]

records = st.lists(
    st.tuples(
        st.sampled_from(["P-1", "007", "NA", None]),
        st.datetimes(datetime(2023, 1, 1), datetime(2023, 12, 31)).map(
            lambda moment: moment.replace(second=0, microsecond=0)
        ),
        st.integers(0, 40_000),
        st.integers(-5_000_000, 5_000_000_000),
    ),
    min_size=1,
    max_size=8,
)
styles = st.fixed_dictionaries(
    {
        "language": st.sampled_from(list(HEADINGS)),
        "encoding": st.sampled_from(["code page", "utf-8", "utf-8-sig", "utf-16", "utf-16-le"]),
        "separator": st.sampled_from(",;\t|"),
        "line_end": st.sampled_from(["\n", "\r\n", "\r"]),
        "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        "case": st.sampled_from([str, str.upper, str.lower]),
        "date": st.sampled_from(DATES),
        "marks": st.sampled_from(NUMBERS),
        "credit": st.sampled_from(["-{}", "{}-", "({})"]),
        "title": st.booleans(),
        "gaps": st.booleans(),
    }
)


def saved(rows, style):
    def number(thousandths):
        text = (
            f"{abs(thousandths) / 1000:,.3f}".rstrip("0")
            .rstrip(".")
            .translate(dict(zip(b",.", style["marks"], strict=True)))
        )
        return style["credit"].format(text) if thousandths < 0 else text

    headings, name = HEADINGS[style["language"]]
    buffer = io.StringIO()
    writer = csv.writer(
        buffer, delimiter=style["separator"], lineterminator=style["line_end"], quoting=style["quoting"]
    )
    writer.writerows([["Breakdowns, north site; 2023"], []] * style["title"] + [map(style["case"], headings)])
    for index, (code, moment, downtime, cost) in enumerate(rows):
        writer.writerow(
            [index, style["case"](code or name), moment.strftime(style["date"]), number(downtime), number(cost)]
        )
        writer.writerows([[], [""] * 5] * style["gaps"])
    return buffer.getvalue().encode(style["language"] if style["encoding"] == "code page" else style["encoding"])


def answers(style):
    order = "mdy" if style["date"].startswith(("%m", "%B")) else "dmy"
    return {"decimal": style["marks"][1], "date_order": order}


def read_or_refusal(content, profile):
    try:
        return read(content, **profile)
    except InvalidInputError as error:
        return error


@settings(max_examples=300)
@given(records, styles)
def test_the_same_records_or_one_question(rows, style):
    content, profile = saved(rows, style), {}
    while isinstance(file := read_or_refusal(content, profile), InvalidInputError):
        key = file.faults[0].field
        assert key in answers(style).keys() - profile.keys(), file.faults
        profile[key] = answers(style)[key]
    names = ("asset", "occurred_at", "downtime_hours", "repair_cost")
    found = [
        (code.casefold(), *rest) for code, *rest in zip(*(file.column(name, file.kept) for name in names), strict=True)
    ]
    name = HEADINGS[style["language"]][1]
    assert found == [((code or name).casefold(), moment, hours * 3600, cost * 10) for code, moment, hours, cost in rows]


@given(records, styles, styles)
def test_the_same_ranking(api, rows, first, second):
    def ranking(style):
        plant = Plant.create(api)
        ok(plant.upload(saved(rows, style | {"language": "cp1251"}), answers(style)))
        return [item | {"id": 0, "name": "", "code": item["code"].casefold()} for item in plant.ranking()["items"]]

    assert ranking(first) == ranking(second)


PIECES = [
    b'"',
    b"\n",
    b"\r",
    b";",
    b",",
    b"|",
    b"\t",
    b"\x00",
    b"\xff",
    b"-",
    b".",
    b":",
    b"9" * 40,
    b"1e99",
    b"{",
    b"[",
    b"<",
    b"\xc2\xb2",
]


def damaged(content, chance):
    data = bytearray(content)
    for _ in range(chance.randint(1, 4)):
        at, length = chance.randrange(len(data) + 1), chance.choice([0, 1, 1, 3, 20, len(data)])
        source = chance.randrange(len(content))
        data[at : at + length] = chance.choice(
            [b"", chance.choice(PIECES), chance.randbytes(1), content[source : source + 30]]
        )
    return bytes(data)


def test_damaged_files_are_read_or_refused():
    """Set FUZZ_ROUNDS for a longer run."""
    chance, rounds = random.Random(1), int(os.environ.get("FUZZ_ROUNDS", 1500))
    seeds = [path.read_bytes() for path in sorted(INPUTS.rglob("*.*")) if path.name != "cases.json"]
    seeds += [made.encode() if isinstance(made := make(), str) else made for make in FORMATS.values()]
    # Each workbook costs a process.
    weights = [1 if seed.startswith((b"PK", b"\xd0")) else 10 for seed in seeds]
    read_whole = 0
    for seed in chance.choices(seeds, weights, k=rounds):
        content = damaged(seed, chance)
        with suppress(InvalidInputError):
            if not content.startswith((b"PK", b"\xd0")) and (proposal := proposed(content)):
                read(content, **proposal.profile).understanding.model_dump_json()
        with suppress(InvalidInputError):
            read(content).understanding.model_dump_json()
            read_whole += 1
    assert 0.2 * rounds < read_whole < 0.9 * rounds


def test_damaged_files_never_get_a_500(plant):
    chance = random.Random(2)
    seeds = [path.read_bytes() for path in sorted(INPUTS.rglob("*.csv"))]
    for _ in range(int(os.environ.get("FUZZ_ROUNDS", 1500)) // 15):
        content = damaged(chance.choice(seeds), chance)
        assert plant.upload(content, on_error="skip", accept=chance.random() < 0.5).status_code in (200, 422), content
