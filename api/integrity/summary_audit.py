"""Checks the stored summaries of projects against the archive that they are derived from."""

from sqlalchemy import Connection

from api.usecases import project_summary, summary_upkeep
from domain.records.errors import VerificationError
from persistence import summaries


def check_summaries(snapshot: Connection) -> None:
    """Makes anew each summary that a list would trust. One that is known to be stale is no fault.

    It reviews the projects, so call it only on an archive that is otherwise sound.
    """
    backlog = summary_upkeep.backlog_of(snapshot)
    if backlog.is_everything:
        return
    projects = summaries.all_projects(snapshot)
    stale = summaries.projects_marked_stale(snapshot).union(backlog.projects)
    if strays := summaries.summarised_projects(snapshot) - projects:
        raise _wrong_summary(f"there is a summary of {min(strays)}, but no such project")
    for project_id in sorted(projects - stale):
        stored = summaries.load(snapshot, project_id)
        if stored != project_summary.stored_form(snapshot, project_id):
            raise _wrong_summary(f"the summary of the project {project_id} is missing or altered")


def _wrong_summary(cause: str) -> VerificationError:
    message = f"{cause}; only lists use summaries, and `tonnebook rebuild-lists` makes them anew"
    return VerificationError("wrong_summary", message)
