"""Settings, from environment variables that begin with VITALFEW_."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

Origin = Annotated[str, Field(pattern=r"^(\*|https?://[^/\s]+)$")]


def _split(value: object) -> object:
    return [each.strip().rstrip("/") for each in value.split(",") if each.strip()] if isinstance(value, str) else value


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="VITALFEW_", env_ignore_empty=True)

    database_url: str = "sqlite:///vitalfew.db"
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    max_body_mb: int = Field(default=200, ge=1)
    headings_file: Path | None = None
    parts_file: Path | None = None
    lock_wait_seconds: float = Field(default=30, gt=0, le=3600)
    session_hours: float = Field(default=12, gt=0, le=24 * 366)
    cors_origins: Annotated[list[Origin], NoDecode, BeforeValidator(_split)] = Field(default_factory=list)
    shutdown_seconds: int = Field(default=30, ge=0, le=3600)
    tree_seconds: float = Field(default=30, gt=0, le=3600)
    tree_memory_mb: int = Field(default=2048, ge=512)
    tree_workers: int = Field(default=2, ge=1, le=16)
