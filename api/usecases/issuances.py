"""Issues verified tonnes that no warning holds, and replaces, cancels and reads issuances."""

import uuid
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Literal

from sqlalchemy import Connection
from typing_extensions import TypedDict

from api.usecases import review_inputs
from api.usecases.archive import Archive, Signing, timestamp
from api.usecases.refusals import RETRY_SOON, NotFound, Unavailable
from api.usecases.retrieval import is_identifier, require_role, visible_project
from domain.calculation.findings import Fault, quoted
from domain.records.claims import Conflict
from domain.records.credits import Account
from domain.records.issuances import Cancellation, Issuance, IssuanceRequest, Units, in_order
from domain.records.opinions import Findings
from domain.records.record import FORMAT
from domain.records.serials import free_numbers_in_words, units_not_among
from domain.records.signatures import document_of
from persistence import issuances, log
from persistence.api_keys import Caller
from persistence.issuances import Issued

_MOST_REVIEWS = 20
"""How often one request reviews a project that keeps changing, before it gives up."""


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
    """Returns the issuance, and whether this call made it.

    Reviewing is too slow to do under the log's lock. So the review comes first, and under the lock
    it is only confirmed that nothing which bears on it has changed. If something has, the project
    is reviewed again.
    """
    require_role(caller, "registry")
    root = archive.settings.root_path
    for _ in range(_MOST_REVIEWS):
        with archive.database.snapshot() as snapshot:
            visible_project(snapshot, caller, project_id)
            if earlier := _repeated(snapshot, project_id, asked, root):
                return earlier, False
            reviewed_state = review_inputs.review_state(snapshot, project_id)
            open_warnings = review_inputs.open_findings(snapshot, project_id, caller)
        with archive.signing() as write:
            if earlier := _repeated(write.connection, project_id, asked, root):
                return earlier, False
            if review_inputs.review_state(write.connection, project_id) != reviewed_state:
                continue
            issued = _issue_under_lock(write, caller, project_id, asked, open_warnings)
            made = signed(write.connection, issued, root)
            write.commit()
            return made, True
    message = "the project kept changing while it was reviewed, and nothing was issued"
    raise Unavailable(message, headers=RETRY_SOON)


def _units_of(asked: IssuanceRequest) -> list[Units]:
    units: list[Units] = asked.model_dump(exclude_none=True)["units"]
    return units


def _repeated(
    connection: Connection, project_id: str, asked: IssuanceRequest, root: str
) -> SignedIssuance | None:
    """Returns the issuance that the same request made before. Another use of its reference is a
    conflict."""
    issued = issuances.under_reference(connection, project_id, asked.reference)
    if issued is None:
        return None
    earlier = signed(connection, issued, root)
    if in_order(issued.units) != in_order(_units_of(asked)):
        difference = "other units"
    elif earlier["issuance"].get("replaces") != asked.replaces:
        difference = "another `replaces`"
    else:
        return earlier
    message = f"issuance {issued.id} has this reference, with {difference}"
    raise Conflict(Fault("reference_reused", message, "/reference"))


def _issue_under_lock(
    write: Signing,
    caller: Caller,
    project_id: str,
    asked: IssuanceRequest,
    open_warnings: Mapping[str, Findings],
) -> Issued:
    connection, units = write.connection, _units_of(asked)
    account = issuances.account(connection, project_id).with_warnings(open_warnings)
    if asked.replaces:
        replaced = _replaceable(connection, project_id, asked.replaces)
        account = account.without_issuance(replaced.id)
        # A replacement adds nothing, so holds do not stop it. Its tonnes must still be verified.
        faults = [
            *units_not_among(units, replaced.units),
            *replace(account, holds=()).shortfalls(units),
        ]
    else:
        faults = [
            *account.shortfalls(units),
            *serials_taken(connection, units, write.head.tree.size),
        ]
    if faults:
        raise Conflict(faults)

    issuance = _new_issuance(caller, project_id, asked, account)
    holders, head = visible_project(connection, caller, project_id), write.head
    if asked.replaces:
        reason = f"Replaced by {asked.reference}, which keeps {issuance['tonnes']:,} tCO2e"
        cancellation = _new_cancellation(caller, project_id, asked.replaces, reason)
        cancellation["recorded_at"] = issuance["recorded_at"]
        cancellation["replaced_by"] = issuance["id"]
        head = log.enter(connection, head, write.key, cancellation, holders).head
    entry = log.enter(connection, head, write.key, issuance, holders)
    issuances.add(connection, entry.position, issuance)
    return Issued(entry.position, issuance["id"], project_id, units)


