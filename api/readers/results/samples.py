"""Reads laboratory results or gas compositions, as a report's `samples`."""

import re
from typing import NotRequired

import numpy as np
from typing_extensions import TypedDict

from api.readers.advice import Advice, Choice, advised
from api.readers.meaning.columns import ColumnReader
from api.readers.meaning.components import (
    find_components,
    is_component,
    named_components,
    refuse_twins,
)
from api.readers.meaning.compositions import CompositionReader
from api.readers.meaning.time_columns import TimeColumns
from api.readers.meaning.wanted import Wanted
from api.readers.options import SampleOptions
from api.readers.tables.bases import bases_in, without_basis
from api.readers.tables.dated_table import DatedTable, listed
from api.readers.tables.headed_table import TIME_HEADERS
from api.readers.tables.headers import Header
from api.readers.tables.layout import LISTED
from api.readers.tables.numbers import split_share
from domain.calculation.findings import Finding, quoted, warning
from domain.calculation.words import plural
from domain.records.sources import QuantitySource
from domain.tools.gas import component_named
from domain.tools.samples import MAX_SAMPLES

_RESULTS = frozenset(
    {
        "value",
        "result",
        "ncv",
        "lhv",
        "net calorific value",
        "density",
        "pressure",
        "temperature",
        "carbon fraction",
        "emission factor",
        "energy content",
    }
)
_MORE_RESULTS = re.compile(
    r"""
      (?: (?:lower|higher) [ ] )? (?:calorific|heating) [ ] value       # Lower heating value
    | nilai[ ]kalor.* | poder[ ]calor[ií]fico.*                         # Poder calorífico inferior
    | hhv | gcv | ghv | pci | pcs
    | nilai | hasil | valor | resultado | densitas | densidad           # Indonesian and Spanish
    """,
    re.VERBOSE,
)
# A column under one of these headers says which property each row's result is of.
_PROPERTY_HEADERS = re.compile(
    r"param[a-z]*|par[aá]metro|property|analyte|component[e]?|komponen|test|analysis|tag(?: ?name)?"
)


class ImportedSample(TypedDict):
    date: str
    value: NotRequired[float]
    composition: NotRequired[dict[str, float]]
    weight: NotRequired[float]


class ImportedSamples(TypedDict):
    """`unit` is null for compositions, which are mole fractions."""

    samples: list[ImportedSample]
    unit: str | None
    findings: list[Finding]


def _is_result(header: Header) -> bool:
    return header.name.replace("_", " ") in _RESULTS


def _may_be_result(header: Header) -> bool:
    """Such a column is taken only where no other has a usual name, or a component's."""
    name = header.name.replace("_", " ")
    bare = without_basis(name)
    return bare in _RESULTS or any(map(_MORE_RESULTS.fullmatch, (name, bare)))


def is_usual(header: Header) -> bool:
    """Tells whether a table of samples usually has this header."""
    return header.name in TIME_HEADERS or _is_result(header) or is_component(header)


def read_samples(
    body: bytes, options: SampleOptions, sources: list[QuantitySource] | None = None
) -> ImportedSamples:
    def knows(header: Header) -> bool:
        return is_usual(header) or any(map(header.is_named, options.headers()))

    table = DatedTable(body, options, knows)
    weight = _weight_column(table, options)
    result, components = _result_columns(table, options)
    measured = [result] if result else list(components)
    day = _date_column(table, measured, options)
    table.read_rows(day, [*measured, weight] if weight else measured)
    days, unit = table.days, None
    if result:
        values, unit = _results(table, result, options)
        samples = {row: ImportedSample(date=str(days[row]), value=values[row]) for row in values}
        columns = {result: "value"}
    else:
        reader = CompositionReader(table, components, named_components(table, options))
        samples = {
            row: ImportedSample(date=str(days[row]), composition=composition)
            for row, composition in reader.read().items()
        }
        columns = reader.components
    if not 0 < len(samples) <= MAX_SAMPLES:
        why = f"has {plural(len(samples), 'sample')} under it; a report takes 1 to {MAX_SAMPLES:,}"
        raise table.refusal("sample_count", why, measured[0])
    _check_repeats(table, samples)
    if weight:
        _add_weights(table, weight, samples)
        columns[weight] = "weight"
    if sources is not None:
        sources.append(table.source("", columns | {day: "date"}, list(samples)))
    return ImportedSamples(samples=list(samples.values()), unit=unit, findings=table.all_findings())


def _date_column(table: DatedTable, measured: list[Header], options: SampleOptions) -> Header:
    time, *others = TimeColumns(table, measured, "date", options.date).assign()
    if others:
        why = "dates some of the components; one sample has one date, so `ignore` one of the two"
        advice = table.ignoring(others[0].day, time.day)
        raise table.refusal("ambiguous_column", why, others[0].day, [advice])
    return time.day


