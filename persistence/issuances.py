"""Stores and finds issuances and their serial ranges, and puts a project's account together."""

from collections.abc import Sequence
from dataclasses import dataclass

import jiter
from sqlalchemy import ColumnElement, Connection, select

from domain.records.credits import Account
from domain.records.issuances import Issuance, Serials, Units
from domain.records.record import to_json
from domain.records.references import without_case_and_spaces
from persistence import calculations, opinions, spellings
from persistence.tables import entries, issuances, serial_ranges

_issuance, _range = issuances.c, serial_ranges.c
_ISSUED = (
    select(_issuance.position, _issuance.id, _issuance.project_id, _issuance.units)
    .add_columns(entries.c.position)
    .outerjoin_from(issuances, entries, entries.c.ends == _issuance.id)
    .order_by(_issuance.position)
)


@dataclass(frozen=True)
class Issued:
    """An issuance's place in the log, and that of its cancellation."""

    position: int
    id: str
    project_id: str
    units: list[Units]
    cancelled_at: int | None = None

    def stood(self, before: int | None) -> bool:
        """Tells whether it was in force just before a position of the log. None means today."""
        if before is None:
            return self.cancelled_at is None
        return self.position < before and (self.cancelled_at is None or self.cancelled_at >= before)


def columns_of(issuance: Issuance) -> dict[str, object]:
    """Returns an issuance's row without its position. The audit compares stored rows with this."""
    return {
        "id": issuance["id"],
        "project_id": issuance["project_id"],
        "reference": without_case_and_spaces(issuance["reference"]),
        "units": to_json(issuance["units"]).decode(),
    }


def ranges_of(issuance: Issuance) -> list[dict[str, object]]:
    """Returns the rows of the numbers that an issuance takes. A replacement takes no new ones."""
    if "replaces" in issuance:
        return []
    return [
        {
            "prefix": without_case_and_spaces(serials.get("prefix", "")),
            "first_serial": serials["first"],
            "last_serial": serials["last"],
        }
        for unit in issuance["units"]
        if (serials := unit.get("serials"))
    ]


def add(connection: Connection, position: int, issuance: Issuance) -> None:
    connection.execute(issuances.insert(), {"position": position, **columns_of(issuance)})
    if rows := [{"position": position, **row} for row in ranges_of(issuance)]:
        connection.execute(serial_ranges.insert(), rows)
    for reference in {issuance["reference"], *(str(row["prefix"]) for row in rows)}:
        spellings.remember(connection, reference)


def _where(connection: Connection, *conditions: ColumnElement[bool]) -> list[Issued]:
    rows = connection.execute(_ISSUED.where(*conditions))
    return [
        Issued(position, id, project_id, jiter.from_json(units.encode()), cancelled_at)
        for position, id, project_id, units, cancelled_at in rows
    ]


def _first_where(connection: Connection, *conditions: ColumnElement[bool]) -> Issued | None:
    found = _where(connection, *conditions)
    return found[0] if found else None


def of_project(connection: Connection, project_id: str) -> list[Issued]:
    return _where(connection, _issuance.project_id == project_id)


def find(connection: Connection, project_id: str, issuance_id: str) -> Issued | None:
    return _first_where(connection, _issuance.project_id == project_id, _issuance.id == issuance_id)


def under_reference(connection: Connection, project_id: str, reference: str) -> Issued | None:
    """Returns the project's issuance with this reference, in any spelling.

    An earlier release may have issued under two spellings. Each then still names its own issuance.
    """
    in_project = _issuance.project_id == project_id
    for spelling in spellings.of(connection, reference):
        if found := _first_where(connection, in_project, _issuance.reference == spelling):
            return found
    return None


def holder_of(
    connection: Connection, serials: Serials, before: int, *, any_spelling: bool = True
) -> Issued | None:
    """Returns an issuance, of any project and cancelled or not, that took one of these numbers.

    Without `any_spelling`, prefixes are compared as release 1.1 did, by case and spaces alone.
    """
    prefix = serials.get("prefix", "")
    stored = spellings.of(connection, prefix) if any_spelling else [without_case_and_spaces(prefix)]
    for spelling in stored:
        # Under one spelling no two ranges overlap. So only the last one to start before this range
        # ends can reach into it.
        nearest = connection.execute(
            select(_range.position, _range.last_serial)
            .where(_range.prefix == spelling, _range.first_serial <= serials["last"])
            .where(_range.position < before)
            .order_by(_range.first_serial.desc())
            .limit(1)
        ).first()
        if nearest is not None and nearest.last_serial >= serials["first"]:
            return _first_where(connection, _issuance.position == nearest.position)
    return None


def ranges_from(connection: Connection, prefix: str, number: int) -> Sequence[tuple[int, int]]:
    """Returns the first and last number of each range under a prefix that reaches `number` or lies
    beyond it, in order."""
    query = (
        select(_range.first_serial, _range.last_serial)
        .where(_range.prefix.in_(spellings.of(connection, prefix)), _range.last_serial >= number)
        .order_by(_range.first_serial)
    )
    return [(first, last) for first, last in connection.execute(query)]


def account(connection: Connection, project_id: str, before: int | None = None) -> Account:
    """Returns a project's account, without holds, as it stands or stood `before` a position.

    It takes several queries, so give it a snapshot or hold the log's lock.
    """
    standing = [issued for issued in of_project(connection, project_id) if issued.stood(before)]
    return Account(
        claims=calculations.claims(connection, project_id, before),
        verdicts=opinions.latest_by_record(connection, project_id, before),
        issuances={issued.id: issued.units for issued in standing},
    )
