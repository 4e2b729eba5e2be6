"""Lays out a project's timeline. Widths are in percent, so that its text never shrinks."""

from calendar import monthrange
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from api.usecases.projects import ProjectView
from domain.methodologies.outcome import Dates

_TOP, _FOOT = 22, 160  # the bars' room within the template's drawing, in pixels
_FEW_RECORDS = 4
_YEARS_AROUND_FEW_RECORDS = 4


@dataclass(frozen=True)
class Timeline:
    first_year: int
    last_year: int
    lowest: float
    highest: float

    def marks(self) -> Iterator[tuple[float, float, str]]:
        """Yields the left edge, width and name of each year, or of a single year's months."""
        if self.first_year < self.last_year:
            for year in range(self.first_year, self.last_year + 1):
                yield *self.across_year(year), str(year)
            return
        year = self.first_year
        for month in range(1, 13):
            first, last = date(year, month, 1), date(year, month, monthrange(year, month)[1])
            name = f"{first:%b %Y}" if month == 1 else f"{first:%b}"
            yield *self.across(Dates(start=str(first), end=str(last))), name

    def across(self, dates: Dates) -> tuple[float, float]:
        """Returns the left edge and the width of a span of days."""
        start, end = (date.fromisoformat(day).toordinal() for day in (dates["start"], dates["end"]))
        origin = date(self.first_year, 1, 1).toordinal()
        days = date(self.last_year, 12, 31).toordinal() + 1 - origin
        return round(100 * (start - origin) / days, 3), round(100 * (end + 1 - start) / days, 3)

    def across_year(self, year: int) -> tuple[float, float]:
        return self.across(Dates(start=f"{year}-01-01", end=f"{year}-12-31"))

    def level(self, tonnes: float) -> float:
        """Returns how far below the top of the drawing so many tonnes stand."""
        share = (self.highest - tonnes) / (self.highest - self.lowest or 1)
        return round(_TOP + share * (_FOOT - _TOP), 1)

    def bar(self, tonnes: float) -> tuple[float, float]:
        """Returns the top edge and the height of a bar."""
        top, foot = sorted((self.level(tonnes), self.level(0)))
        return top, round(max(foot - top, 1), 1)


def timeline(view: ProjectView) -> Timeline:
    """Chooses the scales. A few records are shown within the start of their crediting period."""
    years = [vintage["year"] for vintage in view["credits_by_vintage"]]
    for record in view["records"]:
        years += int(record["period"]["start"][:4]), int(record["period"]["end"][:4])
    if len(view["records"]) <= _FEW_RECORDS:
        start, end = (int(view["project"]["crediting_period"][day][:4]) for day in ("start", "end"))
        years += start, min(start + _YEARS_AROUND_FEW_RECORDS - 1, end)
    tonnes = [0, *(record["emission_reductions"] for record in view["records"])]
    highest = max(tonnes) if any(tonnes) else 1  # so that the line of zero stays at the foot
    return Timeline(min(years), max(years), min(tonnes), highest)
