"""Coding from the command line."""

import os
from pathlib import Path

from app.cli.questions import say
from app.coding.answers import store_answers
from app.coding.corpus import Corpora
from app.coding.questions import Questioning
from app.coding.service import apply_coding, catch_up
from app.coding.status import describe_coding
from app.coding.vocabulary import Vocabulary, load_parts
from app.coding.workbook import answer_rows, question_sheets, read_answer_file
from app.core.batch import Tally
from app.core.errors import InvalidInputError
from app.core.paging import PageQuery
from app.core.text import counted
from app.plants.scope import PlantScope
from app.sheets.writing import write_file

_QUESTIONS = 200


def code_files(
    scope: PlantScope, *, split: bool, answers: Path | None, questions: Path | None, parent: str | None
) -> None:
    if answers:
        tally = Tally()
        store_answers(scope, tally, rows=answer_rows(read_answer_file(answers.read_bytes()), tally))
        if tally.faults:
            raise InvalidInputError(f"{answers} has answers that cannot be read. Correct them.", faults=tally.errors())
        say([f"{answers}: {counted(tally.created, 'answer')}, and {counted(tally.skipped, 'row')} left blank."])
        say(f"{answers}: {warning}" for warning in tally.warnings)
    if split or answers:
        apply_coding(scope, _vocabulary())
        found = describe_coding(scope)
        guessed = found.model.records + found.vocabulary.records
        counts = f"{found.answer.records:,} records by an answer and {guessed:,} by a guess"
        say([f"Coded from their text: {counts}. For {found.uncoded.records:,} the text does not say."])
    if questions:
        asking = Questioning(scope, Corpora(_vocabulary()), parent=parent)
        items = asking.questions(PageQuery(limit=_QUESTIONS)).items
        sheets = question_sheets(items, plant_name=scope.plant.name, answered=asking.answers)
        questions.write_bytes(write_file(sheets, "csv" if questions.suffix.lower() == ".csv" else "xlsx"))
        say([f"{questions}: {counted(len(items), 'question')}. Fill it in, and give it back with --answers."])


def code_new_records(scope: PlantScope) -> None:
    catch_up(scope, _vocabulary())


def _vocabulary() -> Vocabulary:
    parts_file = os.environ.get("VITALFEW_PARTS_FILE")
    return load_parts(Path(parts_file) if parts_file else None)
