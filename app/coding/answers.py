"""Stores what people have said of texts."""

import hashlib
from collections import Counter
from collections.abc import Iterable
from typing import Any

from sqlalchemy import select
from sqlmodel import col

from app.access.changes import Edit
from app.coding.labels import LEVELS, Example, Label, example_of
from app.coding.models import CodingAnswer, CodingState
from app.coding.schemas import AnswerIn, AnswerOut
from app.core.batch import Numbered, Tally, validate_rows, without_repeats
from app.core.errors import NotFoundError
from app.core.paging import Page, PageQuery
from app.core.text import code_key
from app.core.words import text_key
from app.plants.scope import PlantScope

_LONGEST_SUBJECT = 200


def read_state(scope: PlantScope) -> CodingState:
    return scope.session.get(CodingState, scope.plant.id) or CodingState(plant_id=scope.plant.id)


def state_to_change(scope: PlantScope) -> CodingState:
    scope.session.add(state := read_state(scope))
    return state


def note_only_answers_change(scope: PlantScope) -> None:
    """Call once in a transaction that changes no record and no asset, so that the next question comes at once."""
    state_to_change(scope).answer_writes += 1


def stored_answers(scope: PlantScope) -> list[CodingAnswer]:
    statement = select(CodingAnswer).filter_by(plant_id=scope.plant.id).order_by(col(CodingAnswer.id))
    return list(scope.session.scalars(statement))


def label_of(answer: CodingAnswer | AnswerIn) -> Label:
    return Label(answer.system, answer.node, answer.failure_mode, answer.planned)


def load_answers(scope: PlantScope) -> list[Example]:
    return [Example(answer.text, label_of(answer)) for answer in stored_answers(scope)]


def applied_answers(state: CodingState) -> list[Example]:
    return list(map(example_of, state.applied_answers))


def count_unapplied(scope: PlantScope) -> int:
    both = (load_answers(scope), applied_answers(read_state(scope)))
    given, applied = ({text_key(each.text): each.label for each in answers} for answers in both)
    return sum(given.get(key) != applied.get(key) for key in given.keys() | applied.keys())


def list_answers(scope: PlantScope, *, query: PageQuery) -> Page[AnswerOut]:
    return query.page_of(
        [AnswerOut(id=each.id, text=each.text, **label_of(each)._asdict()) for each in stored_answers(scope)]
    )


def names_in_use(answers: Iterable[Example]) -> dict[str, list[str]]:
    """For each level, the commonest first."""
    counts = Counter(pair for each in answers for pair in zip(LEVELS, each.label.names, strict=True))
    return {level: [name for (own, name), _ in counts.most_common() if name and own == level] for level in LEVELS}


def store_answers(scope: PlantScope, tally: Tally, *, rows: Iterable[Numbered[Any]]) -> list[str]:
    """Give the texts that were taken. A name in use keeps its spelling, so a slip of case makes no second system."""
    stored = {answer.text_digest: answer for answer in stored_answers(scope)}
    spellings = {
        (level, code_key(name)): name
        for level, names in names_in_use(Example(each.text, label_of(each)) for each in stored.values()).items()
        for name in names
    }
    items = tally.accepted(validate_rows(AnswerIn, rows, tally))
    for _, item in items:
        for level in LEVELS:
            if name := getattr(item, level):
                setattr(item, level, spellings.setdefault((level, code_key(name)), name))
    written, texts = [], []
    for _, item in without_repeats(items, tally, key=lambda item: text_key(item.text), content=label_of, field="text"):
        digest, label = hashlib.sha256(text_key(item.text).encode()).hexdigest(), label_of(item)._asdict()
        answer = stored.get(digest)
        texts.append(item.text)
        before = label_of(answer)._asdict() if answer else None
        if before == label:
            tally.unchanged += 1
            continue
        answer = answer or CodingAnswer(plant_id=scope.plant.id, text_digest=digest, text=item.text, **label)
        scope.session.add(answer.sqlmodel_update(label))
        written.append((answer, before, label))
    scope.session.flush()
    edits = [Edit(answer.id, answer.text[:_LONGEST_SUBJECT], before, after) for answer, before, after in written]
    scope.log("coding_answer", edits)
    tally.count(edits)
    return texts


def withdraw_answer(scope: PlantScope, *, answer_id: int) -> None:
    answer = scope.session.get(CodingAnswer, answer_id)
    if answer is None or answer.plant_id != scope.plant.id:
        raise NotFoundError(f"The plant has no answer with id {answer_id}.")
    scope.log("coding_answer", [Edit(answer.id, answer.text[:_LONGEST_SUBJECT], label_of(answer)._asdict(), None)])
    scope.session.delete(answer)
