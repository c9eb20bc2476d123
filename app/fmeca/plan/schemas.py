from typing import Literal

from pydantic import Field

from app.core import descriptions
from app.core.paging import PageQuery
from app.core.schemas import Code, Id, Name, Schema
from app.fmeca.schemas import STATE_MEANINGS, RevisionQuery, State
from app.methods.rcm import POLICY_MEANINGS, PolicyType

_ITEM = "The name of the study's item."
_MODE = "The code and name of the failure mode that it is aimed at."
_STUDY = "The id of the study that it comes from."
_REVISION = "The number of that study's revision."
_ONE_STUDY = "The id of one study to show as it stands, in place of the approved plan."


class PlanTask(Schema):
    task_id: str = Field(
        description="The task's id. It is the same in every export, so that a CMMS can update the task.",
        examples=["VF-1-7"],
    )
    asset: str = Field(description="The code of the asset on which it is done.", examples=["U1-S5-N1"])
    item: str = Field(description=_ITEM, examples=["Bearing"])
    task: str = Field(description="What the crew is to do.", examples=["Measure vibration"])
    policy: PolicyType = Field(description=f"The kind of task. {POLICY_MEANINGS}")
    interval_hours: float | None = Field(
        description="The decided interval in calendar hours, which is the longest allowed. Null if it has none yet.",
        examples=[1000],
    )
    interval_days: int | None = Field(
        description="That interval in whole days, rounded down. Null if it is under a day, or there is none.",
        examples=[41],
    )
    trade: str | None = Field(description="Who does it. Null if not given.", examples=["Mechanic"])
    cost_a_year: float | None = Field(
        description="What it costs a year at the decided interval, in the plant's currency. Null if unknown.",
        examples=[350.4],
    )
    mode: str = Field(description=_MODE, examples=["FAAA Seizes"])
    study_id: int = Field(description=_STUDY, examples=[1])
    revision: int = Field(description=_REVISION, examples=[1])
    state: State = Field(description=f"That revision's state. {STATE_MEANINGS}")
    package: str | None = Field(
        description="The round that it is done in, such as monthly. Null if it keeps its own interval.",
        examples=["monthly"],
    )
    package_interval_hours: float | None = Field(
        description=(
            "How often to do it, in calendar hours: the package's interval, or else its own. Null if it has none yet."
        ),
        examples=[720],
    )
    task_hours: float | None = Field(description="The hours of labour each time. Null if not given.", examples=[0.5])
    labour_hours: float | None = Field(
        description="The hours of labour a year, at `package_interval_hours`. Null if unknown.", examples=[6.08]
    )
    package_cost_a_year: float | None = Field(
        description="What it costs a year at `package_interval_hours`, in the plant's currency. Null if unknown.",
        examples=[486.67],
    )
    avoids_a_year: float | None = Field(
        description="The expected loss that it avoids a year, in the plant's currency. Null if unknown.", examples=[946]
    )
    effective: bool | None = Field(
        description="Whether it costs less than the loss that it avoids. Null if that could not be tested.",
        examples=[True],
    )
    endangers: bool = Field(description="Whether its mode can harm people or the environment.", examples=[False])
    covered_asset: str = Field(
        description="The code of the study's asset, or of the like asset, that this row is for.", examples=["U1-S5-N1"]
    )
    note: str | None = Field(
        description="Why it is in no package, or why it would not work or pay. Null if there is nothing to say.",
        examples=[None],
    )


class PlanChange(Schema):
    """A one-time change. Its amounts are for all the assets that its study covers."""

    change: str = Field(description="What is to be changed.", examples=["Teach greasing"])
    type: Literal["design", "procedure", "training"] | None = Field(
        description="Whether it alters the `design`, a `procedure` or people's `training`. Null if not given."
    )
    asset: str = Field(description="The code of the first asset that it is for.", examples=["U1-S5-N1"])
    assets: int = Field(description="How many assets it is for.", examples=[1])
    item: str = Field(description=_ITEM, examples=["Bearing"])
    mode: str = Field(description=_MODE, examples=["FAAA Seizes"])
    is_compulsory: bool = Field(
        description="Whether it must be made, because its mode can harm people or the environment.", examples=[False]
    )
    is_done: bool = Field(description="Whether it has actions and all of them are done.", examples=[False])
    cost: float | None = Field(
        description="What it costs once, in the plant's currency. Null if not given.", examples=[500]
    )
    lasts_years: float = Field(description="The years for which it works.", examples=[1])
    avoids_a_year: float | None = Field(
        description="The expected loss that it avoids a year, in the plant's currency. Null if unknown.",
        examples=[1800],
    )
    saves_per_cost: float | None = Field(
        description=(
            "The loss avoided while it lasts, divided by its cost. Above 1 it pays. "
            "Null if either is unknown, or it is free."
        ),
        examples=[3.6],
    )
    study_id: int = Field(description=_STUDY, examples=[1])
    revision: int = Field(description=_REVISION, examples=[1])


class PlanTotals(Schema):
    """Each sum leaves out the tasks that lack its figure, and is null if all of them do."""

    name: str | None = Field(
        description="The trade or the package. Null for the tasks that have none, and for the whole plan.",
        examples=["Fitter"],
    )
    tasks: int = Field(description="The number of tasks.", examples=[4])
    labour_hours: float | None = Field(description="The hours of labour a year.", examples=[26])
    cost_a_year: float | None = Field(
        description="What the tasks cost a year at their packages' intervals, in the plant's currency.", examples=[2080]
    )
    avoids_a_year: float | None = Field(
        description="The expected loss that they avoid a year, in the plant's currency.", examples=[9400]
    )


class PlanSummary(Schema):
    total: PlanTotals = Field(description="The sums over all the tasks.")
    assets: int = Field(description="How many of the assets that the studies cover have tasks.", examples=[2])
    by_trade: list[PlanTotals] = Field(description="The sums for each trade, the one with most labour first.")
    by_package: list[PlanTotals] = Field(description="The sums for each package, the most frequent first.")
    warnings: list[str] = Field(description="What the sums leave out, or may count twice.", examples=[[]])


class PlanQuery(PageQuery):
    format: Literal["json", "csv", "xlsx"] = Field(default="json", description=descriptions.FORMAT)


class StudyPlanQuery(PlanQuery, RevisionQuery):
    pass


class PlanFilter(Schema):
    study_id: Id | None = Field(default=None, description=_ONE_STUDY)
    asset: Code | None = Field(default=None, description="Only the tasks on the asset with this code, or beneath it.")
    package: Name | None = Field(
        default=None, description="Only the tasks in the package of this name.", examples=["monthly"]
    )
    trade: Name | None = Field(default=None, description="Only the tasks of this trade.")


class ChangeQuery(PlanQuery):
    study_id: Id | None = Field(default=None, description=_ONE_STUDY)
