"""Declares what an operator can set, as `TONNEBOOK_*` variables."""

import base64
import re
from contextlib import suppress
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
_LEAST_SECRET_BYTES = 24  # as Standard Webhooks asks
_ORIGIN = re.compile(
    r"""
    \*                         # any origin
    | [a-z][a-z0-9+.-]*://     # a scheme: https://, or an app's own, such as capacitor://
      [][a-z0-9.:_-]+          # a host, perhaps with a port: a.example, [::1]:3000
    """,
    re.VERBOSE,
)
_DEFAULT_PORTS = {"http": ":80", "https": ":443"}


def is_loopback(url: str) -> bool:
    host = urlsplit(url).hostname or ""
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def is_https_or_loopback(url: str) -> bool:
    parts = urlsplit(url)
    if parts.scheme == "http":
        return is_loopback(url)
    return parts.scheme == "https" and bool(parts.hostname)


def _issuer(url: str) -> str:
    if not is_https_or_loopback(url):
        raise ValueError("an issuer is an https address, or an http one on loopback")
    return url


def _discovery_url(url: str) -> str:
    if not is_https_or_loopback(url):
        raise ValueError("give an https address, or an http one on loopback")
    return url


def _origins(listed: str) -> str:
    """Writes the origins as browsers send them, with a space between."""
    origins = []
    for written in listed.replace(",", " ").split():
        origin = written.lower().rstrip("/")
        if not _ORIGIN.fullmatch(origin):
            raise ValueError(f"{origin!r} is not a scheme and a host, as in https://a.example")
        scheme = origin.partition(":")[0]
        origins.append(origin.removesuffix(_DEFAULT_PORTS.get(scheme, "")))
    return " ".join(origins)


def _webhook_url(url: SecretStr) -> SecretStr:
    """No message quotes the address, since it may hold a password."""
    with suppress(ValueError):
        parts = urlsplit(url.get_secret_value())
        if parts.scheme in ("http", "https") and parts.hostname and parts.port != 0:
            return url
    raise ValueError("give an address such as https://platform.example/events")


def _webhook_secret(secret: SecretStr) -> SecretStr:
    """The library would skip characters that are not base64, and sign with what is left."""
    encoded = secret.get_secret_value().strip().removeprefix("whsec_").rstrip("=")
    encoded += "=" * (-len(encoded) % 4)
    with suppress(ValueError):
        if len(base64.b64decode(encoded, validate=True)) >= _LEAST_SECRET_BYTES:
            return SecretStr(encoded)
    raise ValueError(
        f"give `whsec_` and at least {_LEAST_SECRET_BYTES} random bytes in base64, as from"
        " `openssl rand -base64 32`"
    )


class Settings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix="TONNEBOOK_", env_ignore_empty=True, hide_input_in_errors=True
    )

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
    max_file_bytes: int = Field(
        64 * MEBIBYTE, gt=0, description="The largest file that is kept with a record"
    )
    max_project_file_bytes: int = Field(
        2048 * MEBIBYTE, gt=0, description="The most that one project's files may take together"
    )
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
    oidc_discovery_url: Annotated[str, AfterValidator(_discovery_url)] | None = Field(
        None, description="The provider's discovery document, if not the usual one under the issuer"
    )
    webhook_url: Annotated[SecretStr, AfterValidator(_webhook_url)] | None = Field(
        None, description="Each new entry of the log is posted there"
    )
    webhook_secret: Annotated[SecretStr, AfterValidator(_webhook_secret)] | None = Field(
        None, validate_default=True, description="Signs what is posted: `whsec_` and base64"
    )
    pkcs11_pin: SecretStr | None = Field(
        None, description="The user PIN of the token that holds the signing key"
    )
    pkcs11_pin_file: Path | None = Field(None, description="A file that holds that PIN instead")

    @field_validator("oidc_audience", "oidc_discovery_url", "webhook_secret")
    @classmethod
    def _given_together(cls, value: object, field: ValidationInfo) -> object:
        if value is None and field.field_name == "oidc_discovery_url":
            return None
        partner = "webhook_url" if field.field_name == "webhook_secret" else "oidc_issuer"
        # A partner that is missing from the data was refused, and has its own message.
        if partner in field.data and bool(value) != bool(field.data[partner]):
            raise ValueError(f"set it together with TONNEBOOK_{partner.upper()}")
        return value

    @field_validator("pkcs11_pin_file")
    @classmethod
    def _one_source_of_the_pin(cls, file: Path | None, field: ValidationInfo) -> Path | None:
        if file and field.data.get("pkcs11_pin"):
            raise ValueError("set either this or TONNEBOOK_PKCS11_PIN, not both")
        return file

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
        causes = []
        for fault in error.errors():
            variable = f"TONNEBOOK_{fault['loc'][0]}".upper()
            causes.append(f"{variable}: {fault['msg'].removeprefix('Value error, ')}")
        raise SetupError("; ".join(causes)) from None
