"""Two real servers on one database, killed in turn while they pull and deliver."""

import json
import threading
from contextlib import ExitStack, closing

from app.connections.leases import lease
from app.core.database import Database
from app.core.migrate import migrate
from tests.support.api import Plant, eventually, ok, pick
from tests.support.connections import Connection, subscribe
from tests.support.processes import serving
from tests.support.stand_ins import Maximo, StandIn, work_order


def test_a_lease_has_one_holder_and_outlasts_its_time_while_that_lives(empty_url):
    with closing(Database(empty_url)) as one, closing(Database(empty_url)) as other:
        migrate(one)
        with lease(one, "work", seconds=1) as first, lease(other, "work", seconds=1, wait_seconds=1.5) as second:
            assert (first, second) == (True, False)
        with lease(other, "work", seconds=1) as third:
            assert third


def test_no_record_is_lost_or_doubled_and_every_event_arrives_under_one_id(empty_url, tmp_path):
    with ExitStack() as stack:
        maximo, receiver = stack.enter_context(Maximo()), stack.enter_context(StandIn())
        settings = {"ALLOWED_HOSTS": f"{maximo.host},{receiver.host}", "SECRET_KEY": "a key", "LEASE_SECONDS": "1"}
        environment = {f"VITALFEW_{name}": value for name, value in settings.items()}
        replicas = [stack.enter_context(serving(empty_url, tmp_path, **environment))]
        headers, database = replicas[0].client.headers, stack.enter_context(closing(Database(empty_url)))
        plant, maximo.orders = Plant.create(replicas[0].client), [work_order(n) for n in range(30)]
        ok(Connection.to_maximo(plant, maximo, page_size=8, schedule="0 0 1 1 *").run())
        subscribe(plant, receiver, "failure.recorded")
        replicas.append(stack.enter_context(serving(empty_url, tmp_path, **environment)))

        def kill_both_in_turn_during(server, *, at_request):
            """Whichever is making that request dies before it has the answer."""
            reached, killed = threading.Event(), threading.Event()

            def hold(_):
                if len(server.requests) == at_request:
                    reached.set()
                    killed.wait(120)

            server.before = hold
            yield
            assert reached.wait(120)
            for _ in range(2):
                replicas[0].process.kill()
                replicas.pop(0).process.wait()
                replicas.append(stack.enter_context(serving(empty_url, tmp_path, **environment)))
            killed.set()
            yield

        maximo.orders += [work_order(n, changed=f"2023-06-02T10:{n}:00+00:00") for n in range(30, 50)]
        kills = [
            kill_both_in_turn_during(maximo, at_request=len(maximo.requests) + 3),
            kill_both_in_turn_during(receiver, at_request=7),
        ]
        for each in kills:
            next(each)
        with database.writing() as session:
            session.connection().exec_driver_sql("UPDATE connection SET next_pull_ms = 1")
        for each in kills:
            next(each)

        plant.client = replicas[0].client
        plant.client.headers = headers
        eventually(lambda: pick(plant.items("/webhooks/1/deliveries"), "state") == ["delivered"] * 20)
        assert sorted(pick(plant.items("/failures"), "id")) == sorted(f"BED/{n}" for n in range(50))
        assert pick(plant.items("/imports"), "created") == [20, 30]
        arrived = [(json.loads(each.body)["data"]["id"], each.headers["webhook-id"]) for each in receiver.requests]
        assert sorted(record for record, _ in set(arrived)) == [f"BED/{n}" for n in range(30, 50)]
        assert arrived.count(arrived[6]) > 1
