import email
import email.policy
import ssl
from types import SimpleNamespace

import pytest
import trustme
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult
from pydantic import SecretStr

from app.connections.outgoing import trusted_authorities
from tests.support.api import Plant, eventually, failure, ok, refused
from tests.support.connections import execute, settled
from tests.support.processes import free_port
from tests.support.users import User


@pytest.fixture
def mailbox(request, settings, monkeypatch, tmp_path):
    """Of a server with STARTTLS and a password. A test may ask for one that is untrusted, or has no TLS."""
    kind, authority, messages = getattr(request, "param", "trusted"), trustme.CA(), []
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("mail.example.org" if kind == "another name" else "127.0.0.1").configure_cert(context)
    (trustme.CA() if kind == "untrusted" else authority).cert_pem.write_to_path(tmp_path / "ca.pem")
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "ca.pem"))
    trusted_authorities.cache_clear()

    async def keep(_, __, envelope):
        messages.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"

    def check(*arguments):
        return AuthResult(success=tuple(arguments[-1]) == (b"sender", b"a password"), handled=False)

    secure = {} if kind == "plain" else {"tls_context": context, "authenticator": check, "auth_required": True}
    server = Controller(SimpleNamespace(handle_DATA=keep), "127.0.0.1", free_port(), server_hostname="mail", **secure)
    own = {"host": "127.0.0.1", "port": server.port, "from": "Vital Few <alerts@example.org>", "user": "sender"}
    for name, value in (own | {"password": SecretStr("a password")}).items():
        monkeypatch.setattr(settings, f"smtp_{name}", value)
    server.start()
    yield messages
    server.stop()
    trusted_authorities.cache_clear()


def fail_once(plant, description):
    plant.tree("A").send("failures", *(failure("A", downtime_hours=5, repair_cost=5) for _ in range(20)))
    hook = ok(plant.post("/webhooks", {"url": "mailto:crew@example.org", "events": ["failure.recorded"]}))
    plant.send("failures", failure("A", description=description))
    settled(plant)
    return plant.items(f"/webhooks/{hook['id']}/deliveries")[0]


def test_an_event_comes_by_mail_and_its_text_makes_no_header(plant, mailbox):
    delivery = fail_once(plant, "Течь\r\nBcc: other@example.org")
    [message] = mailbox
    assert (message["To"], message["Bcc"]) == ("crew@example.org", None)
    assert " ".join(message["Subject"].split()).startswith(
        f"{plant.code}: The critical unit A failed on 2023-06-01. Течь"
    )
    assert (message["Message-ID"], delivery["state"]) == (f"<{delivery['message_id']}@example.org>", "delivered")
    refused(plant.post("/webhooks", {"url": "mailto:a@example.org,b@example.org", "events": ["band.changed"]}))


@pytest.mark.parametrize("mailbox", ["untrusted", "another name", "plain"], indirect=True)
def test_nothing_is_sent_without_verified_tls(plant, mailbox):
    delivery = fail_once(plant, "Leak")
    assert (mailbox, delivery["state"]) == ([], "waiting")
    assert "did not take it" in delivery["last_answer"]


def test_the_digest_has_only_the_users_plants_and_what_changed(api, plant, mailbox):
    other, user = Plant.create(api), User(api, "viewer", plant.code)
    plant.tree("A", "B").send("failures", *(failure("A", downtime_hours=5, repair_cost=5) for _ in range(20)))
    token = user.own_token()
    ok(api.put("/api/v1/me/digest", json={"weekly": True}, headers=token))
    [first] = eventually(lambda: list(mailbox), seconds=30)
    assert (first["To"], other.code.upper() in first.get_content()) == (user.email, False)
    assert "Critical units up to 2023-06-01: A." in first.get_content()

    eventually(lambda: execute(api, "SELECT 1 FROM digest WHERE CAST(bands AS text) != '{}'"), seconds=30)
    plant.send("failures", *(failure("B", downtime_hours=5, repair_cost=5) for _ in range(20)))
    execute(api, "UPDATE digest SET next_ms = 1")
    assert "Since the last e-mail, B is now critical." in eventually(lambda: mailbox[1:], seconds=30)[0].get_content()
    user.send(user.open("/me").form("/me/digest"))
    assert ok(api.get("/api/v1/me/digest", headers=token)) == {"weekly": False}
