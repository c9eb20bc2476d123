"""Who is asking, and how far a plant's data has come: all that a cached response needs, in one query."""

from datetime import datetime
from zoneinfo import ZoneInfo

from fastapi import Request

from app.access.callers import caller_in, caller_query, hashed
from app.core.database import Database
from app.core.http.response_cache import CacheVersion
from app.plants.scope import plant_key

_VERSION = {"columns": ", plant.id, data_version, timezone", "join": "LEFT JOIN plant ON plant.code_key = ?"}


async def plant_cache_version(request: Request, plant: str, *, key: str) -> CacheVersion | None:
    database: Database = request.app.state.database
    rows = await database.quickly(caller_query(key, **_VERSION), plant_key(plant), key)
    caller = request.state.caller = caller_in(rows)
    caller.require_plant(plant)
    *_, plant_id, version, timezone = rows[0]
    # The default window, and what is overdue, also move with the day.
    return CacheVersion(plant_id, (version, datetime.now(ZoneInfo(timezone)).date())) if plant_id else None


async def api_cache_version(request: Request, plant: str) -> CacheVersion | None:
    scheme, _, secret = request.headers.get("authorization", "").partition(" ")
    return await plant_cache_version(request, plant, key=hashed(secret)) if scheme.lower() == "bearer" else None
