"""A profile as a form of lists to choose from, and back."""

from dataclasses import dataclass
from typing import Any

from app.core.errors import InvalidInputError, validated
from app.core.text import code_key
from app.imports.fields import FIELDS, TREE_FIELDS, asset_field
from app.imports.filters import values_in
from app.imports.outline import Outline
from app.imports.schemas import Profile, Understanding, listed
from app.sheets.headings import skeleton
from app.web.fields import Fields, FormField, by_name, worded
from app.web.formats import sentence
from app.web.forms import Submitted

FIELD_WORDS = {name: sentence(name) for fields in FIELDS.values() for name in fields} | {
    "id": "Work order or id",
    "asset": "Asset code",
    "unit": "Unit (machine)",
    "node": "Node (component)",
    "occurred_at": "Failed at",
    "downtime_hours": "Downtime",
    "counts": "Counts as a failure",
    "stops_unit": "Stops the unit",
    "source": "Source system",
}
_SELDOM = {"source", "asset_name", "counts", "stops_unit", "planned", "cancelled", "updated_at"}
# A date with its time, an order with its task, labour with materials.
_JOINED = {"moment": "Time, if apart", "money": "Add another cost"}
_DETECT = "Detect"
_OPTIONS = by_name(
    FormField("kind", "The file holds", "choice", worded(FIELDS), blank=None),
    FormField("sheet", "Sheet", "choice", blank=_DETECT),
    FormField(
        "date_order",
        "Dates",
        "choice",
        (("dmy", "Day first"), ("mdy", "Month first"), ("ymd", "Year first")),
        blank=_DETECT,
    ),
    FormField("decimal", "Decimal mark", "choice", ((".", "Point: 1,234.5"), (",", "Comma: 1.234,5")), blank=_DETECT),
    FormField(
        "downtime_unit", "Downtime unit", "choice", worded(("seconds", "minutes", "hours", "days")), blank=_DETECT
    ),
    FormField("header_row", "Header row", "number", hint="Empty to detect it."),
    FormField("encoding", "Encoding", hint="Such as cp1252, if letters look wrong."),
    FormField("missing", "Words that mean an empty cell", "lines", hint="One to a line, such as NA."),
    FormField("path.separator", "Separator in locations", hint="Builds the tree from codes such as N1-010-05."),
    FormField("path.unit_depth", "Pieces in a unit's code", "number", hint="Shorter codes become areas."),
    FormField("source", "Source", hint="Keeps the ids of different systems apart."),
)
_FOR_FAILURES = by_name(
    FormField(
        "repeated_ids",
        "Repeated ids",
        "choice",
        (("sum", "Sum their rows"), ("last", "Take the last row")),
        blank="Refuse rows that differ",
    ),
    FormField(
        "zero_downtime", "Zero downtime", "choice", (("from_dates", "Take it from the start and end"),), blank="Keep it"
    ),
    FormField("counts", "Each row is", "choice", (("false", "Only cost or downtime, no failure"),), blank="A failure"),
)


@dataclass(frozen=True)
class ValueList:
    """A column whose values can be ticked."""

    index: int
    heading: str
    is_work_type: bool
    # Each value with its rows, and whether it is imported.
    values: list[tuple[str, int, bool]]


