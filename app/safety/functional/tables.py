"""The results as tables, for the workbook, the page and the study's report."""

from collections.abc import Iterator

from app.safety.functional.schemas import FunctionalSafetyResult
from app.sheets.number_formats import FINE, PERCENT, RATIO, SCIENTIFIC, WHOLE
from app.sheets.writing import Column, Sheet


def result_sheets(result: FunctionalSafetyResult) -> Iterator[Sheet]:
    functions, elements = result.functions, result.elements
    yield Sheet(
        "Functions",
        [
            *(Column("Function"), Column("Name"), Column("Share", number_format=PERCENT)),
            *(Column("Least reliable element"), Column("Failure probability", number_format=SCIENTIFIC)),
            *(Column("Damage", number_format=RATIO), Column("Risk", number_format=SCIENTIFIC)),
            Column("Safety", number_format=FINE),
        ],
        [
            (
                code,
                each.name,
                each.share,
                each.weakest_element,
                each.failure_probability,
                each.damage,
                each.risk,
                each.safety,
            )
            for code, each in functions.items()
        ],
    )
    yield Sheet(
        "Elements by criticality",
        [
            *(Column("#", number_format=WHOLE), Column("Element"), Column("Name")),
            Column("Criticality", number_format=RATIO),
            *(Column(f"In {code}", number_format=RATIO) for code in functions),
            *(Column("MTBF (h)", number_format=WHOLE), Column("MTBF from")),
        ],
        [
            (
                each.position,
                code,
                each.name,
                each.criticality,
                *map(each.by_function.get, functions),
                each.mtbf_hours,
                each.mtbf_source,
            )
            for code, each in elements.items()
        ],
    )
    yield Sheet(
        "Weights in functions",
        [Column("Element"), *(Column(code, number_format=RATIO) for code in functions)],
        [
            *((code, *(each.weights.get(code) for each in functions.values())) for code in elements),
            ("All", *(each.weight for each in functions.values())),
        ],
    )
    yield Sheet(
        "Weights in tasks",
        [Column("Function"), Column("Task"), Column("Element"), Column("Weight", number_format=RATIO)],
        [
            (code, task.name, *pair)
            for code, each in functions.items()
            for task in each.tasks
            for pair in task.weights.items()
        ],
    )
