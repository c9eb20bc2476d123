"""Yes and no, as people write them."""

from app.sheets.grid import Cell, text_of

_WORDS = {
    True: "true t yes y 1 x ja j wahr да истина sí si sim verdadero verdadeiro oui vrai tak evet ya 是",
    False: "false f no n 0 nein falsch нет ложь não nao falso non faux nie hayır tidak 否",
}
_FLAGS = {word: meaning for meaning, words in _WORDS.items() for word in words.split()}


def is_flag(text: str) -> bool:
    return text.casefold() in _FLAGS


def read_flag(cell: Cell) -> bool:
    try:
        return _FLAGS[text_of(cell).casefold()]
    except KeyError:
        raise ValueError("Write yes or no, true or false, 1 or 0.") from None
