"""Finds a series' meters: each in a column of its own, or in the rows that carry its tag."""

import re
from collections.abc import Collection, Iterator, Sequence
from copy import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from api.readers.advice import Advice, plain_choices
from api.readers.files.sheet import MAX_COLUMNS, is_blank, too_large
from api.readers.meaning.time_columns import TimeColumn, TimeColumns
from api.readers.meaning.wanted import Wanted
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
# `fuel:gas status` is about the gas, and is no fuel of its own.
_ABOUT_A_FUEL = re.compile(r"(.+?)[ _.](?:quality|status|flag|units?|uom|time|timestamp)")
_METERS = {"feed": ("feed",), "hydrogen": ("hydrogen", "h2")}
_TAG_HEADERS = re.compile(r"(?:pi ?)?(?:tag|point|item)[ _]?(?:name|id)?|etiqueta|nama tag")
_LOOSE_TAG_HEADERS = ("name", "variable", "parameter", "signal", "sensor", "meter", "attribute")
_VALUE_HEADERS = ("value", "val", "reading", "nilai", "valor", "lectura")


class Meter(NamedTuple):
    name: str
    """The name by which the options know it: `feed`, `hydrogen`, or a fuel's name."""
    path: tuple[str, ...]
    """Its place in a series, such as `("fuels", "gas")`."""
    measure: Measure
    column: Wanted


class Part(NamedTuple):
    """A group of meters that share their rows and their times."""

    table: DatedTable
    time: TimeColumn
    meters: list[Meter]


def is_known(header: Header, options: SeriesOptions) -> bool:
    """Tells whether a series usually has this header, or an option names it."""
    is_usual = _names_a_meter(header) or header.name in TIME_HEADERS
    return is_usual or any(map(header.is_named, options.headers()))


def _names_a_meter(header: Header) -> bool:
    return any(header.name in names for names in _METERS.values()) or bool(_FUEL.match(header.name))


def _margin(options: SeriesOptions) -> int:
    """Returns how many days beyond `start` and `end` are needed at first. A row may yet move to
    another day, and a running total needs the row before it."""
    if options.time_labels or options.time_zone or options.running_total:
        return 2
    return 1 if options.sum_to else 0


def find_parts(table: DatedTable, options: SeriesOptions) -> list[Part]:
    """Finds the meters and their times, and reads the rows of each group."""
    if columns := _tag_and_value(table, options):
        return _parts_by_tag(table, options, *columns)
    meters = _checked_meters(table, options, tags=())
    headers = [meter.column.header for meter in meters]
    times = TimeColumns(table, headers, "time", options.time, options.hour).assign()
    table.measured.update(header.column for header in headers)
    table.used.update(table.measured)
    table.used.update(header.column for time in times for header in time if header)
    parts = []
    for time, own in times.items():
        part = table if len(times) == 1 else _with_rows_of(table, [time.day, *own])
        part.read_rows(time.day, own, [time.hour] if time.hour else [], margin=_margin(options))
        _check_one_tag(part)
        parts.append(Part(part, time, [meter for meter in meters if meter.column.header in own]))
    return parts


def _with_rows_of(table: DatedTable, own: Sequence[Header]) -> DatedTable:
    """Where tags stand side by side, one tag's rows may end before another's."""
    part, sheet = copy(table), table.sheet
    part.body = [
        row
        for row in table.body
        if not all(is_blank(sheet.cell(row, header.column)) for header in own)
        or not any(map(is_figure, sheet.rows[row]))
    ]
    return part


def _check_one_tag(table: DatedTable) -> None:
    """A column that is read as one meter must not hold the readings of several tags."""
    for header in table.spare:
        if _TAG_HEADERS.fullmatch(header.name) and not table.holds_figures(header):
            tags = [tag for tag in table.texts(header)[0] if tag]
            if len(tags) > 1:
                why = (
                    f"holds both {quoted(tags[0])} and {quoted(tags[1])}; name tags in place of"
                    " columns, keep one tag with `where`, or `ignore` the column if all its rows"
                    " are of one meter"
                )
                advice = [table.keeping_rows(header, tags), table.ignoring(header)]
                raise table.refusal("ambiguous_column", why, header, advice)


def _tag_and_value(table: DatedTable, options: SeriesOptions) -> tuple[Header, Header] | None:
    """Returns the columns of tags and of readings, if each tag has rows of its own."""
    meters = [options.feed, options.hydrogen, *(name for _, name in split_pairs(options.fuel))]
    has_columns_of_meters = any(
        _names_a_meter(header) or any(map(header.is_named, filter(None, meters)))
        for header in table.spare
    )
    is_asked = bool(options.tag or options.value)
    if has_columns_of_meters and not is_asked:
        return None
    tags = [header for header in table.spare if _TAG_HEADERS.fullmatch(header.name)]
    tags = tags or [header for header in table.spare if header.name in _LOOSE_TAG_HEADERS]
    values = [header for header in table.spare if header.name in _VALUE_HEADERS]
    if not (is_asked or (tags and values)):
        return None
    tag = table.named(options.tag, "tag") if options.tag else table.only(tags, "tag")
    value = table.named(options.value, "value") if options.value else table.only(values, "value")
    if tag is None or value is None:
        option = "value" if tag else "tag"
        why = f"tags and their readings need a column each; name the other with `{option}`"
        raise table.refusal("missing_column", why, advice=[table.choosing(option)])
    return tag, value


