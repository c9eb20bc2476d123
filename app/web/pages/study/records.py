"""Every field of every record, and the study's own settings."""

from typing import Annotated, Any

from fastapi import Query, Request, Response

from app.core.errors import NotFoundError
from app.core.http.requests import PathId
from app.fmeca.editing import require_record
from app.fmeca.records import KINDS, Action, Stored
from app.fmeca.service import change_study
from app.fmeca.settings import STANDARD_NAMES, StudySettings
from app.fmeca.store import load_study
from app.plants.dependencies import AsPlanner, AsViewer
from app.web.fields import FormField, fields_of
from app.web.forms import Posted
from app.web.guard import plant_pages
from app.web.pages.study.context import StudyPage, StudyView
from app.web.pages.study.record_fields import MISSION_HINT, label_of
from app.web.pages.study.saving import save_records
from app.web.rendering import go_to, stay

router = plant_pages("/studies/{study_id}")

_GROUPS = {
    "The study": ("title", "applies_to", "owner", "stage", "method", "depth", "starts_on", "due_on", "team"),
    "Calculation": (
        "mission_hours",
        "service_life_hours",
        "end_item_failure_rate",
        "standard",
        "scales",
        "category_limit",
        "criticality_limit",
    ),
    "Operating context and conclusion": ("tasks", "operating_modes", "loads", "diagrams", "conclusion"),
    "The study's own categories and scales": ("custom_categories", "rank_matrix", "priority_matrix", "custom_scales"),
}
_WORDING: dict[str, dict[str, Any]] = {
    "applies_to": {"label": "Like assets that it covers too", "hint": "Codes, one to a line."},
    "team": {"hint": "One to a line."},
    "mission_hours": {"label": "Mission (h)", "hint": MISSION_HINT},
    "service_life_hours": {
        "label": "Service life (h)",
        "hint": "Of the whole machine. A GOST study takes it as the mission.",
    },
    "end_item_failure_rate": {
        "label": "Failures per hour of the whole machine (λ)",
        "hint": "Empty adds up those of its items.",
    },
    "standard": {"choices": [(name, words[0].upper() + words[1:]) for name, words in STANDARD_NAMES.items()]},
    "scales": {
        "label": "Scales of severity, occurrence and detection",
        "choices": (("plant", "The plant's"), ("gost", "The GOST's"), ("custom", "The study's own")),
    },
    "stage": {"hint": "Of the machine's life, such as design or operation."},
    "depth": {"hint": "How far the machine is broken down, such as to replaceable parts."},
    "diagrams": {"hint": "References to its block diagrams, one to a line."},
    "category_limit": {"hint": "An item with an effect this bad or worse is critical. Empty takes the worst category."},
    "criticality_limit": {
        "hint": "An item is critical if it is expected to have more failures of one category than this "
        "in a mission (Cr). Empty takes the items of priority 1."
    },
    "custom_categories": {"hint": "One to a line, the worst first."},
    "rank_matrix": {"hint": 'A rank for each category at each level, as in {"A": ["A", "B"], "B": …}.'},
    "priority_matrix": {"hint": 'A priority for each category at each level, as in {"A": [1, 2], "B": …}.'},
    "custom_scales": {"hint": 'As in {"maximum": 5, "severity": {"5": "Fatal"}}.'},
    "tasks": {"widget": "long", "hint": "What the machine is for."},
    **{name: {"widget": "long"} for name in ("operating_modes", "loads", "conclusion")},
}


def _settings_fields() -> dict[str, list[FormField]]:
    fields = {name: field.but(hint=None) for name, field in fields_of(StudySettings).items()}
    return {title: [fields[name].but(**_WORDING.get(name, {})) for name in names] for title, names in _GROUPS.items()}


def _kind(plural: str) -> type[Stored]:
    if plural not in KINDS:
        raise NotFoundError(f"A study has no records of this kind. It has: {', '.join(KINDS)}.")
    return KINDS[plural][1]


@router.get("/records/{plural}")
def show_records(
    access: AsViewer, request: Request, study_id: PathId, plural: str, view: Annotated[StudyView, Query()]
) -> Response:
    kind = _kind(plural)
    with access.reading() as scope:
        page = StudyPage(request, scope, study_id, view.revision)
        counts = {name: len(page.document.all(stored)) for name, (_, stored, _) in KINDS.items()}
        return page.render(
            "records",
            plural=plural,
            kind=kind.kind,
            counts=counts,
            records=view.cut(page.document.all(kind)),
            label_of=label_of,
        )


@router.get("/records/{plural}/{record_id}")
def show_record(
    access: AsViewer,
    request: Request,
    study_id: PathId,
    plural: str,
    record_id: PathId,
    view: Annotated[StudyView, Query()],
) -> Response:
    with access.reading() as scope:
        page = StudyPage(request, scope, study_id, view.revision)
        record = require_record(page.document, _kind(plural), record_id)
        always_open = Action.progress if isinstance(record, Action) and page.may_act else frozenset()
        return page.render(
            "record",
            plural=plural,
            record=record,
            label=label_of(record, page.document.records),
            always_open=always_open,
        )


@router.post("/records/{plural}")
@router.post("/records/{plural}/{record_id}")
def save_record(access: AsPlanner, request: Request, study_id: PathId, plural: str, form: Posted) -> Response:
    _kind(plural)
    with access.writing() as scope:
        count = save_records(scope, study_id, form)
    return go_to(request, f"/studies/{study_id}/records/{plural}", "Saved." if count else "Nothing was changed.")


@router.get("/settings")
def show_settings(
    access: AsViewer, request: Request, study_id: PathId, view: Annotated[StudyView, Query()]
) -> Response:
    with access.reading() as scope:
        page = StudyPage(request, scope, study_id, view.revision)
        return page.render("settings", groups=_settings_fields(), values=page.document.settings.model_dump(mode="json"))


@router.post("/settings")
def save_settings(access: AsPlanner, request: Request, study_id: PathId, form: Posted) -> Response:
    with access.writing() as scope:
        stored = load_study(scope, study_id).document.settings.model_dump(mode="json")
        patch = form.changes((field for group in _settings_fields().values() for field in group), stored)
        form.require_no_conflict()
        if patch.get("custom_categories") == []:
            patch["custom_categories"] = None
        change_study(scope, study_id, patch=patch, if_match="*")
    return stay(request, "Saved.")
