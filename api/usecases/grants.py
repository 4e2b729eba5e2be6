"""Who may see a project: granting and revoking verifiers, and changing the owner."""

from typing_extensions import TypedDict

from api.usecases.archive import Archive, timestamp
from api.usecases.retrieval import require_role, visible_project
from persistence import access_events, log, project_access
from persistence.access_events import Action
from persistence.api_keys import Caller
from persistence.project_access import Holder, Holders


class Grants(TypedDict):
    owner: str
    verifiers: list[str]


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
            project_access.revoke(connection, project_id, Holder("partner", holders.owner))
        (project_access.grant if gains else project_access.revoke)(connection, project_id, holder)
        access_events.add(
            connection,
            action,
            at=timestamp(),
            by=caller.as_submitter(),
            role=holder.role,
            organisation=organisation,
            project_id=project_id,
        )
        changed = grants_of(project_access.holders(connection, project_id))
        connection.commit()
    return changed
