from datetime import datetime
from typing import Any, Literal

from pydantic import Field

from app.core import descriptions
from app.core.paging import PageQuery
from app.core.schemas import Code, Id, RequiredName, Schema, example
from app.fmeca.records import Hours
from app.safety.functional.schemas import FunctionalSafetyModel, FunctionalSafetyResult
from app.safety.testability.schemas import TestabilityModel, TestabilityResult
from app.safety.trees.schemas import CutSetQuery, FaultTreeModel, FaultTreeResult

Kind = Literal["functional_safety", "testability", "fault_tree"]
Model = FaultTreeModel | FunctionalSafetyModel | TestabilityModel
Result = FaultTreeResult | FunctionalSafetyResult | TestabilityResult

_TREE = {
    "gates": [{"name": "no_cooling", "type": "and", "inputs": ["pump_a", "pump_b"]}],
    "events": [{"name": "pump_a", "probability": 0.05}, {"name": "pump_b", "probability": 0.05}],
}
_MODEL = "The model, as the calculation of its kind takes it. It may also link to assets and to the study."

_KINDS = (
    "`functional_safety` finds the elements that safety functions depend on most, `testability` tells how well "
    "monitoring detects failures, and `fault_tree` works out how failures combine into one event."
)


class AnalysisIn(Schema):
    model_config = example(kind="fault_tree", asset="U1", title="Loss of cooling", model=_TREE)

    kind: Kind = Field(description=f"The kind of analysis. {_KINDS}")
    asset: Code | None = Field(
        default=None, description="The code of the asset that it is about. By default, the study's asset."
    )
    study_id: Id | None = Field(
        default=None, description="The id of the study to draw on. By default, the asset's latest."
    )
    title: RequiredName | None = Field(
        default=None, description="By default, the model's name, or else one made from the kind and the asset."
    )
    model: dict[str, Any] | None = Field(
        default=None, description=f"{_MODEL} By default, a first one is made from the asset and the study."
    )
    functional_failure_id: Id | None = Field(
        default=None, description="For a fault tree, the id of the study's functional failure that is its top event."
    )


class AnalysisPatch(Schema):
    model_config = example(title="Loss of cooling water")

    title: RequiredName = Field(default="", description="A new title.")
    study_id: Id | None = Field(default=None, description="The id of the study to draw on from now on. Null for none.")
    model: dict[str, Any] = Field(
        default_factory=dict, description="The parts of the model to change. Each key that is sent is replaced whole."
    )


class AnalysisSummary(Schema):
    id: int = Field(description="The analysis's id.", examples=[1])
    kind: Kind = Field(description=f"The kind of analysis. {_KINDS}", examples=["fault_tree"])
    title: str = Field(description="The analysis's title.", examples=["Loss of cooling"])
    asset: str = Field(description="The code of the asset that it is about.", examples=["U1"])
    asset_id: int = Field(description=descriptions.ASSET_ID, examples=[1])
    study_id: int | None = Field(
        description="The id of the study that it draws on. Null if there is none.", examples=[None]
    )
    version: int = Field(description=descriptions.VERSION, examples=[1])
    created_at: datetime = Field(description="When it was made.", examples=["2025-01-15T09:00:00Z"])
    created_by: str = Field(description="Who made it.", examples=["Planning office"])


class AnalysisOut(AnalysisSummary):
    model: Model = Field(description=_MODEL, examples=[_TREE])
    draft: dict[str, Any] | None = Field(
        default=None,
        description=(
            "An unfinished later model that was saved on the pages. While there is one, the analysis has no results. "
            "Otherwise null."
        ),
    )


class AnalysisQuery(PageQuery):
    asset: Code | None = Field(default=None, description="Only the analyses of the asset with this code.")
    study_id: Id | None = Field(default=None, description="Only the analyses that draw on the study with this id.")
    kind: Kind | None = Field(default=None, description=f"Only the analyses of this kind. {_KINDS}")


class WorkbookQuery(Schema):
    format: Literal["json", "xlsx"] = Field(
        default="json", description="`json`, or `xlsx` to download an Excel workbook."
    )


class ExchangeQuery(Schema):
    format: Literal["json", "xlsx", "xml"] = Field(
        default="json",
        description="The results as `json` or as an Excel workbook (`xlsx`), or the model itself as `xml`.",
    )


class ResultQuery(CutSetQuery, WorkbookQuery):
    """All but `format` is for a fault tree."""


class TreeFileQuery(Schema):
    top: Code | None = Field(
        default=None, description="The name of the top gate, for a fault tree with several gates that no other uses."
    )
    hours: Hours | None = Field(default=None, description="The mission time in hours, in place of the model's.")


class TreeQuery(CutSetQuery, ExchangeQuery, TreeFileQuery):
    pass


class ConfidenceTreeQuery(Schema):
    system: Code | None = Field(default=None, description="The code of the system to show, if the model has several.")
    with_depth: bool = Field(
        default=False, description="Count a verdict as wrong if it names more suspects than are tolerable."
    )
    format: Literal["json", "xml"] = Field(default="json", description="The tree as `json`, or as Open-PSA `xml`.")
