"""Saved profiles."""

from collections.abc import Collection, Sequence
from itertools import chain, count
from pathlib import PurePath

from sqlalchemy import select
from sqlmodel import col

from app.access.changes import Edit
from app.core.errors import InvalidInputError, NotFoundError, validated
from app.core.paging import Page, PageQuery
from app.core.text import code_key, some_of
from app.imports.fields import Kind
from app.imports.models import SavedProfile
from app.imports.profile_schemas import Profile, listed
from app.imports.schemas import ProfileName, Understanding
from app.plants.scope import PlantScope
from app.sheets.headings import skeleton


def save_profile(scope: PlantScope, *, name: str, profile: Profile) -> None:
    saved = _saved(scope).get(code_key(name))
    before = saved.content if saved else None
    saved = saved or SavedProfile(plant_id=scope.plant.id, name=name, name_key=code_key(name), content={})
    saved.content = profile.model_dump(mode="json", exclude_unset=True)
    scope.session.add(saved)
    scope.session.flush()
    scope.log("profile", [Edit(saved.id, saved.name, before, saved.content)])


def save_answers(scope: PlantScope, *, name: str, understood: Understanding) -> None:
    """What was said of one file's look-alikes does not hold for the next."""
    keys = {key: value for key, value in (understood.proposal or understood.profile).items() if key != "look_alikes"}
    save_profile(scope, name=name, profile=validated(Profile, keys))


def read_profile(scope: PlantScope, *, name: str) -> Profile:
    return Profile.model_validate(_require(scope, name).content)


def profile_for_import(scope: PlantScope, *, name: str | None) -> Profile:
    try:
        return Profile() if name is None else read_profile(scope, name=name)
    except NotFoundError as error:
        raise InvalidInputError.at("profile", name, error.detail) from None


def of_kind(profile: Profile, kind: Kind | None) -> Profile:
    return validated(Profile, profile.model_dump(exclude_unset=True) | {"kind": kind}) if kind else profile


def delete_profile(scope: PlantScope, *, name: str) -> None:
    saved = _require(scope, name)
    scope.log("profile", [Edit(saved.id, saved.name, saved.content, None)])
    scope.session.delete(saved)


def list_profiles(scope: PlantScope, *, query: PageQuery) -> Page[ProfileName]:
    names = [ProfileName(name=saved.name) for saved in _saved(scope).values()]
    return query.page_of(names)


def fitting_profile(scope: PlantScope, *, sheets: Sequence[Collection[str]]) -> tuple[str, Profile] | None:
    """The saved profile that names the most of one sheet's headings and no others; of equals, the newest."""
    fitting = {}
    for saved in _saved(scope).values():
        profile = Profile.model_validate(saved.content)
        if fits(profile, sheets):
            fitting[len(headings_of(profile)), saved.id] = (saved.name, profile)
    return fitting[max(fitting)] if fitting else None


def fits(profile: Profile, sheets: Sequence[Collection[str]]) -> bool:
    wanted = headings_of(profile)
    return bool(wanted) and any(wanted <= set(map(skeleton, headings)) for headings in sheets)


def headings_of(profile: Profile) -> set[str]:
    named = [*profile.columns.values(), *profile.fallbacks.values(), *profile.keep, *profile.drop]
    return {skeleton(heading) for each in named for heading in listed(each)}


def name_for(scope: PlantScope, file_name: str | None) -> str:
    """For the profile of a file: one that no saved profile has."""
    wanted, taken = PurePath(file_name or "").stem[:100].strip() or "file", _saved(scope)
    names = chain([wanted], (f"{wanted} {number}" for number in count(2)))
    return next(name for name in names if code_key(name) not in taken)


def _saved(scope: PlantScope) -> dict[str, SavedProfile]:
    statement = select(SavedProfile).where(col(SavedProfile.plant_id) == scope.plant.id)
    return {saved.name_key: saved for saved in scope.session.scalars(statement.order_by(col(SavedProfile.name_key)))}


def _require(scope: PlantScope, name: str) -> SavedProfile:
    saved = _saved(scope)
    if code_key(name) not in saved:
        known = some_of([each.name for each in saved.values()]) or "none"
        raise NotFoundError(f"There is no profile {name!r} (the plant has: {known}). Save it with PUT /profiles/NAME.")
    return saved[code_key(name)]