class ProfileForm:
    def __init__(self, given: dict[str, Any] | None, outline: Outline, understood: Understanding | None) -> None:
        self._outline, self._understood = outline, understood
        self.profile: dict[str, Any] = {"kind": outline.kind} | (understood.profile if understood else given or {})
        self._columns = self.profile.get("columns") or outline.guessed
        self.kind = self.profile["kind"]

    @property
    def options(self) -> Fields:
        fields = _OPTIONS | (_FOR_FAILURES if self.kind == "failures" else {})
        sheets = [(name, name) for name in self._outline.sheets]
        return {
            name: field.but(choices=sheets) if name == "sheet" else field
            for name, field in fields.items()
            if name != "sheet" or len(sheets) > 1
        }

    def option(self, name: str) -> Any:
        key, _, inner = name.partition(".")
        value = self.profile.get(key)
        return (
            (value or {}).get(inner)
            if inner
            else None
            if value in ("refuse", "keep", True) and key in _FOR_FAILURES
            else value
        )

    def column_rows(self, *, seldom: bool) -> list[tuple[str, list[tuple[FormField, str | None]]]]:
        """Each field's label, with a list for each of its columns and the heading chosen in it."""
        choices = [
            (each.heading, f"{each.heading}  ({', '.join(each.samples)[:40]})" if each.samples else each.heading)
            for each in self._outline.columns
        ]
        rows = []
        for name, field_type in FIELDS[self.kind].items():
            chosen: list[str | None] = [self._as_headed(each) for each in listed(self._columns.get(name, []))]
            if (name in _SELDOM and not chosen) == seldom and name not in self.profile.get("constants", {}):
                field = FormField(f"columns.{name}", FIELD_WORDS[name], "choice", choices, blank="Not in the file")
                joined = field.but(
                    label=f"{field.label}, further column", blank=_JOINED.get(field_type, "Nothing more")
                )
                more = [*chosen[1:], *[None] * (field_type in _JOINED and len(chosen) < 2)]
                rows.append((field.label, [(field, chosen[0] if chosen else None), *((joined, each) for each in more)]))
        return rows

    @property
    def placeholders(self) -> list[str]:
        """Words such as NA that are being read as values."""
        read = {self._as_headed(each) for headings in self._columns.values() for each in listed(headings)}
        found = (word for column in self._outline.columns if column.heading in read for word in column.placeholders)
        return sorted({word for word in found if code_key(word) not in map(code_key, self.profile.get("missing", ()))})

    @property
    def value_lists(self) -> list[ValueList]:
        work_types = {each.heading: each.values for each in self._understood.work_types} if self._understood else {}
        lists = []
        for index, column in enumerate(self._outline.columns):
            counted = [(each.value, each.rows) for each in work_types.get(column.heading, ())] or column.values
            if len(counted) > 1 or column.heading in work_types:
                values = [(value, rows, self._is_imported(column.heading, value)) for value, rows in counted]
                lists.append(ValueList(index, column.heading, column.heading in work_types, values))
        return lists

    def read(self, form: Submitted) -> Profile:
        """Keys that the form does not show stay as they were. Another kind or sheet starts the columns afresh."""
        options = form.values(self.options.values())
        path = {key: options.pop(f"path.{key}") for key in ("separator", "unit_depth") if f"path.{key}" in options}
        options |= {"path": path} if "separator" in path else {}
        if any(
            form.text(key) != self.options[key].text(self.option(key))
            for key in ("kind", "sheet", "header_row", "encoding")
            if key in self.options
        ):
            if options.get("kind") != "failures":
                options = {key: value for key, value in options.items() if key not in _FOR_FAILURES}
            return validated(Profile, options)
        columns = {
            name: found for name in FIELDS[self.kind] if (found := list(filter(None, form.texts(f"columns.{name}"))))
        }
        place = asset_field(self.kind)
        if place in columns and "system" in columns and "unit" not in columns:
            columns["unit"] = columns.pop(place)
        if place in columns and columns.keys() & set(TREE_FIELDS):
            message = "Choose either this, or the columns of the unit, system and node."
            raise InvalidInputError.at(f"columns.{place}", None, message)
        fallbacks = {name: heading for name, heading in self.profile.get("fallbacks", {}).items() if name in columns}
        others = {"fallbacks": fallbacks, "constants": self.profile.get("constants"), **self._filters(form)}
        chosen = {"columns": {name: found[0] if len(found) == 1 else found for name, found in columns.items()}}
        return validated(Profile, options | {key: value for key, value in (chosen | others).items() if value})

    def _filters(self, form: Submitted) -> dict[str, dict[str, list[str]]]:
        """A type of work that is new in a later file is left out until someone ticks it. Other new values come in."""
        rules = {key: dict(self.profile.get(key, {})) for key in ("keep", "drop")}
        for each in self.value_lists:
            ticked = set(form.texts(f"values.{each.index}"))
            wanted = {value: str(place) in ticked for place, (value, _, _) in enumerate(each.values)}
            if list(wanted.values()) == [is_imported for *_, is_imported in each.values]:
                continue
            if not any(wanted.values()):
                raise InvalidInputError.at(
                    f"values.{each.index}", None, "Tick at least one value, or nothing is imported."
                )
            key = "keep" if each.is_work_type or self._rule("keep", each.heading) is not None else "drop"
            present = {form for value in wanted for form in values_in(value)}
            absent = [value for value in self._rule(key, each.heading) or () if code_key(value) not in present]
            rules = {
                name: {heading: values for heading, values in rule.items() if self._as_headed(heading) != each.heading}
                for name, rule in rules.items()
            }
            if chosen := [*absent, *(value for value, is_wanted in wanted.items() if is_wanted == (key == "keep"))]:
                rules[key][each.heading] = chosen
        return rules

    def _is_imported(self, heading: str, value: str) -> bool:
        keep, drop, forms = self._rule("keep", heading), self._rule("drop", heading), set(values_in(value))
        is_kept = keep is None or not forms.isdisjoint(map(code_key, keep))
        return is_kept and forms.isdisjoint(map(code_key, drop or ()))

    def _rule(self, key: str, heading: str) -> list[str] | None:
        rules: dict[str, list[str]] = self.profile.get(key, {})
        return next((values for name, values in rules.items() if self._as_headed(name) == heading), None)

    def _as_headed(self, heading: str) -> str:
        """A saved profile may spell a heading otherwise than this file does."""
        headings = [column.heading for column in self._outline.columns]
        alike = (each for each in headings if skeleton(each) == skeleton(heading))
        return heading if heading in headings else next(alike, heading)
