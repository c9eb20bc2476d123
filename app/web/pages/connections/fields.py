"""The form of a connection, which differs with its kind."""

from app.connections.schemas import ConnectionPatch, Kind
from app.connections.service import OWN_SETTINGS, REQUIRED
from app.core.paging import PageQuery
from app.imports.profiles import list_profiles
from app.methods import Band
from app.plants.scope import PlantScope
from app.web.fields import FormField, by_name

KIND_WORDS: dict[Kind, str] = {"folder": "A folder", "sql": "A SQL query", "maximo": "Maximo", "sap": "SAP"}
NAME = FormField("name", "Name", is_required=True)
_ADDRESSES = {
    "sql": "Like postgresql://reader@cmms.example.org:5432/cmms",
    "maximo": "Like https://cmms.example.org/maximo",
    "sap": "Like https://erp.example.org/sap/opu/odata/sap?sap-client=100",
}
_CONDITIONS = {"maximo": 'Like worktype="CM"', "sap": "Like NotificationType eq 'M2'"}


def _number(name: str, label: str, hint: str) -> FormField:
    return FormField(name, label, "number", hint=hint, default=ConnectionPatch.model_fields[name].default)


def connection_fields(scope: PlantScope, kind: Kind) -> dict[str, FormField]:
    """Without the secret, which no form shows or echoes."""
    profiles = [(each.name, each.name) for each in list_profiles(scope, query=PageQuery(limit=1000)).items]
    of_any_kind = by_name(
        FormField("path", "Folder", hint="Within the server's import root. It may end in a pattern such as *.csv."),
        FormField("url", "Address", hint=_ADDRESSES.get(kind)),
        FormField("username", "User", hint="Leave it empty to sign in with a key."),
        FormField("site", "Site", hint="Leave it empty to read every site."),
        FormField("query", "Query", "long", hint="One SELECT, whose column names are read as headings.")
        if kind == "sql"
        else FormField("query", "Only records where", hint=_CONDITIONS.get(kind)),
        FormField("fields", "Other field names", "json", hint='Like {"downtime_hours": "ZDOWN"}', default={}),
        _number("settle_seconds", "Seconds to wait", "A file is read once it has lain unchanged for so long."),
        _number("page_size", "Rows at a time", "Lower it if the CMMS is slow to answer."),
    )
    own = [
        each.but(is_required=name in REQUIRED[kind]) for name, each in of_any_kind.items() if name in OWN_SETTINGS[kind]
    ]
    bad_rows = (("skip", "Keep the good rows"), ("refuse", "Store nothing"))
    return by_name(
        *own,
        FormField("schedule", "Schedule", hint="As in cron: 0 6 * * * is daily at 06:00, and 0 * * * * is hourly."),
        FormField("profile", "Profile", "choice", profiles, blank="None"),
        FormField("source", "Source", hint="Leave it empty to carry on from files that named no source."),
        FormField("on_error", "If a row is bad", "choice", bad_rows, default="skip", blank=None),
        _number("quiet_days", "Days until it is quiet", "With no new record for so long, the overview warns."),
    )


CLASSES = by_name(*(FormField(band.value, band.replace("_", "-").capitalize()) for band in Band))
