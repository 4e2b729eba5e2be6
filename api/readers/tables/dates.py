"""A column of dates. The whole column decides which number is the day."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from itertools import pairwise
from typing import get_args

from api.readers.files.sheet import Sheet
from api.readers.options import DateOrder
from api.readers.tables.moments import Day, Moment, full_year
from domain.calculation.findings import Fault, InvalidRequest
from domain.calculation.parts import FIRST_YEAR, LAST_YEAR

_IN_WORDS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


def _on_calendar(day: Day, order: DateOrder) -> date | None:
    numbers = dict(zip("ymd" if day.settled else order, day.numbers, strict=True))
    try:
        found = date(full_year(numbers["y"]), numbers["m"], numbers["d"])
    except ValueError:
        return None
    return found if FIRST_YEAR <= found.year <= LAST_YEAR else None


def _span(days: Iterable[date | None]) -> int:
    known = [day for day in days if day]
    return (max(known) - min(known)).days if known else 0


class DateColumn:
    def __init__(
        self, sheet: Sheet, column: int, moments: Mapping[int, Moment], asked: DateOrder | None
    ) -> None:
        """`moments` are by row."""
        self._sheet, self._column = sheet, column
        self._first_row: dict[Day, int] = {}
        for row, moment in moments.items():
            self._first_row.setdefault(moment.day, row)
        self._open = [day for day in self._first_row if not day.settled]
        order = asked or self._order()
        dates = {day: _on_calendar(day, order) for day in self._first_row}
        if faults := list(self._impossible(dates, order)):
            raise InvalidRequest(faults)
        self.dates = {day: found for day, found in dates.items() if found}
        self._check_for_swaps()

    def _fault(self, code: str, day: Day, why: str) -> Fault:
        return self._sheet.fault(code, self._first_row[day], self._column, why)

    def _order(self) -> DateOrder:
        readings: dict[DateOrder, list[date | None]] = {
            order: [_on_calendar(day, order) for day in self._open] for order in get_args(DateOrder)
        }
        usual: list[DateOrder] = [o for o in ("dmy", "mdy") if all(readings[o])]
        # Nearly any 31/01/23 is also a day of 2031; that counts only if it keeps the rows closer.
        tightest = min((_span(readings[order]) for order in usual), default=None)
        year_first = all(readings["ymd"]) and (
            tightest is None or _span(readings["ymd"]) < tightest
        )
        possible: list[DateOrder] = [*usual, "ymd"] if year_first else usual
        if not usual and not year_first:
            return min(readings, key=lambda order: readings[order].count(None))
        for place, day in enumerate(self._open):
            meanings = {order: readings[order][place] for order in possible}
            if len(set(meanings.values())) > 1 or not usual:
                choices = " or ".join(f"{order} ({found})" for order, found in meanings.items())
                why = f"is ambiguous, and no other row settles it; give `date_order` as {choices}"
                raise InvalidRequest(self._fault("ambiguous_date", day, why))
        return possible[0]

    def _impossible(self, dates: Mapping[Day, date | None], order: DateOrder) -> Iterator[Fault]:
        for day, found in dates.items():
            if found is None:
                why = f"is no day of the years {FIRST_YEAR} to {LAST_YEAR}"
                if not day.settled:
                    why += f" when read {_IN_WORDS[order]}; mend it, or give another `date_order`"
                yield self._fault("invalid_date", day, why)

    def _check_for_swaps(self) -> None:
        """Opened under the wrong locale, a file's days 1 to 12 become dates with day and month
        swapped, while its later days stay text."""
        converted = [day for day in self.dates if day.settled]
        if not (self._open and converted) or any(day.numbers[2] > 12 for day in converted):
            return
        swapped = {
            day: date(self.dates[day].year, day.numbers[2], day.numbers[1]) for day in converted
        }

        def strays(dates: Mapping[Day, date]) -> int:
            in_order = [dates[day] for day in self.dates]
            return sum(abs((b - a).days) for a, b in pairwise(in_order))

        if strays(self.dates | swapped) < strays(self.dates):
            day = next(day for day in converted if swapped[day] != self.dates[day])
            why = (
                f"looks like {swapped[day]} with day and month swapped by a spreadsheet, since"
                " other dates stayed text; export the data again"
            )
            raise InvalidRequest(self._fault("swapped_dates", day, why))
