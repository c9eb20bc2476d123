"""In a real browser, against a real provider on loopback."""

import json
from pathlib import Path
from types import SimpleNamespace

import pytest
from playwright.sync_api import expect

from tests.support.api import ok, pick
from tests.support.browser import follow, press
from tests.support.processes import VITALFEW, free_port, running
from tests.support.servers import listening, node_packages, program
from tests.support.users import invite

GROUPS = {"planners": {"role": "planner", "plants": ["north"]}, "staff": {"role": "viewer"}}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    packages, folder = node_packages("oidc-provider"), tmp_path_factory.mktemp("sign-on")
    port, provider_port, people = free_port(), free_port(), folder / "people.json"
    callback = f"http://127.0.0.1:{port}/sign-in/provider/callback"
    script = Path(__file__).parents[1] / "support" / "oidc_provider.mjs"
    settings = {
        "VITALFEW_OIDC_ISSUER": f"http://127.0.0.1:{provider_port}",
        "VITALFEW_OIDC_CLIENT_ID": "vitalfew",
        "VITALFEW_OIDC_CLIENT_SECRET": "a secret for tests",
        "VITALFEW_OIDC_GROUPS": json.dumps(GROUPS),
        "no_proxy": "127.0.0.1",
    }
    with (
        listening(
            [program("node"), script, packages, provider_port, callback, people], port=provider_port, log=folder / "log"
        ),
        running(
            [VITALFEW, "serve", "--port", str(port)], port=port, folder=folder, may_fork=True, **settings
        ) as server,
    ):
        ok(server.client.post("/api/v1/plants", json={"code": "north"}))
        yield SimpleNamespace(client=server.client, log=server.log, people=people, address=f"http://127.0.0.1:{port}")


@pytest.fixture
def sign_on(browser, site):
    """Signs in a person whom the provider describes by these claims, in a new browser."""
    contexts = []

    def sign_on(subject, *, start="/", **claims):
        about = {"name": "A planner", "email": f"{subject}@example.org", "email_verified": True, "groups": ["planners"]}
        site.people.write_text(json.dumps({subject: about | claims}))
        contexts.append(browser.new_context(base_url=site.address))
        page = contexts[-1].new_page()
        page.asked = []
        page.on("request", lambda request: page.asked.append(request.url))
        page.goto(start)
        follow(page, "Use your organisation's sign-on")
        page.get_by_label("Who").fill(subject)
        press(page, "Go on")
        assert all(address.startswith("http://127.0.0.1:") for address in page.asked)
        return page

    yield sign_on
    for context in contexts:
        context.close()


def users_named(site, email):
    return [user for user in ok(site.client.get("/api/v1/users"))["items"] if user["email"] == email]


def test_groups_give_the_role_and_plants_anew_at_each_sign_in(site, sign_on):
    first = sign_on("one", start="/plants/north/studies", groups=["staff", "planners", "other"])
    expect(first.locator("h1")).to_have_text("Studies")
    assert any("code_challenge_method=S256" in address for address in first.asked)
    fields = ("name", "role", "plants", "signs_in_with")
    assert pick(users_named(site, "one@example.org"), *fields) == [
        ("A planner", "planner", ["north"], "single_sign_on")
    ]
    sign_on("one", name="Now staff", groups=["staff"])
    assert pick(users_named(site, "one@example.org"), *fields) == [("Now staff", "viewer", None, "single_sign_on")]

    expect(sign_on("one", groups=[]).locator("main")).to_contain_text("in no group")
    first.goto("/plants")
    assert "/sign-in" in first.url


def test_someone_with_no_mapped_group_gets_nothing(site, sign_on):
    page = sign_on("two", groups=["other"])
    expect(page.locator("main")).to_contain_text("in no group")
    page.goto("/plants")
    assert ("/sign-in" in page.url, users_named(site, "two@example.org")) == (True, [])


def test_only_a_verified_address_joins_a_user_and_only_once(site, sign_on):
    made = invite(site.client, "admin")
    for mark in (False, None, "yes"):
        expect(sign_on("three", email=made["email"], email_verified=mark).locator("main")).to_contain_text(
            "not verified"
        )
    assert pick(users_named(site, made["email"]), "role", "signs_in_with") == [("admin", "invitation")]
    expect(sign_on("four", email=made["email"]).get_by_role("button", name="Sign out")).to_be_visible()
    assert pick(users_named(site, made["email"]), "id", "role") == [(made["id"], "planner")]
    assert site.client.get(made["invitation"]).status_code == 404
    expect(sign_on("five", email=made["email"]).locator("main")).to_contain_text("Someone else")
    ok(site.client.patch(f"/api/v1/users/{made['id']}", json={"disabled": True}))
    expect(sign_on("four", email=made["email"]).locator("main")).to_contain_text("disabled")


def test_the_providers_answer_counts_once_and_only_in_the_browser_that_asked(site, sign_on):
    page = sign_on("six")
    [answer] = [address for address in page.asked if "/callback" in address]
    assert site.client.get(answer).status_code == 403
    state = answer.split("state=")[1].split("&")[0]
    again = site.client.get(answer, headers={"Cookie": f"vitalfew_sign_on={state}%20nonce%20{'v' * 48}%20%2F"})
    assert (again.status_code, "did not confirm" in again.text) == (403, True)
    assert "a secret for tests" not in site.log.read_text()
