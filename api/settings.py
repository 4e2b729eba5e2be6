"""What an operator can set, as `TONNEBOOK_*` variables."""

import re
from ipaddress import ip_address
from pathlib import Path
from typing import Annotated, Literal
from urllib.parse import urlsplit

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    SecretStr,
    ValidationError,
    ValidationInfo,
    field_validator,
)
from pydantic_settings import BaseSettings, SettingsConfigDict
from sqlalchemy import URL

from persistence.database import SetupError

MEBIBYTE = 1024 * 1024


def is_loopback(url: str) -> bool:
    host = urlsplit(url).hostname or ""
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def is_https_or_loopback(url: str) -> bool:
    parts = urlsplit(url)
    return (
        is_loopback(url)
        if parts.scheme == "http"
        else parts.scheme == "https" and bool(parts.hostname)
    )


def _issuer(url: str) -> str:
    if not is_https_or_loopback(url):
        raise ValueError("an issuer is an https address, or an http one on loopback")
    return url


def _origins(listed: str) -> str:
    """Written as browsers send them, with a space between."""
    origins = [origin.lower().rstrip("/") for origin in listed.replace(",", " ").split()]
    for origin in origins:
        if not re.fullmatch(r"\*|[a-z][a-z0-9+.-]*://[][a-z0-9.:_-]+", origin):
            raise ValueError(f"{origin!r} is not a scheme and a host, as in https://a.example")
    return " ".join(re.sub(r"^(https://.*):443$|^(http://.*):80$", r"\1\2", o) for o in origins)


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="TONNEBOOK_", env_ignore_empty=True)

    data_dir: Path = Field(Path("data"), description="Holds the SQLite file and the signing keys")
    database_url: SecretStr | None = Field(
        None, description="`postgresql://user:password@host/name`; SQLite if unset"
    )
    database_connections: int = Field(10, ge=2, description="Connections for each worker")
    key_dir: Path | None = Field(None, description="Holds the signing keys, if not the data folder")
    log_origin: str | None = Field(
        None,
        pattern=r"^[!-*,-~]{1,200}$",
        description="The log's name in checkpoints, fixed with the first signing key; else random",
    )
    rate_limit: float = Field(
        200,
        ge=0,
        allow_inf_nan=False,
        description="Requests a second for each API key and worker; 0 for no limit",
    )
    max_body_bytes: int = Field(64 * MEBIBYTE, gt=0, description="The largest request body")
    log_level: Annotated[
        Literal["DEBUG", "INFO", "WARNING", "ERROR"], BeforeValidator(str.upper)
    ] = Field("INFO", description="`INFO` logs every request, `WARNING` only trouble")
    root_path: Annotated[str, AfterValidator(lambda path: path.rstrip("/"))] = Field(
        "",
        pattern=r"^(/[A-Za-z0-9_~-][A-Za-z0-9._~-]*)*/?$",
        description="The prefix that a proxy strips, such as `/tonnebook`",
    )
    allowed_origins: Annotated[str, AfterValidator(_origins)] = Field(
        "",
        description="Browser apps that may call the API, such as `https://a.example`, with commas",
    )
    console: bool = Field(True, description="Serves the console at `/console`")
    oidc_issuer: Annotated[str, AfterValidator(_issuer)] | None = Field(
        None, description="The API also takes this identity provider's access tokens"
    )
    oidc_audience: str | None = Field(
        None, validate_default=True, description="What their `aud` must name"
    )
    oidc_role_claim: str = Field("role", description="The claim that holds the role")
    oidc_organisation_claim: str = Field(
        "organisation", description="The claim that holds the organisation"
    )

    @field_validator("oidc_audience")
    @classmethod
    def _given_with_issuer(cls, audience: str | None, others: ValidationInfo) -> str | None:
        if "oidc_issuer" in others.data and bool(audience) != bool(others.data["oidc_issuer"]):
            raise ValueError("set it together with TONNEBOOK_OIDC_ISSUER")
        return audience

    @property
    def sqlite_file(self) -> Path:
        return self.data_dir / "tonnebook.sqlite3"

    @property
    def url(self) -> str | URL:
        if self.database_url:
            return self.database_url.get_secret_value()
        return URL.create("sqlite", database=str(self.sqlite_file))


def from_environment() -> Settings:
    try:
        return Settings()
    except ValidationError as error:
        causes = (
            f"TONNEBOOK_{str(e['loc'][0]).upper()}: {e['msg'].removeprefix('Value error, ')}"
            for e in error.errors()
        )
        raise SetupError("; ".join(causes)) from None
