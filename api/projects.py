"""Projects: what their records add up to, and who may see them."""

from typing import Any

from sqlalchemy import Connection
from typing_extensions import TypedDict

from api.archive import Archive, timestamp
from api.retrieval import require_role, visible_project
from domain.methodologies.outcome import MethodologyName
from domain.records.credits import Credits
from domain.records.issuance import Balance, balance
from persistence import access, access_events, calculations, issuances, log
from persistence.access import Holder, Holders
from persistence.access_events import Action
from persistence.api_keys import Caller


class ProjectView(Balance, Credits):
    """`project` and `methodology` are those of the latest record, a current one if there is any."""

    id: str
    owner: str
    project: dict[str, Any]
    methodology: MethodologyName


class ProjectPage(TypedDict):
    items: list[ProjectView]
    next_cursor: str | None


class Grants(TypedDict):
    owner: str
    verifiers: list[str]


def credits(snapshot: Connection, project_id: str) -> Credits:
    return issuances.account(snapshot, project_id).credits()


def view(snapshot: Connection, caller: Caller, project_id: str) -> ProjectView:
    holders = visible_project(snapshot, caller, project_id)
    account = issuances.account(snapshot, project_id)
    current = [claim for claim in account.claims if claim.status == "current"]
    latest = calculations.get(snapshot, (current or account.claims)[-1].id).heading
    calculated = balance(account.claims)
    calculated["findings"][:0] = account.findings()
    return ProjectView(
        id=project_id,
        owner=holders.owner,
        project=latest["project"],
        methodology=latest["methodology"],
        **calculated,
        **account.credits(),
    )


def page(
    snapshot: Connection,
    caller: Caller,
    cursor: str | None = None,
    limit: int = 100,
    search: str | None = None,
) -> ProjectPage:
    """`search` finds any part of an id, name, owner or registry reference, whatever its case."""
    if search:
        ids = calculations.matching_projects(snapshot, caller, search, cursor or "", limit + 1)
    else:
        ids = list(access.project_ids(snapshot, caller, cursor or "", limit + 1))
    return ProjectPage(
        items=[view(snapshot, caller, project_id) for project_id in ids[:limit]],
        next_cursor=ids[limit - 1] if len(ids) > limit else None,
    )


def grants_of(holders: Holders) -> Grants:
    return Grants(owner=holders.owner, verifiers=holders.verifiers)


def grant(archive: Archive, caller: Caller, project_id: str, organisation: str) -> Grants:
    return _change(archive, caller, project_id, "verifier_granted", organisation)


def revoke(archive: Archive, caller: Caller, project_id: str, organisation: str) -> Grants:
    return _change(archive, caller, project_id, "verifier_revoked", organisation)


def reassign_owner(archive: Archive, caller: Caller, project_id: str, organisation: str) -> Grants:
    return _change(archive, caller, project_id, "owner_changed", organisation)


def _change(
    archive: Archive, caller: Caller, project_id: str, action: Action, organisation: str
) -> Grants:
    require_role(caller, "registry")
    holder = Holder("partner" if action == "owner_changed" else "verifier", organisation)
    gains = action != "verifier_revoked"
    with archive.database.write() as connection:
        log.head(connection, lock=True)  # no entry may be appended while its readers change
        holders = visible_project(connection, caller, project_id)
        if gains == (holder in holders):
            return grants_of(holders)
        if action == "owner_changed":
            access.revoke(connection, project_id, Holder("partner", holders.owner))
        (access.grant if gains else access.revoke)(connection, project_id, holder)
        access_events.add(
            connection,
            action,
            at=timestamp(),
            by=caller.as_submitter(),
            role=holder.role,
            organisation=organisation,
            project_id=project_id,
        )
        changed = grants_of(access.holders(connection, project_id))
        connection.commit()
    return changed
