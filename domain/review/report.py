"""Declares what a review and a comparison hold. See `docs/review.md`."""

from typing import Literal, NotRequired

from pydantic import JsonValue
from typing_extensions import TypedDict

from domain.calculation.findings import Finding
from domain.methodologies.outcome import Dates
from domain.records.opinions import Answerer, Opinion

Origin = Literal["record", "todays_checks", "archive"]
Relation = Literal["corrected", "previous_period"]


class ReviewFinding(Finding):
    """`id` stays the same while the finding's facts do, for every reader. `material` says whether
    `data.tonnes_at_stake` reaches the threshold, and is null without a price. An `open` warning
    holds tonnes. `answered_by` says whose `answer` is, and is null where a rule of the review gave
    it. A new positive opinion must answer each finding that `needs_answer`; of any other warning
    it signs `answer` again, unless it gives its own."""

    id: str
    origin: Origin
    material: bool | None
    open: bool
    answer: str | None
    answered_by: Answerer | None
    needs_answer: bool


class Materiality(TypedDict):
    """`tonnes` is `percent` of the record's emission reductions."""

    programme: str
    percent: float
    tonnes: float


class RowChange(TypedDict):
    """A month, a sample or a row of a series that differs. A report that lacks it has null."""

    label: str
    before: JsonValue
    after: JsonValue


class Change(TypedDict):
    """An input that differs, and the tCO2e by which it moves the result. A default has no
    `pointer`. Long lists are given as their length; `rows_changed` then counts the differing rows
    among those of the same time. `tonnes` is null where the equations give no figure. For dated
    figures, `rows` lists the first of those that differ, and `rows_left_out` counts the rest."""

    pointer: str | None
    description: str | None
    before: JsonValue
    after: JsonValue
    tonnes: float | None
    rows_changed: NotRequired[int]
    rows: NotRequired[list[RowChange]]
    rows_left_out: NotRequired[int]


class Compared(TypedDict):
    """The other record. `difference` is this record's emission reductions less the other's: the
    sum of the changes' tonnes and `unattributed_tonnes`."""

    id: str
    period: Dates
    emission_reductions: float
    difference: float
    unattributed_tonnes: float


class Comparison(TypedDict):
    """`changes` lead from the other record to this one, the largest first."""

    calculation_id: str
    compared_with: Compared
    changes: list[Change]


class RelatedChange(Change):
    against: Relation


class Assessment(TypedDict):
    """`findings` come with the largest tonnes at stake first. `opinion` is the latest on the
    record, and `net_creditable_tonnes` the project's."""

    findings: list[ReviewFinding]
    materiality: Materiality
    changes: list[RelatedChange]
    compared_with: dict[Relation, Compared]
    opinion: Opinion | None
    net_creditable_tonnes: int
