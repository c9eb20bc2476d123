"""Reads and writes the one field of an asset that holds its class. Nothing else is ever sent."""

import uuid
from typing import NamedTuple, Protocol
from urllib.parse import quote

import httpx

from app.connections import maximo_api, sap_api
from app.connections.maximo_api import Maximo, equal_to, members_of
from app.connections.outgoing import Answer, member
from app.connections.sap_api import Sap, unpadded
from app.connections.write_back.candidates import Candidate
from app.core.errors import NotFoundError

_STALE, _REPEATED = 412, 409


class Entry(NamedTuple):
    url: httpx.URL
    value: str | None
    etag: str | None

    @property
    def if_match(self) -> dict[str, str]:
        return {"If-Match": self.etag} if self.etag else {}


class Register(Protocol):
    def read(self, asset: Candidate) -> Entry:
        """Raises NotFoundError if the CMMS does not have exactly one such asset."""

    def write(self, entry: Entry, value: str) -> bool:
        """False if the asset has changed since it was read."""


def _text(value: object) -> str | None:
    return None if value is None else str(value).strip() or None


class MaximoRegister:
    def __init__(self, maximo: Maximo, *, site: str | None) -> None:
        self._maximo, self._site = maximo, site

    def read(self, asset: Candidate) -> Entry:
        url = self._maximo.resolve(self._link_to(asset)).copy_set_param("lean", 1)
        answer = self._maximo.request("GET", url)
        if not (answer.is_success and answer.json()) or maximo_api.error_in(answer):
            raise maximo_api.refused(answer)
        return Entry(url, _text(answer.json().get("priority")), answer.headers.get("etag"))

    def write(self, entry: Entry, value: str) -> bool:
        # Without MERGE, Maximo takes a body for the whole truth about the child lists that it names.
        headers = {"x-method-override": "PATCH", "patchtype": "MERGE", "transactionid": uuid.uuid4().hex}
        answer = self._maximo.request(
            "POST", entry.url, headers=headers | entry.if_match, json={"priority": int(value)}
        )
        if answer.status not in (_STALE, _REPEATED) and (not answer.is_success or maximo_api.error_in(answer)):
            raise maximo_api.refused(answer)
        return answer.status != _STALE

    def _link_to(self, asset: Candidate) -> str:
        """An asset's number is unique only within its site, and an import may have put the site before it."""
        site, _, number = asset.code.partition("/")
        number = number if number and site in asset.areas else asset.code
        parameters = {"oslc.select": "assetnum,siteid,href", "oslc.where": equal_to("assetnum", number)}
        rows, _ = members_of(self._maximo.request("GET", self._maximo.query("mxapiasset", parameters)))
        found = [row for row in rows if str(row.get("assetnum")).casefold() == number.casefold() and row.get("href")]
        sites = {each.casefold() for each in ([self._site] if self._site else asset.areas)}
        at_site = [row for row in found if str(row.get("siteid")).casefold() in sites]
        found = at_site if at_site or self._site else found
        if len(found) != 1:
            several = "Several sites have an asset with this number. Give the connection a `site`."
            raise NotFoundError(several if found else "Maximo has no asset with this number.")
        return str(found[0]["href"])


class SapRegister:
    def __init__(self, sap: Sap) -> None:
        self._sap = sap
        self._csrf_token: str | None = None

    def read(self, asset: Candidate) -> Entry:
        numbers = dict.fromkeys([unpadded(asset.code), asset.code.zfill(18) if asset.code.isdecimal() else asset.code])
        valid = "ValidityEndDate=datetime'9999-12-31T00:00:00'"
        paths = [f"API_EQUIPMENT/Equipment(Equipment={_key(each)},{valid})" for each in numbers if len(each) <= 18]
        for path in (*paths, f"API_FUNCTIONALLOCATION/FunctionalLocation({_key(asset.code)})"):
            answer = self._fetch(url := self._sap.address(path))
            if answer.status != 404:
                if not (answer.is_success and isinstance(body := member(answer.json(), "d"), dict)):
                    raise sap_api.refused(answer)
                etag = answer.headers.get("etag") or member(body, "__metadata", "etag")
                return Entry(url, _text(body.get("ABCIndicator")), etag)
        raise NotFoundError("SAP has no equipment or functional location with this number.")

    def write(self, entry: Entry, value: str) -> bool:
        answer = self._patch(entry, value)
        if answer.status == 403 and answer.headers.get("x-csrf-token", "").lower() == "required":
            self._csrf_token = None
            self._fetch(entry.url)
            answer = self._patch(entry, value)
        if not answer.is_success and answer.status != _STALE:
            raise sap_api.refused(answer)
        return answer.is_success

    def _fetch(self, url: httpx.URL) -> Answer:
        """A token holds only with the cookies that came with it, which the client keeps."""
        answer = self._sap.request("GET", url, headers={} if self._csrf_token else {"X-CSRF-Token": "Fetch"})
        self._csrf_token = self._csrf_token or answer.headers.get("x-csrf-token")
        return answer

    def _patch(self, entry: Entry, value: str) -> Answer:
        token = {"X-CSRF-Token": self._csrf_token} if self._csrf_token else {}
        return self._sap.request("PATCH", entry.url, headers=token | entry.if_match, json={"ABCIndicator": value})


def _key(text: str) -> str:
    return "'" + quote(text.replace("'", "''"), safe="") + "'"
