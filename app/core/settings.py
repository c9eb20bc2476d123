"""Settings, from environment variables that begin with VITALFEW_."""

import re
from ipaddress import ip_network
from pathlib import Path
from typing import Annotated, Literal, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, BaseModel, BeforeValidator, Field, SecretStr, model_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

Origin = Annotated[str, Field(pattern=r"^(\*|https?://[^/\s]+)$")]


def _split(value: object) -> object:
    return [each.strip().rstrip("/") for each in value.split(",") if each.strip()] if isinstance(value, str) else value


def _proxy(text: str) -> str:
    if text != "*":
        ip_network(text)
    return text


def _sub_path(text: str) -> str:
    if not re.fullmatch(r"(/[\w~-][\w.~-]*)*/?", text, re.ASCII):
        raise ValueError("Give a path of plain letters that begins with a slash, like /vitalfew")
    return text.rstrip("/")


def _web_address(text: str) -> str:
    if not re.fullmatch(r"https?://[A-Za-z0-9.:\[\]_-]+(/[^?#\s]*)?", text):
        raise ValueError("Give an address like https://maintenance.example.org")
    return text.rstrip("/")


def _host_and_port(text: str) -> str:
    if not re.fullmatch(r"([\w.-]+|\[[0-9A-Fa-f:.]+\]):[1-9]\d{0,4}", text):
        raise ValueError("Give each host with its port, like cmms.example.org:443")
    return text.lower()


HostAndPort = Annotated[str, AfterValidator(_host_and_port)]
WebAddress = Annotated[str, AfterValidator(_web_address)]


class GroupRights(BaseModel, extra="forbid"):
    role: Literal["viewer", "integrator", "planner", "admin"]
    plants: list[str] | None = Field(default=None, min_length=1)


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="VITALFEW_", env_ignore_empty=True)

    database_url: str = "sqlite:///vitalfew.db"
    pool_size: int = Field(default=25, ge=4, le=1000)
    public_url: WebAddress | None = None
    root_path: Annotated[str, AfterValidator(_sub_path)] = ""
    trusted_proxies: Annotated[list[Annotated[str, AfterValidator(_proxy)]], NoDecode, BeforeValidator(_split)] = Field(
        default_factory=list
    )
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
    oidc_issuer: WebAddress | None = None
    oidc_client_id: str | None = None
    oidc_client_secret: SecretStr | None = None
    oidc_scopes: str = "email profile"
    oidc_groups_claim: str = "groups"
    oidc_groups: dict[str, GroupRights] = Field(default_factory=dict)
    allowed_hosts: Annotated[list[HostAndPort], NoDecode, BeforeValidator(_split)] = Field(default_factory=list)
    import_root: Path | None = None
    secret_key: SecretStr | None = None
    lease_seconds: float = Field(default=20, ge=1, le=3600)
    smtp_host: str | None = None
    smtp_port: int = Field(default=587, ge=1, le=65535)
    smtp_from: str | None = None
    smtp_user: str | None = None
    smtp_password: SecretStr | None = None

    @model_validator(mode="after")
    def fit_together(self) -> Self:
        if self.oidc_issuer and not (self.oidc_client_id and self.oidc_groups):
            raise ValueError("VITALFEW_OIDC_ISSUER needs VITALFEW_OIDC_CLIENT_ID and VITALFEW_OIDC_GROUPS too")
        if self.smtp_host and "@" not in (self.smtp_from or ""):
            raise ValueError("VITALFEW_SMTP_HOST needs VITALFEW_SMTP_FROM too, the address that e-mail comes from")
        of_address = _sub_path(urlsplit(self.public_url or "").path)
        if of_address and self.root_path not in ("", of_address):
            raise ValueError("VITALFEW_PUBLIC_URL has another path than VITALFEW_ROOT_PATH. Give it once")
        self.root_path = self.root_path or of_address
        return self

    def base_url(self, *, otherwise: str) -> str:
        """For links that no request leads to. `otherwise` stands in for the public address."""
        parts = urlsplit(self.public_url or otherwise)
        return f"{parts.scheme}://{parts.netloc}{self.root_path}"
