import random
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from datetime import datetime, timedelta

from tests.support.api import Plant, ok, pick
from tests.support.load import BATCHES
from tests.support.processes import serving


def version(number, edition):
    """A later edition of a record has a later `updated_at`, and may be on another asset."""
    updated = datetime(2024, 1, 1) + timedelta(seconds=edition)
    asset = f"U{(number + edition) % 9}"
    return {
        "id": f"F{number}",
        "asset": asset,
        "occurred_at": "2023-06-01",
        "repair_cost": edition,
        "updated_at": str(updated),
    }


def test_two_replicas_started_together_with_eight_clients_sending_overlapping_batches(empty_url, tmp_path):
    with ExitStack() as stack, ThreadPoolExecutor(8) as pool:
        servers = list(pool.map(lambda _: stack.enter_context(serving(empty_url, tmp_path)), range(2)))
        [token] = [server.client.headers for server in servers if "Authorization" in server.client.headers]
        for server in servers:
            server.client.headers = token
        code = Plant.create(servers[0].client).code
        plants = [Plant(server.client, code) for server in servers]

        def client(seed):
            chance, sent, created = random.Random(seed), [], 0
            for turn in range(BATCHES):
                editions = [(n, chance.randrange(1000)) for n in chance.sample(range(400), chance.choice((1, 3, 60)))]
                path = "/imports" if turn % 5 == 4 else "/failures"
                batch = [version(*each) | {"source": "cmms"} for each in editions]
                query = {"create_assets": True} if path == "/failures" else {}
                created += ok(plants[seed % 2].post(path, batch, **query))["created"]
                sent += editions
                [seen] = plants[1 - seed % 2].items("/failures", id=batch[0]["id"])
                assert seen["repair_cost"] >= editions[0][1]
                assert sum(row[0] for row in plants[1 - seed % 2].totals().values()) >= len({n for n, _ in sent})
            return sent, created

        results = list(pool.map(client, range(8)))
        latest = dict(sorted(each for sent, _ in results for each in sent))
        stored = plants[0].items("/failures", limit=1000)
        assert sorted(pick(stored, "id", "repair_cost")) == sorted((f"F{n}", edition) for n, edition in latest.items())
        assert sum(created for _, created in results) == len(latest)
        assert plants[0].ranking() == plants[1].ranking()
        for asset, (count, _, cost) in plants[1].totals().items():
            own = [edition for n, edition in latest.items() if version(n, edition)["asset"] == asset]
            assert (count, cost) == (len(own), sum(own))
