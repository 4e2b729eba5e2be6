"""Finds the records on which issued tonnes have lost their backing."""

from collections.abc import Iterable

from api.usecases.issuances import SignedIssuance
from api.usecases.project_summary import unbacked_by_vintage
from api.usecases.projects import ProjectView
from domain.records.claims import Claim, Days


def unbacked_in(view: ProjectView, period: Days) -> dict[int, int]:
    """Returns the tonnes issued beyond those verified, for each of a period's years with any."""
    years = range(period.start.year, period.end.year + 1)
    return {year: tonnes for year, tonnes in unbacked_by_vintage(view).items() if year in years}


def records_that_lost_backing(
    view: ProjectView, claims: Iterable[Claim], issued: Iterable[SignedIssuance]
) -> set[str]:
    """Returns the records of a vintage with an excess that now count for less than a standing
    issuance took them for."""
    verified = {each["calculation_id"]: each["verified_tonnes"] for each in view["opinions"]}
    lowered = {
        ground["id"]
        for item in issued
        if item["status"] == "issued"
        for ground in item["issuance"]["records"]
        if ground["tonnes"] > verified.get(ground["id"], 0)
    }
    return {claim.id for claim in claims if claim.id in lowered and unbacked_in(view, claim.period)}
