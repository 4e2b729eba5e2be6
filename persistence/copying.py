"""Copies every table of an archive into an empty one of the same schema."""

from collections.abc import Iterator
from typing import Any

from sqlalchemy import Connection, Table, func, select

from persistence import log
from persistence.errors import SetupError
from persistence.tables import access_events, log_head, metadata

_BATCH_ROWS, _BATCH_BYTES = 1000, 8 * 2**20


def _tables_to_copy() -> list[Table]:
    """Leaves out the tables that are worked out from the others."""
    return [table for table in metadata.sorted_tables if not table.info.get("is_derived")]


def count_rows(connection: Connection) -> int:
    counts = (select(func.count()).select_from(table) for table in _tables_to_copy())
    return sum(connection.execute(count).scalar_one() for count in counts)


def copy_rows(source: Connection, target: Connection) -> Iterator[int]:
    """Yields how many rows each step copied. API keys that the target has already are kept."""
    if log.head(target, lock=True).kid:
        raise SetupError("the database holds a log already; copy into a new one")
    own_events = target.execute(select(func.max(access_events.c.position))).scalar() or 0
    for table in _tables_to_copy():
        for rows in _batches(source, table):
            if table is access_events:
                rows = [{**row, "position": row["position"] + own_events} for row in rows]
            if table is log_head:  # a new database has its one row already
                target.execute(table.update(), rows)
            else:
                target.execute(table.insert(), rows)
            yield len(rows)


def _batches(source: Connection, table: Table) -> Iterator[list[dict[str, Any]]]:
    """Yields a table's rows in batches that are limited in bytes, so that memory stays bounded."""
    batch, size = [], 0
    for row in source.execute(select(table).order_by(*table.primary_key)).mappings():
        batch.append(dict(row))
        size += sum(len(cell) for cell in row.values() if isinstance(cell, str | bytes))
        if len(batch) == _BATCH_ROWS or size > _BATCH_BYTES:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch
