"""Figures for Prometheus. No label names a plant, so any token may read them."""

import os

from prometheus_client import REGISTRY, CollectorRegistry, Counter, Gauge, Histogram, generate_latest, multiprocess

# Where it is set, the workers of one server share their figures through files in that folder.
SHARED_FOLDER = "PROMETHEUS_MULTIPROC_DIR"
_SECONDS = (0.002, 0.01, 0.05, 0.25, 1, 5, 30, 300)

REQUESTS = Counter("vitalfew_requests", "Requests answered.", ("method", "route", "status"))
DURATIONS = Histogram("vitalfew_request_seconds", "Time to answer.", ("method", "route"), buckets=_SECONDS)
CACHED_RESPONSES = Counter(
    "vitalfew_kept_answers", "Reads that could use a cached response, by whether they did.", ("outcome",)
)
JOBS = Gauge("vitalfew_import_jobs", "Import jobs that are running or waiting.", multiprocess_mode="livesum")
CONNECTIONS = Gauge("vitalfew_connections", "Connections in each state.", ("state",), multiprocess_mode="livemax")
DELIVERIES = Gauge("vitalfew_waiting_deliveries", "Events that are not delivered yet.", multiprocess_mode="livemax")


def exposition() -> bytes:
    if SHARED_FOLDER not in os.environ:
        return generate_latest(REGISTRY)
    registry = CollectorRegistry()
    multiprocess.MultiProcessCollector(registry)  # type: ignore[no-untyped-call]
    return generate_latest(registry)
