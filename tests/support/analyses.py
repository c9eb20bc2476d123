import pytest

from tests.support.api import ok
from tests.support.files import EXAMPLES, read_json

CALCULATIONS = EXAMPLES / "calculations"


def calculate(api, name, body, **query):
    sent = {"json": body} if isinstance(body, dict) else {"content": body}
    return api.post(f"/api/v1/calculations/{name}", params=query, **sent)


def example_request(name):
    return read_json(CALCULATIONS / f"{name}.json")["request"]


def assert_holds(actual, expected, tolerance):
    """The answer may have more keys than are expected."""
    if isinstance(expected, dict):
        for key, value in expected.items():
            assert_holds(actual[key], value, tolerance)
    else:
        assert actual == (expected if isinstance(expected, bool | str) else pytest.approx(expected, abs=tolerance))


def assert_example(api, name):
    example = read_json(CALCULATIONS / f"{name}.json")
    answer = ok(calculate(api, name, example["request"]))
    assert_holds(answer, example["expected"], example["absolute_tolerance"])
    return answer


def tree(gates, **events):
    """`gates` maps a name to its type and inputs, as in "or a b". An event is a probability, a state or its fields."""
    forms = {bool: lambda value: {"state": value}, dict: dict}
    return {
        "gates": [
            {"name": name, "type": "atleast", "min": int(kind), "inputs": inputs}
            if kind.isdigit()
            else {"name": name, "type": kind, "inputs": inputs}
            for name, (kind, *inputs) in ((name, text.split()) for name, text in gates.items())
        ],
        "events": [
            {"name": name} | forms.get(type(value), lambda value: {"probability": value})(value)
            for name, value in events.items()
        ],
    }


class Analysis:
    def __init__(self, plant, kind, **fields):
        self.client, self.made = plant.client, ok(plant.post("/analyses", {"kind": kind, **fields}))
        self.id, self.url = self.made["id"], f"{plant.url}/analyses/{self.made['id']}"
        self.page = self.url.removeprefix("/api/v1")

    def get(self, path="", **query):
        return self.client.get(self.url + path, params=query)

    def result(self, **query):
        return ok(self.get("/result", **query))

    def patch(self, version="*", **body):
        return self.client.patch(self.url, json=body, headers={"If-Match": version} if version else {})

    def upload(self, content, **query):
        return self.client.put(f"{self.url}/file", content=content, params=query, headers={"If-Match": "*"})

    def delete(self):
        return self.client.delete(self.url, headers={"If-Match": "*"})


def example_analyses(study):
    models = {
        "testability": example_request("testability"),
        "fault_tree": tree({"top": "or a both", "both": "and b c"}, a=0.01, b=0.1, c=0.2) | {"category": "critical"},
        "functional_safety": example_request("functional-safety"),
    }
    return [Analysis(study.plant, kind, study_id=study.id, model=model) for kind, model in models.items()]
