"""The base of every request and response body, and the kinds of field that they share."""

import re
from collections.abc import Callable
from datetime import date, datetime
from decimal import Decimal
from functools import partial
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, WithJsonSchema

from app.core import quantities
from app.core.clock import check_year
from app.core.text import NAME_LENGTH, clean_code, clean_text

LARGEST_ID = 2**31 - 1

_ISO_DAY = re.compile(r"\d{4}-\d\d-\d\d(?![-+])")


class Schema(BaseModel):
    model_config = ConfigDict(extra="forbid", serialize_by_alias=True)

    def sent(self) -> dict[str, Any]:
        """The fields that the sender gave, null ones included."""
        return {name: value for name, value in self.__dict__.items() if name in self.model_fields_set}


def example(**values: Any) -> ConfigDict:
    """A model's example in the OpenAPI document. A trailing underscore escapes a Python keyword."""
    return ConfigDict(json_schema_extra={"examples": [{name.rstrip("_"): value for name, value in values.items()}]})


def _digits_as_text(value: object) -> object:
    """Many systems send a numeric code or id as a JSON number."""
    return str(value) if type(value) is int else value


def _not_boolean(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("Give a number, not true or false.")
    # Left to pydantic, a number such as 1e999999999 is written out in full before its range is checked.
    if isinstance(value, Decimal) and value.is_finite() and abs(value.adjusted()) > 400:
        raise ValueError("This number is out of range.")
    return value


def _day(value: object) -> date:
    if type(value) is date:
        return value
    if isinstance(value, str) and _ISO_DAY.fullmatch(value.strip()):
        try:
            return date.fromisoformat(value.strip())
        except ValueError:
            raise ValueError("There is no such day in the calendar.") from None
    raise ValueError("Write the day as year-month-day, like 2024-03-14.")


def _moment(value: object) -> datetime:
    if isinstance(value, datetime):
        return value
    if isinstance(value, str) and _ISO_DAY.match(value.strip()):
        try:
            return datetime.fromisoformat(value.strip().upper())
        except ValueError:
            pass
    raise ValueError("Give a real time in ISO 8601, like 2024-03-14T08:30 or 2024-03-14T08:30:00+01:00.")


def _storable(convert: Callable[[Decimal], int]) -> AfterValidator:
    def check(value: Decimal) -> Decimal:
        convert(value)
        return value

    return AfterValidator(check)


def code_of(longest: int) -> AfterValidator:
    return AfterValidator(partial(clean_code, longest=longest))


DigitsAsText = BeforeValidator(_digits_as_text)
NotBoolean = BeforeValidator(_not_boolean)

Code = Annotated[str, DigitsAsText, AfterValidator(clean_code)]
Name = Annotated[str, DigitsAsText, AfterValidator(partial(clean_text, longest=NAME_LENGTH))]
RequiredName = Annotated[str, code_of(NAME_LENGTH)]
Note = Annotated[str, AfterValidator(clean_text)]
Id = Annotated[int, Field(ge=1, le=LARGEST_ID)]
AnyDay = Annotated[date, BeforeValidator(_day)]
Day = Annotated[AnyDay, AfterValidator(check_year)]
Moment = Annotated[datetime, BeforeValidator(_moment), AfterValidator(check_year)]
Exact = Annotated[Decimal, NotBoolean, WithJsonSchema({"type": "number"})]
Hours = Annotated[Exact, _storable(quantities.duration_ms)]
Money = Annotated[Exact, _storable(quantities.money_units)]
Count = Annotated[Exact, _storable(quantities.count_units)]
Number = Annotated[int | float, WithJsonSchema({"type": "number"})]
