import re
from pathlib import Path


def test_token_create_prints_only_the_token_and_makes_the_database(vitalfew):
    result = vitalfew("token", "create", "--name", "Feed", "--role", "integrator", "--plant", "works")
    assert re.fullmatch(r"vf_[\w-]{43}\n", result.output)
    assert Path("vitalfew.db").exists()
    vitalfew("token", "revoke", 1)
    assert vitalfew("token", "list").stdout.splitlines()[1].split() == ["1", "Feed", "integrator", "works", "revoked"]


def test_bad_settings_are_named(vitalfew, monkeypatch):
    monkeypatch.setenv("VITALFEW_DATABASE_URL", "sqlite:///none/vitalfew.db")
    assert "unable to open database file" in vitalfew("migrate", status=1).stderr
    monkeypatch.setenv("VITALFEW_MAX_BODY_MB", "lots")
    assert "VITALFEW_MAX_BODY_MB" in vitalfew("migrate", status=1).stderr
