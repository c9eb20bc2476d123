"""Whether each row is one failure, or a machine's totals for a period."""

from app.imports.columns.matching import match_what_fits, names_all_required
from app.imports.columns.proposals.draft import Answer, Choice, Draft, OpenQuestion
from app.imports.columns.proposals.times import period_columns
from app.imports.profile_schemas import Profile, one_or_listed


def propose_totals(draft: Draft) -> Answer | None:
    """Give the keys that read the file as statistics, where that is proposed."""
    if not draft.may_set("kind") or names_all_required(draft.given):
        return None
    tiers = draft.sample.candidates.fitting("failures")
    counts = [
        each
        for each in draft.unread()
        if (each.index in tiers or (each.says("count") and each.says("fault")))
        and each.holds("number")
        and any(value > 1 for value in each.numbers)
        and all(value.is_integer() for value in each.numbers)
    ]
    if not counts:
        return None
    headed = match_what_fits(draft.sample.candidates, Profile(kind="statistics")).columns
    ends = [draft.at(headed.get(name, ())) or period_columns(draft) for name in ("period_start", "period_end")]
    column = counts[0]
    if not all(ends) or not column.says("fault"):
        draft.remarks.append(
            f"{column!r} may be a count of failures, but each row is counted as one. "
            "If the rows are totals for periods, set `kind` to statistics."
        )
        return None
    start, end = (one_or_listed([each.heading for each in found]) for found in ends)
    answer = {"kind": "statistics", "columns": {"failures": column.heading, "period_start": start, "period_end": end}}
    choices = [
        Choice(f"A machine's totals for a period, with its failures in {column!r}", draft.sample.rows, answer),
        Choice("One failure", draft.sample.rows, {"kind": "failures"}),
    ]
    draft.open_questions.append(OpenQuestion("column", "What does each row stand for?", 0.98, choices))
    draft.assume(f"Each row is read as a machine's totals for a period, with its failures in {column!r}.")
    return answer
