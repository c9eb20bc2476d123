"""An outcome as people read it, on its page and in a study's report."""

from collections.abc import Callable
from typing import NamedTuple

from markupsafe import Markup

from app.core.errors import InvalidInputError
from app.safety.conclusions import Headline, conclusion
from app.safety.kinds import Outcome
from app.safety.plain_tables import PlainTable, plain_table
from app.safety.trees.drawing import draw
from app.safety.trees.schemas import FaultTreeModel
from app.safety.trees.structure import top_of

# A page is no place for more. The workbook has them all.
_MOST_ROWS = 50
# A page folds these away, and a report leaves them out.
_DETAILS = ("Weights in functions", "Weights in tasks", "By category", "All modes")


class Presented(NamedTuple):
    conclusion: str
    headlines: list[Headline]
    tables: list[PlainTable]
    details: list[PlainTable]
    warnings: list[str]
    problems: list[str]
    drawing: Markup | None


def present(outcome: Outcome, *, start: str | None = None, address: Callable[[str], str] | None = None) -> Presented:
    """A tree is drawn even where it cannot be solved, from the gate `start` if it has one of that name."""
    drawing, model, problem = None, outcome.model, outcome.problem
    if isinstance(model, FaultTreeModel) and model.gates:
        try:
            top = start if start in {gate.name for gate in model.gates} else top_of(model)
        except InvalidInputError:
            top = model.gates[0].name
        drawing = draw(model, start=top, address=address)
    if problem:
        return Presented("", [], [], [], [], outcome.problems, drawing)
    tables = [plain_table(sheet, most=_MOST_ROWS) for sheet in outcome.sheets]
    main, details = ([each for each in tables if (each.name in _DETAILS) == is_detail] for is_detail in (False, True))
    return Presented(*conclusion(outcome), main, details, outcome.require_result().warnings, [], drawing)
