"""Says what stands against a record: a negative opinion, a hold, or tonnes without backing."""

from collections.abc import Iterator
from typing import NamedTuple

from api.renderers.subject import Subject
from api.renderers.values import shortened
from domain.calculation.words import plural
from domain.records.credits import Credits

_LONGEST_REASON = 500  # all the cautions must fit on the first printed page


class Caution(NamedTuple):
    status: str | None
    """The words that take the place of "Current". It is None for a matter of other records."""
    headline: str
    explanation: str


def cautions(subject: Subject) -> list[Caution]:
    """Returns the gravest first. A subject without a review and its project's tonnes has none."""
    found = list(_negative_opinion(subject))
    if subject.credits:
        found += _lost_backing(subject, subject.credits)
        found += _hold(subject, subject.credits)
    return found


def troubles(subject: Subject) -> list[str]:
    """Returns each caution about the record itself in a word or two, such as "Held"."""
    return list(dict.fromkeys(each.status for each in cautions(subject) if each.status))


def status_in_words(subject: Subject) -> str:
    """Returns the status, with what stands against the record."""
    if against := troubles(subject):
        return f"{subject.status_text} ({'; '.join(against).lower()})"
    return subject.status_text


def _negative_opinion(subject: Subject) -> Iterator[Caution]:
    opinion = subject.review["opinion"] if subject.review else None
    if opinion and opinion["conclusion"] == "negative":
        author, day = opinion["submitted_by"]["organisation"], opinion["recorded_at"][:10]
        explanation = f"{author} gave it on {day}. None of the record's tonnes is verified."
        if reason := opinion.get("comment"):
            explanation += f" The reason: {shortened(reason, _LONGEST_REASON)}"
        yield Caution("Negative opinion", "This record has a negative opinion.", explanation)


def _lost_backing(subject: Subject, credits: Credits) -> Iterator[Caution]:
    own_years = {vintage["year"] for vintage in subject.record["result"]["vintages"]}
    for vintage in credits["credits_by_vintage"]:
        year = vintage["year"]
        issued, verified = vintage["issued_tonnes"], vintage["verified_tonnes"]
        if issued > verified:
            tonnes = plural(issued - verified, "issued tonne")
            explanation = (
                f"The project has {issued:,} t issued for it, and {verified:,} t verified."
            )
            if year not in own_years:
                explanation += " That year lies outside this record's period."
            status = "Backing lost" if year in own_years else None
            yield Caution(status, f"Vintage {year} has lost the backing of {tonnes}.", explanation)


def _hold(subject: Subject, credits: Credits) -> Iterator[Caution]:
    record_id = subject.record.get("id")
    if record_id not in credits["held_records"]:
        return
    if own := [hold["code"] for hold in credits["holds"] if hold["calculation_id"] == record_id]:
        cause = f"it has {plural(len(own), 'open warning')}: {', '.join(dict.fromkeys(own))}"
    else:
        cause = f"the earlier record {credits['held_records'][0]} has an open warning"
    yield Caution("Held", "This record is held.", f"Its gains cannot be issued while {cause}.")
