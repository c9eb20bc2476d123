"""How much of a plant's history is coded, and by what."""

from collections import defaultdict

from sqlalchemy import Float, cast, func
from sqlmodel import col

from app.coding.answers import count_unapplied, read_state, stored_answers
from app.coding.audit import audit_items, audit_result
from app.coding.groups import select_codable
from app.coding.schemas import CodingOut, Share
from app.history.failure_rows import WAITING
from app.history.models import Failure
from app.plants.models import Asset
from app.plants.scope import PlantScope

_KINDS = ("answer", "model", "vocabulary", "booked", "uncoded")


def describe_coding(scope: PlantScope) -> CodingOut:
    state = read_state(scope)
    losses = (func.sum(func.abs(cast(col(each), Float))) for each in (Failure.downtime_ms, Failure.cost_units))
    kinds = (col(Failure.coded_by), col(Asset.level))
    statement = select_codable(scope, *kinds, func.count(col(Failure.description)), func.count(), *losses)
    sums: dict[str, list[float]] = defaultdict(lambda: [0, 0, 0])
    waiting = without_text = 0
    for by, level, with_text, *found in scope.session.execute(statement.join_from(Failure, Asset).group_by(*kinds)):
        kind = by if by in _KINDS else "booked" if level in ("node", "part") else "uncoded"
        sums[kind] = [known + (more or 0) for known, more in zip(sums[kind], found, strict=True)]
        waiting += found[0] * (by == WAITING)
        without_text += (found[0] - with_text) * (kind == "uncoded")
    wholes = [sum(sums[kind][place] for kind in _KINDS) for place in range(3)]

    def share(kind: str) -> Share:
        count, downtime, cost = (
            part / whole if whole else None for part, whole in zip(sums[kind], wholes, strict=True)
        )
        return Share(records=int(sums[kind][0]), by_count=count or 0, by_downtime=downtime, by_cost=cost)

    return CodingOut(
        applied=scope.plant.is_coded,
        applied_at=state.applied_at,
        answers=len(stored_answers(scope)),
        unapplied_answers=count_unapplied(scope),
        **{kind: share(kind) for kind in _KINDS},
        without_text=without_text,
        waiting=waiting,
        audit=audit_result(audit_items(scope)),
    )
