"""Stored calculations: the list, each record, and what is made from it."""

from collections.abc import Callable, Generator
from contextlib import closing
from functools import partial
from typing import Annotated

from fastapi import Header, Query, Request, Response
from pydantic import Field
from sqlalchemy import Connection

from api.renderers import statement
from api.renderers.cadt import Cadt
from api.renderers.cadt_v2 import CadtVersion2
from api.renderers.subject import Subject
from api.renderers.workbook import render_workbook
from api.routes import calculation_list
from api.routes.calculation_list import CalculationPage, ListParameters
from api.usecases import bundles, documents, exports, retrieval, reviews, submission
from api.usecases.archive import Archive
from api.usecases.refusals import Forbidden
from api.usecases.retrieval import Calculation
from api.web.authorisation import AnyCaller, TheArchive, Writer, archive_of
from api.web.bodies import download, heavy_job, with_json
from api.web.contract import JSON, XLSX, Content, Operation, Routes, json_response
from api.web.downloads import attachment
from api.web.parameters import CalculationId, LogPosition, Parameters
from api.web.spools import SpooledResponse
from domain.calculation.findings import InvalidRequest
from domain.calculation.parts import Part, Text
from domain.calculation.validation import read_json
from domain.records.bundle import BundleWithOpinions
from domain.records.claims import Conflict
from domain.records.replay import Replay, replay
from persistence import log
from persistence.api_keys import Caller

routes = Routes("Calculations", "Signed records, and what is made from them")
_RECORD = "/v1/calculations/{calculation_id}"
_CSV = "text/csv"
CADT = Content(Cadt | CadtVersion2)
CadtVersion = Annotated[int, Query(ge=1, le=2, description="Of CAD Trust's data model")]
RetryKey = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        pattern=r"^[ -~]{0,255}$",
        description="With it a retry succeeds; with another record or reason it is refused",
        examples=["withdrawal-0042"],
    ),
]


class WithdrawalRequest(Part):
    reason: Text


class ProofParameters(Parameters):
    since: LogPosition | None = Field(
        None, description="Adds a consistency proof from a checkpoint of this size", examples=[1]
    )


class BundleParameters(ProofParameters):
    opinions: bool = Field(False, description="Adds the opinions on the record")


@routes.add(
    "GET",
    "/v1/calculations",
    Operation(
        "list_calculations", "List calculations", [Content(CalculationPage), Content(None, _CSV)]
    ),
)
def list_calculations(
    request: Request,
    archive: TheArchive,
    caller: AnyCaller,
    asked: Annotated[ListParameters, Query()],
) -> Response:
    """Lists the records that the caller may see, oldest first. `format=csv`, or `Accept: text/csv`,
    gives the page as CSV; the `Link` header then leads to the next page."""
    wants_csv = calculation_list.prefers_csv(request.headers.get("accept", ""))
    as_csv = asked.format == "csv" or (asked.format is None and wants_csv)
    with archive.database.read() as connection:
        page = calculation_list.page(
            connection, caller, asked, as_csv=as_csv, root=archive.settings.root_path
        )
    if as_csv:
        response = Response(
            calculation_list.as_csv(page), 200, attachment("calculations.csv"), _CSV
        )
    else:
        response = json_response(page)
    if cursor := page["next_cursor"]:
        following = request.url.include_query_params(cursor=cursor)
        response.headers["Link"] = f'<{following.path}?{following.query}>; rel="next"'
    response.headers["Vary"] = "Accept"
    return response


@routes.add("GET", _RECORD, Operation("get_calculation", "Get a record", [Content(Calculation)]))
def get_calculation(
    archive: TheArchive, caller: AnyCaller, calculation_id: CalculationId
) -> Response:
    """Gives the record as it was signed, with its status now."""
    with archive.database.read() as connection:
        filed = retrieval.visible_calculation(connection, caller, calculation_id)
        signed = retrieval.signed(connection, filed)
    return Response(signed.as_json(archive.settings.root_path), media_type=JSON)


def get_report(archive: Archive, caller: Caller, calculation_id: str) -> Response:
    with archive.database.read() as connection:
        filed = retrieval.visible_calculation(connection, caller, calculation_id)
        return Response(log.report_at(connection, filed.position), media_type=JSON)


def _bundle_pieces(
    archive: Archive, caller: Caller, calculation_id: str, asked: BundleParameters
) -> Generator[bytes, None, None]:
    with archive.database.snapshot() as snapshot:
        filed = retrieval.visible_calculation(snapshot, caller, calculation_id)
        head = archive.witness.observe(snapshot)
        yield from bundles.of_record(
            snapshot, head, filed, asked.since, with_opinions=asked.opinions
        )


def get_bundle(
    archive: Archive, caller: Caller, calculation_id: str, asked: BundleParameters
) -> Response:
    return Response(
        b"".join(_bundle_pieces(archive, caller, calculation_id, asked)), media_type=JSON
    )


