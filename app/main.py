"""The HTTP service: the API and the pages."""

import gc
import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import cache

from fastapi import FastAPI
from fastapi.concurrency import run_in_threadpool
from fastapi.middleware.cors import CORSMiddleware
from fastapi.middleware.gzip import GZipMiddleware
from fastapi_offline import FastAPIOffline

from app import __version__
from app.access import routes as access
from app.access import user_routes
from app.coding import routes as coding
from app.coding.background import BackgroundCoder
from app.coding.corpus import Corpora
from app.coding.vocabulary import load_parts
from app.connections import routes as connections
from app.connections.events import routes as events
from app.connections.scheduler import Scheduler
from app.connections.write_back import routes as write_back
from app.core.database import Database
from app.core.http import health
from app.core.http.docs_page import STATIC_URL, serve_docs
from app.core.http.methods import HeadAndAllow
from app.core.http.openapi import complete
from app.core.http.problems import answer_errors_as_problems
from app.core.http.public_address import PublicAddress
from app.core.http.request_log import RequestLog
from app.core.http.response_cache import COMPRESSION, SMALLEST_COMPRESSED, ResponseCache
from app.core.http.write_limiter import WriteLimiter
from app.core.settings import Settings
from app.evidence import routes as evidence
from app.evidence.quality import routes as quality
from app.fmeca.routes import classifiers, plan, records, results, studies
from app.history import routes as history
from app.history.pushes import PushQueues
from app.imports import routes as imports
from app.imports.columns.vocabulary import load_vocabulary
from app.imports.jobs import JobRunner
from app.plants import routes as plants
from app.plants.cache_versions import api_cache_version
from app.ranking import routes as ranking
from app.ranking.cycles import routes as cycles
from app.safety import routes as safety
from app.safety.trees.solver import Solver
from app.web.guard import page_cache_version
from app.web.site import PAGES, serve_pages
from app.workflow import routes as workflow
from app.workflow import study_routes

_DESCRIPTION = """
Ranks a plant's units, systems and nodes by risk priority number, from its failures, downtime and repair cost.

Make a plant, import a file or push failures, then read `/ranking`, `/drilldown` and `/worklist`.
Every route under `/api/v1` needs a token: press **Authorize** to give one.
"""

_ALLOCATIONS_BETWEEN_COLLECTIONS = 100_000
_SWITCH_SECONDS = 0.0005
_EVIDENCE = "backtest|forecast|stability|jack-knife|reliability|trends"
_CACHED_ROUTES = (
    rf"/api/v1/plants/([^/]+)/(?:ranking|flat-ranking|components|drilldown|worklist|cycles/[^/]+/ranking|{_EVIDENCE})"
)
_CACHED_PAGES = r"/plants/([^/]+)(?:/ranking|/map|/worklist|/evidence(?:/[^/]+)?)?"
ROUTERS = (
    health.router,
    history.router,
    ranking.router,
    workflow.worklist_router,
    cycles.router,
    workflow.cycles_router,
    coding.router,
    workflow.coding_router,
    evidence.router,
    quality.router,
    studies.router,
    study_routes.steps_router,
    results.router,
    study_routes.results_router,
    plan.router,
    workflow.plan_router,
    records.router,
    classifiers.router,
    safety.router,
    safety.calculations_router,
    evidence.calculations_router,
    plants.plants_router,
    workflow.plants_router,
    plants.assets_router,
    workflow.assets_router,
    imports.router,
    workflow.imports_router,
    imports.templates_router,
    plants.assessments_router,
    connections.router,
    write_back.router,
    events.router,
    events.digest_router,
    user_routes.router,
    user_routes.own_router,
    workflow.people_router,
    access.router,
    access.metrics_router,
)


def create_app(settings: Settings | None = None) -> FastAPI:
    """The database must be migrated already, as `vitalfew serve` does before it starts its workers."""
    settings = settings or Settings()
    load_vocabulary(settings.headings_file)  # A bad file should stop the start, not the first import.
    database = Database(
        settings.database_url, lock_wait_seconds=settings.lock_wait_seconds, pool_size=settings.pool_size
    )

    jobs, solver, parts = JobRunner(database), Solver(settings), load_parts(settings.parts_file)
    background_coder, scheduler = BackgroundCoder(database, parts), Scheduler(database, settings)

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        # By default the collector goes through every live object again and again while a large file is being read.
        gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS)
        # A request takes the interpreter back after each query, and by default waits 5 ms for an import to let go.
        sys.setswitchinterval(_SWITCH_SECONDS)
        await run_in_threadpool(background_coder.start)
        scheduler.start()
        yield
        await run_in_threadpool(scheduler.stop)
        await run_in_threadpool(jobs.stop)
        await run_in_threadpool(background_coder.stop)
        solver.close()
        database.close()

    app = FastAPIOffline(
        title="Vital Few",
        version=__version__,
        description=_DESCRIPTION,
        docs_url=None,
        redoc_url=None,
        static_url=STATIC_URL,
        lifespan=lifespan,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.settings, app.state.database, app.state.jobs = settings, database, jobs
    app.state.write_limiter, app.state.pushes, app.state.solver = WriteLimiter(database), PushQueues(), solver
    app.state.corpora, app.state.scheduler = Corpora(parts), scheduler
    _add_middleware(app, settings)
    answer_errors_as_problems(app)
    serve_docs(app)
    for router in ROUTERS:
        app.include_router(router)
    serve_pages(app)
    generated = app.openapi
    app.openapi = cache(lambda: complete(generated(), cached=_CACHED_ROUTES))  # type: ignore[method-assign]
    return app


def _add_middleware(app: FastAPI, settings: Settings) -> None:
    """From the innermost outward."""
    app.add_middleware(ResponseCache, paths=_CACHED_ROUTES, read_version=api_cache_version)
    app.add_middleware(ResponseCache, paths=_CACHED_PAGES, read_version=page_cache_version)
    app.add_middleware(GZipMiddleware, minimum_size=SMALLEST_COMPRESSED, compresslevel=COMPRESSION)
    routers = (*ROUTERS, *(module.router for module in PAGES))
    app.add_middleware(HeadAndAllow, routes=[route for router in routers for route in router.routes])
    app.add_middleware(RequestLog)
    if settings.public_url or settings.root_path:
        app.add_middleware(PublicAddress, public_url=settings.public_url, root_path=settings.root_path)
    if settings.cors_origins:
        # Without credentials, so that no other site can use a browser's session.
        app.add_middleware(
            CORSMiddleware,
            allow_origins=settings.cors_origins,
            allow_methods=["*"],
            allow_headers=["Authorization", "Content-Type", "If-Match", "If-None-Match", "X-Request-ID"],
            expose_headers=["ETag", "Location", "Retry-After", "Content-Disposition", "X-Request-ID"],
        )
