"""Reads the archive as one caller may see it."""

import re
from dataclasses import dataclass
from typing import NotRequired

import jiter
from sqlalchemy import Connection
from typing_extensions import TypedDict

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
    project: str
    superseded_by: NotRequired[str]


class Standing(TypedDict):
    """What can change after signing, and so stays outside the record."""

    status: Status
    superseded_by: str | None
    log_index: int
    links: Links


class Calculation(Standing):
    """`jws` is a compact JWS whose payload is `record`."""

    record: Record
    jws: str
    withdrawal: Withdrawal | None


def standing(filed: Filed, root: str = "") -> Standing:
    """`root` is the prefix that a proxy strips from every path."""
    path = f"{root}/v1/calculations/{filed.heading['id']}"
    links = Links(
        self=path,
        report=f"{path}/report",
        bundle=f"{path}/bundle",
        statement=f"{path}/statement.html",
        workbook=f"{path}/workbook.xlsx",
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
    filed: Filed
    jws: str
    payload: bytes
    withdrawal: Withdrawal | None = None

    @property
    def record(self) -> Record:
        record: Record = jiter.from_json(self.payload)
        return record

    def as_json(self, root: str = "") -> bytes:
        """A `Calculation`, whose `record` is the very bytes that were signed."""
        rest = to_json({**standing(self.filed, root), "withdrawal": self.withdrawal})
        return b'{"record":%s,"jws":"%s",%s' % (self.payload, self.jws.encode(), rest[1:])


def require_role(caller: Caller, *roles: Role) -> None:
    if caller.role not in roles:
        raise Forbidden(f"this needs the role {' or '.join(roles)}, not {caller.role}")


def require_current(filed: Filed) -> None:
    if filed.status != "current":
        raise Conflict(Fault("not_current", f"the record is already {filed.status}"))


def is_identifier(text: str) -> bool:
    return re.fullmatch(IDENTIFIER_PATTERN, text) is not None


def visible_calculation(connection: Connection, caller: Caller, calculation_id: str) -> Filed:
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
    hashes = _hashes(connection, merkle.inclusion_spans(position, size))
    proof = InclusionProof(index=position, hashes=hashes)
    return LoggedEntry(jws=log.jws_at(connection, position), inclusion=proof)


def bundle(connection: Connection, filed: Filed, since: int | None) -> Bundle:
    """As a model, all in memory. `api.usecases.bundles` writes the same piece by piece."""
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
