"""The audit of opinions, issuances and cancellations: each must follow from the entries before it.

An entry is checked from the archive alone, so any process can check any of them.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from sqlalchemy import Connection, Table, func, select

from api.usecases.issuances import serials_taken
from domain.records.entries import Kind
from domain.records.errors import VerificationError
from domain.records.issuances import Cancellation, Issuance
from domain.records.keys import PublicKey
from domain.records.opinions import Opinion, check_opinion
from domain.records.signatures import document_of
from domain.records.verification import check_trusted
from persistence import calculations, issuances, log, opinions, tables

KINDS: tuple[Kind, ...] = ("opinion", "issuance", "cancellation")


def check_entry(connection: Connection, position: int, document: Any, key: PublicKey) -> None:
    """For a document of one of `KINDS`, whose signature holds."""
    check: dict[Kind, Callable[[Connection, int, Any], bool]] = {
        "opinion": _opinion,
        "issuance": _issuance,
        "cancellation": _cancellation,
    }
    # What a stolen key signed is mended by taking it out of force, never by removing it.
    if check[document["kind"]](connection, position, document):
        check_trusted(key, position)


def check_no_strays(connection: Connection) -> None:
    """Rows that no entry of their kind accounts for."""
    for table, kind in (
        (tables.opinions, "opinion"),
        (tables.issuances, "issuance"),
        (tables.serial_ranges, "issuance"),
    ):
        signed = select(tables.entries.c.position).filter_by(position=table.c.position, kind=kind)
        strays = select(func.min(table.c.position)).where(~signed.exists())
        if (position := connection.execute(strays).scalar()) is not None:
            message = f"`{table.name}` has a row for entry {position}, which is no {kind}"
            raise VerificationError("altered_row", message)


def _check_rows(
    connection: Connection, table: Table, position: int, signed: Sequence[Mapping[str, object]]
) -> None:
    stored = connection.execute(select(table).filter_by(position=position)).mappings().all()
    if len(stored) < len(signed):
        raise VerificationError("missing_row", f"its row in `{table.name}` is missing")
    due = {frozenset({"position": position, **row}.items()) for row in signed}
    if {frozenset(row.items()) for row in stored} != due:
        raise VerificationError("altered_row", f"`{table.name}` differs from what is signed")


def _opinion(connection: Connection, position: int, opinion: Opinion) -> bool:
    """Like the two below, it returns whether the entry is still in force."""
    _check_rows(connection, tables.opinions, position, [opinions.columns_of(opinion)])
    filed = calculations.find(connection, opinion["calculation_id"])
    if filed is None or not filed.position < position < (filed.ended_at or position + 1):
        raise VerificationError("unsound_opinion", "its record was not current at the time")
    jws = log.jws_at(connection, filed.position)
    try:
        record = document_of(jws)
    except (ValueError, IndexError):
        raise VerificationError("wrong_record", "its record cannot be read") from None
    check_opinion(opinion, record, jws)
    latest = opinions.positions(connection, opinion["calculation_id"])[-1]
    return filed.status == "current" and latest == position


def _issuance(connection: Connection, position: int, issuance: Issuance) -> bool:
    _check_rows(connection, tables.issuances, position, [issuances.columns_of(issuance)])
    _check_rows(connection, tables.serial_ranges, position, issuances.ranges_of(issuance))
    try:
        issuances.account(connection, issuance["project_id"], position).check(issuance)
    except (ValueError, TypeError, LookupError):
        raise VerificationError("altered_row", "a row of its project cannot be read") from None
    for fault in serials_taken(connection, issuance["units"], position):
        raise VerificationError("serials_taken", fault.message)
    issued = issuances.find(connection, issuance["project_id"], issuance["id"])
    return issued is not None and issued.cancelled_at is None


def _cancellation(connection: Connection, position: int, cancellation: Cancellation) -> bool:
    issued = issuances.find(connection, cancellation["project_id"], cancellation["issuance_id"])
    by_registry = cancellation["submitted_by"]["role"] == "registry"
    if issued is None or issued.position > position or not by_registry:
        message = "it is not a registry's cancellation of an earlier issuance of the project"
        raise VerificationError("unrelated_entry", message)
    return True
