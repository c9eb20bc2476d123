"""Who may do what."""

from dataclasses import dataclass
from enum import StrEnum

from app.core.errors import ConflictError, ForbiddenError
from app.core.text import code_key


class Role(StrEnum):
    """Each role may do all that those before it may."""

    VIEWER = "viewer"
    INTEGRATOR = "integrator"
    PLANNER = "planner"
    ADMIN = "admin"


@dataclass(frozen=True, slots=True)
class Caller:
    """Whoever is acting. `plants` holds the keys of the plants that they are limited to; None means all."""

    name: str
    role: Role
    plants: frozenset[str] | None = None
    token_id: int | None = None
    user_id: int | None = None

    def reaches(self, plants: list[str] | None) -> bool:
        """Whether they may see all of these. None stands for every plant."""
        return self.plants is None or (plants is not None and all(map(self.may_see, plants)))

    def may_see(self, plant_code: str) -> bool:
        return self.plants is None or code_key(plant_code) in self.plants

    def has(self, role: str) -> bool:
        order = list(Role)
        return order.index(self.role) >= order.index(Role(role))

    def require(self, role: Role) -> None:
        if not self.has(role):
            raise ForbiddenError(f"This needs the {role} role, and {self._subject} has {self.role}.")

    def require_plant(self, plant_code: str) -> None:
        if not self.may_see(plant_code):
            raise ForbiddenError(f"{self._subject.capitalize()} is limited to other plants than {plant_code!r}.")

    def require_all_plants(self) -> None:
        if self.plants is not None:
            raise ForbiddenError("This needs an admin who is not limited to some plants.")

    def require_user(self) -> int:
        if self.user_id is None:
            raise ConflictError("This token is nobody's own. Sign in as a user, or use one of their personal tokens.")
        return self.user_id

    @property
    def _subject(self) -> str:
        return "the token" if self.token_id else "your account"


# Whoever can run commands against the database can already do anything to it.
COMMAND_LINE = Caller("command line", Role.ADMIN)
