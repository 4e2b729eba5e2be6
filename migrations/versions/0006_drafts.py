"""The console's drafts, with their files."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"

_ROLES_THAT_RECORD = """
SELECT DISTINCT CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END
FROM pg_class, aclexplode(relacl)
WHERE oid = 'entries'::regclass AND privilege_type = 'INSERT'
"""


def _place() -> list[sa.Column[str]]:
    return [sa.Column(name, sa.Text, nullable=False) for name in ("key_id", "kind", "name")]


def upgrade() -> None:
    op.create_table(
        "drafts",
        *_place(),
        sa.Column("saved_at", sa.Text, nullable=False),
        sa.Column("title", sa.Text, nullable=False),
        sa.Column("content", sa.LargeBinary, nullable=False),
        sa.PrimaryKeyConstraint("key_id", "kind", "name", name="pk_drafts"),
    )
    op.create_index("ix_drafts_saved_at", "drafts", ["saved_at"])
    op.create_table(
        "draft_files",
        *_place(),
        sa.Column("file_name", sa.Text, nullable=False),
        sa.Column("content", sa.LargeBinary, nullable=False),
        sa.PrimaryKeyConstraint("key_id", "kind", "name", "file_name", name="pk_draft_files"),
        sa.ForeignKeyConstraint(
            ["key_id", "kind", "name"],
            ["drafts.key_id", "drafts.kind", "drafts.name"],
            name="fk_draft_files_key_id",
            ondelete="CASCADE",
        ),
    )
    connection = op.get_bind()
    if connection.dialect.name == "postgresql":
        # Unlike the archive's tables, these are changed and emptied by the service itself.
        for role in connection.exec_driver_sql(_ROLES_THAT_RECORD).scalars().all():
            grant = f"GRANT UPDATE, DELETE ON drafts, draft_files TO {role}"
            connection.exec_driver_sql(grant.replace("%", "%%"))
