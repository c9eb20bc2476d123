"""Completes the OpenAPI document: errors as we really send them, what each id is, and an example for every body."""

import re
from typing import Any

from app.core.http.problems import PROBLEM_JSON
from app.core.problem import Problem

Json = dict[str, Any]

_ERRORS = {
    "401": "The token is missing, unknown or revoked.",
    "403": "The token's role or plants do not allow this.",
    "404": "What the path names does not exist.",
    "409": "This conflicts with what is stored.",
    "412": "It has changed since the version in If-Match.",
    "413": "The body is too large.",
    "422": "Bad input. `errors` names each bad row and field; nothing was stored.",
    "428": "If-Match is missing.",
    "502": "The other system could not be reached, or gave no usable answer.",
    "503": "The database is busy or away. Try again after `Retry-After` seconds.",
}
# These share one type, `PathId`, so only the name tells what each is.
_PATH_IDS = {
    "analysis_id": "The id of the safety analysis.",
    "answer_id": "The answer's id, as `/coding/answers` lists it.",
    "asset_id": "The asset's id, not its code. To find it, ask `/assets` for the `code`.",
    "cycle_id": "The id of the frozen cycle.",
    "delivery_id": "The delivery's id, as the webhook's `/deliveries` lists it.",
    "entry_id": "The id of one of the plant's own entries in the classifiers.",
    "import_id": "The import's id.",
    "record_id": "The record's id within its study.",
    "statistic_id": "The id of the statistics row.",
    "study_id": "The study's id.",
    "token_id": "The token's id, not its secret.",
    "user_id": "The user's id.",
    "webhook_id": "The webhook's id.",
}


def complete(document: Json, *, cached: str) -> Json:
    """`cached` is the pattern of the paths whose answers have an ETag."""
    schemas = document["components"]["schemas"]
    for unused in ("HTTPValidationError", "ValidationError"):
        schemas.pop(unused, None)
    problem = Problem.model_json_schema(ref_template="#/components/schemas/{model}", mode="serialization")
    schemas |= problem.pop("$defs") | {"Problem": problem}

    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            for parameter in operation.get("parameters", ()):
                _complete_parameter(parameter)
            for body in (operation.get("requestBody", {}), *operation["responses"].values()):
                content = body.get("content", {}).get("application/json")
                if content and "HTTPValidationError" not in str(content):
                    content.setdefault("example", _example(content["schema"], schemas))
            if "security" in operation:
                operation["responses"] |= _error_responses(
                    writes=method != "get",
                    conflicts=method != "get" or "409" in operation["responses"],
                    names_something="{" in path,
                    is_versioned=any(each["name"] == "if-match" for each in operation.get("parameters", ())),
                    calls_out="x-calls-another-system" in operation,
                )
        if re.fullmatch(cached, path):
            operations["get"]["responses"]["304"] = {"description": "It still has the ETag given in If-None-Match."}
    return document


def _complete_parameter(parameter: Json) -> None:
    if parameter["in"] == "path" and parameter["name"] in _PATH_IDS:
        parameter["description"] = _PATH_IDS[parameter["name"]]
    if "examples" in parameter["schema"]:
        # This is the one that the page fills its form from.
        parameter["example"] = parameter["schema"]["examples"][0]


def _error_responses(
    *, writes: bool, conflicts: bool, names_something: bool, is_versioned: bool, calls_out: bool
) -> Json:
    applies = {"404": names_something, "409": conflicts, "413": writes, "412": is_versioned, "428": is_versioned}
    applies["502"] = calls_out
    content = {PROBLEM_JSON: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    return {
        status: {"description": description, "content": content}
        for status, description in _ERRORS.items()
        if applies.get(status, True)
    }


def _example(schema: Json, schemas: Json) -> Any:
    """Put an example together from those of a schema's parts."""
    if "examples" in schema:
        return _with_nulls(schema["examples"][0], schema, schemas)
    if "$ref" in schema:
        return _example(_target(schema, schemas), schemas)
    if "properties" in schema:
        return {name: _example(part, schemas) for name, part in schema["properties"].items()}
    if "items" in schema:
        return [_example(schema["items"], schemas)]
    if "anyOf" in schema:
        return _example(schema["anyOf"][0], schemas)
    if "enum" in schema:
        return schema["enum"][0]
    return schema.get("default")


def _with_nulls(example: Any, schema: Json, schemas: Json) -> Any:
    """FastAPI strips nulls from examples, even from required fields."""
    if not isinstance(example, dict):
        return example
    schema = _target(schema.get("anyOf", [schema])[0], schemas)
    parts = schema.get("properties", {})
    filled = example | {name: None for name in schema.get("required", ()) if name not in example}
    return {name: _with_nulls(value, parts.get(name, {}), schemas) for name, value in filled.items()}


def _target(schema: Json, schemas: Json) -> Json:
    target: Json = schemas[schema["$ref"].rpartition("/")[2]] if "$ref" in schema else schema
    return target
