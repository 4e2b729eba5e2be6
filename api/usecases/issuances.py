"""Issuing verified tonnes, cancelling an issuance, and reading both."""

import uuid
from collections.abc import Iterator
from typing import Literal

from sqlalchemy import Connection
from typing_extensions import TypedDict

from api.usecases import review_inputs
from api.usecases.archive import Archive, timestamp
from api.usecases.refusals import NotFound
from api.usecases.retrieval import is_identifier, require_role, visible_project
from domain.calculation.findings import Fault, quoted
from domain.records.claims import Conflict
from domain.records.issuances import Cancellation, Issuance, IssuanceRequest, Units, in_order
from domain.records.record import FORMAT
from domain.records.signatures import document_of
from persistence import issuances, log
from persistence.api_keys import Caller
from persistence.issuances import Issued


class IssuanceLinks(TypedDict):
    self: str
    bundle: str
    project: str


class SignedIssuance(TypedDict):
    """`jws` is a compact JWS whose payload is `issuance`."""

    issuance: Issuance
    jws: str
    status: Literal["issued", "cancelled"]
    cancellation: Cancellation | None
    log_index: int
    links: IssuanceLinks


class IssuancePage(TypedDict):
    items: list[SignedIssuance]
    next_cursor: str | None


def issue(
    archive: Archive, caller: Caller, project_id: str, asked: IssuanceRequest
) -> tuple[SignedIssuance, bool]:
    """The issuance, and whether this call made it."""
    require_role(caller, "registry")
    root = archive.settings.root_path
    units: list[Units] = asked.model_dump(exclude_none=True)["units"]
    with archive.database.snapshot() as snapshot:  # reviewing is too slow to hold the lock for
        visible_project(snapshot, caller, project_id)
        warnings = review_inputs.open_warnings(snapshot, project_id)
    with archive.signing() as write:
        connection = write.connection
        holders = visible_project(connection, caller, project_id)
        if first := issuances.under_reference(connection, project_id, asked.reference):
            if in_order(first.units) != in_order(units):
                message = f"issuance {first.id} has this reference, with other units"
                raise Conflict(Fault("reference_reused", message, "/reference"))
            return signed(connection, first, root), False
        account = issuances.account(connection, project_id)
        if faults := [
            *account.shortfalls(units),
            *serials_taken(connection, units, write.head.tree.size),
        ]:
            raise Conflict(faults)
        basis = account.basis()
        grounds = {ground["id"] for ground in basis["records"]}
        issuance = Issuance(
            format=FORMAT,
            kind="issuance",
            id=str(uuid.uuid4()),
            recorded_at=timestamp(),
            submitted_by=caller.as_submitter(),
            project_id=project_id,
            reference=asked.reference,
            units=units,
            tonnes=sum(unit["tonnes"] for unit in units),
            open_warnings={name: n for name, n in warnings.items() if n and name in grounds},
            **basis,
        )
        entry = log.enter(connection, write.head, write.key, issuance, holders)
        issuances.add(connection, entry.position, issuance)
        made = signed(connection, Issued(entry.position, issuance["id"], project_id, units), root)
        write.commit()
    return made, True


def serials_taken(connection: Connection, units: list[Units], before: int) -> Iterator[Fault]:
    for place, unit in enumerate(units):
        if "serials" in unit and (
            other := issuances.holder_of(connection, unit["serials"], before)
        ):
            message = (
                f"the range shares numbers with issuance {other.id} of the project"
                f" {other.project_id}; a number is never used again, even once cancelled"
            )
            yield Fault("serials_taken", message, f"/units/{place}/serials")


def cancel(
    archive: Archive, caller: Caller, project_id: str, issuance_id: str, reason: str
) -> SignedIssuance:
    """Again with the same reason, it answers as the first time."""
    require_role(caller, "registry")
    with archive.signing() as write:
        connection = write.connection
        issued = visible_issuance(connection, caller, project_id, issuance_id)
        found = signed(connection, issued, archive.settings.root_path)
        if done := found["cancellation"]:
            if done["reason"] != reason:
                message = f"the issuance was cancelled at {done['recorded_at']}, for another reason"
                raise Conflict(Fault("already_cancelled", message))
            return found
        cancellation = Cancellation(
            format=FORMAT,
            kind="cancellation",
            recorded_at=timestamp(),
            submitted_by=caller.as_submitter(),
            project_id=project_id,
            issuance_id=issuance_id,
            reason=reason,
        )
        holders = visible_project(connection, caller, project_id)
        log.enter(connection, write.head, write.key, cancellation, holders)
        write.commit()
    return {**found, "status": "cancelled", "cancellation": cancellation}


def visible_issuance(
    connection: Connection, caller: Caller, project_id: str, issuance_id: str
) -> Issued:
    visible_project(connection, caller, project_id)
    if is_identifier(issuance_id) and (
        found := issuances.find(connection, project_id, issuance_id)
    ):
        return found
    raise NotFound(f"the project has no issuance {quoted(issuance_id)}")


def signed(connection: Connection, issued: Issued, root: str = "") -> SignedIssuance:
    jws, cancellation = log.jws_at(connection, issued.position), None
    if issued.cancelled_at is not None:
        cancellation = document_of(log.jws_at(connection, issued.cancelled_at))
    project = f"{root}/v1/projects/{issued.project_id}"
    path = f"{project}/issuances/{issued.id}"
    return SignedIssuance(
        issuance=document_of(jws),
        jws=jws,
        status="cancelled" if cancellation else "issued",
        cancellation=cancellation,
        log_index=issued.position,
        links=IssuanceLinks(self=path, bundle=f"{path}/bundle", project=project),
    )


def listed(
    connection: Connection,
    caller: Caller,
    project_id: str,
    first: int = 0,
    limit: int = 100,
    root: str = "",
) -> IssuancePage:
    """Oldest first, from a position of the log on, the cancelled ones included."""
    visible_project(connection, caller, project_id)
    found = [
        each for each in issuances.of_project(connection, project_id) if each.position >= first
    ]
    return IssuancePage(
        items=[signed(connection, issued, root) for issued in found[:limit]],
        next_cursor=str(found[limit].position) if len(found) > limit else None,
    )
