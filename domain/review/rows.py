"""Lists the months, samples or rows in which a dated figure differs between two reports."""

import math
from collections import Counter
from collections.abc import Iterable
from statistics import fmean
from typing import Any, NamedTuple

from domain.review.differences import Difference, moment_of
from domain.review.report import RowChange


class _Row(NamedTuple):
    label: str
    content: dict[str, Any]
    """Such as `value` and `unit`, or a sample's `composition`."""


_Rows = dict[tuple[str, int], _Row]
"""Rows by their time. The number tells apart those of one time, such as two samples of a day."""


def differing_rows(difference: Difference) -> list[RowChange]:
    """Returns them in the order of time. Anything but dated figures has none.

    Two periods have no row in common, so one line sums up each of them instead.
    """
    if difference.pointer.endswith("/time"):
        return _differing_times(difference.before, difference.after)
    old_times, new_times = difference.times or (None, None)
    old, new = _rows_of(difference.before, old_times), _rows_of(difference.after, new_times)
    if not old or not new:
        return []
    if old.keys().isdisjoint(new):
        return [_summary(old, new, is_total="amounts" in difference.after)]
    changes = []
    for key in sorted(old | new):
        before, after = _content(old.get(key)), _content(new.get(key))
        if before != after:
            if before and after:
                before, after = _only_what_differs(before, after)
            label = (new.get(key) or old[key]).label
            changes.append(RowChange(label=label, before=before, after=after))
    return changes


def _differing_times(before: object, after: object) -> list[RowChange]:
    if not (isinstance(before, list) and isinstance(after, list) and before and after):
        return []
    old, new = (_by_time(_Row(time, {}) for time in times) for times in (before, after))
    if old.keys().isdisjoint(new):
        return [RowChange(label="All rows", before=_span(old), after=_span(new))]
    return [
        RowChange(
            label=(new.get(key) or old[key]).label,
            before="a row" if key in old else None,
            after="a row" if key in new else None,
        )
        for key in sorted(old.keys() ^ new.keys())
    ]


def _rows_of(figures: object, times: list[str] | None) -> _Rows:
    if not isinstance(figures, dict):
        return {}
    unit = figures.get("unit")
    if "values" in figures and times is not None:
        pairs = zip(times, figures["values"], strict=True)
        return _by_time(_Row(time, {"value": value, "unit": unit}) for time, value in pairs)
    if "amounts" in figures:
        parts = [
            _Row(f"{part['start']} to {part['end']}", _figure_of(part, unit))
            for part in figures["amounts"]
        ]
        return {(part.label, 0): part for part in parts}
    samples = figures.get("samples", ())
    return _by_time(_Row(sample["date"], _figure_of(sample, unit)) for sample in samples)


def _figure_of(item: dict[str, Any], unit: str | None) -> dict[str, Any]:
    """Returns an amount or a sample without its dates, and with its unit."""
    dates = ("start", "end", "date")
    figure = {name: v for name, v in item.items() if name not in dates and v is not None}
    if "value" in figure:
        figure["unit"] = unit
    return figure


def _by_time(rows: Iterable[_Row]) -> _Rows:
    seen: Counter[str] = Counter()
    by_time = {}
    for row in rows:
        moment = moment_of(row.label)
        by_time[moment, seen[moment]] = row
        seen[moment] += 1
    return by_time


def _content(row: _Row | None) -> Any:
    if row is None:
        return None
    return "blank" if row.content.get("value", 0) is None else row.content


def _only_what_differs(before: Any, after: Any) -> tuple[Any, Any]:
    """Leaves out what is equal, such as most of a composition. A value keeps its unit."""
    if not isinstance(before, dict) or not isinstance(after, dict):
        return before, after
    old, new = {}, {}
    for name in before | after:
        if before.get(name) != after.get(name):
            old[name], new[name] = _only_what_differs(before.get(name), after.get(name))
    if "value" in old or "unit" in old:
        for side, whole in ((old, before), (new, after)):
            side.update({name: whole[name] for name in ("value", "unit") if name in whole})
    return old, new


def _summary(old: _Rows, new: _Rows, *, is_total: bool) -> RowChange:
    before, after = _summed_up(old, is_total), _summed_up(new, is_total)
    if before is None or after is None:
        return RowChange(label="All rows", before=_span(old), after=_span(new))
    return RowChange(label="Total" if is_total else "Mean of all rows", before=before, after=after)


def _summed_up(rows: _Rows, is_total: bool) -> dict[str, Any] | None:
    figures = [row.content for row in rows.values() if row.content.get("value") is not None]
    if not figures:
        return None
    values = [figure["value"] for figure in figures]
    value = float(f"{math.fsum(values):.12g}" if is_total else f"{fmean(values):.6g}")
    return {"value": value, "unit": figures[0]["unit"]}


def _span(rows: _Rows) -> str:
    return f"{len(rows):,} from {rows[min(rows)].label} to {rows[max(rows)].label}"
