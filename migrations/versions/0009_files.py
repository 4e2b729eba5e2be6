"""The files that are kept with records, and their pieces."""

import sqlalchemy as sa
from alembic import op

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    op.create_table(
        "files",
        sa.Column("project_id", sa.Text, nullable=False),
        sa.Column("sha256", sa.Text, nullable=False),
        sa.Column("size", sa.BigInteger, nullable=False),
        sa.Column("name", sa.Text),
        sa.Column("stored_at", sa.Text, nullable=False),
        sa.Column("stored_by", sa.Text, nullable=False),
        sa.Column("erased_at", sa.Text),
        sa.Column("erasure_reason", sa.Text),
        sa.PrimaryKeyConstraint("project_id", "sha256", name="pk_files"),
    )
    op.create_table(
        "file_pieces",
        sa.Column("project_id", sa.Text, nullable=False),
        sa.Column("sha256", sa.Text, nullable=False),
        sa.Column("number", sa.Integer, nullable=False, autoincrement=False),
        sa.Column("content", sa.LargeBinary, nullable=False),
        sa.PrimaryKeyConstraint("project_id", "sha256", "number", name="pk_file_pieces"),
        sa.ForeignKeyConstraint(
            ["project_id", "sha256"],
            ["files.project_id", "files.sha256"],
            name="fk_file_pieces_project_id",
        ),
    )
