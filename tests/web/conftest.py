import pytest

from tests.support.analyses import example_analyses
from tests.support.api import failure, ok
from tests.support.pages import Visitor
from tests.support.studies import example_study


@pytest.fixture
def admin(api):
    return Visitor(api)


@pytest.fixture
def busy_shop(shop):
    """The worked example with something on every page."""
    shop.send("failures", failure("U1-S5-N1", "2017-03-01", failure_mode="Leak"), failure("U1", "2017-03-02"))
    ok(shop.upload("asset,occurred_at\nU2,2017-05-01\nU2,never\n", on_error="skip"))
    shop.cycles = [ok(shop.post("/cycles", {}))["id"] for _ in range(2)]
    shop.study = example_study(shop)
    shop.analyses = example_analyses(shop.study)
    shop.study.approve()
    ok(shop.study.post("/revise"))
    shop.pages = f"/plants/{shop.code}"
    return shop
