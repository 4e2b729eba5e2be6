"""Lists a caller's projects: all, those that wait for something, or those that a search finds."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import jiter
from sqlalchemy import Connection
from typing_extensions import TypedDict

from api.usecases import project_summary, summary_upkeep
from api.usecases.project_summary import ALL_PROJECTS, Summary, WaitingFor, search_key
from api.usecases.projects import ProjectView
from api.usecases.retrieval import visible_project
from domain.records.issuances import Serials
from domain.records.references import reference_key
from persistence import issuances, summaries
from persistence.api_keys import Caller
from persistence.database import Database
from persistence.summaries import StoredSummary, Wanted

_MOST_READ_AT_ONCE = 200
_SERIAL = re.compile(
    r"""
    (?P<prefix> .*[^0-9] | )    # id- of id-000101; it never ends in a digit, and may be empty
    0*                          # the padding
    (?P<number> [0-9]{1,16} )   # 101
    """,
    re.VERBOSE,
)


class ProjectPage(TypedDict):
    items: list[ProjectView]
    next_cursor: str | None


@dataclass(frozen=True)
class Filters:
    waiting_for: WaitingFor | None = None
    search: str | None = None


class ProjectList:
    """Reads summaries from one snapshot. In place of a stale one, it makes a new one.

    With a `database`, it stores what it makes.
    """

    def __init__(self, snapshot: Connection, caller: Caller, database: Database | None) -> None:
        self._snapshot, self._caller, self._database = snapshot, caller, database
        self._backlog = summary_upkeep.backlog_of(snapshot)
        self._is_backlog_stored = self._backlog.since == self._backlog.until
        self._made: dict[str, StoredSummary] = {}
        """The latest new summaries. The snapshot cannot see them, but another list may ask."""

    def page(
        self, filters: Filters, cursor: str | None, limit: int
    ) -> tuple[list[Summary], str | None]:
        """Returns one page, and the cursor of the next if there is one."""
        found = list(islice(self.summaries(filters, cursor, limit + 1), limit + 1))
        return found[:limit], found[limit - 1]["view"]["id"] if found[limit:] else None

    def summaries(
        self, filters: Filters, after: str | None = None, expected: int = _MOST_READ_AT_ONCE
    ) -> Iterator[Summary]:
        """Yields the projects by id. `expected` says about how many will be taken."""
        wanted, at_once = self._wanted(filters), min(expected, _MOST_READ_AT_ONCE)
        while True:
            project_ids = summaries.candidates(
                self._snapshot, self._caller, wanted, self._backlog.projects, after or "", at_once
            )
            yield from map(_parsed, self._documents(wanted, project_ids))
            if len(project_ids) < at_once:
                return
            after = project_ids[-1]

    def summary_of(self, project_id: str) -> Summary:
        visible_project(self._snapshot, self._caller, project_id)
        (document,) = self._documents(Wanted(ALL_PROJECTS), [project_id])
        return _parsed(document)

    def _wanted(self, filters: Filters) -> Wanted:
        search, log_size = filters.search or "", self._backlog.until.entries
        holders = _holders_of_serial(self._snapshot, search, log_size)
        return Wanted(filters.waiting_for or ALL_PROJECTS, search_key(search), holders)

    def _documents(self, wanted: Wanted, project_ids: Sequence[str]) -> list[str]:
        """Returns the candidates' summaries. A stale one is made anew, and may prove unwanted."""
        if len(self._made) > _MOST_READ_AT_ONCE:
            self._made.clear()
        documents = summary_upkeep.current_documents(self._snapshot, self._backlog, project_ids)
        stale = [
            project_id
            for project_id in project_ids
            if project_id not in documents and self._is_found(wanted, project_id)
        ]
        self._summarise([project_id for project_id in stale if project_id not in self._made])
        for project_id in stale:
            if any(each.name == wanted.list_name for each in self._made[project_id].listings):
                documents[project_id] = self._made[project_id].document
        return [documents[project_id] for project_id in project_ids if project_id in documents]

    def _is_found(self, wanted: Wanted, project_id: str) -> bool:
        """Spares a stale project its review if the search does not find it anyway."""
        if not wanted.text:
            return True
        return wanted.is_found(project_id, project_summary.search_text(self._snapshot, project_id))

    def _summarise(self, project_ids: Sequence[str]) -> None:
        """Makes new summaries. It stops storing them once that has failed."""
        made = {name: project_summary.stored_form(self._snapshot, name) for name in project_ids}
        self._made |= made
        if self._database and (made or not self._is_backlog_stored):
            self._is_backlog_stored = True
            if not summary_upkeep.try_to_store(self._database, self._backlog, made):
                self._database = None


def _parsed(document: str) -> Summary:
    summary: Summary = jiter.from_json(document.encode())
    return summary


def _holders_of_serial(snapshot: Connection, search: str, log_size: int) -> list[str]:
    """Returns the project that was issued this serial number, if the search is for one."""
    if not (serial := _SERIAL.fullmatch(reference_key(search))):
        return []
    number = int(serial["number"])
    wanted = Serials(prefix=serial["prefix"], first=number, last=number)
    issued = issuances.holder_of(snapshot, wanted, log_size)
    return [issued.project_id] if issued else []


def page(
    snapshot: Connection,
    caller: Caller,
    cursor: str | None = None,
    limit: int = 100,
    search: str | None = None,
    waiting_for: WaitingFor | None = None,
    database: Database | None = None,
) -> ProjectPage:
    """Returns one page of projects' views. New summaries are stored in the `database`, if given."""
    listed = ProjectList(snapshot, caller, database)
    found, next_cursor = listed.page(Filters(waiting_for, search), cursor, limit)
    return ProjectPage(items=[summary["view"] for summary in found], next_cursor=next_cursor)
