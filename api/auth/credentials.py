"""Whose API key this is. An unknown, revoked or expired one is nobody's."""

from api.usecases.archive import Archive
from persistence import api_keys
from persistence.api_keys import Caller


def identify(archive: Archive, key: str) -> Caller | None:
    with archive.database.read() as connection:
        return api_keys.find(connection, key)
