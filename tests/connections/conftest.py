import pytest
from pydantic import SecretStr
from sqlalchemy import select

from app.connections import scheduler
from app.connections.models import Connection, Webhook
from tests.support.stand_ins import Maximo, Sap, StandIn


@pytest.fixture
def settings(api, tmp_path, monkeypatch):
    """Of the shared server, with an import root and a key. No host is allowed until a test starts one."""
    own = api.app.state.settings
    (tmp_path / "root" / "drop").mkdir(parents=True)
    values = {"import_root": tmp_path / "root", "secret_key": SecretStr("a key for tests"), "allowed_hosts": []}
    for name, value in values.items():
        monkeypatch.setattr(own, name, value)
    monkeypatch.setattr(scheduler, "_POLL_SECONDS", 0.05)
    monkeypatch.setattr(scheduler, "_REST_FACTOR", 0)
    yield own
    # Nothing may go on calling a port that another test could come to listen on.
    with api.app.state.database.writing() as session:
        # The scheduler is still running. The locks keep it from adding a delivery or a pull between two deletions.
        for model in (Webhook, Connection):
            session.execute(select(model.id).with_for_update())
        for table in ("delivery", "webhook", "pull", "connection", "digest"):
            session.connection().exec_driver_sql(f"DELETE FROM {table}")


def allowed(kind):
    @pytest.fixture
    def started(settings):
        with kind() as server:
            settings.allowed_hosts.append(server.host)
            yield server

    return started


maximo, sap, receiver = allowed(Maximo), allowed(Sap), allowed(StandIn)


@pytest.fixture
def stranger():
    """A server that is not on the list."""
    with StandIn() as server:
        yield server
        assert server.requests == []
