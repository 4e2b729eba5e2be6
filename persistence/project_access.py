"""Stores who owns each project, and which verifiers may read it.

Organisations' names are written in NFC here, so that a query can compare them with a caller's.
"""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, TypeVar

from sqlalchemy import ColumnElement, Connection, Select, bindparam, literal, select

from domain.records.organisations import normal_name
from persistence.api_keys import Caller
from persistence.tables import access, entries, readers

Query = TypeVar("Query", bound=Select[*tuple[Any, ...]])

_HOLDERS = select(access.c.role, access.c.organisation).where(
    access.c.project_id == bindparam("project_id")
)
_ADD_HOLDER = access.insert()
_ADD_READER = readers.insert()


class Holder(NamedTuple):
    role: str
    organisation: str

    def in_nfc(self) -> "Holder":
        return Holder(self.role, normal_name(self.organisation))


class Holders(frozenset[Holder]):
    """Holds a project's owner and verifiers. It is empty for a project that does not exist."""

    @property
    def owner(self) -> str:
        return next(holder.organisation for holder in self if holder.role == "partner")

    @property
    def verifiers(self) -> list[str]:
        return sorted(holder.organisation for holder in self if holder.role == "verifier")

    def admit(self, caller: Caller) -> bool:
        if caller.sees_everything:
            return bool(self)
        return bool(self.spellings_of(Holder(caller.role, caller.organisation)))

    def spellings_of(self, holder: Holder) -> list[Holder]:
        """During an upgrade, a replica of an earlier release may still write other spellings."""
        return [stored for stored in self if stored.in_nfc() == holder.in_nfc()]


def holders(connection: Connection, project_id: str) -> Holders:
    rows = connection.execute(_HOLDERS, {"project_id": project_id})
    return Holders(Holder(*row) for row in rows)


def organisations(connection: Connection, role: str) -> Sequence[str]:
    """Returns every organisation that holds some project in this role."""
    query = select(access.c.organisation).where(access.c.role == role).distinct()
    return connection.scalars(query).all()


def found_project(connection: Connection, project_id: str, organisation: str) -> Holders:
    """Makes the organisation the owner of a new project."""
    owner = Holder("partner", organisation).in_nfc()
    connection.execute(_ADD_HOLDER, {"project_id": project_id, **owner._asdict()})
    return Holders([owner])


def share_entry(connection: Connection, position: int, among: Iterable[Holder]) -> None:
    for holder in among:
        connection.execute(_ADD_READER, {"position": position, **holder._asdict()})


def grant(connection: Connection, project_id: str, holder: Holder) -> None:
    """Gives access to the project, and to the entries that it has already."""
    connection.execute(_ADD_HOLDER, {"project_id": project_id, **holder._asdict()})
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
    """Returns whether every project has an owner, and `readers` agrees with `access`."""
    owned = select(access.c.project_id).where(access.c.role == "partner")
    due = select(access.c.role, access.c.organisation, entries.c.position).join_from(
        access, entries, entries.c.project_id == access.c.project_id
    )
    mismatches = (
        select(entries.c.project_id).where(entries.c.project_id != "").except_(owned),
        due.except_(select(readers)),
        select(readers).except_(due),
    )
    return all(connection.execute(query.limit(1)).first() is None for query in mismatches)


def visible_page(
    query: Query, position: ColumnElement[int], caller: Caller | None, first: int, limit: int
) -> Query:
    """Limits a query to one page of what the caller may see, in the log's order.

    Without a caller, nothing is left out.
    """
    if caller and not caller.sees_everything:
        query = query.join(readers, readers.c.position == position).where(
            readers.c.role == caller.role, readers.c.organisation == caller.organisation
        )
        position = readers.c.position
    return query.where(position >= first).order_by(position).limit(limit)
