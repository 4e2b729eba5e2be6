"""What an operator can set, as `TONNEBOOK_*` variables."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, SecretStr, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict
from sqlalchemy import URL

from persistence.database import SetupError

MEBIBYTE = 1024 * 1024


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
        causes = (f"TONNEBOOK_{str(e['loc'][0]).upper()}: {e['msg']}" for e in error.errors())
        raise SetupError("; ".join(causes)) from None
