import re

import pytest
from sqlalchemy import text

from app.fmeca.records import KINDS
from app.fmeca.revisions import STEPS
from tests.support.analyses import example_analyses
from tests.support.api import Plant, as_role, bearer, make_token, ok, pick, refused
from tests.support.studies import example_study
from tests.support.users import User

ROLES = ["viewer", "integrator", "planner", "admin"]
PLANT = "/api/v1/plants/{plant}"
STUDY = f"{PLANT}/studies/{{study_id}}"
CALCULATIONS = (
    "functional-safety",
    "testability",
    "confidence-tree",
    "fault-tree",
    "weibull",
    "trend",
    "replacement-age",
)
# Any other read needs a viewer. A new route that writes fails the test until it is listed here.
LEAST_ROLE = {
    "viewer": [f"post /api/v1/calculations/{name}" for name in CALCULATIONS]
    + ["post /api/v1/me/password", "post /api/v1/me/tokens", "delete /api/v1/me/tokens/{token_id}"]
    + ["put /api/v1/me/digest"],
    "integrator": [
        *(f"post {PLANT}/{kind}" for kind in ("assets", "failures", "statistics", "imports")),
        f"patch {PLANT}/assets/{{asset_id}}",
        f"delete {PLANT}/statistics/{{statistic_id}}",
        f"delete {PLANT}/imports/{{import_id}}",
        f"put {PLANT}/profiles/{{name}}",
        f"delete {PLANT}/profiles/{{name}}",
    ],
    "planner": [
        *(f"post {PLANT}/{kind}" for kind in ("assessments", "cycles", "safety-reviews", "downtime-costs")),
        f"delete {PLANT}/assets/{{asset_id}}",
        *(f"{method} {PLANT}/connections/{{name}}/write-back" for method in ("get", "post")),
        *(f"post {PLANT}/{path}" for path in ("studies", "studies/open-critical", "classifiers", "failure-codes")),
        *(f"post {PLANT}/analyses", f"put {PLANT}/analyses/{{analysis_id}}/file"),
        *(f"{method} {PLANT}/analyses/{{analysis_id}}" for method in ("patch", "delete")),
        f"delete {PLANT}/classifiers/{{entry_id}}",
        *(f"post {PLANT}/coding/{path}" for path in ("answers", "corrections", "apply", "renames", "audit")),
        *(f"delete {PLANT}/coding", f"delete {PLANT}/coding/answers/{{answer_id}}"),
        *(f"{method} {STUDY}" for method in ("patch", "delete")),
        *(
            f"post {STUDY}/{path}"
            for path in (*KINDS, *STEPS, "refresh", "imports", "suggestions/accept", "rcm/accept")
        ),
        *(f"{method} {STUDY}/{kind}/{{record_id}}" for kind in KINDS for method in ("patch", "delete")),
    ],
    "admin": [
        "post /api/v1/plants",
        f"patch {PLANT}",
        *(f"{method} {PLANT}/{path}" for method in ("post", "get") for path in ("connections", "webhooks")),
        *(f"{method} {PLANT}/connections/{{name}}" for method in ("get", "patch", "delete")),
        *(f"post {PLANT}/connections/{{name}}/run", f"get {PLANT}/connections/{{name}}/runs"),
        *(f"{method} {PLANT}/webhooks/{{webhook_id}}" for method in ("patch", "delete")),
        f"get {PLANT}/webhooks/{{webhook_id}}/deliveries",
        f"post {PLANT}/webhooks/{{webhook_id}}/deliveries/{{delivery_id}}/resend",
        *(f"{method} /api/v1/users" for method in ("post", "get")),
        *(f"{method} /api/v1/users/{{user_id}}" for method in ("get", "patch")),
        *("get /api/v1/users/changes", "post /api/v1/users/{user_id}/invitation"),
        "post /api/v1/tokens",
        "get /api/v1/tokens",
        "get /api/v1/tokens/changes",
        "delete /api/v1/tokens/{token_id}",
    ],
}


@pytest.mark.parametrize("is_personal", [False, True])
def test_every_route_with_no_token_each_role_and_another_plants_token(api, plant, is_personal):
    least = {route: role for role, routes in LEAST_ROLE.items() for route in routes}
    holder = (
        (lambda *rights: User(api, *rights).own_token()) if is_personal else (lambda *rights: as_role(api, *rights))
    )
    tokens, outsider, disabled = (
        {role: holder(role) for role in ROLES},
        holder("admin", "elsewhere"),
        User(api, "admin"),
    )
    ended = disabled.own_token()["Authorization"]
    ok(api.patch(disabled.url, json={"disabled": True}))
    paths = ok(api.get("/openapi.json"))["paths"]
    routes = [(method, path) for path in paths for method in paths[path] if path.startswith("/api/")]
    assert least.keys() < {f"{method} {path}" for method, path in routes}
    for method, path in routes:
        url = re.sub(r"{\w+}", "999999", path.replace("{plant}", plant.code))
        needed = least.get(f"{method} {path}", "viewer" if method == "get" else None)
        for header in ("", "Bearer vf_wrong", "Basic abc", ended):
            refused(api.request(method, url, headers={"Authorization": header}, content="{not json"), 401)
        for role, headers in tokens.items():
            status = api.request(method, url, headers=headers).status_code
            assert (status == 403) == (ROLES.index(role) < ROLES.index(needed)), (method, path, role, status)
            assert status < 500
        if "{plant}" in path:
            refused(api.request(method, url, headers=outsider), 403)


