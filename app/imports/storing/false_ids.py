"""Ids that would overwrite a different failure: Maximo's numbers without their site, and N/A."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from app.history.failure_rows import Columns, fetch_rows
from app.imports.columns.proposals.column import PLACEHOLDERS
from app.plants.references import AssetReferences
from app.plants.scope import PlantScope

_CURE = "Accept the proposal, which joins the site to the number."
_NO_ID = "This is no id, and another failure is stored under it. Accept the proposal, or list it under `missing`."
UNKNOWN_SITE = (
    "This replaced a record of another day, whose site is not known. If that was another site's order, undo this "
    "import and accept the proposal."
)
_NO_IDS = {form for word in PLACEHOLDERS for form in (word, word.upper(), word.title())}


def false_ids(
    scope: PlantScope, rows: Columns, assets: AssetReferences, sites_by_import: Mapping[int, Sequence[str]] | None
) -> Iterator[tuple[int, str]]:
    """The positions of such rows, with the reason. `sites_by_import` is None where the ids hold their site."""
    has_sites = sites_by_import is not None and any(rows["site"])
    if not has_sites and _NO_IDS.isdisjoint(rows["id"]):
        return
    suspects = [
        row for row, key in enumerate(rows["id"]) if key and (has_sites or key in _NO_IDS) and rows["key"][row] == key
    ]
    sites = defaultdict(set)
    for row in suspects:
        sites[rows["id"][row]].add(rows["site"][row])
    stored = {source: fetch_rows(scope, source=source, ids=sites) for source in set(rows["source"])}
    for row in suspects:
        key, site, began, code = (rows[name][row] for name in ("id", "site", "occurred_at", "asset"))
        if has_sites and len(sites[key] - {""}) > 1:
            yield row, f"Several sites have an order of this number. {_CURE}"
        elif (record := stored[rows["source"][row]].get(key)) and began and code:
            node, earlier = assets.find(code), (sites_by_import or {}).get(record.import_id or 0, ())
            is_other_day = record.day != scope.clock.day(*scope.clock.store(began))
            is_other = is_other_day or node is None or node.id != record.asset_id
            if key in _NO_IDS and is_other:
                yield row, _NO_ID
            elif site and earlier and (site not in earlier or (len(earlier) > 1 and is_other)):
                yield row, f"The stored record with this number is of the site {' or '.join(earlier)}. {_CURE}"
            elif site and not earlier and is_other_day:
                yield row, UNKNOWN_SITE
