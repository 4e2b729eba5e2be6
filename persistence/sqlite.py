"""Connects to SQLite, in WAL mode with full sync, for several processes on one machine."""

import math
import os
import shutil
import sqlite3
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path

from sqlalchemy import URL, Connection, create_engine, event, exc, make_url
from sqlalchemy.engine import ExceptionContext

from persistence.errors import CannotRecord, SetupError, UnknownSchema
from persistence.file_locks import locked

_LEAST_FREE_BYTES = 2**20


class SQLite:
    def __init__(self, url: str | URL, wait_seconds: int, options: Mapping[str, object]) -> None:
        try:
            address = make_url(url)
        except (exc.ArgumentError, ValueError):
            raise SetupError("the database URL is not of the form sqlite:///path") from None
        if not address.database or address.database == ":memory:":
            raise SetupError("an SQLite archive needs a file")
        self._wait_seconds = wait_seconds
        self._folder = Path(address.database.removeprefix("file:")).resolve().parent
        self.engine = create_engine(
            address, connect_args={"timeout": wait_seconds}, max_overflow=-1, **options
        )
        event.listen(self.engine, "connect", self._configure)
        event.listen(self.engine, "handle_error", _explain)

    def _configure(self, connection: sqlite3.Connection, _: object) -> None:
        deadline = time.monotonic() + self._wait_seconds
        while True:
            try:
                connection.execute("PRAGMA journal_mode = WAL")
                break
            except sqlite3.OperationalError as error:
                # SQLite itself does not wait when two processes switch a new file to WAL at once.
                if "locked" not in str(error) or time.monotonic() > deadline:
                    raise
                time.sleep(0.02)
        connection.execute("PRAGMA synchronous = FULL")
        connection.execute("PRAGMA foreign_keys = ON")
        # A checkpoint syncs twice more, and the default would have one every dozen daily reports.
        connection.execute("PRAGMA wal_autocheckpoint = 4000")

    def reading(self) -> Connection:
        return self.engine.connect()

    @contextmanager
    def writing(self, *, patient: bool) -> Iterator[Connection]:
        # The lock is the outer one, so that it is still held when the connection rolls back.
        with self._folder_lock(patient), self.engine.connect() as connection:
            connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection

    def close(self) -> None:
        self.engine.dispose()

    def _folder_lock(self, patient: bool) -> AbstractContextManager[object]:
        """Keeps other writers out until a commit and its checkpoint are both over.

        A commit checkpoints the WAL after it has given up SQLite's own lock. Before 3.51.3,
        another process's commit at that instant can corrupt the file (the WAL-reset bug).
        """
        if sys.platform == "win32":
            return nullcontext()
        return locked(self._folder, os.O_RDONLY, math.inf if patient else self._wait_seconds)

    @contextmanager
    def snapshot(self, *, patient: bool) -> Iterator[Connection]:
        with self.engine.connect() as connection:
            connection.exec_driver_sql("BEGIN")
            yield connection

    def require_writable(self) -> None:
        if not os.access(self._folder, os.W_OK):
            raise CannotRecord("the archive's folder is missing or read-only")
        if shutil.disk_usage(self._folder).free < _LEAST_FREE_BYTES:
            raise CannotRecord("the archive's disk is full")

    def try_writing(self, connection: Connection) -> None:
        connection.exec_driver_sql("PRAGMA user_version = 0")  # writes a page, and changes nothing


def _explain(context: ExceptionContext) -> Exception | None:
    """Returns an error of ours, where one says more than the driver's."""
    message = str(context.original_exception)
    if message.startswith("NOT NULL constraint failed"):
        return UnknownSchema(message)
    return None
