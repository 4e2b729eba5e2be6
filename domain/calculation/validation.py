"""Turns Pydantic's errors into faults that name the place, the cause and what is allowed."""

import difflib
import json
from collections.abc import Iterator
from typing import TypeVar

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from domain.calculation.documents import parse_json
from domain.calculation.findings import Fault, InvalidReport, Refusal, json_pointer, quoted
from domain.calculation.parameters import Parameter, members
from domain.calculation.parts import PATTERNS_IN_WORDS, Part
from domain.calculation.words import plural

P = TypeVar("P", bound=Part)
Path = tuple[str | int, ...]

# Pydantic puts these into an error's location; they are no part of the document.
ONE, MANY = "\0one", "\0many"
_NOT_IN_DOCUMENT = (ONE, MANY, "[key]")
_TOO_MANY_TO_LIST = 50_000

_EXPECTED = {
    "float_type": "a number, without quotes",
    "int_type": "a whole number, without quotes",
    "bool_type": "true or false",
    "string_type": "text in quotes",
    "list_type": "a list",
    "dict_type": "an object",
    "model_type": "an object",
}
_LIMITS = {
    "greater_than": ("gt", "above"),
    "greater_than_equal": ("ge", "at least"),
    "less_than": ("lt", "below"),
    "less_than_equal": ("le", "at most"),
}


def read_json(model: type[P], body: bytes, refusal: type[Refusal] = InvalidReport) -> P:
    return validate(model, parse_json(body, refusal), refusal)


def validate(model: type[P], document: object, refusal: type[Refusal] = InvalidReport) -> P:
    try:
        return model.model_validate(document)
    except ValidationError as error:
        if error.error_count() > _TOO_MANY_TO_LIST:
            message = f"{error.error_count()} faults are too many to list; is this the right file?"
            raise refusal(Fault("too_many_faults", message)) from None
        details = error.errors(include_url=False)
    raise refusal(fault for detail in details for fault in fault_from(detail, detail["loc"], model))


def fault_from(
    detail: ErrorDetails, location: Path, model: type[Part] | None = None
) -> Iterator[Fault]:
    path = tuple(key for key in location if key not in _NOT_IN_DOCUMENT)
    pointer = json_pointer(*(str(key)[:300] for key in path))
    if detail["type"] == "faults":
        yield from (fault.under(pointer) for fault in detail["ctx"]["faults"])
    else:
        owner, parameter = _declaration(model, path) if model else (None, None)
        yield Fault(*_explain(detail, str(path[-1]) if path else "", owner, parameter), pointer)


def _declaration(model: type[Part], path: Path) -> tuple[type[Part] | None, Parameter | None]:
    """Returns the model that owns the path's last key, and the parameter that holds the path."""
    member = members(model).get(str(path[0])) if path else None
    if member is None:
        return model, None
    for depth, part in member.parts:
        rest = path[1 + depth :]
        if rest and isinstance(rest[0], str):
            owner, parameter = _declaration(part, rest)
            if parameter is None and len(rest) == 1:
                parameter = member.parameter
            return owner, parameter
    return model, member.parameter


def _explain(
    detail: ErrorDetails, name: str, owner: type[Part] | None, parameter: Parameter | None
) -> tuple[str, str]:
    kind, context, given = detail["type"], detail.get("ctx", {}), detail["input"]
    if kind == "missing":
        return "missing", _missing(name, owner, parameter)
    if kind == "extra_forbidden":
        return "unknown_field", _unknown(name, list(owner.model_fields) if owner else [])
    if kind == "model_type" and parameter:
        shape = f'{{"value": …, "unit": …}}, with a unit of {parameter.measure.name}'
        return "wrong_type", f"expected {shape} ({parameter.measure.allowed_units()})"
    if kind in _EXPECTED:
        return "wrong_type", f"expected {_EXPECTED[kind]}, but found {_shown(given)}"
    if kind == "finite_number":
        return "not_finite", "a number must be finite: NaN and Infinity are not values"
    if kind == "literal_error":
        return "unknown_choice", f"{_shown(given)} is not allowed; use {context['expected']}"
    if kind in _LIMITS:
        key, words = _LIMITS[kind]
        return "out_of_range", f"{_shown(given)} is out of range; it must be {words} {context[key]}"
    if kind in ("too_short", "string_too_short"):
        return "too_short", _too_short(context["min_length"], given)
    if kind in ("too_long", "string_too_long"):
        return "too_long", f"too long: give at most {_length(context['max_length'], given)}"
    if kind == "string_pattern_mismatch":
        form = PATTERNS_IN_WORDS.get(context["pattern"], f"of the form {context['pattern']}")
        return "wrong_format", f"{_shown(given)} is not {form}"
    return kind, detail["msg"]


def _too_short(least: int, given: object) -> str:
    if least == 1:
        return "this cannot be empty"
    return f"too short: give at least {_length(least, given)}"


def _length(count: int, given: object) -> str:
    if isinstance(given, str):
        return plural(count, "character")
    return plural(count, "entry", "entries")


def _missing(name: str, owner: type[Part] | None, parameter: Parameter | None) -> str:
    if parameter and name == "unit":
        return f"`unit` is missing; use {parameter.measure.allowed_units()}"
    if parameter:
        return f"`{name}` is missing: {parameter.description} ({parameter.range_text})"
    field = owner.model_fields.get(name) if owner else None
    if field and field.description:
        return f"`{name}` is missing: {field.description}"
    return f"`{name}` is missing"


def _unknown(name: str, allowed: list[str]) -> str:
    message = f"unknown field {quoted(name)}"
    if nearest := difflib.get_close_matches(name[:100].casefold(), allowed, n=1):
        return f"{message}; did you mean `{nearest[0]}`?"
    return f"{message}; the fields here are {', '.join(allowed)}" if allowed else message


def _shown(given: object) -> str:
    if isinstance(given, dict):
        return "an object"
    if isinstance(given, list):
        return "a list"
    if given is None or isinstance(given, bool):
        return json.dumps(given)
    return quoted(given)
