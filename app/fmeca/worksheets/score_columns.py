"""Confirms which columns hold S, O and D: the three whose product is the sheet's own RPN."""

from decimal import Decimal, InvalidOperation
from itertools import combinations
from math import prod
from typing import NamedTuple

from app.fmeca.records import SCORES
from app.fmeca.worksheets.columns import Columns, with_given
from app.fmeca.worksheets.headings import field_of, says_after
from app.fmeca.worksheets.layout import Layout

# Sheets have slips of the hand, so not every row need agree.
_LEAST_FIT = 0.6
_MOST_CANDIDATES = 12
_WORST_SCORE = 100


class Confirmed(NamedTuple):
    columns: Columns
    # The scores whose headings are not known, so that only the usual order tells them apart.
    by_order: list[str]


def confirm_scores(layout: Layout, columns: Columns, *, given: Columns) -> Confirmed | None:
    """None where the RPN agrees with the columns as they are, or says nothing of them."""
    numbers = {index: found for index in range(len(layout.stacks)) if (found := _numbers(layout, index))}
    roles = {index: name for name, indexes in columns.items() for index in indexes}
    is_free = {index: roles.get(index, "rpn").removesuffix("_after") in (*SCORES, "rpn") for index in numbers}
    scores = [index for index in numbers if is_free[index] and _are_scores(numbers[index])]
    for rpn in columns.get("rpn", [index for index in numbers if index not in roles])[:_MOST_CANDIDATES]:
        near = sorted((index for index in scores if index != rpn), key=lambda index: abs(index - rpn))
        fits = {
            three: _fit(numbers, three, rpn) for three in combinations(sorted(near[:_MOST_CANDIDATES]), len(SCORES))
        }
        best = max(fits, key=lambda three: (fits[three], _agreement(layout, three, roles)), default=None)
        if best and fits[best] >= _LEAST_FIT:
            return _assign(layout, columns, best, rpn, given)
    return None


def _assign(layout: Layout, columns: Columns, three: tuple[int, ...], rpn: int, given: Columns) -> Confirmed | None:
    present = {name: columns[name][0] for name in SCORES if name in columns}
    if set(three) == set(present.values()) or given.keys() >= set(SCORES):
        return None
    others = [index for index in three if index not in present.values()]
    repeated = {layout.stacks[index][-1] for index in present.values() if layout.stacks[index]}
    if len(present) == len(SCORES) and all(
        says_after(layout.label(index)) or repeated & set(layout.stacks[index][-1:]) for index in others
    ):
        # The sheet's only RPN is the one after action.
        return None if "rpn" in given else Confirmed(with_given(columns, {"rpn_after": [rpn]}), [])
    named = {name: index for index in three if (name := _score_of(layout, index))}
    named |= {name: index for name, index in present.items() if index in three}
    by_order = [name for name in SCORES if name not in named]
    named |= zip(by_order, (index for index in three if index not in named.values()), strict=False)
    found = {name: [index] for name, index in named.items()} | {"rpn": [rpn]}
    # A score that passed for the first, for want of the true one, is the one after action.
    after = {f"{name}_after": [index] for name, index in present.items() if index not in three and index > max(three)}
    confirmed = with_given(with_given(columns, after | found), given)
    return Confirmed(confirmed, [name for name in by_order if name not in given] if len(by_order) > 1 else [])


def _score_of(layout: Layout, index: int) -> str | None:
    return next((name for text in reversed(layout.stacks[index]) if (name := field_of(text)) in SCORES), None)


def _agreement(layout: Layout, three: tuple[int, ...], roles: dict[int, str]) -> tuple[int, int]:
    return sum(roles.get(index) in SCORES for index in three), len({_score_of(layout, i) for i in three} - {None})


def _numbers(layout: Layout, index: int) -> list[Decimal | None]:
    """A number or None for each row, or nothing where the column is not one of numbers."""
    found = [_number(row[index]) for row in layout.sample]
    return found if 2 * sum(each is not None for each in found) > len(layout.texts(index)) else []


def _number(text: str) -> Decimal | None:
    try:
        number = Decimal(text.replace(",", ".")) if len(text) < 10 and "e" not in text.casefold() else None
    except InvalidOperation:
        return None
    return number if number is not None and number.is_finite() else None


def _are_scores(numbers: list[Decimal | None]) -> bool:
    return all(each is None or (each == int(each) and 0 <= each <= _WORST_SCORE) for each in numbers)


def _fit(numbers: dict[int, list[Decimal | None]], three: tuple[int, ...], rpn: int) -> float:
    """The share of the RPNs that are the product. A blank score is the one above."""
    last, agreed = [Decimal(0)] * len(three), []
    for row, stated in enumerate(numbers.get(rpn, ())):
        last = [numbers[index][row] or above for index, above in zip(three, last, strict=True)]
        if stated:
            agreed.append(prod(last) == stated)
    return sum(agreed) / len(agreed) if agreed else 0
