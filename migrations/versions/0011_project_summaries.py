"""The summaries behind the lists of projects. They begin empty, and the service fills them."""

import sqlalchemy as sa
from alembic import op

revision = "0011"
down_revision = "0010"

_ROLES_THAT_RECORD = """
SELECT DISTINCT CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END
FROM pg_class, aclexplode(relacl)
WHERE oid = 'entries'::regclass AND privilege_type = 'INSERT'
"""


def upgrade() -> None:
    progress = op.create_table(
        "summary_progress",
        sa.Column("id", sa.Integer, nullable=False, autoincrement=False),
        sa.Column("engine", sa.Text, nullable=False),
        sa.Column("entries", sa.BigInteger, nullable=False),
        sa.Column("last_hashes", sa.LargeBinary, nullable=False),
        sa.Column("access_events", sa.BigInteger, nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_summary_progress"),
    )
    op.bulk_insert(
        progress, [{"id": 1, "engine": "", "entries": 0, "last_hashes": b"", "access_events": 0}]
    )
    op.create_table(
        "project_summaries",
        sa.Column("project_id", sa.Text, nullable=False),
        sa.Column("changed_at", sa.BigInteger, nullable=False),
        sa.Column("document", sa.Text),
        sa.PrimaryKeyConstraint("project_id", name="pk_project_summaries"),
    )
    is_stale = sa.text("document IS NULL")
    op.create_index(
        "ix_project_summaries_stale",
        "project_summaries",
        ["project_id"],
        sqlite_where=is_stale,
        postgresql_where=is_stale,
    )
    op.create_table(
        "project_lists",
        sa.Column("reader", sa.Text, nullable=False),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("project_id", sa.Text, nullable=False),
        sa.Column("search_text", sa.Text, nullable=False),
        sa.PrimaryKeyConstraint("reader", "name", "project_id", name="pk_project_lists"),
        sa.ForeignKeyConstraint(
            ["project_id"],
            ["project_summaries.project_id"],
            name="fk_project_lists_project_id",
            ondelete="CASCADE",
        ),
        sqlite_with_rowid=False,
    )
    op.create_index(
        "ix_project_lists_project_id", "project_lists", ["project_id"], postgresql_using="hash"
    )
    connection = op.get_bind()
    if connection.dialect.name == "postgresql":
        for role in connection.exec_driver_sql(_ROLES_THAT_RECORD).scalars().all():
            grant = f"GRANT UPDATE, DELETE ON project_summaries, summary_progress TO {role}"
            connection.exec_driver_sql(grant.replace("%", "%%"))
