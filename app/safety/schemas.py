from datetime import datetime
from typing import Any, Literal

from pydantic import Field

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
_MODEL = "As the calculation of its kind takes it, and with links to assets and to the study."


class AnalysisIn(Schema):
    model_config = example(kind="fault_tree", asset="U1", title="Loss of cooling", model=_TREE)

    kind: Kind
    asset: Code | None = Field(default=None, description="By default, the study's.")
    study_id: Id | None = Field(default=None, description="The study to draw on. By default, the asset's latest.")
    title: RequiredName | None = None
    model: dict[str, Any] | None = Field(default=None, description=f"{_MODEL} By default, a first one is made.")
    functional_failure_id: Id | None = Field(default=None, description="The study's, to which a tree belongs.")


class AnalysisPatch(Schema):
    model_config = example(title="Loss of cooling water")

    title: RequiredName = ""
    study_id: Id | None = None
    model: dict[str, Any] = Field(default_factory=dict, description="Each of its keys that is sent is replaced whole.")


class AnalysisSummary(Schema):
    id: int = Field(examples=[1])
    kind: Kind = Field(examples=["fault_tree"])
    title: str = Field(examples=["Loss of cooling"])
    asset: str = Field(examples=["U1"])
    asset_id: int = Field(examples=[1])
    study_id: int | None = Field(examples=[None])
    version: int = Field(description="Send it in If-Match to change or delete it.", examples=[1])
    created_at: datetime = Field(examples=["2025-01-15T09:00:00Z"])
    created_by: str = Field(examples=["Planning office"])


class AnalysisOut(AnalysisSummary):
    model: Model = Field(description=_MODEL, examples=[_TREE])
    draft: dict[str, Any] | None = Field(
        default=None, description="A later model, saved on the pages, that lacks fields. It has no results meanwhile."
    )


class AnalysisQuery(PageQuery):
    asset: Code | None = None
    study_id: Id | None = None
    kind: Kind | None = None


class WorkbookQuery(Schema):
    format: Literal["json", "xlsx"] = "json"


class ExchangeQuery(Schema):
    format: Literal["json", "xlsx", "xml"] = Field(
        default="json", description="`xml` gives the model, not its results."
    )


class ResultQuery(CutSetQuery, WorkbookQuery):
    """All but `format` is for a fault tree."""


class TreeFileQuery(Schema):
    top: Code | None = Field(default=None, description="For a fault tree with several gates that no other uses.")
    hours: Hours | None = Field(default=None, description="The mission time, in place of the model's.")


class TreeQuery(CutSetQuery, ExchangeQuery, TreeFileQuery):
    pass


class ConfidenceTreeQuery(Schema):
    system: Code | None = Field(default=None, description="Its code, where there are several.")
    with_depth: bool = Field(default=False, description="Count a vague verdict as wrong.")
    format: Literal["json", "xml"] = "json"
