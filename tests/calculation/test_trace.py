"""The trace, checked as an outsider would: from `docs/trace.md`, with none of the engine's code."""

import ast
import gc
import json
import math
import statistics
from collections import defaultdict
from datetime import date, timedelta

import pint
import pytest
import seuif97

from domain.calculation.calculation import Calculation
from domain.calculation.findings import resolve_pointer
from domain.calculation.terms import Equation, declared_in
from domain.calculation.units import DEFINITIONS
from domain.methodologies.catalogue import CATALOGUE
from tests import variety
from tests.metered import LATE_REPORTS
from tests.support import close, methodology_for, run

REPORTS = variety.REPORTS | LATE_REPORTS
DAY_ZERO = date(1899, 12, 30)


def regression(y, x, counted):
    kept, dropped_in = [row for row, counts in enumerate(counted) if counts], [0] * len(x)
    for number in range(1, len(x)):
        xs, ys = [x[row] for row in kept], [y[row] for row in kept]
        slope, intercept = statistics.linear_regression(xs, ys)
        r_squared = statistics.correlation(xs, ys) ** 2
        if round(r_squared, 9) >= 0.49:
            return {
                "slope": slope,
                "intercept": intercept,
                "r_squared": r_squared,
                "outlier_round": dropped_in,
            }
        residuals = {row: y[row] - slope * x[row] - intercept for row in kept}
        error = math.sqrt(sum(r * r for r in residuals.values()) / (len(kept) - 2))
        for row in kept:
            dropped_in[row] = number if abs(residuals[row]) > 2 * error else 0
        kept = [row for row in kept if not dropped_in[row]]
    raise AssertionError("no line")


def group_total(values, keys):
    totals = defaultdict(float)
    for row, key in enumerate(keys):
        totals[key] += values[row] if isinstance(values, list) else values
    return [totals[key] for key in keys]


OVER_COLUMNS = {
    "total": sum,
    "mean": statistics.fmean,
    "sum_product": lambda a, b: sum(x * y for x, y in zip(a, b, strict=True)),
    "group_total": group_total,
    "within": lambda days, starts, ends: [
        any(start <= day <= end for start, end in zip(starts, ends, strict=True)) for day in days
    ],
    "regression": regression,
    **{n: lambda line, n=n: line[n] for n in ("slope", "intercept", "r_squared", "outlier_round")},
}
BY_ROW = {
    "Add": lambda a, b: a + b,
    "Sub": lambda a, b: a - b,
    "Mult": lambda a, b: a * b,
    "Div": lambda a, b: a / b if b else math.nan,
    "Gt": lambda a, b: a > b,
    "GtE": lambda a, b: a >= b,
    "min": lambda *values: min(values),
    "max": lambda *values: max(values),
    "sum": lambda *values: sum(values),
    "round": lambda value, digits: round(value, int(digits)),
    "where": lambda condition, then, otherwise: then if condition else otherwise,
    "min_where": lambda *pairs: min(
        v for v, counts in zip(pairs[::2], pairs[1::2], strict=True) if counts
    ),
    "all": lambda *flags: all(flags),
    "none": lambda *flags: not any(flags),
    "month": lambda day: (on := DAY_ZERO + timedelta(day)).year * 12 + on.month,
    "if97_steam": lambda p, t: seuif97.pt2h(p, t) / 1000,
    "if97_water": lambda p, t: seuif97.pt2h(p, t) / 1000,
    "if97_saturated_steam": lambda p: seuif97.px2h(p, 1) / 1000,
}


def parts(node):
    match node:
        case ast.Call(func=ast.Name(id=name), args=arguments):
            return name, arguments
        case ast.BinOp(left=a, op=sign, right=b) | ast.Compare(left=a, ops=[sign], comparators=[b]):
            return type(sign).__name__, [a, b]
    raise AssertionError(f"not in the formula language: {ast.dump(node)}")


def formula_of(entry):
    text = entry.get("formula") or entry.get("aggregate")
    return text and ast.parse(text, mode="eval").body


def entries_of(record):
    columns = [column for table in record["tables"] for column in table["columns"]]
    entries = {entry["id"]: entry for entry in (*record["trace"], *columns)}
    assert len(entries) == len(record["trace"]) + len(columns)
    return entries


class Outsider:
    def __init__(self, record, report):
        self.entries, self.report, self.columns = entries_of(record), report, {}

    def cells(self, column):
        rows = resolve_pointer(self.report, column["pointer"])
        for key in column.get("member", "").split("/")[1:]:
            rows = [row.get(key) for row in rows]
        return rows

    def value(self, name):
        entry = self.entries[name]
        if "value" in entry:
            return entry["value"]
        if name not in self.columns:
            self.columns[name] = (
                self.evaluate(formula_of(entry)) if "formula" in entry else self.read(entry)
            )
        return self.columns[name]

    def read(self, column):
        if column["unit"] == "date":
            return [(date.fromisoformat(cell[:10]) - DAY_ZERO).days for cell in self.cells(column)]
        given = column.get("given", {})
        return [
            (c or 0) * given.get("factor", 1) + given.get("offset", 0) for c in self.cells(column)
        ]

    def evaluate(self, node):
        if isinstance(node, ast.Constant | ast.Name):
            return node.value if isinstance(node, ast.Constant) else self.value(node.id)
        name, arguments = parts(node)
        if name == "present":
            return [cell is not None for cell in self.cells(self.entries[arguments[0].id])]
        values = [self.evaluate(argument) for argument in arguments]
        if name in OVER_COLUMNS:
            return OVER_COLUMNS[name](*values)
        rows = next((len(value) for value in values if isinstance(value, list)), None)
        if rows is None:
            return BY_ROW[name](*values)
        return list(map(BY_ROW[name], *(v if isinstance(v, list) else [v] * rows for v in values)))


