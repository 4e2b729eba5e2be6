"""Cheaper ways to run the statements of every recording, and those that carry a report."""

import sqlite3
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Any

from sqlalchemy import Connection, Insert, Select, Update
from sqlalchemy.dialects import sqlite

from persistence.sqlite import execute

Statement = Select[*tuple[Any, ...]] | Insert | Update
_LARGE = 4 * 2**20
_DIALECT = sqlite.dialect(dbapi=sqlite3, paramstyle="named")


def run(
    connection: Connection, statement: Statement, values: Mapping[str, object] | None = None
) -> Sequence[Sequence[Any]]:
    """The rows of a statement that is made once, and selects only text, integers and bytes.

    SQLAlchemy takes twice as long over one as SQLite does, so there it only compiles it.
    """
    if connection.dialect.name != "sqlite":
        _note_size(connection, *(values or {}).values())
        result = connection.execute(statement, values)
        return result.all() if result.returns_rows else []
    sql, constants, converters = _compiled(statement, tuple(values or ()))
    bound = {**constants, **(values or {})}
    for name, convert in converters.items():
        bound[name] = convert(bound[name])
    return execute(connection, sql, bound)


def fetch_bytes(
    connection: Connection, statement: Statement, values: Mapping[str, object]
) -> bytes:
    """One value. PostgreSQL would otherwise send it as text of twice the size."""
    result = connection.execute(statement, values, execution_options={"binary": True})
    found: bytes = result.scalar_one()
    return found


def _note_size(connection: Connection, *values: object) -> None:
    """libpq's buffers never shrink, so a connection that carried much is not used again."""
    if any(isinstance(value, bytes) and len(value) > _LARGE for value in values):
        connection.info["is_swollen"] = True


@cache
def _compiled(
    statement: Statement, names: tuple[str, ...]
) -> tuple[str, Mapping[str, object], Mapping[str, Callable[[Any], object]]]:
    compiled = statement.compile(dialect=_DIALECT, column_keys=list(names))
    binds = {name: bind for bind, name in compiled.bind_names.items()}
    constants = {name: bind.value for name, bind in binds.items() if not bind.required}
    converters = {
        name: convert
        for name, bind in binds.items()
        if (convert := bind.type.dialect_impl(_DIALECT).bind_processor(_DIALECT))
    }
    return compiled.string, constants, converters
