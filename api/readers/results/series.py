"""Meter readings by day or hour, as a report's `series` or `history`."""

from collections.abc import Iterator
from typing import NamedTuple, NotRequired

import numpy as np
from typing_extensions import TypedDict

from api.readers.meaning.columns import ColumnReader, Figures
from api.readers.meaning.meters import Meter, Part, find_parts, is_known
from api.readers.meaning.timeline import HOUR, Timeline, length_in_words, read_timeline
from api.readers.options import SeriesOptions
from api.readers.results import intervals
from api.readers.sources import QuantitySource
from api.readers.tables.dated_table import DatedTable, listed
from api.readers.tables.moments import DAY_SECONDS
from api.readers.tables.numbers import Floats, rounded
from api.readers.tables.vocabulary import RUNNING_TOTAL
from domain.calculation.findings import Finding, json_pointer, notice, quoted, warning
from domain.calculation.words import plural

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
    timelines = [part.timeline for part in parts]
    timeline, places = intervals.joined(timelines)
    kinds = {(t.step, t.step < DAY_SECONDS and np.isnan(t.offsets).any()) for t in timelines}
    if len(kinds) > 1 or (np.diff(timeline.instants) < timeline.step).any():
        why = (
            "the meters' times do not line up; `sum_to` can bring them to one length, and"
            " `time_zone` to one clock"
        )
        raise table.refusal("unlike_times", why)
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
    def __init__(self, part: Part, options: SeriesOptions, *, is_joined: bool) -> None:
        timeline = read_timeline(part.table, part.time, options, is_joined=is_joined)
        wanted = part.table.in_range(timeline.days)
        read = wanted.copy()
        if options.running_total:
            read |= timeline.instants == timeline.instants[wanted].min() - timeline.step
        self._table, self._timeline = part.table.only_rows(read), timeline.only(read)
        self._wanted, self._part, self._options = wanted[read], part, options
        self._keeps_rows = not (is_joined or options.sum_to or options.running_total)
        self._findings = part.table.findings

    def read(self) -> _Amounts:
        meters, timeline = self._part.meters, self._timeline
        per = next((name for name, length in _LENGTHS.items() if length == timeline.step), None)
        wanted = [meter.column for meter in meters]
        reader = ColumnReader(self._table, wanted, per)
        figures = reader.read_all(wanted)
        self._check_times(has_rates=any("/" in _POWER.get(f.unit, f.unit) for f in figures))
        columns = {}
        for meter, found in zip(meters, figures, strict=True):
            self._findings += self._remarks(meter, found.values)
            labels = [meter.column.header.text]
            labels += (note.text for note in reader.around.notes_on(meter.column.header))
            values, unit = self._amounts(meter, found, any(map(RUNNING_TOTAL.search, labels)))
            columns[meter.path] = Figures(values[self._wanted], unit)
        amounts = _Amounts(timeline.only(self._wanted), columns)
        return self._summed(amounts) if self._options.sum_to else amounts

    def sources(self) -> Iterator[QuantitySource]:
        table = self._table
        dates = {header: "date" for header in self._part.time if header}
        for meter in self._part.meters:
            header = meter.column.header
            tag = None if header == table.headers[header.column] else header.text
            yield table.source(
                json_pointer(*meter.path), {header: "value"} | dates, table.rows, tag
            )

    def _refuse_row(self, code: str, place: int, why: str) -> Exception:
        column = (self._part.time.hour or self._part.time.day).column
        return self._table.refusal_at(code, self._table.rows[place], column, why)

    def _check_times(self, *, has_rates: bool) -> None:
        timeline, rows = self._timeline, self._table.rows
        is_daily = timeline.step == DAY_SECONDS
        if repeat := timeline.repeat():
            place, first = repeat
            time = timeline.only(np.array([place])).texts()[0]
            words = f"repeats {'the day ' * is_daily}{time} from row {rows[first] + 1}"
            hint = "" if is_daily else " If the clocks went back, give `time_zone`."
            if not self._keeps_rows or (has_rates and is_daily):
                why = f"{words}.{hint} `where` or `skip_rows` can leave rows out"
                raise self._refuse_row("repeated_time", place, why)
            message = f"Row {rows[place] + 1} {words}. A report takes each time once.{hint}"
            self._findings.append(warning("repeated_time", message, f"/time/{place}"))
        instants, places = np.unique(timeline.instants, return_index=True)
        if len(close := places[1:][np.diff(instants) < timeline.step]):
            words = (
                f"is less than {length_in_words(timeline.step)}, the rows' length, after another"
            )
            if has_rates or not self._keeps_rows:
                why = f"{words}; export at even steps, or give their length with `row_minutes`"
                raise self._refuse_row("uneven_times", int(close[0]), why)
            message = f"Row {rows[close[0]] + 1} {words}."
            self._findings.append(warning("uneven_times", message, f"/time/{close[0]}"))
        if timeline.step not in _LENGTHS.values() and not self._options.sum_to:
            message = (
                f"Each row lasts {length_in_words(timeline.step)}, and a report takes hours or"
                " days; give `sum_to` as hour or day. `row_minutes` can give another length."
            )
            self._findings.append(warning("row_length", message, "/time", seconds=timeline.step))

    def _amounts(self, meter: Meter, figures: Figures, is_called_a_total: bool) -> Figures:
        table, header, step = self._table, meter.column.header, self._timeline.step
        amount, _, rate = _POWER.get(figures.unit, figures.unit).partition("/")
        if not meter.measure.range_for(amount) or rate not in ("", *_LENGTHS):
            why = f"has the wrong unit: {meter.measure.why_wrong_unit(figures.unit)}"
            raise table.refusal("wrong_dimension", why, header)
        if meter.name in self._options.running_total:
            if rate:
                why = f"is a rate in {figures.unit}, which `running_total` cannot be"
                raise table.refusal("wrong_dimension", why, header)
            return Figures(self._differences(meter, figures.values), amount)
        if not rate:
            ordered = figures.values[np.argsort(self._timeline.instants, kind="stable")]
            if intervals.looks_like_a_running_total(ordered, is_so_called=is_called_a_total):
                message = (
                    f"{quoted(header.text)} keeps rising, like a running total. If it is one, give"
                    f" `running_total` as {meter.name} to take its differences."
                )
                self._warn("running_total", message, meter)
            return figures
        if (rate == "d") != (step == DAY_SECONDS) and not self._options.sum_to:
            rows = "are daily" if step == DAY_SECONDS else f"last {length_in_words(step)}"
            why = (
                f"is a rate in {figures.unit}, but the rows {rows}; give each row's amount, or"
                " `sum_to` if the rate is each row's mean"
            )
            raise table.refusal("wrong_dimension", why, header)
        message = (
            f"{quoted(header.text)} is in {figures.unit} and each row lasts"
            f" {length_in_words(step)}, which gives its amount in {amount}."
        )
        self._findings.append(notice("rate_as_amount", message, json_pointer(*meter.path, "unit")))
        if step == _LENGTHS[rate]:
            return Figures(figures.values, amount)
        values = figures.values * step / _LENGTHS[rate]
        return Figures(values if self._options.sum_to else rounded(values), amount)

    def _warn(self, code: str, message: str, meter: Meter, **data: object) -> None:
        self._findings.append(warning(code, message, json_pointer(*meter.path, "values"), **data))

    def _differences(self, meter: Meter, totals: Floats) -> Floats:
        table, header = self._table, meter.column.header
        rises, falls = intervals.differences(self._timeline, totals)
        message = (
            f"Each row of {quoted(header.text)} holds its rise over the row before, and is null"
            " where that row is missing."
        )
        if self._options.time_labels is None:
            message += " If a total was read at its row's very time, give `time_labels` as end."
        self._findings.append(notice("differences", message, json_pointer(*meter.path, "values")))
        if count := int(falls.sum()):
            place = table.sheet.place(table.first_row(falls), header.column)
            message = f"The total falls in {plural(count, 'row')}, first at {place}. They are null."
            self._warn("total_reset", message, meter, count=count)
        return rises

    def _summed(self, amounts: _Amounts) -> _Amounts:
        noun, rows = self._options.sum_to or "", amounts.timeline
        length, lasts = _LENGTHS[noun[0]], length_in_words(rows.step)
        if length % rows.step:
            why = (
                f"begins rows of {lasts}, which `sum_to` cannot make {noun}s of; see `row_minutes`"
            )
            raise self._refuse_row("uneven_times", 0, why)
        if (misfits := intervals.misfits(self._timeline, length)).any():
            why = (
                f"is no multiple of {lasts} into its {noun}, so its row cannot be summed; if it is"
                " the row's last moment, give `time_labels` as end"
            )
            raise self._refuse_row("uneven_times", int(misfits.argmax()), why)
        sums = intervals.Sums(rows, length)
        message = f"Rows of {lasts} were summed to {noun}s."
        self._findings.append(notice("rows_summed", message, "/time", seconds=rows.step))
        columns = {path: Figures(sums.of(f.values), f.unit) for path, f in amounts.columns.items()}
        for meter in self._part.meters:
            if count := int((gaps := np.isnan(columns[meter.path].values)).sum()):
                message = (
                    f"{quoted(meter.column.header.text)} lacks a part of {plural(count, noun)},"
                    f" first of {sums.timeline.only(gaps).texts()[0]}. They are null."
                )
                if np.isnan(rows.offsets).all() and noun == "day":
                    message += " If the clocks changed, give `time_zone`."
                self._warn("incomplete_intervals", message, meter, count=count)
        return _Amounts(sums.timeline, columns)

    def _remarks(self, meter: Meter, values: Floats) -> Iterator[Finding]:
        table, header = self._table, meter.column.header
        pointer = json_pointer(*meter.path, "values")
        if np.isnan(values).any():
            words, data = table.gaps(header, listed(values))
            yield warning("missing_values", f"{words}. They are null.", pointer, **data)
        if (negative := values < 0).any():
            place = int(negative.argmax())
            cell = table.sheet.place(table.rows[place], header.column)
            message = (
                f"{values[place]:g} at {cell} is negative. A report takes no negative amount;"
                " `markers` can name a number that stands for no value."
            )
            yield warning("negative_value", message, pointer + f"/{place}" * self._keeps_rows)
