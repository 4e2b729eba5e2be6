"""Laboratory results or gas compositions, as a report's `samples`."""

import re
from typing import NotRequired

import numpy as np
from typing_extensions import TypedDict

from api.readers.meaning.columns import ColumnReader, Wanted
from api.readers.meaning.components import find_components, is_component, refuse_twins
from api.readers.meaning.compositions import CompositionReader
from api.readers.meaning.time_columns import TimeColumns
from api.readers.options import SampleOptions, split_pairs
from api.readers.sources import QuantitySource
from api.readers.tables.bases import bases_in, without_basis
from api.readers.tables.dated_table import DatedTable, listed
from api.readers.tables.headed_table import TIME_HEADERS
from api.readers.tables.headers import Header
from api.readers.tables.layout import LISTED
from api.readers.tables.numbers import split_share
from domain.calculation.findings import Finding, quoted, warning
from domain.calculation.words import plural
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
    r"(?:(?:lower|higher) )?(?:calorific|heating) value|nilai kalor.*|poder calor[ií]fico.*"
    r"|hhv|gcv|ghv|pci|pcs|nilai|hasil|valor|resultado|densitas|densidad"
)
_SUBJECT_HEADERS = re.compile(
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
    """Second in line: taken only where no column has a usual name, nor a component's."""
    name = header.name.replace("_", " ")
    bare = without_basis(name)
    return bare in _RESULTS or any(map(_MORE_RESULTS.fullmatch, (name, bare)))


def is_usual(header: Header) -> bool:
    return header.name in TIME_HEADERS or _is_result(header) or is_component(header)


def read_samples(
    body: bytes, options: SampleOptions, sources: list[QuantitySource] | None = None
) -> ImportedSamples:
    asked = [options.date, options.value, options.weight]
    asked += [header for _, header in split_pairs(options.component)]

    def knows(header: Header) -> bool:
        usual = header.name in TIME_HEADERS or _is_result(header) or is_component(header)
        return usual or any(name and header.is_named(name) for name in asked)

    table = DatedTable(body, options, knows)
    weight = _weight_column(table, options)
    result, components = _result_columns(table, options)
    measured = [result] if result else list(components)
    time, *others = TimeColumns(table, measured, "date", options.date).assign()
    if others:
        why = "dates some of the components; one sample has one date, so `ignore` one of the two"
        raise table.refusal("ambiguous_column", why, others[0].day)
    table.read_rows(time.day, [*measured, *([weight] if weight else [])])
    samples = {row: ImportedSample(date=str(day)) for row, day in table.days.items()}
    unit = None
    if result:
        values, unit = _results(table, result, options)
        for row, value in values.items():
            samples[row]["value"] = value
    else:
        for row, composition in CompositionReader(table, components).read().items():
            samples[row]["composition"] = composition
    samples = {row: sample for row, sample in samples.items() if len(sample) > 1}
    if not 0 < len(samples) <= MAX_SAMPLES:
        why = f"has {plural(len(samples), 'sample')} under it; a report takes 1 to {MAX_SAMPLES:,}"
        raise table.refusal("sample_count", why, measured[0])
    _check_repeats(table, samples)
    if weight:
        _add_weights(table, weight, samples)
    if sources is not None:
        columns = {result: "value"} if result else dict(components)
        if weight:
            columns[weight] = "weight"
        sources.append(table.source("", columns | {time.day: "date"}, list(samples)))
    return ImportedSamples(samples=list(samples.values()), unit=unit, findings=table.all_findings())


def _weight_column(table: DatedTable, options: SampleOptions) -> Header | None:
    if options.weight:
        return table.named(options.weight, "weight")
    return table.only([header for header in table.spare if header.name == "weight"], "weight")


def _result_columns(
    table: DatedTable, options: SampleOptions
) -> tuple[Header | None, dict[Header, str]]:
    """The column of results, or else the components' columns."""
    if options.value:
        return table.named(options.value, "value"), {}
    components = find_components(table, options)
    results = [header for header in table.spare if _is_result(header)]
    if not (results or components):
        results = [header for header in table.spare if _may_be_result(header)]
    if results and not (options.composition or options.component):
        if any(component_named(header.name) for header in components):
            why = "stands beside a composition; choose with `value` or `composition`"
            raise table.refusal("ambiguous_column", why, results[0])
        net = [header for header in results if "gross" not in bases_in(header.text)]
        return table.only(net or results, "value"), {}
    if not components:
        why = "no column is headed value, ncv, density or by a gas component; name it with `value`"
        raise table.refusal("missing_column", why)
    refuse_twins(table, components, options)
    return None, components


def _results(
    table: DatedTable, header: Header, options: SampleOptions
) -> tuple[dict[int, float], str]:
    for other in table.spare:
        if _SUBJECT_HEADERS.fullmatch(other.name) and not table.holds_figures(other):
            subjects = {text.casefold(): text for text in table.texts(other)[0] if text}
            if len(subjects) > 1:
                names = ", ".join(map(quoted, list(subjects.values())[:LISTED]))
                why = f"tells of results of {names}; keep one with `where`, or `ignore` the column"
                raise table.refusal("ambiguous_column", why, other)
    wanted = Wanted(header, options.unit, "unit", options.scale)
    reader = ColumnReader(table, [wanted])
    values, unit = reader.read(wanted, may_be_shares=True)
    is_formatted = table.sheet.name is not None and not any(
        split_share(cell)[1] for cell in reader.cells(header)
    )
    if unit == "%" and is_formatted and not options.unit and not (values > 1).any():
        why = "is ambiguous: a cell that shows 85 % holds 0.85; give `unit` as fraction or %"
        raise table.refusal("ambiguous_unit", why, header)
    found = listed(values)
    if np.isnan(values).any():
        words, data = table.gaps(header, found)
        table.findings.append(warning("missing_values", f"{words}. They are left out.", **data))
    return {row: v for row, v in zip(table.rows, found, strict=True) if v is not None}, unit


def _check_repeats(table: DatedTable, samples: dict[int, ImportedSample]) -> None:
    first_rows: dict[str, int] = {}
    differing = [
        (first, row)
        for row, sample in samples.items()
        if samples[first := first_rows.setdefault(sample["date"], row)] != sample
    ]
    if differing:
        first, row = differing[0]
        message = (
            f"Rows {first + 1} and {row + 1} give different results for {samples[row]['date']}, and"
            " a report would average them. If they are not of one kind, or one replaces the"
            " other, choose with `where` or `skip_rows`."
        )
        rows = [row + 1 for _, row in differing[:LISTED]]
        table.findings.append(
            warning("repeated_date", message, None, count=len(differing), rows=rows)
        )


def _add_weights(table: DatedTable, header: Header, samples: dict[int, ImportedSample]) -> None:
    (weights,), reader = table.numbers([header]), ColumnReader(table, [Wanted(header, scale=1)])
    side = reader.around.unit_columns.get(header.column)
    if side and side.column == header.column + 1 and len(reader.around.words[side]) > 1:
        weights = listed(reader.read(Wanted(header)).values)
    for row, weight in zip(table.rows, weights, strict=True):
        if row in samples:
            if weight is None:
                why = "is no weight; give every sample one, or none"
                raise table.refusal_at("missing", row, header.column, why)
            samples[row]["weight"] = weight
