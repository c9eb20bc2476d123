"""SAP's OData services, version 2: their addresses, their sign-in and their errors."""

import base64
import threading
from collections.abc import Mapping
from typing import Any
from urllib.parse import quote, urlencode

import httpx

from app.connections.outgoing import Answer, Remote, allowed_url, member, refusal
from app.connections.schemas import StoredSettings
from app.core.settings import Settings


class Sap(Remote):
    """`url` may be that of the server, of the folder of its services, or of the notifications."""

    def __init__(
        self, server: Settings, connection: StoredSettings, secret: str | None, stopping: threading.Event | None = None
    ) -> None:
        url = allowed_url(server, connection.url or "")
        base = url.path.rstrip("/").partition("/API_")[0] or "/sap/opu/odata/sap"
        pair = f"{connection.username}:{secret or ''}" if connection.username else secret or ""
        sign_in = f"Basic {base64.b64encode(pair.encode()).decode()}" if ":" in pair else f"Bearer {pair}"
        credentials = {"Authorization": sign_in} if pair else {}
        super().__init__(server, url.copy_with(path=base), credentials=credentials, stopping=stopping)

    def address(self, path: str, parameters: Mapping[str, Any] | None = None) -> httpx.URL:
        """The connection's own parameters, such as sap-client, go with each. OData takes no + for a space."""
        given = {**self.url.params, **{name: value for name, value in (parameters or {}).items() if value}}
        query = urlencode(given, quote_via=quote, safe="$")
        return httpx.URL(f"{self.url.copy_with(query=None)}/{path}{'?' if query else ''}{query}")


def refused(answer: Answer) -> Exception:
    return refusal("SAP", answer, member(answer.json(), "error", "message", "value"))


def unpadded(number: str) -> str:
    """SAP pads numbers with zeros in some places and not in others."""
    return (number.lstrip("0") or "0") if number.isdecimal() else number
