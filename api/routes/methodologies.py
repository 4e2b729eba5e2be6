"""The catalogue, and each methodology's own operations, all drawn from its declaration."""

import json
import re
from collections.abc import Callable, Iterator, Sequence
from typing import Annotated, Any, NotRequired

from fastapi import Header, Query, Request, Response
from typing_extensions import TypedDict

from api.readers.results.forms import options_model, read_form
from api.usecases import sources, submission
from api.usecases.archive import Archive
from api.usecases.refusals import Forbidden
from api.usecases.retrieval import Calculation, standing
from api.usecases.submission import Submission
from api.usecases.uploads import Upload, erased_among
from api.web.authorisation import AnyCaller, TheArchive, Writer
from api.web.bodies import is_multipart, with_document, with_file, with_json
from api.web.contract import BYTES, JSON, XLSX, Content, Operation, Routes, json_response
from api.web.multipart import with_files_content
from domain.calculation.documents import parse_json
from domain.calculation.findings import Finding, InvalidReport, InvalidRequest, NotApplicable
from domain.calculation.validation import read_json, validate
from domain.methodologies.catalogue import CATALOGUE
from domain.methodologies.description import Description, Summary, describe, summary
from domain.methodologies.methodology import Baselines, Methodology
from domain.methodologies.official_form import FilledReport, OfficialForm
from domain.records.claims import Conflict
from domain.records.record import PreviewRecord
from domain.records.sources import QuantitySource, SourceFile
from domain.tools.additionality import assess
from domain.tools.assessment_model import AssessmentRequest, ScenarioRules, Verdict
from persistence.api_keys import Caller
from persistence.calculations import Filed

IdempotencyKey = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        pattern=r"^[ -~]{1,255}$",
        description="Sending it again with another body is refused",
        examples=["report-2023"],
    ),
]
_REFUSALS = (InvalidReport, NotApplicable)


class Catalogued(Summary):
    path: str


class Catalogue(TypedDict):
    items: list[Catalogued]


class PreviewSources(TypedDict):
    """These are the members that the `sources` entry would have from reading the files."""

    files: list[SourceFile]
    findings: list[Finding]
    quantities: list[QuantitySource]


class Preview(TypedDict):
    """`sources` is there only if files came with the report."""

    record: PreviewRecord
    sources: NotRequired[PreviewSources]


def _path(methodology: Methodology, *rest: str) -> str:
    return "/".join(("/v1/methodologies", methodology.key, *rest))


def _operation_name(verb: str, methodology: Methodology) -> str:
    return re.sub(r"\W", "_", f"{verb}_{methodology.id}_v{methodology.version}")


def all_routes() -> Iterator[Routes]:
    routes = Routes("Catalogue", "The methodology versions on offer")

    @routes.add(
        "GET",
        "/v1/methodologies",
        Operation("list_methodologies", "List the methodologies", [Content(Catalogue)]),
    )
    async def list_methodologies() -> Response:
        """`status` says whether the text that was read is approved or a draft."""
        items = [
            Catalogued(**summary(methodology), path=_path(methodology))
            for methodology in CATALOGUE.values()
        ]
        return json_response(Catalogue(items=items))

    yield routes
    for methodology in CATALOGUE.values():
        routes = Routes(f"{methodology.name} {methodology.version}", methodology.title)
        _add_description(routes, methodology)
        _add_preview(routes, methodology)
        _add_recording(routes, methodology)
        if methodology.baselines:
            _add_baselines(routes, methodology, methodology.baselines)
        if methodology.scenarios:
            _add_assessment(routes, methodology, methodology.scenarios)
        if methodology.form:
            _add_form(routes, methodology, methodology.form)
        yield routes


def _add_description(routes: Routes, methodology: Methodology) -> None:
    example = methodology.example()

    @routes.add(
        "GET",
        _path(methodology),
        Operation(_operation_name("describe", methodology), "Describe it", [Content(Description)]),
    )
    def describe_methodology() -> Response:
        """Gives its parameter table, applicability conditions, equations and readings."""
        return json_response(describe(methodology))

    @routes.add(
        "GET",
        _path(methodology, "example"),
        Operation(
            _operation_name("example", methodology),
            "Get an example report",
            [Content(methodology.report, example=json.loads(example))],
        ),
    )
    async def get_example() -> Response:
        """Gives a valid report with made-up figures."""
        return Response(example, media_type=JSON)


def _report_bodies(methodology: Methodology) -> list[Content]:
    return [
        Content(methodology.report, example=json.loads(methodology.example())),
        with_files_content("report"),
    ]


async def _with_submission(
    request: Request,
    archive: Archive,
    caller: Caller,
    methodology: Methodology,
    work: Callable[[Submission], Response],
    key: str | None = None,
) -> Response:
    """Runs `work` on the request's report. Only one in a multipart body may name files."""

    def read(report: bytes, uploads: Sequence[Upload]) -> Response:
        if is_multipart(request):
            return work(submission.from_files(archive, caller, methodology, report, uploads, key))
        return work(Submission(caller, methodology, report, key))

    return await with_document(request, "report", read)


