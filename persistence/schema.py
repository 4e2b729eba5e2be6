"""Brings a database up to date, or says why it is not."""

from collections.abc import Iterable
from functools import cache
from importlib.resources import files

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection, bindparam, inspect, text

from persistence.database import Database
from persistence.errors import CannotRecord, UnknownSchema
from persistence.tables import metadata

_MIGRATION_LOCK = 0x746F6E6E65  # any number that other users of the database are unlikely to take

# These list each column's table and name, whether an insert must give it, and whether this role
# may use it.
_COLUMNS = {
    "sqlite": """SELECT t.name, c.name, c."notnull" AND c.dflt_value IS NULL, 1
        FROM sqlite_master t, pragma_table_info(t.name) c WHERE t.name IN :tables""",
    "postgresql": """SELECT relname, attname, attnotnull AND NOT atthasdef,
        has_table_privilege(t.oid, 'SELECT') AND has_table_privilege(t.oid,
            CASE relname WHEN 'log_head' THEN 'UPDATE' ELSE 'INSERT' END)
        FROM pg_class t JOIN pg_attribute ON attrelid = t.oid AND attnum > 0 AND NOT attisdropped
        WHERE relname IN :tables AND pg_table_is_visible(t.oid)""",
}
_RIGHTS_TO_THE_LOG = """SELECT privilege_type,
    CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END
    FROM pg_class, aclexplode(relacl)
    WHERE oid = 'entries'::regclass AND privilege_type IN ('SELECT', 'INSERT')"""


def _config() -> Config:
    config = Config()
    config.set_main_option("script_location", str(files("migrations")).replace("%", "%%"))
    return config


@cache
def _known_revisions() -> list[str]:
    """Returns this release's revisions, the latest first."""
    return [script.revision for script in ScriptDirectory.from_config(_config()).walk_revisions()]


def _revision(connection: Connection) -> str | None:
    found = MigrationContext.configure(connection).get_current_revision()
    if found and found not in _known_revisions():
        raise CannotRecord(f"the database's schema, {found}, is not one that this release knows")
    return found


def migrate(database: Database, revision: str = "head") -> str | None:
    """Migrates, and returns the revision reached. Several processes may call it at once."""
    with database.write(patient=True) as connection:
        if not database.is_sqlite:
            connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_MIGRATION_LOCK})")
        _revision(connection)  # refuses a later release's schema
        before = set(inspect(connection).get_table_names())
        config = _config()
        config.attributes["connection"] = connection
        command.upgrade(config, revision)
        if "entries" in before and not database.is_sqlite:
            _extend_grants(connection, set(inspect(connection).get_table_names()) - before)
        reached = _revision(connection)
        connection.commit()
    return reached


def _extend_grants(connection: Connection, new_tables: Iterable[str]) -> None:
    """Roles that read or add to the log keep working, though nobody granted them future tables."""
    rights = connection.exec_driver_sql(_RIGHTS_TO_THE_LOG).all()
    for table in map(connection.dialect.identifier_preparer.quote, new_tables):
        for right, role in rights:
            connection.exec_driver_sql(f"GRANT {right} ON {table} TO {role}".replace("%", "%%"))


def require_current(database: Database) -> None:
    with database.read() as connection:
        found, wanted = _revision(connection), _known_revisions()[0]
    if found != wanted:
        raise CannotRecord(
            f"the database's schema is {found or 'empty'} and this release needs {wanted};"
            " run `tonnebook migrate`"
        )


def require_usable(connection: Connection) -> None:
    """Refuses a table that was changed by hand, or a missing grant. The revision shows neither."""
    query = text(_COLUMNS[connection.dialect.name]).bindparams(bindparam("tables", expanding=True))
    missing = {(name, column.name) for name, table in metadata.tables.items() for column in table.c}
    rows = connection.execute(query, {"tables": list(metadata.tables)})
    for table, column, is_required, is_granted in rows.all():
        if is_required and (table, column) not in missing:
            raise UnknownSchema(f"`{table}` requires a column `{column}`")
        if not is_granted and table != "signing_keys":  # which only commands add to
            raise CannotRecord(f"the database's owner has to grant this role the use of `{table}`")
        missing.discard((table, column))
    if missing:
        raise UnknownSchema("`{}` has no column `{}`".format(*min(missing)))
