"""The archive of format 1."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

_POSITION = sa.BigInteger().with_variant(sa.Integer, "sqlite")
_SIGNED = ("entries", "calculations")


def _texts(*names: str) -> list[sa.Column[str]]:
    return [sa.Column(name, sa.Text, nullable=False) for name in names]


def _position(name: str = "position") -> sa.Column[int]:
    return sa.Column(name, _POSITION, nullable=False, autoincrement=False)


def _index(table: str, *columns: str) -> None:
    op.create_index(f"ix_{table}_{'_'.join(columns)}", table, columns)


def _index_where_given(table: str, column: str, *, unique: bool) -> None:
    given = sa.text(f"{column} IS NOT NULL")
    name = f"ix_{table}_{column}"
    op.create_index(
        name, table, [column], unique=unique, sqlite_where=given, postgresql_where=given
    )


def upgrade() -> None:
    _create_keys_and_head()
    _create_signed_tables()
    _create_access_tables()
    if op.get_bind().dialect.name == "sqlite":
        _guard_sqlite()
    else:
        _guard_postgresql()


def _create_keys_and_head() -> None:
    op.create_table(
        "api_keys",
        *_texts("id", "sha256", "role", "organisation", "created_at"),
        sa.Column("revoked_at", sa.Text),
        sa.PrimaryKeyConstraint("id", name="pk_api_keys"),
        sa.UniqueConstraint("sha256", name="uq_api_keys_sha256"),
    )
    op.create_table(
        "signing_keys",
        *_texts("kid"),
        sa.Column("public_key", sa.LargeBinary, nullable=False),
        *_texts("created_at"),
        _position("first_position"),
        sa.Column("compromised_from", _POSITION),
        sa.PrimaryKeyConstraint("kid", name="pk_signing_keys"),
    )
    head = op.create_table(
        "log_head",
        sa.Column("id", sa.Integer, nullable=False, autoincrement=False),
        _position("size"),
        sa.Column("peaks", sa.LargeBinary, nullable=False),
        sa.Column("origin", sa.Text),
        sa.Column("kid", sa.Text, sa.ForeignKey("signing_keys.kid", name="fk_log_head_kid")),
        sa.Column("checkpoint", sa.Text),
        sa.PrimaryKeyConstraint("id", name="pk_log_head"),
        sa.CheckConstraint("id = 1", name="ck_log_head_one_row"),
    )
    op.bulk_insert(head, [{"id": 1, "size": 0, "peaks": b""}])


def _create_signed_tables() -> None:
    op.create_table(
        "entries",
        _position(),
        *_texts("kind", "calculation_id", "project_id"),
        sa.Column("ends", sa.Text),
        *_texts("recorded_at"),
        sa.Column("hashes", sa.LargeBinary, nullable=False),
        *_texts("jws"),
        sa.Column("report", sa.LargeBinary),
        sa.PrimaryKeyConstraint("position", name="pk_entries"),
    )
    _index_where_given("entries", "ends", unique=True)
    _index("entries", "project_id", "position")
    op.create_table(
        "calculations",
        _position(),
        *_texts("id", "project_id", "methodology", "organisation", "recorded_at"),
        *(
            sa.Column(name, sa.Date, nullable=False)
            for name in ("period_start", "period_end", "crediting_start", "crediting_end")
        ),
        *_texts("report_sha256", "ex_ante_sha256"),
        sa.Column("registry_reference", sa.Text),
        sa.Column("emission_reductions", sa.Double, nullable=False),
        *_texts("commitments", "heading"),
        sa.PrimaryKeyConstraint("position", name="pk_calculations"),
        sa.ForeignKeyConstraint(
            ["position"], ["entries.position"], name="fk_calculations_position"
        ),
        sa.UniqueConstraint("id", name="uq_calculations_id"),
        sa.UniqueConstraint(
            *("report_sha256", "organisation", "methodology"),
            name="uq_calculations_report_sha256_organisation_methodology",
        ),
    )
    _index("calculations", "project_id", "position")
    _index_where_given("calculations", "registry_reference", unique=False)


def _create_access_tables() -> None:
    op.create_table(
        "access",
        *_texts("project_id", "role", "organisation"),
        sa.PrimaryKeyConstraint("project_id", "role", "organisation", name="pk_access"),
        sqlite_with_rowid=False,
    )
    _index("access", "role", "organisation", "project_id")
    op.create_table(
        "readers",
        *_texts("role", "organisation"),
        _position(),
        sa.PrimaryKeyConstraint("role", "organisation", "position", name="pk_readers"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "idempotency_keys",
        *_texts("organisation", "key", "calculation_id"),
        sa.PrimaryKeyConstraint("organisation", "key", name="pk_idempotency_keys"),
        sa.ForeignKeyConstraint(
            ["calculation_id"], ["calculations.id"], name="fk_idempotency_keys_calculation_id"
        ),
    )


def _guard_sqlite() -> None:
    refuse = "BEGIN SELECT RAISE(ABORT, 'signed rows are never changed or removed'); END"
    # INSERT OR REPLACE removes the rows in its way without firing their delete triggers.
    in_the_way = {
        "entries": "position = NEW.position OR ends = NEW.ends",
        "calculations": "position = NEW.position OR id = NEW.id OR (report_sha256 ="
        " NEW.report_sha256 AND organisation = NEW.organisation AND methodology = NEW.methodology)",
    }
    for table in _SIGNED:
        for action in ("update", "delete"):
            op.execute(f"CREATE TRIGGER {table}_no_{action} BEFORE {action} ON {table} {refuse}")
        op.execute(
            f"CREATE TRIGGER {table}_no_replace BEFORE INSERT ON {table}"
            f" WHEN EXISTS (SELECT 1 FROM {table} WHERE {in_the_way[table]}) {refuse}"
        )


def _guard_postgresql() -> None:
    op.execute(
        "CREATE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN"
        " RAISE integrity_constraint_violation"
        " USING MESSAGE = 'signed rows are never changed or removed'; END $$"
    )
    for table in _SIGNED:
        op.execute(
            f"CREATE TRIGGER {table}_no_change BEFORE UPDATE OR DELETE OR TRUNCATE ON {table}"
            " FOR EACH STATEMENT EXECUTE FUNCTION refuse_change()"
        )
