"""What the rules need of signed opinions and issuances, and a way to find a record's twins."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

_POSITION = sa.BigInteger().with_variant(sa.Integer, "sqlite")
# What INSERT OR REPLACE would remove in SQLite, without firing a delete trigger.
_IN_THE_WAY = {
    "opinions": "position = NEW.position",
    "issuances": "position = NEW.position OR id = NEW.id"
    " OR (project_id = NEW.project_id AND reference = NEW.reference)",
    "serial_ranges": "prefix = NEW.prefix AND first_serial = NEW.first_serial",
}


def _texts(*names: str) -> list[sa.Column[str]]:
    return [sa.Column(name, sa.Text, nullable=False) for name in names]


def _position(table: str) -> sa.Column[int]:
    entry = sa.ForeignKey("entries.position", name=f"fk_{table}_position")
    return sa.Column("position", _POSITION, entry, nullable=False, autoincrement=False)


def upgrade() -> None:
    op.create_table(
        "opinions",
        _position("opinions"),
        *_texts("id", "project_id", "calculation_id", "organisation", "recorded_at", "conclusion"),
        sa.Column("verified_tonnes", sa.BigInteger, nullable=False),
        *_texts("answered"),
        sa.PrimaryKeyConstraint("position", name="pk_opinions"),
    )
    op.create_table(
        "issuances",
        _position("issuances"),
        *_texts("id", "project_id", "reference", "units"),
        sa.PrimaryKeyConstraint("position", name="pk_issuances"),
        sa.UniqueConstraint("id", name="uq_issuances_id"),
        sa.UniqueConstraint("project_id", "reference", name="uq_issuances_project_id_reference"),
    )
    op.create_table(
        "serial_ranges",
        *_texts("prefix"),
        sa.Column("first_serial", sa.BigInteger, nullable=False),
        sa.Column("last_serial", sa.BigInteger, nullable=False),
        _position("serial_ranges"),
        sa.PrimaryKeyConstraint("prefix", "first_serial", name="pk_serial_ranges"),
    )
    for table, *columns in (
        ("opinions", "project_id", "position"),
        ("opinions", "calculation_id", "position"),
        ("serial_ranges", "position"),
        ("calculations", "ex_ante_sha256", "position"),
    ):
        op.create_index(f"ix_{table}_{'_'.join(columns)}", table, columns)
    for table, in_the_way in _IN_THE_WAY.items():
        _guard(table, in_the_way)


def _guard(table: str, in_the_way: str) -> None:
    if op.get_bind().dialect.name == "postgresql":
        op.execute(
            f"CREATE TRIGGER {table}_no_change BEFORE UPDATE OR DELETE OR TRUNCATE ON {table}"
            " FOR EACH STATEMENT EXECUTE FUNCTION refuse_change()"
        )
        return
    refuse = "BEGIN SELECT RAISE(ABORT, 'signed rows are never changed or removed'); END"
    taken = f"WHEN EXISTS (SELECT 1 FROM {table} WHERE {in_the_way})"
    for action, when in (("update", ""), ("delete", ""), ("insert", taken)):
        op.execute(f"CREATE TRIGGER {table}_no_{action} BEFORE {action} ON {table} {when} {refuse}")
