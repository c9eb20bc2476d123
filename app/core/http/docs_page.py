"""The interactive reference at /docs, with every script served by us."""

from html import escape

from fastapi import FastAPI, Request
from fastapi.responses import HTMLResponse

STATIC_URL = "/static-offline-docs"

# A sign-in link carries its token after "#", which browsers never send, so it stays out of every log.
_PAGE = """<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Vital Few API</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="{static}/swagger-ui.css">
</head>
<body>
<div id="reference" data-url="{root}/openapi.json"></div>
<script src="{static}/swagger-ui-bundle.js"></script>
<script>
const token = new URLSearchParams(location.hash.slice(1)).get("token");
if (token) history.replaceState(null, "", location.pathname);
const ui = SwaggerUIBundle({{
  url: document.getElementById("reference").dataset.url,
  dom_id: "#reference",
  deepLinking: true,
  tryItOutEnabled: true,
  validatorUrl: null,
  defaultModelsExpandDepth: 0,
  onComplete: () => token && ui.preauthorizeApiKey("Token", token),
}});
</script>
</body>
</html>
"""


def serve_docs(app: FastAPI) -> None:
    @app.get("/docs", include_in_schema=False)
    async def docs(request: Request) -> HTMLResponse:
        root = escape(request.scope.get("root_path", ""))
        return HTMLResponse(_PAGE.format(root=root, static=root + STATIC_URL))
