"""A column's shapes: its cells with every digit as 0. A million cells seldom have more than a few dozen."""

from collections.abc import Sequence

from app.sheets.grid import Cell, texts_of

_ZEROS = str.maketrans("123456789", "000000000")


def shapes_of(cells: Sequence[Cell]) -> set[str]:
    return set(texts_of(cells).joined.translate(_ZEROS).split("\x00")) - {""}
