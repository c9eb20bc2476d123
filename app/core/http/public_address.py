"""Makes each request look as it did to the browser, before a proxy ended its TLS or took off a sub-path."""

from urllib.parse import quote, urlsplit

from starlette.types import ASGIApp, Receive, Scope, Send


class PublicAddress:
    """Links, cookies and the check of a form's origin then all follow from the request."""

    def __init__(self, app: ASGIApp, *, public_url: str | None, root_path: str) -> None:
        self.app, self._root = app, root_path
        self._public = urlsplit(public_url) if public_url else None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            if self._public:
                others = [header for header in scope["headers"] if header[0] != b"host"]
                scope["headers"] = [(b"host", self._public.netloc.encode()), *others]
                scope["scheme"] = self._public.scheme
            if self._root:
                scope["root_path"] = self._root
                # A proxy may pass the sub-path on or take it off, and a health check never has it.
                if not f"{scope['path']}/".startswith(f"{self._root}/"):
                    scope["path"] = self._root + scope["path"]
                    scope["raw_path"] = quote(scope["path"]).encode()
        await self.app(scope, receive, send)
