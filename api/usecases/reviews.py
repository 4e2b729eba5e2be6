"""Gives a record's review and comparisons, as one caller may see them."""

from sqlalchemy import Connection

from api.renderers.subject import SourcesShown, Subject
from api.usecases import review_inputs, sources
from api.usecases.retrieval import visible_calculation
from domain.records.record import Status
from domain.review.changes import Pair
from domain.review.report import Assessment, Comparison
from persistence.api_keys import Caller


class Review(Assessment):
    """`findings` come with the largest tonnes at stake first."""

    calculation_id: str
    status: Status


def review(connection: Connection, caller: Caller, calculation_id: str) -> Review:
    filed = visible_calculation(connection, caller, calculation_id)
    assessment = review_inputs.reviewer(connection, filed, caller).assessment()
    return Review(calculation_id=calculation_id, status=filed.status, **assessment)


def subject(
    connection: Connection, caller: Caller, calculation_id: str, *, reviewed: bool = False
) -> Subject:
    """Returns what the renderers take. With `reviewed`, it holds the review too."""
    filed = visible_calculation(connection, caller, calculation_id)
    case = review_inputs.stored_case(connection, filed)
    review = review_inputs.reviewer(connection, filed, caller).assessment() if reviewed else None
    shown = [
        SourcesShown(logged.sources["quantities"], logged.sources["recorded_at"])
        for logged in sources.of_record(connection, filed)
    ]
    return Subject(case.record, case.report(), filed.status, filed.superseded_by, review, shown)


def comparison(
    connection: Connection, caller: Caller, calculation_id: str, other_id: str
) -> Comparison:
    new, old = (
        review_inputs.stored_case(connection, visible_calculation(connection, caller, id))
        for id in (calculation_id, other_id)
    )
    compared, changes = Pair(old, new).account()
    return Comparison(calculation_id=calculation_id, compared_with=compared, changes=changes)
