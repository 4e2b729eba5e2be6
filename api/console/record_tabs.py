"""What the tabs of a record share: finding the record, and saying where it stands."""

from fastapi import Response
from sqlalchemy import Connection

from api.usecases import opinions, retrieval
from api.usecases.project_list import ProjectList
from domain.records.claims import Days
from persistence.calculations import Filed

from .backing import unbacked_in
from .visit import Visit

RECORD = "/records/{record_id}"


def visited_record(visit: Visit, snapshot: Connection) -> Filed:
    return retrieval.visible_calculation(snapshot, visit.caller, visit.part("record_id"))


def record_tab(
    visit: Visit, snapshot: Connection, filed: Filed, template: str, **context: object
) -> Response:
    """Renders one tab below the record's heading. It may review the project, so it is heavy."""
    projects = ProjectList(snapshot, visit.caller, visit.archive.database)
    summary = projects.summary_of(filed.project_id)
    given = opinions.listed(snapshot, filed)
    is_withdrawn = filed.status == "withdrawn"
    return visit.page(
        template,
        filed=filed,
        heading=filed.heading,
        summary=summary,
        unbacked=unbacked_in(summary["view"], Days.of(filed.heading["period"])),
        withdrawal=retrieval.signed(snapshot, filed).withdrawal if is_withdrawn else None,
        opinions=given,
        in_force=next((each["opinion"] for each in given if each["status"] == "in_force"), None),
        **context,
    )
