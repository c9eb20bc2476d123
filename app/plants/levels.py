"""The levels of the asset tree, and which may lie beneath which."""

from typing import Literal, get_args

Level = Literal["area", "unit", "system", "node", "part"]
LEVELS: tuple[Level, ...] = get_args(Level)

# The first of each is the default. Only areas and parts nest, so the drill-down never has more than three steps.
_BENEATH: dict[Level | None, tuple[Level, ...]] = {
    None: ("unit", "area"),
    "area": ("unit", "area"),
    "unit": ("system", "node", "part"),
    "system": ("node", "part"),
    "node": ("part",),
    "part": ("part",),
}


def level_beneath(parent: Level | None, *, wanted: Level | None = None) -> Level:
    """The wanted level if it can lie beneath the parent, else the one just below the parent's."""
    allowed = _BENEATH[parent]
    return wanted if wanted in allowed else allowed[0]


def misfit_message(parent: Level | None) -> str:
    place = "With no parent" if parent is None else f"Beneath a parent of level {parent}"
    return f"{place}, the level must be {' or '.join(_BENEATH[parent])}."
