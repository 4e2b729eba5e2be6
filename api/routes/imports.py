"""Plant data as people have it, turned into parts of a report."""

from typing import Annotated

from fastapi import Query, Request, Response

from api.access import AnyCaller
from api.bodies import with_file
from api.contract import BYTES, XLSX, Content, Operation, Routes, json_response
from api.readers.options import SampleOptions, SeriesOptions
from api.readers.samples import ImportedSamples, read_samples
from api.readers.series import ImportedSeries, read_series

routes = Routes("Imports", "CSV, TSV and xlsx files, read into parts of a report")


def _files(example: str) -> list[Content]:
    others = ("text/tab-separated-values", XLSX, BYTES)
    return [Content(None, "text/csv", example), *(Content(None, kind) for kind in others)]


@routes.add(
    "POST",
    "/v1/imports/series",
    Operation(
        *("import_series", "Read meter readings", [Content(ImportedSeries)]),
        takes=_files(
            "time,feed [t],fuel:gas [Nm3]\n2023-01-01,3738.1,24624.7\n2023-01-02,2572.9,Bad\n"
        ),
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
        *("import_samples", "Read laboratory results", [Content(ImportedSamples)]),
        takes=_files("date,ncv [MJ/Nm3]\n2023-01-02,43.33\n2023-01-09,43.74\n"),
    ),
)
async def import_samples(
    request: Request, _: AnyCaller, options: Annotated[SampleOptions, Query()]
) -> Response:
    """The body is the file, with one value or one gas composition a row. `samples` and `unit`
    together make a sampled quantity of a report. Nothing is stored."""
    return await with_file(request, lambda body: json_response(read_samples(body, options)))
