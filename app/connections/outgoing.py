"""Every HTTP request that a connection or a webhook makes: to allowed hosts only, and bounded in time and size."""

import json
import ssl
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from typing import Any, NamedTuple

import httpx

from app import __version__
from app.core.errors import InvalidInputError, RemoteError, UnavailableError
from app.core.settings import Settings

STOPPED = "The server is stopping, so nothing was stored. Try again shortly."
_SECONDS, _LARGEST_MB = 120, 50
_MOST_REDIRECTS, _MOST_RETRIES, _LONGEST_PAUSE_SECONDS = 5, 5, 60
_BUSY = (429, 503)


def require_allowed(settings: Settings, host: str, port: int) -> None:
    pair = f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
    if pair.lower() not in settings.allowed_hosts:
        message = f"This server may not reach {pair}. If it should, add that to VITALFEW_ALLOWED_HOSTS and restart it."
        raise InvalidInputError.at("url", None, message)


def allowed_url(settings: Settings, text: str | httpx.URL) -> httpx.URL:
    """No error repeats the address, as it may hold a secret."""
    try:
        url = httpx.URL(text)
        is_valid = url.scheme in ("http", "https") and bool(url.host)
    except (httpx.InvalidURL, ValueError):
        is_valid = False
    if not is_valid:
        raise InvalidInputError.at("url", None, "Give an address like https://cmms.example.org/path.")
    if url.userinfo:
        raise InvalidInputError.at("url", None, "An address is stored as it is, so it may hold no user or password.")
    require_allowed(settings, *_origin(url)[1:])
    return url


def _origin(url: httpx.URL) -> tuple[str, str, int]:
    return url.scheme, url.host, url.port or (443 if url.scheme == "https" else 80)


@cache
def trusted_authorities() -> ssl.SSLContext:
    """The system's own, or those of SSL_CERT_FILE, so that a plant's internal authority can be trusted."""
    return ssl.create_default_context()


class Answer(NamedTuple):
    status: int
    headers: httpx.Headers
    content: bytes

    @property
    def is_success(self) -> bool:
        return 200 <= self.status < 300

    def json(self) -> dict[str, Any]:
        """Empty for anything but a JSON object."""
        try:
            body = json.loads(self.content)
        except (ValueError, RecursionError):
            return {}
        return body if isinstance(body, dict) else {}


class Remote:
    """One other system. Its credentials go to its own origin only, wherever it may lead us."""

    def __init__(
        self,
        settings: Settings,
        url: httpx.URL,
        *,
        credentials: Mapping[str, str] | None = None,
        stopping: threading.Event | None = None,
    ) -> None:
        self.url, self._settings, self._credentials = url, settings, credentials or {}
        self._stopping = stopping or threading.Event()
        headers = {"Accept": "application/json", "Accept-Encoding": "gzip", "User-Agent": f"VitalFew/{__version__}"}
        # A proxy from the environment would be a host that no setting of ours allows.
        self._client = httpx.Client(headers=headers, verify=trusted_authorities(), trust_env=False)

    def close(self) -> None:
        self._client.close()

    def resolve(self, link: object) -> httpx.URL:
        """A link that the other system gave."""
        try:
            return allowed_url(self._settings, self.url.join(str(link)))
        except httpx.InvalidURL:
            raise RemoteError(f"{self.url.host} gave a link that is no address.") from None

    def request(self, method: str, url: httpx.URL, **options: Any) -> Answer:
        """Follows the redirects of a read, and waits as told when the other system is busy."""
        redirects = retries = 0
        while True:
            answer = self._request_once(method, url, **options)
            if method == "GET" and 300 <= answer.status < 400 and "location" in answer.headers:
                if (redirects := redirects + 1) > _MOST_REDIRECTS:
                    raise RemoteError(f"{url.host} redirects again and again. Check the address and the secret.")
                url = self.resolve(url.join(answer.headers["location"]))
            elif answer.status in _BUSY and (retries := retries + 1) <= _MOST_RETRIES:
                asked = answer.headers.get("retry-after", "")
                pause = int(asked) if asked.isdecimal() else 2 ** (retries - 2)
                self._stopping.wait(min(pause, _LONGEST_PAUSE_SECONDS))
            else:
                return answer

    def status_of_post(self, content: bytes, headers: Mapping[str, str], *, seconds: float) -> int:
        """One try, whose answer is not read."""
        with self._stream("POST", self.url, headers=headers, content=content, timeout=seconds) as response:
            return response.status_code

    def _request_once(self, method: str, url: httpx.URL, **options: Any) -> Answer:
        deadline, content = time.monotonic() + _SECONDS, bytearray()
        with self._stream(method, url, timeout=httpx.Timeout(_SECONDS, connect=10), **options) as response:
            for part in response.iter_bytes():
                content += part
                if len(content) > _LARGEST_MB * 2**20 or time.monotonic() > deadline:
                    raise RemoteError(
                        f"An answer of {url.host} took over {_SECONDS} s or {_LARGEST_MB} MB. Lower `page_size`."
                    )
            return Answer(response.status_code, response.headers, bytes(content))

    @contextmanager
    def _stream(
        self, method: str, url: httpx.URL, *, headers: Mapping[str, str] | None = None, **options: Any
    ) -> Iterator[httpx.Response]:
        if self._stopping.is_set():
            raise UnavailableError(STOPPED)
        url = allowed_url(self._settings, url)
        own = self._credentials if _origin(url) == _origin(self.url) else {}
        try:
            with self._client.stream(method, url, headers={**(headers or {}), **own}, **options) as response:
                yield response
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            # Only these are sure to repeat nothing that was sent.
            cause = str(error) if isinstance(error, httpx.NetworkError) else type(error).__name__
            raise RemoteError(f"{url.host} could not be reached, or broke off ({cause}).") from None


def refusal(system: str, answer: Answer, message: object) -> Exception:
    """`message` is the other system's own."""
    said = f" It said: {str(message)[:300]}" if message else ""
    if answer.status in (401, 403):
        return InvalidInputError.at("secret", None, f"{system} refused the sign-in with {answer.status}.{said}")
    if answer.status in (400, 404):
        advice = "Check `url`, `query` and `fields`."
        return InvalidInputError.at(None, None, f"{system} answered {answer.status}. {advice}{said}")
    if answer.is_success and not message:
        return RemoteError(f"The answer is not what {system}'s API gives. It may be a sign-in page: check `url`.")
    return RemoteError(f"{system} answered {answer.status}.{said}")


def member(body: object, *path: str) -> Any:
    """What lies at a path in JSON from elsewhere, or None."""
    for key in path:
        body = body.get(key) if isinstance(body, dict) else None
    return body
