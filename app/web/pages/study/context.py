"""What every page of a study shares."""

from functools import cached_property
from typing import Any

from fastapi import Request, Response

from app.access.roles import Role
from app.fmeca import wording
from app.fmeca.approved import analysis_of, corrections
from app.fmeca.completeness import wrong_numbers
from app.fmeca.edit_batch import footprints
from app.fmeca.history_warnings import history_warnings
from app.fmeca.records import STORED, Stored
from app.fmeca.schemas import RevisionQuery
from app.fmeca.store import load_study
from app.plants.scope import PlantScope
from app.web.pages.study.record_fields import RecordFields
from app.web.paging import Paged
from app.web.rendering import Visit, render


class StudyView(Paged, RevisionQuery):
    pass


class StudyPage:
    """Templates know it as `study`."""

    def __init__(self, request: Request, scope: PlantScope, study_id: int, revision: int | None = None) -> None:
        self._request, self._scope, self.asked_revision = request, scope, revision
        self.opened = load_study(scope, study_id, revision=revision)
        self.document, self.analysis = self.opened.document, analysis_of(self.opened)
        self.fields = RecordFields(scope, self.opened)
        self.may_act = scope.caller.has(Role.PLANNER) and revision is None
        self.is_locked = not self.may_act or self.opened.state != "draft"
        self._groups: dict[str, dict[Any, list[Stored]]] = {}

    def url(self, path: str = "", *, root: str = "", **query: object) -> str:
        address = f"{root}/studies/{self.opened.row.id}{path}"
        return Visit(self._request, self._scope).url(address, revision=self.asked_revision, **query)

    def of_mode(self, kind: str, mode_id: int) -> list[Stored]:
        if kind not in self._groups:
            self._groups[kind] = self.document.grouped(STORED[kind])
        return self._groups[kind][mode_id]

    @cached_property
    def wrong_numbers(self) -> list[str]:
        return [wording.finding(each.message) for each in wrong_numbers(self.analysis)]

    @cached_property
    def corrections(self) -> list[str]:
        return [wording.finding(each.message) for each in corrections(self.opened)]

    @cached_property
    def history_warnings(self) -> list[str]:
        return [finding.message for finding in history_warnings(self._scope, self.opened)]

    @cached_property
    def footprints(self) -> dict[int, str]:
        return footprints(self.document)

    def render(self, template: str, **context: Any) -> Response:
        return render(self._request, f"study/{template}.html", self._scope, study=self, say=wording, **context)
