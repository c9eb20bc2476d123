"""The plant as nested tiles, sized by a measure and marked by band."""

from collections.abc import Callable
from typing import NamedTuple

from app.core.text import percentage
from app.methods import Band
from app.methods.totals import Measure
from app.plants.tree import AssetNode
from app.ranking.service import Prioritisation
from app.web.charts import BAND_SIGNS, INK, Figure, as_text, band_words, figure_of, named
from app.web.formats import with_unit

# More than these are too small to see. The largest assets are split first, and the others open with a click.
_MOST_TILES, _MOST_IN_A_LIST = 700, 200
_COLOURS = {Band.CRITICAL: "#eeb0aa", Band.MODERATE: "#f7dda4", Band.NON_CRITICAL: "#dde4ea", None: "#f3f5f7"}


class _Tile(NamedTuple):
    key: str
    parent: str
    label: str
    size: float
    tooltip: str
    band: Band | None = None
    node: AssetNode | None = None


def treemap(
    whole: Prioritisation, top: AssetNode | None, measure: Measure, *, link: Callable[[AssetNode], str]
) -> Figure | None:
    tiles = _tiles_beneath(whole, top, measure, room=None)
    enough = whole.tree.assets_read + _MOST_TILES
    # The list grows as it is read, so each level is split before the next.
    for tile in tiles:
        if tile.node is None or (tile.node.level == "unit" and whole.tree.assets_read > enough):
            continue
        if 0 < whole.tree.child_count(tile.node) <= _MOST_TILES - len(tiles):
            tiles += _tiles_beneath(whole, tile.node, measure, room=tile)
    if not tiles:
        return None
    trace = {
        "type": "treemap",
        "ids": [tile.key for tile in tiles],
        "parents": [tile.parent for tile in tiles],
        "labels": [tile.label for tile in tiles],
        "values": [tile.size for tile in tiles],
        "branchvalues": "total",
        "customdata": [link(tile.node) if tile.node else "" for tile in tiles],
        "hoverinfo": "text",
        "hovertext": [tile.tooltip for tile in tiles],
        "marker": {
            "colors": [_COLOURS[tile.band] for tile in tiles],
            "line": {"color": "white", "width": 1.5},
            "pad": {"t": 22, "l": 4, "r": 4, "b": 4},
        },
        "textfont": {"color": INK, "size": 12},
        "pathbar": {"visible": False},
        "root": {"color": "rgba(0,0,0,0)"},
    }
    return figure_of([trace], margin={"l": 0, "r": 0, "t": 0, "b": 0})


def _tiles_beneath(
    whole: Prioritisation, parent: AssetNode | None, measure: Measure, *, room: _Tile | None
) -> list[_Tile]:
    ranked, currency = whole.ranked(parent), whole.scope.plant.currency
    items = sorted(ranked.ranking.items, key=lambda item: -item.candidate.totals[measure])
    sized = [(item, value) for item in items if (value := float(item.candidate.totals[measure])) > 0]
    # Failures that did not stop a unit count for its systems only, so children can outweigh their parent.
    scale = min(1, 0.999999 * room.size / sum(value for _, value in sized)) if room and sized else 1
    above, tiles = room.key if room else "", []
    for item, value in sized[:_MOST_IN_A_LIST]:
        node, amount = ranked.node(item), as_text(with_unit(value, measure, currency))
        standing = f"{band_words(item.band)}, RPN {item.score.rpn}{', provisional' * item.provisional}"
        label = f"{BAND_SIGNS[item.band]} {as_text(node.name, longest=40)}"
        if share := whole.guesses.share_of(node):
            label, standing = f"{label} ?", f"{standing}<br>{percentage(share).capitalize()} of its records are guessed"
        tiles.append(
            _Tile(
                str(node.id), above, label, value * scale, f"{named(node)}<br>{amount}<br>{standing}", item.band, node
            )
        )
    if rest := [value for _, value in sized[_MOST_IN_A_LIST:]]:
        amount = as_text(with_unit(sum(rest), measure, currency))
        tiles.append(_Tile(f"{above}+", above, f"{len(rest):,} more", sum(rest) * scale, amount))
    return tiles
