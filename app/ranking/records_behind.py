"""The records behind one asset's totals."""

from heapq import nlargest
from itertools import chain
from urllib.parse import quote, urlencode

from sqlmodel import col

from app.core.quantities import plain
from app.history.failure_rows import FailureRow, select_counted_rows
from app.history.listing import describe_failures, describe_statistic
from app.history.models import Failure
from app.history.windows import counted_failures
from app.methods.totals import MEASURES, Measure
from app.plants.tree import AssetNode, select_subtree_ids
from app.ranking.schemas import CountedFailure, CountedStatistic, RecordsBehind
from app.ranking.service import Prioritisation

_MOST_FAILURES = 10
_MOST_STATISTICS = 100


def records_behind(whole: Prioritisation, node: AssetNode) -> RecordsBehind:
    scope, window, tree = whole.scope, whole.window, whole.tree
    statement = select_counted_rows(scope).where(
        counted_failures(scope, window), col(Failure.asset_id).in_(select_subtree_ids(scope, node.id))
    )
    rows = [FailureRow._make(row) for row in scope.session.connection().execute(statement)]
    sources = {contribution.node.id: contribution for contribution in whole.totals.contributions(node)}
    counted = [row for row in rows if row.asset_id in sources and sources[row.asset_id].is_open_on(row.day)]

    def adds(row: FailureRow) -> list[Measure]:
        in_full = row.stops_unit or not node.is_unit_or_area
        amounts = (row.counts and in_full, row.downtime_ms and in_full, row.cost_units)
        return [measure for measure, amount in zip(MEASURES, amounts, strict=True) if amount]

    def downtime(row: FailureRow) -> int:
        return (row.downtime_ms or 0) if "downtime_hours" in adds(row) else 0

    costliest = nlargest(_MOST_FAILURES, counted, key=lambda row: (row.cost_units or 0, downtime(row), row.day, row.id))
    longest = nlargest(_MOST_FAILURES, counted, key=lambda row: (downtime(row), row.cost_units or 0, row.day, row.id))
    largest = list(dict.fromkeys(chain.from_iterable(zip(costliest, longest, strict=True))))[:_MOST_FAILURES]
    query = urlencode({"asset": node.code, "beneath": "true", "from": window.start, "to": window.end})
    return RecordsBehind(
        failure_records=len(counted),
        adding_no_failure=sum("failures" not in adds(row) for row in counted),
        replaced_by_statistics=len(rows) - len(counted),
        largest=[
            CountedFailure(failure=failure, adds=adds(row))
            for row, failure in zip(largest, describe_failures(scope, largest), strict=True)
        ],
        statistics=[
            CountedStatistic(statistic=describe_statistic(each, tree.by_id(each.asset_id).code), share=plain(share))
            for each, share in whole.totals.statistics_in(node)[:_MOST_STATISTICS]
        ],
        all_failures=f"/api/v1/plants/{quote(scope.plant.code)}/failures?{query}",
    )
