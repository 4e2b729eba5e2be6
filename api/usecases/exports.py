"""Gathers what the archive knows of a record or an issuance for the Climate Action Data Trust."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from sqlalchemy import Connection

from api.renderers.cadt import Cadt, Facts, calculated, version_1
from api.renderers.cadt_v2 import CadtVersion2, version_2
from domain.calculation.findings import Fault, Finding, notice
from domain.records.claims import Claim, Conflict, Days
from domain.records.credits import Account, by_year
from domain.records.issuances import Issuance, Units
from domain.records.signatures import document_of
from persistence import calculations, issuances, log, project_access
from persistence.calculations import Filed
from persistence.issuances import Issued


def in_version(facts: Facts, version: int) -> Cadt | CadtVersion2:
    return version_1(facts) if version == 1 else version_2(facts)


def _earning(account: Account, units: Sequence[Units]) -> list[Claim]:
    """The records whose verified gains reach into these vintages."""
    return [
        claim
        for claim in account.current
        if (verdict := account.verdicts.get(claim.id))
        and verdict.verified_tonnes
        and any(claim.period.start.year <= unit["year"] <= claim.period.end.year for unit in units)
    ]


def of_record(snapshot: Connection, filed: Filed) -> Facts:
    """Its units are what it calculates. They have serial numbers where one issuance is of just
    these units, and no other record shares their vintages."""
    name, account = filed.heading["id"], issuances.account(snapshot, filed.project_id)
    facts = calculated(filed.heading, account.claims)
    verdict = account.verdicts.get(name)
    facts = replace(
        facts,
        owner=project_access.holders(snapshot, filed.project_id).owner,
        verdicts=[verdict] if verdict and verdict.conclusion == "positive" else [],
        findings=[*account.findings(), *facts.findings, *_unverified(facts, account)],
    )
    standing = [i for i in issuances.of_project(snapshot, filed.project_id) if i.stood(None)]
    if standing:
        facts = replace(facts, registry=_registry(_signed(snapshot, standing[0])))
    if [claim.id for claim in _earning(account, facts.units)] != [name]:
        return facts
    for issued in standing:
        units = sorted(issued.units, key=lambda unit: unit["year"])
        if [Units(year=unit["year"], tonnes=unit["tonnes"]) for unit in units] == facts.units:
            issuance = _signed(snapshot, issued)
            if name in (ground["id"] for ground in issuance["records"]):
                return replace(facts, units=units, issuance=issuance)
    return facts


def _signed(snapshot: Connection, issued: Issued) -> Issuance:
    issuance: Issuance = document_of(log.jws_at(snapshot, issued.position))
    return issuance


def _registry(issuance: Issuance) -> str:
    return issuance["submitted_by"]["organisation"]


def _unverified(facts: Facts, account: Account) -> Iterator[Finding]:
    verdict = account.verdicts.get(facts.record["id"])
    if verdict and verdict.verified_tonnes < (tonnes := by_year(facts.units).total()):
        message = f"Of these {tonnes:,} tCO2e, the opinion verifies {verdict.verified_tonnes:,}."
        yield notice("not_all_verified", message, None, verified_tonnes=verdict.verified_tonnes)


def of_issuance(snapshot: Connection, issued: Issued) -> Facts:
    """With the records and opinions as they stood when it was made."""
    if issued.cancelled_at is not None:
        raise Conflict(Fault("not_current", "the issuance is cancelled: it issues nothing"))
    issuance = _signed(snapshot, issued)
    then = issuances.account(snapshot, issued.project_id, issued.position)
    claims = _earning(then, issued.units)
    return Facts(
        record=calculations.get(snapshot, claims[-1].id).heading,
        period=Days(claims[0].period.start, claims[-1].period.end),
        units=issued.units,
        findings=list(issuances.account(snapshot, issued.project_id).findings()),
        owner=project_access.holders(snapshot, issued.project_id).owner,
        verdicts=sorted((then.verdicts[c.id] for c in claims), key=lambda v: v.recorded_at),
        issuance=issuance,
        registry=_registry(issuance),
    )
