"""The figures that a crediting programme sets. Naming one does not say that it accepts the text."""

from dataclasses import dataclass

from domain.calculation.calculation import Calculation
from domain.calculation.checks import Check
from domain.calculation.findings import Reading
from domain.calculation.functions import compared
from domain.calculation.parts import Period, last_day_of_months
from domain.methodologies.methodology import Methodology
from domain.methodologies.period import VINTAGES, years_in
from domain.methodologies.report import ProgrammeName, Report

PROGRAMME_FIGURES = Reading(
    "programme-figures",
    "A programme sets figures, and need not accept the methodology. Materiality goes by the"
    " reductions scaled to a year. Under `cdm` (known second-hand) and `article_6_4` (recalled) it"
    " is 2 %, 1 % above 300,000 t and 0.5 % from 500,000 t; under `vcs` (Standard 4.7) 5 %, and 1 %"
    " above 300,000 t; under `jcm` (recalled) 5 %. A crediting period lasts at most 10 years."
    " Since revision 2, a period before 2021 or after 2025 gets a notice under `article_6_4`.",
    revision=2,
    since=("1.1.0", "1.2.0"),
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
    reason="Its vintages must be what each year really generated, not shares of one result.",
)
OUTSIDE_ARTICLE_6_4 = Check(
    code="outside_article_6_4_years",
    action="notice",
    looks_for="Under `article_6_4`, a period with days before 2021 or after 2025",
    threshold="one day",
    reason="Decision 3/CMA.3 (annex, paragraphs 31(f) and 73(d)) sets both ends. Later decisions"
    " may have changed them.",
    since="1.2.0",
)

_LONGEST_YEARS = 10
_FIRST_ARTICLE_6_4_YEAR, _LAST_CDM_METHODOLOGY_YEAR = 2021, 2025


@dataclass(frozen=True)
class Materiality:
    """The misstatement that a verifier may not pass over."""

    programme: ProgrammeName
    percent: float
    tonnes: float


def materiality(programme: ProgrammeName, reductions: float, days: int) -> Materiality:
    """Returns the programme's threshold for a result. A negative result counts by its size."""
    yearly = abs(reductions) / years_in(days)
    large, very_large = compared(yearly / 300_000) > 1, compared(yearly / 500_000) >= 1
    if programme == "jcm":
        percent = 5.0
    elif programme == "vcs":
        percent = 1.0 if large else 5.0
    elif very_large:
        percent = 0.5
    else:
        percent = 1.0 if large else 2.0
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
    last = last_day_of_months(crediting.start, 12 * _LONGEST_YEARS)
    if crediting.end > last:
        message = (
            f"The crediting period, {crediting.start} to {crediting.end}, is longer than"
            f" {_LONGEST_YEARS} years, which end on {last}."
        )
        calc.flag(LONG_CREDITING_PERIOD, message, "/project/crediting_period/end", last=str(last))
    if named == "vcs":
        _check_one_calendar_year(calc, report.period)
    if named == "article_6_4":
        _check_article_6_4_years(calc, report.period)


def _check_one_calendar_year(calc: Calculation, period: Period) -> None:
    if period.start.year == period.end.year:
        return
    split = "shares of one result" if VINTAGES.revision_in_force >= 2 else "split by days"
    message = (
        f"The period crosses New Year, so its vintages are {split}. The VCS asks for what each year"
        " really generated: file one report for each calendar year."
    )
    calc.flag(CROSSES_NEW_YEAR, message, "/period")


def _check_article_6_4_years(calc: Calculation, period: Period) -> None:
    if period.start.year < _FIRST_ARTICLE_6_4_YEAR:
        message = (
            f"The period starts on {period.start}, but under Article 6.4 a crediting period starts"
            " in 2021 or later (decision 3/CMA.3, annex, paragraph 31(f))."
        )
        calc.flag(OUTSIDE_ARTICLE_6_4, message, "/period/start")
    if period.end.year > _LAST_CDM_METHODOLOGY_YEAR:
        message = (
            f"The period ends on {period.end}, but under Article 6.4 an activity may use its CDM"
            " methodology until the end of 2025 at the latest (decision 3/CMA.3, annex, paragraph"
            " 73(d)). A later decision may have changed that."
        )
        calc.flag(OUTSIDE_ARTICLE_6_4, message, "/period/end")
