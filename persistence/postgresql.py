"""Connects to PostgreSQL, directly or through a pooler, with a limit on every wait."""

import re
import selectors
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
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
"""After this long, a replica gives up on the database, and the database on a replica."""
_PING_SECONDS = 5
_LARGE_BYTES = 4 * 2**20
_READ_ONLY = "the database is a standby, or read-only"
_SCHEME = "postgresql+psycopg"
_CONNECT_SECONDS = 5

_WRITING = "READ COMMITTED READ WRITE"
_READING = "READ COMMITTED READ ONLY"
_SNAPSHOT = "REPEATABLE READ READ ONLY"

# A pooler hands one session to many clients, and any of them may leave settings in it. For
# example, pg_dump leaves an empty `search_path`. So behind a pooler every statement runs in a
# transaction, which first goes back to the settings of the role, the database and the server.
# The pooler itself restores a client's encoding and the style of its dates.
_RESTORE_SETTINGS = """
SET LOCAL statement_timeout TO DEFAULT;
SET LOCAL role TO DEFAULT;
SET LOCAL search_path TO {search_path};
SET LOCAL default_transaction_read_only TO DEFAULT;
SET LOCAL default_tablespace TO DEFAULT;
SET LOCAL extra_float_digits TO DEFAULT;
SET LOCAL synchronous_commit TO DEFAULT;
-- Unless it is named last, the schema of temporary tables is searched first.
SELECT set_config('search_path', current_setting('search_path') || ', pg_temp', true)
WHERE current_schema() IS NOT NULL;
"""
_SET_LIMITS = """
SET LOCAL lock_timeout = '{lock}s';
SET LOCAL idle_in_transaction_session_timeout = '{idle}s';
"""
_PREPARE_TO_WRITE = """
SELECT set_config('synchronous_commit', 'on', true)
WHERE current_setting('synchronous_commit') = 'off';
SELECT set_config('transaction_read_only', 'on', true)
WHERE current_setting('default_transaction_read_only')::boolean;
"""
_IS_READ_ONLY = """
SELECT pg_is_in_recovery() OR current_setting('default_transaction_read_only')::boolean
"""
_SCHEMA_OF_THE_LOG = """
SELECT (SELECT relnamespace::regnamespace::text FROM pg_class
        WHERE oid = to_regclass('log_head') AND relpersistence = 'p')
"""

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
    is_pooled = False
    last_used = 0.0

    def wait(self, gen: PQGen[RV], interval: float = 0.1, timeout: float | None = None) -> RV:
        try:
            return super().wait(gen, interval, timeout or self.patience)
        except psycopg.OperationalError as error:
            if error.sqlstate is None:  # the server said nothing, so its state is unknown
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
        self._search_path = "DEFAULT"
        parameters = _default_parameters() | connection_parameters(url)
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
        """Connects to the primary if the URL leads to one, and else to a standby, for reading."""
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
        # A pooler makes up the process id that it reports.
        session.is_pooled = _value(session, "SELECT pg_backend_pid()") != session.info.backend_pid
        if session.is_pooled:
            session.prepare_threshold = None  # the next transaction may meet another session
            self._inspect_pooled(session)
        else:
            session.execute(f"SET lock_timeout = '{self._wait_seconds}s'")
            session.is_read_only = _value(session, _IS_READ_ONLY)
        return session

    def _inspect_pooled(self, session: _Session) -> None:
        """Finds out whether the database can be written, and where the tables are.

        The role's own path leads to them, unless the pooler sets another, as PgBouncer's
        `connect_query` can. That schema is then remembered, since a client may clear the path.
        """
        with session.transaction():
            schema_as_found = _value(session, _SCHEMA_OF_THE_LOG)
        with session.transaction():
            session.execute(_RESTORE_SETTINGS.format(search_path="DEFAULT"))
            session.is_read_only = _value(session, _IS_READ_ONLY)
            has_own_log = _value(session, _SCHEMA_OF_THE_LOG) is not None
        if schema_as_found and not has_own_log and self._search_path == "DEFAULT":
            self._search_path = schema_as_found

    def _begin(self, connection: Connection, mode: str, lock: float, idle: float) -> None:
        """Begins a transaction with these limits in seconds, of which 0 means none."""
        statements = f"BEGIN ISOLATION LEVEL {mode};"
        if _session_of(connection).is_pooled:
            statements += _RESTORE_SETTINGS.format(search_path=self._search_path)
        statements += _SET_LIMITS.format(lock=lock, idle=idle)
        if mode == _WRITING:
            statements += _PREPARE_TO_WRITE
        try:
            connection.exec_driver_sql(statements.replace("%", "%%"))
        except exc.NotSupportedError:  # a standby refuses READ WRITE
            connection.invalidate()
            raise CannotRecord(_READ_ONLY) from None

    def reading(self) -> Connection:
        with ExitStack() as on_failure:
            connection = on_failure.enter_context(self.engine.connect())
            if _session_of(connection).is_pooled:
                self._begin(connection, _READING, lock=self._wait_seconds, idle=0)
            on_failure.pop_all()
        return connection

    @contextmanager
    def _transaction(self, mode: str, patient: bool) -> Iterator[Connection]:
        lock, silence = (0, 0) if patient else (self._wait_seconds, _SILENCE_SECONDS)
        with self.engine.connect() as connection, _session_of(connection).waiting(silence or None):
            # Only an idle writer holds others up.
            self._begin(connection, mode, lock, idle=silence if mode == _WRITING else 0)
            yield connection

    @contextmanager
    def writing(self, *, patient: bool) -> Iterator[Connection]:
        try:
            with self._transaction(_WRITING, patient) as connection:
                yield connection
        except exc.OperationalError as error:
            if isinstance(error.orig, errors.LockNotAvailable):
                with self.reading() as connection:
                    connection.exec_driver_sql(_END_STALLED_WRITERS.format(idle=_SILENCE_SECONDS))
            raise

    @contextmanager
    def snapshot(self, *, patient: bool) -> Iterator[Connection]:
        with self._transaction(_SNAPSHOT, patient) as connection:
            yield connection

    def close(self) -> None:
        self.engine.dispose()

    def require_writable(self) -> None:
        with self.reading() as connection:
            if connection.exec_driver_sql(_IS_READ_ONLY).scalar():
                connection.invalidate()
                raise CannotRecord(_READ_ONLY)

    def try_writing(self, connection: Connection) -> None:
        """A large object takes room on the disk, and needs no table and no grant."""
        connection.exec_driver_sql("SELECT id FROM log_head FOR UPDATE")
        trial = text("SELECT lo_unlink(lo_from_bytea(0, :noise))")
        connection.execute(trial, {"noise": urandom(2**20)})


def _session_of(connection: Connection) -> _Session:
    return cast(_Session, connection.connection.driver_connection)


def _value(session: _Session, query: str) -> Any:
    ((value,),) = session.execute(query)
    return value


def _default_parameters() -> dict[str, str]:
    """A parameter overrides libpq's variable, so the timeout is given only if that is not set."""
    defaults = {"tcp_user_timeout": "15000", "client_encoding": "UTF8"}
    if not environ.get("PGCONNECT_TIMEOUT"):
        defaults["connect_timeout"] = str(_CONNECT_SECONDS)
    return defaults


def connection_parameters(url: str | URL) -> dict[str, Any]:
    """Reads a URL as libpq or SQLAlchemy writes it. It may hold a password, so it is not quoted."""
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
    """Pings the server, unless the session was used just now and is still open."""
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
    """A connection to a standby is closed, so that the next request looks for the primary."""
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
    """Runs a statement of `large_values.fetch_bytes`, and returns whether this was one."""
    is_asked = "binary" in context.execution_options
    if is_asked:
        cursor.execute(statement, values, binary=True)
    return is_asked


def _explain(context: ExceptionContext) -> Exception | None:
    """Returns an error of ours, where one says more than the driver's."""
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
