"""Forms for a document of lists within lists. A field is named by its path in the document, like `gates.3.inputs`.

A row also sends what identifies it, so an edit finds its row even after someone else has added or removed others.
"""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any
from zlib import crc32

from app.core.errors import ConflictError, Fault, InvalidInputError, fault
from app.web.fields import FormField
from app.web.forms import Submitted

# The numbers of blank rows begin here, beyond those of any list.
FIRST_BLANK = 1_000_000
Row = dict[str, Any]


@dataclass(frozen=True)
class Rows:
    """One list of the document. `key` names the fields that tell its rows apart."""

    name: str
    title: str
    fields: Sequence[FormField]
    key: Sequence[str]
    inner: Sequence["Rows"] = ()
    hint: str = ""
    first_blank = FIRST_BLANK

    def identity(self, row: Row) -> str:
        return _digest([row.get(name) for name in self.key])

    def footprint(self, row: Row) -> str:
        """A deletion must quote it, so that it cannot take someone else's new work along."""
        return _digest(row)

    def filled(self, row: Row) -> Row:
        return {each.name: each.default for each in self.fields} | row


class RowEditor:
    def __init__(self, form: Submitted) -> None:
        self._form = form
        # For each row's path in the new document, its prefix in the form.
        self._prefixes: dict[str, str] = {}

    def edited(
        self, row: Row, fields: Sequence[FormField], inner: Sequence[Rows], prefix: str = "", path: str = ""
    ) -> Row:
        self._prefixes[path] = prefix
        stored = {each.name: each.default for each in fields} | row
        changed = row | self._form.changes(fields, stored, prefix=prefix)
        changed |= {each.name: self._list(each, row.get(each.name, []), prefix, path) for each in inner}
        return {name: value for name, value in changed.items() if value is not None}

    @contextmanager
    def naming_fields(self, outer: str) -> Iterator[None]:
        """Name faults as the form names its fields. `outer` is the document's own path in them."""
        try:
            yield
        except InvalidInputError as error:
            error.faults = [self._renamed(each, (each.field or "").removeprefix(outer)) for each in error.faults]
            raise

    def _renamed(self, found: Fault, field: str) -> Fault:
        path = max((each for each in self._prefixes if field.startswith(each)), key=len, default="")
        return replace(found, field=self._prefixes.get(path, "") + field.removeprefix(path))

    def _list(self, rows: Rows, stored: list[Row], prefix: str, path: str) -> list[Row]:
        form, shown, new = self._form, {}, []
        identities = list(map(rows.identity, stored))
        for own, number in form.numbered(prefix + rows.name):
            identity = form.text(f"{own}is")
            if number >= FIRST_BLANK:
                new += [own] * form.has_changes(own)
            elif identity in identities:
                shown[number if identities[number : number + 1] == [identity] else identities.index(identity)] = own
            elif form.has_changes(own):
                raise _refusal(
                    own, "Someone else has renamed or deleted this. Copy what you need, then reload the page."
                )
        result = list[Row]()
        for index, row in enumerate(stored):
            if index not in shown:
                result.append(row)
            elif f"{shown[index]}delete" not in form:
                result.append(
                    self.edited(row, rows.fields, rows.inner, shown[index], f"{path}{rows.name}.{len(result)}.")
                )
            elif form.text(f"{shown[index]}delete") != rows.footprint(row):
                raise _refusal(
                    f"{shown[index]}delete", "Someone else has worked on this since. Untick it, save, and look again."
                )
        for own in new:
            result.append(self.edited({}, rows.fields, rows.inner, own, f"{path}{rows.name}.{len(result)}."))
        return result


def _digest(value: Any) -> str:
    return f"{crc32(json.dumps(value, sort_keys=True).encode()):x}"


def _refusal(field: str, message: str) -> ConflictError:
    return ConflictError(
        "This has changed since you opened the page, so nothing was saved.", faults=[fault(field, None, message)]
    )
