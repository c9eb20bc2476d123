from datetime import date, datetime
from functools import cache
from typing import Annotated, Any
from zoneinfo import available_timezones

from pydantic import AfterValidator, BeforeValidator, Field

from app.core.paging import PageQuery
from app.core.schemas import Code, Day, DigitsAsText, Name, Note, Schema, code_of, example
from app.plants.levels import Level
from app.plants.method import Method, Score


@cache
def time_zones() -> dict[str, str]:
    # "localtime" is whatever the server is set to, so it would differ between replicas.
    return {name.lower(): name for name in available_timezones() - {"localtime", "Factory"}}


def _known_zone(name: str) -> str:
    zone = "UTC" if name == "UTC" else time_zones().get(name.strip().lower())
    if zone is None:
        raise ValueError("Use a name from the time zone database, like Europe/London or UTC.")
    return zone


def _fits_a_path(code: str) -> str:
    if "/" in code or code in (".", ".."):
        raise ValueError("A plant's code is part of its URL, so it cannot hold a slash or be only dots.")
    return code


def _empty_as_none(value: object) -> object:
    return None if isinstance(value, str) and not value.strip() else value


PlantCode = Annotated[str, DigitsAsText, code_of(64), AfterValidator(_fits_a_path)]
TimeZone = Annotated[str, AfterValidator(_known_zone)]
Currency = Annotated[str, code_of(20)]
ParentCode = Annotated[Code | None, BeforeValidator(_empty_as_none)]
Hazard = Annotated[int, Field(ge=0, le=1)]

_SEPARATE = "A study must be approved by someone who neither wrote nor submitted it."


class PlantIn(Schema):
    model_config = example(code="shop", name="Worked example", timezone="Europe/Moscow", currency="RUB")

    code: PlantCode
    name: Name | None = Field(default=None, description="The code, unless given.")
    timezone: TimeZone = "UTC"
    currency: Currency | None = Field(default=None, description="A label for amounts. Nothing is converted.")
    method: Method = Field(default_factory=Method)
    separate_approver: bool = Field(default=False, description=_SEPARATE)


class PlantPatch(Schema):
    model_config = example(method={"unit_thresholds": {"repair_cost": 112000000}})

    code: PlantCode | None = None
    name: Name | None = None
    timezone: TimeZone | None = None
    currency: Currency | None = None
    method: dict[str, Any] | None = Field(
        default=None, description="Merged into the plant's settings. Null or {} for a setting restores its default."
    )
    separate_approver: bool = Field(default=False, description=_SEPARATE)


class PlantOut(Schema):
    code: str = Field(examples=["shop"])
    name: str = Field(examples=["Worked example"])
    timezone: str = Field(examples=["Europe/Moscow"])
    currency: str | None = Field(examples=["RUB"])
    method: Method
    separate_approver: bool = Field(default=False, description=_SEPARATE)


class _AssetFields(Schema):
    name: Name | None = Field(default=None, description="The code, unless given.")
    parent: ParentCode = Field(default=None, description="The parent's code; null for none.")
    level: Level | None = Field(default=None, description="By default one below the parent's, or unit.")
    kind: Name | None = Field(default=None, description="What sort of equipment it is, such as pump.")
    in_service_from: Day | None = Field(default=None, description="Its first day in service.")
    retired_on: Day | None = Field(default=None, description="Its last day in service.")


class AssetIn(_AssetFields):
    model_config = example(code="U1-S5", name="Lubrication", parent="U1")

    code: Code


class AssetPatch(_AssetFields):
    model_config = example(code="K-101", name="Air compressor")

    code: Code | None = Field(default=None, description="A new code. The asset still answers to the old one.")


_ASSET = {
    "id": 15,
    "code": "U1-S5",
    "name": "Lubrication",
    "parent": "U1",
    "level": "system",
    "kind": None,
    "in_service_from": "2012-05-01",
    "retired_on": None,
    "former_codes": [],
    "child_count": 3,
    "made_by_coding": False,
}


class AssetOut(Schema):
    model_config = example(**_ASSET)

    id: int
    code: str
    name: str
    parent: str | None
    level: Level
    kind: str | None
    in_service_from: date | None
    retired_on: date | None
    former_codes: list[str]
    child_count: int
    made_by_coding: bool = Field(
        description="Its name is from records' texts, and may be a guess. Any edit clears this."
    )


class ChangedAsset(AssetOut):
    model_config = example(**_ASSET, warnings=[])

    warnings: list[str]


class AssetQuery(PageQuery):
    q: Name | None = Field(default=None, description="Words that must each be in the code, a former code or the name.")
    code: Code | None = Field(default=None, description="Only the asset that answers to this code.")
    parent: Code | None = Field(default=None, description="Only the children of this asset.")
    level: Level | None = None
    kind: Name | None = None
    roots: bool = Field(default=False, description="Only assets with no parent.")
    retired: bool | None = Field(default=None, description="Only those with, or without, a `retired_on`.")


class AssessmentIn(Schema):
    model_config = example(asset="U1-S5", severity=10, detection=8, reason="Hot oil can spray the walkway.")

    asset: Code
    health: Hazard | None = Field(default=None, description="H: 1 if a failure can harm people.")
    environment: Hazard | None = Field(default=None, description="E: 1 if a failure can harm the environment.")
    severity: Score | None = None
    occurrence: Score | None = Field(default=None, description="Overrides the O that the data gives.")
    detection: Score | None = None
    detected_too_late: bool | None = Field(default=None, description="The warning comes too late to act on: D is 10.")
    reason: Note | None = None


class AssessmentOut(Schema):
    model_config = example(
        asset="U1-S5",
        health=None,
        environment=None,
        severity=10,
        occurrence=None,
        detection=8,
        detected_too_late=False,
        reason="Hot oil can spray the walkway.",
        assessed_at="2025-01-15T09:30:00Z",
        assessed_by="Planning office",
    )

    asset: str
    health: int | None
    environment: int | None
    severity: int | None
    occurrence: int | None
    detection: int | None
    detected_too_late: bool
    reason: str | None
    assessed_at: datetime
    assessed_by: str


class AssessmentQuery(PageQuery):
    asset: Code | None = None
    parent: Code | None = Field(default=None, description="Only assessments of this asset's children.")
