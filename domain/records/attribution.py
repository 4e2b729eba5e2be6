"""Works out which opinion verified which units of an issuance.

An issuance names vintages, and one vintage can hold the tonnes of several records. Its units are
then taken from the earliest record that has verified tonnes left, and its serial numbers follow.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from domain.records.balance import balance, split_by_vintage
from domain.records.claims import Claim, Days
from domain.records.credits import Account
from domain.records.issuances import Units
from domain.records.opinions import Verdict


@dataclass(frozen=True)
class VerifiedUnits:
    """The units that one opinion verified, and the period of its record."""

    verdict: Verdict
    period: Days
    units: Sequence[Units]


def attribute(
    account: Account,
    units: Sequence[Units],
    issued_before: Iterable[VerifiedUnits],
    held: Collection[str] = (),
) -> list[VerifiedUnits]:
    """Shares out an issuance's units among the opinions in force when it was made.

    `issued_before` is what this function gave for the issuances that stood then, and `held` has
    the ids of the records whose gains were held.
    """
    left = _verified_by_record(account)
    for earlier in issued_before:
        # A correction stands in for the record that it replaced, so periods are matched, not ids.
        same_days = [claim for claim in account.current if claim.period.overlaps(earlier.period)]
        for unit in earlier.units:
            _take(left, [*same_days, *account.current], unit)

    free_first = sorted(account.current, key=lambda claim: claim.id in held)
    taken: dict[str, list[Units]] = {claim.id: [] for claim in account.current}
    for unit in units:
        tonnes_by_record = _take(left, free_first, unit)
        for record_id, part in zip(
            tonnes_by_record, _cut(unit, tonnes_by_record.values()), strict=True
        ):
            taken[record_id].append(part)
    return [
        VerifiedUnits(account.verdicts[claim.id], claim.period, taken[claim.id])
        for claim in account.current
        if taken[claim.id]
    ]


def _verified_by_record(account: Account) -> dict[str, Counter[int]]:
    """Returns each record's verified tonnes by vintage, once the losses are made good."""
    counted = {ground["id"]: ground["tonnes"] for ground in account.basis()["records"]}
    verified = [
        replace(claim, emission_reductions=counted.get(claim.id, 0)) for claim in account.current
    ]
    return {
        claim.id: Counter(split_by_vintage(claim, share["issuable_tonnes"]))
        for claim, share in zip(account.current, balance(verified)["records"], strict=True)
    }


def _take(left: dict[str, Counter[int]], claims: Sequence[Claim], unit: Units) -> dict[str, int]:
    """Takes a unit's tonnes from the records in turn, and returns how many each of them gave."""
    year, wanted = unit["year"], unit["tonnes"]
    given = {}
    for claim in claims:
        if tonnes := min(wanted, left[claim.id][year]):
            left[claim.id][year] -= tonnes
            wanted -= tonnes
            given[claim.id] = tonnes
    return given


def _cut(unit: Units, sizes: Iterable[int]) -> Iterator[Units]:
    """Cuts a unit into consecutive parts, each with its own stretch of the serial numbers."""
    offset = 0
    for tonnes in sizes:
        part = Units(year=unit["year"], tonnes=tonnes)
        if "serials" in unit:
            serials = part["serials"] = unit["serials"].copy()
            serials["first"] += offset
            serials["last"] = serials["first"] + tonnes - 1
        offset += tonnes
        yield part
