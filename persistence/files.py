"""The files that each project holds, stored in pieces so that none is ever in memory whole.

Every lookup names a project. Two projects that hold the same bytes each have their own copy, so
neither can learn anything of the other's.
"""

from collections.abc import Iterable
from typing import NamedTuple

from sqlalchemy import Connection, LargeBinary, bindparam, cast, func, select

from persistence.large_values import fetch_bytes_or_none
from persistence.tables import file_pieces, files

PIECE_BYTES = 256 * 1024
_PURGE_WAIT_MILLISECONDS = 2000

# SQLite lets a damaged row hold text. With the cast, that is one more wrong digest.
_PIECE = select(cast(file_pieces.c.content, LargeBinary)).where(
    file_pieces.c.project_id == bindparam("project_id"),
    file_pieces.c.sha256 == bindparam("sha256"),
    file_pieces.c.number == bindparam("number"),
)

# True for the tables' owner, once no open transaction can still see an erased file's pieces. A
# row's `xmin` is the transaction that last changed it, and a greater `age` is an older one.
_CAN_PURGE = """
SELECT pg_has_role(relowner, 'USAGE') AND NOT EXISTS (
    SELECT FROM pg_stat_activity, files
    WHERE datname = current_database() AND pid <> pg_backend_pid()
    AND backend_type IS DISTINCT FROM 'autovacuum worker'
    AND erased_at IS NOT NULL AND age(backend_xmin) >= age(files.xmin)
) FROM pg_class WHERE oid = 'file_pieces'::regclass"""


class StoredFile(NamedTuple):
    """A row of `files`. An erased file keeps its row, but has no name and no pieces."""

    project_id: str
    sha256: str
    size: int
    name: str | None
    stored_at: str
    stored_by: str
    erased_at: str | None = None
    erasure_reason: str | None = None


def find(connection: Connection, project_id: str, sha256: str) -> StoredFile | None:
    row = connection.execute(select(files).filter_by(project_id=project_id, sha256=sha256)).first()
    return StoredFile(*row) if row else None


def with_digest(connection: Connection, sha256: str) -> list[StoredFile]:
    """Returns every project's copy. Only the operator may ask this."""
    query = select(files).filter_by(sha256=sha256).order_by(files.c.project_id)
    return [StoredFile(*row) for row in connection.execute(query)]


def of_project(connection: Connection, project_id: str) -> list[StoredFile]:
    query = select(files).filter_by(project_id=project_id).order_by(files.c.sha256)
    return [StoredFile(*row) for row in connection.execute(query)]


def project_ids(connection: Connection) -> list[str]:
    """Returns the projects that hold a file, or once did."""
    query = select(files.c.project_id).distinct().order_by(files.c.project_id)
    return list(connection.execute(query).scalars())


def bytes_held(connection: Connection, project_id: str) -> int:
    query = select(func.sum(files.c.size)).filter_by(project_id=project_id, erased_at=None)
    return int(connection.execute(query).scalar() or 0)


def add(connection: Connection, file: StoredFile, pieces: Iterable[bytes]) -> None:
    _overwrite_freed_space(connection)
    connection.execute(files.insert(), file._asdict())
    place = {"project_id": file.project_id, "sha256": file.sha256}
    for number, content in enumerate(pieces):
        connection.execute(file_pieces.insert(), {**place, "number": number, "content": content})


def piece(connection: Connection, file: StoredFile, number: int) -> bytes | None:
    """Returns one piece, counted from 0, or None if the file has no such piece."""
    place = {"project_id": file.project_id, "sha256": file.sha256, "number": number}
    return fetch_bytes_or_none(connection, _PIECE, place)


def bytes_in_pieces(connection: Connection, file: StoredFile) -> int:
    query = select(func.sum(func.length(file_pieces.c.content))).filter_by(
        project_id=file.project_id, sha256=file.sha256
    )
    return int(connection.execute(query).scalar() or 0)


def erase(connection: Connection, file: StoredFile, at: str, reason: str) -> None:
    _overwrite_freed_space(connection)
    place = {"project_id": file.project_id, "sha256": file.sha256}
    connection.execute(file_pieces.delete().filter_by(**place))
    erased = {"name": None, "erased_at": at, "erasure_reason": reason}
    connection.execute(files.update().filter_by(**place, erased_at=None).values(erased))


def _overwrite_freed_space(connection: Connection) -> None:
    """Makes SQLite write zeros over what it frees. An insert frees space too, when it moves rows
    to another page, and the copies that it left there would outlive an erasure."""
    if connection.dialect.name == "sqlite":
        connection.exec_driver_sql("PRAGMA secure_delete = ON")


def purge_erased(connection: Connection) -> bool:
    """Removes what erasures left in the database's own files, and returns whether it could.

    It cannot while a transaction that began before the erasure is open. Call it outside a
    transaction.
    """
    if connection.dialect.name == "sqlite":
        return _empty_sqlite_log(connection)
    # Asked first, because PostgreSQL skips another role's table with no more than a warning.
    is_possible = connection.exec_driver_sql(_CAN_PURGE).scalar()
    if is_possible:
        connection.exec_driver_sql("VACUUM FULL files, file_pieces")
    return bool(is_possible)


def _empty_sqlite_log(connection: Connection) -> bool:
    """Waits only briefly for older readers, because every writer waits meanwhile."""
    usual_wait = connection.exec_driver_sql("PRAGMA busy_timeout").scalar_one()
    connection.exec_driver_sql(f"PRAGMA busy_timeout = {_PURGE_WAIT_MILLISECONDS}")
    is_busy = connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)").scalar()
    connection.exec_driver_sql(f"PRAGMA busy_timeout = {usual_wait}")
    return not is_busy
