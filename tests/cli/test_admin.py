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


def test_users_are_invited_reset_and_disabled(vitalfew, monkeypatch):
    monkeypatch.setenv("VITALFEW_PUBLIC_URL", "https://example.org/vf/")
    first = vitalfew("user", "invite", "planner@example.org", "--name", "The planner", "--role", "planner").stdout
    second = vitalfew("user", "reset", "PLANNER@example.org").stdout
    assert first.startswith("https://example.org/vf/invitation?code=")
    assert first != second
    vitalfew("user", "disable", "planner@example.org")
    assert "disabled" in vitalfew("user", "list").stdout
    vitalfew("user", "enable", "planner@example.org")
    assert "active" in vitalfew("user", "list").stdout
    assert "no user" in vitalfew("user", "reset", "nobody@example.org", status=1).output
    monkeypatch.setenv("VITALFEW_OIDC_GROUPS", "staff=viewer")
    assert "VITALFEW_OIDC_GROUPS: This is not valid JSON" in vitalfew("user", "list", status=1).output
