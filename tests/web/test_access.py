import re

import pytest
from fastapi.testclient import TestClient

from app.access import attempts, sessions
from app.web.pages import sign_in
from app.web.site import PAGES
from tests.support.api import ok
from tests.support.pages import Visitor
from tests.support.users import User

ROLES = ["viewer", "integrator", "planner", "admin"]
# Any other form needs a planner, and any other page a viewer.
LEAST_ROLE = {
    "integrator": r"POST /plants/P/(assets(/N)?|imports/.*)|GET /plants/P/imports/new/.*",
    "planner": r"GET /plants/P/(coding/preview|cycles/N/write-back)",
    "admin": r"POST /plants(/P/settings)?|\w+ /(tokens|users|plants/P/(connections|webhooks)).*",
    "viewer": r"POST /me/.*",
}


def routes(plant):
    for route in (route for module in PAGES for route in module.router.routes if module is not sign_in):
        [method], shape = route.methods, re.sub(r"{\w+}", "N", route.path.replace("{plant}", "P"))
        least = next((role for role, pattern in LEAST_ROLE.items() if re.fullmatch(pattern, f"{method} {shape}")), None)
        url = re.sub(r"{\w+}", "999999", route.path.replace("{plant}", plant.code))
        yield method, url, least or ("viewer" if method == "GET" else "planner")


def ask(visitor, method, url, **headers):
    data = {"form_token": visitor.client.cookies["vitalfew_form"]} if method == "POST" else None
    return visitor.client.request(method, url, data=data, headers=headers, follow_redirects=False)


@pytest.mark.parametrize("kind", [Visitor, User])
def test_every_page_as_a_stranger_a_disabled_user_each_role_and_someone_of_another_plant(api, plant, kind):
    stranger, disabled, outsider = Visitor(api, None), User(api, "admin"), kind(api, "admin", "elsewhere")
    stranger.open("/sign-in")
    ok(api.patch(disabled.url, json={"disabled": True}))
    visitors = {role: kind(api, role) for role in ROLES}
    for method, url, least in routes(plant):
        for shut_out in (stranger, disabled):
            answer = ask(shut_out, method, url, Authorization=api.headers["Authorization"])
            assert answer.status_code == 401 if method == "POST" else answer.headers["location"].startswith("/sign-in")
        for role, visitor in visitors.items():
            answer = ask(visitor, method, url)
            assert (answer.status_code == 403) == (ROLES.index(role) < ROLES.index(least)), (method, url, role)
            assert answer.status_code < 500, (method, url)
            assert "script-src 'self';" in answer.headers["content-security-policy"]
        if plant.code in url:
            assert ask(outsider, method, url).status_code == 403, (method, url)
    assert plant.code not in outsider.open("/plants").html + outsider.open("/tokens").html


def test_a_viewer_is_offered_no_form_and_can_send_none(api, admin, busy_shop):
    viewer, before = Visitor(api, "viewer"), busy_shop.items("/changes", limit=1)
    seen = viewer.crawl(busy_shop.pages)
    assert len(seen) > 40
    assert {page.status for page in seen} == {200}
    assert {
        form["action"] for page in seen for form in page.forms if form["method"] == "post" and len(form["fields"]) > 1
    } == set()
    forms = [form for page in admin.crawl(busy_shop.pages) for form in page.forms if form["method"] == "post"]
    for form in (form for form in forms if form["action"] != "/sign-out"):
        assert viewer.send(form, {"form_token": viewer.client.cookies["vitalfew_form"]}).status == 403, form["action"]
    assert busy_shop.items("/changes", limit=1) == before


def test_no_form_is_taken_from_another_site(admin, plant):
    for method, url, _ in [*routes(plant), ("POST", "/sign-in", None), ("POST", "/sign-out", None)]:
        if method == "POST":
            assert admin.client.post(url, data={"form_token": "guess"}).status_code == 403, url
            assert admin.client.post(url).status_code == 403, url
            for header in ({"Sec-Fetch-Site": "same-site"}, {"Origin": "http://testserver:81"}, {"Origin": "null"}):
                assert ask(admin, method, url, **header).status_code == 403, url
    assert ask(admin, "POST", f"/plants/{plant.code}/cycles", Origin="http://testserver").status_code == 303


def test_the_api_takes_no_cookie(admin):
    assert admin.client.get("/api/v1/plants").status_code == 401


@pytest.mark.parametrize("scheme", ["http", "https"])
def test_the_session_cookie(api, admin, scheme):
    visitor = Visitor(api, None)
    visitor.client = TestClient(api.app, base_url=f"{scheme}://testserver")
    form = visitor.open("/sign-in").form("token")
    answer = visitor.client.post(
        form["action"], data=form["fields"] | {"token": admin.token["token"]}, follow_redirects=False
    )
    cookie = answer.headers["set-cookie"]
    assert {"HttpOnly", "SameSite=lax"} <= set(cookie.split("; "))
    assert ("Secure" in cookie) == (scheme == "https")
    assert admin.token["token"] not in cookie


def test_a_session_ends_with_its_token_its_time_or_signing_out(api, monkeypatch):
    revoked, left, late = (Visitor(api) for _ in range(3))
    ok(api.delete(f"/api/v1/tokens/{revoked.token['id']}"))
    copied = left.client.cookies["vitalfew_session"]
    left.send(left.open("/plants").form("/sign-out"))
    left.client.cookies.set("vitalfew_session", copied)
    assert ["/sign-in" in each.open("/plants").url for each in (revoked, left, late)] == [True, True, False]
    later = sessions.now_ms() + 12 * 3_600_000
    monkeypatch.setattr(sessions, "now_ms", lambda: later)
    assert "/sign-in" in late.open("/plants").url


@pytest.mark.parametrize(
    ("wanted", "reached"), [("/tokens?page=1", "/tokens?page=1"), ("//other", "/"), ("/\\other", "/"), ("other:", "/")]
)
def test_signing_in_leads_back_but_never_away(api, admin, wanted, reached):
    visitor = Visitor(api, None)
    form = visitor.open("/sign-in", next=wanted).form("token")
    answer = visitor.client.post(
        form["action"], data=form["fields"] | {"token": admin.token["token"]}, follow_redirects=False
    )
    assert answer.headers["location"] == reached


def test_failed_sign_ins_are_slowed(api, admin, monkeypatch):
    visitor, clock = Visitor(api, None), [attempts.now_ms()]
    visitor.client = TestClient(api.app, client=("192.0.2.1", 1))
    monkeypatch.setattr(attempts, "now_ms", lambda: clock[0])
    form = visitor.open("/sign-in").form("token")

    def attempt(token="vf_wrong"):
        answer = visitor.client.post(form["action"], data=form["fields"] | {"token": token})
        assert token not in answer.text
        return answer.status_code, answer.headers.get("retry-after")

    assert [attempt() for _ in range(6)] == [(401, None)] * 5 + [(429, "2")]
    clock[0] += 2000
    assert [attempt(), attempt(admin.token["token"])] == [(401, None), (429, "4")]
    Visitor(api)
    clock[0] += 4000
    assert attempt(admin.token["token"]) == (200, None)
