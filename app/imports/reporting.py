"""What an import's answer says of the proposal, and of rows that may be stored already."""

from collections.abc import Iterator

from app.core.errors import InvalidInputError
from app.core.text import counted
from app.imports.columns.proposals.proposal import MOST_QUESTIONS, Proposal
from app.imports.profile_schemas import Profile
from app.imports.schemas import ImportOptions, Option, Question, Understanding
from app.imports.storing.look_alikes import LookAlikes

_LOOK_ALIKE_LABELS = {
    "update": "Yes: correct the stored records from these rows",
    "skip": "Yes: keep the stored records, and leave these rows out",
    "add": "No: add them as other failures",
}
_LOOK_ALIKE_OUTCOMES = {
    "update": "They are taken for the same failures, and correct those records.",
    "skip": "They are taken for the same failures, and are left out.",
    "add": "They are added as other failures. If they are the same, undo this import and set `look_alikes` to update.",
}


def understood_so_far(proposal: Proposal, given: Profile) -> Understanding:
    """For a file whose table was found, but which could not be read."""
    table = proposal.sample.table
    return Understanding(
        kind=proposal.profile["kind"],
        format=table.grid.format,
        encoding=table.grid.encoding,
        separator=table.grid.separator,
        sheet=table.grid.sheet,
        header_row=table.header_line,
        columns=[],
        ignored_columns=table.headings,
        first_rows=[],
        passed_over={},
        work_types=[],
        profile=given.model_dump(mode="json", exclude_unset=True),
        proposal=proposal.profile,
        questions=proposal.questions,
    )


def with_questions(
    understood: Understanding, proposal: Proposal | None, look_alikes: LookAlikes, profile: Profile
) -> Understanding:
    if proposal is None:
        return understood
    proposed, questions = proposal.profile, proposal.questions
    if look_alikes.rows and profile.look_alikes is None:
        answers = [{"look_alikes": each} for each in dict.fromkeys([look_alikes.proposed, *_LOOK_ALIKE_LABELS])]
        options = [
            Option(label=_LOOK_ALIKE_LABELS[each["look_alikes"]], rows=look_alikes.rows, profile=each, answer=each)
            for each in answers
        ]
        question = Question(
            kind="same_asset", text=f"{_found(look_alikes)} Are they the same failures?", options=options
        )
        proposed, questions = proposed | answers[0], [question, *questions][:MOST_QUESTIONS]
    return understood.model_copy(update={"proposal": proposed, "questions": questions})


def refuse_look_alikes(look_alikes: LookAlikes, profile: Profile, options: ImportOptions) -> None:
    """Adding them would most likely double the history, and correcting the stored ones would be a guess."""
    if look_alikes.seem_the_same and profile.look_alikes is None and not options.accept:
        message = f"{_found(look_alikes)} Accept the proposal, or set `look_alikes` to update, skip or add."
        raise InvalidInputError.at("look_alikes", None, message)


def look_alike_warnings(look_alikes: LookAlikes, profile: Profile, options: ImportOptions) -> Iterator[str]:
    if look_alikes.rows:
        policy = profile.look_alikes or (look_alikes.proposed if options.accept else "add")
        yield f"{_found(look_alikes)} {_LOOK_ALIKE_OUTCOMES[policy]}"


def _found(look_alikes: LookAlikes) -> str:
    return (
        f"The plant has a record like {counted(look_alikes.rows, 'row')} of this file, by machine and day or by "
        "number, from a file that was read in another way."
    )
