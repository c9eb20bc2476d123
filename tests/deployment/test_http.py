import pytest
from pydantic import ValidationError

from app.core.settings import Settings
from tests.support.pages import Visitor


def test_head_is_get_without_its_body(api, shop):
    pages = Visitor(api).client
    for client, path in (
        (api, f"{shop.url}/ranking"),
        (api, f"{shop.url}/assets/999999"),
        (api, "/healthz"),
        (pages, "/plants"),
    ):
        head, get = client.head(path), client.get(path)
        assert (head.status_code, head.content) == (get.status_code, b"")
        assert [head.headers.get(name) for name in ("content-length", "content-type", "etag")] == [
            get.headers.get(name) for name in ("content-length", "content-type", "etag")
        ]
    assert api.head(shop.url, headers={"Authorization": ""}).status_code == 401


@pytest.mark.parametrize(
    ("method", "path", "allowed"),
    [
        ("PUT", "/api/v1/plants/p/assets/1", "GET, HEAD, PATCH, DELETE"),
        ("DELETE", "/api/v1/plants", "GET, HEAD, POST"),
        ("HEAD", "/api/v1/plants/p/studies/1/approve", "POST"),
        ("PUT", "/sign-in", "GET, HEAD, POST"),
        ("POST", "/docs", "GET, HEAD"),
    ],
)
def test_allow_names_every_method_of_a_path(api, method, path, allowed):
    answer = api.request(method, path)
    assert (answer.status_code, answer.headers["allow"]) == (405, allowed)


@pytest.mark.parametrize(
    "wrong",
    [
        {"public_url": "maintenance.example.org"},
        {"public_url": "https://example.org/a", "root_path": "/b"},
        {"root_path": "vf"},
        {"trusted_proxies": "proxy"},
        {"oidc_issuer": "https://example.org", "oidc_client_id": "vitalfew"},
        {"oidc_groups": {"staff": {"role": "viewer", "plant": ["a"]}}},
    ],
)
def test_a_wrong_setting_stops_the_start(wrong):
    with pytest.raises(ValidationError):
        Settings(**wrong)
