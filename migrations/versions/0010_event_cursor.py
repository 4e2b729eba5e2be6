"""Adds the cursor of the events to the log's head."""

import sqlalchemy as sa
from alembic import op

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    position = sa.BigInteger().with_variant(sa.Integer, "sqlite")
    op.add_column("log_head", sa.Column("events_delivered", position))
    op.add_column("log_head", sa.Column("events_failures", sa.Integer))
    op.add_column("log_head", sa.Column("events_wait_until", sa.BigInteger))
