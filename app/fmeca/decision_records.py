"""The records of what is to be done about a failure mode: its policy, and actions.

They are stored as JSON in these shapes, so a field added here needs a default, and none may be renamed or removed.
"""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from app.core.schemas import Day, Id, Name, Note, Schema
from app.fmeca.record_base import Amount, Hours, Rate, Share, Stored, Text
from app.methods.rcm import PolicyType


class PolicyIn(Schema):
    """The facts for a mode's RCM decision, and the analyst's choice. Costs are for each time that it is done."""

    mode_id: Id = Field(description="The failure mode that this decision is for. A mode has one policy at most.")
    hidden: bool = Field(
        default=False,
        description="Whether operators would not notice the failure by itself, as with a failed safety valve.",
    )
    safety: bool = Field(default=False, description="Whether the failure can injure or kill someone.")
    environmental: bool = Field(
        default=False, description="Whether the failure can harm the environment or break its rules."
    )
    harmless: bool = Field(
        default=False,
        description="Whether it can harm neither people nor the environment. Sending `safety: false` says so too.",
    )
    operational: bool = Field(
        default=False, description="Whether the failure costs output or quality, besides its repair."
    )
    failures_a_year: Rate | None = Field(
        default=None,
        description=(
            "How often this mode occurs in a year. By default, from the item's failure rate and the mode's share. "
            "If given, every result uses it."
        ),
    )
    loss_per_failure: Amount | None = Field(
        default=None,
        description=(
            "What one failure costs, in the plant's currency. By default, from the effects. "
            "If given, every result uses it."
        ),
    )
    pf_interval_hours: Hours | None = Field(
        default=None,
        description=(
            "The calendar hours from the first detectable sign to the failure. Give it only if there is such a sign."
        ),
    )
    time_to_act_hours: Amount | None = Field(
        default=None, description="The hours needed to plan and do the repair once a sign is found."
    )
    inspection_cost: Amount | None = Field(
        default=None, description="What one inspection costs, in the plant's currency."
    )
    wear_out_hours: Hours | None = Field(
        default=None, description="The age in calendar hours at which it starts to wear out, if it has one."
    )
    restorable: bool = Field(default=False, description="Whether an overhaul makes it as good as new.")
    restoration_cost: Amount | None = Field(
        default=None, description="What one overhaul costs, in the plant's currency."
    )
    discard_cost: Amount | None = Field(
        default=None, description="What one planned replacement costs, in the plant's currency."
    )
    tolerable_unavailability: Annotated[Share, Field(ge=1e-9)] | None = Field(
        default=None,
        description=(
            "For a hidden failure: the share of the time, from 0 to 1, for which the device may be out of order. "
            "A test interval is proposed only up to 0.05."
        ),
    )
    demands_a_year: Rate | None = Field(
        default=None, description="For a hidden failure: how many times a year the device is called on."
    )
    test_cost: Amount | None = Field(
        default=None, description="For a hidden failure: what one test of the device costs, in the plant's currency."
    )
    combination_works: bool = Field(
        default=False,
        description="For a danger to people or the environment: whether several tasks together lower the risk enough.",
    )
    combination_cost_a_year: Amount | None = Field(
        default=None, description="What those tasks together cost a year, in the plant's currency."
    )
    change_type: Literal["design", "procedure", "training"] | None = Field(
        default=None,
        description=(
            "What a one-time change would alter to remove the cause: the `design`, a `procedure`, or people's "
            "`training`."
        ),
    )
    change_cost: Amount | None = Field(
        default=None, description="What that change costs for one asset, in the plant's currency."
    )
    change_lasts_years: Hours = Field(
        default=1, description="The years for which the change works. Its cost is spread over them."
    )
    avoided_share: Share = Field(
        default=1, description="The share of the loss that the task or change avoids, from 0 to 1."
    )
    choice: PolicyType | None = Field(
        default=None,
        description=(
            "The analyst's decision: inspect (on condition), overhaul (scheduled restoration), replace (scheduled "
            "discard), test a hidden device (failure finding), do several tasks (combination), make a one-time "
            "change, or run to failure."
        ),
    )
    interval_hours: Hours | None = Field(
        default=None,
        description="The calendar hours from one task to the next. By default, the interval that is proposed for it.",
    )
    task: Note | None = Field(default=None, description="What the crew is to do, as it will stand in the plan.")
    trade: Name | None = Field(default=None, description="Who does the task, such as Mechanic.")
    task_hours: Annotated[Amount, Field(le=1e6)] | None = Field(
        default=None, description="The hours of labour each time that the task is done."
    )
    reason: Note | None = Field(
        default=None, description="Why this policy was chosen. Give it where the choice differs from the proposal."
    )


class Policy(PolicyIn, Stored):
    kind = "policy"
    refers_to: ClassVar = {"mode_id": "mode"}


class ActionIn(Schema):
    name: Text = Field(description="What is to be done.")
    mode_id: Id | None = Field(default=None, description="The failure mode that it is aimed at, if any.")
    cause_id: Id | None = Field(
        default=None, description="The cause that it is aimed at, which must be one of that mode's."
    )
    item_id: Id | None = Field(default=None, description="The item, for an action on a whole item.")
    type: Literal["task", "design", "procedure", "training", "test"] = Field(
        default="task",
        description="A maintenance `task`, a change of `design` or `procedure`, `training`, or a `test`.",
    )
    owner: Name | None = Field(
        default=None, description="Who is responsible. A user's name or e-mail address puts it on that user's list."
    )
    owner_id: Id | None = Field(
        default=None, description="The user who is responsible. Setting it sets `owner` to their name."
    )
    due_on: Day | None = Field(default=None, description="The day by which it must be done.")
    cost: Amount | None = Field(default=None, description="What it costs, in the plant's currency.")
    status: Literal["planned", "in_progress", "done", "cancelled"] = Field(
        default="planned",
        description="How far it has got. An action that is planned or in progress is overdue after its due date.",
    )
    done_on: Day | None = Field(
        default=None, description="The day on which it was done. Give it when the status is done, and only then."
    )
    proof: Note | None = Field(
        default=None,
        description="What shows that it works, once it is done. This can take its item off the critical list.",
    )

    @model_validator(mode="after")
    def says_when_it_was_done(self) -> Self:
        if (self.status == "done") != (self.done_on is not None):
            raise ValueError("Give done_on exactly when the status is done.")
        if self.proof and self.status != "done":
            raise ValueError("Only an action that is done can have a proof that it works.")
        return self


class Action(ActionIn, Stored):
    kind = "action"
    refers_to: ClassVar = {"mode_id": "mode", "cause_id": "cause", "item_id": "item"}
    # An action is carried out after its study is approved, so these can change in any state.
    progress: ClassVar = frozenset({"owner", "owner_id", "due_on", "cost", "status", "done_on", "proof"})
