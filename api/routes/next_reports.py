"""The start of a project's next report."""

from fastapi import Request, Response

from api.usecases import next_reports
from api.usecases.next_reports import NextReport
from api.web.authorisation import AnyCaller, TheArchive
from api.web.bodies import heavy_job
from api.web.contract import Content, Operation, Routes, json_response
from api.web.parameters import ProjectId
from domain.records.claims import Conflict

routes = Routes("Next period", "What a project's next report takes over from its last")


@routes.add(
    "GET",
    "/v1/projects/{project_id}/next-report",
    Operation(
        "get_next_report", "Start the next report", [Content(NextReport)], refuses=[Conflict]
    ),
)
async def get_next_report(
    request: Request, archive: TheArchive, caller: AnyCaller, project_id: ProjectId
) -> Response:
    """The project, `ex_ante` and meters as last recorded, a period of the same length that follows
    the last, and the shape of `monitored` with no figure in it. Conditions are declared anew."""

    def answer() -> Response:
        with archive.database.snapshot() as snapshot:
            return json_response(next_reports.start(snapshot, caller, project_id).next_report)

    return await heavy_job(request, answer)
