"""Gives connections and transactions, with the same guarantees on both engines."""

import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Protocol

from sqlalchemy import URL, Connection, Engine, exc

from persistence.errors import CannotRecord as CannotRecord
from persistence.errors import SetupError as SetupError
from persistence.errors import driver_message as driver_message
from persistence.file_locks import LockBusy

UNAVAILABLE = (
    exc.OperationalError,
    exc.InterfaceError,
    exc.InternalError,
    exc.TimeoutError,
    LockBusy,
)
"""These are raised when the database is away, busy, full or read-only."""

_WAIT_SECONDS = 15


class _Backend(Protocol):
    engine: Engine

    def reading(self) -> Connection: ...

    def writing(self, *, patient: bool) -> AbstractContextManager[Connection]: ...

    def snapshot(self, *, patient: bool) -> AbstractContextManager[Connection]: ...

    def close(self) -> None: ...

    def require_writable(self) -> None: ...

    def try_writing(self, connection: Connection) -> None: ...


class Database:
    """Every wait has a limit, except in a `patient` transaction, which is for long commands."""

    def __init__(self, url: str | URL, connections: int = 10) -> None:
        scheme = url.drivername if isinstance(url, URL) else url.partition("://")[0]
        name = scheme.partition("+")[0]
        options = {
            "isolation_level": "AUTOCOMMIT",  # transactions are begun by hand
            "pool_size": connections,
            "pool_timeout": _WAIT_SECONDS,
            "pool_use_lifo": True,
            "hide_parameters": True,  # errors are logged, and parameters hold reports
        }
        self.is_sqlite = name == "sqlite"
        self._backend: _Backend
        if self.is_sqlite:
            from persistence.sqlite import SQLite

            self._backend = SQLite(url, _WAIT_SECONDS, options)
        elif name in ("postgresql", "postgres"):
            from persistence.postgresql import PostgreSQL

            self._backend = PostgreSQL(url, _WAIT_SECONDS, options)
        else:
            raise SetupError(
                "the database must be PostgreSQL or SQLite, as in postgresql://user@host/name"
            )
        self.engine = self._backend.engine
        # Writers take turns anyway. Here they wait without a connection, which readers need.
        self._turn = threading.Lock()
        self._trial = threading.Lock()
        self._write_failed = False

    def read(self) -> Connection:
        """Returns a connection on which each statement sees what is committed when it runs."""
        return self._backend.reading()

    def snapshot(self, *, patient: bool = False) -> AbstractContextManager[Connection]:
        """Begins a transaction in which every statement sees the same moment."""
        return self._backend.snapshot(patient=patient)

    @contextmanager
    def write(self, *, patient: bool = False) -> Iterator[Connection]:
        """Begins a transaction that is rolled back unless the caller commits it."""
        if not self._turn.acquire(timeout=-1 if patient else _WAIT_SECONDS):
            raise LockBusy(f"a writer's turn did not come in {_WAIT_SECONDS} seconds")
        try:
            with self._backend.writing(patient=patient) as connection:
                yield connection
        except UNAVAILABLE:
            self._write_failed = True
            raise
        finally:
            self._turn.release()

    def require_writable(self) -> None:
        """Some faults show only in a write. Once one has failed, a trial has to succeed."""
        self._backend.require_writable()
        if not self._write_failed:
            return
        if not self._trial.acquire(timeout=2):
            raise CannotRecord("a write has failed, and another is still being tried")
        try:
            if self._write_failed:
                with self.write() as connection:
                    self._backend.try_writing(connection)
                    connection.commit()
                self._write_failed = False
        finally:
            self._trial.release()

    def close(self) -> None:
        self._backend.close()
