from typing import Literal

from pydantic import Field

from app.core.paging import PageQuery
from app.core.schemas import Code, Id, Name, Schema
from app.fmeca.schemas import RevisionQuery, State
from app.methods.rcm import PolicyType


class PlanTask(Schema):
    task_id: str = Field(description="The same in every export, so that a CMMS can update it.", examples=["VF-1-7"])
    asset: str = Field(examples=["U1-S5-N1"])
    item: str = Field(examples=["Bearing"])
    task: str = Field(examples=["Measure vibration"])
    policy: PolicyType
    interval_hours: float | None = Field(description="As decided: the longest that is allowed.", examples=[1000])
    interval_days: int | None = Field(description="The same, rounded down.", examples=[41])
    trade: str | None = Field(examples=["Mechanic"])
    cost_a_year: float | None = Field(description="At the decided interval.", examples=[350.4])
    mode: str = Field(examples=["FAAA Seizes"])
    study_id: int = Field(examples=[1])
    revision: int = Field(examples=[1])
    state: State
    package: str | None = Field(description="Null where the task keeps its own interval.", examples=["monthly"])
    package_interval_hours: float | None = Field(
        description="How often to do it: the package's interval, or else its own.", examples=[720]
    )
    task_hours: float | None = Field(description="Labour each time.", examples=[0.5])
    labour_hours: float | None = Field(description="A year, at the package's interval.", examples=[6.08])
    package_cost_a_year: float | None = Field(description="At the package's interval.", examples=[486.67])
    avoids_a_year: float | None = Field(description="The expected loss that it avoids.", examples=[946])
    effective: bool | None = Field(
        description="Whether it pays at the package's interval. Null if a cost or the loss is unknown.", examples=[True]
    )
    endangers: bool = Field(description="Its mode can harm people or the environment.", examples=[False])
    covered_asset: str = Field(description="The study's asset, or the like one, that it is for.", examples=["U1-S5-N1"])
    note: str | None = Field(description="Why it is in no package, or fails its tests.", examples=[None])


class PlanChange(Schema):
    """A one-time change. Its amounts are for all the assets that its study covers."""

    change: str = Field(examples=["Teach greasing"])
    type: Literal["design", "procedure", "training"] | None
    asset: str = Field(examples=["U1-S5-N1"])
    assets: int = Field(description="How many assets it is for.", examples=[1])
    item: str = Field(examples=["Bearing"])
    mode: str = Field(examples=["FAAA Seizes"])
    is_compulsory: bool = Field(description="Its mode can harm people or the environment.", examples=[False])
    is_done: bool = Field(description="It has actions, and all of them are done.", examples=[False])
    cost: float | None = Field(examples=[500])
    lasts_years: float = Field(examples=[1])
    avoids_a_year: float | None = Field(examples=[1800])
    saves_per_cost: float | None = Field(description="The loss avoided while it lasts, over its cost.", examples=[3.6])
    study_id: int = Field(examples=[1])
    revision: int = Field(examples=[1])


class PlanTotals(Schema):
    """Each sum leaves out the tasks that lack its figure, and is null if all of them do."""

    name: str | None = Field(description="Of the trade or the package. Null for tasks with none.", examples=["Fitter"])
    tasks: int = Field(examples=[4])
    labour_hours: float | None = Field(description="A year.", examples=[26])
    cost_a_year: float | None = Field(description="At the packages' intervals.", examples=[2080])
    avoids_a_year: float | None = Field(examples=[9400])


class PlanSummary(Schema):
    total: PlanTotals
    assets: int = Field(examples=[2])
    by_trade: list[PlanTotals] = Field(description="The most labour first.")
    by_package: list[PlanTotals] = Field(description="The most frequent first.")
    warnings: list[str] = Field(description="What the sums leave out.", examples=[[]])


class PlanQuery(PageQuery):
    format: Literal["json", "csv", "xlsx"] = "json"


class StudyPlanQuery(PlanQuery, RevisionQuery):
    pass


class PlanFilter(Schema):
    study_id: Id | None = Field(default=None, description="This study as it stands, in place of the approved plan.")
    asset: Code | None = Field(default=None, description="Only the tasks on this asset or beneath it.")
    package: Name | None = Field(default=None, examples=["monthly"])
    trade: Name | None = None


class ChangeQuery(PlanQuery):
    study_id: Id | None = Field(default=None, description="This study as it stands, in place of the approved plan.")
