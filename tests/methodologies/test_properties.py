"""What must hold for any report."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from domain.calculation.findings import Refusal
from harness.reports import case
from tests.support import EXPECTED, OWN_CASES, close, nodes, reductions, run

# From the table in the readings, not from the code: how much of the first unit each one is.
SAME_KIND = [
    {"t": 1, "kg": 1e-3, "kt": 1e3, "klb": 0.45359237},
    {
        "Nm3": 1,
        "kNm3": 1e3,
        "Sm3": 273.15 / 288.15,
        "scf": 0.3048**3 * 273.15 / (273.15 + 28 / 1.8),
    },
    {
        "GJ": 1,
        "MJ": 1e-3,
        "TJ": 1e3,
        "MWh": 3.6,
        "kWh": 3.6e-3,
        "GWh": 3600,
        "MMBtu": 1.05505585262,
        "Gcal": 4.1868,
    },
    {"tCO2": 1, "kgCO2": 1e-3},
    {"h": 1, "d": 24, "yr": 8760},
    {"MW": 1, "kW": 1e-3},
    {"MPa": 1, "bar": 0.1, "kPa": 1e-3},
    {"fraction": 1, "%": 0.01},
]


def numbers_in(quantity):
    """Returns the holder and the key of each number in a quantity."""
    if "values" in quantity:
        return [(quantity["values"], n) for n, v in enumerate(quantity["values"]) if v is not None]
    return [(holder, "value") for holder in quantity.get("samples", [quantity])]


def scale(quantity, factor):
    for holder, key in numbers_in(quantity):
        holder[key] *= factor


@pytest.mark.parametrize("name", OWN_CASES)
@given(random=st.randoms(use_true_random=True))
def test_units_change_nothing(name, random):
    report = case(name)
    for quantity in [node for _, node in nodes(report) if "unit" in node]:
        parts = quantity["unit"].split("/")
        for place, part in enumerate(parts):
            kind = next((kind for kind in SAME_KIND if part in kind), {part: 1})
            parts[place] = random.choice(list(kind))
            scale(quantity, (kind[part] / kind[parts[place]]) ** (-1 if place else 1))
        quantity["unit"] = "/".join(parts)
        if quantity["unit"] == "degC":
            quantity |= {"value": quantity["value"] + 273.15, "unit": "K"}
        elif quantity["unit"] == "bar":
            quantity |= {"value": quantity["value"] - 1.01325, "unit": "barg"}
    assert reductions(report) == close(EXPECTED[name]["result"]["emission_reductions"])


@pytest.mark.parametrize("name", OWN_CASES)
@given(random=st.randoms(use_true_random=True))
def test_the_order_of_rows_and_lists_changes_nothing(name, random):
    report = case(name)
    for _, node in list(nodes(report)):
        if "time" in node:
            order = random.sample(range(len(node["time"])), len(node["time"]))
            node["time"] = [node["time"][row] for row in order]
            for column in (inner for _, inner in nodes(node) if "values" in inner):
                column["values"] = [column["values"][row] for row in order]
        for value in node.values():
            if isinstance(value, list) and value and isinstance(value[0], dict):
                random.shuffle(value)
    assert reductions(report) == close(EXPECTED[name]["result"]["emission_reductions"])


def project_use(name):
    """Yields the pointers of the quantities that can only add to project emissions.

    A captive plant's fuel is left out, since with cogeneration or a second plant more of it may
    lower the factor. So is AM0055's fuel mix.
    """
    for pointer, node in nodes(case(name)["monitored"], "/monitored"):
        is_use = pointer.endswith(("/consumption", "/rated_capacity"))
        is_fuel = (
            pointer.endswith("/quantity") and name.startswith("am0050") and "plants" not in pointer
        )
        if "unit" in node and (is_use or is_fuel):
            yield pointer


@pytest.mark.parametrize("name", [name for name in OWN_CASES if name.startswith("am")])
@given(data=st.data(), factor=st.floats(1, 3))
def test_more_project_fuel_or_electricity_never_earns_more(name, data, factor):
    report = case(name)
    scale(dict(nodes(report))[data.draw(st.sampled_from(list(project_use(name))))], factor)
    assert reductions(report) <= EXPECTED[name]["result"]["emission_reductions"] + 1e-6


@pytest.mark.parametrize("name", [name for name in OWN_CASES if name.startswith("id")])
@given(data=st.data(), factor=st.floats(1, 3))
def test_more_of_a_units_fuel_mix_never_earns_more(name, data, factor):
    # All its fuels together: more of one alone also moves the factor that the reference uses.
    report = case(name)
    unit = data.draw(st.sampled_from(list(report["monitored"]["units"].values())))
    for fuel in (unit.get("series") or unit["totals"])["fuels"].values():
        scale(fuel, factor)
    assert reductions(report) <= EXPECTED[name]["result"]["emission_reductions"] + 1e-6


@pytest.mark.parametrize("name", OWN_CASES)
def test_sensitivities_agree_with_calculating_the_changed_report(name):
    record, compared = run(case(name)), 0
    entries = [*record["trace"], *(c for table in record["tables"] for c in table["columns"])]
    pointers = {entry["id"]: entry.get("pointer") for entry in entries}
    given = [e for e in record["uncertainty"]["sensitivities"] if pointers[e["id"]]]
    for effect in given:
        for sign, side in ((-1, "when_lower"), (1, "when_higher")):
            report = case(name)
            pointer = pointers[effect["id"]].removesuffix("/values").removesuffix("/samples")
            scale(dict(nodes(report))[pointer], 1 + sign * effect["percent"] / 100)
            try:
                change = reductions(report) - record["result"]["emission_reductions"]
            except Refusal:  # such as more hours than the period has
                continue
            assert effect[side] == pytest.approx(change, abs=1e-6), (pointer, side)
            compared += 1
    assert compared > 1.8 * len(given)
