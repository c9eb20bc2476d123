"""No input gets a 500: awkward values go into every field and parameter that the OpenAPI document names."""

import json
import re

import pytest

from app.fmeca.records import KINDS
from app.fmeca.revisions import STEPS
from tests.support.analyses import example_analyses
from tests.support.api import ok, places, refused
from tests.support.studies import example_study
from tests.support.users import invite

AWKWARD_JSON = [
    *(
        "null",
        "true",
        "-1",
        "0.5",
        "1e999999",
        "1e-999999",
        "NaN",
        "-Infinity",
        "9" * 30,
        "[]",
        "[[]]",
        "{}",
        '{"a":1}',
    ),
    *('""', '"\\u0000"', '"\\ud800"', '"NaN"', '"1e999999999"', '"0001-01-01T00:00+14:00"', '"9999-12-31"'),
    json.dumps("ß" * 3000),
]
AWKWARD_TEXT = ["", " ", "\x00", "-1", "9" * 30, "0001-01-01", "9999-12-31", "%", "'", "ß" * 300]


def operations(api, plant):
    ids = {"asset_id": plant.asset("U1")["id"], "cycle_id": ok(plant.post("/cycles", {}))["id"], "plant": plant.code}
    ids["study_id"] = (study := example_study(plant)).id
    ids["user_id"] = invite(api)["id"]
    ids["analysis_id"] = example_analyses(study)[0].id
    for path, methods in ok(api.get("/openapi.json"))["paths"].items():
        url = re.sub(r"{(\w+)}", lambda match: str(ids.get(match[1], 999999)), path)
        if "{record_id}" in path:
            url = url.replace("999999", str(list(KINDS).index(path.split("/")[7]) + 1))
        for method, operation in methods.items():
            yield method, path, url, operation


def fields_of(schema, example, schemas):
    schema = schema.get("items", schema)
    schema = schemas[schema["$ref"].rpartition("/")[2]] if "$ref" in schema else schema
    if "properties" not in schema:
        return list(example)
    nested = [f"method.{name}" for name in schemas["Method-Input"]["properties"] if "method" in schema["properties"]]
    return [*schema["properties"], *nested]


def test_awkward_values_in_every_body_field(api, shop):
    schemas, tried = ok(api.get("/openapi.json"))["components"]["schemas"], 0
    for method, path, url, operation in operations(api, shop):
        body = operation.get("requestBody", {}).get("content", {}).get("application/json")
        for field in fields_of(body["schema"], body["example"], schemas) if body else ():
            if (path, field) == ("/api/v1/plants/{plant}", "code") or path.rpartition("/")[2] in STEPS:
                continue  # These would rename the plant, or lock the study, under the other requests.
            outer, _, inner = field.partition(".")
            change = {outer: {inner: "VALUE"} if inner else "VALUE"}
            example = body["example"]
            template = json.dumps([example[0] | change] if isinstance(example, list) else example | change)
            # A record is changed by the model that adds it, so a sample is enough there.
            for value in AWKWARD_JSON[:: 7 if "{record_id}" in path else 1]:
                answer = api.request(method, url, content=template.replace('"VALUE"', value), headers={"If-Match": "*"})
                assert answer.status_code in (200, 201, 409, 422, *[404] * ("/999999" in url)), (
                    method,
                    path,
                    field,
                    value,
                    answer.text,
                )
                tried += 1
    assert tried > 1000


def test_awkward_values_in_every_parameter(api, shop):
    for method, path, url, operation in operations(api, shop):
        for parameter in operation.get("parameters", ()):
            for value in AWKWARD_TEXT if parameter["in"] != "header" else ():
                if parameter["in"] == "query":
                    answer = api.request(method, url, params={parameter["name"]: value})
                else:
                    segments = url.split("/")
                    segments[path.split("/").index(f"{{{parameter['name']}}}")] = "%" + "%".join(
                        f"{byte:02X}" for byte in value.encode() or b" "
                    )
                    answer = api.request(method, "/".join(segments))
                assert answer.status_code < 500, (method, path, parameter["name"], value, answer.text)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"[{", "line 1, column 3"),
        (b'["\xff"]', "UTF-8"),
        (b"[" * 100_000, "nested too deeply"),
        (b"[" + b"9" * 5000 + b"]", "too long"),
        (b'[{"code": "a", "code": "b"}]', "twice"),
        (b'{"code": "a"}', "JSON array"),
        (b"", "required"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_body_that_is_no_batch(plant, content, words):
    assert words in refused(plant.client.post(f"{plant.url}/assets", content=content))["detail"]


def test_a_body_sent_as_a_form_is_told_its_content_type(plant):
    assert "Content-Type" in refused(plant.client.post(f"{plant.url}/assets", data={"code": "a"}))["detail"]


def test_no_parameter_is_passed_over(plant):
    assert places(refused(plant.client.patch(f"{plant.url}?dry_run=true", json={}))) == [(None, "dry_run")]
    assert places(refused(plant.client.get(f"{plant.url}/ranking?band=critical&band=moderate"))) == [(None, "band")]


def test_a_body_over_the_limit(plant, monkeypatch):
    monkeypatch.setattr(plant.client.app.state.settings, "max_body_mb", 1)
    for content in (b" " * (2**20 + 1), iter([b" " * 2**20, b" "])):
        assert (
            "VITALFEW_MAX_BODY_MB" in refused(plant.client.post(f"{plant.url}/imports", content=content), 413)["detail"]
        )


def test_an_unknown_route(api):
    assert "/docs" in refused(api.get("/api/v1/nothing"), 404)["detail"]
