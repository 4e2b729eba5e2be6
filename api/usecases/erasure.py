"""The operator's erasure of a file. No route leads here."""

from collections.abc import Iterable

from api.usecases.archive import Archive, timestamp
from persistence import files, log
from persistence.files import StoredFile


def copies_of(archive: Archive, sha256: str, project_id: str | None = None) -> list[StoredFile]:
    """Returns the copy of one project, or of each project, whether it is held or erased."""
    with archive.database.read() as connection:
        copies = files.with_digest(connection, sha256.lower())
    return [copy for copy in copies if project_id in (None, copy.project_id)]


def erase(archive: Archive, copies: Iterable[StoredFile], reason: str) -> None:
    """Deletes the bytes and the unsigned name of each copy. Its digest and size stay."""
    with archive.database.write(patient=True) as connection:
        log.head(connection, lock=True)
        for copy in copies:
            files.erase(connection, copy, timestamp(), reason)
        connection.commit()


def purge(archive: Archive) -> bool:
    """Removes what erasures left in the database's own files, and returns whether it could."""
    with archive.database.write(patient=True) as connection:
        connection.commit()  # this keeps the writer's turn, but purging needs no transaction open
        return files.purge_erased(connection)
