"""Posts each new entry of the log to the registry's platform, by Standard Webhooks.

Every worker of every replica runs a sender. For each entry, one of them takes a turn, posts the
entry without holding a connection to the database, and then moves the cursor.
"""

import asyncio
import base64
import logging
import ssl
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from datetime import UTC, datetime
from typing import NamedTuple

import httpx
from sqlalchemy import Connection
from standardwebhooks import Webhook

from api.settings import is_loopback
from api.usecases.archive import Archive
from api.usecases.feed import FeedEntry, feed_entry
from domain import ENGINE_VERSION
from domain.records.entries import KINDS
from domain.records.record import to_json
from persistence import event_cursor, log
from persistence.database import UNAVAILABLE, CannotRecord, SetupError, driver_message
from persistence.event_cursor import Cursor, Progress

POLL_SECONDS = 1.0
ANSWER_SECONDS = 15.0
TURN_SECONDS = 25.0
"""A turn is longer than the wait for an answer, so it ends early only if its sender has died."""
FIRST_RETRY_SECONDS = 5.0
LONGEST_RETRY_SECONDS = 3600.0
_log = logging.getLogger("tonnebook")


class Turn(NamedTuple):
    entry: FeedEntry
    cursor: Cursor
    """The sender left the cursor like this. While it is unchanged, the turn has not passed on."""


class Lag(NamedTuple):
    entries: int
    seconds: float
    """The oldest of those entries has waited this long."""


def retry_seconds(failures: int) -> float:
    """Returns the wait after so many failures in a row. It doubles, up to the longest."""
    doublings = min(failures - 1, 30)
    return min(FIRST_RETRY_SECONDS * 2.0**doublings, LONGEST_RETRY_SECONDS)


def begin(archive: Archive) -> None:
    """Sets the cursor at the log's end, if there is none yet.

    It also ends a long wait for a retry, since a restart may have brought the right address.
    """
    with archive.database.read() as connection:
        found = event_cursor.progress(connection)
    if found and not _is_long_wait(found):
        return
    with archive.database.write() as connection:
        size = log.head(connection, lock=True).tree.size
        found = event_cursor.progress(connection)
        if found is None:
            event_cursor.store(connection, Cursor(delivered=size))
        elif _is_long_wait(found):
            event_cursor.store(connection, Cursor(found.cursor.delivered))
        connection.commit()


def _is_long_wait(progress: Progress) -> bool:
    """A wait that is longer than a turn cannot be another sender's turn."""
    return progress.cursor.wait_until > _after(progress, TURN_SECONDS)


def _after(progress: Progress, seconds: float) -> int:
    return progress.now + round(seconds * 1000)


def move_cursor(archive: Archive, sequence: int) -> None:
    """Makes delivery go on at once, with the entry after this one."""
    with archive.database.write() as connection:
        size = log.head(connection, lock=True).tree.size
        if not 0 <= sequence <= size:
            raise SetupError(f"the log's last entry is {size:,}, so {sequence:,} is beyond its end")
        event_cursor.store(connection, Cursor(delivered=sequence))
        connection.commit()


def lag(archive: Archive) -> Lag:
    with archive.database.read() as connection:
        progress = event_cursor.progress(connection)
        if progress is None or not progress.waiting:
            return Lag(0, 0.0)
        oldest = _next_entry(archive, connection, progress)
    recorded_at = datetime.fromisoformat(oldest["recorded_at"]).timestamp()
    return Lag(progress.waiting, max(0.0, progress.now / 1000 - recorded_at))


def _next_entry(archive: Archive, connection: Connection, progress: Progress) -> FeedEntry:
    position = progress.cursor.delivered
    rows = log.feed(connection, None, position, 1, KINDS)
    if not rows or rows[0].position != position:
        raise CannotRecord(f"entry {position + 1:,} is missing, or of a later release's kind")
    return feed_entry(rows[0], archive.settings.root_path)


def take_turn(archive: Archive) -> Turn | None:
    """Returns the next entry if it is due, and keeps other senders waiting meanwhile."""
    with archive.database.read() as connection:  # an idle sender takes no lock
        progress = event_cursor.progress(connection)
    if progress is None:  # a backup from before the events has been restored
        begin(archive)
    if progress is None or not progress.is_due:
        return None
    with archive.database.write() as connection:
        progress = event_cursor.progress(connection, lock=True)
        if progress is None or not progress.is_due:
            return None
        cursor = progress.cursor._replace(wait_until=_after(progress, TURN_SECONDS))
        event_cursor.store(connection, cursor)
        turn = Turn(_next_entry(archive, connection, progress), cursor)
        connection.commit()
    return turn


