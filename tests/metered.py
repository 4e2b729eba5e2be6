"""Meters and monthly amounts for the round-figure reports, and reports that use them all."""

import calendar

from harness.reports import case
from tests.builders import flare_gas, urea_plant
from tests.support import changed, q

GAS = "/monitored/recovered_gas"
POWER = "/monitored/electricity/0/consumption"


def meter(*calibrations, accuracy=1, months=12, id="M"):
    """Returns a meter. Each calibration is a date, or a date and the error that it found."""
    listed = [
        {"date": each} if isinstance(each, str) else {"date": each[0], "error_percent": each[1]}
        for each in calibrations
    ]
    return {
        "id": id,
        "accuracy_percent": accuracy,
        "calibration_interval_months": months,
        "calibrations": listed,
    }


def metered(report, *pairs):
    """Adds meters to a report. Each pair is a meter and the pointers of what it measured."""
    changes = {f"{at}/meter": each["id"] for each, *pointers in pairs for at in pointers}
    return changed(report, changes | {"/meters": [each for each, *_ in pairs]})


def monthly(values, unit, year=2023):
    parts = [
        {
            "start": f"{year}-{month:02}-01",
            "end": f"{year}-{month:02}-{calendar.monthrange(year, month)[1]}",
            "value": value,
        }
        for month, value in enumerate(values, start=1)
    ]
    return {"unit": unit, "amounts": parts}


def monthly_flare_gas(gas=(100_000,) * 12, power=(10,) * 12):
    """Unchanged, this report earns 1,200,000 Nm3 × 0.002244 − 120 MWh × 0.55 = 2,626.8."""
    return changed(flare_gas(), {GAS: monthly(gas, "Nm3"), POWER: monthly(power, "MWh")})


def _late_everywhere(report, pointers):
    late = ("2022-09-01", ("2023-04-10", -2.5), ("2023-11-01", 0.2))
    return metered(report, *((meter(*late, months=6, id=at[-40:]), at) for at in pointers))


def _series_columns(report):
    for name, unit in report["monitored"]["units"].items():
        series, at = unit["series"], f"/monitored/units/{name}/series"
        yield from (f"{at}/{column}" for column in ("feed", "hydrogen") if column in series)
        yield from (f"{at}/fuels/{fuel}" for fuel in series.get("fuels", ()))


_SAMPLES = [
    {"date": day, "value": value}
    for day, value in (("2023-01-10", 40), ("2023-03-20", 41), ("2023-10-20", 39))
]
_COMPOSITIONS = [
    {"date": "2023-01-10", "composition": {"methane": 0.9, "ethane": 0.1}},
    {"date": "2023-03-20", "composition": {"methane": 0.95, "ethane": 0.05}},
]
_FEED, _BOILER = "/monitored/gas_feeds/0", "/monitored/utilities/boiler"

LATE_REPORTS = {
    "late meters on parts, samples and a value": _late_everywhere(
        changed(
            monthly_flare_gas(),
            {"/monitored/ncv": {"unit": "MJ/Nm3", "samples": _SAMPLES}, f"{GAS}/unit": "Sm3"},
        ),
        [GAS, POWER, "/monitored/ncv", "/monitored/operating_hours"],
    ),
    "late meters on compositions and a scale with another zero": _late_everywhere(
        changed(
            urea_plant(),
            {
                f"{_FEED}/ncv": {"samples": _COMPOSITIONS},
                f"{_BOILER}/steam": {"pressure": q(39, "barg"), "temperature": q(700, "K")},
            },
        ),
        ["/monitored/urea", f"{_FEED}/ncv", f"{_FEED}/quantity", f"{_BOILER}/steam/temperature"],
    ),
    "late meters on every column": _late_everywhere(
        case("id-am006-daily"), list(_series_columns(case("id-am006-daily")))
    ),
}
