"""Classifiers, the modes that they suggest, and the mapping of a CMMS's failure codes."""

from functools import partial
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from app.core.paging import PageQuery
from app.core.schemas import Code, Id, Name, RequiredName, Schema, example
from app.core.text import clean_text
from app.fmeca.records import Text

ClassifierType = Literal["mode", "symptom", "cause", "detection_method", "measure"]

_TYPES = "a failure `mode`, a `symptom`, a `cause`, a `detection_method` or a compensating `measure`"


class ClassifierIn(Schema):
    model_config = example(type="mode", equipment="pump", name="Seal leaks", causes=["Dry running"])

    type: ClassifierType = Field(description=f"What the entry names: {_TYPES}.")
    equipment: Annotated[str, AfterValidator(partial(clean_text, longest=100))] | None = Field(
        default=None, description="The sort of equipment that it is for, such as pump. Null means any."
    )
    name: Annotated[RequiredName, Field(max_length=255)] = Field(description="The wording that studies are offered.")
    symptoms: list[Text] = Field(default_factory=list, description="For a mode: the signs by which it usually shows.")
    causes: list[Text] = Field(default_factory=list, description="For a mode: its usual causes.")
    detection_methods: list[Text] = Field(default_factory=list, description="For a mode: the usual ways to detect it.")
    measures: list[Text] = Field(default_factory=list, description="For a mode: the usual ways to make up for it.")


class ClassifierOut(ClassifierIn):
    model_config = example(
        type="mode", equipment="pump", name="Seal leaks", id=None, origin="model-written starting point"
    )

    id: int | None = Field(
        description=(
            "The entry's id. Null if it cannot be deleted: it is in the starter set, or comes from a mode's lists."
        )
    )
    origin: Literal["model-written starting point", "plant"] = Field(
        description=(
            "Whether it is from the starter set, which needs checking against your equipment, or the `plant`'s own."
        )
    )


class ClassifierQuery(PageQuery):
    type: ClassifierType | None = Field(default=None, description=f"Only the entries that name {_TYPES}.")
    equipment: Name | None = Field(
        default=None, description='Only the entries that fit equipment described by these words, such as "feed pump".'
    )


class Suggestion(Schema):
    item_id: int = Field(description="The id of the study's item that may fail in this way.", examples=[1])
    item: str = Field(description="That item's name.", examples=["Feed pump"])
    mode: ClassifierOut = Field(description="The suggested mode, with its usual symptoms and causes.")


class Acceptance(Schema):
    model_config = example(item_id=1, name="Seal leaks")

    item_id: Id = Field(description="The id of the study's item that the mode was suggested for.")
    name: RequiredName = Field(description="The name of the suggested mode.")


class FailureCodeIn(Schema):
    model_config = example(code="LEAK", mode="Seal leaks")

    code: Annotated[Code, Field(max_length=255)] = Field(description="A failure code as the CMMS writes it.")
    mode: Annotated[RequiredName, Field(max_length=255)] | None = Field(
        description="The name of the failure mode that it stands for. Null removes the mapping."
    )


class FailureCodeOut(Schema):
    model_config = example(code="LEAK", mode="Seal leaks", records=41)

    code: str = Field(description="A failure code as the CMMS writes it.")
    mode: str | None = Field(description="The name of the failure mode that it stands for. Null if it is not mapped.")
    records: int = Field(description="How many records have this code, apart from planned and cancelled ones.")


class FailureCodeQuery(PageQuery):
    unmapped: bool = Field(default=False, description="Only codes in the history that stand for no mode.")
