"""Puts organisations' names into NFC in the tables that decide access. No signed row changes."""

import unicodedata

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"

# Each table, and the other columns of its primary key.
_TABLES = {
    "access": ("project_id", "role"),
    "readers": ("role", "position"),
    "idempotency_keys": ("key",),
}


def upgrade() -> None:
    connection = op.get_bind()
    for name, key_columns in _TABLES.items():
        table = sa.table(name, *map(sa.column, ("organisation", *key_columns)))
        for spelling in connection.scalars(sa.select(table.c.organisation).distinct()).all():
            normal = unicodedata.normalize("NFC", spelling)
            if normal != spelling:
                _rename(table, key_columns, spelling, normal)


def _rename(table: sa.TableClause, key_columns: tuple[str, ...], old: str, new: str) -> None:
    """Where both spellings have the same row, the two become one."""
    other = table.alias("other")
    same_key = (other.c[column] == table.c[column] for column in key_columns)
    has_twin = sa.exists().where(other.c.organisation == new, *same_key)
    has_old_name = table.c.organisation == old
    op.execute(table.delete().where(has_old_name, has_twin))
    op.execute(table.update().where(has_old_name).values(organisation=new))
