"""Rules that both CDM methodologies share: the year, the three historical years, the drafts."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date

from domain.calculation.calculation import Calculation
from domain.calculation.checks import Check
from domain.calculation.expressions import Expression
from domain.calculation.findings import Fault, InvalidReport, Reading
from domain.calculation.functions import compared, day_of, minimum
from domain.calculation.graph import Graph
from domain.calculation.parts import Period, last_day_of_months
from domain.calculation.shutdowns import IdleSpan
from domain.calculation.terms import Term, equation
from domain.methodologies.period import YEAR_LENGTH, period_days, spread_over_years
from domain.tools import (
    captive_power,
    cogeneration,
    efficiency,
    electricity,
    fuels,
    gas,
    ipcc,
    kinds,
    national_values,
    sample_checks,
    samples,
    steam,
)

TOOLS = (
    fuels,
    ipcc,
    kinds,
    national_values,
    electricity,
    captive_power,
    cogeneration,
    steam,
    efficiency,
    samples,
    sample_checks,
    gas,
)
"""The modules whose declarations both methodologies publish."""

CDM_YEAR = Reading(
    "cdm-year",
    "A CDM report covers at most 12 months. In a shorter period, annual figures are scaled by days"
    " ÷ 365, so that a part of a year cannot claim a whole year's cap. No text says so.",
)
HISTORICAL_YEARS = Reading(
    "historical-years",
    "The historical years are three in a row, ending with the year of implementation or the one"
    " before. Monitoring starts on or after the date of implementation. A year that begins on that"
    " date is refused, which revision 1 allowed; otherwise that date's year is a warning.",
    revision=2,
    since=("1.1.0",),
)

HISTORY_AFTER_START = Check(
    code="historical_years",
    action="refuse",
    looks_for="A historical year that begins on the date of implementation",
    threshold="any",
    reason="The whole of it lies in the project, which would then set its own baseline.",
)
HISTORY_AROUND_START = Check(
    code="history_in_implementation_year",
    action="warn",
    looks_for="A history that holds the year of implementation",
    threshold="any",
    reason="Only a fiscal year of that name can have ended before the project began.",
)
SCALED_LIMIT = Check(
    code="scaled_limit",
    action="notice",
    looks_for="A yearly limit that binds because it is scaled to a part of a year",
    threshold="any",
    reason="Room under the limit in one part cannot serve another, so one report for the year may"
    " credit more. Priced with the whole year's limit in its place.",
    since="1.2.0",
)


@equation("reading cdm-year", "year_share", "fraction")
def share_of_year(days: Term, year_length: Term) -> Expression:
    """The part of a year that the period covers."""
    return minimum(1, days / year_length)


def year_share(calc: Calculation, period: Period) -> Term:
    """Returns the part of a year that a period covers, and refuses a period of over 12 months.

    The share stops at 1, so a longer period would be charged for one year only.
    """
    for fault in _length_faults(period):
        raise InvalidReport(fault)
    calc.apply(CDM_YEAR, HISTORICAL_YEARS)
    return share_of_year(period_days(period), YEAR_LENGTH)


def weigh_vintages_by(calc: Calculation, total: Term) -> None:
    """Lets the vintages follow a monitored quantity, if the report gives it as dated `amounts`."""
    if total not in calc.parts:
        return
    parts = calc.parts[total]

    def weigh(graph: Graph) -> None:
        weights: defaultdict[int, float] = defaultdict(float)
        amounts = calc.adjusted(parts.value).value.tolist()
        for amount, start, end in zip(amounts, parts.start.value, parts.end.value, strict=True):
            for year, share in spread_over_years(amount, day_of(start), day_of(end)).items():
                weights[year] += share
        calc.year_weights = weights

    calc.afterwards(weigh)


def note_idle_days(calc: Calculation, period: Period, total: Term, full_day: float) -> None:
    """Notes on how many days the plant may have stood still, in each part of a monitored total.

    `full_day` is what a whole day of operation adds to that total.
    """
    amounts = [(period.start, period.end, total.value)]
    if parts := calc.parts.get(total):
        starts, ends = map(day_of, parts.start.value), map(day_of, parts.end.value)
        amounts = list(zip(starts, ends, parts.value.value.tolist(), strict=True))
    for start, end, amount in amounts:
        idle_days = (end - start).days + 1 - amount / full_day
        calc.idle_spans.append(IdleSpan(start, end, max(0, idle_days)))


def check_scaled_limit(calc: Calculation, limit: Term, share: Term, pointer: str) -> None:
    """Prices what a yearly limit takes off the result because it is scaled by `share`."""

    def price(graph: Graph) -> None:
        withheld = graph.change_in_result({limit: limit.value / share.value})
        if withheld is not None and round(withheld, 6) > 0:
            message = (
                f"The yearly limit {limit.symbol} is scaled to this part of a year, and it binds."
                " One report for the whole year may credit more, since its slow months leave room"
                " for its busy ones."
            )
            calc.flag(SCALED_LIMIT, message, pointer, stake=withheld, limit=limit.symbol)

    if compared(share.value) < 1:
        calc.afterwards(price)


def _length_faults(period: Period) -> Iterator[Fault]:
    last = last_day_of_months(period.start, 12)
    if period.end > last:
        message = (
            f"a CDM report covers at most 12 months, here up to {last};"
            " file a longer period as consecutive reports"
        )
        yield Fault("period_too_long", message, "/period/end")


def period_faults(period: Period, implementation: date) -> Iterator[Fault]:
    yield from _length_faults(period)
    if period.start < implementation:
        message = f"monitoring cannot start before the implementation date, {implementation}"
        yield Fault("before_implementation", message, "/period/start")


def history_faults(years: Iterable[int], implementation: date, pointer: str) -> Iterator[Fault]:
    given, year = sorted(years), implementation.year
    if given not in ([year - 3, year - 2, year - 1], [year - 2, year - 1, year]):
        message = (
            f"the history must be three consecutive years ending in {year - 1} or {year}"
            f" (implementation is on {implementation}), not {', '.join(map(str, given))}"
        )
        yield Fault("historical_years", message, pointer)
    elif year in given and implementation == date(year, 1, 1):
        message = (
            f"{year} begins on the date of implementation, so it is no historical year; give"
            f" {year - 3} to {year - 1}, or correct `implementation_date`"
        )
        yield from HISTORY_AFTER_START.faults(message, pointer)


def check_history(calc: Calculation, years: list[int], implementation: date, pointer: str) -> None:
    if (year := implementation.year) in years:
        message = (
            f"The history holds {year}, but the project was implemented on {implementation}. Show"
            " that this is a fiscal year which ended before that day."
        )
        calc.flag(HISTORY_AROUND_START, message, f"{pointer}/{years.index(year)}/year")