@pytest.mark.parametrize("name", REPORTS)
def test_every_step_follows_from_its_published_formula_and_inputs(name):
    record = json.loads(json.dumps(run(REPORTS[name])))
    outsider, earlier = Outsider(record, REPORTS[name]), set()
    for entry in record["trace"]:
        if tree := formula_of(entry):
            assert outsider.evaluate(tree) == close(entry["value"]), entry["id"]
        if "formula" in entry:
            named = {n.id for n in ast.walk(tree) if isinstance(n, ast.Name)} - BY_ROW.keys()
            assert named == set(entry["inputs"]) <= earlier
            assert entry["equation"]
        elif "given" in entry:
            given = entry["given"]
            found = resolve_pointer(REPORTS[name], entry["pointer"])
            assert (found["value"] if isinstance(found, dict) else found) == given["value"]
            assert given["value"] * given["factor"] + given.get("offset", 0) == close(
                entry["value"]
            )
        else:
            assert "pointer" in entry or entry["source"]
        earlier.add(entry["id"])
    for member, result in record["result_ids"].items():
        assert outsider.value(result) == record["result"][member]


@pytest.mark.parametrize("name", ["am0055-simple", "id-am006-daily", *LATE_REPORTS])
def test_a_calculation_leaves_no_cycles_to_keep_its_report_in_memory(name):
    run(REPORTS[name])  # fills the caches
    gc.collect()
    gc.disable()
    try:
        run(REPORTS[name])
        assert not any(isinstance(found, Calculation) for found in gc.get_objects(generation=0))
    finally:
        gc.enable()


class Dimensions:
    """A unit for each formula; None stands for a bare number, which fits any."""

    def __init__(self, record):
        self.entries, self.registry = entries_of(record), pint.UnitRegistry(None)
        for name, definition in DEFINITIONS.items():
            self.registry.define(f"{name} = {definition}")

    def declared(self, unit):
        plain = {"flag": "fraction", "date": "d", "degC": "K"}
        return self.registry.Quantity(1.0, plain.get(unit, unit)).to_root_units()

    def same(self, *units):
        known = [unit for unit in units if unit is not None]
        for unit in known[1:]:
            assert (unit / known[0]).to("fraction").magnitude == close(1), known
        return known[0] if known else None

    def of(self, node):
        if isinstance(node, ast.Constant | ast.Name):
            return (
                self.declared(self.entries[node.id]["unit"]) if isinstance(node, ast.Name) else None
            )
        name, arguments = parts(node)
        units, one = [self.of(argument) for argument in arguments], self.declared("fraction")
        first, last = (one if unit is None else unit for unit in (units[0], units[-1]))
        if name in ("Gt", "GtE", "within"):
            self.same(*units)
            return None
        if name.startswith("if97"):
            for unit, wanted in zip(units, ("MPa", "K"), strict=False):
                self.same(unit, self.declared(wanted))
            return self.declared("GJ/t")
        rules = {
            "Mult": lambda: first * last,
            "sum_product": lambda: first * last,
            "Div": lambda: first / last,
            "where": lambda: self.same(*units[1:]),
            "min_where": lambda: self.same(*units[::2]),
            "regression": lambda: units,
            "slope": lambda: first[0] / first[1],
            "intercept": lambda: first[0],
            **dict.fromkeys(("Add", "Sub", "min", "max", "sum"), lambda: self.same(*units)),
            **dict.fromkeys(("round", "total", "mean", "group_total"), lambda: first),
            **dict.fromkeys(("month", "r_squared", "outlier_round"), lambda: one),
            **dict.fromkeys(("all", "none", "present"), lambda: None),
        }
        return rules[name]()


@pytest.mark.parametrize("name", REPORTS)
def test_every_equation_gives_the_unit_that_it_declares(name):
    dimensions = Dimensions(run(REPORTS[name]))
    found = {
        entry["id"]: (unit / dimensions.declared(entry["unit"])).to_root_units()
        for entry in dimensions.entries.values()
        if (tree := formula_of(entry)) and (unit := dimensions.of(tree)) is not None
    }
    assert found
    assert {
        n: r for n, r in found.items() if not r.dimensionless or abs(r.magnitude - 1) > 1e-9
    } == {}


@pytest.mark.parametrize("key", CATALOGUE)
def test_those_reports_reach_every_equation_of_the_methodologys_own(key):
    reached = {
        entry["description"]
        for report in REPORTS.values()
        if methodology_for(report) == key
        for entry in entries_of(run(report)).values()
    }
    own = [m for m in CATALOGUE[key].modules if m.__name__.startswith(CATALOGUE[key].package)]
    # A counted total takes the description of its column.
    declared = {e.description for e in declared_in(Equation, *own) if e.symbol != "total"}
    assert declared - reached == set()
