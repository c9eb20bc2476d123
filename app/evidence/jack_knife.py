"""Failures against the downtime of each: what fails often, what stays down long, and what does both."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any, Literal

from pydantic import Field
from sqlalchemy import Float, Integer, cast, func, select
from sqlmodel import col

from app.core import descriptions
from app.core.quantities import MS_PER_HOUR
from app.core.schemas import Schema
from app.core.text import code_key, figure
from app.evidence.asset_selection import members_of, parent_of
from app.evidence.schemas import FLAG_MEANINGS, LevelQuery, View, lacking, naming
from app.history.models import Failure
from app.history.windows import counted_failures
from app.methods import Totals
from app.plants.tree import AssetNode, select_subtree_ids
from app.ranking.schemas import WindowOut
from app.ranking.service import Prioritisation
from app.ranking.warnings import about_modes

Quadrant = Literal["acute_and_chronic", "acute", "chronic", "neither"]
# By whether it is acute, and whether it is chronic.
_QUADRANTS: dict[tuple[bool, bool], Quadrant] = {
    (True, True): "acute_and_chronic",
    (True, False): "acute",
    (False, True): "chronic",
    (False, False): "neither",
}


class JackKnifeQuery(LevelQuery):
    by: Literal["asset", "failure_mode"] = Field(
        default="asset",
        description="Compare each `asset`, or each `failure_mode` of all the records beneath the parent.",
    )


class JackKnifeItem(Schema):
    id: int | None = Field(description="The asset's id. Null for a failure mode.", examples=[1])
    code: str = Field(description="The asset's code, or the failure mode.", examples=["U1"])
    name: str = Field(description="The asset's name, or the failure mode.", examples=["Unit 1"])
    failures: float = Field(description=descriptions.FAILURES, examples=[60])
    downtime_hours: float = Field(description=descriptions.DOWNTIME, examples=[41])
    hours_per_failure: float = Field(description="Its hours of downtime divided by its failures.", examples=[0.68])
    quadrant: Quadrant = Field(
        description=(
            "`chronic` fails more often than the average, `acute` stays down longer, `acute_and_chronic` does both, "
            "and `neither` does neither."
        )
    )
    flags: list[str] = Field(default_factory=list, description=FLAG_MEANINGS, examples=[[]])


class JackKnife(View[JackKnifeItem]):
    chronic_above: float | None = Field(
        default=None,
        description=(
            "The mean number of failures among the items that failed. One with more is chronic. "
            "Null with too little data."
        ),
        examples=[32.3],
    )
    acute_above: float | None = Field(
        default=None,
        description="The mean hours of downtime per failure. An item with more is acute. Null with too little data.",
        examples=[0.55],
    )


def jack_knife(whole: Prioritisation, query: JackKnifeQuery) -> JackKnife:
    """With every item that failed, the most downtime first."""
    warnings, window, parent = list[str](), WindowOut.of(whole.window), parent_of(whole, query)
    if query.by == "asset":
        nodes = members_of(whole, query)
        whole.totals.prepare({node.unit_id for node in nodes if node.unit_id})
        rows = [(naming(node), whole.totals.of(node)) for node in nodes]
    else:
        rows = list(_by_mode(whole, parent))
        warnings += about_modes(whole, [parent] if parent else whole.tree.areas_and_units(None))
        if uncoded := sum(totals.failures for named, totals in rows if not named["code"]):
            warnings.append(f"Failures with no mode are left out: {figure(uncoded)}.")
    failed = [(named, totals) for named, totals in rows if named["code"] and totals.failures > 0]
    failures, hours = (sum(totals[measure] for _, totals in failed) for measure in ("failures", "downtime_hours"))
    if len(failed) < 2 or not hours:
        noun = "items" if query.by == "asset" else "failure modes"
        reason = (
            f"the diagram needs two {noun} with failures in the window."
            if len(failed) < 2
            else "no downtime is recorded."
        )
        return JackKnife(items=[], total=0, window=window, warnings=warnings, **lacking(reason))
    if _has_untimed_failures(whole, parent):
        warnings.append(
            "Failures whose downtime is unknown count as 0 h, so the hours for each are less than the MTTR."
        )
    chronic, acute = failures / len(failed), hours / failures
    items = [
        JackKnifeItem(
            **named,
            failures=float(totals.failures),
            downtime_hours=float(totals.downtime_hours),
            hours_per_failure=float(totals.downtime_hours / totals.failures),
            quadrant=_QUADRANTS[totals.downtime_hours / totals.failures > acute, totals.failures > chronic],
        )
        for named, totals in failed
    ]
    items.sort(key=lambda each: (-each.downtime_hours, -each.failures, each.code))
    return JackKnife(
        items=items,
        total=len(items),
        window=window,
        warnings=warnings,
        chronic_above=float(chronic),
        acute_above=float(acute),
    )


def _has_untimed_failures(whole: Prioritisation, parent: AssetNode | None) -> bool:
    conditions = [counted_failures(whole.scope, whole.window), col(Failure.counts), col(Failure.downtime_ms).is_(None)]
    if parent:
        conditions.append(col(Failure.asset_id).in_(select_subtree_ids(whole.scope, parent.id)))
    return whole.scope.session.scalar(select(col(Failure.day)).where(*conditions).limit(1)) is not None


def _by_mode(whole: Prioritisation, parent: AssetNode | None) -> Iterator[tuple[dict[str, Any], Totals]]:
    """From the records themselves, as statistics have no modes. Codes that differ only in case are one."""
    scope, mode = whole.scope, col(Failure.failure_mode)
    statement = select(
        mode, func.sum(cast(col(Failure.counts), Integer)), func.sum(cast(col(Failure.downtime_ms), Float))
    )
    statement = statement.where(counted_failures(scope, whole.window)).group_by(mode)
    if parent:
        statement = statement.where(col(Failure.asset_id).in_(select_subtree_ids(scope, parent.id)))
    found: dict[str, tuple[str, Totals]] = {}
    for code, failures, downtime_ms in sorted(
        scope.session.execute(statement), key=lambda row: (-row[1], row[0] or "")
    ):
        first, before = found.get(code_key(code or ""), (code or "", Totals()))
        found[code_key(first)] = (first, before + Totals(failures, Fraction(downtime_ms or 0) / MS_PER_HOUR))
    return (({"id": None, "code": code, "name": code}, totals) for code, totals in found.values())
