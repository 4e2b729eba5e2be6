"""PostgreSQL, directly or through a pooler, with a limit on every wait."""

import re
import selectors
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from os import environ, urandom
from typing import Any, cast

import psycopg
from psycopg import errors
from psycopg.abc import RV, PQGen
from psycopg.conninfo import conninfo_to_dict
from sqlalchemy import URL, Connection, create_engine, event, exc, make_url, text
from sqlalchemy.engine import ExceptionContext, ExecutionContext
from sqlalchemy.pool import ConnectionPoolEntry

from persistence.errors import CannotRecord, SetupError, UnknownSchema, driver_message

_SILENCE_SECONDS = 20
"""After which a replica gives up on the database, and the database on a replica."""
_PING_SECONDS = 5
_LARGE_BYTES = 4 * 2**20
_READ_ONLY = "the database is a standby, or read-only"
_SCHEME = "postgresql+psycopg"
_DEFAULTS = {"connect_timeout": "5", "tcp_user_timeout": "15000", "client_encoding": "UTF8"}

# Settings are made for each transaction, since a pooler hands the session on to others.
_BEGIN_WRITING = """BEGIN ISOLATION LEVEL READ COMMITTED;
SET LOCAL lock_timeout = '{lock}s'; SET LOCAL idle_in_transaction_session_timeout = '{idle}s';
SELECT set_config('synchronous_commit', 'on', true)
WHERE current_setting('synchronous_commit') = 'off'"""
_BEGIN_SNAPSHOT = """BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY;
SET LOCAL lock_timeout = '{lock}s'; SET LOCAL idle_in_transaction_session_timeout = 0"""

# No timeout of PostgreSQL's ends a session that waits for the rest of a statement, or for its
# client to take an answer. So a writer that has waited in vain ends it, if it is the service's own.
_END_STALLED_WRITERS = """SELECT pg_terminate_backend(pid) FROM pg_stat_activity
WHERE usename = current_user AND datname = current_database()
AND state = 'active' AND wait_event_type = 'Client'
AND query_start < now() - interval '{idle} s'
AND pid IN (SELECT pid FROM pg_locks
            WHERE relation = 'log_head'::regclass AND mode = 'RowShareLock' AND granted)"""


class _Session(psycopg.Connection):
    """A frozen server still acknowledges packets, so no timeout of libpq's notices it."""

    patience: float | None = _SILENCE_SECONDS
    is_read_only = False
    last_used = 0.0

    def wait(self, gen: PQGen[RV], interval: float = 0.1, timeout: float | None = None) -> RV:
        try:
            return super().wait(gen, interval, timeout or self.patience)
        except psycopg.OperationalError as error:
            if error.sqlstate is None:  # no word from the server: the state is unknown
                self.pgconn.finish()
            raise

    @contextmanager
    def waiting(self, seconds: float | None) -> Iterator[None]:
        self.patience = seconds
        try:
            yield
        finally:
            self.patience = _SILENCE_SECONDS


