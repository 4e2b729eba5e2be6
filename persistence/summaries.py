"""Stores each project's summary, the lists that it is on, and how far they follow the archive.

All of it is derived. Nothing is signed, and no rule relies on it.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from sqlalchemy import (
    ColumnElement,
    Connection,
    Select,
    bindparam,
    func,
    or_,
    select,
    union,
)

from domain import ENGINE_VERSION
from persistence.api_keys import Caller
from persistence.project_access import Holders
from persistence.tables import (
    access,
    access_events,
    entries,
    issuances,
    project_lists,
    project_summaries,
    summary_progress,
)

_summary, _listed = project_summaries.c, project_lists.c
_REGISTRIES = "registry"
_LAST_ENTRY = select(entries.c.position, entries.c.hashes).order_by(entries.c.position.desc())
_LAST_EVENT = select(func.max(access_events.c.position))


class Progress(NamedTuple):
    """A state of the archive, as one engine reviews it."""

    engine: str
    entries: int
    last_hashes: bytes
    """The last entry's hashes. They tell this log from one that was set back and grew again."""
    access_events: int

    @property
    def moment(self) -> int:
        """A number that grows with every change to the archive."""
        return self.entries + self.access_events


_NO_PROGRESS = Progress(engine="", entries=0, last_hashes=b"", access_events=0)


@dataclass(frozen=True)
class Backlog:
    """The projects that have changed between the stored progress and a snapshot."""

    since: Progress
    until: Progress
    projects: Collection[str]
    is_everything: bool = False


class Listing(NamedTuple):
    """Puts a project on one list of one reader."""

    reader: str
    name: str
    search_text: str


class StoredSummary(NamedTuple):
    document: str
    listings: frozenset[Listing]


def listings(names: Iterable[str], holders: Holders, search_text: str) -> frozenset[Listing]:
    """Puts a project on the named lists of each of its holders, and of the registries."""
    readers = [_REGISTRIES, *(_reader(*holder) for holder in holders)]
    return frozenset(Listing(reader, name, search_text) for name in names for reader in readers)


def _reader(role: str, organisation: str) -> str:
    return f"{role} {organisation}"


@dataclass(frozen=True)
class Wanted:
    """The projects on one list, or those of them that a search finds."""

    list_name: str
    text: str = ""
    projects: Collection[str] = ()
    """These are found whatever the text."""

    def is_found(self, project_id: str, search_text: str) -> bool:
        return self.text in search_text or project_id in self.projects


def stored_progress(connection: Connection, *, lock: bool = False) -> Progress:
    query = select(*(summary_progress.c[name] for name in Progress._fields))
    row = connection.execute(query.with_for_update() if lock else query).first()
    return Progress(*row) if row else _NO_PROGRESS


def archive_progress(snapshot: Connection) -> Progress:
    position, hashes = snapshot.execute(_LAST_ENTRY.limit(1)).first() or (-1, b"")
    return Progress(ENGINE_VERSION, position + 1, hashes, snapshot.scalar(_LAST_EVENT) or 0)


def leads_to(snapshot: Connection, earlier: Progress, later: Progress) -> bool:
    """Says whether the archive has only grown since the earlier progress, under the same engine."""
    last_hashes = select(entries.c.hashes).where(entries.c.position == earlier.entries - 1)
    return (
        earlier.engine == later.engine
        and earlier.access_events <= later.access_events
        and earlier.last_hashes == (snapshot.scalar(last_hashes) or b"")
    )


def all_projects(connection: Connection) -> set[str]:
    return set(connection.scalars(select(access.c.project_id).where(access.c.role == "partner")))


def projects_with_entries(connection: Connection, first_position: int) -> set[str]:
    query = select(entries.c.project_id).where(entries.c.position >= first_position)
    return set(connection.scalars(query)) - {""}


def projects_with_access_events(connection: Connection, after: int) -> set[str]:
    query = select(access_events.c.project_id).where(access_events.c.position > after)
    return {project_id for project_id in connection.scalars(query) if project_id}


def summarised_projects(connection: Connection) -> set[str]:
    return set(connection.scalars(select(_summary.project_id)))


def projects_marked_stale(connection: Connection, limit: int | None = None) -> set[str]:
    query = select(_summary.project_id).where(_summary.document.is_(None)).limit(limit)
    return set(connection.scalars(query))


def issuance_references(connection: Connection, project_id: str) -> Sequence[str]:
    query = select(issuances.c.reference).where(issuances.c.project_id == project_id)
    return connection.scalars(query.order_by(issuances.c.position)).all()


