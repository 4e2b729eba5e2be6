"""Reports with round figures, whose results can be worked out by hand."""

from datetime import date, timedelta

from harness.reports import case
from tests.support import changed, q

UNIT, MONITORED = "/ex_ante/units/0", "/monitored/units/R"
SERIES = f"{MONITORED}/series"


def days(count, first="2023-01-01"):
    return [str(date.fromisoformat(first) + timedelta(n)) for n in range(count)]


def hours(count, first="2023-01-01"):
    return [f"{day}T{hour:02}:00" for day in days(count // 24 + 1, first) for hour in range(24)][
        :count
    ]


def series(feed, fuel, time=None, **more):
    return {
        "time": days(len(feed)) if time is None else time,
        "feed": {"unit": "t", "values": feed},
        "fuels": {"mix": {"unit": "GJ", "values": fuel}},
        **more,
    }


def reactor(feed=(80, 90), fuel=(200, 220), **more):
    """Returns a reactor whose line is 2 × feed + 100 GJ a day. It earns 0.1 × (540 − 420) = 12."""
    rows = series(list(feed), list(fuel), **more)
    unit = {
        "id": "R",
        "kind": "reactor",
        "mechanisms": ["A"],
        "interval": "day",
        "rated_capacity": q(100, "t/d"),
        "coefficients": {"a": q(2, "GJ/t"), "b": q(100, "GJ/d")},
        "r_squared": {"a": 0.9},
    }
    mix = {"fuel": "other", "name": "mix", "emission_factor": q(0.1, "tCO2/GJ")}
    return changed(
        case("id-am006-totals"),
        {
            "/period/end": max(rows["time"], default="2023-01-01")[:10],
            "/ex_ante/fuels": {"mix": mix},
            "/ex_ante/units": [unit],
            "/monitored/units": {"R": {"retrofit_date": None, "series": rows}},
        },
    )


def with_history(points):
    """Returns the reactor, fitted to (feed, energy) points that span 2019 to 2021."""
    time = [*days(len(points) - 1, "2019-01-01"), "2021-12-31"]
    report = reactor()
    unit = report["ex_ante"]["units"][0]
    del unit["coefficients"], unit["r_squared"]
    unit["history"] = series([x for x, _ in points], [y for _, y in points], time)
    return report


def on_the_line(*feeds):
    return [(feed, 2 * feed + 100) for feed in feeds]


def with_hydrogen_plant(made=(800, 900), burned=(90, 100)):
    """The reactor claims C alone: hydrogen = 10 × feed + 50, and plant energy = 0.1 × that + 20."""
    report = reactor()
    report["ex_ante"]["units"][0] |= {
        "mechanisms": ["C"],
        "hydrogen_from": "H",
        "coefficients": {"h": q(10, "Nm3/t"), "j": q(50, "Nm3/d")},
        "r_squared": {"h": 0.9},
    }
    report["ex_ante"]["units"].append(
        {
            "id": "H",
            "kind": "hydrogen_plant",
            "mechanisms": [],
            "interval": "day",
            "rated_capacity": q(1000, "Nm3/d"),
            "coefficients": {"f": q(0.1, "GJ/Nm3"), "g": q(20, "GJ/d")},
            "r_squared": {"f": 0.9},
        }
    )
    units = report["monitored"]["units"]
    units["R"]["series"]["hydrogen"] = {"unit": "Nm3", "values": [700, 800]}
    rows = series(list(made), list(burned))
    rows["hydrogen"] = rows.pop("feed") | {"unit": "Nm3"}
    units["H"] = {"retrofit_date": None, "series": rows}
    return report


def burned(fuel, amount, unit="GJ", factor=None, **more):
    given = {"emission_factor": q(factor, "tCO2/GJ")} if factor else {}
    return {"fuel": fuel, "quantity": q(amount, unit), **given, **more}


def flare_gas():
    """The gas saves 1,000,000 Nm3 × 0.04 × 0.0561 = 2,244 t, and 100 MWh cost 55: that is 2,189."""
    history = {
        "flared": q(2_300_000, "Nm3"),
        "emergency": q(200_000, "Nm3"),
        "pilot": q(100_000, "Nm3"),
    }
    supply = {"scenario": "grid", "grid_emission_factor": q(0.5, "tCO2/MWh"), "losses": q(10, "%")}
    return changed(
        case("am0055-simple"),
        {
            "/ex_ante/flaring_history": [{"year": year, **history} for year in (2019, 2020, 2021)],
            "/ex_ante/recovery_capacity": q(1000, "Nm3/h"),
            "/monitored": {
                "recovered_gas": q(1_000_000, "Nm3"),
                "operating_hours": q(4000, "h"),
                "ncv": q(0.04, "GJ/Nm3"),
                "electricity": [{"name": "use", "consumption": q(100, "MWh"), "supply": supply}],
            },
        },
    )


def urea_plant():
    """600 t of urea binds 440 tCO2. Baseline: feed 44/12 × 300 × 0.8 − 440 = 440, heat 3,000 GJ ×
    0.055 = 165. Project: feed 44/12 × 200 × 0.75 − 440 = 110, heat 110. Leakage: 250,000 Nm3 ×
    0.04 × 0.0001 × 21 = 21. Reductions: 605 − 220 − 21 = 364."""
    year = {
        "urea": q(600, "t"),
        "feedstocks": [{"name": "naphtha", "quantity": q(300, "t"), "carbon_fraction": q(80, "%")}],
        "furnace_fuels": [burned("naphtha", 3000, factor=0.07)],
        "electricity": q(60, "MWh"),
        "steam": q(600, "t"),
    }
    gas = {
        "name": "gas",
        "lng": False,
        "quantity": q(250_000, "Nm3"),
        "density": q(0.8, "kg/Nm3"),
        "carbon_fraction": q(75, "%"),
        "ncv": q(40, "MJ/Nm3"),
    }
    boiler = {
        "production": q(1000, "t"),
        "fuels": [burned("natural_gas", 4000, factor=0.055)],
        "steam": {"pressure": q(0.0035, "MPa"), "temperature": q(700, "K")},
        "feedwater": {"pressure": q(3, "MPa"), "temperature": q(300, "K")},
    }
    use = {"name": "plant", "consumption": q(60, "MWh"), "supply": {"scenario": "grid"}}
    return changed(
        case("am0050-full-switch"),
        {
            "/ex_ante/capacity_before": q(2, "t/d"),
            "/ex_ante/capacity_after": q(2, "t/d"),
            "/ex_ante/history": [{"year": number, **year} for number in (2019, 2020, 2021)],
            "/monitored": {
                "urea": q(600, "t"),
                "gas_feeds": [gas],
                "furnace_fuels": [burned("natural_gas", 2000, factor=0.055)],
                "utilities": {"electricity": [use], "steam": q(600, "t"), "boiler": boiler},
                "upstream_methane": {"basis": "national", "factor": q(0.1, "tCH4/TJ")},
            },
        },
    )


def cold_urea_plant():
    """Returns the urea plant in a turnaround. It draws its 60 MWh, and uses nothing else."""
    unused = (
        "urea",
        "gas_feeds/0/quantity",
        "furnace_fuels/0/quantity",
        "utilities/steam",
        "utilities/boiler/production",
        "utilities/boiler/fuels/0/quantity",
    )
    return changed(urea_plant(), {f"/monitored/{place}/value": 0 for place in unused})
