"""Changes who may see a project: grants and revokes verifiers, and changes the owner."""

from typing import Literal

from sqlalchemy import Connection
from typing_extensions import TypedDict

from api.usecases.archive import Archive, timestamp
from api.usecases.retrieval import require_role, visible_project
from domain.records.organisations import normal_name
from persistence import access_events, api_keys, log, project_access
from persistence.access_events import Action
from persistence.api_keys import Caller
from persistence.project_access import Holder, Holders


class Grants(TypedDict):
    owner: str
    verifiers: list[str]


def grants_of(holders: Holders) -> Grants:
    return Grants(owner=holders.owner, verifiers=holders.verifiers)


def known_organisations(
    connection: Connection, caller: Caller, role: Literal["partner", "verifier"]
) -> list[str]:
    """Lists the organisations that have a live API key in this role, or hold some project in it.

    One that calls with an identity provider's tokens is unknown until it holds a project.
    """
    require_role(caller, "registry")
    with_keys = [key.organisation for key in api_keys.live(connection) if key.role == role]
    with_projects = project_access.organisations(connection, role)
    return sorted({normal_name(name) for name in (*with_keys, *with_projects)})


def grant(archive: Archive, caller: Caller, project_id: str, organisation: str) -> Grants:
    verifier = Holder("verifier", organisation)
    return _change(archive, caller, project_id, "verifier_granted", verifier)


def revoke(archive: Archive, caller: Caller, project_id: str, organisation: str) -> Grants:
    verifier = Holder("verifier", organisation)
    return _change(archive, caller, project_id, "verifier_revoked", verifier)


def reassign_owner(archive: Archive, caller: Caller, project_id: str, organisation: str) -> Grants:
    return _change(archive, caller, project_id, "owner_changed", Holder("partner", organisation))


def _change(
    archive: Archive, caller: Caller, project_id: str, action: Action, holder: Holder
) -> Grants:
    require_role(caller, "registry")
    holder = holder.in_nfc()
    with archive.database.write() as connection:
        log.head(connection, lock=True)  # no entry may be appended while its readers change
        before = visible_project(connection, caller, project_id)
        after = _holders_after(before, action, holder)
        if after == before:
            return grants_of(before)
        for leaving in before - after:
            project_access.revoke(connection, project_id, leaving)
        for joining in after - before:
            project_access.grant(connection, project_id, joining)
        access_events.add(
            connection,
            action,
            at=timestamp(),
            by=caller.as_submitter(),
            role=holder.role,
            organisation=holder.organisation,
            project_id=project_id,
        )
        connection.commit()
    return grants_of(after)


def _holders_after(before: Holders, action: Action, holder: Holder) -> Holders:
    kept = set(before) - set(before.spellings_of(holder))
    if action == "owner_changed":
        kept.discard(Holder("partner", before.owner))
    if action != "verifier_revoked":
        kept.add(holder)
    return Holders(kept)
