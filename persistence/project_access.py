"""Who owns each project, and which verifiers may read it."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, TypeVar

from sqlalchemy import ColumnElement, Connection, Select, bindparam, literal, select

from persistence.api_keys import Caller
from persistence.tables import access, entries, readers

Query = TypeVar("Query", bound=Select[*tuple[Any, ...]])

_HOLDERS = select(access.c.role, access.c.organisation).where(
    access.c.project_id == bindparam("project_id")
)
_INSERT_HOLDER = access.insert()
_INSERT_READER = readers.insert()


class Holder(NamedTuple):
    role: str
    organisation: str


class Holders(frozenset[Holder]):
    """Empty for a project that does not exist."""

    @property
    def owner(self) -> str:
        return next(holder.organisation for holder in self if holder.role == "partner")

    @property
    def verifiers(self) -> list[str]:
        return sorted(holder.organisation for holder in self if holder.role == "verifier")

    def admit(self, caller: Caller) -> bool:
        return bool(self) and (caller.sees_everything or (caller.role, caller.organisation) in self)


def holders(connection: Connection, project_id: str) -> Holders:
    return Holders(Holder(*row) for row in connection.execute(_HOLDERS, {"project_id": project_id}))


def found_project(connection: Connection, project_id: str, organisation: str) -> Holders:
    owner = Holder("partner", organisation)
    connection.execute(_INSERT_HOLDER, {"project_id": project_id, **owner._asdict()})
    return Holders([owner])


def share_entry(connection: Connection, position: int, among: Iterable[Holder]) -> None:
    for holder in among:
        connection.execute(_INSERT_READER, {"position": position, **holder._asdict()})


def grant(connection: Connection, project_id: str, holder: Holder) -> None:
    connection.execute(_INSERT_HOLDER, {"project_id": project_id, **holder._asdict()})
    earlier = select(literal(holder.role), literal(holder.organisation), entries.c.position)
    earlier = earlier.where(entries.c.project_id == project_id)
    connection.execute(readers.insert().from_select(["role", "organisation", "position"], earlier))


def revoke(connection: Connection, project_id: str, holder: Holder) -> None:
    connection.execute(access.delete().filter_by(project_id=project_id, **holder._asdict()))
    positions = select(entries.c.position).where(entries.c.project_id == project_id)
    connection.execute(
        readers.delete().filter_by(**holder._asdict()).where(readers.c.position.in_(positions))
    )


def is_intact(connection: Connection) -> bool:
    """Every project has an owner, and `readers` says what `access` does."""
    owned = select(access.c.project_id).where(access.c.role == "partner")
    due = select(access.c.role, access.c.organisation, entries.c.position).join_from(
        access, entries, entries.c.project_id == access.c.project_id
    )
    strays = (
        select(entries.c.project_id).where(entries.c.project_id != "").except_(owned),
        due.except_(select(readers)),
        select(readers).except_(due),
    )
    return all(connection.execute(query.limit(1)).first() is None for query in strays)


def visible_page(
    query: Query, position: ColumnElement[int], caller: Caller | None, first: int, limit: int
) -> Query:
    """Rows from a position on, in the log's order. No caller means that access is settled."""
    if caller and not caller.sees_everything:
        query = query.join(readers, readers.c.position == position).where(
            readers.c.role == caller.role, readers.c.organisation == caller.organisation
        )
        position = readers.c.position
    return query.where(position >= first).order_by(position).limit(limit)


def project_ids(connection: Connection, caller: Caller, after: str, limit: int) -> Sequence[str]:
    query = select(access.c.project_id).where(access.c.project_id > after)
    if caller.sees_everything:
        query = query.where(access.c.role + "" == "partner")  # keeps the scan in the key's order
    else:
        query = query.filter_by(role=caller.role, organisation=caller.organisation)
    return connection.execute(query.order_by(access.c.project_id).limit(limit)).scalars().all()