def _weight_column(table: DatedTable, options: SampleOptions) -> Header | None:
    if options.weight:
        return table.named(options.weight, "weight")
    return table.only([header for header in table.spare if header.name == "weight"], "weight")


def _result_columns(
    table: DatedTable, options: SampleOptions
) -> tuple[Header | None, dict[Header, str]]:
    """Returns the column of results, or else None and the components' columns."""
    if options.value:
        return table.named(options.value, "value"), {}
    components = find_components(table, options)
    results = [header for header in table.spare if _is_result(header)]
    if not (results or components):
        results = [header for header in table.spare if _may_be_result(header)]
    if results and not (options.composition or options.component):
        if any(component_named(header.name) for header in components):
            why = "stands beside a composition; choose with `value` or `composition`"
            advice = [
                table.choosing("value", results),
                Advice("composition", (Choice("true", "Yes, read the composition"),)),
            ]
            raise table.refusal("ambiguous_column", why, results[0], advice)
        net = [header for header in results if "gross" not in bases_in(header.text)]
        return table.only(net or results, "value"), {}
    if not components:
        why = "no column is headed value, ncv, density or by a gas component; name it with `value`"
        with_figures = [header for header in table.spare if table.holds_figures(header)]
        raise table.refusal("missing_column", why, advice=[table.choosing("value", with_figures)])
    refuse_twins(table, components, options)
    return None, components


def _check_one_property(table: DatedTable) -> None:
    for header in table.spare:
        if _PROPERTY_HEADERS.fullmatch(header.name) and not table.holds_figures(header):
            texts = list(
                {text.casefold(): text for text in table.texts(header)[0] if text}.values()
            )
            if len(texts) > 1:
                why = (
                    f"tells of results of {', '.join(map(quoted, texts[:LISTED]))}; keep one with"
                    " `where`, or `ignore` the column if all are of one property"
                )
                advice = [table.keeping_rows(header, texts), table.ignoring(header)]
                raise table.refusal("ambiguous_column", why, header, advice)


def _results(
    table: DatedTable, header: Header, options: SampleOptions
) -> tuple[dict[int, float], str]:
    """Returns the results by row, without the gaps, and their unit."""
    _check_one_property(table)
    wanted = Wanted(header, options.unit, "unit", options.scale)
    reader = ColumnReader(table, [wanted])
    values, unit = reader.read(wanted, may_be_shares=True)
    if unit == "%" and not options.unit and not (values > 1).any():
        is_workbook = table.sheet.name is not None
        if is_workbook and not any(split_share(cell)[1] for cell in reader.cells(header)):
            why = "is ambiguous: a cell that shows 85 % holds 0.85; give `unit` as fraction or %"
            choices = Choice("fraction", "0.85 is 85 %"), Choice("%", "0.85 is 0.85 %")
            raise table.refusal("ambiguous_unit", why, header, [Advice("unit", choices)])
    found = listed(values)
    if np.isnan(values).any():
        words, data = table.gaps(header, found)
        table.findings.append(warning("missing_values", f"{words}. They are left out.", **data))
    by_row = zip(table.rows, found, strict=True)
    return {row: value for row, value in by_row if value is not None}, unit


def _check_repeats(table: DatedTable, samples: dict[int, ImportedSample]) -> None:
    first_rows: dict[str, int] = {}
    differing = []
    for row, sample in samples.items():
        first_row = first_rows.setdefault(sample["date"], row)
        if samples[first_row] != sample:
            differing.append((first_row, row))
    if not differing:
        return
    first_row, row = differing[0]
    message = (
        f"Rows {first_row + 1} and {row + 1} give different results for {samples[row]['date']}, and"
        " a report would average them. If one replaces the other, pass over it with `skip_rows`."
    )
    advice = [table.sheet.skipping(first_row, row)]
    if keeping := table.keeping_rows_apart(first_row, row):
        message += " If they are not of one kind, keep one kind with `where`."
        advice.append(keeping)
    rows = [later + 1 for _, later in differing[:LISTED]]
    finding = warning("repeated_date", message, None, count=len(differing), rows=rows)
    table.findings.append(advised(finding, *advice))


def _add_weights(table: DatedTable, header: Header, samples: dict[int, ImportedSample]) -> None:
    """Weights may be in any one unit, so they are converted only where their rows' units differ."""
    (weights,) = table.numbers([header])
    reader = ColumnReader(table, [Wanted(header, scale=1)])
    side = reader.around.unit_columns.get(header.column)
    if side and side.column == header.column + 1 and len(reader.around.words[side]) > 1:
        weights = listed(reader.read(Wanted(header)).values)
    for row, weight in zip(table.rows, weights, strict=True):
        if row in samples:
            if weight is None:
                why = "is no weight; give every sample one, or none"
                raise table.refusal_at("missing", row, header.column, why)
            samples[row]["weight"] = weight