def _replaceable(connection: Connection, project_id: str, issuance_id: str) -> Issued:
    issued = issuances.find(connection, project_id, issuance_id)
    if issued is None:
        message = f"this project has no issuance with the id {quoted(issuance_id)}"
        raise Conflict(Fault("unknown_issuance", message, "/replaces"))
    if issued.cancelled_at is not None:
        message = f"issuance {issued.id} is cancelled; only one that stands can be replaced"
        raise Conflict(Fault("already_cancelled", message, "/replaces"))
    return issued


def _new_issuance(
    caller: Caller, project_id: str, asked: IssuanceRequest, account: Account
) -> Issuance:
    basis, units = account.basis(), _units_of(asked)
    counted = [ground["id"] for ground in basis["records"]]
    warnings = Counter(hold["calculation_id"] for hold in account.holds)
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
        open_warnings={id: warnings[id] for id in counted if warnings[id]},
        held_records=[id for id in counted if id in account.held_records],
        records=basis["records"],
        verified_tonnes=basis["verified_tonnes"],
        earlier_issuances=basis["earlier_issuances"],
        issued_before=basis["issued_before"],
    )
    if asked.replaces:
        issuance["replaces"] = asked.replaces
    return issuance


def serials_taken(connection: Connection, units: list[Units], before: int) -> Iterator[Fault]:
    """Yields a fault for each range that shares a number with an issuance before a position."""
    for place, unit in enumerate(units):
        if "serials" not in unit:
            continue
        serials = unit["serials"]
        if other := issuances.holder_of(connection, serials, before):
            taken = issuances.ranges_from(connection, serials.get("prefix", ""), serials["first"])
            message = (
                f"the range shares numbers with issuance {other.id} of the project"
                f" {other.project_id}; a number is never used again, even once cancelled."
                f" {free_numbers_in_words(serials, taken)}"
            )
            yield Fault("serials_taken", message, f"/units/{place}/serials")


def cancel(
    archive: Archive, caller: Caller, project_id: str, issuance_id: str, reason: str
) -> SignedIssuance:
    """Cancels an issuance whole. A repeat with the same reason gets the same answer."""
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
        cancellation = _new_cancellation(caller, project_id, issuance_id, reason)
        holders = visible_project(connection, caller, project_id)
        log.enter(connection, write.head, write.key, cancellation, holders)
        write.commit()
    return {**found, "status": "cancelled", "cancellation": cancellation}


def _new_cancellation(
    caller: Caller, project_id: str, issuance_id: str, reason: str
) -> Cancellation:
    return Cancellation(
        format=FORMAT,
        kind="cancellation",
        recorded_at=timestamp(),
        submitted_by=caller.as_submitter(),
        project_id=project_id,
        issuance_id=issuance_id,
        reason=reason,
    )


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
    """Returns an issuance as it was signed, with its status today. Its links start with `root`."""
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
    """Returns a page of issuances from a position of the log on. The oldest comes first, and
    cancelled ones are included."""
    visible_project(connection, caller, project_id)
    found = [
        each for each in issuances.of_project(connection, project_id) if each.position >= first
    ]
    return IssuancePage(
        items=[signed(connection, issued, root) for issued in found[:limit]],
        next_cursor=str(found[limit].position) if len(found) > limit else None,
    )
