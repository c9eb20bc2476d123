"""Long lists, a page at a time."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, TypeVar

from pydantic import Field

from app.core.paging import Page
from app.core.schemas import Schema

Item = TypeVar("Item")


@dataclass(frozen=True)
class Shown(Generic[Item]):
    items: Sequence[Item]
    total: int
    number: int
    size: int

    @property
    def last(self) -> int:
        return max(1, -(-self.total // self.size))

    @property
    def before(self) -> int:
        return (self.number - 1) * self.size


class Paged(Schema):
    size: ClassVar[int] = 50

    page: int = Field(default=1, ge=1, le=10**7)

    @property
    def bounds(self) -> dict[str, Any]:
        """As the services' queries take them."""
        return {"limit": self.size, "offset": (self.page - 1) * self.size}

    def shown(self, page: Page[Item]) -> Shown[Item]:
        return Shown(page.items, page.total, self.page, self.size)

    def cut(self, items: Sequence[Item]) -> Shown[Item]:
        """A page past the end, as after a filter or a deletion, gives the last."""
        number = min(self.page, max(1, -(-len(items) // self.size)))
        return Shown(items[(number - 1) * self.size : number * self.size], len(items), number, self.size)
