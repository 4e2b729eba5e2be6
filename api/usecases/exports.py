"""Gathers what the archive knows of a record or an issuance for the Climate Action Data Trust."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from sqlalchemy import Connection

from api.renderers.cadt import Cadt, Facts, calculated, version_1
from api.renderers.cadt_v2 import CadtVersion2, version_2
from domain.calculation.findings import Fault, Finding, notice
from domain.records.attribution import VerifiedUnits, attribute
from domain.records.balance import split_by_vintage
from domain.records.claims import Conflict, Days
from domain.records.credits import Account, by_year
from domain.records.issuances import Issuance, Units
from domain.records.signatures import document_of
from persistence import calculations, issuances, log, project_access
from persistence.calculations import Filed
from persistence.issuances import Issued


def in_version(facts: Facts, version: int) -> Cadt | CadtVersion2:
    return version_1(facts) if version == 1 else version_2(facts)


def of_record(snapshot: Connection, filed: Filed) -> Facts:
    """Returns the units that a record calculates.

    They have serial numbers where one issuance is of just these units, and no other verified
    record shares their vintages.
    """
    account = issuances.account(snapshot, filed.project_id)
    facts = calculated(filed.heading, account.claims)
    verified = _verified_part(facts, account)
    facts = replace(
        facts,
        owner=project_access.holders(snapshot, filed.project_id).owner,
        verdicts=[part.verdict for part in verified],
        verified=verified,
        findings=[*account.findings(), *facts.findings, *_unverified(facts, account)],
    )
    history = issuances.of_project(snapshot, filed.project_id)
    standing = [issued for issued in history if issued.stood(None)]
    if not standing:
        return facts
    facts = replace(facts, registry=_registry(_signed(snapshot, standing[0])))
    if _shares_a_vintage(facts, account):
        return facts
    attributed = _attributed(snapshot, history)
    for issued in standing:
        units = sorted(issued.units, key=lambda unit: unit["year"])
        without_serials = [Units(year=unit["year"], tonnes=unit["tonnes"]) for unit in units]
        records = [part.verdict.calculation_id for part in attributed[issued.id]]
        if without_serials == facts.units and records == [filed.heading["id"]]:
            if facts.is_all_verified:
                verified = [replace(verified[0], units=units)]
            issuance = _signed(snapshot, issued)
            return replace(facts, units=units, verified=verified, issuance=issuance)
    return facts


def of_issuance(snapshot: Connection, issued: Issued) -> Facts:
    """Returns the issued units, with the records and opinions as they stood when it was made."""
    if issued.cancelled_at is not None:
        raise Conflict(Fault("not_current", "the issuance is cancelled: it issues nothing"))
    history = issuances.of_project(snapshot, issued.project_id)
    until_then = [other for other in history if other.position <= issued.position]
    verified = _attributed(snapshot, until_then)[issued.id]
    issuance = _signed(snapshot, issued)
    return Facts(
        record=calculations.get(snapshot, verified[-1].verdict.calculation_id).heading,
        period=Days(verified[0].period.start, verified[-1].period.end),
        units=issued.units,
        findings=list(issuances.account(snapshot, issued.project_id).findings()),
        owner=project_access.holders(snapshot, issued.project_id).owner,
        verdicts=sorted((part.verdict for part in verified), key=lambda v: v.recorded_at),
        issuance=issuance,
        registry=_registry(issuance),
        verified=verified,
    )


def _attributed(snapshot: Connection, history: Sequence[Issued]) -> dict[str, list[VerifiedUnits]]:
    """Returns each issuance's units by opinion. Later events never change an issuance's answer."""
    attributed: dict[str, list[VerifiedUnits]] = {}
    for issued in history:
        then = issuances.account(snapshot, issued.project_id, issued.position)
        earlier = [part for issuance_id in then.issuances for part in attributed[issuance_id]]
        held = _signed(snapshot, issued).get("held_records", [])
        attributed[issued.id] = attribute(then, issued.units, earlier, held)
    return attributed


def _shares_a_vintage(facts: Facts, account: Account) -> bool:
    """Tells whether another record has verified gains in a year of this record's units."""
    return any(
        claim.period.start.year <= year <= claim.period.end.year
        for claim in account.current
        if claim.id != facts.record["id"]
        and claim.id in account.verdicts
        and account.verdicts[claim.id].verified_tonnes
        for year in by_year(facts.units)
    )


def _verified_part(facts: Facts, account: Account) -> list[VerifiedUnits]:
    """Returns as much of a record's units as its opinion verifies, which may be nothing."""
    claim = next(claim for claim in account.current if claim.id == facts.record["id"])
    verdict = account.verdicts.get(claim.id)
    if verdict is None or verdict.conclusion != "positive":
        return []
    tonnes = min(verdict.verified_tonnes, by_year(facts.units).total())
    split = split_by_vintage(claim, tonnes)
    units = [Units(year=year, tonnes=count) for year, count in split.items() if count]
    return [VerifiedUnits(verdict, claim.period, units)]


def _unverified(facts: Facts, account: Account) -> Iterator[Finding]:
    verdict = account.verdicts.get(facts.record["id"])
    if verdict and verdict.verified_tonnes < (tonnes := by_year(facts.units).total()):
        message = f"Of these {tonnes:,} tCO2e, the opinion verifies {verdict.verified_tonnes:,}."
        yield notice("not_all_verified", message, None, verified_tonnes=verdict.verified_tonnes)


def _signed(snapshot: Connection, issued: Issued) -> Issuance:
    issuance: Issuance = document_of(log.jws_at(snapshot, issued.position))
    return issuance


def _registry(issuance: Issuance) -> str:
    return issuance["submitted_by"]["organisation"]
