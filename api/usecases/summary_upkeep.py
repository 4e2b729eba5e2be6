"""Keeps the stored summaries of projects up to date with the archive.

No write touches them, so recording stays quick and nothing is reviewed under the log's lock.
Instead, whoever reads them first finds the projects that have changed since, and summarises those
afresh. Storing the result only saves later readers that work, so it may fail.
"""

import logging
import threading
from collections.abc import Collection, Iterable, Iterator, Mapping

from sqlalchemy import Connection

from api.usecases import project_summary, review_inputs
from domain import ENGINE_VERSION
from persistence import summaries
from persistence.database import UNAVAILABLE, CannotRecord, Database, driver_message
from persistence.summaries import Backlog, StoredSummary

_PROJECTS_PER_WRITE = 25
_STORE_WAIT_SECONDS = 1
_QUIET_SECONDS = 1
_CANNOT_STORE = (CannotRecord, *UNAVAILABLE)
_log = logging.getLogger("tonnebook")


def backlog_of(snapshot: Connection) -> Backlog:
    """Finds the projects that have changed since any were last marked as stale."""
    since, until = summaries.stored_progress(snapshot), summaries.archive_progress(snapshot)
    if since == until:
        return Backlog(since, until, frozenset())
    if not summaries.leads_to(snapshot, since, until):  # after an upgrade, or a loss of entries
        return Backlog(since, until, summaries.all_projects(snapshot), is_everything=True)
    changed = review_inputs.projects_affected_since(snapshot, since.entries)
    changed |= summaries.projects_with_access_events(snapshot, since.access_events)
    return Backlog(since, until, changed)


def current_documents(
    snapshot: Connection, backlog: Backlog, project_ids: Iterable[str]
) -> dict[str, str]:
    """Returns the stored summaries of those projects that are not stale."""
    unchanged = [project_id for project_id in project_ids if project_id not in backlog.projects]
    return summaries.documents(snapshot, unchanged)


def is_up_to_date(database: Database) -> bool:
    """Says whether a list could be read now with nothing to review."""
    with database.read() as connection:
        if summaries.stored_progress(connection) != summaries.archive_progress(connection):
            return False
        return not summaries.projects_marked_stale(connection, limit=1)


def _store(database: Database, backlog: Backlog, made: Mapping[str, StoredSummary]) -> None:
    with database.write() as connection:
        summaries.store(connection, backlog, made)
        connection.commit()


def try_to_store(database: Database, backlog: Backlog, made: Mapping[str, StoredSummary]) -> bool:
    """Stores what a reader has summarised, and returns whether that worked.

    A reader must not wait for a stalled writer, so the write has a thread of its own.
    """
    stored = threading.Event()

    def store_or_say_why() -> None:
        try:
            _store(database, backlog, made)
        except _CANNOT_STORE as error:
            _log.warning("lists are slower, as no summary can be stored: %s", driver_message(error))
        else:
            stored.set()

    writer = threading.Thread(target=store_or_say_why, daemon=True)
    writer.start()
    writer.join(_STORE_WAIT_SECONDS)
    return stored.is_set()


def mark_stale(database: Database, *, everything: bool = False) -> set[str]:
    """Marks the projects that have changed, and returns all that need a new summary."""
    if everything:
        with database.write() as connection:
            summaries.distrust_all(connection)
            connection.commit()
    with database.snapshot() as snapshot:
        backlog = backlog_of(snapshot)
        marked = set() if backlog.is_everything else summaries.projects_marked_stale(snapshot)
    if backlog.since != backlog.until:
        _store(database, backlog, {})
    return marked.union(backlog.projects)


def refresh(database: Database, project_ids: Collection[str]) -> Iterator[int]:
    """Summarises those of the projects that are stale. Yields how many each step has dealt with."""
    in_order = sorted(project_ids)
    for start in range(0, len(in_order), _PROJECTS_PER_WRITE):
        batch = in_order[start : start + _PROJECTS_PER_WRITE]
        with database.snapshot() as snapshot:
            backlog = backlog_of(snapshot)
            known = current_documents(snapshot, backlog, batch)
            made = {
                project_id: project_summary.stored_form(snapshot, project_id)
                for project_id in batch
                if project_id not in known
            }
        _store(database, backlog, made)
        yield len(batch)


class Follower:
    """Summarises projects in the background, so that lists seldom have to.

    It waits until the log is quiet, and takes the projects of the entries made since it started,
    or all after an upgrade. Any other stale project is left to the next list that needs it.
    """

    def __init__(self, database: Database) -> None:
        self._database = database
        self._stop = threading.Event()
        self._entries_seen = 0
        self._entries_handled: int | None = None

    def start(self) -> None:
        threading.Thread(target=self._run, daemon=True).start()

    def stop(self) -> None:
        self._stop.set()

    def _run(self) -> None:
        while not self._stop.is_set():
            try:
                self._look_at_the_log()
            except _CANNOT_STORE:
                pass  # requests and `/readyz` report that
            except Exception:
                _log.exception("a project could not be summarised")
            self._stop.wait(_QUIET_SECONDS)

    def _look_at_the_log(self) -> None:
        with self._database.read() as connection:
            entries = summaries.archive_progress(connection).entries
            if self._entries_handled is None:
                is_upgraded = summaries.stored_progress(connection).engine != ENGINE_VERSION
                self._entries_handled = 0 if is_upgraded else entries
            is_quiet, self._entries_seen = entries == self._entries_seen, entries
            if not is_quiet or entries == self._entries_handled:
                return
            changed = summaries.projects_with_entries(connection, self._entries_handled)
        self._entries_handled = entries  # first, so that what fails is not tried for ever
        for _ in refresh(self._database, changed & mark_stale(self._database)):
            if self._stop.is_set():
                return
