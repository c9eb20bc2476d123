"""Who may do what."""

from dataclasses import dataclass
from enum import StrEnum

from app.core.errors import ForbiddenError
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

    def may_see(self, plant_code: str) -> bool:
        return self.plants is None or code_key(plant_code) in self.plants

    def has(self, role: Role) -> bool:
        order = list(Role)
        return order.index(self.role) >= order.index(role)

    def require(self, role: Role) -> None:
        if not self.has(role):
            raise ForbiddenError(f"This needs the {role} role, and the token has {self.role}.")

    def require_plant(self, plant_code: str) -> None:
        if not self.may_see(plant_code):
            raise ForbiddenError(f"The token is limited to other plants than {plant_code!r}.")


# Whoever can run commands against the database can already do anything to it.
COMMAND_LINE = Caller("command line", Role.ADMIN)
