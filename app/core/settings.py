"""Settings, from environment variables that begin with VITALFEW_."""

from pathlib import Path
from typing import Literal

from pydantic import Field
from pydantic_settings import BaseSettings, SettingsConfigDict


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="VITALFEW_", env_ignore_empty=True)

    database_url: str = "sqlite:///vitalfew.db"
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    max_body_mb: int = Field(default=200, ge=1)
    headings_file: Path | None = None
    lock_wait_seconds: float = Field(default=30, gt=0, le=3600)
    session_hours: float = Field(default=12, gt=0, le=24 * 366)
