"""What a browser sent.

Beside each field, a form that edits sends the value that it showed. So only what the person changed is written, and a
field that someone else has changed meanwhile is refused rather than overwritten.
"""

import re
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Annotated, Any

from fastapi import Depends, Request
from starlette.datastructures import FormData, UploadFile

from app.core.errors import ConflictError, Fault, InvalidInputError, fault
from app.core.http.uploads import Upload, upload_of
from app.core.text import counted
from app.web.fields import FormField, tidy

MOST_FIELDS = 20_000
_SHOWN = "was."
_NEVER_ECHOED = ("form_token", "token", "password", "new_password", "repeated_password")


class Submitted:
    def __init__(self, form: FormData) -> None:
        self._form = form
        self._texts: dict[str, list[str]] = {}
        for name, value in form.multi_items():
            if isinstance(value, str):
                self._texts.setdefault(name, []).append(value)
        self._conflicts: list[Fault] = []
        self._theirs: dict[str, str] = {}

    def __contains__(self, name: str) -> bool:
        return name in self._texts

    def texts(self, name: str) -> list[str]:
        return self._texts.get(name, [])

    def text(self, name: str) -> str:
        return tidy("\n".join(sorted(self.texts(name))))

    def exact(self, name: str) -> str:
        """With any spaces at its ends, as a password must be."""
        return next(iter(self.texts(name)), "")

    def file(self) -> Upload:
        return self.files()[0]

    def files(self) -> list[Upload]:
        chosen = [each for each in self._form.getlist("file") if isinstance(each, UploadFile) and each.filename]
        if not chosen:
            raise InvalidInputError.at("file", None, "Choose a file first.")
        return list(map(upload_of, chosen))

    def numbered(self, group: str) -> list[tuple[str, int]]:
        """The prefixes and numbers of the fields that are named like `group.7.name`."""
        found = (re.match(rf"(?:was\.)?({re.escape(group)}\.([0-9]{{1,9}})\.)", name) for name in self._texts)
        return list(dict.fromkeys((match[1], int(match[2])) for match in found if match))

    def values(self, fields: Iterable[FormField], *, prefix: str = "") -> dict[str, Any]:
        """The fields that are filled in."""
        return {each.name: self._value(each, prefix) for each in fields if self.text(prefix + each.name)}

    def changes(self, fields: Iterable[FormField], stored: Mapping[str, Any], *, prefix: str = "") -> dict[str, Any]:
        """The fields that the person changed. Call `require_no_conflict` before storing them."""
        changed = {}
        for field in fields:
            key = prefix + field.name
            typed, shown, now = self.text(key), self.text(_SHOWN + key), field.text(stored.get(field.name))
            if _SHOWN + key in self and typed not in (shown, now):
                changed[field.name] = self._value(field, prefix)
                if now != shown:
                    theirs = f"changed this to “{field.wording(now)}”" if now else "cleared this"
                    self._conflicts.append(fault(key, None, f"Someone else has {theirs}."))
                    self._theirs[key] = now
        return changed

    def is_changed(self, name: str) -> bool:
        return _SHOWN + name in self and self.text(name) != self.text(_SHOWN + name)

    def has_changes(self, prefix: str) -> bool:
        return any(name.startswith(prefix) for name in self._changed)

    @cached_property
    def _changed(self) -> list[str]:
        names = (name.removeprefix(_SHOWN) for name in self._texts if name.startswith(_SHOWN))
        return list(filter(self.is_changed, names))

    def require_no_conflict(self) -> None:
        if self._conflicts:
            error = ConflictError(
                f"Someone else has changed {counted(len(self._conflicts), 'field')} that you changed too, so nothing "
                "was saved. Take theirs, or save again to keep yours.",
                faults=self._conflicts,
            )
            error.extensions["theirs"] = self._theirs
            raise error

    def typed(self) -> list[tuple[str, str]]:
        """For a browser with no scripts, whose error page takes the place of the form."""
        names = (name for name in self._texts if not name.startswith(_SHOWN) and name not in _NEVER_ECHOED)
        return [(name, self.text(name)) for name in names if self.text(name) != self.text(_SHOWN + name)]

    def _value(self, field: FormField, prefix: str) -> Any:
        try:
            return field.value(self.text(prefix + field.name))
        except InvalidInputError as error:
            raise InvalidInputError.at(prefix + field.name, None, error.faults[0].message) from None


async def _submitted(request: Request) -> Submitted:
    form: Submitted = request.state.form
    return form


Posted = Annotated[Submitted, Depends(_submitted)]
