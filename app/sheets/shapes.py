"""A column's shapes: its cells with every digit as 0. A million cells seldom have more than a few dozen."""

from collections.abc import Iterable

_ZEROS = str.maketrans("123456789\n", "000000000 ")


def shape_of(text: str) -> str:
    return text.translate(_ZEROS)


def shapes_of(texts: Iterable[str]) -> set[str]:
    return set(shape_of("\x00".join(texts)).split("\x00")) - {""}
