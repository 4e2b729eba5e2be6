"""Reads large binary values without holding more copies of them than necessary."""

from collections.abc import Mapping
from typing import Any

from sqlalchemy import Connection, Insert, Select, Update

Statement = Select[*tuple[Any, ...]] | Insert | Update


def fetch_bytes(
    connection: Connection, statement: Statement, values: Mapping[str, object]
) -> bytes:
    """Returns one value. PostgreSQL would otherwise send it as text of twice the size."""
    result = connection.execute(statement, values, execution_options={"binary": True})
    found: bytes = result.scalar_one()
    return found


def fetch_bytes_or_none(
    connection: Connection, statement: Statement, values: Mapping[str, object]
) -> bytes | None:
    """Does what `fetch_bytes` does, for a row that may not exist."""
    result = connection.execute(statement, values, execution_options={"binary": True})
    found: bytes | None = result.scalar_one_or_none()
    return found
