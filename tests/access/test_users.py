from datetime import timedelta

import pytest
from fastapi.testclient import TestClient
from sqlalchemy import text

from app.access import attempts, users
from app.access.single_sign_on import rights_of
from app.core.settings import GroupRights
from tests.support.api import Plant, as_role, bearer, ok, pick, refused
from tests.support.pages import Visitor
from tests.support.studies import Study, example_study
from tests.support.users import PASSWORD, User, invite, path_of, sign_in, twice


def test_an_invitation_works_once_and_no_secret_is_stored(api):
    made, visitor = invite(api), Visitor(api, None)
    form = visitor.open(path_of(made["invitation"])).form("password")
    for wrong in (twice("password", "too short"), twice("password", made["email"]), {"password": PASSWORD}):
        page = visitor.send(form, wrong)
        assert (page.status, wrong["password"].strip() in page.html) == (422, False)
    assert "The planner" in visitor.send(form, twice("password", PASSWORD)).text
    assert visitor.send(form, twice("password", "another long password")).status == 404
    assert [sign_in(api, made["email"].upper(), each)[0].status for each in (PASSWORD, PASSWORD.strip())] == [200, 401]
    with api.app.state.database.reading() as session:
        stored = str([session.execute(text(f"SELECT * FROM {table}")).all() for table in ("account", "change")])
    assert "$argon2id$" in stored
    assert not any(secret in stored for secret in ("four words", made["invitation"].split("=")[1]))
    assert "argon2" not in api.get("/api/v1/users/changes").text + api.get("/api/v1/users").text


def test_an_invitation_expires(api, monkeypatch):
    link, later = path_of(invite(api)["invitation"]), users.now() + timedelta(days=7, minutes=1)
    monkeypatch.setattr(users, "now", lambda: later)
    assert "expired" in Visitor(api, None).open(link).text


def test_an_address_is_one_users_and_must_be_an_address(api):
    email = invite(api)["email"]
    refused(api.post("/api/v1/users", json={"email": email.upper(), "name": "Twin", "role": "viewer"}), 409)
    for wrong in ("nobody", "a@b\r\nBcc: c@d", "a@b, c@d"):
        refused(api.post("/api/v1/users", json={"email": wrong, "name": "N", "role": "viewer"}))


def test_disabling_ends_sessions_and_tokens_for_good(api, plant):
    user = User(api)
    token = user.own_token()
    # A cached answer must not outlast them either.
    assert [api.get(f"{plant.url}/ranking", headers=token).status_code, user.open(f"/plants/{plant.code}").status] == [
        200
    ] * 2
    ok(api.patch(user.url, json={"disabled": True}))
    refused(api.get(f"{plant.url}/ranking", headers=token), 401)
    assert "/sign-in" in user.open(f"/plants/{plant.code}").url
    assert sign_in(api, user.email)[0].status == 401
    ok(api.patch(user.url, json={"disabled": False}))
    refused(api.get("/api/v1/me", headers=token), 401)
    assert (user.is_signed_in, sign_in(api, user.email)[0].status) == (False, 200)


def test_a_personal_token_never_has_more_than_its_user_or_its_maker(api, plant):
    user = User(api, "planner")
    token = user.own_token()
    refused(api.post("/api/v1/me/tokens", json={"name": "More", "role": "admin"}, headers=token), 403)
    narrow = {"name": "Narrow", "role": "viewer", "plants": [plant.code]}
    narrow = bearer(ok(api.post("/api/v1/me/tokens", json=narrow, headers=token))["token"])
    wide = ok(api.post("/api/v1/me/tokens", json={"name": "Wide", "role": "viewer"}, headers=narrow))
    assert wide["plants"] == [plant.code]
    ok(api.patch(user.url, json={"role": "viewer", "plants": ["elsewhere"]}))
    assert pick([ok(api.get("/api/v1/me", headers=each)) for each in (token, narrow)], "name", "role", "plants") == [
        ("The planner", "viewer", ["elsewhere"]),
        ("The planner", "viewer", []),
    ]
    refused(api.get(plant.url, headers=narrow), 403)
    refused(api.delete(f"/api/v1/me/tokens/{wide['id']}", headers=as_role(api, "viewer")), 404)
    refused(api.post("/api/v1/me/tokens", json={"name": "N", "role": "viewer"}), 409)


def test_a_password_is_changed_and_reset(api):
    user, new = User(api), "quite another password"
    other = sign_in(api, user.email)[1]
    form = user.open("/me").form("new_password")
    assert user.send(form, {"password": "wrong"} | twice("new_password", new)).status == 422
    user.send(form, {"password": PASSWORD} | twice("new_password", new))
    assert (user.is_signed_in, "/sign-in" in other.open("/plants").url) == (True, True)
    assert [sign_in(api, user.email, each)[0].status for each in (PASSWORD, new)] == [401, 200]

    first, second = (ok(api.post(f"{user.url}/invitation"))["invitation"] for _ in range(2))
    assert (user.is_signed_in, sign_in(api, user.email, new)[0].status) == (False, 401)
    assert [user.open(path_of(link)).status for link in (first, second)] == [404, 200]
    log = ok(api.get("/api/v1/users/changes", params={"entity_id": user.id}))["items"]
    assert [each["after"].get("password") for each in log] == ["reset", "reset", "changed", "set", None]


