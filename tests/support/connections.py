from sqlalchemy import text

from tests.support.api import eventually, ok

HEADINGS = "id,asset,occurred_at,downtime_hours,repair_cost\n"


class Connection:
    def __init__(self, plant, kind, name="feed", **fields):
        self.plant, self.path = plant, f"/connections/{name}"
        self.made = ok(plant.post("/connections", {"name": name, "kind": kind, **fields}))

    @classmethod
    def to_folder(cls, plant, **fields):
        return cls(plant, "folder", **{"path": "drop", "settle_seconds": 0} | fields)

    @classmethod
    def to_maximo(cls, plant, maximo, **fields):
        return cls(plant, "maximo", url=f"{maximo.url}/maximo", **{"secret": maximo.key} | fields)

    @classmethod
    def to_sap(cls, plant, sap, **fields):
        return cls(plant, "sap", url=sap.url, secret=sap.sign_in, **fields)

    def run(self, **query):
        return self.plant.post(f"{self.path}/run", None, **query)

    def read(self):
        return ok(self.plant.get(self.path))

    def runs(self):
        return self.plant.items(f"{self.path}/runs")


def execute(api, statement, **values):
    with api.app.state.database.writing() as session:
        found = session.execute(text(statement), values)
        return found.all() if found.returns_rows else None


def subscribe(plant, receiver, *events):
    return ok(plant.post("/webhooks", {"url": f"{receiver.url}/hook", "events": events}))


def settled(plant):
    """Waits until every change so far has been looked at, and what followed from it has been tried."""
    behind = "SELECT 1 FROM webhook JOIN plant ON plant.id = plant_id WHERE seen_version != data_version"
    unsent = "SELECT 1 FROM delivery WHERE attempts = 0"
    eventually(lambda: not execute(plant.client, f"{behind} AND NOT disabled UNION {unsent}"), seconds=60)
