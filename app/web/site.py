"""Puts the pages, and the files that they load, on the service."""

from importlib.util import find_spec
from pathlib import Path

from fastapi import FastAPI, Request, Response
from fastapi.responses import FileResponse
from starlette.exceptions import HTTPException

from app.core.errors import NotFoundError
from app.web.guard import error_page
from app.web.pages import (
    account,
    assessment,
    asset,
    asset_tree,
    changes,
    coding,
    components,
    cycles,
    downloads,
    evidence,
    import_history,
    importing,
    overview,
    plants,
    quality,
    ranking,
    settings,
    sign_in,
    tokens,
    users,
)
from app.web.pages.analysis import editing as analysis_editing
from app.web.pages.analysis import results as analyses
from app.web.pages.connections import pulls, webhooks, write_back
from app.web.pages.study import files, listing, plan, records, results, review, steps, worksheet

PAGES = (
    *(ranking, overview, asset_tree, asset, assessment, quality, cycles, importing, import_history),
    *(listing, plan, worksheet, files, steps, results, review, records),
    *(analyses, analysis_editing, evidence, coding, components),
    *(pulls, webhooks, write_back),
    *(downloads, settings, changes, tokens, users, account, plants, sign_in),
)
# The address of each file holds a digest of our own, so a browser need never ask twice.
_KEEP = {"Cache-Control": "public, max-age=31536000, immutable"}
_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}


def serve_pages(app: FastAPI) -> None:
    served = {path.name: path for path in (Path(__file__).parent / "static").iterdir()} | {
        "plotly.js": _plotly_script()
    }

    @app.get("/static/{name}", include_in_schema=False)
    async def static_file(name: str) -> FileResponse:
        if name not in served:
            raise HTTPException(404)
        return FileResponse(served[name], media_type=_TYPES[served[name].suffix], headers=_KEEP)

    for module in PAGES:
        app.include_router(module.router)

    answer_a_program = app.exception_handlers[HTTPException]

    @app.exception_handler(404)
    async def no_such_address(request: Request, error: Exception) -> Response:
        if "text/html" in request.headers.get("accept", "") and "/api/" not in request.scope["path"]:
            return error_page(request, NotFoundError("There is no page at this address."))
        answer: Response = await answer_a_program(request, error)  # type: ignore[misc]
        return answer


def _plotly_script() -> Path:
    """Found without importing Plotly, which is slow to load and of which only the script is used."""
    package = find_spec("plotly")
    if package is None or package.origin is None:
        raise ImportError("The pages need the package plotly. Install Vital Few again, with its dependencies.")
    return Path(package.origin).parent / "package_data" / "plotly.min.js"
