"""Plain equivalents of released names that the product no longer calls. See `domain.moved`."""

from collections.abc import Mapping, Sequence
from typing import Any

from sqlalchemy import Connection

from persistence.large_values import Statement


def run(
    connection: Connection, statement: Statement, values: Mapping[str, object] | None = None
) -> Sequence[Sequence[Any]]:
    result = connection.execute(statement, values)
    return result.all() if result.returns_rows else []


def execute(connection: Connection, sql: str, values: Mapping[str, object]) -> list[Any]:
    result = connection.exec_driver_sql(sql, dict(values))
    return [tuple(row) for row in result] if result.returns_rows else []


def connect(self: Any) -> Connection:
    connection: Connection = self.engine.connect()
    return connection
