"""A plant's details, and its settings of the method."""

from typing import Any

from fastapi import Request, Response

from app.core.errors import validated
from app.methods.scores import OCCURRENCE_DAYS
from app.methods.totals import MEASURES
from app.plants.dependencies import AsAdmin, AsViewer
from app.plants.method import Method
from app.plants.models import Plant
from app.plants.schemas import PlantPatch
from app.plants.service import describe_plant
from app.web.fields import FormField, nested
from app.web.formats import measure_title
from app.web.forms import Posted
from app.web.guard import plant_pages
from app.web.pages.plants import plant_fields
from app.web.rendering import plant_path, redirect, render
from app.workflow.service import update_plant

router = plant_pages("/settings")

_DAYS = "method.occurrence_days"
_PACKAGES = "method.packages"
_SCORES = range(10, 0, -1)


def _groups(plant: Plant) -> dict[tuple[str, str], list[FormField]]:
    """By title and explanation."""
    banding = (("fixed", "By the limits here"), ("top_share", "By the top share, as units are"))
    overlaps = (("sum", "Sum them, as the CMMS does"), ("merge", "Count each moment once"))
    return {
        ("Plant", ""): [
            *plant_fields().values(),
            FormField("separate_approver", "A study is approved by someone who neither wrote nor submitted it", "tick"),
        ],
        ("Ranking", "An empty field takes its default. Frozen cycles keep the settings that they had."): [
            FormField("method.top_share", "Top share", "number", hint="0.2 makes the top 20% critical."),
            FormField("method.window_months", "Default window (months)", "number"),
            FormField("method.overlapping_downtime", "Stops that overlap", "choice", overlaps, blank=None),
            FormField(
                "method.downtime_cost_per_hour",
                "Cost of an hour of downtime",
                "number",
                hint="It puts the forecast into money, and changes no rank.",
            ),
            FormField("method.banding", "Bands of systems and nodes", "choice", banding, blank=None),
            FormField("method.bands.critical", "Assessed parts are critical from RPN", "number"),
            FormField("method.bands.moderate", "Assessed parts are moderate from RPN", "number"),
        ],
        (
            "Experts' thresholds for units",
            "A unit with this much in a year gets the top score of 5. Leave a field empty to draw it from the records.",
        ): [
            FormField(f"method.unit_thresholds.{each}", f"{measure_title(each, plant.currency)} a year", "number")
            for each in MEASURES
        ],
        (
            "Scale of occurrence (O)",
            "The most days between failures that still give each score. Anything rarer scores 1.",
        ): [
            FormField(f"{_DAYS}.{place}", f"Score {10 - place}: up to (days)", "number", default=days)
            for place, days in enumerate(OCCURRENCE_DAYS)
        ],
        ("Packages", "The rounds into which the plan's tasks fall. Clear both fields of one to remove it."): [
            field
            for place in range(len(Method.model_validate(plant.method).packages) + 1)
            for field in (
                FormField(f"{_PACKAGES}.{place}.name", f"Package {place + 1}"),
                FormField(f"{_PACKAGES}.{place}.interval_hours", f"Interval of package {place + 1} (h)", "number"),
            )
        ],
        ("Wording of severity (S)", "An assessment chooses among these."): [
            FormField(f"method.wording.severity.{score}", f"Severity {score}", "long") for score in _SCORES
        ],
        ("Wording of detection (D)", ""): [
            FormField(f"method.wording.detection.{score}", f"Detection {score}", "long") for score in _SCORES
        ],
    }


def _flat(values: Any, prefix: str = "") -> dict[str, Any]:
    if not isinstance(values, dict | list):
        return {prefix.rstrip("."): values}
    parts = values.items() if isinstance(values, dict) else enumerate(values)
    return {name: value for key, part in parts for name, value in _flat(part, f"{prefix}{key}.").items()}


@router.get("")
def show_settings(access: AsViewer, request: Request) -> Response:
    with access.reading() as scope:
        values = _flat(describe_plant(scope.plant).model_dump(mode="json"))
        return render(request, "settings.html", scope, groups=_groups(scope.plant), values=values)


@router.post("")
def save_settings(access: AsAdmin, request: Request, form: Posted) -> Response:
    with access.writing() as scope:
        stored = _flat(describe_plant(scope.plant).model_dump(mode="json"))
        changes = form.changes((field for group in _groups(scope.plant).values() for field in group), stored)
        form.require_no_conflict()
        days = [name for name in stored if name.startswith(_DAYS)]
        if changes.keys() & days:
            changes[_DAYS] = [changes.pop(name, stored[name]) for name in days]
        if edited := {name: changes.pop(name) for name in list(changes) if name.startswith(_PACKAGES)}:
            rows = nested({name: value for name, value in (stored | edited).items() if name.startswith(_PACKAGES)})
            changes[_PACKAGES] = [row for row in rows["method"]["packages"].values() if any(row.values())]
        update_plant(scope, patch=validated(PlantPatch, nested(changes)))
    return redirect(request, f"{plant_path(scope.plant.code)}/settings", "Saved.")