def test_an_admin_of_some_plants_manages_only_their_users(api, plant):
    admin, everywhere, local = User(api, "admin", plant.code), invite(api), invite(api, "viewer", plant.code)
    token = admin.own_token()
    refused(
        api.post("/api/v1/users", json={"email": "all@example.org", "name": "A", "role": "admin"}, headers=token), 403
    )
    refused(api.post(f"/api/v1/users/{everywhere['id']}/invitation", headers=token), 404)
    for url in (admin.url, f"/api/v1/users/{local['id']}"):
        refused(api.patch(url, json={"plants": None}, headers=token), 403)
    refused(api.patch(admin.url, json={"disabled": True}, headers=token), 409)
    assert pick(ok(api.get("/api/v1/users", headers=token))["items"], "id") == [admin.id, local["id"]]
    ok(plant.patch(code=f"{plant.code}-new"))
    assert ok(api.get(admin.url))["plants"] == [f"{plant.code}-new"]


def test_one_persons_typos_lock_out_nobody_else(api, monkeypatch):
    clumsy, other, clock = User(api), User(api), [attempts.now_ms()]
    monkeypatch.setattr(attempts, "now_ms", lambda: clock[0])

    def status(user, password, address="192.0.2.7"):
        return sign_in(api, user.email, password, client=TestClient(api.app, client=(address, 1)))[0].status

    assert [status(clumsy, "wrong") for _ in range(6)] == [401] * 5 + [429]
    assert [status(other, PASSWORD), status(clumsy, PASSWORD, "192.0.2.8")] == [200, 429]
    clock[0] += 2000
    assert [status(clumsy, PASSWORD), status(clumsy, "wrong"), status(clumsy, "wrong")] == [200, 401, 401]


def test_many_accounts_tried_from_one_address_are_slowed(api, monkeypatch):
    monkeypatch.setattr(attempts, "of_passwords_from", lambda address: attempts.Count("one address", 3, "from here"))
    assert [sign_in(api, f"nobody{n}@example.org")[0].status for n in range(4)] == [401, 401, 401, 429]


def test_work_bears_the_persons_name_and_an_author_cannot_approve_where_the_plant_says_so(api, plant):
    author, submitter, reviewer = (User(api, name=name) for name in ("Author", "Submitter", "Reviewer"))
    tokens, study = {user: user.own_token() for user in (author, submitter, reviewer)}, example_study(plant)

    def step(user, name):
        return api.post(f"{study.url}/{name}", headers=tokens[user])

    ok(api.post(f"{plant.url}/assessments", json=[{"asset": "Compressor", "health": 0}], headers=tokens[author]))
    assert pick(plant.items("/assessments"), "assessed_by") == ["Author"]
    assert pick(plant.items("/changes", limit=1), "by", "user_id") == [("Author", author.id)]
    ok(plant.patch(separate_approver=True))
    author.send(author.open(study.url.removeprefix("/api/v1")).form(".mode"), {"row.1.mode": "Sticks"})
    for user, name in ((submitter, "submit"), (reviewer, "return"), (submitter, "submit")):
        ok(step(user, name))
    assert [step(user, "approve").status_code for user in (author, submitter)] == [403, 403]
    refused(study.post("/approve"), 403)
    assert "another planner" in author.open(f"{study.url.removeprefix('/api/v1')}/review").text
    ok(step(reviewer, "approve"))

    # The next revision has authors of its own, and opening it makes nobody one.
    for user, name in (
        (author, "revise"),
        (reviewer, "submit"),
        (author, "approve"),
        (author, "revise"),
        (author, "submit"),
    ):
        ok(step(user, name))
    ok(plant.patch(separate_approver=False))
    ok(step(author, "approve"))
    assert pick(study.items("/revisions"), "approved_by") == ["Reviewer", "Author", "Author"]


def test_an_owner_sees_their_own_work(api, plant):
    owner, stranger = User(api, "viewer", plant.code, name="Greaser"), invite(api, "planner", "elsewhere")
    study, token = Study.open(plant), owner.own_token()
    study.add("actions", name="By id", owner_id=owner.id)
    late = study.add("actions", name="By address", owner=owner.email.upper(), due_on="2020-01-01")
    study.add("actions", name="Done", owner="greaser", status="done", done_on="2020-01-01")
    study.add("actions", name="Another's", owner="A contractor")
    refused(study.post("/actions", {"name": "Out of reach", "owner_id": stranger["id"]}))
    assert pick(study.items("/actions"), "owner_id") == [owner.id] * 3 + [None]

    def own():
        return [
            (each["action"]["name"], each["is_overdue"])
            for each in ok(api.get("/api/v1/me/actions", headers=token))["items"]
        ]

    assert own() == [("By address", True), ("By id", False)]
    assert "By address" in owner.open("/me/actions").text
    ok(study.patch(f"/actions/{late}", owner="A contractor"))
    assert own() == [("By id", False)]
    # An id in a file may be that of someone else on this server.
    copy = Study.open(Plant.create(api))
    ok(copy.upload(study.get("/worksheet", form="full").content))
    assert pick(copy.items("/actions"), "owner_id") == [None] * 4


@pytest.mark.parametrize(
    ("groups", "role", "plants"),
    [(["all"], "viewer", None), (["all", "a", "b", "x"], "planner", ["a", "b"]), (["a", "admins"], "admin", None)],
)
def test_the_highest_role_never_spreads_to_another_groups_plants(groups, role, plants):
    mapping = {name: GroupRights(role="planner", plants=[name]) for name in "ab"}
    mapping |= {"all": GroupRights(role="viewer"), "admins": GroupRights(role="admin")}
    assert rights_of(groups, mapping) == GroupRights(role=role, plants=plants)
