"""Finds issuances and their serial ranges, and puts a project's account together."""

from dataclasses import dataclass

import jiter
from sqlalchemy import ColumnElement, Connection, select

from domain.records.claims import reference_key
from domain.records.credits import Account
from domain.records.issuances import Issuance, Serials, Units
from domain.records.record import to_json
from persistence import calculations, opinions
from persistence.tables import entries, issuances, serial_ranges

_i, _s = issuances.c, serial_ranges.c
_ISSUED = (
    select(_i.position, _i.id, _i.project_id, _i.units, entries.c.position)
    .outerjoin_from(issuances, entries, entries.c.ends == _i.id)
    .order_by(_i.position)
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
        """Just before a position of the log, or with none today."""
        if before is None:
            return self.cancelled_at is None
        return self.position < before and (self.cancelled_at is None or self.cancelled_at >= before)


def columns_of(issuance: Issuance) -> dict[str, object]:
    """An issuance's row, less its position. The audit holds stored rows against this."""
    return {
        "id": issuance["id"],
        "project_id": issuance["project_id"],
        "reference": reference_key(issuance["reference"]),
        "units": to_json(issuance["units"]).decode(),
    }


def _range_columns(serials: Serials) -> dict[str, object]:
    prefix = reference_key(serials.get("prefix", ""))
    return {"prefix": prefix, "first_serial": serials["first"], "last_serial": serials["last"]}


def ranges_of(issuance: Issuance) -> list[dict[str, object]]:
    return [_range_columns(unit["serials"]) for unit in issuance["units"] if "serials" in unit]


def add(connection: Connection, position: int, issuance: Issuance) -> None:
    connection.execute(issuances.insert(), {"position": position, **columns_of(issuance)})
    if ranges := ranges_of(issuance):
        connection.execute(serial_ranges.insert(), [{"position": position, **r} for r in ranges])


def _where(connection: Connection, *conditions: ColumnElement[bool]) -> list[Issued]:
    rows = connection.execute(_ISSUED.where(*conditions))
    return [
        Issued(position, name, project_id, jiter.from_json(units.encode()), cancelled_at)
        for position, name, project_id, units, cancelled_at in rows
    ]


def of_project(connection: Connection, project_id: str) -> list[Issued]:
    return _where(connection, _i.project_id == project_id)


def find(connection: Connection, project_id: str, issuance_id: str) -> Issued | None:
    return next(iter(_where(connection, _i.project_id == project_id, _i.id == issuance_id)), None)


def under_reference(connection: Connection, project_id: str, reference: str) -> Issued | None:
    named = _i.reference == reference_key(reference)
    return next(iter(_where(connection, _i.project_id == project_id, named)), None)


def holder_of(connection: Connection, serials: Serials, before: int) -> Issued | None:
    """The issuance, of any project and cancelled or not, that has one of these numbers."""
    wanted = _range_columns(serials)
    # Stored ranges never overlap, so only the last to start before this one ends can reach it.
    nearest = connection.execute(
        select(_s.position, _s.last_serial)
        .where(_s.prefix == wanted["prefix"], _s.first_serial <= serials["last"])
        .where(_s.position < before)
        .order_by(_s.first_serial.desc())
        .limit(1)
    ).first()
    if nearest is None or nearest.last_serial < serials["first"]:
        return None
    return next(iter(_where(connection, _i.position == nearest.position)), None)


def account(connection: Connection, project_id: str, before: int | None = None) -> Account:
    """As it stands, or stood `before` a position. Give it a snapshot or the log's lock."""
    return Account(
        claims=calculations.claims(connection, project_id, before),
        verdicts=opinions.latest_by_record(connection, project_id, before),
        issuances={i.id: i.units for i in of_project(connection, project_id) if i.stood(before)},
    )
