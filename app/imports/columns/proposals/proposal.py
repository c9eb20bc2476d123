"""Puts a proposal together, one decision after another, and turns its doubts into questions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from pydantic import ValidationError

from app.imports.columns.header_judge import HeaderJudge
from app.imports.columns.proposals import amounts, labels, machines, times
from app.imports.columns.proposals.draft import Assumption, Choice, Draft, KnownPlant, OpenQuestion, with_answer
from app.imports.columns.proposals.sample import Sample
from app.imports.columns.proposals.spellings import propose_spellings
from app.imports.columns.proposals.tables import TableChoice, TableFinder
from app.imports.columns.proposals.totals import propose_totals
from app.imports.columns.proposals.tree import propose_tree
from app.imports.columns.proposals.work_types import propose_work_types
from app.imports.columns.vocabulary import Vocabulary
from app.imports.profile_schemas import Profile
from app.imports.schemas import Option, Question
from app.sheets.grid import Grid, UnreadableError
from app.sheets.layout import find_header

MOST_QUESTIONS = 4
UNUSED_PROPOSAL = "The proposal reads this file otherwise, and is used only with `accept`."
# An answer to one of these changes nothing else in a proposal.
_SELF_CONTAINED = {"keep", "drop", "spellings", "downtime_unit", "decimal", "swapped_dates", "areas_of_stored_units"}


@dataclass(frozen=True)
class Proposal:
    profile: dict[str, Any]
    questions: list[Question]
    assumptions: list[Assumption]
    remarks: list[str]
    sample: Sample

    def warnings(self, *, is_accepted: bool) -> list[str]:
        if is_accepted:
            return [*(f"Assumed: {each.text}" for each in self.assumptions), *self.remarks]
        weighty = " ".join(each.text for each in self.assumptions if each.changes_ranking)
        unused = [f"{UNUSED_PROPOSAL} In it: {weighty}"]
        return [*(unused if weighty else []), *self.remarks]


def propose(
    grids: Sequence[Grid], given: Profile, vocabulary: Vocabulary, known: KnownPlant, *, scale: float = 1
) -> Proposal | None:
    """None where no table is found. `scale` is how many times longer the file is than the grids."""
    proposer = _Proposer(TableFinder(grids, vocabulary, scale=scale), vocabulary, known)
    if not (draft := proposer.draft(given)):
        return None
    profile, sent = draft.as_profile(), given.model_dump(mode="json", exclude_unset=True)
    open_questions = sorted(
        (each for each in draft.open_questions if len(each.choices) > 1),
        key=lambda open_question: -open_question.weight,
    )
    questions = [proposer.question(open_question, sent, profile) for open_question in open_questions[:MOST_QUESTIONS]]
    return Proposal(profile, questions, draft.assumptions, draft.remarks, draft.sample)


@dataclass(frozen=True)
class _Proposer:
    tables: TableFinder
    vocabulary: Vocabulary
    known: KnownPlant

    def draft(self, given: Profile) -> Draft | None:
        try:
            table = self.tables.choose(given)
        except UnreadableError:
            return None
        if table is None:
            return None
        kind = HeaderJudge(given, self.vocabulary).kind_of(table.sample.table.written_headings)
        draft = Draft(
            table.sample, given if kind == given.kind else given.model_copy(update={"kind": kind}), self.known
        )
        if kind == "failures" and (totals := propose_totals(draft)):
            as_totals = Draft(table.sample, Profile.model_validate(with_answer(given.sent(), totals)), self.known)
            as_totals.assumptions, as_totals.open_questions, draft = draft.assumptions, draft.open_questions, as_totals
        draft.keys |= table.keys
        draft.assumptions[:0] = map(Assumption, table.assumptions)
        draft.open_questions += table.open_questions
        _propose_log(draft) if draft.given.kind == "failures" else _propose_other_kind(draft)
        times.propose_date_format(draft)
        amounts.propose_number_format(draft)
        amounts.propose_missing_words(draft)
        self._pin_header(draft, table)
        return draft

    def _pin_header(self, draft: Draft, table: TableChoice) -> None:
        """Headings move from one export to the next, so their row is named only if their names do not find it."""
        header = table.sample.headers[0]
        if header.row < 0 or not draft.may_set("header_row") or (header.row == 0 and not table.open_questions):
            return
        try:
            judge = HeaderJudge(Profile.model_validate(draft.as_profile()), self.vocabulary)
        except ValidationError:
            return
        found = find_header(header.grid, judge.score, None)
        if (
            found is None
            or found.row != header.row
            or any(open_question.kind == "header" for open_question in table.open_questions)
        ):
            draft.keys["header_row"] = header.grid.lines[header.row]

    def question(self, open_question: OpenQuestion, sent: Mapping[str, Any], proposed: Mapping[str, Any]) -> Question:
        first, *others = open_question.choices
        own = {key: proposed.get(key, _default(key)) for key in first.answer}
        options = [Option(label=first.label, rows=first.rows, profile=own, answer=first.answer)]
        options += filter(None, (self._option(choice, sent, proposed) for choice in others))
        return Question(
            kind=open_question.kind,
            text=open_question.text,
            options=options,
            heading=open_question.heading,
            values=list(open_question.values),
        )

    def _option(self, choice: Choice, sent: Mapping[str, Any], proposed: Mapping[str, Any]) -> Option | None:
        """Another sheet or machine changes much else, so the whole file is proposed for again with that answer."""
        if choice.answer.keys() <= _SELF_CONTAINED:
            other = with_answer(proposed, choice.answer)
        else:
            try:
                draft = self.draft(Profile.model_validate(with_answer(sent, choice.answer)))
            except ValidationError:
                return None
            if draft is None:
                return None
            other = draft.as_profile()
        keys = [key for key in {**proposed, **other} if key in choice.answer or other.get(key) != proposed.get(key)]
        replaced = {key: other.get(key, _default(key)) for key in keys}
        return Option(label=choice.label, rows=choice.rows, profile=replaced, answer=choice.answer)


def _default(key: str) -> Any:
    return Profile.model_fields[key].get_default(call_default_factory=True)


def _propose_log(draft: Draft) -> None:
    """The surest decisions come first, as each takes its columns away from the rest."""
    _read_as_headed(draft, ("source", "counts", "stops_unit", "planned", "cancelled", "updated_at"))
    times.propose_start(draft)
    machines.propose_machine(draft)
    machines.propose_name(draft)
    machines.propose_stand_ins(draft)
    amounts.propose_downtime(draft)
    amounts.propose_cost(draft)
    labels.propose_description(draft)
    labels.propose_id(draft)
    propose_tree(draft)
    labels.propose_mode(draft)
    machines.propose_filling_down(draft)
    propose_work_types(draft)
    propose_spellings(draft)


def _propose_other_kind(draft: Draft) -> None:
    _read_as_headed(draft, list(draft.headed.columns))
    if draft.given.kind == "statistics":
        machines.propose_machine(draft)
        amounts.propose_downtime(draft)
        amounts.propose_cost(draft)
    code, name = draft.first("unit"), draft.first("name") or draft.first("asset_name")
    if (
        code
        and name
        and draft.may_fall_back("unit")
        and any(b and not a for a, b in zip(code.keys, name.keys, strict=True))
    ):
        draft.fall_back("unit", [name])


def _read_as_headed(draft: Draft, names: Sequence[str]) -> None:
    for name in names:
        if name in draft.headed.columns and draft.is_open(name) and (name != "source" or draft.may_set("source")):
            draft.read(name, draft.at(draft.headed.columns[name]))
