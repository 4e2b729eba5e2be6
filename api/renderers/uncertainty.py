"""Describes a record's uncertainty: first what is known, then what is only assumed.

The record's `interval` is left out: it takes every unstated input as ±10 %, which says nothing of
the plant.
"""

from collections.abc import Iterator

from api.renderers.listings import Figure, Item, Listing
from api.renderers.subject import Subject, label
from domain.calculation.uncertainty import Effect, influence
from domain.calculation.words import plural

_EFFECTS = ("tCO2e if lower", "tCO2e if higher")


def what_is_known(subject: Subject) -> Iterator[str]:
    uncertainty, terms = subject.record["uncertainty"], subject.rebuilt.terms
    interval, result = uncertainty["interval"], subject.record["result"]["emission_reductions"]
    if drift := uncertainty.get("year_to_year"):
        verdict = (
            "lies within that, so the data alone do not show a change"
            if abs(result) <= drift["tonnes"]
            else "lies outside that"
        )
        yield (
            f"From year to year, the plant's own history varies by ±{drift['tonnes']:,.0f} tCO2e"
            f" for such a period (95 %). The result, {result:,.0f}, {verdict}."
        )
    if stated := interval["stated_only"]:
        yield (
            f"The stated accuracies, samples and fitted lines give {stated['lower']:,.0f} to"
            f" {stated['upper']:,.0f} tCO2e (95 %, errors taken as independent). That is the"
            f" error of {plural(len(interval['stated']), 'figure')} alone, and leaves out how a"
            " plant drifts."
        )
    else:
        yield "No input states an accuracy or has samples, so no interval can be given."
    if assumed := interval["assumed"]:
        yield f"{plural(len(assumed), 'input has', 'inputs have')} no stated uncertainty."
    if left_out := [label(terms[name]) for name in interval["not_covered"]]:
        yield f"Not covered, since moving them leaves no result: {', '.join(left_out)}."


def listings(subject: Subject, most_assumed: int | None = None) -> list[Listing]:
    found = (
        _year_to_year(subject),
        _stated(subject),
        _classes(subject),
        _assumed(subject, most_assumed),
    )
    return [listing for listing in found if listing.rows]


def _both_ways(effect: Effect) -> tuple[Figure, Figure]:
    return Figure(effect["when_lower"], 1), Figure(effect["when_higher"], 1)


def _year_to_year(subject: Subject) -> Listing:
    drift = subject.record["uncertainty"].get("year_to_year")
    rows = [
        (
            subject.rebuilt.terms[line["id"]],
            line["description"],
            ", ".join(f"{100 * share:+z.2f}" for share in line["yearly"]),
            Figure(100 * line["share"], 2),
            Figure(line["tonnes"], 1),
        )
        for line in (drift["lines"] if drift else ())
    ]
    header = ("Line", "Description", "Apparent saving in each year, %", "Half-width, %", "tCO2e")
    return Listing("Variation from year to year", header, rows)


def _stated(subject: Subject) -> Listing:
    uncertainty, terms = subject.record["uncertainty"], subject.rebuilt.terms
    known: list[tuple[Effect, tuple[Item, ...]]] = []
    for meter in uncertainty.get("meters", ()):
        about = f"All that it measures: {', '.join(label(terms[id]) for id in meter['ids'])}"
        known.append((meter, (meter["meter"], about, "meter", Figure(meter["percent"], 1))))
    for effect in uncertainty["sensitivities"]:
        is_declared_without_meter = effect["basis"] == "declared" and "meter" not in effect
        if effect["basis"] == "samples" or is_declared_without_meter:
            term, percent = terms[effect["id"]], Figure(effect["percent"], 1)
            known.append((effect, (term, term.description, effect["basis"], percent)))
    for line in uncertainty["lines"]:
        known.append((line, (terms[line["id"]], line["description"], "fitted", None)))
    known.sort(key=lambda entry: -influence(entry[0]))
    rows = [(*about, *_both_ways(effect)) for effect, about in known]
    header = ("Input", "Description", "Known from", "Moved by, %", *_EFFECTS)
    return Listing("Stated accuracies, samples and fitted lines", header, rows)


def _classes(subject: Subject) -> Listing:
    rows = [
        (
            subject.rebuilt.terms[known["id"]],
            known["level"],
            Figure(known["samples"]),
            Figure(known["probable_percent"], 2),
            Figure(known["student_percent"], 2),
            Figure(known["declared_percent"], 2),
        )
        for known in subject.record["uncertainty"]["parameters"]
    ]
    header = ("Parameter", "Class", "Samples", "Probable, %", "Student, %", "Declared, %")
    return Listing("Parameters with samples or a declared uncertainty", header, rows)


def _assumed(subject: Subject, most: int | None) -> Listing:
    terms = subject.rebuilt.terms
    rows = [
        (
            terms[effect["id"]],
            terms[effect["id"]].description,
            Figure(effect["percent"], 1),
            *_both_ways(effect),
        )
        for effect in subject.record["uncertainty"]["sensitivities"]
        if effect["basis"] == "assumed"
    ]
    note = "Each is moved by an assumed amount, only to show its weight."
    if most and len(rows) > most:
        note += f" The workbook lists all {len(rows):,}."
    header = ("Input", "Description", "Moved by, %", *_EFFECTS)
    return Listing("Sensitivities to the other inputs", header, rows[:most], note)