def _add_preview(routes: Routes, methodology: Methodology) -> None:
    @routes.add(
        "POST",
        _path(methodology, "previews"),
        Operation(
            _operation_name("preview", methodology),
            "Preview a report",
            [Content(Preview)],
            takes=_report_bodies(methodology),
            refuses=(*_REFUSALS, InvalidRequest),
        ),
    )
    async def preview(request: Request, archive: TheArchive, caller: AnyCaller) -> Response:
        """Validates and calculates as recording does, but stores and signs nothing. Conflicts
        that recording would meet come as findings, for projects that the caller may see."""

        def work(asked: Submission) -> Response:
            answer = Preview(record=submission.preview(archive, asked))
            if enclosures := asked.enclosures:
                answer["sources"] = PreviewSources(
                    files=enclosures.files,
                    findings=[sources.without_advice(found) for found in enclosures.findings],
                    quantities=enclosures.quantities,
                )
            return json_response(answer)

        return await _with_submission(request, archive, caller, methodology, work)


def _add_recording(routes: Routes, methodology: Methodology) -> None:
    @routes.add(
        "POST",
        _path(methodology, "calculations"),
        Operation(
            _operation_name("record", methodology),
            "Record a report",
            [Content(Calculation)],
            takes=_report_bodies(methodology),
            refuses=(*_REFUSALS, Forbidden, Conflict),
            statuses={
                201: "Signed and stored durably",
                200: "The organisation sent these bytes before: their record, with its status now",
            },
        ),
    )
    async def record(
        request: Request, archive: TheArchive, caller: Writer, key: IdempotencyKey = None
    ) -> Response:
        """Partners and registries may. A project's first record makes the submitter its owner,
        and fixes its methodology, `ex_ante` and crediting period. As `multipart/form-data`, the
        report comes with the files that it names or cites, and they are kept with the record.
        Sending the same again is always safe."""

        def work(asked: Submission) -> Response:
            signed, is_new = submission.submit(archive, asked)
            if is_new:
                request.app.state.metrics.records.labels(methodology.key).inc()
            root = archive.settings.root_path
            answer = signed.as_json(root, **_about_erased_files(archive, asked, signed.filed))
            location = {"Location": standing(signed.filed, root)["links"]["self"]}
            return Response(answer, 201 if is_new else 200, location, JSON)

        return await _with_submission(request, archive, caller, methodology, work, key)


def _about_erased_files(archive: Archive, asked: Submission, filed: Filed) -> dict[str, list[str]]:
    if asked.enclosures is None:
        return {}
    with archive.database.read() as connection:
        erased = erased_among(connection, filed.project_id, asked.enclosures.uploads)
        return {"erased_files": [upload.name for upload in erased]}


def _add_baselines(routes: Routes, methodology: Methodology, baselines: Baselines) -> None:
    takes = Content(
        baselines.request | baselines.ex_ante,
        example=json.loads(methodology.example("baselines.json")),
    )

    @routes.add(
        "POST",
        _path(methodology, "baselines"),
        Operation(
            _operation_name("fit_baselines", methodology),
            "Fit the reference lines",
            [Content(baselines.response)],
            takes=[takes],
            refuses=_REFUSALS,
        ),
    )
    async def fit_baselines(request: Request, _: AnyCaller) -> Response:
        """For use at validation. Takes `ex_ante` alone, bare or under its name, and answers each
        line with its R², standard errors, rounds and dropped rows. Nothing is stored."""

        def work(body: bytes) -> Response:
            document = parse_json(body)
            named = isinstance(document, dict) and "ex_ante" in document
            model = baselines.request if named else baselines.ex_ante
            return json_response(baselines.fit(validate(model, document)))

        return await with_json(request, work)


def _add_assessment(routes: Routes, methodology: Methodology, rules: ScenarioRules) -> None:
    @routes.add(
        "POST",
        _path(methodology, "assessments"),
        Operation(
            _operation_name("assess", methodology),
            "Assess baseline and additionality",
            [Content(Verdict)],
            takes=[Content(AssessmentRequest, example=rules.example)],
            refuses=[InvalidRequest],
        ),
    )
    async def assess_alternatives(request: Request, _: AnyCaller) -> Response:
        """Ranks the lawful alternatives without barriers by net present value, and tests the
        ranking and common practice. Nothing is stored, and judgement stays with the validator."""

        def work(body: bytes) -> Response:
            asked = read_json(AssessmentRequest, body, InvalidRequest)
            return json_response(assess(asked, rules))

        return await with_json(request, work)


def _add_form(routes: Routes, methodology: Methodology, form: OfficialForm) -> None:
    options_type: Any = Annotated[options_model(form), Query()]

    @routes.add(
        "POST",
        _path(methodology, "imports"),
        Operation(
            _operation_name("import_workbook", methodology),
            "Read the official workbook",
            [Content(FilledReport)],
            takes=[Content(None, XLSX), Content(None, BYTES)],
        ),
    )
    async def import_workbook(request: Request, _: AnyCaller, options: options_type) -> Response:
        """Reads the input sheet of the Monitoring Report or Monitoring Plan into a partial report,
        and lists what is still to be supplied. Nothing is stored."""
        return await with_file(request, lambda body: json_response(read_form(body, form, options)))
