"""Applies coding to a plant's records, keeps it up as more arrive, and takes it off again."""

from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass, field

from sqlalchemy import func, select
from sqlmodel import col

from app.access.changes import Edit
from app.coding.answers import applied_answers, load_answers, names_in_use, read_state, state_to_change, stored_answers
from app.coding.audit import Sampler
from app.coding.coder import Coder
from app.coding.corpus import Corpus
from app.coding.labels import Example, Renames
from app.coding.models import CodingState
from app.coding.placing import Placer
from app.coding.schemas import RenameIn
from app.coding.vocabulary import Vocabulary
from app.core.bulk import chunks
from app.core.clock import now
from app.core.errors import InvalidInputError
from app.core.text import CODE_LENGTH, code_key
from app.core.words import text_key
from app.history.failure_rows import BOOKED_ON, Coding, FailureRow, coded_row_batches, recode
from app.history.models import IS_WAITING, Failure
from app.history.placement import follow_assets, prune, vacate
from app.history.rollups.writing import in_bulk
from app.history.schemas import GUESSES
from app.plants.asset_changes import change_asset
from app.plants.asset_store import made_by_coding, mark_made_by_coding
from app.plants.schemas import AssetPatch
from app.plants.scope import PlantScope
from app.plants.tree import AssetNode, load_tree


@dataclass
class Applied:
    changed: int = 0
    created_assets: list[str] = field(default_factory=list)
    removed_assets: list[str] = field(default_factory=list)


def apply_coding(scope: PlantScope, vocabulary: Vocabulary) -> Applied:
    state, answers = state_to_change(scope), load_answers(scope)
    before = _summary(state)
    state.applied_at, state.applied_answers = now(), [[each.text, *each.label] for each in answers]
    scope.log("coding", [Edit(scope.plant.id, scope.plant.code, before, _summary(state))])
    return _code_all(scope, state, vocabulary, answers)


def take_off(scope: PlantScope) -> None:
    if not scope.plant.is_coded:
        return
    state = state_to_change(scope)
    scope.log("coding", [Edit(scope.plant.id, scope.plant.code, _summary(state), None)])
    with in_bulk(scope):
        for rows in coded_row_batches(scope, col(Failure.coded_by).is_not(None)):
            recode(scope, [(row, Coding.as_sent(row)) for row, _ in rows])
    scope.plant.guessed_share, state.applied_at, state.applied_answers = None, None, []
    prune(scope)


def apply_corrections(scope: PlantScope, vocabulary: Vocabulary, *, texts: Iterable[str]) -> None:
    """Apply the answers of these texts alone, at once. Other guesses learn from them at the next applying."""
    state, keys = state_to_change(scope), set(map(text_key, texts))
    answers = [
        *(each for each in applied_answers(state) if text_key(each.text) not in keys),
        *(each for each in load_answers(scope) if text_key(each.text) in keys),
    ]
    before = _summary(state)
    state.applied_at, state.applied_answers = now(), [[each.text, *each.label] for each in answers]
    scope.log("coding", [Edit(scope.plant.id, scope.plant.code, before, _summary(state))])
    coder = applied_coder(scope, state, vocabulary)
    placer, description = Placer(scope, answered_names=coder.answered_names), col(Failure.description)
    spellings = scope.session.scalars(select(description).filter_by(plant_id=scope.plant.id).distinct())
    for some in chunks([text for text in spellings if text and text_key(text) in keys]):
        for rows in coded_row_batches(scope, description.in_(some)):
            _code_rows(scope, rows, coder, placer)
    scope.plant.guessed_share = _guessed_share(scope)
    prune(scope)


def applied_coder(scope: PlantScope, state: CodingState, vocabulary: Vocabulary) -> Coder:
    return Coder(Corpus(scope, vocabulary), applied_answers(state), state.renames)


def code_waiting(scope: PlantScope, coder: Coder, *, most: int | None = None) -> bool:
    """Code the records that have come since coding was applied. Say whether all are done."""
    placer = Placer(scope, answered_names=coder.answered_names)
    for rows in coded_row_batches(scope, IS_WAITING):
        _code_rows(scope, rows[:most], coder, placer)
        if most is not None and len(rows) > most:
            return False
    return True


def catch_up(scope: PlantScope, vocabulary: Vocabulary) -> None:
    """For a command on a coded plant, which has no thread that would do it later."""
    code_waiting(scope, applied_coder(scope, read_state(scope), vocabulary))


def make_way(scope: PlantScope, asset_ids: Sequence[int]) -> None:
    """Before assets are deleted, take from them what only coding put there."""
    vacate(scope, asset_ids)
    if scope.plant.is_coded:
        prune(scope)


def names_given(scope: PlantScope) -> dict[str, list[str]]:
    """For each level, the names in the answers and in what coding has made."""
    names, tree = names_in_use(load_answers(scope)), load_tree(scope)
    for node in (tree.nodes[each] for each in made_by_coding(scope)):
        names.get(node.level, []).append(node.name)
    modes = select(col(Failure.failure_mode)).filter_by(plant_id=scope.plant.id, mode_is_coded=True).distinct()
    names["failure_mode"] += filter(None, scope.session.scalars(modes))
    return {level: sorted(set(found), key=code_key) for level, found in names.items()}


