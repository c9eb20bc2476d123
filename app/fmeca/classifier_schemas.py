"""Classifiers, the modes that they suggest, and the mapping of a CMMS's failure codes."""

from functools import partial
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from app.core.paging import PageQuery
from app.core.schemas import Code, Id, Name, RequiredName, Schema, example
from app.core.text import clean_text
from app.fmeca.records import Text

ClassifierType = Literal["mode", "symptom", "cause", "detection_method", "measure"]


class ClassifierIn(Schema):
    model_config = example(type="mode", equipment="pump", name="Seal leaks", causes=["Dry running"])

    type: ClassifierType
    equipment: Annotated[str, AfterValidator(partial(clean_text, longest=100))] | None = Field(
        default=None, description="Leave out for any equipment."
    )
    name: Annotated[RequiredName, Field(max_length=255)]
    symptoms: list[Text] = Field(default_factory=list, description="For a mode, like the next three.")
    causes: list[Text] = Field(default_factory=list)
    detection_methods: list[Text] = Field(default_factory=list)
    measures: list[Text] = Field(default_factory=list)


class ClassifierOut(ClassifierIn):
    model_config = example(
        type="mode", equipment="pump", name="Seal leaks", id=None, origin="model-written starting point"
    )

    id: int | None = Field(description="Null for the starter set, which cannot be deleted.")
    origin: Literal["model-written starting point", "plant"]


class ClassifierQuery(PageQuery):
    type: ClassifierType | None = None
    equipment: Name | None = None


class Suggestion(Schema):
    item_id: int = Field(examples=[1])
    item: str = Field(examples=["Feed pump"])
    mode: ClassifierOut


class Acceptance(Schema):
    model_config = example(item_id=1, name="Seal leaks")

    item_id: Id
    name: RequiredName


class FailureCodeIn(Schema):
    model_config = example(code="LEAK", mode="Seal leaks")

    code: Annotated[Code, Field(max_length=255)]
    mode: Annotated[RequiredName, Field(max_length=255)] | None = Field(
        description="A mode's name; null removes the mapping."
    )


class FailureCodeOut(Schema):
    model_config = example(code="LEAK", mode="Seal leaks", records=41)

    code: str
    mode: str | None
    records: int


class FailureCodeQuery(PageQuery):
    unmapped: bool = Field(default=False, description="Only codes in the history that stand for no mode.")
