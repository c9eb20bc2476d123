"""Puts a proposal's questions in a terminal, one at a time. They go to standard error, so the output stays clean."""

import sys
from collections.abc import Callable, Iterable
from typing import Any

import click

from app.cli.text_tables import aligned, wrapped
from app.core.errors import validated
from app.core.text import printable
from app.imports.columns.proposals.draft import with_answer
from app.imports.columns.proposals.proposal import MOST_QUESTIONS, Proposal
from app.imports.columns.proposals.work_types import answer_of_values
from app.imports.profile_schemas import Profile
from app.imports.schemas import Question


def has_terminal() -> bool:
    return bool(sys.stdin and sys.stdin.isatty() and sys.stderr.isatty())


def settle(
    name: str, given: Profile, first: Proposal, propose: Callable[[Profile], Proposal | None]
) -> Proposal | None:
    """Give the proposal with the answers in it, or None where the file is to be read without one."""
    if not first.questions and not first.assumptions:
        return None
    say(["", f"{name} can be read like this:"])
    say(line for each in first.assumptions for line in wrapped(f"- {each.text}"))
    if not first.questions:
        return first if click.confirm("Read it so?", default=True, err=True) else None
    proposal, answers = first, given.model_dump(mode="json", exclude_unset=True)
    for _ in range(MOST_QUESTIONS):
        if proposal.questions:
            answers = with_answer(answers, ask(proposal.questions[0], proposal.profile))
            proposal = propose(validated(Profile, answers)) or proposal
    say([""])
    return proposal


def ask(question: Question, proposed: dict[str, Any]) -> dict[str, Any]:
    say(["", *wrapped(question.text)])
    if question.values:
        rows = [
            (number, each.value or "(empty)", f"{each.rows:,}", " | ".join(text[:40] for text in each.samples))
            for number, each in enumerate(question.values, start=1)
        ]
        say([*aligned(("#", "Value", "Rows", "For example"), rows, right={"#", "Rows"}), ""])
    labels = [f"{each.label} ({each.rows:,} rows)" if each.rows else each.label for each in question.options]
    labels += ["Choose the values by their numbers"] if question.values else []
    say(f"  {number}. {label}" for number, label in enumerate(labels, start=1))
    chosen = click.prompt("Your choice", default=1, type=click.IntRange(1, len(labels)), err=True)
    if chosen <= len(question.options):
        return dict(question.options[chosen - 1].answer)

    def read_numbers(text: str) -> list[int]:
        numbers = text.replace(",", " ").split()
        if not numbers or not all(each.isdecimal() and 1 <= int(each) <= len(question.values) for each in numbers):
            raise click.UsageError(f"Give numbers from 1 to {len(question.values)}, such as 1 3.")
        return [int(each) - 1 for each in numbers]

    places = click.prompt("The numbers of the values that are failures", value_proc=read_numbers, err=True)
    return answer_of_values(question, places, proposed)


def say(lines: Iterable[str]) -> None:
    for line in lines:
        click.echo(printable(line), err=True)
