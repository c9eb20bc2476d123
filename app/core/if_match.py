"""If-Match, which keeps two people from overwriting each other."""

from app.core.errors import VitalFewError


class StaleError(VitalFewError):
    status = 412
    title = "Changed meanwhile"


class VersionRequiredError(VitalFewError):
    status = 428
    title = "If-Match is required"


def check_version(if_match: str | None, version: int) -> None:
    if if_match is None:
        raise VersionRequiredError('Send the version that you read, as in If-Match: "3", or * to overwrite any.')
    if {tag.strip().removeprefix("W/").strip('"') for tag in if_match.split(",")}.isdisjoint({"*", str(version)}):
        raise StaleError(f"Someone has changed this since you read it: it is now at version {version}. Read it again.")