@pytest.mark.parametrize("path", ["/healthz", "/readyz", "/openapi.json", "/docs"])
def test_open_routes(api, path):
    assert api.get(path, headers={"Authorization": ""}).status_code == 200


def test_a_token_is_stored_hashed_and_can_be_revoked(api):
    made = ok(make_token(api, "viewer"))
    with api.app.state.database.reading() as session:
        stored = [session.execute(text(f"SELECT * FROM {table}")).all() for table in ("token", "change")]
    assert made["token"][3:] not in str([tuple(row) for rows in stored for row in rows])
    ok(api.get("/api/v1/plants", headers=bearer(made["token"])))
    ok(api.delete(f"/api/v1/tokens/{made['id']}"))
    refused(api.get("/api/v1/plants", headers=bearer(made["token"])), 401)
    changes = ok(api.get("/api/v1/tokens/changes", params={"entity_id": made["id"]}))["items"]
    assert pick(changes, "action") == ["updated", "created"]


def test_an_admin_of_one_plant_cannot_reach_past_it(api, plant):
    limited = as_role(api, "admin", plant.code.upper())
    assert pick(ok(api.get("/api/v1/plants", headers=limited))["items"], "code") == [plant.code]
    refused(make_token(api, "viewer", headers=limited), 403)
    refused(make_token(api, "viewer", plant.code, "elsewhere", headers=limited), 403)
    refused(api.post("/api/v1/plants", json={"code": "elsewhere"}, headers=limited), 403)
    refused(api.patch(plant.url, json={"code": "elsewhere"}, headers=limited), 403)
    refused(api.get("/api/v1/tokens/changes", headers=limited), 403)
    refused(api.delete("/api/v1/tokens/1", headers=limited), 404)
    ok(make_token(api, "viewer", plant.code, headers=limited))
    assert pick(ok(api.get("/api/v1/tokens", headers=limited))["items"], "role") == ["admin", "viewer"]


def test_a_limit_follows_its_plant_through_a_change_of_code(api, plant):
    limited = as_role(api, "viewer", plant.code)
    ok(plant.patch(code=f"{plant.code}-renamed"))
    ok(Plant.create(api).patch(code=plant.code))
    ok(api.get(f"{plant.url}-renamed", headers=limited))
    refused(api.get(plant.url, headers=limited), 403)


def test_no_route_reaches_another_plants_ids(api, plant, shop):
    study = example_study(shop)
    ids = {
        "asset_id": shop.asset("U10")["id"],
        "cycle_id": ok(shop.post("/cycles", {}))["id"],
        "import_id": ok(shop.upload("asset,date\nU1,2017-01-01\n", {}))["id"],
        "job_id": ok(shop.upload("asset,date\n", job=True, dry_run=True))["id"],
        "statistic_id": shop.items("/statistics")[0]["id"],
        "study_id": study.id,
        "analysis_id": example_analyses(study)[0].id,
        "name": "test",
    }
    shop.send("classifiers", {"type": "cause", "name": "Ours"})
    ids["entry_id"] = max(each["id"] or 0 for each in shop.items("/classifiers", type="cause", limit=1000))
    own, before, tried = as_role(api, "admin", plant.code) | {"If-Match": "*"}, shop.items("/changes", limit=1), 0
    for path, methods in ok(api.get("/openapi.json"))["paths"].items():
        names = set(re.findall(r"{(\w+)}", path))
        for method, operation in methods.items() if names & ids.keys() else ():
            content = operation.get("requestBody", {}).get("content", {})
            body = (
                {"json": content["application/json"]["example"]}
                if "application/json" in content
                else {"content": "mode\nx"}
            )
            query = {each["name"]: 1 for each in operation["parameters"] if each["in"] == "query" and each["required"]}
            if "{name}" not in path or method != "put":
                answer = api.request(
                    method, path.format(plant=plant.code, record_id=1, **ids), params=query, headers=own, **body
                )
                assert answer.status_code == 404, (method, path, answer.text)
                tried += 1
    assert tried > 80
    assert shop.items("/changes", limit=1) == before
