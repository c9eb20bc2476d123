"""Ties an action's owner to a user, who then sees it among their own work."""

from collections.abc import Sequence

from app.access.models import Account
from app.access.users import people_of_plant
from app.core.errors import InvalidInputError
from app.core.text import code_key
from app.fmeca.document import Document
from app.fmeca.records import Action
from app.plants.scope import PlantScope


def owner_fields(scope: PlantScope, action: Action, *, by_id: bool) -> dict[str, object]:
    """From the user that `owner_id` names, or else from the one whose name or e-mail address `owner` is."""
    people = people_of_plant(scope.session, scope.plant.code)
    if not by_id:
        return {"owner_id": _named(people, action)}
    if action.owner_id is None:
        return {}
    if user := next((each for each in people if each.id == action.owner_id), None):
        return {"owner": user.name}
    raise InvalidInputError.at("owner_id", action.owner_id, "No user with this id can reach the plant.")


def link_owners(scope: PlantScope, document: Document) -> None:
    """For what a file has brought. An id from another server may be someone else's here, so the text decides."""
    actions = [action for action in document.all(Action) if action.owner or action.owner_id]
    people = people_of_plant(scope.session, scope.plant.code) if actions else []
    for action in actions:
        if (owner_id := _named(people, action)) != action.owner_id:
            document.change(action, owner_id=owner_id)


def _named(people: Sequence[Account], action: Action) -> int | None:
    """A name that two users share names neither, unless one of them owns the action already."""
    found = [each.id for each in people if code_key(action.owner or "") in (each.email_key, code_key(each.name))]
    return action.owner_id if action.owner_id in found else found[0] if len(found) == 1 else None
