"""A profile as a form of lists to choose from, and back."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from app.core.errors import InvalidInputError, validated
from app.core.text import code_key
from app.imports.columns.filters import values_in
from app.imports.fields import FIELDS, TREE_FIELDS, asset_field
from app.imports.outline import Outline
from app.imports.profile_schemas import Profile, listed, one_or_listed
from app.imports.schemas import Understanding
from app.sheets.headings import skeleton
from app.web.fields import Fields, FormField, by_name, nested, worded
from app.web.formats import sentence
from app.web.forms import Submitted

FIELD_WORDS = {name: sentence(name) for fields in FIELDS.values() for name in fields} | {
    "id": "Work order or id",
    "asset": "Asset code",
    "area": "Area or line",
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
_DETECTED = ("date_order", "decimal", "downtime_unit")
# Questions settle these, and the form passes them on.
_UNSHOWN = (
    "like_sheets",
    "swapped_dates",
    "buddhist_years",
    "fill_down",
    "spellings",
    "areas_of_stored_units",
    "look_alikes",
)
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
_FOR_STATISTICS = by_name(
    FormField("constants.period_start", "All rows are from", "date", hint="If the file has no periods."),
    FormField("constants.period_end", "All rows are to", "date"),
)
_FOR_KIND = {"failures": _FOR_FAILURES, "statistics": _FOR_STATISTICS}


@dataclass(frozen=True)
class ValueList:
    """A column whose values can be ticked."""

    index: int
    heading: str
    # Each value with its rows, and whether it is imported.
    values: list[tuple[str, int, bool]]


class ProfileForm:
    """It shows the proposal. A format that nobody gave stays "Detect", so that it is judged anew when the columns
    or the file change.
    """

    def __init__(self, given: dict[str, Any] | None, outline: Outline, understood: Understanding | None) -> None:
        self._outline = outline
        proposal = (understood.proposal if understood else None) or {}
        proposed = {key: value for key, value in proposal.items() if key not in _DETECTED}
        self.profile: dict[str, Any] = {"kind": "failures"} | (given or {}) | proposed
        self._columns = self.profile.get("columns", {})
        self.kind = self.profile["kind"]

    @property
    def options(self) -> Fields:
        fields = _OPTIONS | _FOR_KIND.get(self.kind, {})
        sheets = [(name, name) for name in self._outline.sheets]
        return {
            name: field.but(choices=sheets) if name == "sheet" else field
            for name, field in fields.items()
            if name != "sheet" or len(sheets) > 1
        }

    def _with_own_sheets(self) -> Fields:
        """Several sheets that are read as one stand in the list as one more choice."""
        fields, own = dict(self.options), str(self.option("sheet"))
        return fields | (
            {"sheet": fields["sheet"].but(choices=[*fields["sheet"].choices, (own, own)])} if "sheet" in fields else {}
        )

    def option(self, name: str) -> Any:
        key, _, inner = name.partition(".")
        value = self.profile.get(key)
        if inner:
            return (value or {}).get(inner)
        if key == "sheet" and isinstance(value, list):
            return ", ".join(map(str, value))
        return None if key in _FOR_FAILURES and value in ("refuse", "keep", True) else value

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
    def value_lists(self) -> list[ValueList]:
        return [
            ValueList(
                index, each.heading, [(text, rows, self._is_imported(each.heading, text)) for text, rows in each.values]
            )
            for index, each in enumerate(self._outline.columns)
            if len(each.values) > 1
        ]

    def is_changed(self, form: Submitted) -> bool:
        return (
            self._any_changed(form, self.options)
            or self._chosen_columns(form)
            != {name: found for name, found in self._shown_columns.items() if name not in self._constants}
            or self._filters(form) != {key: self.profile.get(key, {}) for key in ("keep", "drop")}
        )

    def read(self, form: Submitted) -> Profile:
        """Keys that the form does not show stay. Where other headings may come, the columns start afresh."""
        options = nested(form.values(self._with_own_sheets().values()))
        if "separator" not in options.get("path", {}):
            options.pop("path", None)
        if self._any_changed(form, ["kind"]):
            return validated(
                Profile, {key: value for key, value in options.items() if key in _OPTIONS or key == "path"}
            )
        is_garbled = self._any_changed(form, ["encoding"]) and not all(
            each.heading.isascii() for each in self._outline.columns
        )
        if is_garbled or self._any_changed(form, ["sheet", "header_row"]):
            if options.get("sheet") and options["sheet"] not in self._outline.sheets:
                options["sheet"] = self.profile["sheet"]
            return validated(Profile, options)
        unshown = {name: value for name, value in self._constants.items() if f"constants.{name}" not in self.options}
        constants = unshown | options.pop("constants", {})
        columns = {name: found for name, found in self._chosen_columns(form).items() if name not in constants}
        place = asset_field(self.kind)
        if place in columns and columns.keys() & {"area", "system"} and "unit" not in columns:
            columns["unit"] = columns.pop(place)
        if place in columns and columns.keys() & set(TREE_FIELDS):
            message = "Choose either this, or the columns of the unit, system and node."
            raise InvalidInputError.at(f"columns.{place}", None, message)
        emptied = [name for name in self._columns if name not in {*columns, *constants, place, "unit"}]
        has_changed = {name for name in FIELDS[self.kind] if columns.get(name) != self._shown_columns.get(name)}
        # A column that is given to another field leaves the one that it was proposed for.
        taken = {heading for name in has_changed - {place, "unit"} for heading in columns.get(name, ())}
        columns = {name: found for name, found in columns.items() if name in has_changed or taken.isdisjoint(found)}
        others = {
            **{key: value for key, value in self.profile.items() if key in _UNSHOWN},
            "columns": {name: one_or_listed(found) for name, found in columns.items()},
            "fallbacks": {
                name: each for name, each in self.profile.get("fallbacks", {}).items() if name not in has_changed
            },
            "without": [name for name in (*self.profile.get("without", ()), *emptied) if name not in columns],
            "constants": constants,
        }
        if isinstance(self.profile.get("sheet"), list):
            options["sheet"] = self.profile["sheet"]
        return validated(
            Profile, options | {key: value for key, value in others.items() if value} | self._filters(form)
        )

    @property
    def _shown_columns(self) -> dict[str, list[str]]:
        return {name: [self._as_headed(each) for each in listed(found)] for name, found in self._columns.items()}

    @property
    def _constants(self) -> dict[str, str]:
        return dict(self.profile.get("constants", {}))

    def _any_changed(self, form: Submitted, names: Iterable[str]) -> bool:
        options = self.options
        return any(form.text(name) != options[name].text(self.option(name)) for name in names if name in options)

    def _chosen_columns(self, form: Submitted) -> dict[str, list[str]]:
        return {
            name: found for name in FIELDS[self.kind] if (found := list(filter(None, form.texts(f"columns.{name}"))))
        }

    def _filters(self, form: Submitted) -> dict[str, dict[str, list[str]]]:
        """Where a column has a list of the only values to import, a new one in a later file is left out too."""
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
            key = "keep" if self._rule("keep", each.heading) is not None else "drop"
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
