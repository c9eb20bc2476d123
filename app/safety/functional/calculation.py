"""Checks a model of safety functions, and computes its results."""

from collections.abc import Iterator, Mapping
from fractions import Fraction

from app.core.errors import Fault, InvalidInputError, fault
from app.core.text import some_of
from app.fmeca.records import Function, Item
from app.methods.functional_safety import element_weights, function_probability, function_safety, weight_shares
from app.methods.rcm import HOURS_A_YEAR
from app.methods.totals import exact
from app.safety.checks import given, repeated, require_none
from app.safety.functional.schemas import (
    Element,
    ElementResult,
    FunctionalSafetyModel,
    FunctionalSafetyResult,
    FunctionResult,
    SafetyFunction,
    Task,
    TaskWeights,
    Use,
)
from app.safety.sources import Sources


def check(model: FunctionalSafetyModel, sources: Sources) -> None:
    require_none(_faults(model))
    for index, element in enumerate(model.elements):
        _mtbf(element, index, sources)


def calculate(model: FunctionalSafetyModel, sources: Sources) -> FunctionalSafetyResult:
    require_none(_faults(model))
    if not model.functions:
        raise InvalidInputError.at("functions", None, "Add at least one function.")
    hours, weights = sources.hours(model.hours), {each.code: _weights(each) for each in model.functions}
    require_none(
        fault(f"functions.{index}.tasks", None, f"No element matters to {code!r}. Add a task that uses one.")
        for index, code in enumerate(weights)
        if not weights[code]
    )
    found = {element.code: _mtbf(element, index, sources) for index, element in enumerate(model.elements)}
    mtbfs = {code: mtbf for code, (mtbf, _) in found.items() if mtbf}
    shares = weight_shares({code: sum(each.values()) for code, each in weights.items()})
    within = {code: weight_shares(each) for code, each in weights.items()}
    sums = {code: sum(each.get(code, 0) for each in within.values()) for code in found}
    elements, positions = {}, dict[object, int]()
    for place, element in enumerate(sorted(model.elements, key=lambda each: -sums[each.code]), start=1):
        code, (mtbf, source) = element.code, found[element.code]
        elements[code] = ElementResult(
            position=positions.setdefault(sums[code], place),
            name=element.name,
            criticality=float(sums[code]),
            by_function={function: float(each[code]) for function, each in within.items() if code in each},
            mtbf_hours=float(mtbf) if mtbf else None,
            mtbf_source=source,
            failure_probability=function_probability([mtbf], hours=hours) if mtbf else None,
        )
    unknown = [code for code in found if sums[code] and code not in mtbfs]
    warning = (
        f"These have no time between failures, as no failure of them is known: {some_of(unknown)}. "
        "The functions' probabilities leave them out, and may be too low. Give each an MTBF."
    )
    return FunctionalSafetyResult(
        hours=hours,
        functions={
            each.code: _function(each, weights[each.code], shares[each.code], mtbfs, hours) for each in model.functions
        },
        elements=elements,
        warnings=[warning] if unknown else [],
    )


def first_model(sources: Sources, children: list[str]) -> FunctionalSafetyModel:
    """From a study's functions, at their worst until the analyst says otherwise. Without one, from the assets."""
    if sources.study is None:
        return FunctionalSafetyModel(hours=HOURS_A_YEAR, elements=[Element(code=code, asset=code) for code in children])
    document = sources.document
    functions = [each for each in document.all(Function) if each.item_ids]
    parents, used = (
        {item.parent_id for item in document.all(Item)},
        {key for each in functions for key in each.item_ids},
    )
    return FunctionalSafetyModel(
        elements=[
            Element(code=f"E{item.id}", name=item.name[:500], item_id=item.id)
            for item in document.all(Item)
            if item.id in used or item.id not in parents
        ],
        functions=[
            SafetyFunction(
                code=f"F{each.id}",
                name=each.name[:500],
                damage=1,
                tasks=[
                    Task(name="Perform it", uses=[Use(elements=[f"E{key}"]) for key in dict.fromkeys(each.item_ids)])
                ],
            )
            for each in functions
        ],
    )


def _function(
    function: SafetyFunction,
    weights: Mapping[str, Fraction],
    share: Fraction,
    mtbfs: Mapping[str, Fraction],
    hours: float,
) -> FunctionResult:
    weakest = min((code for code in weights if code in mtbfs), key=mtbfs.__getitem__, default=None)
    chance = function_probability([mtbfs[weakest]], hours=hours) if weakest else None
    return FunctionResult(
        name=function.name,
        weight=float(sum(weights.values())),
        share=float(share),
        weakest_element=weakest,
        failure_probability=chance,
        damage=function.damage,
        risk=None if chance is None else chance * function.damage,
        safety=None if chance is None else function_safety(share=share, probability=chance, damage=function.damage),
        tasks=[TaskWeights(name=task.name, weights=_floats(_of_tasks([task]))) for task in function.tasks],
        weights=_floats(weights),
    )


def _floats(values: Mapping[str, Fraction]) -> dict[str, float]:
    return {name: float(value) for name, value in values.items()}


def _of_tasks(tasks: list[Task]) -> dict[str, Fraction]:
    return element_weights((use.elements, use.effect) for task in tasks for use in task.uses)


def _weights(function: SafetyFunction) -> dict[str, Fraction]:
    """Of the elements that matter to it."""
    return {code: exact(weight) for code, weight in (function.weights or _of_tasks(function.tasks)).items() if weight}


def _mtbf(element: Element, index: int, sources: Sources) -> tuple[Fraction | None, str]:
    rate, source = None, "given"
    if element.asset:
        node = sources.asset(element.asset, f"elements.{index}.asset")
        rate, source = sources.asset_rate(node), f"the history of {node.code}"
    if element.item_id:
        item = sources.record(Item, element.item_id, f"elements.{index}.item_id")
        rate, source = sources.assembly_rate(item), f"the study's {item.name}"
    return (exact(element.mtbf_hours), "given") if element.mtbf_hours else (1 / rate if rate else None, source)


def _faults(model: FunctionalSafetyModel) -> Iterator[Fault]:
    yield from repeated((each.code for each in model.elements), "elements.{}.code", "element")
    yield from repeated((each.code for each in model.functions), "functions.{}.code", "function")
    for index, element in enumerate(model.elements):
        if not given(element, "mtbf_hours", "asset", "item_id"):
            yield fault(f"elements.{index}.mtbf_hours", None, f"Give {element.code!r} an MTBF, or link it to an asset.")
        if element.asset and element.item_id:
            yield fault(f"elements.{index}.asset", element.asset, "Link it to an asset or to an item, not to both.")
    codes, unknown = {each.code for each in model.elements}, "There is no such element. Add it, or correct the code."
    for index, function in enumerate(model.functions):
        place = f"functions.{index}"
        if function.tasks and function.weights:
            yield fault(f"{place}.weights", None, f"Give {function.code!r} tasks or weights, not both.")
        yield from (fault(f"{place}.weights", code, unknown) for code in function.weights or () if code not in codes)
        for number, task in enumerate(function.tasks):
            used = set()
            for row, code in ((row, code) for row, use in enumerate(task.uses) for code in use.elements):
                if code in used or code not in codes:
                    message = "The task uses this element already. Name it once." if code in used else unknown
                    yield fault(f"{place}.tasks.{number}.uses.{row}.elements", code, message)
                used.add(code)
