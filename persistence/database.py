"""Connections and transactions, with the same guarantees on both engines."""

import sqlite3
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

from sqlalchemy import URL, Connection, create_engine, event, exc, make_url

UNAVAILABLE = (exc.OperationalError, exc.InterfaceError, exc.InternalError, exc.TimeoutError)
"""What SQLAlchemy raises when the database is away, busy, full or read-only."""

_WAIT_SECONDS = 30


def driver_message(error: Exception) -> str:
    """The first line only: later ones may quote a row."""
    return str(getattr(error, "orig", error)).partition("\n")[0]


class SetupError(Exception):
    """The operator has something to mend. The message says what."""


class CannotRecord(SetupError):
    """Why nothing can be recorded for now, in words that any caller may read."""


class Database:
    def __init__(self, url: str | URL, connections: int = 10) -> None:
        try:
            address = make_url(url)
        except (exc.ArgumentError, ValueError):
            raise SetupError(
                "the database URL is not of the form postgresql://user@host/name"
            ) from None
        self.is_sqlite = address.get_backend_name() == "sqlite"
        options: dict[str, Any] = {"connect_args": {"timeout": _WAIT_SECONDS}}
        if self.is_sqlite:
            if address.database in (None, "", ":memory:"):
                raise SetupError("an SQLite archive needs a file")
        elif address.get_backend_name() in ("postgresql", "postgres"):
            address = address.set(drivername="postgresql+psycopg")
            defaults = {"connect_timeout": "5", "tcp_user_timeout": "15000"}
            address = address.update_query_dict({**defaults, **address.query})
            options = {"pool_pre_ping": True}
        else:
            raise SetupError("the database must be PostgreSQL or SQLite")
        self.engine = create_engine(
            address,
            isolation_level="AUTOCOMMIT",  # transactions are begun by hand, below
            pool_size=connections,
            max_overflow=-1 if self.is_sqlite else 0,
            pool_timeout=_WAIT_SECONDS,
            pool_use_lifo=True,
            hide_parameters=True,  # errors are logged, and parameters hold reports
            **options,
        )
        event.listen(self.engine, "connect", _tune_sqlite if self.is_sqlite else _tune_postgresql)
        # SQLite's own waiting is polling with sleeps; threads of one process queue here instead.
        self._writer: AbstractContextManager[Any] = (
            threading.Lock() if self.is_sqlite else nullcontext()
        )

    def read(self) -> Connection:
        """Each statement sees what is committed when it runs."""
        return self.engine.connect()

    @contextmanager
    def snapshot(self) -> Iterator[Connection]:
        """Every statement sees the same moment."""
        with self.engine.connect() as connection:
            if self.is_sqlite:
                connection.exec_driver_sql("BEGIN")
            else:
                connection.exec_driver_sql("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY")
                connection.exec_driver_sql("SET LOCAL idle_in_transaction_session_timeout = 0")
            yield connection

    @contextmanager
    def write(self) -> Iterator[Connection]:
        """A transaction that is rolled back unless the caller commits it."""
        with self._writer, self.engine.connect() as connection:
            connection.exec_driver_sql(
                "BEGIN IMMEDIATE" if self.is_sqlite else "BEGIN ISOLATION LEVEL READ COMMITTED"
            )
            yield connection

    def close(self) -> None:
        self.engine.dispose()


def _tune_sqlite(connection: sqlite3.Connection, _: Any) -> None:
    deadline = time.monotonic() + _WAIT_SECONDS
    while True:
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            break
        except sqlite3.OperationalError as error:
            # Two processes that switch a new file to WAL at once get no waiting from SQLite.
            if "locked" not in str(error) or time.monotonic() > deadline:
                raise
            time.sleep(0.02)
    connection.execute("PRAGMA synchronous = FULL")
    connection.execute("PRAGMA foreign_keys = ON")


def _tune_postgresql(connection: Any, _: Any) -> None:
    connection.execute(
        "SELECT set_config('synchronous_commit', 'on', false)"
        " WHERE current_setting('synchronous_commit') = 'off'"
    )
    # A frozen replica must not hold the log's lock, and so every other replica, for good.
    connection.execute(f"SET lock_timeout = '{_WAIT_SECONDS}s'")
    connection.execute(f"SET idle_in_transaction_session_timeout = '{2 * _WAIT_SECONDS}s'")
    connection.commit()
