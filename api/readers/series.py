"""Meter readings by day or hour, as a report's `series` or `history`."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple, NotRequired

from typing_extensions import TypedDict

from domain.calculation.findings import (
    Finding,
    InvalidRequest,
    json_pointer,
    notice,
    quoted,
    warning,
)
from domain.calculation.measures import FEED, GAS, Measure
from domain.tools.fuel_model import FUEL_AMOUNT

from .headers import Header
from .moments import DAY_SECONDS, time_of_day_in
from .options import SeriesOptions, split_pairs
from .table import CLOCK_HEADERS, DAY_HEADERS, TIME_HEADERS, DatedTable

_FUEL = re.compile(r"fuel ?: ?(.+)")
_METERS = {"feed": ("feed",), "hydrogen": ("hydrogen", "h2")}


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


class _Meter(NamedTuple):
    path: tuple[str, ...]
    header: Header
    measure: Measure
    unit: str | None
    unit_option: str


def read_series(body: bytes, options: SeriesOptions) -> ImportedSeries:
    asked = [options.time, options.hour, options.feed, options.hydrogen]
    asked += [header for _, header in split_pairs(options.fuel)]

    def knows(header: Header) -> bool:
        usual = header.name in TIME_HEADERS or any(header.name in n for n in _METERS.values())
        return (
            usual or bool(_FUEL.match(header.name)) or any(a and header.is_named(a) for a in asked)
        )

    table = DatedTable(body, options, knows)
    time, hour = _time_columns(table, options)
    meters = list(_meters(table, options))
    if not meters:
        why = (
            "no column is headed feed, hydrogen or fuel:NAME; name the columns with `feed`,"
            " `hydrogen` or `fuel`"
        )
        raise table.refusal("missing_column", why)
    table.read_rows(time, [meter.header for meter in meters], [hour] if hour else [])
    series = ImportedRows(time=_times(table, time, hour))
    per = "d" if len(set(table.days.values())) == len(table.days) else "h"
    for meter, values in zip(meters, table.numbers([m.header for m in meters]), strict=True):
        column = ImportedColumn(unit=_amount_unit(table, meter, per), values=values)
        table.findings += _remarks(table, meter, values)
        match meter.path:
            case ("feed",):
                series["feed"] = column
            case ("hydrogen",):
                series["hydrogen"] = column
            case (_, name):
                series.setdefault("fuels", {})[name] = column
    return ImportedSeries(series=series, findings=table.findings)


def _time_columns(table: DatedTable, options: SeriesOptions) -> tuple[Header, Header | None]:
    hour = table.named(options.hour, "hour") if options.hour else None
    usual = [header for header in table.headers if header.name in TIME_HEADERS and header != hour]
    time = table.named(options.time, "time") if options.time else None
    days = [time] if time else [header for header in usual if header.name in DAY_HEADERS]
    clocks = [header for header in usual if header.name in CLOCK_HEADERS and header != time]
    if not hour and len(days) == len(clocks) == 1 and table.holds_times_of_day(clocks[0]):
        return days[0], clocks[0]
    if time := time or table.only(usual, "time"):
        return time, hour
    raise table.refusal("missing_column", "no column is headed time or date; name it with `time`")


def _meters(table: DatedTable, options: SeriesOptions) -> Iterator[_Meter]:
    fuels: dict[str, Header] = {}
    for name, asked in split_pairs(options.fuel):
        if fuels.setdefault(name, header := table.named(asked, "fuel")) is not header:
            raise table.refusal(
                "ambiguous_column", f"is a second column for {quoted(name)}", header
            )
    named = {m: table.named(asked, m) for m in _METERS if (asked := getattr(options, m))}
    free = [h for h in table.headers if h not in (*fuels.values(), *named.values())]
    for meter, measure in (("feed", FEED), ("hydrogen", GAS)):
        option = f"{meter}_unit"
        found = named.get(meter) or table.only([h for h in free if h.name in _METERS[meter]], meter)
        if found:
            yield _Meter((meter,), found, measure, getattr(options, option), option)
        elif getattr(options, option):
            raise table.refusal("missing_column", f"`{option}` is given, but no column is {meter}")
    usual: dict[str, list[Header]] = {}
    for header in free:
        if (fuel := _FUEL.fullmatch(header.name)) and fuel[1] not in fuels:
            usual.setdefault(fuel[1], []).append(header)
    fuels |= {name: table.only(found, "fuel") or found[0] for name, found in usual.items()}
    units = dict(split_pairs(options.fuel_unit))
    for name in units.keys() - fuels.keys():
        raise table.refusal("missing_column", f"`fuel_unit` names {quoted(name)}, which no fuel is")
    for name, header in fuels.items():
        yield _Meter(("fuels", name), header, FUEL_AMOUNT, units.get(name), "fuel_unit")


def _times(table: DatedTable, time: Header, hour: Header | None) -> list[str]:
    clocks, faults = [], []
    for row, moment in table.moments.items():
        clock = moment.seconds, moment.offset
        found = time_of_day_in(table.sheet.cell(row, hour.column)) if hour else clock
        if found is None or not 0 <= found[0] < DAY_SECONDS:
            why = "is not a time of day; label each hour by its start, from 00:00 to 23:00"
            faults.append(table.sheet.fault("invalid_time", row, (hour or time).column, why))
        else:
            clocks.append(found)
    if faults:
        raise InvalidRequest(faults)
    times = [str(day) for day in table.days.values()]
    if any(seconds for seconds, _ in clocks):
        times = [
            f"{day}T{s // 3600:02}:{s // 60 % 60:02}{f':{s % 60:02}' if s % 60 else ''}{offset}"
            for day, (s, offset) in zip(times, clocks, strict=True)
        ]
    first_row: dict[str, int] = {}
    for place, (row, text) in enumerate(zip(table.days, times, strict=True)):
        if first_row.setdefault(text, row) != row:
            message = (
                f"Row {row + 1} repeats {text} from row {first_row[text] + 1}. A report takes each"
                " time once."
            )
            table.findings.append(warning("repeated_time", message, f"/time/{place}"))
            break
    return times


def _amount_unit(table: DatedTable, meter: _Meter, per: str) -> str:
    unit = table.unit(meter.header, meter.unit, meter.unit_option)
    amount, _, rate = unit.partition("/")
    rows = "daily" if per == "d" else "hourly"
    if not meter.measure.range_for(amount) or rate not in ("", "d", "h"):
        why = f"has the wrong unit: {meter.measure.why_wrong_unit(unit)}"
        raise table.refusal("wrong_dimension", why, meter.header)
    if rate and rate != per:
        why = f"is a rate in {unit}, but the rows are {rows}; give each row's amount"
        raise table.refusal("wrong_dimension", why, meter.header)
    if rate:
        message = (
            f"{quoted(meter.header.text)} is in {unit} and the rows are {rows}, so each holds"
            f" {amount}."
        )
        table.findings.append(notice("rate_as_amount", message, json_pointer(*meter.path, "unit")))
    return amount


def _remarks(table: DatedTable, meter: _Meter, values: Sequence[float | None]) -> Iterator[Finding]:
    pointer = json_pointer(*meter.path, "values")
    if None in values:
        words, data = table.gaps(meter.header, values)
        yield warning("missing_values", f"{words}. They are null.", pointer, **data)
    for place, (row, value) in enumerate(zip(table.days, values, strict=True)):
        if value is not None and value < 0:
            cell = table.sheet.place(row, meter.header.column)
            message = f"{value:g} at {cell} is negative. A report takes no negative amount."
            yield warning("negative_value", message, f"{pointer}/{place}")
            break
