"""Drives the API as a client does. Works with the test client and with httpx against a live server."""

import itertools
import time
import uuid

from tests.support.files import shop_file

YEAR = {"from": "2023-01-01", "to": "2023-12-31"}
_ids = itertools.count(1)


def bearer(token):
    return {"Authorization": f"Bearer {token}"}


def ok(response):
    assert response.is_success, response.text
    return response.json() if response.content else None


def refused(response, status=422):
    assert response.status_code == status, response.text
    assert response.headers["content-type"] == "application/problem+json"
    return response.json()


def places(answer):
    return [(error["row"], error["field"]) for error in answer["errors"]]


def counts(report):
    return {key: report[key] for key in ("created", "updated", "unchanged", "skipped", "rejected") if report[key]}


def pick(items, *fields):
    return [item[fields[0]] if len(fields) == 1 else tuple(item[field] for field in fields) for item in items]


def assert_items(actual, expected):
    """An expected item names some fields; the answer may have more."""
    assert pick(actual, "code") == pick(expected, "code")
    for item, wanted in zip(actual, expected, strict=True):
        assert {field: item[field] for field in wanted} == wanted, f"{item} is not {wanted}"


def failure(asset, occurred_at="2023-06-01", **fields):
    return {"id": f"F{next(_ids)}", "asset": asset, "occurred_at": occurred_at, **fields}


def statistic(asset, start="2023-01-01", end="2023-12-31", **fields):
    return {"asset": asset, "period_start": start, "period_end": end, **fields}


class Plant:
    def __init__(self, client, code):
        self.client, self.code, self.url = client, code, f"/api/v1/plants/{code}"

    @classmethod
    def create(cls, client, **fields):
        body = fields | {"code": f"p{uuid.uuid4().hex[:12]}"}
        return cls(client, ok(client.post("/api/v1/plants", json=body))["code"])

    def get(self, path, **query):
        return self.client.get(self.url + path, params=query)

    def post(self, path, body, **query):
        return self.client.post(self.url + path, json=body, params=query)

    def patch(self, path="", **body):
        return self.client.patch(self.url + path, json=body)

    def delete(self, path):
        return self.client.delete(self.url + path)

    def send(self, kind, *rows, **query):
        return ok(self.post(f"/{kind}", list(rows), **query))

    def items(self, path, **query):
        return ok(self.get(path, **query))["items"]

    def tree(self, *paths):
        """Make assets from paths such as "U/S/N", whose codes are "U", "S" and "N"."""
        parents = {}
        for codes in (path.split("/") for path in paths):
            parents |= dict(zip(codes, [None, *codes], strict=False))
        self.send("assets", *({"code": code, "parent": parent} for code, parent in parents.items()))
        return self

    def asset(self, code):
        [asset] = self.items("/assets", code=code)
        return asset

    def asset_path(self, code):
        return f"/assets/{self.asset(code)['id']}"

    def ranking(self, **query):
        return ok(self.get("/ranking", **YEAR | query))

    def totals(self, **query):
        items = self.ranking(**query)["items"]
        return {item["code"]: [item["failures"], item["downtime_hours"], item["repair_cost"]] for item in items}

    def upload(self, content, profile=None, **query):
        if profile is not None:
            ok(self.client.put(f"{self.url}/profiles/test", json=profile))
            query["profile"] = "test"
        return self.client.post(f"{self.url}/imports", content=content, params=query)


def load_shop(client):
    shop = Plant.create(client, **shop_file("plant"))
    for kind in ("assets", "statistics", "assessments"):
        shop.send(kind, *shop_file(kind))
    return shop


def make_token(api, role, *plants, headers=None):
    return api.post("/api/v1/tokens", json={"name": role, "role": role, "plants": plants or None}, headers=headers)


def as_role(api, role, *plants):
    return bearer(ok(make_token(api, role, *plants))["token"])


def eventually(check, seconds=120):
    """The first thing that `check` gives that is not empty."""
    deadline = time.monotonic() + seconds
    while not (found := check()):
        assert time.monotonic() < deadline, "It never came about."
        time.sleep(0.05)
    return found


def finished(client, started):
    return eventually(lambda: (job := ok(client.get(started.headers["location"])))["state"] != "running" and job)
