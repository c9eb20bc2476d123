import re

from jsonschema import Draft202012Validator
from playwright.sync_api import expect

from tests.support.api import failure, ok
from tests.support.browser import watched
from tests.support.processes import VITALFEW, free_port, running
from tests.support.studies import example_study
from tests.support.users import invite

TRIED_ELSEWHERE = r"/v1/plants$|/studies/|/me/|/connections|/webhooks"


def test_every_route_has_a_description_and_examples_that_fit_their_schemas(api):
    document = ok(api.get("/openapi.json"))
    for path, methods in document["paths"].items():
        for method, operation in methods.items():
            assert operation["description"], (method, path)
            successes = [answer for status, answer in operation["responses"].items() if status in ("200", "201")]
            assert successes or "204" in operation["responses"]
            for body in (*successes, *filter(None, [operation.get("requestBody")])):
                assert any(content.get("example") for content in body["content"].values()), (method, path)
                if content := body["content"].get("application/json"):
                    Draft202012Validator(content["schema"] | {"components": document["components"]}).validate(
                        content["example"]
                    )


def fields_in(part, place):
    """Every property with its place, in named schemas and in those that a route spells out."""
    if isinstance(part, list):
        part = dict(enumerate(part))
    if isinstance(part, dict):
        yield from ((f"{place}.{name}", field) for name, field in part.get("properties", {}).items())
        for key in part.keys() - {"example", "examples"}:
            yield from fields_in(part[key], f"{place}/{key}")


def test_every_field_has_a_description(api):
    fields = dict(fields_in(ok(api.get("/openapi.json")), "#"))
    assert "#/components/schemas/PolicyIn.pf_interval_hours" in fields
    assert any(place.endswith("multipart/form-data/schema.file") for place in fields)
    assert sorted(place for place, field in fields.items() if not field.get("description")) == []


def test_every_parameter_has_a_description(api):
    parameters = {
        (method, path, parameter["name"]): parameter
        for path, methods in ok(api.get("/openapi.json"))["paths"].items()
        for method, operation in methods.items()
        for parameter in operation.get("parameters", ())
    }
    assert {parameter["in"] for parameter in parameters.values()} == {"path", "query", "header"}
    assert [place for place, parameter in parameters.items() if not parameter.get("description")] == []


def test_the_examples_of_requests_are_accepted(api, shop):
    analysis = ok(shop.post("/analyses", {"kind": "fault_tree", "asset": "U1"}))["id"]
    shop.send("failures", failure("U1", description="hydraulic hose burst"))
    ok(shop.post("/coding/apply", None))
    user = invite(api)["id"]
    for path, methods in ok(api.get("/openapi.json"))["paths"].items():
        for method, operation in methods.items():
            for media_type, content in operation.get("requestBody", {}).get("content", {}).items():
                if "example" in content and not re.search(TRIED_ELSEWHERE, path):
                    url = path.format(
                        plant=shop.code,
                        asset_id=shop.asset("U10")["id"],
                        name="example",
                        analysis_id=analysis,
                        user_id=user,
                    )
                    sent = content["example"]
                    # Other tests have made a user with the example's address.
                    sent = sent | {"email": f"{shop.code}@example.org"} if path == "/api/v1/users" else sent
                    body = {"json" if media_type == "application/json" else "content": sent}
                    ok(api.request(method, url, headers={"If-Match": "*"}, **body))


def test_a_read_that_can_conflict_says_so(api, plant):
    answer = example_study(plant).get("/actions/10/effect")
    path = "/api/v1/plants/{plant}/studies/{study_id}/actions/{record_id}/effect"
    documented = ok(api.get("/openapi.json"))["paths"][path]["get"]["responses"][str(answer.status_code)]
    assert (answer.status_code, list(documented["content"])) == (409, [answer.headers["content-type"]])


def test_the_demos_link_signs_in_to_docs_that_need_no_other_host(browser, tmp_path):
    port = free_port()
    with (
        running([VITALFEW, "demo", "--port", str(port)], port=port, folder=tmp_path, may_fork=True) as demo,
        watched(browser, port) as page,
    ):
        page.goto(re.search(r"http\S+/docs#token=\S+", demo.output.read_text(encoding="utf-8"))[0])
        route = page.locator("#operations-Ranking-read_ranking")
        route.locator(".opblock-summary-control").click()
        route.get_by_role("button", name="Execute").click()
        expect(route.locator(".live-responses-table")).to_contain_text('"rpn": 96', timeout=30_000)
        assert "token" not in page.url
