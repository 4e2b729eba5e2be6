"""API keys that expire, and the history of who gave or took access."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.add_column("api_keys", sa.Column("expires_at", sa.Text))
    position = sa.BigInteger().with_variant(sa.Integer, "sqlite")
    op.create_table(
        "access_events",
        sa.Column("position", position, nullable=False, autoincrement=False),
        sa.Column("at", sa.Text, nullable=False),
        sa.Column("action", sa.Text, nullable=False),
        sa.Column("actor", sa.Text),
        sa.Column("role", sa.Text, nullable=False),
        sa.Column("organisation", sa.Text, nullable=False),
        sa.Column("key_id", sa.Text),
        sa.Column("project_id", sa.Text),
        sa.PrimaryKeyConstraint("position", name="pk_access_events"),
    )
    op.create_index("ix_access_events_key_id_action", "access_events", ["key_id", "action"])
    op.create_index("ix_access_events_project_id", "access_events", ["project_id"])
    _guard()


def _guard() -> None:
    """Removing a row would bring a revoked key back."""
    if op.get_bind().dialect.name == "postgresql":
        op.execute(
            "CREATE TRIGGER access_events_no_change BEFORE UPDATE OR DELETE OR TRUNCATE"
            " ON access_events FOR EACH STATEMENT EXECUTE FUNCTION refuse_change()"
        )
        return
    refuse = "BEGIN SELECT RAISE(ABORT, 'the history of access is never changed'); END"
    taken = "WHEN EXISTS (SELECT 1 FROM access_events WHERE position = NEW.position)"
    for action, when in (("update", ""), ("delete", ""), ("insert", taken)):
        op.execute(
            f"CREATE TRIGGER access_events_no_{action} BEFORE {action} ON access_events"
            f" {when} {refuse}"
        )
