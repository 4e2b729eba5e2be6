"""Finds the caller of an API key. An unknown, revoked or expired key has none."""

from api.usecases.archive import Archive
from persistence import api_keys
from persistence.api_keys import Caller


def identify(archive: Archive, key: str) -> Caller | None:
    with archive.database.read() as connection:
        return api_keys.find(connection, key)
