"""Connections: make one, try it, see its runs, and answer what it waits for."""

from typing import Annotated, Any
from urllib.parse import quote

from fastapi import Query, Request, Response

from app.connections import service
from app.connections.events.service import all_webhooks
from app.connections.pulling import batches_of, pull_now
from app.connections.reading import own_profile_name, profile_of
from app.connections.schemas import ConnectionIn, ConnectionPatch, Kind, PullOptions, PullReport
from app.core.errors import ConflictError, VitalFewError, validated
from app.core.paging import PageQuery
from app.core.schemas import Code, Schema
from app.imports.profiles import save_profile
from app.plants.dependencies import AsAdmin
from app.plants.scope import PlantAccess
from app.web.forms import Posted, Submitted
from app.web.guard import plant_pages
from app.web.pages.connections.fields import CLASSES, KIND_WORDS, NAME, connection_fields
from app.web.pages.connections.webhooks import EVENT_WORDS, WEBHOOK_FIELDS
from app.web.pages.import_form import FIELD_WORDS
from app.web.pages.importing import TheStaging
from app.web.paging import Paged
from app.web.rendering import go_to, render

router = plant_pages("/connections")


class NewView(Schema):
    kind: Kind | None = None


def _path(name: str) -> str:
    return f"/connections/{quote(name, safe='')}"


def _secret(form: Submitted) -> dict[str, Any]:
    return {"secret": form.exact("password")} if form.exact("password") else {}


@router.get("")
def show_connections(access: AsAdmin, request: Request, view: Annotated[NewView, Query()]) -> Response:
    with access.reading() as scope:
        return render(
            request,
            "connections/listing.html",
            scope,
            connections=list(map(service.describe_connection, service.all_connections(scope))),
            path_of=_path,
            kind=view.kind,
            kinds=KIND_WORDS,
            fields={"name": NAME} | connection_fields(scope, view.kind) if view.kind else None,
            webhooks=all_webhooks(scope),
            events=EVENT_WORDS,
            webhook_fields=WEBHOOK_FIELDS,
        )


@router.post("")
def create_connection(access: AsAdmin, request: Request, form: Posted, view: Annotated[NewView, Query()]) -> Response:
    with access.writing() as scope:
        values = form.values([NAME, *connection_fields(scope, view.kind or "folder").values()])
        wanted = validated(ConnectionIn, values | {"kind": view.kind} | _secret(form))
        service.create_connection(scope, request.app.state.settings, wanted=wanted)
    return go_to(request, _path(wanted.name), "The connection is made. Try it first: that stores nothing.")


@router.get("/{name}")
def show_connection(access: AsAdmin, request: Request, name: Code, view: Annotated[Paged, Query()]) -> Response:
    return _page(access, request, name, view)


def _page(
    access: PlantAccess,
    request: Request,
    name: str,
    view: Paged,
    *,
    report: PullReport | None = None,
    is_trial: bool = False,
) -> Response:
    with access.reading() as scope:
        connection = service.describe_connection(service.require_connection(scope, name))
        return render(
            request,
            "connections/connection.html",
            scope,
            connection=connection,
            here=_path(connection.name),
            kinds=KIND_WORDS,
            fields=connection_fields(scope, connection.kind),
            class_fields=CLASSES,
            runs=view.shown(service.list_pulls(scope, name=name, query=PageQuery(**view.bounds))),
            report=report,
            is_trial=is_trial,
            words=FIELD_WORDS,
        )


@router.post("/{name}")
def save_connection(access: AsAdmin, request: Request, name: Code, form: Posted) -> Response:
    with access.writing() as scope:
        stored = service.settings_of(service.require_connection(scope, name))
        changes = form.changes(connection_fields(scope, stored.kind).values(), stored.model_dump(mode="json"))
        form.require_no_conflict()
        if form.has_changes("classes."):
            changes["classes"] = form.values(CLASSES.values(), prefix="classes.") or None
        patch = validated(ConnectionPatch, changes | _secret(form))
        service.change_connection(scope, request.app.state.settings, name=name, patch=patch)
    return go_to(request, _path(name), "Saved.")


@router.post("/{name}/run")
def run_connection(access: AsAdmin, request: Request, name: Code, form: Posted) -> Response:
    options = PullOptions(dry_run="dry_run" in form, accept="accept" in form, full="full" in form)
    state = request.app.state
    try:
        report = pull_now(access, state.settings, name=name, options=options, stopping=state.scheduler.stopping)
    except VitalFewError as error:
        # The connection's own page shows what went wrong, and what can be done about it.
        if options.dry_run or error.status in (404, 503):
            raise
        return go_to(request, _path(name), "The pull did not go through.")
    return _page(access, request, name, Paged(), report=report, is_trial=options.dry_run)


@router.post("/{name}/answer")
def answer_by_hand(access: AsAdmin, staging: TheStaging, request: Request, name: Code) -> Response:
    """What waits goes to the import page, which saves the answers in the connection's own profile."""
    with access.writing() as scope:
        row = service.require_connection(scope, name)
        connection = service.settings_of(row)
        own_name = own_profile_name(connection)
        waiting = service.list_pulls(scope, name=name, query=PageQuery(limit=1)).items
        if row.state != "waiting":
            raise ConflictError("Nothing waits for an answer any more.")
        save_profile(scope, name=own_name, profile=profile_of(scope, connection)[0])
        service.use_profile(scope, row, name=own_name)
    state = request.app.state
    with batches_of(access, state.settings, row, is_full=False, stopping=state.scheduler.stopping) as batches:
        for batch in batches:
            if batch.content and waiting[0].file_name == batch.name:
                with access.reading() as scope:
                    profile = profile_of(scope, connection, batch)[0]
                batch.content.seek(0)
                file = staging.stage(batch.content, name=batch.name, profile=profile)
                return go_to(request, f"/imports/new/{file.id}", None, remember=own_name)
    raise ConflictError("What waited is no longer there. Pull again.")


@router.post("/{name}/delete")
def delete_connection(access: AsAdmin, request: Request, name: Code) -> Response:
    with access.writing() as scope:
        service.delete_connection(scope, name=name)
    return go_to(request, "/connections", "The connection is deleted. What it imported stays.")
