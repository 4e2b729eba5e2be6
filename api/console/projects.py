"""Projects: what waits on each, and a registry's grants and issuances."""

from dataclasses import dataclass

from fastapi import Response
from sqlalchemy import Connection

from api.auth import key_management
from api.readers.options import parse_options
from api.routes.credits import CancellationRequest
from api.routes.grants import Owner
from api.routes.projects import PageParameters
from api.usecases import grants, issuances, projects, review_inputs
from api.usecases.projects import ProjectView
from domain.calculation.findings import Fault, InvalidRequest
from domain.records.issuances import IssuanceRequest
from persistence import calculations, project_access

from .forms import whole_number
from .pages import Pages
from .timeline_chart import timeline
from .visit import Visit

pages = Pages()
_ONE = "/projects/{project_id}"
_PAGE = 25
_ALL = 1_000_000


@dataclass(frozen=True)
class Standing:
    """A project, and what waits on it."""

    view: ProjectView
    verifiers: list[str]
    open_warnings: dict[str, int]
    """How many, by the id of each current record."""

    @property
    def reopened(self) -> list[str]:
        """Records on which a warning arose after a positive opinion."""
        verified = (o for o in self.view["opinions"] if o["conclusion"] == "positive")
        return [o["calculation_id"] for o in verified if self.open_warnings[o["calculation_id"]]]


def _standing(snapshot: Connection, view: ProjectView) -> Standing:
    verifiers = project_access.holders(snapshot, view["id"]).verifiers
    return Standing(view, verifiers, review_inputs.open_warnings(snapshot, view["id"]))


@pages.add("GET", "/projects", heavy=True)
def list_projects(visit: Visit) -> Response:
    given = {name: visit.asked(name) or None for name in ("cursor", "search")}
    asked = parse_options(PageParameters, given)
    with visit.archive.database.snapshot() as snapshot:
        page = projects.page(snapshot, visit.caller, asked.cursor, _PAGE, asked.search)
        rows = [_standing(snapshot, view) for view in page["items"]]
    return visit.page("projects.html", rows=rows, cursor=page["next_cursor"])


@pages.add("GET", _ONE, heavy=True)
def show_project(visit: Visit) -> Response:
    caller, project_id = visit.caller, visit.part("project_id")
    with visit.archive.database.snapshot() as snapshot:
        view = projects.view(snapshot, caller, project_id)
        standing = _standing(snapshot, view)
        claims = calculations.claims(snapshot, project_id)
        issued = issuances.listed(snapshot, caller, project_id, limit=_ALL)
    return visit.page(
        "project.html",
        standing=standing,
        timeline=timeline(view),
        opinions={opinion["calculation_id"]: opinion for opinion in view["opinions"]},
        ended=[claim for claim in claims if claim.status != "current"],
        issued=issued["items"],
        known_verifiers=_verifiers_with_keys(visit) if caller.role == "registry" else [],
    )


def _verifiers_with_keys(visit: Visit) -> list[str]:
    keys = key_management.list_keys(visit.archive, visit.caller, limit=_ALL)["items"]
    active = (key for key in keys if key["role"] == "verifier" and key["status"] == "active")
    return sorted({key["organisation"] for key in active})


def _organisation(visit: Visit, field: str) -> str:
    visit.fields["/organisation"] = field
    return visit.read(Owner, {"organisation": visit.form.text(field)}).organisation


def _done(visit: Visit, what: str) -> Response:
    return visit.redirect("projects", visit.part("project_id"), done=what)


@pages.add("POST", f"{_ONE}/grants", ("registry",), again=show_project)
def grant(visit: Visit) -> Response:
    verifier = _organisation(visit, "verifier")
    grants.grant(visit.archive, visit.caller, visit.part("project_id"), verifier)
    return _done(visit, "granted")


@pages.add("POST", f"{_ONE}/revocation", ("registry",), again=show_project)
def revoke(visit: Visit) -> Response:
    # As it was granted, which over the API may have been with a space at its end.
    for verifier in visit.form.all("revoked"):
        grants.revoke(visit.archive, visit.caller, visit.part("project_id"), verifier)
    return _done(visit, "revoked")


@pages.add("POST", f"{_ONE}/owner", ("registry",), again=show_project)
def reassign_owner(visit: Visit) -> Response:
    owner = _organisation(visit, "owner")
    grants.reassign_owner(visit.archive, visit.caller, visit.part("project_id"), owner)
    return _done(visit, "reassigned")


@pages.add("POST", f"{_ONE}/issuances", ("registry",), again=show_project)
def issue(visit: Visit) -> Response:
    form = visit.form
    years = [year for year in form.all("year") if form.text(f"tonnes-{year}") not in ("", "0")]
    units = [_units(visit, year, f"/units/{place}") for place, year in enumerate(years)]
    if not units:
        raise InvalidRequest(Fault("missing", "give the tonnes of at least one vintage", "/units"))
    asked = visit.read(IssuanceRequest, {"reference": form.text("reference"), "units": units})
    _, is_new = issuances.issue(visit.archive, visit.caller, visit.part("project_id"), asked)
    return _done(visit, "issued" if is_new else "issued-before")


def _units(visit: Visit, year: str, pointer: str) -> dict[str, object]:
    tonnes, first = (
        whole_number(visit.form.text(f"{name}-{year}")) for name in ("tonnes", "first")
    )
    visit.fields |= {
        f"{pointer}/tonnes": f"tonnes-{year}",
        f"{pointer}/serials": f"first-{year}",
        f"{pointer}/serials/first": f"first-{year}",
        f"{pointer}/serials/prefix": "prefix",
    }
    units: dict[str, object] = {"year": whole_number(year), "tonnes": tonnes}
    prefix = visit.form.text("prefix")
    if prefix or first != "":
        last = first + tonnes - 1 if isinstance(first, int) and isinstance(tonnes, int) else 0
        units["serials"] = {"prefix": prefix or None, "first": first, "last": last}
    return units


@pages.add(
    "POST", f"{_ONE}/issuances/{{issuance_id}}/cancellation", ("registry",), again=show_project
)
def cancel(visit: Visit) -> Response:
    project_id, issuance_id = visit.part("project_id"), visit.part("issuance_id")
    visit.fields["/reason"] = field = f"reason-{issuance_id}"
    asked = visit.read(CancellationRequest, {"reason": visit.form.text(field)})
    issuances.cancel(visit.archive, visit.caller, project_id, issuance_id, asked.reason)
    return _done(visit, "cancelled")
