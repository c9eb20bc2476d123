from contextlib import ExitStack

import pytest

from app.access.roles import COMMAND_LINE
from app.core.batch import RecordOptions
from app.core.errors import InvalidInputError
from app.history import pushes
from app.plants.scope import PlantAccess
from tests.support.api import counts, failure


def waited_together(plant, *batches):
    state = plant.client.app.state
    access = PlantAccess(state.database, COMMAND_LINE, plant.code)
    with ExitStack() as lock:
        lock.enter_context(access.writing())
        # A dry run goes alone, and keeps the others waiting behind it.
        state.pushes.push(access, [], RecordOptions(dry_run=True))
        return [state.pushes.push(access, batch, RecordOptions()) for batch in batches]


def test_new_records_that_waited_together_share_a_commit(plant, monkeypatch):
    groups, store = [], pushes._store_together
    monkeypatch.setattr(pushes, "_store_together", lambda turn: groups.append(store(turn)) or groups[-1])
    answers = waited_together(plant.tree("U"), [failure("U")], [failure("U"), failure("U")], [])
    assert [answer.result().created for answer in answers] == [1, 2, 0]
    assert [len(reports) for reports in groups] == [3]
    assert plant.totals() == {"U": [3, 0, 0]}


def test_each_push_gets_the_answer_that_it_would_have_got_alone(plant):
    first = failure("U", repair_cost=1)
    batches = (
        [first],
        [failure("U"), failure("Unknown")],
        [first],
        [first | {"repair_cost": 2}],
        [failure("U", "2999-01-01")],
    )
    new, bad, same, corrected, future = waited_together(plant.tree("U"), *batches)
    with pytest.raises(InvalidInputError) as refusal:
        bad.result()
    assert refusal.value.faults[0].row == 2
    assert [counts(dict(each.result())) for each in (new, same, corrected)] == [
        {"created": 1},
        {"unchanged": 1},
        {"updated": 1},
    ]
    assert future.result().warnings[0].startswith("Row 1: This is dated in the future")
    assert plant.totals() == {"U": [1, 0, 2]}
