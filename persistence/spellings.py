"""Finds every stored spelling of a reference or a prefix.

The columns that hold these texts ignore only case and spaces, and their rows are never changed. So
the few values with an invisible character or an unusual hyphen are listed here, under their key.
"""

from sqlalchemy import Connection, bindparam, select, union

from domain.records.references import reference_key, without_case_and_spaces
from persistence.tables import calculations, issuances, serial_ranges, spellings

_UNDER_KEY = (
    select(spellings.c.stored)
    .where(spellings.c.key == bindparam("key"))
    .order_by(spellings.c.stored)
)
_ALL_STORED = union(
    select(calculations.c.registry_reference).where(calculations.c.registry_reference.is_not(None)),
    select(issuances.c.reference),
    select(serial_ranges.c.prefix),
)


def remember(connection: Connection, reference: str) -> None:
    """Lists a text that is being stored, if it needs that. The caller holds the log's lock."""
    stored = without_case_and_spaces(reference)
    key = reference_key(stored)
    if stored != key and stored not in connection.execute(_UNDER_KEY, {"key": key}).scalars().all():
        connection.execute(spellings.insert(), {"key": key, "stored": stored})


def of(connection: Connection, reference: str) -> list[str]:
    """Returns each value under which a text may be stored. Its own spelling comes first."""
    stored = without_case_and_spaces(reference)
    key = reference_key(stored)
    unusual = connection.execute(_UNDER_KEY, {"key": key}).scalars()
    return list(dict.fromkeys([stored, key, *unusual]))


def are_complete(connection: Connection) -> bool:
    """Tells whether exactly those stored values are listed that need it."""
    stored = connection.execute(_ALL_STORED).scalars()
    due = {(key, value) for value in stored if (key := reference_key(str(value))) != value}
    return due == {(row.key, row.stored) for row in connection.execute(select(spellings))}
