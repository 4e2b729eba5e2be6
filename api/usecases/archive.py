"""The one place where settings become a database and signing keys."""

import secrets
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from sqlalchemy import URL, Connection, inspect
from sqlalchemy.exc import IntegrityError

from api.integrity.witness import Witness, require_no_entry_beyond_head
from api.settings import Settings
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

    def commit(self, signed: log.Head | None = None) -> None:
        """A caller that has the head which it leaves behind saves a query."""
        signed = signed or log.head(self.connection)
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
        if self.settings.database_url is None and not self.settings.sqlite_file.exists():
            self._refuse_earlier_keys(unless=self.settings.sqlite_file)  # and so leave no new file
        self.require_schema()
        self.create_signing_key(unless_one_exists=True)

    def require_ready(self) -> None:
        """Raises whatever a write would meet."""
        schema.require_current(self.database)
        self.database.require_writable()
        with self.database.read() as connection:
            schema.require_usable(connection)
            head = self.witness.check(connection, log.head(connection))
            require_no_entry_beyond_head(connection)
        self.keys.load(head.kid)

    @contextmanager
    def signing(self) -> Iterator[Signing]:
        """How every write that signs begins. It is rolled back unless the caller commits it."""
        try:
            with self.database.write() as connection:
                head = self.witness.check(connection, log.head(connection, lock=True))
                yield Signing(connection, head, self.keys.load(head.kid), self.witness)
        except IntegrityError:
            with self.database.read() as connection:
                require_no_entry_beyond_head(connection)
            raise

    def create_signing_key(self, *, unless_one_exists: bool = False) -> SigningKey:
        if unless_one_exists:  # without the lock, which a frozen replica may hold
            with self.database.read() as connection:
                if kid := log.head(connection).kid:
                    return self.keys.load(kid)
        with self.database.write() as connection:
            head = log.head(connection, lock=True)
            if head.kid and unless_one_exists:
                return self.keys.load(head.kid)
            origin = head.origin or self.settings.log_origin or f"tonnebook/{secrets.token_hex(8)}"
            if head.kid or head.tree.size:
                self.witness.check(connection, head)
            else:
                self._refuse_second_log(origin)
                if unless_one_exists:
                    self._refuse_earlier_keys()
            key = self.keys.create()
            signing_keys.activate(connection, head, key, origin, timestamp())
            Signing(connection, head, key, self.witness).commit()
        return key

    def _refuse_second_log(self, origin: str) -> None:
        """It would take the same tonnes again, and under the same origin be a fork."""
        if self.settings.database_url and not self.database.is_sqlite:
            file = self.settings.sqlite_file
            if file.exists() and _has_entries(file):
                raise SetupError(
                    f"the database holds no log, but {file} does; bring it over with"
                    " `tonnebook copy-archive`, or use another data folder"
                )
        if any(seen.size for seen in self.witness.seen(origin)):
            raise SetupError(
                f"the database holds no log, but entries of {origin} have been signed here;"
                " restore its backup, or give a new log another TONNEBOOK_LOG_ORIGIN"
            )

    def _refuse_earlier_keys(self, unless: Path | None = None) -> None:
        # In this order: a process that starts beside this one makes its file, and then its key.
        if (files := self.keys.paths()) and not (unless and unless.exists()):
            raise SetupError(
                f"the database holds no log, but {files[0]} is the key of one; check"
                " TONNEBOOK_DATABASE_URL, restore the backup, or begin a new log on purpose with"
                " `tonnebook signing-keys create`"
            )


def sqlite_url(file: Path) -> URL:
    return URL.create("sqlite", database=str(file))


def _has_entries(sqlite_file: Path) -> bool:
    with closing(Database(sqlite_url(sqlite_file))) as database, database.read() as connection:
        return inspect(connection).has_table("log_head") and log.head(connection).tree.size > 0