@routes.add(
    "GET",
    f"{_RECORD}/report",
    Operation("get_report", "Get its report", [Content(dict[str, object])]),
)
async def send_report(
    request: Request, caller: AnyCaller, calculation_id: CalculationId
) -> Response:
    """Gives the bytes as they were sent, with the figures of any named file put in. Their SHA-256
    is the record's `report_sha256`."""
    archive = archive_of(request)
    size = partial(retrieval.report_size, archive, caller, calculation_id)
    return await download(request, size, partial(get_report, archive, caller, calculation_id))


@routes.add(
    "GET",
    f"{_RECORD}/bundle",
    Operation("get_bundle", "Get its bundle", [Content(BundleWithOpinions)]),
)
async def send_bundle(
    request: Request,
    caller: AnyCaller,
    calculation_id: CalculationId,
    asked: Annotated[BundleParameters, Query()],
) -> Response:
    """Holds all that `tonnebook verify` needs offline, except the keys: the signed record, the
    report, an inclusion proof and a checkpoint."""
    archive = archive_of(request)

    def through_a_file() -> Response:
        with closing(_bundle_pieces(archive, caller, calculation_id, asked)) as pieces:
            return SpooledResponse(request, pieces, media_type=JSON)

    size = partial(retrieval.report_size, archive, caller, calculation_id)
    in_memory = partial(get_bundle, archive, caller, calculation_id, asked)
    return await download(request, size, in_memory, if_large=through_a_file)


async def _answer_from_record(
    request: Request,
    caller: Caller,
    calculation_id: str,
    make: Callable[[Subject], Response],
    load: Callable[[Connection, Caller, str], Subject] = reviews.subject,
) -> Response:
    """Loads a record with its report, and makes the answer from them in a heavy job."""
    archive = archive_of(request)

    def work() -> Response:
        with archive.database.snapshot() as connection:
            subject = load(connection, caller, calculation_id)
        return make(subject)

    return await heavy_job(request, work)


@routes.add(
    "GET",
    f"{_RECORD}/statement.html",
    Operation("get_statement", "Get its statement", [Content(None, "text/html")]),
)
async def get_statement(
    request: Request, caller: AnyCaller, calculation_id: CalculationId
) -> Response:
    """Gives one self-contained page, fit to print: the result, plots, and each equation filled
    in."""

    def make(subject: Subject) -> Response:
        policy = {"Content-Security-Policy": f"{statement.POLICY}; frame-ancestors 'none'"}
        return Response(statement.render_statement(subject), 200, policy, "text/html")

    return await _answer_from_record(
        request, caller, calculation_id, make, documents.stated_subject
    )


@routes.add(
    "GET",
    f"{_RECORD}/workbook.xlsx",
    Operation("get_workbook", "Get its workbook", [Content(None, XLSX)]),
)
async def get_workbook(
    request: Request, caller: AnyCaller, calculation_id: CalculationId
) -> Response:
    """Has every step as a live formula. The result is the defined name `emission_reductions`."""

    def make(subject: Subject) -> Response:
        headers = attachment(f"tonnebook-{calculation_id}.xlsx")
        return Response(render_workbook(subject), 200, headers, XLSX)

    return await _answer_from_record(request, caller, calculation_id, make)


@routes.add("POST", f"{_RECORD}/replay", Operation("replay", "Replay it", [Content(Replay)]))
async def replay_calculation(
    request: Request, caller: AnyCaller, calculation_id: CalculationId
) -> Response:
    """Calculates the stored report again under today's code, and lists what differs."""

    def make(subject: Subject) -> Response:
        return json_response(replay(subject.record, subject.report))

    return await _answer_from_record(request, caller, calculation_id, make)


@routes.add(
    "POST",
    f"{_RECORD}/withdrawal",
    Operation(
        "withdraw",
        "Withdraw it",
        [Content(Calculation)],
        takes=[
            Content(WithdrawalRequest, example={"reason": "The gas meter was out of calibration"})
        ],
        refuses=[Forbidden, Conflict, InvalidRequest],
    ),
)
async def withdraw(
    request: Request,
    archive: TheArchive,
    caller: Writer,
    calculation_id: CalculationId,
    key: RetryKey = None,
) -> Response:
    """Takes a current record out of force and frees its period. The record stays readable, and
    the withdrawal is itself signed and logged."""

    def work(body: bytes) -> Response:
        asked = read_json(WithdrawalRequest, body, InvalidRequest)
        signed = submission.withdraw(archive, caller, calculation_id, asked.reason, key)
        return Response(signed.as_json(archive.settings.root_path), media_type=JSON)

    return await with_json(request, work)


@routes.add(
    "GET",
    f"{_RECORD}/cadt",
    Operation("get_cadt", "Get it for CAD Trust", [CADT], refuses=[Conflict]),
)
def get_cadt(
    archive: TheArchive, caller: AnyCaller, calculation_id: CalculationId, version: CadtVersion = 1
) -> Response:
    """Gives the known part of a Climate Action Data Trust project, issuance and units, for a
    current record. Over a project's records, the units never exceed its `net_creditable_tonnes`."""
    with archive.database.snapshot() as snapshot:
        filed = retrieval.visible_calculation(snapshot, caller, calculation_id)
        return json_response(exports.in_version(exports.of_record(snapshot, filed), version))
