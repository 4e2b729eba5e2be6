"""What a verifier reads before giving an opinion: a record's review, and comparisons."""

from typing import Annotated

from fastapi import Query, Request, Response
from pydantic import Field

from api.usecases import reviews
from api.web.authorisation import AnyCaller, TheArchive
from api.web.bodies import heavy_job
from api.web.contract import Content, Operation, Routes, json_response
from api.web.parameters import CalculationId, Parameters
from domain.review.report import Comparison

routes = Routes("Reviews", "A record beside its project's other records")
_ONE = "/v1/calculations/{calculation_id}"


class ComparisonParameters(Parameters):
    other: str = Field(
        alias="with",
        description="The `id` of the record to start from",
        examples=["7c1e4a90-52d3-4b8f-a6c1-9e0d5f3b2a17"],
    )


@routes.add(
    "GET",
    f"{_ONE}/review",
    Operation("get_review", "Review a record", [Content(reviews.Review)]),
)
async def get_review(
    request: Request, archive: TheArchive, caller: AnyCaller, calculation_id: CalculationId
) -> Response:
    """The record's findings, those that today's checks add, and those that only the archive can
    see; the materiality threshold; and each input that differs from the corrected record and from
    the previous period. A positive opinion answers, by its `id`, each that `needs_answer`."""

    def work() -> Response:
        with archive.database.snapshot() as connection:
            return json_response(reviews.review(connection, caller, calculation_id))

    return await heavy_job(request, work)


@routes.add(
    "GET",
    f"{_ONE}/comparison",
    Operation("get_comparison", "Compare two records", [Content(Comparison)]),
)
async def get_comparison(
    request: Request,
    archive: TheArchive,
    caller: AnyCaller,
    calculation_id: CalculationId,
    asked: Annotated[ComparisonParameters, Query()],
) -> Response:
    """Each input that differs from another record that the caller may see, with the tonnes that it
    accounts for. Under different methodologies the inputs are listed without tonnes."""

    def work() -> Response:
        with archive.database.read() as connection:
            compared = reviews.comparison(connection, caller, calculation_id, asked.other)
        return json_response(compared)

    return await heavy_job(request, work)
