"""Laboratory results or gas compositions, as a report's `samples`."""

from typing import NotRequired

from typing_extensions import TypedDict

from domain.calculation.findings import Fault, Finding, InvalidRequest, notice, quoted, warning
from domain.calculation.functions import compared
from domain.tools.gas import COMPONENTS, component_named
from domain.tools.samples import MAX_SAMPLES

from .headers import Header
from .options import SampleOptions, split_pairs
from .table import DAY_HEADERS, TIME_HEADERS, DatedTable

_RESULTS = frozenset(
    {
        *("value", "result", "ncv", "lhv", "net calorific value", "density", "pressure"),
        *("temperature", "carbon fraction", "emission factor", "energy content"),
    }
)
_NOT_BY_MOLE = ("wt", "mass", "weight", "w/w", "m/m", "ppm", "mg")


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


def read_samples(body: bytes, options: SampleOptions) -> ImportedSamples:
    asked = [options.date, options.value, options.weight]
    asked += [header for _, header in split_pairs(options.component)]

    def knows(header: Header) -> bool:
        usual = header.name in TIME_HEADERS or _is_result(header) or component_named(header.name)
        return bool(usual) or any(name and header.is_named(name) for name in asked)

    table = DatedTable(body, options, knows)
    day, weight = _day_column(table, options), _weight_column(table, options)
    result, components = _result_columns(table, options)
    measured = [result] if result else list(components.values())
    table.read_rows(day, [*measured, *([weight] if weight else [])])
    columns, unit = table.numbers(measured), None
    samples = {row: ImportedSample(date=str(day)) for row, day in table.days.items()}
    for header, values in zip(measured, columns, strict=True):
        if None in values:
            words, data = table.gaps(header, values)
            left_out = "Those rows are" if result else "It is"
            table.findings.append(
                warning("missing_values", f"{words}. {left_out} left out.", **data)
            )
    rows = {
        row: found for row, *found in zip(table.days, *columns, strict=True) if set(found) != {None}
    }
    if result:
        unit = _unit(table, result, options, columns[0])
        for row, (value,) in rows.items():
            samples[row]["value"] = value
    else:
        for row, composition in _compositions(table, components, rows).items():
            samples[row]["composition"] = composition
    if weight:
        for row, amount in zip(table.days, table.numbers([weight])[0], strict=True):
            if amount is not None:
                samples[row]["weight"] = amount
            elif row in rows:
                why = "is no weight; give every sample one, or none"
                raise InvalidRequest(table.sheet.fault("missing", row, weight.column, why))
    if not 0 < len(rows) <= MAX_SAMPLES:
        why = f"has {len(rows):,} samples under it; a report takes 1 to {MAX_SAMPLES:,}"
        raise table.refusal("sample_count", why, measured[0])
    return ImportedSamples(
        samples=[samples[row] for row in rows], unit=unit, findings=table.findings
    )


def _day_column(table: DatedTable, options: SampleOptions) -> Header:
    if options.date:
        return table.named(options.date, "date")
    for names in (DAY_HEADERS, TIME_HEADERS):
        if found := table.only([h for h in table.headers if h.name in names], "date"):
            return found
    raise table.refusal("missing_column", "no column is headed date; name it with `date`")


def _weight_column(table: DatedTable, options: SampleOptions) -> Header | None:
    if options.weight:
        return table.named(options.weight, "weight")
    return table.only([header for header in table.headers if header.name == "weight"], "weight")


def _result_columns(
    table: DatedTable, options: SampleOptions
) -> tuple[Header | None, dict[str, Header]]:
    """The column of results, or else the components' columns."""
    if options.value:
        return table.named(options.value, "value"), {}
    components: dict[str, list[Header]] = {}
    for written, asked in split_pairs(options.component):
        if (name := component_named(written)) is None:
            message = f"`component` names {quoted(written)}; use one of {', '.join(COMPONENTS)}"
            raise InvalidRequest(Fault("unknown_component", message))
        components.setdefault(name, []).append(table.named(asked, "component"))
    named = dict(components)
    for header in table.headers:
        name = component_named(header.name)
        if name and name not in named and [header] not in named.values():
            components.setdefault(name, []).append(header)
    results = [header for header in table.headers if _is_result(header)]
    if results and not (options.composition or options.component):
        if components:
            why = "stands beside a composition; choose with `value` or `composition`"
            raise table.refusal("ambiguous_column", why, results[0])
        return table.only(results, "value"), {}
    if not components:
        why = "no column is headed value, ncv, density or by a gas component; name it with `value`"
        raise table.refusal("missing_column", why)
    return None, {
        name: table.only(found, "component") or found[0] for name, found in components.items()
    }


def _unit(
    table: DatedTable, header: Header, options: SampleOptions, values: list[float | None]
) -> str:
    unit = table.unit(header, options.unit, "unit")
    in_workbook = table.sheet.name is not None
    if unit == "%" and in_workbook and not options.unit and all((v or 0) <= 1 for v in values):
        why = "is ambiguous: a cell that shows 85 % holds 0.85; give `unit` as fraction or %"
        raise table.refusal("ambiguous_unit", why, header)
    return unit


def _compositions(
    table: DatedTable, components: dict[str, Header], rows: dict[int, list[float | None]]
) -> dict[int, dict[str, float]]:
    for header in components.values():
        if any(word in f"{header.unit} {header.unit_below}".casefold() for word in _NOT_BY_MOLE):
            raise table.refusal("wrong_dimension", "is not in mole fractions or mol %", header)
    compositions, faults, in_percent = {}, [], 0
    for row, values in rows.items():
        given = {n: v for n, v in zip(components, values, strict=True) if v is not None}
        total = sum(given.values())
        whole = 100 if total > 10 else 1
        if compared(abs(total / whole - 1)) > 0.01 or min(given.values()) < 0:
            message = (
                f"{table.sheet.place(row)}: the components add up to {total:g}, not to within 1 %"
                " of 1 or 100, or one is negative; `component` can name a column that was left"
                " unused"
            )
            faults.append(Fault("composition_total", message))
        in_percent += whole == 100
        compositions[row] = {name: float(f"{value / whole:.15g}") for name, value in given.items()}
    if faults:
        raise InvalidRequest(faults)
    if in_percent:
        message = f"{in_percent} composition(s) add up to 100, and were divided by it."
        table.findings.append(notice("percentages", message))
    return compositions
