"""Lists that come a page at a time."""

from collections.abc import Sequence
from typing import Any, Generic, TypeVar

from pydantic import Field
from sqlalchemy import Select, func, select
from sqlalchemy.orm import Session

from app.core.schemas import LARGEST_ID, Schema

Item = TypeVar("Item")


class PageQuery(Schema):
    limit: int = Field(default=100, ge=1, le=1000, description="The most items to return on one page.")
    offset: int = Field(default=0, ge=0, le=LARGEST_ID, description="How many items to skip before this page.")

    def cut(self, items: Sequence[Item]) -> list[Item]:
        return list(items[self.offset : self.offset + self.limit])

    def page_of(self, items: Sequence[Item]) -> "Page[Item]":
        return Page(items=self.cut(items), total=len(items))


class Page(Schema, Generic[Item]):
    items: list[Item] = Field(description="The items on this page.")
    total: int = Field(description="How many items there are on all pages.", examples=[1])
    next: str | None = Field(
        default=None, description="The URL of the next page. Null on the last one.", examples=[None]
    )


def fetch_page(session: Session, statement: Select[*tuple[Any, ...]], query: PageQuery) -> tuple[Sequence[Any], int]:
    """Give one page of a statement's rows, and the count of them all."""
    total = session.execute(select(func.count()).select_from(statement.order_by(None).subquery())).scalar_one()
    return session.execute(statement.limit(query.limit).offset(query.offset)).all(), total
