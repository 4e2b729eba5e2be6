"""Idempotency keys of opinions, requests and replies, and a way to find a project's twins."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    position = sa.BigInteger().with_variant(sa.Integer, "sqlite")
    entry = sa.ForeignKey("entries.position", name="fk_entry_keys_position")
    op.create_table(
        "entry_keys",
        sa.Column("organisation", sa.Text, nullable=False),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("key", sa.Text, nullable=False),
        sa.Column("asked_sha256", sa.Text, nullable=False),
        sa.Column("position", position, entry, nullable=False),
        sa.PrimaryKeyConstraint("organisation", "kind", "key", name="pk_entry_keys"),
    )
    op.create_index("ix_fixed_figures_position", "fixed_figures", ["position"])