def _parts_by_tag(
    table: DatedTable, options: SeriesOptions, tag: Header, value: Header
) -> list[Part]:
    table.used.add(tag.column)
    (time,) = TimeColumns(table, [value], "time", options.time, options.hour).assign()
    if (count := len(set(table.sheet.column(tag.column, table.body)))) > MAX_COLUMNS:
        raise too_large(f"the file has {count:,} tags, which count as columns")
    also = [tag, time.hour] if time.hour else [tag]
    table.read_rows(time.day, [value], also, margin=_margin(options))
    texts, codes = table.texts(tag)
    if "" in texts:
        row = table.first_row(codes == texts.index(""))
        why = (
            "leaves a reading without its tag; fill it in, or give `skip_rows` if it is not wanted"
        )
        raise table.refusal_at("missing", row, tag.column, why, table.sheet.skipping(row))
    # Each tag takes the place of a header, and the readings' own header may give the unit.
    unit = value.text[len(value.name) :].strip(" ()[]") or value.unit_below
    tags = {
        text.casefold(): replace(header_from(value.column, text), unit_below=unit) for text in texts
    }
    parts = []
    for meter in _checked_meters(table, options, list(tags.values())):
        own = tidy(meter.column.header.text).casefold()
        if tags.pop(own, None) is None:
            raise table.refusal("ambiguous_column", f"the tag {quoted(own)} is named for two uses")
        rows = np.array([text.casefold() == own for text in texts])[codes]
        parts.append(Part(table.only_rows(rows), time, [meter]))
    if unused := [header.text for header in tags.values()]:
        message = f"Tags left unused: {', '.join(map(quoted, unused[:LISTED]))}."
        table.findings.append(notice("unused_tags", message, None, tags=unused))
    return parts


def _choosing_meter(table: DatedTable, option: str, tags: Sequence[Header]) -> Advice:
    """The advice for a fuel calls it gas, as an example. A form knows the report's own name."""
    with_figures = [header for header in table.spare if table.holds_figures(header)]
    advice = table.choosing(option, with_figures, prefix="gas:" if option == "fuel" else "")
    return replace(advice, choices=plain_choices(tag.text for tag in tags)) if tags else advice


def _checked_meters(
    table: DatedTable, options: SeriesOptions, tags: Sequence[Header]
) -> list[Meter]:
    """Finds the meters among the tags, or among the columns if there are no tags."""
    meters = list(_meters(table, options, tags))
    if not meters:
        what = "tag is" if tags else "column is headed"
        why = f"no {what} feed, hydrogen or fuel:NAME; name them with `feed`, `hydrogen` or `fuel`"
        advice = [_choosing_meter(table, option, tags) for option in ("feed", "hydrogen", "fuel")]
        raise table.refusal("missing_column", why, advice=advice)
    if len(meters) > _MOST_METERS:
        raise table.refusal("ambiguous_column", f"a series has at most {_MOST_METERS} meters")
    names = [meter.name for meter in meters]
    fuels = [meter.name for meter in meters if meter.path[0] == "fuels"]
    for option, asked, known in (
        ("fuel_unit", dict(split_pairs(options.fuel_unit)), fuels),
        ("scale", dict(split_pairs(options.scale)), names),
        ("running_total", options.running_total, names),
    ):
        if unknown := [name for name in asked if name not in known]:
            listed = ", ".join(known) or "the fuels"
            why = f"`{option}` names {quoted(unknown[0])}, which is none of {listed}"
            renaming = Advice(option, plain_choices(known), instead_of=unknown[0])
            raise table.refusal("missing_column", why, advice=[renaming] if known else [])
    return meters


def _meters(table: DatedTable, options: SeriesOptions, tags: Sequence[Header]) -> Iterator[Meter]:
    scales = {name: float(factor) for name, factor in split_pairs(options.scale)}
    fuels = _named_fuels(table, options, tags)
    named = {
        name: table.named(asked, name, tags)
        for name in _METERS
        if (asked := getattr(options, name))
    }
    taken = [*fuels.values(), *named.values()]
    free = [header for header in tags or table.spare if header not in taken]
    for name, measure in (("feed", FEED), ("hydrogen", GAS)):
        unit_option = f"{name}_unit"
        unit = getattr(options, unit_option)
        usual = [header for header in free if header.name in _METERS[name]]
        if found := named.get(name) or table.only(usual, name):
            column = Wanted(found, unit, unit_option, scales.get(name), name)
            yield Meter(name, (name,), measure, column)
        elif unit:
            why = f"its unit is given, but no column is {name}; name it with `{name}`"
            raise table.refusal("missing_column", why, advice=[_choosing_meter(table, name, tags)])
    fuels |= _usual_fuels(table, free, named=fuels)
    units = dict(split_pairs(options.fuel_unit))
    for name, header in fuels.items():
        column = Wanted(header, units.get(name), "fuel_unit", scales.get(name), name)
        yield Meter(name, ("fuels", name), FUEL_AMOUNT, column)


def _named_fuels(
    table: DatedTable, options: SeriesOptions, tags: Sequence[Header]
) -> dict[str, Header]:
    fuels: dict[str, Header] = {}
    for name, asked in split_pairs(options.fuel):
        header = table.named(asked, "fuel", tags)
        if fuels.setdefault(name, header) is not header:
            why = f"is a second column for {quoted(name)}"
            raise table.refusal("ambiguous_column", why, header)
    return fuels


def _usual_fuels(
    table: DatedTable, free: Sequence[Header], named: Collection[str]
) -> dict[str, Header]:
    """Returns the columns that are headed `fuel:NAME`, by that name."""
    by_name: dict[str, list[Header]] = {}
    for header in free:
        if (fuel := _FUEL.fullmatch(header.name)) and fuel[1] not in named:
            by_name.setdefault(fuel[1], []).append(header)
    fuels = {}
    for name, headers in by_name.items():
        about = _ABOUT_A_FUEL.fullmatch(name)
        if about and about[1] in {*by_name, *named} and not headers[0].unit:
            continue
        fuels[name] = table.only(headers, "fuel", f"{name}:") or headers[0]
    return fuels
