"""A digest of each record's fixed figures, by which a review finds its twins."""

import sqlalchemy as sa
from alembic import op

from domain.records.fingerprint import figures_sha256
from domain.records.signatures import document_of

revision = "0004"
down_revision = "0003"

_RECORDS = sa.text(
    "SELECT position, jws FROM entries WHERE kind IN ('record', 'correction')"
    " AND position > :last ORDER BY position LIMIT 200"
)


def upgrade() -> None:
    position = sa.BigInteger().with_variant(sa.Integer, "sqlite")
    table = op.create_table(
        "fixed_figures",
        sa.Column("sha256", sa.Text, nullable=False),
        sa.Column("position", position, nullable=False, autoincrement=False),
        sa.PrimaryKeyConstraint("sha256", "position", name="pk_fixed_figures"),
        sqlite_with_rowid=False,
    )
    last = -1
    while rows := op.get_bind().execute(_RECORDS, {"last": last}).all():
        for last, jws in rows:
            try:
                digest = figures_sha256(document_of(jws))
            except (ValueError, KeyError, TypeError):
                continue  # a damaged row is for `audit` to name, and must not stop an upgrade
            op.get_bind().execute(table.insert(), {"sha256": digest, "position": last})
