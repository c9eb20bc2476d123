"""From a tree to its results, by way of the solver."""

from collections.abc import Container, Iterator, Sequence
from math import isfinite, prod

from app.core.errors import InvalidInputError
from app.core.text import some_of
from app.fmeca.settings import StudySettings
from app.methods.criticality import probability_level
from app.methods.fault_trees.logic import ALWAYS, FIRST_EVENT, NEVER
from app.safety.sources import Sources
from app.safety.trees.from_study import departures
from app.safety.trees.schemas import CutSet, CutSetQuery, Event, FaultTreeModel, FaultTreeResult, Importance
from app.safety.trees.solver import Parts, Solver
from app.safety.trees.structure import beneath_top, require_numbers

_NEGATING = ("not", "xor", "nand", "nor")


class TooHardError(InvalidInputError):
    title = "Too hard to solve"


def calculate(model: FaultTreeModel, sources: Sources, solver: Solver, query: CutSetQuery) -> FaultTreeResult:
    """`model` has been resolved, so this reads nothing more from the database."""
    names, by_name = dict.fromkeys(beneath_top(model)), {gate.name: gate for gate in model.gates}
    require_numbers(model, names)
    gates = [by_name[name] for name in names if name in by_name]
    events = [each for each in model.events if each.name in names and each.state is None]
    in_order = [*(each.name for each in events), *(each.name for each in gates)]
    numbers = {name: number for number, name in enumerate(in_order, start=FIRST_EVENT)}
    numbers |= {each.name: ALWAYS if each.state else NEVER for each in model.events if each.state is not None}
    parts = solver.solve(
        {
            "probabilities": [each.probability for each in events],
            "gates": [(gate.type, [numbers[name] for name in gate.all_inputs], gate.min or 1) for gate in gates],
            "watched": [numbers[each.name] for each in events if each.mode_id or each.asset],
            **query.model_dump(include=set(CutSetQuery.model_fields)),
        }
    )
    if "probability" not in parts:
        raise TooHardError.at(
            "gates",
            None,
            f"This tree is too hard to solve exactly within {solver.seconds:g} seconds and {solver.megabytes:,} MB. "
            "Split it, or raise VITALFEW_TREE_SECONDS and VITALFEW_TREE_MEMORY_MB.",
        )
    settings = sources.study.document.settings if sources.study else StudySettings()

    def cut_set(found: Sequence[int]) -> CutSet:
        return _cut_set([events[each - FIRST_EVENT] for each in found], model, settings)

    by_order, is_negating = parts.get("by_order", []), any(gate.type in _NEGATING for gate in gates)
    while by_order and not by_order[-1]:
        by_order.pop()
    return FaultTreeResult(
        top=gates[-1].name,
        probability=parts["probability"],
        category=model.category,
        expected_loss=None if model.loss is None else model.loss * parts["probability"],
        cut_set_count=parts.get("count"),
        cut_sets_by_order=by_order,
        omits_negated_events=is_negating,
        cut_sets=sorted(
            map(cut_set, parts.get("cut_sets", ())),
            key=lambda each: (query.order_by == "order" and each.order, -each.probability, each.order, each.events),
        ),
        single_points=[cut_set(each) for each in parts.get("single_points", ())],
        likeliest_with={
            events[event - FIRST_EVENT].name: cut_set(found) for event, found in parts.get("likeliest", ()) if found
        },
        importance=_importance(events, parts) if "sensitivities" in parts else {},
        is_complete="is_whole" in parts,
        warnings=[
            *model.notes,
            *departures(model, sources),
            *_warnings(model, names, parts, solver, is_negating=is_negating and "count" in parts),
        ],
    )


def _cut_set(events: Sequence[Event], model: FaultTreeModel, settings: StudySettings) -> CutSet:
    # In order, so that equal sets give equal products.
    chance = prod(sorted(each.probability or 0 for each in events), start=1.0)
    found = CutSet(events=[each.name for each in events], order=len(events), probability=chance)
    if model.category:
        # 0.1 × 0.1 is a little over 0.01 in floating point, and would be a level too high.
        level, column = probability_level(float(f"{chance:.14g}")), settings.categories.index(model.category)
        found.category, found.probability_level = model.category, level
        found.analysis_rank, found.priority = settings.ranks[level][column], settings.priorities[level][column]
    if model.loss is not None:
        found.expected_loss = chance * model.loss
    return found


def _importance(events: Sequence[Event], parts: Parts) -> dict[str, Importance]:
    top, known, found = parts["probability"], dict(parts["sensitivities"]), {}
    for number, event in enumerate(events, start=FIRST_EVENT):
        (if_occurred, if_not, birnbaum), chance = known.get(number, (top, top, 0)), event.probability or 0
        found[event.name] = Importance(
            label=event.label,
            probability=chance,
            birnbaum=birnbaum + 0.0,
            criticality=_ratio(birnbaum * chance + 0.0, top),
            risk_achievement_worth=_ratio(if_occurred, top),
            risk_reduction_worth=_ratio(top, if_not),
        )
    return dict(sorted(found.items(), key=lambda each: -float(f"{each[1].criticality or 0:.12g}")))


def _ratio(value: float, whole: float) -> float | None:
    return value / whole if whole and isfinite(value / whole) else None


def _warnings(
    model: FaultTreeModel, used: Container[str], parts: Parts, solver: Solver, *, is_negating: bool
) -> Iterator[str]:
    if "is_whole" not in parts:
        lacking = {
            "sensitivities": "the importance of its events",
            "count": "the count of its cut sets",
            "cut_sets": "the list of its cut sets",
            "by_order": "the counts by order",
        }
        words = (
            ", ".join(text for name, text in lacking.items() if name not in parts) or "each item's likeliest cut set"
        )
        limits = f"{solver.seconds:g} seconds and {solver.megabytes:,} MB"
        yield f"The probability is exact. These could not be worked out within {limits}: {words}."
    if is_negating:
        yield (
            "The tree has NOT or XOR gates. Its cut sets leave out the events that must not happen, "
            "so the chance of each may be lower than shown."
        )
    if parts.get("cut_sets") == [[]]:
        yield "The top event occurs with no event at all, so its only minimal cut set is the empty one."
    names = [*(gate.name for gate in model.gates), *(event.name for event in model.events)]
    if unused := [name for name in names if name not in used]:
        yield f"These do not lead to the top event, and play no part: {some_of(unused)}."
