"""What people have typed in the console and not yet sent for good.

A draft belongs to the API key that made it. It is no part of the archive: nothing signed depends
on it, and it goes when it is finished, discarded or old.
"""

from collections.abc import Collection, Mapping
from datetime import UTC, datetime, timedelta
from typing import Literal, NamedTuple

from sqlalchemy import ColumnElement, Connection, Table, func, select
from sqlalchemy.dialects import postgresql, sqlite

from persistence.tables import draft_files, drafts

Kind = Literal["report", "page", "sending"]
"""An unfinished report, what was typed on another page, or the mark that a form was sent."""

KEPT_DAYS = 30
MOST_OF_A_KIND = 100


class Place(NamedTuple):
    """Identifies one draft."""

    key_id: str
    kind: Kind
    name: str


class Listed(NamedTuple):
    name: str
    title: str
    saved_at: str


def _at(table: Table, place: Place) -> list[ColumnElement[bool]]:
    return [table.c[column] == value for column, value in place._asdict().items()]


def _days_ago(days: int) -> str:
    return (datetime.now(UTC) - timedelta(days)).isoformat(timespec="microseconds")


def _insert(connection: Connection, table: Table) -> sqlite.Insert | postgresql.Insert:
    if connection.dialect.name == "sqlite":
        return sqlite.insert(table)
    return postgresql.insert(table)


def load(connection: Connection, place: Place) -> bytes | None:
    is_fresh = drafts.c.saved_at > _days_ago(KEPT_DAYS)
    return connection.scalar(select(drafts.c.content).where(*_at(drafts, place), is_fresh))


def listed(connection: Connection, key_id: str, kind: Kind) -> list[Listed]:
    """Returns a key's drafts of one kind, the latest first."""
    query = (
        select(drafts.c.name, drafts.c.title, drafts.c.saved_at)
        .filter_by(key_id=key_id, kind=kind)
        .where(drafts.c.saved_at > _days_ago(KEPT_DAYS))
        .order_by(drafts.c.saved_at.desc())
    )
    return [Listed(*row) for row in connection.execute(query)]


def save(connection: Connection, place: Place, content: bytes, title: str = "") -> None:
    """Stores a draft. Everybody's old drafts go, and this key's oldest if it has too many."""
    connection.execute(drafts.delete().where(drafts.c.saved_at <= _days_ago(KEPT_DAYS)))
    values = {"saved_at": _days_ago(0), "title": title, "content": content}
    insert = _insert(connection, drafts).values(**place._asdict(), **values)
    connection.execute(insert.on_conflict_do_update(index_elements=Place._fields, set_=values))
    for surplus in listed(connection, place.key_id, place.kind)[MOST_OF_A_KIND:]:
        discard(connection, place._replace(name=surplus.name))


def reserve(connection: Connection, place: Place) -> bool:
    """Stores an empty draft if there is none. Returns whether this call stored it."""
    row = {**place._asdict(), "saved_at": _days_ago(0), "title": "", "content": b""}
    insert = _insert(connection, drafts).values(row).on_conflict_do_nothing()
    return connection.scalar(insert.returning(drafts.c.name)) is not None


def discard(connection: Connection, place: Place) -> None:
    """Deletes a draft. Its files go with it."""
    connection.execute(drafts.delete().where(*_at(drafts, place)))


def files_of(connection: Connection, place: Place) -> dict[str, bytes]:
    query = select(draft_files.c.file_name, draft_files.c.content).where(*_at(draft_files, place))
    return {row.file_name: row.content for row in connection.execute(query)}


def change_files(
    connection: Connection, place: Place, added: Mapping[str, bytes], removed: Collection[str]
) -> None:
    """An added file replaces one of the same name."""
    is_outdated = draft_files.c.file_name.in_([*added, *removed])
    connection.execute(draft_files.delete().where(*_at(draft_files, place), is_outdated))
    for file_name, content in added.items():
        row = {**place._asdict(), "file_name": file_name, "content": content}
        connection.execute(draft_files.insert().values(row))


def bytes_held(connection: Connection, key_id: str) -> int:
    """Returns the size of all of a key's drafts, with their files."""
    sums = (
        select(func.sum(func.length(table.c.content))).where(table.c.key_id == key_id)
        for table in (drafts, draft_files)
    )
    return sum(connection.scalar(query) or 0 for query in sums)
