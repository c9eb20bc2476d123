import pytest

from tests.support.databases import client_on


@pytest.fixture(scope="package")
def calculator(tmp_path_factory):
    """A calculation stores nothing, so one kind of database is enough."""
    with client_on(f"sqlite:///{tmp_path_factory.mktemp('calculations') / 'a.db'}") as client:
        yield client
