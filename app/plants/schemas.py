from datetime import date, datetime
from functools import cache
from typing import Annotated, Any
from zoneinfo import available_timezones

from pydantic import AfterValidator, BeforeValidator, Field

from app.core import descriptions
from app.core.paging import PageQuery
from app.core.schemas import Code, Day, DigitsAsText, Name, Note, Schema, code_of, example
from app.plants.levels import Level
from app.plants.method import Method, Score

_PLANT_CODE = "The plant's code, which stands in its URLs. It has up to 64 characters and no slash."
_ZONE = "The time zone of its days and local times, such as Europe/London or UTC."
_CURRENCY = "The label for its amounts of money, such as EUR. Nothing is converted. Null for none."
_METHOD = "The plant's settings for ranking and planning."
_UNASSESSED = "Null if not assessed."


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

_SEPARATE = "Whether a study must be approved by someone who neither wrote nor submitted it."


class PlantIn(Schema):
    model_config = example(code="shop", name="Worked example", timezone="Europe/Moscow", currency="RUB")

    code: PlantCode = Field(description=_PLANT_CODE)
    name: Name | None = Field(default=None, description="The plant's name. By default, its code.")
    timezone: TimeZone = Field(default="UTC", description=_ZONE)
    currency: Currency | None = Field(default=None, description=_CURRENCY)
    method: Method = Field(default_factory=Method, description=_METHOD)
    separate_approver: bool = Field(default=False, description=_SEPARATE)


class PlantPatch(Schema):
    model_config = example(method={"unit_thresholds": {"repair_cost": 112000000}})

    code: PlantCode | None = Field(default=None, description="A new code for the plant, which changes its URLs.")
    name: Name | None = Field(default=None, description="A new name for the plant.")
    timezone: TimeZone | None = Field(default=None, description=_ZONE)
    currency: Currency | None = Field(default=None, description=_CURRENCY)
    method: dict[str, Any] | None = Field(
        default=None,
        description=(
            "The settings to change, in the shape of a plant's `method`. Null or {} restores a setting's default."
        ),
    )
    separate_approver: bool = Field(default=False, description=_SEPARATE)


class PlantOut(Schema):
    code: str = Field(description=_PLANT_CODE, examples=["shop"])
    name: str = Field(description="The plant's name.", examples=["Worked example"])
    timezone: str = Field(description=_ZONE, examples=["Europe/Moscow"])
    currency: str | None = Field(description=_CURRENCY, examples=["RUB"])
    method: Method = Field(description=_METHOD)
    separate_approver: bool = Field(default=False, description=_SEPARATE)


class _AssetFields(Schema):
    name: Name | None = Field(default=None, description="The asset's name. By default, its code.")
    parent: ParentCode = Field(default=None, description="The code of the asset or area that it lies in, if any.")
    level: Level | None = Field(
        default=None, description=f"{descriptions.LEVEL} By default it is one below its parent's, or a unit."
    )
    kind: Name | None = Field(default=None, description="What sort of equipment it is, such as pump.")
    in_service_from: Day | None = Field(
        default=None, description="Its first day in service. By default, that of the asset above it."
    )
    retired_on: Day | None = Field(
        default=None, description="Its last day in service, if it has been or will be retired."
    )


class AssetIn(_AssetFields):
    model_config = example(code="U1-S5", name="Lubrication", parent="U1")

    code: Code = Field(description="The code that identifies the asset in the plant, whatever its letter case.")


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

    id: int = Field(description=descriptions.ASSET_ID)
    code: str = Field(description=descriptions.ASSET_CODE)
    name: str = Field(description=descriptions.ASSET_NAME)
    parent: str | None = Field(
        description="The code of the asset or area that it lies in. Null at the top of the tree."
    )
    level: Level = Field(description=descriptions.LEVEL)
    kind: str | None = Field(description=descriptions.ASSET_KIND)
    in_service_from: date | None = Field(description="Its first day in service. Null if it has no date of its own.")
    retired_on: date | None = Field(description="Its last day in service. Null if it has no date of its own.")
    former_codes: list[str] = Field(description="Its earlier codes, to which it still answers.")
    child_count: int = Field(description="How many assets lie directly beneath it.")
    made_by_coding: bool = Field(
        description=(
            "Whether it was made from the texts of records, so that its name may be a guess. Any edit clears this."
        )
    )


class ChangedAsset(AssetOut):
    model_config = example(**_ASSET, warnings=[])

    warnings: list[str] = Field(description="What else the change did, such as shifting levels after a move.")


class AssetQuery(PageQuery):
    q: Name | None = Field(default=None, description="Words that must each be in the code, a former code or the name.")
    code: Code | None = Field(default=None, description="Only the asset that answers to this code.")
    parent: Code | None = Field(default=None, description="Only the children of the asset with this code.")
    level: Level | None = Field(default=None, description="Only the assets of this level in the tree.")
    kind: Name | None = Field(default=None, description="Only the assets of exactly this sort, such as pump.")
    roots: bool = Field(default=False, description="Only assets with no parent.")
    retired: bool | None = Field(
        default=None, description="True for only the assets that have a `retired_on`, and false for only those without."
    )


class AssessmentIn(Schema):
    model_config = example(asset="U1-S5", severity=10, detection=8, reason="Hot oil can spray the walkway.")

    asset: Code = Field(description="The code of the asset that is assessed.")
    health: Hazard | None = Field(default=None, description=descriptions.HEALTH)
    environment: Hazard | None = Field(default=None, description=descriptions.ENVIRONMENT)
    severity: Score | None = Field(default=None, description=descriptions.SEVERITY)
    occurrence: Score | None = Field(default=None, description=descriptions.OCCURRENCE)
    detection: Score | None = Field(default=None, description=descriptions.DETECTION)
    detected_too_late: bool | None = Field(default=None, description=descriptions.TOO_LATE)
    reason: Note | None = Field(default=None, description="Why the experts judged it so.")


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

    asset: str = Field(description=descriptions.ASSET_CODE)
    health: int | None = Field(description=f"{descriptions.HEALTH} {_UNASSESSED}")
    environment: int | None = Field(description=f"{descriptions.ENVIRONMENT} {_UNASSESSED}")
    severity: int | None = Field(description=f"{descriptions.SEVERITY} {_UNASSESSED}")
    occurrence: int | None = Field(description=f"{descriptions.OCCURRENCE} {_UNASSESSED}")
    detection: int | None = Field(description=f"{descriptions.DETECTION} {_UNASSESSED}")
    detected_too_late: bool = Field(description=descriptions.TOO_LATE)
    reason: str | None = Field(description="Why the experts judged it so. Null if not given.")
    assessed_at: datetime = Field(description="When it was last changed.")
    assessed_by: str = Field(description="Who last changed it.")


class AssessmentQuery(PageQuery):
    asset: Code | None = Field(default=None, description="Only the assessment of the asset with this code.")
    parent: Code | None = Field(
        default=None, description="Only the assessments of the children of the asset with this code."
    )
