"""Synthetic users, who are named for what they do."""

import uuid
from urllib.parse import urlsplit

from tests.support.api import bearer, ok
from tests.support.pages import Visitor

PASSWORD = " four words, ünd a space "


def invite(api, role="planner", *plants, **fields):
    body = {"email": f"{role}-{uuid.uuid4().hex[:8]}@example.org", "name": f"The {role}", "role": role}
    return ok(api.post("/api/v1/users", json=body | {"plants": plants or None} | fields))


def path_of(link):
    return "?".join(urlsplit(link)[2:4])


class User(Visitor):
    """Invited, with a password set, and signed in."""

    def __init__(self, api, role="planner", *plants, **fields):
        super().__init__(api, None)
        self.made = invite(api, role, *plants, **fields)
        self.id, self.email, self.url = self.made["id"], self.made["email"], f"/api/v1/users/{self.made['id']}"
        page = self.send(self.open(path_of(self.made["invitation"])).form("password"), twice("password", PASSWORD))
        assert "Sign out" in page.text

    def own_token(self, role=None):
        form = self.open("/me").form("/me/tokens")
        page = self.send(form, {"name": "Script", "role": role or self.made["role"]})
        return bearer(page.html.split('class="secret">')[1].split("<")[0])

    @property
    def is_signed_in(self):
        return "/sign-in" not in self.open("/plants").url


def twice(name, password):
    return {name: password, "repeated_password": password}


def sign_in(api, email, password=PASSWORD, *, client=None):
    """Give the answer, and the visitor that got it."""
    visitor = Visitor(api, None)
    visitor.client = client or visitor.client
    return visitor.send(visitor.open("/sign-in").form("token"), {"email": email, "password": password}), visitor