def documents(connection: Connection, project_ids: Collection[str]) -> dict[str, str]:
    """Returns the summaries of those projects that are not marked as stale."""
    query = select(_summary.project_id, _summary.document).where(
        _summary.project_id.in_(project_ids), _summary.document.is_not(None)
    )
    return {row.project_id: row.document for row in connection.execute(query)}


def load(connection: Connection, project_id: str) -> StoredSummary | None:
    document = documents(connection, [project_id]).get(project_id)
    columns = (_listed[name] for name in Listing._fields)
    rows = connection.execute(select(*columns).where(_listed.project_id == project_id))
    stored = frozenset(Listing(*row) for row in rows)
    return None if document is None else StoredSummary(document, stored)


def candidates(
    snapshot: Connection,
    caller: Caller,
    wanted: Wanted,
    changed: Collection[str],
    after: str,
    limit: int,
) -> Sequence[str]:
    """Returns, by id, the caller's projects that are wanted, and those for which that is not known
    because they are marked as stale or have `changed`."""

    def first_visible(project_id: ColumnElement[str], *where: ColumnElement[bool]) -> Select[str]:
        query = select(project_id).where(*where, project_id > after)
        if not caller.sees_everything:  # by `access` itself, since a listing may be stale
            held = access.alias().c
            holding = select(held.project_id).where(
                held.project_id == project_id,
                held.role == caller.role,
                held.organisation == caller.organisation,
            )
            query = query.where(holding.exists())
        return query.order_by(project_id).limit(limit).subquery().select()

    reader = _REGISTRIES if caller.sees_everything else _reader(caller.role, caller.organisation)
    on_list = [_listed.reader == reader, _listed.name == wanted.list_name]
    if wanted.text:
        place_in = func.instr if snapshot.dialect.name == "sqlite" else func.strpos
        has_text = place_in(_listed.search_text, wanted.text) > 0
        on_list.append(or_(has_text, *(_listed.project_id == name for name in wanted.projects)))
    parts = [
        first_visible(_listed.project_id, *on_list),
        first_visible(_summary.project_id, _summary.document.is_(None)),
    ]
    if changed:
        is_changed = _among(access.c.project_id, changed)
        parts.append(first_visible(access.c.project_id, is_changed, access.c.role == "partner"))
    return snapshot.scalars(union(*parts).order_by("project_id").limit(limit)).all()


def _among(column: ColumnElement[str], project_ids: Collection[str]) -> ColumnElement[bool]:
    # Written into the statement, since there may be more ids than a driver takes parameters.
    return column.in_(bindparam(None, list(project_ids), expanding=True, literal_execute=True))


def store(connection: Connection, backlog: Backlog, made: Mapping[str, StoredSummary]) -> None:
    """Marks a backlog's projects as stale, and saves the summaries made from the same snapshot.

    Replicas may do this in any order. A summary is dropped if its project has changed since.
    """
    stored, reached = stored_progress(connection, lock=True), backlog.until
    if stored != backlog.since and stored.engine != reached.engine:
        return  # a replica of another release has taken over
    if stored != reached and (stored == backlog.since or stored.moment < reached.moment):
        _mark_stale(connection, backlog)
    for project_id, summary in made.items():
        is_awaited = _summary.document.is_(None) & (_summary.changed_at <= reached.moment)
        update = project_summaries.update().where(_summary.project_id == project_id, is_awaited)
        if connection.execute(update.values(document=summary.document)).rowcount:
            rows = [{"project_id": project_id, **each._asdict()} for each in summary.listings]
            connection.execute(project_lists.insert(), rows)


def _mark_stale(connection: Connection, backlog: Backlog) -> None:
    """Leaves each changed project a row with no document, and so takes it off every list."""
    delete = project_summaries.delete()
    if not backlog.is_everything:
        delete = delete.where(_among(_summary.project_id, backlog.projects))
    connection.execute(delete)
    moment = backlog.until.moment
    if rows := [{"project_id": name, "changed_at": moment} for name in backlog.projects]:
        connection.execute(project_summaries.insert(), rows)
    progress = backlog.until._asdict()
    if not connection.execute(summary_progress.update().values(progress)).rowcount:
        connection.execute(summary_progress.insert().values(id=1, **progress))  # it was emptied


def distrust_all(connection: Connection) -> None:
    """Makes every summary count as one of an earlier release."""
    connection.execute(summary_progress.update().values(engine=""))
