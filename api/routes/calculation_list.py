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

_PAGE_SIZE, _CSV_PAGE_SIZE = 100, 10_000
# In a query string, the plus of a time's offset arrives as a space.
_SPACE_FOR_A_PLUS = re.compile(
    r"""
      (?<=:\d\d) [ ] (?=\d\d:?\d\d$)  # 18:00:00 07:00, or 18:00 0700
    | (?<=\.\d{6}) [ ]                # 18:00:00.000000 07:00
    """,
    re.VERBOSE,
)
_WEIGHT = re.compile(r";\s*q\s*=\s*([01]?\.[0-9]+|[01])")  # as in text/csv;q=0.8


def _moment(time_of_a_bare_day: str) -> BeforeValidator:
    """Reads a day or a time into the form in which times are stored."""

    def as_stored(given: str) -> str:
        text = _SPACE_FOR_A_PLUS.sub("+", given)
        if not re.fullmatch(TIME_PATTERN, text):
            raise ValueError("write a day, YYYY-MM-DD, or a time, YYYY-MM-DDTHH:MM:SSZ")
        if ":" not in text:
            text = f"{text}T{time_of_a_bare_day}"
        moment = datetime.fromisoformat(text)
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
        le=_CSV_PAGE_SIZE,
        description=f"Items a page: {_PAGE_SIZE}, or {_CSV_PAGE_SIZE} as CSV",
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
    """Returns one page of the records that the caller may see."""
    filters = calculations.Filters(
        methodologies=_methodology_keys(asked.methodology) if asked.methodology else None,
        **asked.model_dump(exclude={"methodology", "cursor", "limit", "format"}),
    )
    limit = asked.limit or (_CSV_PAGE_SIZE if as_csv else _PAGE_SIZE)
    found = calculations.page(connection, caller, filters, int(asked.cursor or 0), limit + 1)
    return CalculationPage(
        items=[
            Listed(id=filed.heading["id"], record=filed.heading, **standing(filed, root))
            for filed in found[:limit]
        ],
        next_cursor=str(found[limit].position) if len(found) > limit else None,
    )


def prefers_csv(accept: str) -> bool:
    """Says whether an `Accept` header ranks CSV above JSON, which is the default.

    The greater weight wins, and between equal weights the type that is listed first.
    """
    ranks: dict[str, tuple[float, int]] = {}
    for place, item in enumerate(accept.lower().split(",")):
        media_type = item.partition(";")[0].strip()
        given_weight = _WEIGHT.search(item)
        weight = float(given_weight[1]) if given_weight else 1
        ranks.setdefault(media_type, (weight, -place))

    def rank(*most_specific_first: str) -> tuple[float, int]:
        return next((ranks[name] for name in most_specific_first if name in ranks), (0, 0))

    csv_rank = rank("text/csv", "text/*", "*/*")
    json_rank = rank("application/json", "application/*", "*/*")
    is_acceptable = csv_rank[0] > 0
    return is_acceptable and csv_rank > json_rank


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


def spreadsheet_text(text: str) -> str:
    """Marks text that starts like a formula, which a spreadsheet would otherwise run."""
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
                "project_name": spreadsheet_text(record["project"]["name"]),
                "methodology": methodology_key(record),
                "period_start": record["period"]["start"],
                "period_end": record["period"]["end"],
                **record["result"],
                "recorded_at": record["recorded_at"],
                "organisation": spreadsheet_text(record["submitted_by"]["organisation"]),
                "supersedes": (record["supersedes"] or {}).get("id"),
                "superseded_by": item["superseded_by"],
                "report_sha256": record["report_sha256"],
            }
        )
    return out.getvalue().encode()
