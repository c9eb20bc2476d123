"""The vocabulary and the model. The texts are synthetic, but for the excavators'."""

import subprocess
import sys

import pytest

from app.coding.vocabulary import load_parts
from app.core.errors import InvalidInputError
from tests.support.api import Plant, failure, pick
from tests.support.coding import apply, codings, excavator_repairs, scores
from tests.support.databases import client_on


def guesses(plant, *texts):
    plant.send("failures", *(failure("U", id=text, description=text) for text in texts), create_assets=True)
    apply(plant)
    found = codings(plant)
    return [found.get(text) for text in texts]


def test_the_vocabulary_splits_with_no_answers(plant):
    expected = {
        "L/H boom cyl leaking": ("U/Boom and arm/Cylinder", "Leaks"),
        "Hydraulikschlauch geplatzt": ("U/Hydraulics/Hose", "Hose bursts"),
        "Износ подшипника": ("U/Drive/Bearing", "Wears"),
        "Fuga en la bomba de lubricación": ("U/Lubrication/Pump", "Leaks"),
        "Vazamento na válvula": ("U/Pumps and piping/Valve", "Leaks"),
        "Courroie cassée": ("U/Drive/Belt", "Breaks"),
        "液压泵漏油": ("U/Hydraulics/Pump", "Leaks"),
    }
    assert guesses(plant, *expected) == [(*each, "vocabulary") for each in expected.values()]
    assert plant.items("/coding/texts", q="boom")[0]["suggestions"][0]["like"] == ["boom", "cyl", "leaking"]


def test_useless_texts_make_no_tree(plant):
    texts = [
        f"{words} {n}"
        for words in ("see notes", "repair machine", "test", "WO", "repair as required")
        for n in range(9)
    ]
    assert (set(guesses(plant, *texts, "???")), pick(plant.items("/assets"), "code")) == ({None}, ["U"])


def test_the_plants_own_names_and_frequent_words_are_used(plant):
    plant.tree("U", "W")
    plant.send(
        "assets", *({"code": n, "name": name, "parent": "U"} for n, name in enumerate(["Гидравлика", "Tundish"]))
    )
    others = [f"something {n}" for n in range(5)]
    found = guesses(plant, "hyd leak", "tundishes worn", "Mandrel bent", "replace mandrel", "mandrel fault", *others)
    assert [each and each[0] for each in found] == ["0", "1", *["U/Mandrel"] * 3, *[None] * 5]


def test_the_model_learns_from_what_the_cmms_coded_but_copies_no_tags(plant):
    plant.tree("W", "U")
    parts = {"Kelas": "kelasin", "Vintti": "vinttimoottori", "P-101": "pyörremäntä"}
    plant.send("assets", *({"code": f"W-{name}", "parent": "W"} for name in parts))
    booked = (
        failure(f"W-{name}", description=f"{word} rikki {n}", failure_mode=name.upper())
        for name, word in parts.items()
        for n in range(8)
    )
    plant.send("failures", *booked)
    assert guesses(plant, "vinttimoottorin vika", "kelasimen vika", "pyörremännän vika") == [
        ("U/Vintti", "VINTTI", "model"),
        ("U/Kelas", "KELAS", "model"),
        ("U", "P-101", "model"),
    ]


def test_the_model_never_calls_work_planned(plant):
    plant.send("coding/answers", {"text": "weekly wash", "planned": True})
    assert guesses(plant, "weekly wash", "weekly wash 2") == [("U", None, "answer", True), None]
    assert plant.totals() == {"U": [1, 0, 0]}


def test_a_plant_adds_to_the_vocabulary(empty_url, tmp_path):
    (path := tmp_path / "parts.toml").write_text('[parts]\nTuyere = { system = "Furnace", words = "tuyer* nozzle" }')
    with client_on(empty_url, parts_file=path) as client:
        assert guesses(Plant.create(client), "nozzle worn") == [("U/Furnace/Tuyere", "Wears", "vocabulary")]


@pytest.mark.parametrize("content", ["[part]", "[parts]\nA = 'a'", "[parts]\nA = { words = 1 }", "= broken"])
def test_a_bad_vocabulary_names_its_setting(tmp_path, content):
    (path := tmp_path / "parts.toml").write_text(content)
    with pytest.raises(InvalidInputError, match="VITALFEW_PARTS_FILE"):
        load_parts(path)


def test_scikit_learn_is_loaded_only_when_needed():
    script = "import sys, app.main, app.cli.plant_imports; sys.exit('sklearn' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


def test_a_hundred_answers_code_the_excavators_systems_alike_each_time(api):
    plants = [Plant.create(api), Plant.create(api)]
    found, _ = (scores(plant, excavator_repairs("MajorSystem"), level="system") for plant in plants)
    assert found["cost"] >= 0.85
    assert found["top_fifth"] >= 0.95
    assert codings(plants[0]) == codings(plants[1])


def test_a_hundred_answers_code_the_excavators_parts(plant):
    assert scores(plant, excavator_repairs("Part"), level="node")["cost"] >= 0.7