def rename(scope: PlantScope, vocabulary: Vocabulary, *, wanted: RenameIn) -> Applied:
    """It holds in the answers, in the guesses and, where coding is applied, at once in the tree."""
    state, level, old = state_to_change(scope), wanted.level, code_key(wanted.name)
    change: Renames = {level: {old: wanted.to}}
    answers = [each for each in stored_answers(scope) if code_key(getattr(each, level) or "") == old]
    for answer in answers:
        setattr(answer, level, wanted.to)
    earlier = {key: wanted.to if code_key(name) == old else name for key, name in state.renames.get(level, {}).items()}
    state.renames = state.renames | {level: {old: wanted.to} | earlier}
    state.applied_answers = [[each.text, *each.label.renamed(change)] for each in applied_answers(state)]
    renamed_assets = _rename_assets(scope, wanted)
    applied = _code_all(scope, state, vocabulary, applied_answers(state)) if scope.plant.is_coded else Applied()
    if not (answers or renamed_assets or applied.changed):
        message = "No answer and nothing that coding made has this name. Check its level and its spelling."
        raise InvalidInputError.at("name", wanted.name, message)
    scope.log("coding", [Edit(scope.plant.id, wanted.name, {level: wanted.name}, {level: wanted.to})])
    return applied


def _rename_assets(scope: PlantScope, wanted: RenameIn) -> int:
    """An asset keeps its id, and so its studies, unless it is merged. One that records were sent on is left alone."""
    sent_on = scope.session.scalars(select(BOOKED_ON).where(col(Failure.plant_id) == scope.plant.id).distinct())
    tree, made, count = load_tree(scope), made_by_coding(scope).difference(sent_on), 0

    def free_code(node: AssetNode, code: str) -> str:
        return code if len(code) <= CODE_LENGTH and tree.find(code) in (None, node) else node.code

    for node in (tree.nodes[each] for each in sorted(made)):
        if node.level != wanted.level or code_key(node.name) != code_key(wanted.name) or node.parent_id is None:
            continue
        count, parent = count + 1, tree.nodes[node.parent_id]
        if code_key(wanted.to) not in {code_key(tree.own_name(each)) for each in tree.children(parent) if each != node}:
            code = free_code(node, f"{parent.code}/{wanted.to}")
            _change_coded_asset(scope, node, AssetPatch(code=code, name=wanted.to))
            for child in (each for each in tree.children(node) if each.id in made):
                _change_coded_asset(scope, child, AssetPatch(code=free_code(child, f"{code}/{child.name}")))
    return count


def _promote_nodes(scope: PlantScope, systems: Container[str]) -> None:
    """What earlier answers made a node directly in a unit may now be called a system."""
    tree = load_tree(scope)
    for node in (tree.nodes[each] for each in sorted(made_by_coding(scope))):
        if node.level == "node" and node.parent_id == node.unit_id and code_key(node.name) in systems:
            _change_coded_asset(scope, node, AssetPatch(level="system"))


def _change_coded_asset(scope: PlantScope, node: AssetNode, patch: AssetPatch) -> None:
    change_asset(scope, asset_id=node.id, patch=patch, on_move=follow_assets)
    mark_made_by_coding(scope, [node.id], is_made=True)


def _code_all(scope: PlantScope, state: CodingState, vocabulary: Vocabulary, answers: Sequence[Example]) -> Applied:
    coder = Coder(Corpus(scope, vocabulary), answers, state.renames)
    _promote_nodes(scope, coder.systems)
    placer, sampler = Placer(scope, answered_names=coder.answered_names), Sampler(answers)
    changed = 0
    with in_bulk(scope):
        for rows in coded_row_batches(scope):
            for row, before, coding in _code_rows(scope, rows, coder, placer):
                changed += coding != before
                if coding.by in GUESSES:
                    sampler.offer(row, coding)
    scope.plant.guessed_share = _guessed_share(scope)
    state.audit = sampler.sample(placer.in_force, earlier=state.audit)
    return Applied(changed, placer.made, prune(scope))


def _guessed_share(scope: PlantScope) -> float:
    by = col(Failure.coded_by)
    counts = dict(scope.session.execute(select(by, func.count()).filter_by(plant_id=scope.plant.id).group_by(by)).all())
    guessed = sum(counts.get(each, 0) for each in GUESSES)
    return guessed / max(1, guessed + counts.get("answer", 0))


def _code_rows(
    scope: PlantScope, rows: Sequence[tuple[FailureRow, Coding]], coder: Coder, placer: Placer
) -> list[tuple[FailureRow, Coding, Coding]]:
    texts = list(dict.fromkeys(row.description or "" for row, _ in rows if not (row.planned or row.cancelled)))
    by_text = dict(zip(texts, coder.verdicts(texts), strict=True))
    verdicts = [by_text.get(row.description or "") for row, _ in rows]
    codings = placer.codings([row for row, _ in rows], verdicts)
    changes = [(row, old, new) for (row, old), new in zip(rows, codings, strict=True)]
    recode(scope, [(row, new) for row, old, new in changes if new != old])
    return changes


def _summary(state: CodingState) -> dict[str, int] | None:
    return {"answers": len(state.applied_answers)} if state.applied_at else None
