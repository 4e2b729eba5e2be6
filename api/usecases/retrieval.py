"""Reads the archive as one caller may see it."""

import re
from dataclasses import dataclass
from typing import NotRequired

import jiter
from sqlalchemy import Connection
from typing_extensions import TypedDict

from api.usecases.archive import Archive
from api.usecases.refusals import Forbidden, NotFound
from domain.calculation.findings import Fault, InvalidRequest, quoted
from domain.calculation.parts import IDENTIFIER_PATTERN
from domain.records import merkle
from domain.records.bundle import Bundle, ConsistencyProof, InclusionProof, LoggedEntry
from domain.records.claims import Conflict
from domain.records.keys import encode_base64
from domain.records.record import Record, Role, Status, Withdrawal, to_json
from domain.records.signatures import document_of, payload_of
from persistence import calculations, log, project_access
from persistence.api_keys import Caller
from persistence.calculations import Filed


class Links(TypedDict):
    self: str
    report: str
    bundle: str
    statement: str
    workbook: str
    sources: str
    files: str
    dossier: str
    project: str
    superseded_by: NotRequired[str]


class Standing(TypedDict):
    """These members can change after signing, and so stay outside the record."""

    status: Status
    superseded_by: str | None
    log_index: int
    links: Links


class Calculation(Standing):
    """`jws` is a compact JWS whose payload is `record`. Only the answer to a report with files has
    `erased_files`. It names those that were not kept, because the operator has erased them."""

    record: Record
    jws: str
    withdrawal: Withdrawal | None
    erased_files: NotRequired[list[str]]


def standing(filed: Filed, root: str = "") -> Standing:
    """Returns a record's status and links. `root` is the prefix that a proxy strips."""
    path = f"{root}/v1/calculations/{filed.heading['id']}"
    links = Links(
        self=path,
        report=f"{path}/report",
        bundle=f"{path}/bundle",
        statement=f"{path}/statement.html",
        workbook=f"{path}/workbook.xlsx",
        sources=f"{path}/sources",
        files=f"{path}/files",
        dossier=f"{path}/dossier.zip",
        project=f"{root}/v1/projects/{filed.project_id}",
    )
    if filed.superseded_by:
        links["superseded_by"] = f"{root}/v1/calculations/{filed.superseded_by}"
    return Standing(
        status=filed.status,
        superseded_by=filed.superseded_by,
        log_index=filed.position,
        links=links,
    )


@dataclass(frozen=True)
class Signed:
    """A stored record with its signature. `payload` has the bytes that were signed."""

    filed: Filed
    jws: str
    payload: bytes
    withdrawal: Withdrawal | None = None

    @property
    def record(self) -> Record:
        record: Record = jiter.from_json(self.payload)
        return record

    def as_json(self, root: str = "", **more: object) -> bytes:
        """Returns a `Calculation`, with any `more` members.

        The JSON is joined by hand, so that `record` is the very bytes that were signed.
        """
        others = {**standing(self.filed, root), "withdrawal": self.withdrawal, **more}
        rest = to_json(others).removeprefix(b"{")
        return b'{"record":%s,"jws":"%s",%s' % (self.payload, self.jws.encode(), rest)


def require_role(caller: Caller, *roles: Role) -> None:
    if caller.role not in roles:
        raise Forbidden(f"this needs the role {' or '.join(roles)}, not {caller.role}")


def require_current(filed: Filed) -> None:
    if filed.status != "current":
        raise Conflict(Fault("not_current", f"the record is already {filed.status}"))


def is_identifier(text: str) -> bool:
    return re.fullmatch(IDENTIFIER_PATTERN, text) is not None


def visible_calculation(connection: Connection, caller: Caller, calculation_id: str) -> Filed:
    """Returns the record. One that the caller may not see is refused as if it did not exist."""
    filed = calculations.find(connection, calculation_id) if is_identifier(calculation_id) else None
    if filed and (
        caller.sees_everything or project_access.holders(connection, filed.project_id).admit(caller)
    ):
        return filed
    raise NotFound(f"no calculation {quoted(calculation_id)} is open to this key")


def visible_project(
    connection: Connection, caller: Caller, project_id: str
) -> project_access.Holders:
    if is_identifier(project_id):
        holders = project_access.holders(connection, project_id)
        if holders.admit(caller):
            return holders
    raise NotFound(f"no project {quoted(project_id)} is open to this key")


def report_size(archive: Archive, caller: Caller, calculation_id: str) -> int:
    with archive.database.read() as connection:
        filed = visible_calculation(connection, caller, calculation_id)
        return log.report_size(connection, filed.position)


def signed(connection: Connection, filed: Filed) -> Signed:
    jws, withdrawal = log.jws_at(connection, filed.position), None
    if filed.status == "withdrawn" and filed.ended_at is not None:
        withdrawal = document_of(log.jws_at(connection, filed.ended_at))
    return Signed(filed, jws, payload_of(jws), withdrawal)


def _hashes(connection: Connection, spans: list[merkle.Span]) -> list[str]:
    return [encode_base64(node) for node in log.proof(connection, spans)]


def consistency(connection: Connection, first: int, second: int, size: int) -> ConsistencyProof:
    if not first <= second <= size:
        message = f"the log has {size} entries, so there is no proof from size {first} to {second}"
        raise InvalidRequest(Fault("invalid_parameter", message))
    spans = merkle.consistency_spans(first, second) if first else []
    return ConsistencyProof(first=first, second=second, hashes=_hashes(connection, spans))


def logged(connection: Connection, position: int, size: int) -> LoggedEntry:
    """Returns an entry, with the proof that it is in the log of this size."""
    hashes = _hashes(connection, merkle.inclusion_spans(position, size))
    proof = InclusionProof(index=position, hashes=hashes)
    return LoggedEntry(jws=log.jws_at(connection, position), inclusion=proof)


def bundle(connection: Connection, filed: Filed, since: int | None) -> Bundle:
    """Returns a bundle whole, in memory. `api.usecases.bundles` writes the same in pieces."""
    # Read after the record, so the checkpoint covers it and whatever ended it.
    head = log.head(connection)
    size = head.tree.size
    return Bundle(
        format=1,
        **dict(logged(connection, filed.position, size)),
        report=encode_base64(log.report_at(connection, filed.position)),
        checkpoint=head.checkpoint,
        ended_by=None if filed.ended_at is None else logged(connection, filed.ended_at, size),
        consistency=None if since is None else consistency(connection, since, size, size),
    )
