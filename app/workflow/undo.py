"""Takes an import back, as long as nothing that it wrote has changed since."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from pydantic_core import to_jsonable_python
from sqlalchemy import delete, select
from sqlmodel import col

from app.access.changes import Edit
from app.access.models import Change
from app.coding.service import make_way
from app.core.batch import Tally
from app.core.clock import now
from app.core.errors import ConflictError
from app.core.text import code_key, counted, some_of
from app.history.failure_rows import FailureRow, fetch_rows, row_batches, write_rows
from app.history.models import Failure, Statistic
from app.history.placement import follow_assets
from app.history.rezoning import on_clock
from app.history.rollups.writing import in_bulk
from app.history.statistics import delete_statistic, statistic_state, store_statistics
from app.imports.models import ImportRun
from app.imports.runs import RowRole, require_import, saved_rows
from app.imports.service import require_role_for
from app.plants.assessments import assessment_state, load_assessments, store_assessments
from app.plants.asset_changes import store_assets
from app.plants.asset_store import asset_state, delete_assets, restore_assets
from app.plants.models import Assessment, FormerCode
from app.plants.scope import PlantScope
from app.plants.tree import AssetTree, load_tree
from app.workflow.service import assets_in_use


def undo_import(scope: PlantScope, *, import_id: int) -> ImportRun:
    run = require_import(scope, import_id)
    require_role_for(scope.caller, run.kind)
    if run.undone_at:
        return run
    statement = select(Change).where(
        col(Change.plant_id) == scope.plant.id, col(Change.id).between(run.changes_after + 1, run.changes_until)
    )
    edits: dict[str, dict[int, Edit]] = defaultdict(dict)
    for change in scope.session.scalars(statement.order_by(col(Change.id))):
        first = edits[change.entity].get(change.entity_id, change)
        edits[change.entity][change.entity_id] = Edit(change.entity_id, change.subject, first.before, change.after)

    _restore_merged_assets(scope, run, list(edits["asset"].values()))
    tree = load_tree(scope)
    if run.kind == "failures":
        _undo_failures(scope, run, tree)
        _undo_merged_failures(scope, run)
    _undo_statistics(scope, list(edits["statistic"].values()), tree)
    _undo_assessments(scope, list(edits["assessment"].values()), tree)
    make_way(scope, [edit.entity_id for edit in edits["asset"].values() if edit.before is None])
    tree = load_tree(scope) if scope.plant.is_coded else tree
    kept = _undo_assets(scope, list(edits["asset"].values()), tree, is_register=run.kind == "assets")
    if kept:
        run.warnings = [
            *run.warnings,
            f"Undo kept these assets, which have been used or edited since: {some_of(kept)}.",
        ]
    run.undone_at, run.undone_by = now(), scope.caller.name
    return run


def _changed_since(what: str) -> ConflictError:
    return ConflictError(
        f"This import cannot be undone, because {what} changed since. Undo later imports first, or send corrections."
    )


def _undo_failures(scope: PlantScope, run: ImportRun, tree: AssetTree) -> None:
    def as_they_were(role: RowRole) -> list[FailureRow]:
        columns, rows = saved_rows(scope, run, role)
        # The time zone may have been corrected since.
        return on_clock([FailureRow(**dict(zip(columns, row, strict=True))) for row in rows], scope.clock)

    changed, removed = as_they_were("changed"), as_they_were("removed")
    overwritten = run.created + len(changed) + sum(row.asset_id not in tree.nodes for row in changed + removed)
    with in_bulk(scope):
        for written in row_batches(scope, col(Failure.import_id) == run.id):
            write_rows(scope, remove=written, add=[])
            overwritten -= len(written)
        overwritten += len(_stored_like(scope, changed + removed))
        if overwritten:
            raise _changed_since(f"{overwritten:,} of its records, or their assets, have")
        write_rows(scope, remove=[], add=changed + removed)


def _stored_like(scope: PlantScope, rows: Sequence[FailureRow]) -> list[FailureRow]:
    """The records that have these rows' sources and ids."""
    return [
        stored
        for source in {row.source for row in rows}
        for stored in fetch_rows(scope, source=source, ids=(row.id for row in rows if row.source == source)).values()
    ]


def _restore_merged_assets(scope: PlantScope, run: ImportRun, edits: Sequence[Edit]) -> None:
    """The codes that the import gave to other assets are taken back, and the assets that it merged away made again."""
    for (code,) in saved_rows(scope, run, "codes")[1]:
        scope.session.execute(delete(FormerCode).filter_by(plant_id=scope.plant.id, code_key=code_key(code)))
    merged = {edit.entity_id: edit.before for edit in reversed(edits) if edit.before and edit.after is None}
    tree = load_tree(scope) if merged else AssetTree(())
    if taken := [state["code"] for state in merged.values() if tree.find(state["code"])]:
        raise _changed_since(f"the use of the codes {some_of(taken)} has")
    parents = {state["parent"] for state in merged.values()} - {None, *(state["code"] for state in merged.values())}
    if gone := [code for code in parents if not tree.find(code)]:
        raise _changed_since(f"the assets {some_of(gone)} have")
    restore_assets(scope, merged, tree=tree)


