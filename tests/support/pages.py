"""Drives the pages as a browser with no scripts would."""

import json
import re
import time
from html.parser import HTMLParser
from urllib.parse import urlsplit

from fastapi.testclient import TestClient

from tests.support.api import make_token, ok


class Document(HTMLParser):
    def __init__(self, response):
        super().__init__()
        self.status, self.url, self.html = response.status_code, str(response.url), response.text
        self.links, self.forms, self.rows, self.figures, self._words = [], [], [], [], []
        self._cell = self._control = None
        self.feed(response.text)
        self.text = " ".join("".join(self._words).split())

    def form(self, field):
        """The first form with a field, or an action, that ends like this."""
        return next(
            form for form in self.forms if any(name.endswith(field) for name in (form["action"], *form["fields"]))
        )

    def handle_starttag(self, tag, pairs):
        attributes = dict(pairs)
        self._words.append(" " if tag in ("td", "th", "dd", "dt", "p", "div", "li") else "")
        if tag == "a":
            self.links.append(attributes["href"])
        elif tag == "form":
            self.forms.append({"action": attributes.get("action", ""), "method": attributes["method"], "fields": {}})
        elif tag == "tr":
            self.rows.append([])
        elif tag in ("td", "th"):
            self._cell = len(self._words)
        elif "data-figure" in attributes:
            self.figures.append(json.loads(attributes["data-figure"]))
        elif tag == "option" or (tag in ("input", "select", "textarea") and ".#" not in attributes.get("name", ".#")):
            self._read_control(tag, attributes)

    def _read_control(self, tag, attributes):
        fields = self.forms[-1]["fields"]
        if tag == "option":
            if self._control and ("selected" in attributes or self._control[-1] is None):
                self._control[-1] = attributes["value"]
        elif tag != "input":
            self._control = fields.setdefault(attributes["name"], [])
            self._control.append(None if tag == "select" else "")
        elif attributes.get("type") not in ("checkbox", "radio") or "checked" in attributes:
            fields.setdefault(attributes["name"], []).append(
                attributes.get("value", "on" if attributes.get("type") == "checkbox" else "")
            )
        else:
            fields.setdefault(attributes["name"], [])

    def handle_endtag(self, tag):
        if tag in ("td", "th"):
            self.rows[-1].append(" ".join("".join(self._words[self._cell :]).split()))
        elif tag in ("select", "textarea"):
            self._control = None

    def handle_data(self, data):
        if self._control is None:
            self._words.append(data)
        elif self.lasttag == "textarea":
            self._control[-1] += data


class Visitor:
    def __init__(self, api, role="admin", *plants):
        self.client = TestClient(api.app)
        # Without the running event loop, the client would start one for each request.
        self.client.portal = api.portal
        if role:
            self.token = ok(make_token(api, role, *plants))
            assert "Sign out" in self.send(self.open("/sign-in").form("token"), {"token": self.token["token"]}).text

    def open(self, path, **query):
        return Document(self.client.get(path, params=query or None))

    def send(self, form, changes=(), *, file=None, **options):
        fields = {name: values for name, values in (form["fields"] | dict(changes)).items() if name != "file"}
        return Document(self.client.post(form["action"], data=fields, files=file and {"file": file}, **options))

    def refusal(self, form, changes=()):
        """As our script gets it."""
        answer = self.client.post(
            form["action"], data=form["fields"] | dict(changes), headers={"X-Vitalfew-Script": "1"}
        )
        assert not answer.is_success, answer.text
        return answer.json()

    def settled(self, page):
        deadline = time.monotonic() + 120
        while "data-poll" in page.html and time.monotonic() < deadline:
            time.sleep(0.1)
            page = self.open(page.url)
        return page

    def upload(self, plant, content, name="orders.csv"):
        form = self.open(f"/plants/{plant.code}/imports").form("file")
        return self.settled(self.send(form, file=(name, content)))

    def crawl(self, start, *, but="/files/"):
        """One page of each kind that links lead to."""
        waiting, seen, pages = [start], set(), []
        while waiting:
            address = waiting.pop(0)
            path, query = urlsplit(address)[2:4]
            kind = (re.sub(r"/\d+", "/N", path), *sorted(re.findall(r"\b(parent|step=\d|revision|asset)\b", query)))
            if kind not in seen and path.startswith(start) and not path.startswith((f"{start}/files/", start + but)):
                seen.add(kind)
                pages.append(self.open(address))
                waiting += pages[-1].links
        return pages