def end_turn(archive: Archive, turn: Turn, *, was_delivered: bool) -> None:
    """Does nothing if another sender has taken over, or the operator has moved the cursor."""
    with archive.database.write() as connection:
        progress = event_cursor.progress(connection, lock=True)
        if progress is None or progress.cursor != turn.cursor:
            return
        if was_delivered:
            cursor = Cursor(delivered=turn.entry["sequence"])
        else:
            failures = turn.cursor.failures + 1
            retry_at = _after(progress, retry_seconds(failures))
            cursor = Cursor(turn.cursor.delivered, failures, retry_at)
        event_cursor.store(connection, cursor)
        connection.commit()


def event_id(entry: FeedEntry) -> str:
    """The id comes from the entry's hash. After a loss, a `sequence` can name another entry."""
    return f"msg_{base64.b64decode(entry['leaf_hash']).hex()}"


def event_body(entry: FeedEntry) -> bytes:
    data = {name: value for name, value in entry.items() if name != "jws"}
    kind, recorded_at = entry["kind"], entry["recorded_at"]
    return to_json({"type": f"tonnebook.{kind}", "timestamp": recorded_at, "data": data})


class _Sender:
    def __init__(self, archive: Archive, url: str, secret: str) -> None:
        self._archive, self._url, self._signer = archive, url, Webhook(secret)
        self._certificates = ssl.create_default_context()
        self._last_trouble: str | None = None

    async def run(self) -> None:
        """Sends for good. No error ends it, since nothing would start it again."""
        while True:
            has_sent = False
            try:
                has_sent = await self._send_next()
                self._last_trouble = None
            except Exception as error:
                self.report(error)
            if not has_sent:
                await asyncio.sleep(POLL_SECONDS)

    def report(self, error: Exception) -> None:
        """Logs an error once, however long it lasts."""
        is_expected = isinstance(error, (SetupError, *UNAVAILABLE))
        trouble = driver_message(error) if is_expected else type(error).__name__
        if trouble != self._last_trouble:
            _log.warning("events wait: %s", trouble, exc_info=None if is_expected else error)
        self._last_trouble = trouble

    async def _send_next(self) -> bool:
        turn = await asyncio.to_thread(take_turn, self._archive)
        if turn is None:
            return False
        failure = await self._post(turn.entry)
        if failure:
            sequence, wait = turn.entry["sequence"], retry_seconds(turn.cursor.failures + 1)
            _log.warning("event %d failed, and is sent again in %g s: %s", sequence, wait, failure)
        await asyncio.to_thread(end_turn, self._archive, turn, was_delivered=failure is None)
        return True

    async def _post(self, entry: FeedEntry) -> str | None:
        """Returns why delivery failed, or None. It never quotes the address or the answer."""
        identifier, body, now = event_id(entry), event_body(entry), datetime.now(UTC)
        headers = {
            "content-type": "application/json",
            "user-agent": f"tonnebook/{ENGINE_VERSION}",
            "webhook-id": identifier,
            "webhook-timestamp": str(int(now.timestamp())),
            "webhook-signature": self._signer.sign(identifier, now, body.decode()),
        }
        try:
            # One limit covers the whole exchange, and the answer's body is never read.
            async with (
                asyncio.timeout(ANSWER_SECONDS),
                self._new_client() as client,
                client.stream("POST", self._url, content=body, headers=headers) as response,
            ):
                return None if response.is_success else f"the answer was {response.status_code}"
        except TimeoutError:
            return f"there was no answer in {ANSWER_SECONDS:g} s"
        except (httpx.HTTPError, httpx.InvalidURL, OSError) as error:
            is_untrusted = "CERTIFICATE_VERIFY_FAILED" in str(error)
            return "the certificate is not trusted" if is_untrusted else type(error).__name__

    def _new_client(self) -> httpx.AsyncClient:
        return httpx.AsyncClient(
            verify=self._certificates,
            trust_env=not is_loopback(self._url),
            follow_redirects=False,
            timeout=None,
        )


@asynccontextmanager
async def sending(archive: Archive) -> AsyncIterator[None]:
    """Runs this worker's sender, if the operator has set an address."""
    url, secret = archive.settings.webhook_url, archive.settings.webhook_secret
    if url is None or secret is None:
        yield
        return
    sender = _Sender(archive, url.get_secret_value(), secret.get_secret_value())
    try:
        begin(archive)  # before the first request, so that its entry is not passed over
    except (SetupError, *UNAVAILABLE) as error:
        sender.report(error)
    task = asyncio.create_task(sender.run())
    try:
        yield
    finally:
        task.cancel()
        with suppress(asyncio.CancelledError):
            await task
