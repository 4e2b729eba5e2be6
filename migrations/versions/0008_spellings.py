"""Lists stored references and prefixes that hold an invisible character or an unusual hyphen."""

import sqlalchemy as sa
from alembic import op

from domain.records.references import reference_key

revision = "0008"
down_revision = "0007"

_STORED = sa.text(
    "SELECT registry_reference FROM calculations WHERE registry_reference IS NOT NULL"
    " UNION SELECT reference FROM issuances UNION SELECT prefix FROM serial_ranges"
)


def upgrade() -> None:
    table = op.create_table(
        "spellings",
        sa.Column("key", sa.Text, nullable=False),
        sa.Column("stored", sa.Text, nullable=False),
        sa.PrimaryKeyConstraint("stored", name="pk_spellings"),
        sqlite_with_rowid=False,
    )
    op.create_index("ix_spellings_key", "spellings", ["key"])
    for stored in op.get_bind().execute(_STORED).scalars().all():
        key = reference_key(str(stored))
        if key != stored:
            op.get_bind().execute(table.insert(), {"key": key, "stored": stored})
