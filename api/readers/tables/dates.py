"""Reads a column of dates. The whole column decides which number is the day."""

from collections.abc import Iterable, Mapping
from datetime import date
from functools import cached_property
from itertools import pairwise, starmap
from typing import get_args

from api.readers.advice import Advice, Choice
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


def _days_spanned(days: Iterable[date | None]) -> int:
    known = [day for day in days if day]
    return (max(known) - min(known)).days if known else 0


def _choice(order: DateOrder, meaning: date | None) -> Choice:
    assert meaning, "only an order that reads every day is offered"
    return Choice(order, f"{meaning.day} {meaning:%B %Y}")


class DateColumn:
    """`dates` gives the calendar's date for each day as it is written."""

    def __init__(
        self, sheet: Sheet, column: int, moments: Mapping[int, Moment], asked: DateOrder | None
    ) -> None:
        """`moments` are given by their row."""
        self._sheet, self._column = sheet, column
        self._first_row: dict[Day, int] = {}
        for row, moment in moments.items():
            self._first_row.setdefault(moment.day, row)
        self._unsettled = [day for day in self._first_row if not day.settled]
        self._readings: dict[DateOrder, list[date | None]] = {
            order: [_on_calendar(day, order) for day in self._unsettled]
            for order in get_args(DateOrder)
        }
        order = asked or self._order()
        dates = {day: _on_calendar(day, order) for day in self._first_row}
        if impossible := [day for day, found in dates.items() if found is None]:
            raise InvalidRequest(self._impossible_day(day, order) for day in impossible)
        self.dates = {day: found for day, found in dates.items() if found}
        self._check_for_swaps()

    def _fault(self, code: str, day: Day, why: str, *advice: Advice) -> Fault:
        return self._sheet.fault(code, self._first_row[day], self._column, why, *advice)

    @cached_property
    def _possible_orders(self) -> list[DateOrder]:
        """The orders in which every day of the column is a real one."""
        readings = self._readings
        usual: list[DateOrder] = [order for order in ("dmy", "mdy") if all(readings[order])]
        if not all(readings["ymd"]):
            return usual
        # Nearly any 31/01/23 is also a day of 2031; that counts only if it keeps the rows closer.
        if all(_days_spanned(readings["ymd"]) < _days_spanned(readings[order]) for order in usual):
            return [*usual, "ymd"]
        return usual

    def _order(self) -> DateOrder:
        readings, possible = self._readings, self._possible_orders
        if not possible:
            return min(readings, key=lambda order: readings[order].count(None))
        for place, day in enumerate(self._unsettled):
            meanings = {order: readings[order][place] for order in possible}
            # A year of two digits seldom comes first, so that order is never taken unasked.
            if len(set(meanings.values())) > 1 or possible == ["ymd"]:
                listed = " or ".join(f"{order} ({found})" for order, found in meanings.items())
                why = f"is ambiguous, and no other row settles it; give `date_order` as {listed}"
                advice = Advice("date_order", tuple(starmap(_choice, meanings.items())))
                raise InvalidRequest(self._fault("ambiguous_date", day, why, advice))
        return possible[0]

    def _impossible_day(self, day: Day, order: DateOrder) -> Fault:
        why = f"is no day of the years {FIRST_YEAR} to {LAST_YEAR}"
        if day.settled:
            return self._fault("invalid_date", day, why)
        why += f" when read {_IN_WORDS[order]}; mend it"
        if not self._possible_orders:
            return self._fault("invalid_date", day, why)
        why += f", or give `date_order` as {' or '.join(self._possible_orders)}"
        choices = (_choice(other, _on_calendar(day, other)) for other in self._possible_orders)
        return self._fault("invalid_date", day, why, Advice("date_order", tuple(choices)))

    def _check_for_swaps(self) -> None:
        """When a file is opened under the wrong locale, its days 1 to 12 become dates with day and
        month swapped, while its later days stay text."""
        converted = [day for day in self.dates if day.settled]
        if not (self._unsettled and converted):
            return
        if any(day.numbers[2] > 12 for day in converted):
            return
        swapped = {
            day: date(self.dates[day].year, day.numbers[2], day.numbers[1]) for day in converted
        }

        def days_between_rows(dates: Mapping[Day, date]) -> int:
            in_order = [dates[day] for day in self.dates]
            return sum(abs((later - day).days) for day, later in pairwise(in_order))

        if days_between_rows(self.dates | swapped) < days_between_rows(self.dates):
            day = next(day for day in converted if swapped[day] != self.dates[day])
            why = (
                f"looks like {swapped[day]} with day and month swapped by a spreadsheet, since"
                " other dates stayed text; export the data again"
            )
            raise InvalidRequest(self._fault("swapped_dates", day, why))
