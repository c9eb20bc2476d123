"""Every test that touches a database runs on SQLite and on PostgreSQL, each built by the migrations."""

import os
import shutil
from collections import Counter

import pytest
from hypothesis import HealthCheck, settings
from playwright.sync_api import sync_playwright

from app.core.settings import Settings
from tests.support.api import Plant, load_shop
from tests.support.databases import client_on, empty_database

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=20, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="Fail a test that would be skipped.")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped and item.config.getoption("--no-skips"):
        report.outcome, report.longrepr = "failed", f"Nothing may be skipped in this run. {report.longrepr[-1]}"
    return report


def pytest_terminal_summary(terminalreporter):
    reasons = Counter(report.longrepr[-1] for report in terminalreporter.stats.get("skipped", ()))
    for reason, count in reasons.most_common():
        terminalreporter.line(f"{count} skipped: {reason.removeprefix('Skipped: ')}")


@pytest.fixture(scope="session", autouse=True)
def _own_settings():
    """A developer's own settings must never point a test at their real database."""
    with pytest.MonkeyPatch.context() as patch:
        for name in Settings.model_fields:
            patch.delenv(f"VITALFEW_{name.upper()}", raising=False)
        yield


@pytest.fixture(scope="session", params=["sqlite", "postgresql"])
def backend(request):
    if request.param == "postgresql" and not os.environ.get("TEST_POSTGRES_URL"):
        pytest.skip("needs PostgreSQL: set TEST_POSTGRES_URL to a server where this user may create databases")
    return request.param


@pytest.fixture
def empty_url(backend, tmp_path):
    with empty_database(backend, tmp_path) as url:
        yield url


@pytest.fixture(scope="session")
def api(backend, tmp_path_factory):
    """A client with an admin token. Tests share its database and each makes its own plant."""
    with empty_database(backend, tmp_path_factory.mktemp("api")) as url, client_on(url) as client:
        yield client


@pytest.fixture
def plant(api):
    return Plant.create(api)


@pytest.fixture
def shop(api):
    return load_shop(api)


@pytest.fixture(scope="module")
def browser():
    chromium = os.environ.get("TEST_CHROMIUM") or shutil.which("chromium")
    if not chromium:
        pytest.skip("needs a browser: put chromium on PATH, or set TEST_CHROMIUM")
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium)
