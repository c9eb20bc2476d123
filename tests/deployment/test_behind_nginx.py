"""The manual's own nginx configuration, with TLS. The proxy and each client have a loopback address of their own."""

import re
import ssl
from contextlib import ExitStack, contextmanager

import httpx
import pytest
import trustme
from playwright.sync_api import expect

from tests.support.api import Plant, failure, ok
from tests.support.browser import drawn, from_menu, press
from tests.support.files import ROOT
from tests.support.processes import free_port, serving
from tests.support.servers import listening, program
from tests.support.users import PASSWORD

FRAME = """daemon off; master_process off; pid {folder}/pid; error_log stderr; events {{}}
http {{ access_log off; proxy_bind 127.0.0.2; {temporary} {server} }}"""


def configuration(folder, port, upstream, sub_path):
    server = re.search(r"```nginx\n(.*?)```", (ROOT / "docs" / "operations.md").read_text(encoding="utf-8"), re.DOTALL)[
        1
    ]
    for theirs, ours in {
        "listen 443": f"listen 127.0.0.1:{port}",
        "/etc/ssl/vitalfew/": f"{folder}/",
        "location / ": f"location {sub_path}/ ",
        "127.0.0.1:8000": f"127.0.0.1:{upstream}",
    }.items():
        assert theirs in server
        server = server.replace(theirs, ours)
    temporary = " ".join(f"{name}_temp_path {folder};" for name in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    return FRAME.format(folder=folder, temporary=temporary, server=server)


@contextmanager
def behind_nginx(folder, *, sub_path="", takes_it_off=False, **settings):
    nginx, port, authority = program("nginx"), free_port(), trustme.CA()
    certificate, trust = authority.issue_cert("127.0.0.1"), ssl.create_default_context()
    authority.configure_trust(trust)
    certificate.private_key_pem.write_to_path(folder / "key.pem")
    certificate.cert_chain_pems[0].write_to_path(folder / "certificate.pem")
    address = f"https://127.0.0.1:{port}{sub_path}"
    settings = {name: value.format(address=address) for name, value in settings.items()}
    with ExitStack() as stack:
        server = stack.enter_context(
            serving(f"sqlite:///{folder}/a.db", folder, VITALFEW_TRUSTED_PROXIES="127.0.0.2", **settings)
        )
        (folder / "nginx.conf").write_text(configuration(folder, port, f"{server.port}{'/' * takes_it_off}", sub_path))
        stack.enter_context(
            listening([nginx, "-e", "stderr", "-c", folder / "nginx.conf"], port=port, log=folder / "nginx.log")
        )

        def client_at(own_address):
            transport = httpx.HTTPTransport(verify=trust, local_address=own_address)
            return stack.enter_context(httpx.Client(base_url=address, transport=transport, trust_env=False, timeout=60))

        server.address, server.client_at = address, client_at
        yield server


def sign_in(client, token, **headers):
    client.get("/sign-in")
    return client.post(
        "/sign-in", data={"form_token": client.cookies["vitalfew_form"], "token": token}, headers=headers
    )


def test_a_trusted_proxy_gives_the_scheme_and_each_clients_address(tmp_path):
    with behind_nginx(tmp_path) as server:
        token, clumsy, other = (
            server.client.headers["Authorization"],
            server.client_at("127.0.0.3"),
            server.client_at("127.0.0.4"),
        )
        plant = Plant.create(server.client).tree("A", "B")
        listed = ok(other.get(f"{plant.url}/assets?limit=1", headers={"Authorization": token}))
        assert listed["next"].startswith(f"{server.address}/api/")
        # A client's own header must not let it pass for others.
        tries = [sign_in(clumsy, "vf_wrong", **{"X-Forwarded-For": f"192.0.2.{n}"}).status_code for n in range(6)]
        assert tries == [401] * 5 + [429]
        assert "Secure" in sign_in(other, token.split()[1]).headers["set-cookie"]
        direct = server.client.get(f"{plant.url}/assets?limit=1", headers={"X-Forwarded-Proto": "https"})
        assert ok(direct)["next"].startswith("http://")


@pytest.mark.parametrize("takes_it_off", [False, True])
def test_from_the_first_start_to_a_first_admin_under_a_sub_path(browser, tmp_path, takes_it_off):
    with behind_nginx(tmp_path, sub_path="/vf", takes_it_off=takes_it_off, VITALFEW_PUBLIC_URL="{address}") as server:
        plant = Plant.create(server.client).tree("A")
        plant.send("failures", failure("A", repair_cost=1))
        job = plant.upload("asset,date\nA,2023-01-01\n", job=True)
        assert job.headers["location"].removeprefix(server.address.removesuffix("/vf")).startswith("/vf/api/")
        context, failed = browser.new_context(ignore_https_errors=True), []
        context.on(
            "response",
            lambda answer: (
                (answer.status >= 400 or not answer.url.startswith(server.address)) and failed.append(answer.url)
            ),
        )
        page = context.new_page()
        page.goto(re.search(r"https\S+#token=\S+", server.output.read_text())[0])
        for label, text in {
            "Name": "The admin",
            "E-mail address": "admin@example.org",
            "Password": PASSWORD,
            "The same again": PASSWORD,
        }.items():
            page.get_by_label(label, exact=True).fill(text)
        press(page, "Make my account")
        drawn(page)
        assert {(each["path"], each["secure"]) for each in context.cookies()} == {("/vf", True)}
        from_menu(page, "Users")
        page.get_by_label("Name", exact=True).fill("The planner")
        page.get_by_label("E-mail address").fill("planner@example.org")
        page.get_by_role("button", name="Invite").click()
        expect(page.locator(".secret")).to_contain_text(f"{server.address}/invitation?code=")
        page.goto(f"{server.address}/docs")
        expect(page.locator(".opblock").first).to_be_visible()
        context.close()
        assert failed == []
