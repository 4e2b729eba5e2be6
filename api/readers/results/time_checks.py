"""Checks that a series' rows follow each other evenly, and can be summed to hours or days."""

import numpy as np

from api.readers.advice import Advice, advised, plain_choices
from api.readers.meaning.time_columns import TimeColumn
from api.readers.meaning.timeline import (
    GIVING_ZONE,
    HOUR,
    LABELLED_BY_END,
    Timeline,
    length_in_words,
)
from api.readers.results.intervals import misfits
from api.readers.tables.dated_table import DatedTable
from api.readers.tables.moments import DAY_SECONDS
from domain.calculation.findings import InvalidRequest, warning

SUM_LENGTHS = {"hour": HOUR, "day": DAY_SECONDS}
_GIVING_LENGTH = Advice("row_minutes", is_open=True)


def summing(*steps: int) -> Advice:
    """Returns the advice to sum rows to an hour or a day, whichever all these steps divide."""
    fitting = [
        noun for noun, length in SUM_LENGTHS.items() if all(length % step == 0 for step in steps)
    ]
    return Advice("sum_to", plain_choices(fitting))


class TimeChecks:
    def __init__(self, table: DatedTable, time: TimeColumn, timeline: Timeline) -> None:
        self._table, self._timeline = table, timeline
        self._column = (time.hour or time.day).column

    def _refusal(self, code: str, place: int, why: str, *advice: Advice) -> InvalidRequest:
        return self._table.refusal_at(code, self._table.rows[place], self._column, why, *advice)

    def check_steps(self, *, keeps_rows: bool, has_rates: bool) -> None:
        """Looks for rows that repeat or overlap. These are only warnings where the rows reach the
        report as they are, since the report then refuses them itself."""
        timeline, table = self._timeline, self._table
        if repeat := timeline.repeat():
            is_daily = timeline.step == DAY_SECONDS
            self._report_repeat(*repeat, is_refused=not keeps_rows or (has_rates and is_daily))
        instants, places = np.unique(timeline.instants, return_index=True)
        too_close = places[1:][np.diff(instants) < timeline.step].tolist()
        if not too_close:
            return
        words = f"is less than {length_in_words(timeline.step)}, the rows' length, after another"
        if has_rates or not keeps_rows:
            why = (
                f"{words}; export at even steps, or give `row_minutes` if all rows are shorter and"
                " some are missing"
            )
            raise self._refusal("uneven_times", too_close[0], why, _GIVING_LENGTH)
        message = f"Row {table.rows[too_close[0]] + 1} {words}."
        table.findings.append(warning("uneven_times", message, f"/time/{too_close[0]}"))

    def _report_repeat(self, place: int, first_place: int, *, is_refused: bool) -> None:
        table, timeline = self._table, self._timeline
        row, first_row = table.rows[place], table.rows[first_place]
        time = timeline.only(np.array([place])).texts()[0]
        remedies, advice = [], []
        if timeline.step == DAY_SECONDS:
            time = f"the day {time}"
        elif np.isnan(timeline.offsets).any():
            remedies.append("If the clocks went back, give `time_zone`.")
            advice.append(GIVING_ZONE)
        if keeping := table.keeping_rows_apart(row, first_row):
            remedies.append("If the rows are of several units, keep one with `where`.")
            advice.append(keeping)
        remedies.append("If one of the two is wrong, pass over it with `skip_rows`.")
        advice.append(table.sheet.skipping(row, first_row))
        words = f"repeats {time} from row {first_row + 1}. A report takes each time once."
        words = " ".join([words, *remedies])
        if is_refused:
            raise self._refusal("repeated_time", place, words.removesuffix("."), *advice)
        finding = warning("repeated_time", f"Row {row + 1} {words}", f"/time/{place}")
        table.findings.append(advised(finding, *advice))

    def check_length(self) -> None:
        """Warns of rows that are neither hours nor days."""
        step = self._timeline.step
        if step in SUM_LENGTHS.values():
            return
        message = f"Each row lasts {length_in_words(step)}, and a report takes hours or days"
        advice = [_GIVING_LENGTH]
        if sums := summing(step).choices:
            message += f"; give `sum_to` as {' or '.join(choice.value for choice in sums)}"
            advice.insert(0, summing(step))
        message += ". If the rows are shorter and some are missing, give `row_minutes`."
        finding = warning("row_length", message, "/time", seconds=step)
        self._table.findings.append(advised(finding, *advice))

    def check_fit(self, noun: str, *, is_by_end: bool) -> None:
        """Refuses rows that do not lie whole inside one hour, or one day."""
        length, lasts = SUM_LENGTHS[noun], length_in_words(self._timeline.step)
        if length % self._timeline.step:
            why = (
                f"begins rows of {lasts}, which cannot be summed to {noun}s; give `row_minutes` if"
                " the rows are really shorter"
            )
            raise self._refusal("uneven_times", 0, why, _GIVING_LENGTH)
        unfit = misfits(self._timeline, length)
        if not unfit.any():
            return
        place, advice = int(unfit.argmax()), []
        why = f"is no multiple of {lasts} into its {noun}, so its row cannot be summed"
        seconds_to_next_row = -self._timeline.local[place] % self._timeline.step
        if not is_by_end and seconds_to_next_row <= 60:
            why += "; if it is the row's last moment, give `time_labels` as end"
            advice.append(LABELLED_BY_END)
        raise self._refusal("uneven_times", place, why, *advice)
