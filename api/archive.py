"""The one place where settings become a database and signing keys."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime

from sqlalchemy import Connection

from api.settings import Settings
from api.witness import Witness
from domain.records.keys import SigningKey
from persistence import log, schema, signing_keys
from persistence.database import Database, SetupError
from persistence.key_files import KeyFiles


def timestamp(moment: datetime | None = None) -> str:
    """Always of one length, so that the texts sort as the times do."""
    in_utc = (moment or datetime.now(UTC)).astimezone(UTC)
    return in_utc.isoformat(timespec="microseconds").replace("+00:00", "Z")


@dataclass(frozen=True)
class Signing:
    """A write that holds the log's lock, on a head that this replica may sign on from."""

    connection: Connection
    head: log.Head
    key: SigningKey
    witness: Witness

    def commit(self) -> None:
        signed = log.head(self.connection)
        self.connection.commit()
        self.witness.remember(signed)


class Archive:
    """Making one touches neither disk nor database."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.database = Database(settings.url, settings.database_connections)
        self.keys = KeyFiles(settings.key_dir or settings.data_dir)
        self.witness = Witness(settings.data_dir)

    def migrate(self) -> str | None:
        if self.settings.database_url is None:
            self.settings.data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
        return schema.migrate(self.database)

    def require_existing(self) -> None:
        if self.settings.database_url is None and not self.settings.sqlite_file.exists():
            raise SetupError(f"there is no archive at {self.settings.sqlite_file}")
        schema.require_current(self.database)

    def require_schema(self) -> None:
        """A shared database is migrated only on request: other replicas may be using it."""
        if self.database.is_sqlite:
            self.migrate()
        else:
            schema.require_current(self.database)

    def start(self) -> None:
        """Safe from several processes at once: one makes the first key, the others load it."""
        self.require_schema()
        self.create_signing_key(unless_one_exists=True)

    @contextmanager
    def signing(self) -> Iterator[Signing]:
        """How every write that signs begins. It is rolled back unless the caller commits it."""
        with self.database.write() as connection:
            head = self.witness.check(connection, log.head(connection, lock=True))
            yield Signing(connection, head, self.keys.load(head.kid), self.witness)

    def create_signing_key(self, *, unless_one_exists: bool = False) -> SigningKey:
        with self.database.write() as connection:
            head = log.head(connection, lock=True)
            if head.kid and unless_one_exists:
                return self.keys.load(head.kid)
            key = self.keys.create()
            origin = self.settings.log_origin or f"tonnebook/{secrets.token_hex(8)}"
            signing_keys.activate(connection, head, key, origin, timestamp())
            connection.commit()
        return key
