"""Shows what a project's records add up to, and how much of that may be issued."""

from collections.abc import Mapping
from typing import Any

from sqlalchemy import Connection

from api.usecases import review_inputs
from api.usecases.retrieval import visible_project
from domain.methodologies.outcome import MethodologyName
from domain.records.balance import Balance, balance
from domain.records.credits import Credits
from domain.records.opinions import Findings
from persistence import calculations, issuances
from persistence.api_keys import Caller


class ProjectView(Balance, Credits):
    """`project` and `methodology` are those of the latest record, a current one if there is any."""

    id: str
    owner: str
    project: dict[str, Any]
    methodology: MethodologyName


def credits(snapshot: Connection, project_id: str) -> Credits:
    """Reviews the project's records, and returns its tonnes."""
    open_warnings = review_inputs.open_findings(snapshot, project_id)
    return issuances.account(snapshot, project_id).with_warnings(open_warnings).credits()


def view(snapshot: Connection, caller: Caller, project_id: str) -> ProjectView:
    """Reviews the project's records, and returns all that the caller may see of it."""
    holders = visible_project(snapshot, caller, project_id)
    open_warnings = review_inputs.open_findings(snapshot, project_id, caller)
    return view_from(snapshot, project_id, holders.owner, open_warnings)


def view_from(
    snapshot: Connection, project_id: str, owner: str, open_warnings: Mapping[str, Findings]
) -> ProjectView:
    """Returns the view for open warnings that are already known, given by their record's id.

    It reviews nothing, and does not check who is asking.
    """
    account = issuances.account(snapshot, project_id).with_warnings(open_warnings)
    current = [claim for claim in account.claims if claim.status == "current"]
    latest = calculations.get(snapshot, (current or account.claims)[-1].id).heading
    calculated = balance(account.claims)
    calculated["findings"] = [*account.findings(), *calculated["findings"]]
    return ProjectView(
        id=project_id,
        owner=owner,
        project=latest["project"],
        methodology=latest["methodology"],
        **calculated,
        **account.credits(),
    )
