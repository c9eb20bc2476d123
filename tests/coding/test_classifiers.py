"""Records are coded in the classifiers' wording. The texts are synthetic."""

from tests.support.api import failure, pick
from tests.support.coding import apply, codings
from tests.support.studies import Study


def modes_guessed(plant, *texts):
    plant.send("failures", *(failure("U", id=text, description=text) for text in texts), create_assets=True)
    apply(plant)
    found = codings(plant)
    return [found[text][:2] if text in found else None for text in texts]


def test_the_starter_modes_are_found_by_name_or_symptom_in_any_language_of_the_vocabulary(plant):
    expected = {
        "Pump cavitating badly": ("U/Pumps and piping/Pump", "Cavitates"),
        "pump sounds like gravel": ("U/Pumps and piping/Pump", "Cavitates"),
        "Dichtung undicht": ("U/Mechanical/Seal", "Seal leaks"),
        "gearbox oil leak": ("U/Drive/Gearbox", "Oil leaks"),
        # Those two modes are for pumps and gearboxes only.
        "fan sounds like gravel": ("U/Cooling/Fan", None),
        "tank oil leak": ("U/Pumps and piping/Tank", "Leaks"),
    }
    assert modes_guessed(plant, *expected) == list(expected.values())


def test_a_plants_own_classifiers_come_first_and_bring_their_equipment(plant):
    plant.send(
        "classifiers",
        {"type": "mode", "equipment": "calender", "name": "Nip drifts", "symptoms": ["Sheet is uneven"]},
        {"type": "mode", "name": "Seal blows out", "symptoms": ["Seal leaks"]},
    )
    texts = ("Calender nip drifting", "uneven sheet at calender", "uneven sheet", "seal leaking")
    assert modes_guessed(plant, *texts) == [
        *[("U/Calender", "Nip drifts")] * 2,
        None,
        ("U/Mechanical/Seal", "Seal blows out"),
    ]
    assert plant.items("/coding/texts", q="drifting")[0]["suggestions"][0]["like"] == ["calender", "nip", "drifting"]


def test_a_study_has_such_a_mode_once_and_is_not_offered_it_again(plant):
    modes_guessed(plant, "pump cavitates", "Pump: cavitation")
    study = Study.open(plant, "U/Pumps and piping/Pump")
    assert study.modes("name", "failures") == [("Cavitates", 2)]
    assert "Cavitates" not in pick(pick(study.items("/suggestions"), "mode"), "name")
