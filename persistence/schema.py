"""Brings a database up to date, or says why it is not."""

from importlib.resources import files

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection

from persistence.database import Database, SetupError

_MIGRATION_LOCK = 0x746F6E6E65  # any number that other users of the database are unlikely to take


def _config() -> Config:
    config = Config()
    config.set_main_option("script_location", str(files("migrations")).replace("%", "%%"))
    return config


def _revisions(connection: Connection) -> tuple[str | None, str | None]:
    """The database's revision and this release's."""
    scripts = ScriptDirectory.from_config(_config())
    found = MigrationContext.configure(connection).get_current_revision()
    if found and found not in {script.revision for script in scripts.walk_revisions()}:
        raise SetupError(f"the database's schema, {found}, is not one that this release knows")
    return found, scripts.get_current_head()


def migrate(database: Database, revision: str = "head") -> str | None:
    """Safe to run from several processes at once. Returns the revision reached."""
    with database.write() as connection:
        if not database.is_sqlite:
            connection.exec_driver_sql("SET LOCAL lock_timeout = 0")
            connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_MIGRATION_LOCK})")
        _revisions(connection)  # refuses a later release's schema
        config = _config()
        config.attributes["connection"] = connection
        command.upgrade(config, revision)
        reached, _ = _revisions(connection)
        connection.commit()
    return reached


def require_current(database: Database) -> None:
    with database.read() as connection:
        found, wanted = _revisions(connection)
    if found != wanted:
        raise SetupError(
            f"the database's schema is {found or 'empty'} and this release needs {wanted};"
            " run `tonnebook migrate`"
        )