def _undo_merged_failures(scope: PlantScope, run: ImportRun) -> None:
    columns, rows = saved_rows(scope, run, "merged")
    before = on_clock([FailureRow(**dict(zip(columns[:-1], row, strict=False))) for row in rows], scope.clock)
    moved = [record._replace(id=row[-1]) for record, row in zip(before, rows, strict=True)]
    stored, imports = _stored_like(scope, moved), {(record.source, record.id): record.import_id for record in moved}
    write_rows(scope, remove=stored, add=[])
    untouched = sum(imports[record.source, record.id] == record.import_id for record in stored)
    if untouched < len(moved) or _stored_like(scope, before):
        raise _changed_since("records that it moved from one spelling to another have")
    write_rows(scope, remove=[], add=before)


def _undo_statistics(scope: PlantScope, edits: Sequence[Edit], tree: AssetTree) -> None:
    stored = (
        {each.id: each for each in scope.session.scalars(select(Statistic).filter_by(plant_id=scope.plant.id))}
        if edits
        else {}
    )
    _require_unchanged(edits, {key: statistic_state(each) for key, each in stored.items()}, "statistics of")
    earlier = [
        edit.before | {"asset": tree.nodes[stored[edit.entity_id].asset_id].code} for edit in edits if edit.before
    ]
    for edit in edits:
        if edit.before is None:
            delete_statistic(scope, statistic_id=edit.entity_id)
    store_statistics(scope, tally := Tally(), rows=enumerate(earlier, start=1), blueprints=None)
    _require_accepted(tally)


def _undo_assessments(scope: PlantScope, edits: Sequence[Edit], tree: AssetTree) -> None:
    stored = load_assessments(scope) if edits else {}
    _require_unchanged(edits, {key: assessment_state(each) for key, each in stored.items()}, "assessments of")
    made = [edit for edit in edits if edit.before is None]
    for edit in made:
        scope.session.execute(delete(Assessment).filter_by(plant_id=scope.plant.id, asset_id=edit.entity_id))
    scope.log("assessment", (Edit(edit.entity_id, edit.subject, edit.after, None) for edit in made))
    earlier = [edit.before | {"asset": tree.nodes[edit.entity_id].code} for edit in edits if edit.before]
    store_assessments(scope, tally := Tally(), rows=enumerate(earlier, start=1), blueprints=None)
    _require_accepted(tally)


def _undo_assets(scope: PlantScope, edits: Sequence[Edit], tree: AssetTree, *, is_register: bool) -> list[str]:
    """Give the codes of the assets that the import made only to hold its records, and that must now stay."""
    states = {
        edit.entity_id: asset_state(node, tree.nodes) for edit in edits if (node := tree.nodes.get(edit.entity_id))
    }
    made = [edit for edit in edits if edit.before is None and edit.entity_id in states]
    edited = [edit for edit in edits if edit.before and edit.after]
    if is_register or edited:
        _require_unchanged(edited + made if is_register else edited, states, "assets")
        earlier = enumerate((edit.before for edit in edited), start=1)
        store_assets(scope, tally := Tally(), rows=earlier, on_move=follow_assets)
        _require_accepted(tally)
        tree = load_tree(scope)
    unedited = {edit.entity_id for edit in made if to_jsonable_python(states[edit.entity_id]) == edit.after}
    removable = unedited - assets_in_use(scope) if unedited else set()
    unused = []
    for node in reversed(list(tree.beneath(None))):
        if node.id in removable:
            unused.append(node)
        else:
            removable.discard(node.parent_id or 0)
    kept = [tree.nodes[edit.entity_id].code for edit in made if edit.entity_id not in removable]
    if kept and is_register:
        raise _changed_since(f"the use of {counted(len(kept), 'asset')} that it made ({some_of(kept)}) has")
    delete_assets(scope, unused, nodes=tree.nodes)
    return kept


def _require_unchanged(edits: Sequence[Edit], states: dict[int, dict[str, Any]], what: str) -> None:
    if changed := [edit.subject for edit in edits if to_jsonable_python(states.get(edit.entity_id)) != edit.after]:
        raise _changed_since(f"the {what} {some_of(changed)} have")


def _require_accepted(tally: Tally) -> None:
    if errors := tally.errors():
        raise ConflictError(f"This import cannot be undone: what it replaced no longer fits. {errors[0].message}")
