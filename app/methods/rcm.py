"""The RCM decision: the first policy that is applicable and effective, in the order of RCM II."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from math import inf
from typing import Literal

from app.methods.arguments import require_not_negative, require_positive, require_within

Consequence = Literal["hidden", "safety", "environmental", "operational", "non_operational"]
PolicyType = Literal[
    "on_condition",
    "scheduled_restoration",
    "scheduled_discard",
    "failure_finding",
    "combination",
    "one_time_change",
    "run_to_failure",
]

HOURS_A_YEAR = 8760
_MOST_UNAVAILABILITY = 0.05
_LONGEST_MTBF_HOURS = 1e10
_ROUNDING = 1e-12
_ABOVE_ZERO = ("pf_interval_hours", "wear_out_hours", "quantity", "change_lasts_years")
_AMOUNTS = (
    *("failures_a_year", "demands_a_year", "loss_per_failure", "time_to_act_hours", "inspection_cost"),
    *("restoration_cost", "discard_cost", "test_cost", "combination_cost_a_year", "change_cost"),
)

POLICY_MEANINGS = (
    "`on_condition` inspects for signs of failure, `scheduled_restoration` overhauls at a set age, "
    "`scheduled_discard` replaces at a set age, `failure_finding` tests a hidden device, `combination` joins several "
    "tasks, `one_time_change` alters the design, a procedure or training, and `run_to_failure` repairs only after a "
    "failure."
)


@dataclass(frozen=True, slots=True, kw_only=True)
class Facts:
    """What is known of one mode. None means unknown. Hours are calendar hours, and costs are for each time."""

    hidden: bool = False
    safety: bool = False
    environmental: bool = False
    operational: bool = False
    failures_a_year: float | None = None
    loss_per_failure: float | None = None
    pf_interval_hours: float | None = None
    time_to_act_hours: float | None = None
    inspection_cost: float | None = None
    wear_out_hours: float | None = None
    # How many like pieces share `failures_a_year`.
    quantity: float = 1
    restorable: bool = False
    restoration_cost: float | None = None
    discard_cost: float | None = None
    tolerable_unavailability: float | None = None
    demands_a_year: float | None = None
    test_cost: float | None = None
    combination_works: bool = False
    combination_cost_a_year: float | None = None
    change_type: Literal["design", "procedure", "training"] | None = None
    change_cost: float | None = None
    change_lasts_years: float = 1
    avoided_share: float = 1

    def __post_init__(self) -> None:
        require_within(0, 1, tolerable_unavailability=self.tolerable_unavailability, avoided_share=self.avoided_share)
        require_positive(**{name: getattr(self, name) for name in _ABOVE_ZERO})
        require_not_negative(**{name: getattr(self, name) for name in _AMOUNTS})

    @property
    def endangers(self) -> bool:
        return self.safety or self.environmental

    @property
    def losses_a_year(self) -> float | None:
        """How often the loss comes about. A hidden failure costs nothing until the device is called on."""
        return self.demands_a_year if self.hidden else self.failures_a_year

    @property
    def consequence(self) -> Consequence:
        classes: dict[Consequence, bool] = {
            "hidden": self.hidden,
            "safety": self.safety,
            "environmental": self.environmental,
            "operational": self.operational,
        }
        return next((name for name, applies in classes.items() if applies), "non_operational")


@dataclass(frozen=True, slots=True, kw_only=True)
class Trial:
    """One policy put to the two tests: whether it would work, and whether it would pay."""

    policy: PolicyType = field(metadata={"description": f"The policy that is tested. {POLICY_MEANINGS}"})
    applicable: bool = field(metadata={"description": "Whether it can work against this failure."})
    why: str = field(metadata={"description": "The reason for the verdict, in words."})
    effective: bool | None = field(
        default=None,
        metadata={
            "description": (
                "Whether it costs less than the loss that it avoids. Null if that was not tested. "
                "True without a test for running to failure, and for a change that is compulsory."
            )
        },
    )
    interval_hours: float | None = field(
        default=None, metadata={"description": "The calendar hours between tasks. Null if it has no interval."}
    )
    cost_a_year: float | None = field(
        default=None, metadata={"description": "What it costs a year, in the plant's currency. Null if not worked out."}
    )
    avoids_a_year: float | None = field(
        default=None,
        metadata={"description": "The loss that it avoids a year, in the plant's currency. Null if not worked out."},
    )

    @property
    def passes(self) -> bool:
        return self.applicable and self.effective is not False


@dataclass(frozen=True, slots=True)
class Decision:
    proposed: Trial
    trials: tuple[Trial, ...]


def on_condition_interval(pf_interval_hours: float) -> float:
    """Give the hours between inspections for a fault that gives warning.

    Args:
        pf_interval_hours: The P-F interval: the hours from when the fault can be detected to the failure.

    Formula: Half of the P-F interval.
    Source: Moubray, RCM II.

    >>> on_condition_interval(1440)
    720.0
    """
    require_positive(pf_interval_hours=pf_interval_hours)
    return pf_interval_hours / 2


def failure_finding_interval(*, tolerable_unavailability: float, mtbf_hours: float) -> float:
    """Give the hours between tests of a device whose failure is hidden.

    Args:
        tolerable_unavailability: U, the share of time for which it may be failed. The formula holds up to about 0.05.
        mtbf_hours: The device's mean time between failures, in hours.

    Formula: 2 × U × MTBF.
    Source: Moubray, RCM II.

    >>> failure_finding_interval(tolerable_unavailability=0.01, mtbf_hours=50_000)
    1000.0
    """
    require_within(0, 1, tolerable_unavailability=tolerable_unavailability)
    require_positive(tolerable_unavailability=tolerable_unavailability, mtbf_hours=mtbf_hours)
    return 2 * tolerable_unavailability * mtbf_hours


def decide(facts: Facts, *, interval_hours: float | None = None) -> Decision:
    """Propose a maintenance policy for one failure mode, with the reason for passing or failing each policy.

    Args:
        facts: What is known of the mode. Its times are in calendar hours, and its rates are per year.
        interval_hours: The analyst's own interval, at which the tasks are then tested.

    Formula: The first policy that is both applicable and effective, in this order: on-condition, scheduled restoration,
        scheduled discard, failure-finding, a combination, a one-time change, run to failure.
    Source: Moubray, RCM II, for the order; NDT World 21(3), 2018, for the two tests and the example.

    >>> facts = Facts(failures_a_year=2, loss_per_failure=900, change_type="training", change_cost=500)
    >>> decide(facts).proposed.policy
    'one_time_change'
    """
    require_positive(interval_hours=interval_hours)
    trials = tuple(_trials(facts, interval_hours))
    return Decision(next(trial for trial in trials if trial.passes), trials)


def _trials(facts: Facts, interval: float | None) -> Iterator[Trial]:
    yield _on_condition(facts, interval)
    yield _by_age("scheduled_restoration", facts, facts.restoration_cost, interval)
    yield _by_age("scheduled_discard", facts, facts.discard_cost, interval)
    yield _failure_finding(facts, interval)
    if facts.endangers and facts.combination_works:
        why = "Several tasks together lower the risk enough."
        yield _test_cost("combination", why, facts.combination_cost_a_year, _loss_avoided(facts), interval)
    else:
        why = "No combination of tasks is known to work." if facts.endangers else "It is for safety or the environment."
        yield Trial(policy="combination", applicable=False, why=why)
    yield _one_time_change(facts)
    why = "People or the environment would remain at risk." if facts.endangers else "No other policy is worth its cost."
    yield Trial(policy="run_to_failure", applicable=not facts.endangers, effective=True, why=why)


def _on_condition(facts: Facts, chosen: float | None) -> Trial:
    if facts.pf_interval_hours is None:
        return Trial(policy="on_condition", applicable=False, why="The failure gives no known warning (P-F interval).")
    interval = chosen or on_condition_interval(facts.pf_interval_hours)
    left, needed = facts.pf_interval_hours - interval, facts.time_to_act_hours or 0
    why = f"Inspecting every {_written(interval)} h leaves {_written(max(left, 0))} h of the P-F interval"
    why += f", and acting takes {_written(needed)} h." if needed else ". The time needed to act is not given."
    if left <= needed:
        return Trial(policy="on_condition", applicable=False, why=why, interval_hours=interval)
    return _test_cost("on_condition", why, _yearly(facts.inspection_cost, interval), _loss_avoided(facts), interval)


def _by_age(policy: PolicyType, facts: Facts, cost: float | None, chosen: float | None) -> Trial:
    if facts.wear_out_hours is None:
        return Trial(policy=policy, applicable=False, why="No age is known at which it starts to wear out.")
    if policy == "scheduled_restoration" and not facts.restorable:
        return Trial(policy=policy, applicable=False, why="An overhaul is not known to make it as good as new.")
    interval, why = (
        chosen or facts.wear_out_hours,
        f"It starts to wear out at {_written(facts.wear_out_hours)} h.",
    )
    mtbf = HOURS_A_YEAR * facts.quantity / facts.failures_a_year if facts.failures_a_year else inf
    # By Markov's inequality, fewer than half of the pieces can live for more than twice their mean life.
    if facts.wear_out_hours > 2 * mtbf * (1 + _ROUNDING):
        why += (
            f" But one piece fails every {_written(mtbf)} h on average, so fewer than half can reach that age."
            " If the item stands for several like pieces, give its quantity."
        )
        return Trial(
            policy=policy, applicable=False, why=why, interval_hours=interval, cost_a_year=_yearly(cost, interval)
        )
    if interval > facts.wear_out_hours:
        return Trial(policy=policy, applicable=False, why=f"{why} The task would come later.", interval_hours=interval)
    return _test_cost(policy, why, _yearly(cost, interval), _loss_avoided(facts), interval)


def _failure_finding(facts: Facts, chosen: float | None) -> Trial:
    def unfit(why: str) -> Trial:
        return Trial(policy="failure_finding", applicable=False, why=why)

    tolerable = facts.tolerable_unavailability
    if not facts.hidden:
        return unfit("The failure is evident, so there is nothing to look for.")
    if not tolerable or not facts.failures_a_year:
        return unfit("Its interval needs the tolerable unavailability and the failure rate.")
    if tolerable > _MOST_UNAVAILABILITY:
        return unfit("The formula for its interval holds only up to an unavailability of 5%.")
    longest = failure_finding_interval(
        tolerable_unavailability=tolerable, mtbf_hours=min(HOURS_A_YEAR / facts.failures_a_year, _LONGEST_MTBF_HOURS)
    )
    why = (
        f"Testing at least every {_written(longest)} h keeps it unavailable "
        f"for at most {_written(tolerable * 100)}% of the time."
    )
    # Allow for an interval that was rounded up to a whole hour.
    if chosen and chosen > longest + 1:
        return unfit(f"{why} The task would come later.")
    avoided = _loss_avoided(facts, share=1 - tolerable)
    return _test_cost("failure_finding", why, _yearly(facts.test_cost, chosen or longest), avoided, chosen or longest)


def _one_time_change(facts: Facts) -> Trial:
    cost = None if facts.change_cost is None else facts.change_cost / facts.change_lasts_years
    if facts.endangers:
        why = "Where no task makes it safe for people and the environment, a change is compulsory."
        return Trial(policy="one_time_change", applicable=True, effective=True, why=why, cost_a_year=cost)
    if facts.change_type is None:
        return Trial(
            policy="one_time_change", applicable=False, why="No change of design, procedure or training is known."
        )
    return _test_cost(
        "one_time_change", f"A change of {facts.change_type} removes the cause.", cost, _loss_avoided(facts), None
    )


def _test_cost(
    policy: PolicyType, why: str, cost: float | None, avoided: float | None, interval: float | None
) -> Trial:
    if cost is None or avoided is None:
        effective, verdict = (
            None,
            f"Whether it pays is untested, as {'its cost' if cost is None else 'the loss'} is unknown.",
        )
    else:
        # Rounded, so that two amounts that are equal on paper are not told apart by floating point.
        effective, verdict = (
            round(cost, 6) < round(avoided, 6),
            f"It costs {_written(cost)} a year and avoids {_written(avoided)}.",
        )
    return Trial(
        policy=policy,
        applicable=True,
        effective=effective,
        why=f"{why} {verdict}",
        interval_hours=interval,
        cost_a_year=cost,
        avoids_a_year=avoided,
    )


def _yearly(cost: float | None, interval_hours: float) -> float | None:
    return None if cost is None else cost * HOURS_A_YEAR / interval_hours


def _loss_avoided(facts: Facts, *, share: float | None = None) -> float | None:
    if facts.losses_a_year is None or facts.loss_per_failure is None:
        return None
    return facts.losses_a_year * facts.loss_per_failure * (facts.avoided_share if share is None else share)


def _written(number: float) -> str:
    return f"{number:,.2f}".rstrip("0").rstrip(".")
