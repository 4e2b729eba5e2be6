"""Turns the settings into a database and signing keys."""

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
from persistence.hardware_keys import Token, TokenUnavailable
from persistence.key_files import KeyFiles

# This is neither a JSON Web Signature's input nor a checkpoint, so its signature is of no use.
_TRIAL_MESSAGE = b"Tonnebook checks that its key can sign"


def timestamp(moment: datetime | None = None) -> str:
    """Writes a time in UTC, always at one length, so that the texts sort as the times do."""
    in_utc = (moment or datetime.now(UTC)).astimezone(UTC)
    return in_utc.isoformat(timespec="microseconds").replace("+00:00", "Z")


@dataclass(frozen=True)
class Signing:
    """Holds a transaction that has locked the log, and a head that this replica may extend."""

    connection: Connection
    head: log.Head
    key: SigningKey
    witness: Witness

    def commit(self, signed: log.Head | None = None) -> None:
        """Commits, and remembers the new head. A caller that passes that head saves a query."""
        signed = signed or log.head(self.connection)
        self.connection.commit()
        self.witness.remember(signed)


class Archive:
    """Holds the database, the keys and the guard against forks. Each is opened at first use."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.database = Database(settings.url, settings.database_connections)
        self.keys = KeyFiles(settings.key_dir or settings.data_dir, self._read_pin)
        self.witness = Witness(settings.data_dir)

    def _read_pin(self) -> str:
        """Reads the PIN's file each time, so that a new PIN needs no restart."""
        if self.settings.pkcs11_pin:
            return self.settings.pkcs11_pin.get_secret_value()
        if self.settings.pkcs11_pin_file is None:
            raise TokenUnavailable("set TONNEBOOK_PKCS11_PIN or TONNEBOOK_PKCS11_PIN_FILE")
        try:
            pin = self.settings.pkcs11_pin_file.read_text("utf-8-sig").rstrip("\r\n")
        except (OSError, ValueError):
            pin = ""
        if not pin:
            raise TokenUnavailable("no PIN can be read from TONNEBOOK_PKCS11_PIN_FILE")
        return pin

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
        """Several processes may start at once: one makes the first key, and the others load it."""
        if self.settings.database_url is None and not self.settings.sqlite_file.exists():
            # This comes first, so that a refusal leaves no new file behind.
            self._refuse_earlier_keys(unless=self.settings.sqlite_file)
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
        self.keys.load(head.kid).private.sign(_TRIAL_MESSAGE)

    @contextmanager
    def signing(self) -> Iterator[Signing]:
        """Begins every write that signs. It is rolled back unless the caller commits it."""
        try:
            with self.database.write() as connection:
                head = self.witness.check(connection, log.head(connection, lock=True))
                yield Signing(connection, head, self.keys.load(head.kid), self.witness)
        except IntegrityError:
            with self.database.read() as connection:
                require_no_entry_beyond_head(connection)
            raise

    def create_signing_key(
        self, *, unless_one_exists: bool = False, token: Token | None = None
    ) -> SigningKey:
        """Makes the key that signs from now on, in the token if one is given."""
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
            key = self.keys.create(token)
            signing_keys.activate(connection, head, key, origin, timestamp())
            Signing(connection, head, key, self.witness).commit()
        return key

    def _refuse_second_log(self, origin: str) -> None:
        """A second log would take the same tonnes again. Under the same origin it is a fork."""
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
        # A process that starts beside this one makes its database first, and then its key. So the
        # keys are listed before the database is looked for.
        files = self.keys.paths()
        if files and not (unless and unless.exists()):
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
