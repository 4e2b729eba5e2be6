"""The routes that turn plant data, as people have it, into parts of a report."""

from typing import Annotated

from fastapi import Query, Request, Response

from api.readers.options import AmountOptions, SampleOptions, SeriesOptions
from api.readers.results.amounts import ImportedAmounts, read_amounts
from api.readers.results.samples import ImportedSamples, read_samples
from api.readers.results.series import ImportedSeries, read_series
from api.web.authorisation import AnyCaller
from api.web.bodies import with_file
from api.web.contract import BYTES, XLSX, Content, Operation, Routes, json_response

routes = Routes("Imports", "CSV, TSV and xlsx files, read into parts of a report")


_SERIES = "time,feed [t],fuel:gas [Nm3]\n2023-01-01,3738.1,24624.7\n2023-01-02,2572.9,Bad\n"
_SAMPLES = "date,ncv [MJ/Nm3]\n2023-01-02,43.33\n2023-01-09,43.74\n"
_AMOUNTS = "month,recovered gas [Nm3]\nJan 2023,1204000\nFeb 2023,1098000\n"


def _files(example: str) -> list[Content]:
    others = ("text/tab-separated-values", XLSX, BYTES)
    return [Content(None, "text/csv", example), *(Content(None, kind) for kind in others)]


@routes.add(
    "POST",
    "/v1/imports/series",
    Operation(
        name="import_series",
        summary="Read meter readings",
        answers=[Content(ImportedSeries)],
        takes=_files(_SERIES),
    ),
)
async def import_series(
    request: Request, _: AnyCaller, options: Annotated[SeriesOptions, Query()]
) -> Response:
    """The body is the file. `series` drops into a report as a unit's `series` or `history`. What
    the file leaves ambiguous is refused, with the option that settles it. Nothing is stored."""
    return await with_file(request, lambda body: json_response(read_series(body, options)))


@routes.add(
    "POST",
    "/v1/imports/samples",
    Operation(
        name="import_samples",
        summary="Read laboratory results",
        answers=[Content(ImportedSamples)],
        takes=_files(_SAMPLES),
    ),
)
async def import_samples(
    request: Request, _: AnyCaller, options: Annotated[SampleOptions, Query()]
) -> Response:
    """The body is the file, with one value or one gas composition a row. `samples` and `unit`
    together make a sampled quantity of a report. Nothing is stored."""
    return await with_file(request, lambda body: json_response(read_samples(body, options)))


@routes.add(
    "POST",
    "/v1/imports/amounts",
    Operation(
        name="import_amounts",
        summary="Read monthly figures",
        answers=[Content(ImportedAmounts)],
        takes=_files(_AMOUNTS),
    ),
)
async def import_amounts(
    request: Request, _: AnyCaller, options: Annotated[AmountOptions, Query()]
) -> Response:
    """The body is the file, with an amount for each month, or for each span of days. `amounts` and
    `unit` together make a monitored amount of a report. Nothing is stored."""
    return await with_file(request, lambda body: json_response(read_amounts(body, options)))
