"""What an analysis comes to, in a few sentences and a few figures."""

from collections.abc import Iterator
from typing import NamedTuple

from app.core.text import counted, some_of
from app.fmeca.wording import amount, chance, decimal, share, span
from app.safety.functional.schemas import FunctionalSafetyResult
from app.safety.kinds import Outcome
from app.safety.testability.schemas import TestabilityResult
from app.safety.trees.schemas import FaultTreeModel, FaultTreeResult


class Headline(NamedTuple):
    label: str
    text: str
    # The standard's term for it, with the exact figure.
    small_print: str = ""


def conclusion(outcome: Outcome) -> tuple[str, list[Headline]]:
    result, model = outcome.require_result(), outcome.model
    if isinstance(result, FaultTreeResult) and isinstance(model, FaultTreeModel):
        return " ".join(_tree_sentences(model, result)), list(_tree_headlines(result))
    if isinstance(result, TestabilityResult):
        return " ".join(_testability_sentences(result)), list(_testability_headlines(result))
    if isinstance(result, FunctionalSafetyResult):
        return " ".join(_function_sentences(result)), list(_function_headlines(result))
    raise TypeError("The result is not of its model's kind.")


def _tree_sentences(model: FaultTreeModel, result: FaultTreeResult) -> Iterator[str]:
    label = next((gate.label for gate in model.gates if gate.name == result.top), None)
    # A probability that was typed is for no stated time, so only the events with a rate can give one.
    times = {event.hours for event in model.events if event.failure_rate is not None and event.hours}
    within = f" within {span(times.pop())}" if len(times) == 1 else ""
    yield f"The chance of {f'“{label}”' if label else 'the top event'}{within} is {chance(result.probability)}."
    if result.cut_sets_by_order and not result.omits_negated_events:
        singles = result.cut_sets_by_order[0]
        few = {0: "No event can bring it about alone.", 1: "One event can bring it about alone."}
        yield few.get(singles, f"Any one of {singles:,} events can bring it about alone.")
    name, first = next(iter(result.importance.items()), ("", None))
    if first and first.criticality and first.criticality > 0:
        yield f"Preventing “{first.label or name}” would help most."
        yield f"That would take away {share(first.criticality)} of the risk."


def _tree_headlines(result: FaultTreeResult) -> Iterator[Headline]:
    probability = result.probability
    yield Headline("Chance of the top event", chance(probability), f"probability {decimal(probability, 6)}")
    if result.cut_set_count is not None:
        yield Headline("Ways in which it can happen", f"{result.cut_set_count:,}", "minimal cut sets")
    if result.cut_sets_by_order:
        yield Headline("Events that are enough alone", f"{result.cut_sets_by_order[0]:,}", "single points of failure")
    if (loss := result.expected_loss) is not None:
        yield Headline("Expected loss", amount(loss), "that chance × the loss")


def _testability_sentences(result: TestabilityResult) -> Iterator[str]:
    unit = result.unit
    if unit.coverage is not None:
        yield f"The monitoring would detect {share(unit.coverage)} of the failures."
    if result.undetected:
        worst = result.undetected[0]
        name = ": ".join(filter(None, (worst.item, worst.name)))
        yield f"It would miss {counted(len(result.undetected), 'failure mode')}. Look first at “{name}”."
    yield (
        f"Over {span(result.hours)}, the chance that its verdict is wrong, by a missed failure or a false alarm, "
        f"is {chance(1 - unit.confidence)}."
    )


def _testability_headlines(result: TestabilityResult) -> Iterator[Headline]:
    unit = result.unit
    if unit.coverage is not None:
        yield Headline("Failures detected", share(unit.coverage), "coverage")
    if unit.isolated is not None:
        yield Headline("Of those, traced to few enough items", share(unit.isolated), "depth")
    yield Headline("Chance of a wrong verdict", chance(1 - unit.confidence), f"confidence {unit.confidence:.5f}")
    if unit.meets_requirements is not None:
        yield Headline("Meets its requirements", "yes" if unit.meets_requirements else "no")


def _most_relied_on(result: FunctionalSafetyResult) -> list[str]:
    return [each.name or code for code, each in result.elements.items() if each.position == 1]


def _function_sentences(result: FunctionalSafetyResult) -> Iterator[str]:
    yield f"The safety functions rest most on {some_of(_most_relied_on(result), most=3)}."
    known = [(code, each) for code, each in result.functions.items() if each.risk is not None]
    if known:
        code, worst = max(known, key=lambda pair: pair[1].risk or 0)
        yield (
            f"The function “{worst.name or code}” has the highest risk. The chance that it fails within "
            f"{span(result.hours)} is {chance(worst.failure_probability or 0)}."
        )


def _function_headlines(result: FunctionalSafetyResult) -> Iterator[Headline]:
    yield Headline("Most relied on", some_of(_most_relied_on(result), most=3), "the most critical element")
    if risks := [each.risk for each in result.functions.values() if each.risk is not None]:
        yield Headline("Highest risk of a function", decimal(max(risks)), "from 0 to 1; lower is better")
    if safeties := [each.safety for each in result.functions.values() if each.safety is not None]:
        yield Headline("Lowest safety of a function", f"{min(safeties):.5f}", "from 0 to 1; higher is better")
