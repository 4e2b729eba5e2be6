"""Warnings about other projects that look like the same plant."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from domain.calculation.checks import priced
from domain.calculation.findings import warning
from domain.records.claims import Days
from domain.records.issuances import Issuance
from domain.review.flags import Flag
from domain.review.project import Case

_MOST_NAMED = 3


class Twin(NamedTuple):
    """A record of another project, with the same fixed values and an overlapping period."""

    project_key: str
    """Stands for the project, and tells nothing of it."""
    project_id: str | None
    """This and `id` are None for a reader who may not see the project."""
    id: str | None
    is_current: bool = True
    has_issued_tonnes: bool = False
    """This and `is_rejected` are looked up only for a record that is out of force."""
    is_rejected: bool = False

    @property
    def claims_tonnes(self) -> bool:
        return self.is_current or self.has_issued_tonnes


def possible_duplicate(case: Case, twins: Sequence[Twin]) -> Iterator[Flag]:
    claiming = [twin for twin in twins if twin.claims_tonnes]
    if not claiming:
        return
    message = f"{_another_project(claiming)} has the same fixed values and an overlapping period."
    if not any(twin.is_current for twin in claiming):
        message += " Its record is out of force, but tonnes that were issued on it still stand."
    message += " One plant may be credited twice."
    found = warning("possible_duplicate", message, "/ex_ante", records=_visible(claiming))
    yield Flag(priced(found, case.gains), _project_keys(claiming))


def rejected_elsewhere(case: Case, twins: Sequence[Twin]) -> Iterator[Flag]:
    """A new project id must not hide a negative opinion. Its reason stays the other project's."""
    duplicates = _project_keys([twin for twin in twins if twin.claims_tonnes])
    rejected = [twin for twin in twins if twin.is_rejected and twin.project_key not in duplicates]
    if not rejected:
        return
    message = (
        f"{_another_project(rejected)} had a record with the same fixed values and an overlapping"
        " period, and it got a negative opinion. The registry can tell the reason."
    )
    found = warning("negative_opinion", message, None, records=_visible(rejected))
    yield Flag(priced(found, case.gains), _project_keys(rejected))


def _another_project(twins: Sequence[Twin]) -> str:
    names = list(dict.fromkeys(twin.project_id for twin in twins if twin.project_id))
    if not names:
        return "Another project"
    more = " and others" if len(names) > _MOST_NAMED else ""
    return f"Another project ({', '.join(names[:_MOST_NAMED])}{more})"


def _visible(twins: Sequence[Twin]) -> list[dict[str, str | None]]:
    return [{"project_id": twin.project_id, "id": twin.id} for twin in twins if twin.project_id]


def _project_keys(twins: Sequence[Twin]) -> list[str]:
    return sorted({twin.project_key for twin in twins})


def rests_on(
    issuance: Issuance, calculation_id: str, period: Days, by_id: Mapping[str, Issuance]
) -> bool:
    """Says whether some of an issuance's units may be a record's tonnes.

    An issuance names every record that was verified, so the units must also be of the record's
    years. Units that are issued again rest on what the replaced issuance rested on.
    """
    if not any(period.start.year <= unit["year"] <= period.end.year for unit in issuance["units"]):
        return False
    earlier: Issuance | None = issuance
    while earlier:
        if any(ground["id"] == calculation_id for ground in earlier["records"]):
            return True
        earlier = by_id.get(earlier.get("replaces", ""))
    return False
