"""The catalogue, and each methodology's own operations, all drawn from its declaration."""

import json
import re
from collections.abc import Iterator
from typing import Annotated, Any

from fastapi import Header, Query, Request, Response
from typing_extensions import TypedDict

from api.readers.results.forms import options_model, read_form
from api.usecases import submission
from api.usecases.refusals import Forbidden
from api.usecases.retrieval import Calculation, standing
from api.usecases.submission import Submission
from api.web.authorisation import AnyCaller, Writer, archive_of
from api.web.bodies import with_file, with_json
from api.web.contract import BYTES, JSON, XLSX, Content, Operation, Routes, json_response
from domain.calculation.documents import parse_json
from domain.calculation.findings import InvalidReport, InvalidRequest, NotApplicable
from domain.calculation.validation import read_json, validate
from domain.methodologies.catalogue import CATALOGUE
from domain.methodologies.description import Description, Summary, describe, summary
from domain.methodologies.methodology import Baselines, Methodology
from domain.methodologies.official_form import FilledReport, OfficialForm
from domain.records.claims import Conflict
from domain.records.record import PreviewRecord
from domain.tools.additionality import assess
from domain.tools.assessment_model import AssessmentRequest, ScenarioRules, Verdict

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


class Preview(TypedDict):
    record: PreviewRecord


def _path(methodology: Methodology, *rest: str) -> str:
    return "/".join(("/v1/methodologies", methodology.key, *rest))


def _name(verb: str, methodology: Methodology) -> str:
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
        items = [Catalogued(**summary(m), path=_path(m)) for m in CATALOGUE.values()]
        return json_response(Catalogue(items=items))

    yield routes
    for methodology in CATALOGUE.values():
        routes = Routes(f"{methodology.name} {methodology.version}", methodology.title)
        _add_description(routes, methodology)
        _add_calculation(routes, methodology)
        if methodology.baselines:
            _add_baselines(routes, methodology, methodology.baselines)
        if methodology.scenarios:
            _add_assessment(routes, methodology, methodology.scenarios)
        if methodology.form:
            _add_form(routes, methodology, methodology.form)
        yield routes


def _add_description(routes: Routes, m: Methodology) -> None:
    example = m.example()

    @routes.add(
        "GET", _path(m), Operation(_name("describe", m), "Describe it", [Content(Description)])
    )
    def describe_methodology() -> Response:
        """Its parameter table, applicability conditions, equations and readings."""
        return json_response(describe(m))

    @routes.add(
        "GET",
        _path(m, "example"),
        Operation(
            _name("example", m),
            "Get an example report",
            [Content(m.report, example=json.loads(example))],
        ),
    )
    async def get_example() -> Response:
        """A valid report with made-up figures."""
        return Response(example, media_type=JSON)


def _add_calculation(routes: Routes, m: Methodology) -> None:
    report = [Content(m.report, example=json.loads(m.example()))]

    @routes.add(
        "POST",
        _path(m, "previews"),
        Operation(
            _name("preview", m),
            "Preview a report",
            [Content(Preview)],
            takes=report,
            refuses=_REFUSALS,
        ),
    )
    async def preview(request: Request, caller: AnyCaller) -> Response:
        """Validates and calculates as recording does, but stores and signs nothing. Conflicts
        that recording would meet come as findings, for projects that the caller may see."""

        def work(body: bytes) -> Response:
            record = submission.preview(archive_of(request), Submission(caller, m, body))
            return json_response(Preview(record=record))

        return await with_json(request, work)

    @routes.add(
        "POST",
        _path(m, "calculations"),
        Operation(
            _name("record", m),
            "Record a report",
            [Content(Calculation)],
            takes=report,
            refuses=(*_REFUSALS, Forbidden, Conflict),
            statuses={
                201: "Signed and stored durably",
                200: "The organisation sent these bytes before: their record, with its status now",
            },
        ),
    )
    async def record(request: Request, caller: Writer, key: IdempotencyKey = None) -> Response:
        """For partners and registries. A project's first record makes the submitter its owner,
        and fixes its methodology, `ex_ante` and crediting period. Sending the same bytes again is
        always safe."""

        def work(body: bytes) -> Response:
            archive = archive_of(request)
            signed, is_new = submission.submit(archive, Submission(caller, m, body, key))
            if is_new:
                request.app.state.metrics.records.labels(m.key).inc()
            root = archive.settings.root_path
            location = {"Location": standing(signed.filed, root)["links"]["self"]}
            return Response(signed.as_json(root), 201 if is_new else 200, location, JSON)

        return await with_json(request, work)


def _add_baselines(routes: Routes, m: Methodology, baselines: Baselines) -> None:
    takes = Content(
        baselines.request | baselines.ex_ante, example=json.loads(m.example("baselines.json"))
    )

    @routes.add(
        "POST",
        _path(m, "baselines"),
        Operation(
            _name("fit_baselines", m),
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


def _add_assessment(routes: Routes, m: Methodology, rules: ScenarioRules) -> None:
    @routes.add(
        "POST",
        _path(m, "assessments"),
        Operation(
            _name("assess", m),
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


def _add_form(routes: Routes, m: Methodology, form: OfficialForm) -> None:
    options_type: Any = Annotated[options_model(form), Query()]

    @routes.add(
        "POST",
        _path(m, "imports"),
        Operation(
            _name("import_workbook", m),
            "Read the official workbook",
            [Content(FilledReport)],
            takes=[Content(None, XLSX), Content(None, BYTES)],
        ),
    )
    async def import_workbook(request: Request, _: AnyCaller, options: options_type) -> Response:
        """Reads the input sheet of the Monitoring Report or Monitoring Plan into a partial report,
        and lists what is still to be supplied. Nothing is stored."""
        return await with_file(request, lambda body: json_response(read_form(body, form, options)))
