"""Reads meter readings by day or hour, as a report's `series` or `history`."""

from collections.abc import Iterator
from typing import NamedTuple, NotRequired

import numpy as np
from typing_extensions import TypedDict

from api.readers.advice import Advice, advised, plain_choices
from api.readers.meaning.columns import ColumnReader, Figures
from api.readers.meaning.meters import Meter, Part, find_parts, is_known
from api.readers.meaning.timeline import (
    GIVING_ZONE,
    HOUR,
    LABELLED_BY_END,
    Timeline,
    length_in_words,
    read_timeline,
)
from api.readers.options import SeriesOptions
from api.readers.results import intervals
from api.readers.results.time_checks import SUM_LENGTHS, TimeChecks, summing
from api.readers.tables.dated_table import DatedTable, listed
from api.readers.tables.moments import DAY_SECONDS
from api.readers.tables.numbers import Floats, folded, rounded
from api.readers.tables.vocabulary import RUNNING_TOTAL
from domain.calculation.findings import Finding, json_pointer, notice, quoted, warning
from domain.calculation.words import plural
from domain.records.sources import QuantitySource

_LENGTHS = {"h": HOUR, "d": DAY_SECONDS}
_POWER = {"MW": "MWh/h", "kW": "kWh/h"}


class ImportedColumn(TypedDict):
    unit: str
    values: list[float | None]


class ImportedRows(TypedDict):
    time: list[str]
    feed: NotRequired[ImportedColumn]
    hydrogen: NotRequired[ImportedColumn]
    fuels: NotRequired[dict[str, ImportedColumn]]


class ImportedSeries(TypedDict):
    """A finding's pointer leads into `series`."""

    series: ImportedRows
    findings: list[Finding]


class _Amounts(NamedTuple):
    timeline: Timeline
    columns: dict[tuple[str, ...], Figures]


def read_series(
    body: bytes, options: SeriesOptions, sources: list[QuantitySource] | None = None
) -> ImportedSeries:
    table = DatedTable(body, options, lambda header: is_known(header, options))
    parts = find_parts(table, options)
    readers = [_PartReader(part, options, is_joined=len(parts) > 1) for part in parts]
    read = [reader.read() for reader in readers]
    if sources is not None:
        sources += (source for reader in readers for source in reader.sources())
    timeline, columns = read[0] if len(read) == 1 else _joined(table, read)
    series = ImportedRows(time=timeline.texts())
    for path, (values, unit) in columns.items():
        column = ImportedColumn(unit=unit, values=listed(values))
        match path:
            case ("feed",):
                series["feed"] = column
            case ("hydrogen",):
                series["hydrogen"] = column
            case (_, name):
                series.setdefault("fuels", {})[name] = column
    return ImportedSeries(series=series, findings=table.all_findings())


def _joined(table: DatedTable, parts: list[_Amounts]) -> _Amounts:
    """Puts meters that have times of their own on one timeline, with gaps where one has no row."""
    timelines = [part.timeline for part in parts]
    timeline, places = intervals.joined(timelines)
    steps = {own.step for own in timelines}
    if len(steps) > 1:
        why = "the meters' rows differ in length; `sum_to` can bring them to one length"
        raise table.refusal("unlike_times", why, advice=[summing(*steps)])
    if timeline.step < DAY_SECONDS and len({np.isnan(own.offsets).any() for own in timelines}) > 1:
        why = "only some meters' times have an offset; `time_zone` can bring them to one clock"
        raise table.refusal("unlike_times", why, advice=[GIVING_ZONE])
    if (np.diff(timeline.instants) < timeline.step).any():
        raise table.refusal("unlike_times", "the meters' times do not line up; export them alike")
    columns = {}
    for part, own in zip(parts, places, strict=True):
        for path, (values, unit) in part.columns.items():
            columns[path] = Figures(np.full(len(timeline.local), np.nan), unit)
            columns[path].values[own] = values
            if count := len(timeline.local) - len(own):
                message = f"{path[-1]} has no row for {plural(count, 'time')} of the other meters."
                pointer = json_pointer(*path, "values")
                table.findings.append(warning("missing_values", message, pointer, count=count))
    return _Amounts(timeline, columns)


