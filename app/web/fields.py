"""The fields of forms: how a value is shown for editing, and how what was typed becomes a value again."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cache
from typing import Any, Literal

from pydantic import BaseModel

from app.core.errors import InvalidInputError
from app.core.exact_json import load_json
from app.web.formats import sentence

# A `word` is one of some choices, typed or pasted as its label.
Widget = Literal["text", "long", "number", "date", "choice", "word", "score", "choices", "tick", "lines", "json"]
Choices = Sequence[tuple[str, str]]


@dataclass(frozen=True, slots=True)
class FormField:
    """Numbers and dates stay text: the models that the API uses check them."""

    name: str
    label: str
    widget: Widget = "text"
    choices: Choices = ()
    hint: str | None = None
    is_required: bool = False
    # What an empty field means, and how a list of choices words that. With None it has no empty choice.
    default: Any = None
    blank: str | None = ""

    def text(self, value: Any) -> str:
        if value is None or (self.widget == "tick" and not value):
            return ""
        if self.widget == "json":
            return json.dumps(value, ensure_ascii=False)
        if self.widget == "word":
            return dict(self.choices).get(str(value).lower() if isinstance(value, bool) else value, str(value))
        if isinstance(value, list):
            return "\n".join(sorted(map(str, value)) if self.widget == "choices" else value)
        if isinstance(value, bool):
            return str(value).lower()
        return str(value).removesuffix(".0") if isinstance(value, float | Decimal) else tidy(str(value))

    def value(self, text: str) -> Any:
        if self.widget == "tick":
            return bool(text)
        if self.widget in ("lines", "choices"):
            return [line for line in text.split("\n") if line.strip()]
        if not text:
            return self.default
        if self.widget == "word":
            return self._choice_named(text)
        if self.widget == "number" and "," in text:
            raise InvalidInputError.at(self.name, text, "Write the number with a decimal point, and with no commas.")
        return load_json(text.encode()) if self.widget == "json" else text

    def _choice_named(self, text: str) -> str:
        """By its key or its label, or by the start of a word that only one label has."""
        typed = text.casefold()
        whole = [key for key, label in self.choices if typed in (key.casefold(), label.casefold())]
        found = whole or [key for key, label in self.choices if f" {typed}" in f" {label.casefold()}"]
        if len(found) != 1:
            labels = ", ".join(label for _, label in self.choices)
            raise InvalidInputError.at(self.name, text, f"Write one of: {labels}.")
        return found[0]

    def wording(self, text: str) -> str:
        if self.widget == "tick":
            return "yes" if text else "no"
        labels = dict(self.choices)
        return ", ".join(labels.get(each, each) for each in text.split("\n")) if labels else text

    def but(self, **changes: Any) -> "FormField":
        return replace(self, **changes)


Fields = Mapping[str, FormField]


def tidy(text: str) -> str:
    """As it is after a trip through a browser, which changes line ends."""
    return text.replace("\r\n", "\n").replace("\r", "\n").strip()


def by_name(*fields: FormField) -> dict[str, FormField]:
    return {field.name: field for field in fields}


def nested(values: Mapping[str, Any]) -> dict[str, Any]:
    """From names such as `bands.critical`."""
    whole: dict[str, Any] = {}
    for path, value in values.items():
        *outer, name = path.split(".")
        place = whole
        for key in outer:
            place = place.setdefault(key, {})
        place[name] = value
    return whole


def worded(names: Iterable[str]) -> Choices:
    return [(name, sentence(name)) for name in names]


def scale_choices(wording: Mapping[Any, str], *, worst: int = 10) -> Choices:
    """Worst first. A key may be a range of scores, such as "7–8"."""
    meanings: dict[int, str] = {}
    for key, text in wording.items():
        low, _, high = str(key).partition("–")
        meanings |= dict.fromkeys(range(int(low), int(high or low) + 1), text)
    return [
        (str(score), f"{score} · {meanings[score]}" if score in meanings else str(score))
        for score in range(worst, 0, -1)
    ]


@cache
def fields_of(model: type[BaseModel]) -> Fields:
    """A model's fields, labelled by their names and explained by their descriptions."""
    schema = model.model_json_schema()
    return {
        name: _field(name, part, is_required=name in schema.get("required", ()))
        for name, part in schema["properties"].items()
    }


def _field(name: str, schema: dict[str, Any], *, is_required: bool) -> FormField:
    part, is_optional = schema.get("anyOf", [schema])[0], "anyOf" in schema
    hint = schema.get("description", "").replace("`", "") or None
    field = FormField(
        name, sentence(name.removesuffix("_id")), hint=hint, is_required=is_required, default=schema.get("default")
    )
    if "enum" in part:
        return field.but(widget="choice", choices=worded(part["enum"]), blank="" if is_optional else None)
    if part.get("type") == "boolean" and is_optional:
        return field.but(widget="choice", choices=(("true", "Yes"), ("false", "No")))
    widgets = {"boolean": "tick", "number": "number", "integer": "number", "array": "lines", "string": "text"}
    return field.but(widget="date" if part.get("format") == "date" else widgets.get(part.get("type"), "json"))
