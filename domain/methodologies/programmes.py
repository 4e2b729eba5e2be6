"""The figures that a crediting programme sets. Naming one does not say that it accepts the text."""

from dataclasses import dataclass
from datetime import timedelta

from domain.calculation.calculation import Calculation
from domain.calculation.checks import Check
from domain.calculation.findings import Reading
from domain.calculation.functions import compared
from domain.calculation.parts import months_later
from domain.methodologies.methodology import Methodology
from domain.methodologies.period import years_in
from domain.methodologies.report import ProgrammeName, Report

PROGRAMME_FIGURES = Reading(
    "programme-figures",
    "A programme sets figures, and need not accept the methodology. Materiality goes by the"
    " reductions scaled to a year. Under `cdm` (known second-hand) and `article_6_4` (recalled) it"
    " is 2 %, 1 % above 300,000 t and 0.5 % from 500,000 t; under `vcs` (Standard 4.7) 5 %, and 1 %"
    " above 300,000 t; under `jcm` (recalled) 5 %. A crediting period lasts at most 10 years.",
    since=("1.1.0",),
)
LONG_CREDITING_PERIOD = Check(
    code="long_crediting_period",
    action="warn",
    looks_for="A crediting period longer than the programme allows",
    threshold="10 years",
    reason="A baseline is fixed for one crediting period; a renewal is a period of its own.",
)
CROSSES_NEW_YEAR = Check(
    code="period_crosses_new_year",
    action="warn",
    looks_for="Under `vcs`, a period that lies in more than one calendar year",
    threshold="any",
    reason="Its vintages must be what each year really generated, not a split by days.",
)

_LONGEST_YEARS = 10


@dataclass(frozen=True)
class Materiality:
    """The misstatement that a verifier may not pass over."""

    programme: ProgrammeName
    percent: float
    tonnes: float


def materiality(programme: ProgrammeName, reductions: float, days: int) -> Materiality:
    """A negative result counts by its size."""
    yearly = abs(reductions) / years_in(days)
    large, very_large = compared(yearly / 300_000) > 1, compared(yearly / 500_000) >= 1
    if programme == "jcm":
        percent = 5.0
    elif programme == "vcs":
        percent = 1.0 if large else 5.0
    else:
        percent = 0.5 if very_large else 1.0 if large else 2.0
    return Materiality(programme, percent, abs(reductions) * percent / 100)


def check_programme(calc: Calculation, methodology: Methodology, report: Report) -> None:
    named, crediting = report.project.programme, report.project.crediting_period
    if named:
        calc.apply(PROGRAMME_FIGURES)
    if named and named not in methodology.programmes:
        message = (
            f"{methodology.name} is not used under `{named}`;"
            f" use {' or '.join(methodology.programmes)}"
        )
        calc.fault("unknown_choice", message, "/project/programme")
    anniversary = months_later(crediting.start, 12 * _LONGEST_YEARS)
    last = anniversary - timedelta(days=anniversary.day == crediting.start.day)  # 29 February
    if crediting.end > last:
        message = (
            f"The crediting period, {crediting.start} to {crediting.end}, is longer than"
            f" {_LONGEST_YEARS} years, which end on {last}."
        )
        calc.flag(LONG_CREDITING_PERIOD, message, "/project/crediting_period/end", last=str(last))
    if named == "vcs" and report.period.start.year != report.period.end.year:
        message = (
            "The period crosses New Year, so its vintages are split by days. The VCS asks for what"
            " each year really generated: file one report for each calendar year."
        )
        calc.flag(CROSSES_NEW_YEAR, message, "/period")
