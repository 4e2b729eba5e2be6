"""Operations, declared once for both the router and OpenAPI.

Routes read their own bodies, so that the key is checked first and the exact bytes are kept, and
write their own answers, so that signed bytes pass unchanged. Their models are declared here.

A body has its example on its `Content`, and a parameter in `examples=[…]` where it is declared.
Those of answers are real ones, which `scripts/capture_examples.py` keeps in `answers.json`.
"""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files
from typing import Any, TypeVar

from fastapi import FastAPI, Response
from fastapi.openapi.utils import get_openapi
from pydantic import TypeAdapter
from pydantic.json_schema import JsonSchemaMode, JsonSchemaValue

from api.usecases.refusals import (
    NotFound,
    RateLimited,
    TimedOut,
    Unauthenticated,
    Unavailable,
    UnsupportedMediaType,
)
from api.web import problems
from api.web.problems import Problem
from domain.calculation.findings import InvalidRequest, Refusal, TooLarge, Unreadable
from domain.records.record import to_json

JSON = "application/json"
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
BYTES = "application/octet-stream"
Endpoint = TypeVar("Endpoint", bound=Callable[..., object])
_Schemas = Mapping[object, JsonSchemaValue]
"""The JSON Schema of each model."""

_HEADERS = {
    201: {"Location": "The new record's path"},
    429: {"Retry-After": "Seconds to wait"},
    503: {"Retry-After": "Seconds to wait"},
}


@dataclass(frozen=True)
class Content:
    """A body or an answer: the JSON of a model, or a file if there is no model."""

    model: Any = None
    media_type: str = JSON
    example: object = None


@dataclass(frozen=True)
class Operation:
    name: str
    summary: str
    answers: Sequence[Content]
    takes: Sequence[Content] = ()
    refuses: Sequence[type[Refusal]] = ()
    """Only the refusals that do not follow from having a key, parameters or a body."""
    statuses: Mapping[int, str] = field(default_factory=lambda: {200: "Done"})


@dataclass
class Routes:
    tag: str
    description: str
    declared: list[tuple[str, str, Operation, Callable[..., object]]] = field(default_factory=list)

    def add(self, method: str, path: str, operation: Operation) -> Callable[[Endpoint], Endpoint]:
        """The endpoint's docstring becomes the operation's description."""

        def declare(endpoint: Endpoint) -> Endpoint:
            self.declared.append((method, path, operation, endpoint))
            return endpoint

        return declare


def json_response(document: object) -> Response:
    return Response(to_json(document), media_type=JSON)


def install(app: FastAPI, groups: Sequence[Routes]) -> None:
    operations = {}
    for group in groups:
        for method, path, operation, endpoint in group.declared:
            operations[operation.name] = operation
            app.router.add_api_route(
                path,
                endpoint,
                methods=[method],
                tags=[group.tag],
                operation_id=operation.name,
                summary=operation.summary,
                response_model=None,
            )

    def openapi() -> dict[str, Any]:
        if app.openapi_schema is None:
            app.openapi_schema = _document(app, groups, operations)
        return app.openapi_schema

    app.openapi = openapi  # type: ignore[method-assign]


def _document(
    app: FastAPI,
    groups: Sequence[Routes],
    operations: Mapping[str, Operation],
) -> dict[str, Any]:
    tags = {group.tag: group.description for group in groups}
    document = get_openapi(
        title=app.title,
        version=app.version,
        description=app.description,
        routes=app.routes,
        tags=[{"name": tag, "description": words} for tag, words in tags.items()],
    )
    mode: JsonSchemaMode = "validation"
    contents = (c for op in operations.values() for c in (*op.takes, *op.answers) if c.model)
    models = dict.fromkeys([Problem, *(content.model for content in contents)])
    found, definitions = TypeAdapter.json_schemas(
        [(model, mode, TypeAdapter(model)) for model in models],
        ref_template="#/components/schemas/{model}",
    )
    schemas = {model: found[model, mode] for model in models}
    document["components"]["schemas"] = definitions["$defs"]
    for methods in document["paths"].values():
        for described in methods.values():
            _complete(described, operations[described["operationId"]], schemas)
    return document


@cache
def _captured_answers() -> dict[str, dict[str, object]]:
    """Returns the example answers, by operation and media type."""
    answers: dict[str, dict[str, object]] = json.loads(
        files("api.web").joinpath("answers.json").read_bytes()
    )
    return answers


def _content(contents: Sequence[Content], schemas: _Schemas, captured: str = "") -> dict[str, Any]:
    described: dict[str, Any] = {}
    for content in contents:
        # OpenAPI 3.1 needs no `format`, but without it client generators take a file for text.
        file = {"type": "string", "format": "binary", "contentMediaType": content.media_type}
        described[content.media_type] = {"schema": schemas.get(content.model, file)}
        example = content.example or _captured_answers().get(captured, {}).get(content.media_type)
        if example is not None:
            described[content.media_type]["example"] = example
    return described


def _refusals(described: Mapping[str, Any], operation: Operation) -> Iterator[type[Refusal]]:
    yield from operation.refuses
    places = {parameter["in"] for parameter in described.get("parameters", ())}
    if "security" in described:
        yield from (Unauthenticated, RateLimited, Unavailable)
    if "path" in places:
        yield NotFound
    if places - {"path"}:
        yield InvalidRequest
    if operation.takes:
        yield from (Unreadable, TimedOut, TooLarge, UnsupportedMediaType)


def _complete(described: dict[str, Any], operation: Operation, schemas: _Schemas) -> None:
    for parameter in described.get("parameters", ()):
        # Swagger UI sends whatever has an `example`, so an optional one's stays in its schema.
        if parameter["required"] and (examples := parameter["schema"].pop("examples", None)):
            parameter["example"] = examples[0]
    if operation.takes:
        described["requestBody"] = {"required": True, "content": _content(operation.takes, schemas)}
    responses: dict[int, dict[str, Any]] = {
        status: {
            "description": words,
            "content": _content(operation.answers, schemas, captured=operation.name),
        }
        for status, words in operation.statuses.items()
    }
    by_status: dict[int, list[type[Refusal]]] = {}
    for refusal in dict.fromkeys(_refusals(described, operation)):
        by_status.setdefault(problems.STATUS[refusal], []).append(refusal)
    for status, refusals in sorted(by_status.items()):
        example = problems.problem_example(refusals[0])
        responses[status] = {
            "description": " ".join(f"`{kind.code}`: {kind.title}." for kind in refusals),
            "content": _content([Content(Problem, problems.MEDIA_TYPE, example)], schemas),
        }
    for status in responses.keys() & _HEADERS.keys():
        responses[status]["headers"] = {
            name: {"description": words, "schema": {"type": "string"}}
            for name, words in _HEADERS[status].items()
        }
    described["responses"] = {str(status): answer for status, answer in responses.items()}
