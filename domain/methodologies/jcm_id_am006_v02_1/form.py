"""Lists the figures that the official Monitoring Report Sheet asks for, by its point numbers."""

from domain.calculation.calculation import Calculation
from domain.calculation.terms import Term
from domain.methodologies.official_form import Monitoring

from .monitoring import UnitPeriod

# For each kind of unit: feed, hydrogen, the count, and the first of its four fuel points.
_POINTS = {
    "reactor": {"feed": 1, "intervals": 2, "fuels": 3, "hydrogen": 19},
    "debutanizer": {"feed": 7, "intervals": 8, "fuels": 9},
    "hydrogen_plant": {"fuels": 13, "hydrogen": 17, "intervals": 18},
}
_HYDROGEN_INTERVALS = 20
_FUEL_ORDER = {"natural_gas": 0, "diesel": 1, "residual_fuel_oil": 2}
_ANY_OTHER_FUEL = 3

_MEASURED = Monitoring(
    option="Option C",
    source="On-site measurements",
    method="Mass or volume meter. For fuel from a small daily tank, a ruler gauge that is"
    " calibrated at least yearly and logged each day or shift.",
    frequency="Periodically, by national or in-house rules",
)
_COUNTED = Monitoring(
    option="n/a",
    source="n/a",
    method="Days, or hours under the hourly option, with the amount properly recorded.",
    frequency="Once, after the period",
)
_COUNTS = {_HYDROGEN_INTERVALS, *(points["intervals"] for points in _POINTS.values())}
MONITORING = {
    f"({point})": _COUNTED if point in _COUNTS else _MEASURED
    for point in range(1, _HYDROGEN_INTERVALS + 1)
}


def add_form(calc: Calculation, period: UnitPeriod, hydrogen_intervals: Term | None) -> None:
    unit = period.baseline.unit
    points = _POINTS[unit.kind]
    figures = {"intervals": period.intervals, **period.meters}
    numbered = [(points[name], term) for name, term in figures.items() if name in points]
    fixed = [
        term for line in period.baseline.lines.values() for term in (line.slope, line.intercept)
    ]
    for fuel in period.burned:
        properties = fuel.properties
        offset = _FUEL_ORDER.get(properties.fuel.fuel, _ANY_OTHER_FUEL)
        numbered.append((points["fuels"] + offset, fuel.quantity))
        if fuel.quantity.unit != "GJ":
            fixed.append(properties.ncv_per(fuel.quantity.unit))
        fixed.append(properties.factor)
    if hydrogen_intervals is not None:
        numbered.append((_HYDROGEN_INTERVALS, hydrogen_intervals))
    rows = [{"point": f"({n})", "id": term} for n, term in sorted(numbered, key=lambda row: row[0])]
    rows += [{"point": "Table 2", "id": term} for term in fixed]
    calc.exhibits.append(
        {"kind": "form", "title": f"Monitoring Report Sheet: {unit.id}", "rows": rows}
    )