class PostgreSQL:
    def __init__(self, url: str | URL, wait_seconds: int, options: Mapping[str, object]) -> None:
        self._wait_seconds = wait_seconds
        parameters = _DEFAULTS | connection_parameters(url)
        self.engine = create_engine(
            f"{_SCHEME}://", connect_args=parameters, max_overflow=0, **options
        )
        event.listen(self.engine, "do_connect", self._connect)
        event.listen(self.engine, "do_execute", _execute_binary)
        event.listen(self.engine, "before_execute", _note_large_values, named=True)
        event.listen(self.engine, "checkout", _check_alive)
        event.listen(self.engine, "checkin", _put_away)
        event.listen(self.engine, "handle_error", _explain)

    def _connect(self, _: object, __: object, ___: object, parameters: dict[str, Any]) -> _Session:
        """To the primary if the URL leads to one, and otherwise to a standby, for reading."""
        session = self._open(parameters)
        is_chosen = "target_session_attrs" in parameters or "PGTARGETSESSIONATTRS" in environ
        if session.is_read_only and not is_chosen:
            with suppress(psycopg.OperationalError):
                primary = self._open(parameters | {"target_session_attrs": "read-write"})
                session.close()
                return primary
        return session

    def _open(self, parameters: dict[str, Any]) -> _Session:
        session = _Session.connect(**parameters, autocommit=True)
        if (encoding := session.info.parameter_status("server_encoding")) != "UTF8":
            session.close()
            raise CannotRecord(
                f"the database's encoding is {encoding}; use one created with ENCODING 'UTF8'"
            )
        query = "SELECT pg_backend_pid(), current_setting('transaction_read_only')::boolean"
        ((process, session.is_read_only),) = session.execute(query)
        if process == session.info.backend_pid:
            session.execute(f"SET lock_timeout = '{self._wait_seconds}s'")
        else:  # a pooler, behind which the next transaction may meet another session
            session.prepare_threshold = None
        return session

    @contextmanager
    def _transaction(self, begin: str, patient: bool) -> Iterator[Connection]:
        lock, idle = (0, 0) if patient else (self._wait_seconds, _SILENCE_SECONDS)
        with self.engine.connect() as connection:
            session = cast(_Session, connection.connection.driver_connection)
            with session.waiting(idle or None):
                connection.exec_driver_sql(begin.format(lock=lock, idle=idle))
                yield connection

    @contextmanager
    def writing(self, *, patient: bool) -> Iterator[Connection]:
        try:
            with self._transaction(_BEGIN_WRITING, patient) as connection:
                yield connection
        except exc.OperationalError as error:
            if isinstance(error.orig, errors.LockNotAvailable):
                with self.engine.connect() as connection:
                    connection.exec_driver_sql(_END_STALLED_WRITERS.format(idle=_SILENCE_SECONDS))
            raise

    @contextmanager
    def snapshot(self, *, patient: bool) -> Iterator[Connection]:
        with self._transaction(_BEGIN_SNAPSHOT, patient) as connection:
            yield connection

    def close(self) -> None:
        self.engine.dispose()

    def require_writable(self) -> None:
        with self.engine.connect() as connection:
            if connection.exec_driver_sql("SHOW transaction_read_only").scalar() == "on":
                connection.invalidate()
                raise CannotRecord(_READ_ONLY)

    def try_writing(self, connection: Connection) -> None:
        """A large object takes room on the disk, and needs no table and no grant."""
        connection.exec_driver_sql("SELECT id FROM log_head FOR UPDATE")
        trial = text("SELECT lo_unlink(lo_from_bytea(0, :noise))")
        connection.execute(trial, {"noise": urandom(2**20)})


def connection_parameters(url: str | URL) -> dict[str, Any]:
    """Of a URL as libpq or SQLAlchemy writes it. No message quotes it: it may hold a password."""
    with suppress(exc.ArgumentError, ValueError):
        address = make_url(url).set(drivername=_SCHEME)
        if not re.search("[,%]", address.host or ""):
            _, parameters = address.get_dialect()().create_connect_args(address)
            return {name: value for name, value in parameters.items() if name != "context"}
    try:
        written = url if isinstance(url, str) else url.render_as_string(hide_password=False)
        if "://" in written:
            return conninfo_to_dict("postgresql://" + written.partition("://")[2])
    except psycopg.ProgrammingError:
        pass
    raise SetupError("the database URL is not of the form postgresql://user@host/name")


def _check_alive(session: _Session, *_: object) -> None:
    """A round trip, unless it was used just now and the server has not hung up since."""
    try:
        with selectors.DefaultSelector() as selector:
            selector.register(session.fileno(), selectors.EVENT_READ)
            is_fresh = time.monotonic() - session.last_used < 1 and not selector.select(0)
        if not is_fresh:
            with session.waiting(_PING_SECONDS):
                session.execute(";", prepare=False)
    except psycopg.Error as error:
        raise exc.InvalidatePoolError(driver_message(error)) from None


def _put_away(session: _Session | None, entry: ConnectionPoolEntry) -> None:
    """After a standby's, the next request looks for the primary again."""
    if session and (session.is_read_only or entry.info.get("sent_large_value")):
        entry.invalidate()
    elif session:
        session.last_used = time.monotonic()


def _note_large_values(conn: Connection, multiparams: list[Any], params: Any, **_: object) -> None:
    """libpq's buffers never shrink, so a connection that sent a large value is not used again."""
    values = (value for row in multiparams or [params] for value in row.values())
    if any(isinstance(value, bytes) and len(value) > _LARGE_BYTES for value in values):
        conn.info["sent_large_value"] = True


def _execute_binary(
    cursor: psycopg.Cursor, statement: str, values: Mapping[str, object], context: ExecutionContext
) -> bool:
    """Says whether it ran the statement, which `large_values.fetch_bytes` asks for."""
    is_asked = "binary" in context.execution_options
    if is_asked:
        cursor.execute(statement, values, binary=True)
    return is_asked


def _explain(context: ExceptionContext) -> Exception | None:
    error = context.original_exception
    match error:
        case errors.ReadOnlySqlTransaction():
            context.is_disconnect = True
            return CannotRecord(_READ_ONLY)
        case errors.InsufficientPrivilege():
            return CannotRecord(
                f"{driver_message(error)}: this needs the database's owner, or a grant from it"
            )
        case errors.NotNullViolation() | errors.UndefinedColumn() | errors.UndefinedTable():
            return UnknownSchema(driver_message(error))
    return None
