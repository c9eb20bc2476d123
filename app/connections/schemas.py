from datetime import datetime
from typing import Annotated, Literal

from cronsim import CronSim, CronSimError
from pydantic import AfterValidator, Field

from app.core import descriptions
from app.core.batch import BatchReport
from app.core.clock import now
from app.core.schemas import Code, Note, Schema, example
from app.history.schemas import Source
from app.imports.schemas import Understanding

Kind = Literal["folder", "sql", "maximo", "sap"]
State = Literal["new", "working", "quiet", "waiting", "failing"]
Outcome = Literal["imported", "nothing_new", "waiting", "failed"]


def _cron(text: str) -> str:
    try:
        if len(text.split()) == 5 and next(CronSim(text, now()), None):
            return " ".join(text.split())
    except (CronSimError, ValueError):
        pass
    raise ValueError("Give minute, hour, day, month and weekday as cron does: 0 6 * * * is every day at 06:00.")


def _without_slash(name: str) -> str:
    if "/" in name or not name.strip("."):
        raise ValueError("The name stands in addresses, so give a word with no slash.")
    return name


FieldName = Annotated[str, Field(pattern=r"^([A-Za-z_][A-Za-z0-9_./]{0,99})?$")]
_SETTINGS = {"schedule": "0 6 * * *", "path": "exports"}


class Classes(Schema):
    """What the CMMS calls each band: a letter for SAP's ABC indicator, or a number for Maximo's priority."""

    model_config = example(critical="A", moderate="B", non_critical="C")

    critical: Code = Field(description="The CMMS's class for a critical asset.")
    moderate: Code = Field(description="The CMMS's class for a moderate asset.")
    non_critical: Code = Field(description="The CMMS's class for a non-critical asset.")


class ConnectionSettings(Schema):
    schedule: Annotated[str, Field(max_length=200), AfterValidator(_cron)] | None = Field(
        default=None,
        description=(
            "When to pull, as a cron line in the plant's time: `0 6 * * *` is every day at 06:00. "
            "With null, it pulls only when asked."
        ),
    )
    profile: Code | None = Field(default=None, description="The name of the saved profile to read the records with.")
    source: Source | None = Field(
        default=None,
        description=(
            "The source to store the records under, in place of the profile's. "
            "Give that of earlier imports to update their records instead of adding them again."
        ),
    )
    path: Note | None = Field(
        default=None, description="For a folder: its path in the import root. It may end in a pattern such as *.csv."
    )
    url: str | None = Field(default=None, description="The address of the database, of Maximo or of SAP.")
    query: Annotated[str, Field(max_length=20_000, pattern=r"^[^\x00]*$")] | None = Field(
        default=None, description="The SQL query. For Maximo or SAP, a further condition in its own syntax."
    )
    username: Code | None = Field(default=None, description="For Maximo or SAP, the user whose password `secret` is.")
    site: Code | None = Field(default=None, description="For Maximo, the one site to read and write.")
    fields: dict[Code, FieldName] = Field(
        default_factory=dict,
        description=(
            "For Maximo or SAP: for each of our fields, the name of the field to read it from. "
            "An empty name leaves one out."
        ),
    )
    classes: Classes | None = Field(
        default=None,
        description="What the CMMS calls each band, for writing the bands back. With null, nothing can be written.",
    )
    on_error: Literal["refuse", "skip"] = Field(
        default="skip",
        description=(
            "If some rows are bad, `refuse` stores nothing. "
            "`skip` stores the good ones, so that one bad row does not hold up all later ones."
        ),
    )
    page_size: int = Field(
        default=1000, ge=1, le=5000, description="For Maximo or SAP, how many rows to ask for at once."
    )
    settle_seconds: float = Field(
        default=5,
        ge=0,
        le=120,
        description="For a folder, the seconds for which a file must lie unchanged before it is read.",
    )
    quiet_days: float = Field(
        default=7, gt=0, le=1000, description="After this many days with no new record, the connection shows as quiet."
    )


class ConnectionPatch(ConnectionSettings):
    model_config = example(schedule="*/15 * * * *")

    secret: str | None = Field(default=None, description="A password or an API key. It is never shown again.")


class StoredSettings(ConnectionSettings):
    name: Annotated[Code, AfterValidator(_without_slash)] = Field(
        description="The connection's name, which is unique in the plant and has no slash."
    )
    kind: Kind = Field(
        description="What it reads: a `folder` of exports, a `sql` query, `maximo` work orders or `sap` notifications."
    )


class ConnectionIn(StoredSettings, ConnectionPatch):
    model_config = example(name="nightly", kind="folder", **_SETTINGS)


class ConnectionOut(StoredSettings):
    model_config = example(
        name="nightly", kind="folder", **_SETTINGS, has_secret=False, state="working", trouble=None, next_pull_at=None
    )

    has_secret: bool = Field(description="Whether a secret is stored.")
    state: State = Field(
        description=(
            "`new` before its first pull, `working` if all is well, `quiet` after `quiet_days` with no new record, "
            "`waiting` while a question needs an answer, and `failing` after an error."
        )
    )
    trouble: str | None = Field(description="What is wrong, if it is quiet, waiting or failing. Otherwise null.")
    next_pull_at: datetime | None = Field(description="When it will next pull. Null with no schedule.")


class PullOptions(Schema):
    dry_run: bool = Field(default=False, description=descriptions.DRY_RUN)
    accept: bool = Field(default=False, description="Take the proposed answers to any questions, and remember them.")
    full: bool = Field(default=False, description="Read everything again, not only what has changed.")
    on_error: Literal["refuse", "skip"] | None = Field(
        default=None,
        description=(
            "If some rows are bad, `refuse` stores nothing and `skip` stores the good ones. "
            "By default, as the connection is set."
        ),
    )


class PullReport(BatchReport):
    """For several new files in a folder, the counts are summed, and `id` and `understood` are those of the last."""

    id: int | None = Field(
        description="The id of the import that it made. Null for a dry run, or if nothing was new.", examples=[1]
    )
    removed: int = Field(description="How many stored records became a part of another record.", examples=[0])
    understood: Understanding | None = Field(
        description="How the records were read. Null if there was nothing to read.", examples=[None]
    )


class PullOut(Schema):
    id: int = Field(description="The run's id.", examples=[1])
    at: datetime = Field(description="When it ran.", examples=["2025-01-15T06:00:00Z"])
    by: str = Field(description="Who asked for it, or the connection itself.", examples=["connection nightly"])
    outcome: Outcome = Field(
        description=(
            "`imported` if it stored records, `nothing_new` if there were none, `waiting` if a question needs an "
            "answer, and `failed` after an error."
        )
    )
    file_name: str | None = Field(
        description="The name of the file or batch that it read. Null if there was none.", examples=["orders.csv"]
    )
    import_id: int | None = Field(
        description="The id of its import, which can be undone like any other. Null if it made none.", examples=[1]
    )
    created: int = Field(description="The number of rows that made a new record.", examples=[1])
    updated: int = Field(description="The number of rows that changed a stored record.", examples=[0])
    rejected: int = Field(description="The number of rows that were not stored because of an error.", examples=[0])
    detail: str | None = Field(description="Why it failed or is waiting. Otherwise null.", examples=[None])
