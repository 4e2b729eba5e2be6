"""Finds a series' meters: each in a column of its own, or in the rows that carry its tag."""

import re
from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from api.readers.files.sheet import MAX_COLUMNS, is_blank, too_large
from api.readers.meaning.columns import Wanted
from api.readers.meaning.time_columns import TimeColumn, TimeColumns
from api.readers.options import SeriesOptions, split_pairs
from api.readers.tables.dated_table import DatedTable
from api.readers.tables.headed_table import TIME_HEADERS
from api.readers.tables.headers import Header, header_from, tidy
from api.readers.tables.layout import LISTED, is_figure
from domain.calculation.findings import notice, quoted
from domain.calculation.measures import FEED, GAS, Measure
from domain.tools.fuel_model import FUEL_AMOUNT, MAX_FUELS

_MOST_METERS = 2 * MAX_FUELS
_FUEL = re.compile(r"fuel ?: ?(.+)")
_METERS = {"feed": ("feed",), "hydrogen": ("hydrogen", "h2")}
_TAG_HEADERS = re.compile(r"(?:pi ?)?(?:tag|point|item)[ _]?(?:name|id)?|etiqueta|nama tag")
_LOOSE_TAG_HEADERS = ("name", "variable", "parameter", "signal", "sensor", "meter", "attribute")
_VALUE_HEADERS = ("value", "val", "reading", "nilai", "valor", "lectura")


class Meter(NamedTuple):
    name: str
    """As the options know it."""
    path: tuple[str, ...]
    measure: Measure
    column: Wanted


class Part(NamedTuple):
    """Meters that share their rows."""

    table: DatedTable
    time: TimeColumn
    meters: list[Meter]


def is_known(header: Header, options: SeriesOptions) -> bool:
    asked = [options.time, options.hour, options.feed, options.hydrogen, options.tag, options.value]
    asked += [name for _, name in split_pairs(options.fuel)]
    return _is_usual(header) or header.name in TIME_HEADERS or _is_among(header, asked)


def _is_usual(header: Header) -> bool:
    return any(header.name in names for names in _METERS.values()) or bool(_FUEL.match(header.name))


def _is_among(header: Header, asked: Sequence[str | None]) -> bool:
    return any(name and header.is_named(name) for name in asked)


def find_parts(table: DatedTable, options: SeriesOptions) -> list[Part]:
    # A row may yet move to another day, and a running total needs the row before it.
    margin = 2 if options.time_labels or options.time_zone or options.running_total else 0
    margin = margin or int(bool(options.sum_to))
    if columns := _tag_and_value(table, options):
        return _parts_by_tag(table, options, *columns, margin)
    meters = _meters(table, options, ())
    headers = [meter.column.header for meter in meters]
    times = TimeColumns(table, headers, "time", options.time, options.hour).assign()
    table.used.update(h.column for h in (*headers, *(h for time in times for h in time if h)))
    table.measured.update(header.column for header in headers)
    parts = []
    for time, own in times.items():
        part = table if len(times) == 1 else _with_rows_of(table, [time.day, *own])
        part.read_rows(time.day, own, [time.hour] if time.hour else [], margin=margin)
        _check_one_tag(part)
        parts.append(Part(part, time, [meter for meter in meters if meter.column.header in own]))
    return parts


def _with_rows_of(table: DatedTable, own: Sequence[Header]) -> DatedTable:
    """Side by side, one tag's rows may end before another's."""
    part, sheet = copy(table), table.sheet
    part.body = [
        row
        for row in table.body
        if not all(is_blank(sheet.cell(row, header.column)) for header in own)
        or not any(map(is_figure, sheet.rows[row]))
    ]
    return part


def _check_one_tag(table: DatedTable) -> None:
    for header in table.spare:
        if _TAG_HEADERS.fullmatch(header.name) and not table.holds_figures(header):
            tags = [tag for tag in table.texts(header)[0] if tag]
            if len(tags) > 1:
                why = (
                    f"holds both {quoted(tags[0])} and {quoted(tags[1])}; name tags in place of"
                    " columns, keep one with `where`, or `ignore` the column"
                )
                raise table.refusal("ambiguous_column", why, header)


def _tag_and_value(table: DatedTable, options: SeriesOptions) -> tuple[Header, Header] | None:
    asked = [options.feed, options.hydrogen, *(name for _, name in split_pairs(options.fuel))]
    is_asked = bool(options.tag or options.value)
    if not is_asked and any(_is_usual(h) or _is_among(h, asked) for h in table.spare):
        return None
    tags = [h for h in table.spare if _TAG_HEADERS.fullmatch(h.name)]
    tags = tags or [h for h in table.spare if h.name in _LOOSE_TAG_HEADERS]
    values = [h for h in table.spare if h.name in _VALUE_HEADERS]
    if not (is_asked or (tags and values)):
        return None
    tag = table.named(options.tag, "tag") if options.tag else table.only(tags, "tag")
    value = table.named(options.value, "value") if options.value else table.only(values, "value")
    if tag is None or value is None:
        raise table.refusal("missing_column", "name both columns, with `tag` and `value`")
    return tag, value


