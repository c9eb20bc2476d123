"""Maximo's REST API: its addresses, its sign-in and its errors."""

import base64
import json
import re
import threading
from collections.abc import Mapping
from typing import Any

import httpx

from app.connections.outgoing import Answer, Remote, allowed_url, member, refusal
from app.connections.schemas import StoredSettings
from app.core.settings import Settings


class Maximo(Remote):
    """`url` may be that of the server, of its API, or of one object structure of work orders."""

    def __init__(
        self, server: Settings, connection: StoredSettings, secret: str | None, stopping: threading.Event | None = None
    ) -> None:
        url = allowed_url(server, connection.url or "")
        base, _, structure = url.path.rstrip("/").partition("/os/")
        if not re.search("/(api|oslc)$", base):
            base = f"{base or '/maximo'}/{'oslc' if connection.username else 'api'}"
        self.work_orders, root = structure or "mxapiwodetail", url.copy_with(path=base, query=None)
        # Without this, its links lead to /oslc, where an API key does not sign in.
        credentials = {"x-public-uri": str(root)}
        if connection.username:
            credentials["maxauth"] = base64.b64encode(f"{connection.username}:{secret or ''}".encode()).decode()
        elif secret:
            credentials["apikey"] = secret
        super().__init__(server, root, credentials=credentials, stopping=stopping)

    def query(self, structure: str, parameters: Mapping[str, Any]) -> httpx.URL:
        given = {name: value for name, value in parameters.items() if value}
        return self.url.copy_with(path=f"{self.url.path}/os/{structure}", params={"lean": 1, **given})


def members_of(answer: Answer) -> tuple[list[dict[str, Any]], str | None]:
    """A page's rows, and the link to the next."""
    body = answer.json()
    rows = body.get("member")
    if not (answer.is_success and isinstance(rows, list) and all(isinstance(row, dict) for row in rows)):
        raise refused(answer)
    return rows, member(body, "responseInfo", "nextPage", "href")


def refused(answer: Answer) -> Exception:
    return refusal("Maximo", answer, error_in(answer))


def error_in(answer: Answer) -> str | None:
    """It can answer 200 with an error inside."""
    error = answer.json().get("Error")
    return str(member(error, "message") or member(error, "reasonCode") or error) if error else None


def equal_to(name: str, value: str) -> str:
    return f"{name}={json.dumps(value, ensure_ascii=False)}"
