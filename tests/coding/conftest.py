import pytest

from tests.support.api import failure

# Synthetic, in no language that the vocabulary knows: id, unit, text and cost.
RECORDS = (
    ("a", "U", "Zorblat weeps", 100),
    ("b", "U", "  zórblat, WEEPS!", 10),
    ("c", "U", "Quindle snarled", 40),
    ("d", "W", "zorblat weeps", 1),
    ("e", "W", "see notes", 7),
    ("f", "W", None, 3),
)


@pytest.fixture
def works(plant):
    plant.tree("U", "W")
    plant.sent = [failure(unit, id=key, description=text, repair_cost=cost) for key, unit, text, cost in RECORDS]
    plant.send("failures", *plant.sent)
    return plant


@pytest.fixture
def answered(works):
    works.send(
        "coding/answers",
        {"text": "zorblat weeps", "system": "Feed", "node": "Zorblat", "failure_mode": "Drips"},
        {"text": "Quindle snarled", "system": "Winder"},
        {"text": "see notes"},
    )
    return works