def _parts_by_tag(
    table: DatedTable, options: SeriesOptions, tag: Header, value: Header, margin: int
) -> list[Part]:
    table.used.add(tag.column)
    (time,) = TimeColumns(table, [value], "time", options.time, options.hour).assign()
    cells = dict.fromkeys(table.sheet.column(tag.column, table.body))
    if len(cells) > MAX_COLUMNS:
        raise too_large(f"the file has {len(cells):,} tags, which count as columns")
    table.read_rows(time.day, [value], [tag, *([time.hour] if time.hour else [])], margin=margin)
    texts, codes = table.texts(tag)
    if "" in texts:
        why = "leaves a reading without its tag; fill it in, or give `skip_rows`"
        raise table.refusal_at(
            "missing", table.first_row(codes == texts.index("")), tag.column, why
        )
    above = value.text[len(value.name) :].strip(" ()[]") or value.unit_below
    tags = {
        text.casefold(): replace(header_from(value.column, text), unit_below=above)
        for text in texts
    }
    meters, parts = _meters(table, options, list(tags.values())), []
    for meter in meters:
        own = tidy(meter.column.header.text).casefold()
        if tags.pop(own, None) is None:
            raise table.refusal("ambiguous_column", f"the tag {quoted(own)} is named for two uses")
        rows = np.array([text.casefold() == own for text in texts])[codes]
        parts.append(Part(table.only_rows(rows), time, [meter]))
    if unused := [header.text for header in tags.values()]:
        message = f"Tags left unused: {', '.join(map(quoted, unused[:LISTED]))}."
        table.findings.append(notice("unused_tags", message, None, tags=unused))
    return parts


def _meters(table: DatedTable, options: SeriesOptions, tags: Sequence[Header]) -> list[Meter]:
    meters = list(_found(table, options, tags))
    if not meters:
        what = "tag is" if tags else "column is headed"
        why = f"no {what} feed, hydrogen or fuel:NAME; name them with `feed`, `hydrogen` or `fuel`"
        raise table.refusal("missing_column", why)
    if len(meters) > _MOST_METERS:
        raise table.refusal("ambiguous_column", f"a series has at most {_MOST_METERS} meters")
    names = [meter.name for meter in meters]
    for option, asked in (
        ("fuel_unit", dict(split_pairs(options.fuel_unit))),
        ("scale", dict(split_pairs(options.scale))),
        ("running_total", options.running_total),
    ):
        known = [m.name for m in meters if m.path[1:]] if option == "fuel_unit" else names
        for name in set(asked).difference(known):
            choices = ", ".join(known) or "the fuels"
            why = f"`{option}` names {quoted(name)}, which is none of {choices}"
            raise table.refusal("missing_column", why)
    return meters


def _found(table: DatedTable, options: SeriesOptions, tags: Sequence[Header]) -> Iterator[Meter]:
    scales = {name: float(factor) for name, factor in split_pairs(options.scale)}
    fuels: dict[str, Header] = {}
    for name, asked in split_pairs(options.fuel):
        if fuels.setdefault(name, header := table.named(asked, "fuel", tags)) is not header:
            why = f"is a second column for {quoted(name)}"
            raise table.refusal("ambiguous_column", why, header)
    named = {m: table.named(asked, m, tags) for m in _METERS if (asked := getattr(options, m))}
    free = [h for h in tags or table.spare if h not in (*fuels.values(), *named.values())]
    for name, measure in (("feed", FEED), ("hydrogen", GAS)):
        option = f"{name}_unit"
        found = named.get(name) or table.only([h for h in free if h.name in _METERS[name]], name)
        if found:
            column = Wanted(found, getattr(options, option), option, scales.get(name))
            yield Meter(name, (name,), measure, column)
        elif getattr(options, option):
            raise table.refusal("missing_column", f"`{option}` is given, but no column is {name}")
    usual: dict[str, list[Header]] = {}
    for header in free:
        if (fuel := _FUEL.fullmatch(header.name)) and fuel[1] not in fuels:
            usual.setdefault(fuel[1], []).append(header)
    # `fuel:gas status` is about the gas, and no fuel of its own.
    usual = {n: found for n, found in usual.items() if not _is_about_another(n, found[0], usual)}
    fuels |= {name: table.only(found, "fuel") or found[0] for name, found in usual.items()}
    units = dict(split_pairs(options.fuel_unit))
    for name, header in fuels.items():
        column = Wanted(header, units.get(name), "fuel_unit", scales.get(name))
        yield Meter(name, ("fuels", name), FUEL_AMOUNT, column)


def _is_about_another(name: str, header: Header, usual: dict[str, list[Header]]) -> bool:
    about = re.fullmatch(r"(.+?)[ _.](?:quality|status|flag|units?|uom|time|timestamp)", name)
    return about is not None and about[1] in usual and not header.unit
