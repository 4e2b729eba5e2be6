"""The list of calculations: its filters, its pages and its CSV form."""

import csv
import io
import re
from datetime import UTC, datetime
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, WithJsonSchema
from sqlalchemy import Connection
from typing_extensions import TypedDict

from api.usecases.archive import timestamp
from api.usecases.retrieval import Standing, standing
from api.web.parameters import Parameters
from domain.calculation.parts import FIRST_YEAR, LAST_YEAR, TIME_PATTERN, Date, Identifier
from domain.methodologies.catalogue import CATALOGUE
from domain.methodologies.methodology import Emissions
from domain.records.record import Heading, Status, methodology_key
from persistence import calculations
from persistence.api_keys import Caller

_PAGE, _CSV_PAGE = 100, 10_000


def _moment(time_of_a_bare_day: str) -> BeforeValidator:
    def as_stored(given: str) -> str:
        # In a query string, the plus of an offset arrives as a space.
        text = re.sub(r"(?<=:\d\d) (?=\d\d:?\d\d$)|(?<=\.\d{6}) ", "+", given)
        if not re.fullmatch(TIME_PATTERN, text):
            raise ValueError("write a day, YYYY-MM-DD, or a time, YYYY-MM-DDTHH:MM:SSZ")
        moment = datetime.fromisoformat(text if ":" in text else f"{text}T{time_of_a_bare_day}")
        if not FIRST_YEAR <= moment.year <= LAST_YEAR:
            raise ValueError(f"the year is outside {FIRST_YEAR} to {LAST_YEAR}")
        return timestamp(moment if moment.tzinfo else moment.replace(tzinfo=UTC))

    return BeforeValidator(as_stored)


def _methodology_keys(given: str) -> list[str]:
    return [key for key, m in CATALOGUE.items() if given.lower() in (key, m.id)]


def _catalogued(given: str) -> str:
    if not _methodology_keys(given):
        raise ValueError(f"use one of {', '.join(CATALOGUE)}, with or without its version")
    return given


_TIME = WithJsonSchema({"type": "string", "pattern": TIME_PATTERN})


class ListParameters(Parameters):
    project_id: Identifier | None = Field(None, examples=["refinery-flare-gas"])
    methodology: Annotated[str, BeforeValidator(_catalogued)] | None = Field(
        None, description="An id, such as `cdm-am0055`, or `id/version`", examples=["cdm-am0055"]
    )
    status: Status | None = None
    period_from: Date | None = Field(
        None, description="The period ends on or after this day", examples=["2023-01-01"]
    )
    period_to: Date | None = Field(
        None, description="The period starts on or before this day", examples=["2023-12-31"]
    )
    recorded_from: Annotated[str, _moment("00:00"), _TIME] | None = Field(
        None,
        description="A day or a time, included; UTC unless it has an offset",
        examples=["2024-03-01"],
    )
    recorded_to: Annotated[str, _moment("23:59:59.999999"), _TIME] | None = Field(
        None,
        description="A day or a time, included; UTC unless it has an offset",
        examples=["2024-03-31T18:00:00Z"],
    )
    cursor: str | None = Field(
        None,
        pattern=r"^[0-9]{1,18}$",
        description="The page before's `next_cursor`",
        examples=["100"],
    )
    limit: int | None = Field(
        None,
        ge=1,
        le=_CSV_PAGE,
        description=f"Items a page: {_PAGE}, or {_CSV_PAGE} as CSV",
        examples=[50],
    )
    format: Literal["json", "csv"] | None = None


class Listed(Standing):
    """`record` holds the record's headline members; `links.self` leads to all of it."""

    id: str
    record: Heading


class CalculationPage(TypedDict):
    items: list[Listed]
    next_cursor: str | None


def page(
    connection: Connection, caller: Caller, asked: ListParameters, *, as_csv: bool, root: str = ""
) -> CalculationPage:
    filters = calculations.Filters(
        methodologies=_methodology_keys(asked.methodology) if asked.methodology else None,
        **asked.model_dump(exclude={"methodology", "cursor", "limit", "format"}),
    )
    limit = asked.limit or (_CSV_PAGE if as_csv else _PAGE)
    found = calculations.page(connection, caller, filters, int(asked.cursor or 0), limit + 1)
    return CalculationPage(
        items=[
            Listed(id=f.heading["id"], record=f.heading, **standing(f, root)) for f in found[:limit]
        ],
        next_cursor=str(found[limit].position) if len(found) > limit else None,
    )


def prefers_csv(accept: str) -> bool:
    """By an `Accept` header's weights, and between equal ones by its order. JSON is the default."""
    ranks: dict[str, tuple[float, int]] = {}
    for place, item in enumerate(accept.lower().split(",")):
        weight = re.search(r";\s*q\s*=\s*([01]?\.[0-9]+|[01])", item)
        ranks.setdefault(
            item.partition(";")[0].strip(), (float(weight[1]) if weight else 1, -place)
        )

    def rank(*most_specific_first: str) -> tuple[float, int]:
        return next((ranks[name] for name in most_specific_first if name in ranks), (0, 0))

    as_csv = rank("text/csv", "text/*", "*/*")
    return as_csv[0] > 0 and as_csv > rank("application/json", "application/*", "*/*")


_RESULTS = (*Emissions._fields, "creditable_tonnes")
_COLUMNS = (
    "id",
    "status",
    "project_id",
    "project_name",
    "methodology",
    "period_start",
    "period_end",
    *_RESULTS,
    "recorded_at",
    "organisation",
    "supersedes",
    "superseded_by",
    "report_sha256",
)


def _inert(text: str) -> str:
    """A spreadsheet would run text that starts like a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def as_csv(listed: CalculationPage) -> bytes:
    out = io.StringIO()
    # Quoted text stays in one cell even where the semicolon is taken for the separator.
    writer = csv.DictWriter(out, _COLUMNS, extrasaction="ignore", quoting=csv.QUOTE_NONNUMERIC)
    out.write(",".join(_COLUMNS) + "\r\n")
    for item in listed["items"]:
        record = item["record"]
        writer.writerow(
            {
                "id": item["id"],
                "status": item["status"],
                "project_id": record["project"]["id"],
                "project_name": _inert(record["project"]["name"]),
                "methodology": methodology_key(record),
                "period_start": record["period"]["start"],
                "period_end": record["period"]["end"],
                **record["result"],
                "recorded_at": record["recorded_at"],
                "organisation": _inert(record["submitted_by"]["organisation"]),
                "supersedes": (record["supersedes"] or {}).get("id"),
                "superseded_by": item["superseded_by"],
                "report_sha256": record["report_sha256"],
            }
        )
    return out.getvalue().encode()