class _PartReader:
    """Turns the readings of meters that share their rows into an amount for each row."""

    def __init__(self, part: Part, options: SeriesOptions, *, is_joined: bool) -> None:
        timeline = read_timeline(part.table, part.time, options, is_joined=is_joined)
        is_wanted = part.table.in_range(timeline.days)
        is_read = is_wanted.copy()
        if options.running_total:  # the first difference needs the row before `start`
            is_read |= timeline.instants == timeline.instants[is_wanted].min() - timeline.step
        self._table, self._timeline = part.table.only_rows(is_read), timeline.only(is_read)
        self._is_wanted, self._part, self._options = is_wanted[is_read], part, options
        self._keeps_rows = not (is_joined or options.sum_to or options.running_total)
        self._findings = part.table.findings

    def read(self) -> _Amounts:
        meters, timeline = self._part.meters, self._timeline
        per = next((name for name, length in _LENGTHS.items() if length == timeline.step), None)
        wanted = [meter.column for meter in meters]
        reader = ColumnReader(self._table, wanted, per)
        figures = reader.read_all(wanted)
        has_rates = any(_amount_and_rate(found.unit)[1] for found in figures)
        times = TimeChecks(self._table, self._part.time, timeline)
        times.check_steps(keeps_rows=self._keeps_rows, has_rates=has_rates)
        if not self._options.sum_to:
            times.check_length()
        columns = {}
        for meter, found in zip(meters, figures, strict=True):
            self._findings += self._gaps_and_negatives(meter, found.values)
            notes = reader.around.notes_on(meter.column.header)
            texts = [meter.column.header.text, *(note.text for note in notes)]
            values, unit = self._amounts(meter, found, any(map(RUNNING_TOTAL.search, texts)))
            columns[meter.path] = Figures(values[self._is_wanted], unit)
        amounts = _Amounts(timeline.only(self._is_wanted), columns)
        if noun := self._options.sum_to:
            times.check_fit(noun, is_by_end=self._options.time_labels == "end")
            return self._summed(amounts, noun)
        return amounts

    def sources(self) -> Iterator[QuantitySource]:
        table = self._table
        dates = {header: "date" for header in self._part.time if header}
        for meter in self._part.meters:
            header = meter.column.header
            tag = None if header == table.headers[header.column] else header.text
            columns = {header: "value"} | dates
            yield table.source(json_pointer(*meter.path), columns, table.rows, tag)

    def _amounts(self, meter: Meter, figures: Figures, is_called_a_total: bool) -> Figures:
        table, header = self._table, meter.column.header
        amount, rate = _amount_and_rate(figures.unit)
        if not meter.measure.range_for(amount) or rate not in ("", *_LENGTHS):
            why = f"has the wrong unit: {meter.measure.why_wrong_unit(figures.unit)}"
            raise table.refusal("wrong_dimension", why, header)
        if meter.name in self._options.running_total:
            if rate:
                why = f"is a rate in {figures.unit}, which `running_total` cannot be"
                raise table.refusal("wrong_dimension", why, header)
            return Figures(self._differences(meter, figures.values), amount)
        if rate:
            return self._from_rate(meter, figures)
        ordered = figures.values[np.argsort(self._timeline.instants, kind="stable")]
        if intervals.looks_like_a_running_total(ordered, is_so_called=is_called_a_total):
            message = (
                f"{quoted(header.text)} keeps rising, like a running total. If it is one, give"
                f" `running_total` as {meter.name} to take its differences."
            )
            finding = warning("running_total", message, _values_of(meter))
            advice = Advice("running_total", plain_choices([meter.name]))
            self._findings.append(advised(finding, advice))
        return figures

    def _from_rate(self, meter: Meter, figures: Figures) -> Figures:
        header, step = meter.column.header, self._timeline.step
        amount, rate = _amount_and_rate(figures.unit)
        if (rate == "d") != (step == DAY_SECONDS) and not self._options.sum_to:
            rows = "are daily" if step == DAY_SECONDS else f"last {length_in_words(step)}"
            why = (
                f"is a rate in {figures.unit}, but the rows {rows}; give each row's amount, or"
                " `sum_to` if the rate is each row's mean"
            )
            raise self._table.refusal("wrong_dimension", why, header, [summing(step)])
        message = (
            f"{quoted(header.text)} is in {figures.unit} and each row lasts"
            f" {length_in_words(step)}, which gives its amount in {amount}."
        )
        self._findings.append(notice("rate_as_amount", message, json_pointer(*meter.path, "unit")))
        if step == _LENGTHS[rate]:
            return Figures(figures.values, amount)
        values = figures.values * step / _LENGTHS[rate]
        # Sums are rounded once, at their end.
        return Figures(values if self._options.sum_to else rounded(values), amount)

    def _differences(self, meter: Meter, totals: Floats) -> Floats:
        table, header = self._table, meter.column.header
        rises, falls = intervals.differences(self._timeline, totals)
        message = (
            f"Each row of {quoted(header.text)} holds its rise over the row before, and is null"
            " where that row is missing."
        )
        advice = []
        if self._options.time_labels is None:
            message += " If a total was read at its row's very time, give `time_labels` as end."
            advice.append(LABELLED_BY_END)
        self._findings.append(advised(notice("differences", message, _values_of(meter)), *advice))
        if count := int(falls.sum()):
            place = table.sheet.place(table.first_row(falls), header.column)
            message = f"The total falls in {plural(count, 'row')}, first at {place}. They are null."
            self._findings.append(warning("total_reset", message, _values_of(meter), count=count))
        return rises

    def _summed(self, amounts: _Amounts, noun: str) -> _Amounts:
        rows = amounts.timeline
        sums = intervals.Sums(rows, SUM_LENGTHS[noun])
        message = f"Rows of {length_in_words(rows.step)} were summed to {noun}s."
        self._findings.append(notice("rows_summed", message, "/time", seconds=rows.step))
        columns = {
            path: Figures(sums.of(values), unit) for path, (values, unit) in amounts.columns.items()
        }
        for meter in self._part.meters:
            gaps = np.isnan(columns[meter.path].values)
            if count := int(gaps.sum()):
                message = (
                    f"{quoted(meter.column.header.text)} lacks a part of {plural(count, noun)},"
                    f" first of {sums.timeline.only(gaps).texts()[0]}. They are null."
                )
                advice = []
                if np.isnan(rows.offsets).all() and noun == "day" and rows.step < DAY_SECONDS:
                    message += " If the clocks changed, give `time_zone`."
                    advice.append(GIVING_ZONE)
                finding = warning("incomplete_intervals", message, _values_of(meter), count=count)
                self._findings.append(advised(finding, *advice))
        return _Amounts(sums.timeline, columns)

    def _gaps_and_negatives(self, meter: Meter, values: Floats) -> Iterator[Finding]:
        table, header, pointer = self._table, meter.column.header, _values_of(meter)
        if np.isnan(values).any():
            words, data = table.gaps(header, listed(values))
            yield warning("missing_values", f"{words}. They are null.", pointer, **data)
        if (negative := values < 0).any():
            place = int(negative.argmax())
            row = table.rows[place]
            # A marker is the number as the file writes it, before any scale or conversion.
            written = folded(table.sheet.cell(row, header.column))
            message = (
                f"{written} at {table.sheet.place(row, header.column)} is negative. A report takes"
                " no negative amount; `markers` can name a number that stands for no value."
            )
            if self._keeps_rows:
                pointer += f"/{place}"
            advice = Advice("markers", plain_choices([written]))
            yield advised(warning("negative_value", message, pointer), advice)


def _values_of(meter: Meter) -> str:
    return json_pointer(*meter.path, "values")


def _amount_and_rate(unit: str) -> tuple[str, str]:
    """Splits t/h into t and h, and MW into MWh and h. A unit that is no rate has nothing after."""
    amount, _, rate = _POWER.get(unit, unit).partition("/")
    return amount, rate
