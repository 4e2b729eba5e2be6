"""The evidence behind a record: where its figures came from, and the files themselves."""

import asyncio
from collections.abc import Callable
from functools import partial
from typing import Annotated

from fastapi import Path, Query, Request, Response
from pydantic import Field
from typing_extensions import TypedDict

from api.usecases import files, retrieval, sources
from api.usecases.files import CitedFile
from api.usecases.refusals import Erased, NotFound
from api.usecases.uploads import Upload
from api.web.authorisation import AnyCaller, TheArchive, archive_of
from api.web.bodies import download, heavy_job, with_upload
from api.web.contract import BYTES, JSON, Content, Operation, Routes, json_response
from api.web.downloads import file_response
from api.web.parameters import CalculationId, Parameters
from domain.calculation.findings import Fault, InvalidRequest, quoted
from domain.calculation.parts import SHA256_PATTERN
from domain.records.bundle import InclusionProof
from domain.records.claims import Conflict
from domain.records.record import to_json
from domain.records.sources import Sources
from persistence.api_keys import Caller

routes = Routes("Evidence", "The files that a record was made from, and those that are cited")
_RECORD = "/v1/calculations/{calculation_id}"
Digest = Annotated[
    str, Path(pattern=SHA256_PATTERN, description="The file's SHA-256", examples=["9f" * 32])
]
SourcesId = Annotated[
    str, Path(description="The entry's `id`", examples=["6d1c0a52-93be-4f7a-8c05-2e4b7f9a1d36"])
]


class ProvedSources(TypedDict):
    """`jws` is a compact JWS whose payload is `sources`. `link` leads to the report as written."""

    sources: Sources
    jws: str
    log_index: int
    inclusion: InclusionProof
    link: str


class SourcesOfRecord(TypedDict):
    """Each item's `inclusion` proves that it is in the log of `checkpoint`."""

    items: list[ProvedSources]
    checkpoint: str


class CitedFiles(TypedDict):
    items: list[CitedFile]


class AttachParameters(Parameters):
    name: str = Field(
        "", description="The name to download it by; else its title", examples=["certificate.pdf"]
    )


@routes.add(
    "GET",
    f"{_RECORD}/sources",
    Operation("list_sources", "Get a record's sources", [Content(SourcesOfRecord)]),
)
def list_sources(archive: TheArchive, caller: AnyCaller, calculation_id: CalculationId) -> Response:
    """The signed entries that say which files the report came with, what the import found, and
    each quantity's sheet, column and rows. A report that came without files has none. One that
    was sent again from other files has several, oldest first."""
    with archive.database.snapshot() as snapshot:
        filed = retrieval.visible_calculation(snapshot, caller, calculation_id)
        head = archive.witness.observe(snapshot)
        path = retrieval.standing(filed, archive.settings.root_path)["links"]["sources"]
        items = [
            ProvedSources(
                sources=logged.sources,
                jws=logged.jws,
                log_index=logged.position,
                inclusion=retrieval.logged(snapshot, logged.position, head.tree.size).inclusion,
                link=f"{path}/{logged.sources['id']}/report",
            )
            for logged in sources.of_record(snapshot, filed)
        ]
    return json_response(SourcesOfRecord(items=items, checkpoint=head.checkpoint))


@routes.add(
    "GET",
    f"{_RECORD}/sources/{{sources_id}}/report",
    Operation("get_written_report", "Get the report as written", [Content(dict[str, object])]),
)
async def get_written_report(
    request: Request,
    archive: TheArchive,
    caller: AnyCaller,
    calculation_id: CalculationId,
    sources_id: SourcesId,
) -> Response:
    """The bytes as they were sent, while they still named files. The entry has their SHA-256."""

    def work() -> Response:
        with archive.database.read() as connection:
            filed = retrieval.visible_calculation(connection, caller, calculation_id)
            for logged in sources.of_record(connection, filed):
                if logged.sources["id"] == sources_id:
                    written = sources.written_report(connection, filed, logged)
                    return Response(written, media_type=JSON)
        raise NotFound(f"the record has no sources {quoted(sources_id)}")

    return await heavy_job(request, work)


async def _reading_the_report(
    request: Request, caller: Caller, calculation_id: str, work: Callable[[], Response]
) -> Response:
    """Runs work that looks for citations in a record's report, which may be large."""
    size = partial(retrieval.report_size, archive_of(request), caller, calculation_id)
    return await download(request, size, work)


@routes.add(
    "GET",
    f"{_RECORD}/files",
    Operation("list_files", "List a record's files", [Content(CitedFiles)]),
)
async def list_files(
    request: Request, archive: TheArchive, caller: AnyCaller, calculation_id: CalculationId
) -> Response:
    """Every file that the record was made from, or that its report, an opinion, a request or a
    reply cites by its SHA-256. Each is `held`, `missing` or `erased`."""

    def work() -> Response:
        with archive.database.snapshot() as snapshot:
            filed = retrieval.visible_calculation(snapshot, caller, calculation_id)
            items = files.listed(snapshot, filed, archive.settings.root_path)
        return json_response(CitedFiles(items=items))

    return await _reading_the_report(request, caller, calculation_id, work)


@routes.add(
    "GET",
    f"{_RECORD}/files/{{sha256}}",
    Operation(
        "get_file", "Download a file", [Content(None, BYTES)], refuses=[Erased, InvalidRequest]
    ),
)
async def get_file(
    request: Request,
    archive: TheArchive,
    caller: AnyCaller,
    calculation_id: CalculationId,
    sha256: Digest,
) -> Response:
    """A file that the record cites and its project holds, always as a download."""

    def work() -> Response:
        return file_response(files.opened(archive, caller, calculation_id, sha256))

    return await _reading_the_report(request, caller, calculation_id, work)


@routes.add(
    "PUT",
    f"{_RECORD}/files/{{sha256}}",
    Operation(
        "attach_file",
        "Attach a cited file",
        [Content(CitedFile)],
        takes=[Content(None, BYTES)],
        refuses=[Conflict, InvalidRequest],
        statuses={201: "Stored durably", 200: "The project held these bytes already"},
    ),
)
async def attach_file(
    request: Request,
    archive: TheArchive,
    caller: AnyCaller,
    calculation_id: CalculationId,
    sha256: Digest,
    asked: Annotated[AttachParameters, Query()],
) -> Response:
    """For any reader of the record. The body is the file itself. It is kept only if it has this
    SHA-256, and the record's report, an opinion, a request or a reply cites that."""

    def require_visible() -> None:
        with archive.database.read() as connection:
            retrieval.visible_calculation(connection, caller, calculation_id)

    def work(upload: Upload) -> Response:
        if upload.sha256 != sha256.lower():
            message = f"the body has the SHA-256 {upload.sha256}"
            raise InvalidRequest(Fault("wrong_digest", f"{message}, not the one in the path"))
        attached, is_new = files.attach(archive, caller, calculation_id, upload)
        location = {"Location": attached["link"] or ""}
        return Response(to_json(attached), 201 if is_new else 200, location, JSON)

    await asyncio.to_thread(require_visible)  # before a large body is taken in
    return await with_upload(request, asked.name, work)
