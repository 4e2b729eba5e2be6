"""Audits opinions, issuances and cancellations. Each must follow from the entries before it.

An entry is checked from the archive alone, so any process can check any of them.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from sqlalchemy import Connection, Table, func, select

from domain.records.entries import Kind
from domain.records.errors import VerificationError
from domain.records.issuances import Cancellation, Issuance, range_text
from domain.records.keys import PublicKey
from domain.records.opinions import Opinion, check_opinion
from domain.records.serials import units_not_among
from domain.records.signatures import document_of
from domain.records.verification import check_trusted
from persistence import calculations, issuances, log, opinions, spellings, tables

KINDS: tuple[Kind, ...] = ("opinion", "issuance", "cancellation")


def check_entry(connection: Connection, position: int, document: Any, key: PublicKey) -> None:
    """Checks a document of one of `KINDS`. Its signature must have been checked already."""
    check: dict[Kind, Callable[[Connection, int, Any], bool]] = {
        "opinion": _opinion,
        "issuance": _issuance,
        "cancellation": _cancellation,
    }
    # What a stolen key signed is mended by taking it out of force, never by removing it.
    is_in_force = check[document["kind"]](connection, position, document)
    if is_in_force:
        check_trusted(key, position)


def check_no_strays(connection: Connection) -> None:
    """Checks that every row belongs to an entry of its kind, and that no spelling is missing."""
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
    if not spellings.are_complete(connection):
        message = "`spellings` differs from the references and prefixes that are stored"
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
    """Checks an opinion. Returns whether it is still in force."""
    _check_rows(connection, tables.opinions, position, [opinions.columns_of(opinion)])
    filed = calculations.find(connection, opinion["calculation_id"])
    had_ended = filed is not None and filed.ended_at is not None and filed.ended_at < position
    if filed is None or filed.position > position or had_ended:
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
    """Checks an issuance. Returns whether it is still in force."""
    _check_rows(connection, tables.issuances, position, [issuances.columns_of(issuance)])
    _check_rows(connection, tables.serial_ranges, position, issuances.ranges_of(issuance))
    try:
        issuances.account(connection, issuance["project_id"], position).check(issuance)
    except (ValueError, TypeError, LookupError):
        raise VerificationError("altered_row", "a row of its project cannot be read") from None
    if "replaces" in issuance:
        _check_replacement(connection, position, issuance)
    else:
        _check_serials_were_free(connection, position, issuance)
    issued = issuances.find(connection, issuance["project_id"], issuance["id"])
    return issued is not None and issued.cancelled_at is None


def _check_replacement(connection: Connection, position: int, issuance: Issuance) -> None:
    replaced = issuances.find(connection, issuance["project_id"], issuance["replaces"])
    if replaced is None or replaced.cancelled_at != position - 1:
        message = "the entry before it does not cancel the issuance that it replaces"
        raise VerificationError("unrelated_entry", message)
    for fault in units_not_among(issuance["units"], replaced.units):
        raise VerificationError("unsound_issuance", fault.message)


def _check_serials_were_free(connection: Connection, position: int, issuance: Issuance) -> None:
    # Release 1.1, which signed no `held_records`, told prefixes apart by their hyphens.
    any_spelling = "held_records" in issuance
    for serials in (unit["serials"] for unit in issuance["units"] if "serials" in unit):
        if other := issuances.holder_of(connection, serials, position, any_spelling=any_spelling):
            message = f"{range_text(serials)} shares numbers with issuance {other.id}"
            raise VerificationError("serials_taken", message)


def _cancellation(connection: Connection, position: int, cancellation: Cancellation) -> bool:
    """Checks a cancellation. Returns True, since a cancellation stays in force for good."""
    issued = issuances.find(connection, cancellation["project_id"], cancellation["issuance_id"])
    by_registry = cancellation["submitted_by"]["role"] == "registry"
    if issued is None or issued.position > position or not by_registry:
        message = "it is not a registry's cancellation of an earlier issuance of the project"
        raise VerificationError("unrelated_entry", message)
    return True
