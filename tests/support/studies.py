from app.fmeca.records import KINDS
from tests.support.api import ok, pick
from tests.support.files import EXAMPLES

FMECA = EXAMPLES / "fmeca"


class Study:
    def __init__(self, plant, study_id):
        self.plant, self.client, self.id = plant, plant.client, study_id
        self.url = f"{plant.url}/studies/{study_id}"

    @classmethod
    def open(cls, plant, asset="P", **fields):
        plant.send("assets", {"code": asset})
        return cls(plant, ok(plant.post("/studies", {"asset": asset, **fields}))["id"])

    def get(self, path="", **query):
        return self.client.get(self.url + path, params=query)

    def items(self, path, **query):
        return ok(self.get(path, **query))["items"]

    def post(self, path, body=None, **query):
        return self.client.post(self.url + path, json=body, params=query)

    def patch(self, path="", version="*", **body):
        return self.client.patch(self.url + path, json=body, headers={"If-Match": version} if version else {})

    def delete(self, path="", **query):
        return self.client.delete(self.url + path, params=query, headers={"If-Match": "*"})

    def add(self, kind, **fields):
        return ok(self.post(f"/{kind}", fields))["id"]

    def upload(self, content, **query):
        return self.client.post(f"{self.url}/imports", content=content, params=query)

    def approve(self):
        ok(self.post("/submit"))
        return ok(self.post("/approve"))

    def modes(self, *fields, **query):
        return pick(self.items("/modes", **query), *fields)

    def findings(self):
        return set(pick(self.items("/check"), "kind"))


def example_study(plant):
    """One record of each kind, from the examples in the OpenAPI document. Their ids are their places in KINDS."""
    study = Study.open(plant, "Compressor")
    for kind, (_, _, example) in list(KINDS.items())[1:]:
        study.add(kind, **example)
    return study


def pump_study(plant, **fields):
    study = Study.open(plant, **{"mission_hours": 2000} | fields)
    ok(study.upload((FMECA / "worksheet.csv").read_bytes()))
    return study
