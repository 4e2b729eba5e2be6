"""A project's page, with a registry's forms for grants, the owner and issuances."""

from fastapi import Response

from api.routes.credits import CancellationRequest
from api.usecases import grants, issuances
from api.usecases.project_list import ProjectList
from persistence import calculations

from . import issuance_forms, organisations
from .backing import records_that_lost_backing
from .pages import Pages
from .timeline_chart import timeline
from .visit import Visit

pages = Pages()
_ONE = "/projects/{project_id}"
_ISSUANCE = _ONE + "/issuances/{issuance_id}"
_ALL = 1_000_000


@pages.add("GET", _ONE, heavy=True)
def show_project(visit: Visit) -> Response:
    caller, project_id, database = visit.caller, visit.part("project_id"), visit.archive.database
    with database.snapshot() as snapshot:
        summary = ProjectList(snapshot, caller, database).summary_of(project_id)
        claims = calculations.claims(snapshot, project_id)
        issued = issuances.listed(snapshot, caller, project_id, limit=_ALL)["items"]
    view = summary["view"]
    return visit.page(
        "project.html",
        summary=summary,
        view=view,
        timeline=timeline(view),
        periods={record["id"]: record["period"] for record in view["records"]},
        opinions={opinion["calculation_id"]: opinion for opinion in view["opinions"]},
        ended=[claim for claim in claims if claim.status != "current"],
        lost_backing=records_that_lost_backing(view, claims, issued),
        issued=issued,
        known_verifiers=organisations.known(visit, "verifier"),
        known_partners=organisations.known(visit, "partner"),
    )


def _back_to_project(visit: Visit, done: str) -> Response:
    return visit.redirect("projects", visit.part("project_id"), done=done)


@pages.add("POST", f"{_ONE}/grants", ("registry",), again=show_project)
def grant(visit: Visit) -> Response:
    verifier = organisations.known_or_confirmed(visit, "verifier", "verifier")
    grants.grant(visit.archive, visit.caller, visit.part("project_id"), verifier)
    return _back_to_project(visit, "granted")


@pages.add("POST", f"{_ONE}/revocation", ("registry",), again=show_project, once=True)
def revoke(visit: Visit) -> Response:
    # The name is not stripped, since it may have been granted over the API with a space at its end.
    for verifier in visit.form.all("revoked"):
        grants.revoke(visit.archive, visit.caller, visit.part("project_id"), verifier)
    return _back_to_project(visit, "revoked")


@pages.add("POST", f"{_ONE}/owner", ("registry",), again=show_project)
def reassign_owner(visit: Visit) -> Response:
    owner = organisations.known_or_confirmed(visit, "owner", "partner")
    grants.reassign_owner(visit.archive, visit.caller, visit.part("project_id"), owner)
    return _back_to_project(visit, "reassigned")


# An issuance's reference already makes it safe to send twice.
@pages.add("POST", f"{_ONE}/issuances", ("registry",), heavy=True, again=show_project)
def issue(visit: Visit) -> Response:
    asked = issuance_forms.new_issuance(visit)
    _, is_new = issuances.issue(visit.archive, visit.caller, visit.part("project_id"), asked)
    return _back_to_project(visit, "issued" if is_new else "issued-before")


@pages.add("POST", f"{_ISSUANCE}/replacement", ("registry",), heavy=True, again=show_project)
def replace(visit: Visit) -> Response:
    project_id, issuance_id = visit.part("project_id"), visit.part("issuance_id")
    with visit.archive.database.snapshot() as snapshot:
        issued = issuances.visible_issuance(snapshot, visit.caller, project_id, issuance_id)
        replaced = issuances.signed(snapshot, issued)["issuance"]
    asked = issuance_forms.replacement(visit, replaced)
    issuances.issue(visit.archive, visit.caller, project_id, asked)
    return _back_to_project(visit, "replaced")


@pages.add("POST", f"{_ISSUANCE}/cancellation", ("registry",), again=show_project)
def cancel(visit: Visit) -> Response:
    project_id, issuance_id = visit.part("project_id"), visit.part("issuance_id")
    visit.fields["/reason"] = field = f"reason-{issuance_id}"
    asked = visit.read(CancellationRequest, {"reason": visit.form.text(field)})
    issuances.cancel(visit.archive, visit.caller, project_id, issuance_id, asked.reason)
    return _back_to_project(visit, "cancelled")
