"""Turns the official workbook's input sheet into as much of a report as the sheet holds."""

import re
from collections.abc import Mapping
from typing import Any

from domain.calculation.findings import (
    Fault,
    Finding,
    InvalidRequest,
    json_pointer,
    notice,
    warning,
)
from domain.calculation.units import UnitError, canonical
from domain.methodologies.official_form import FilledReport, FormEntry, Missing, OfficialForm

from .process_unit import HEATER, HYDROGEN_DEMAND, REBOILER, REFORMER, LineForm

_FUELS = {"gas": "natural_gas", "diesel": "diesel", "HFO": "residual_fuel_oil", "i": "other"}
_FUEL_NAMES = {"gas": "gas", "diesel": "diesel", "HFO": "hfo", "i": "other"}
# By the text's subscript: the unit's id and kind, its mechanisms' lines, and its meters.
_UNITS: dict[str, tuple[str, str, dict[str, LineForm], dict[str, str]]] = {
    "HCUR": (
        "HCU-reactor",
        "reactor",
        {"A": HEATER, "C": HYDROGEN_DEMAND},
        {"feed": "FI_HCUR,p", "hydrogen": "HC_HCU,p"},
    ),
    "HCUD": ("HCU-debutanizer", "debutanizer", {"B": REBOILER}, {"feed": "FI_HCUD,p"}),
    "HPU": ("HPU", "hydrogen_plant", {"D": REFORMER}, {"hydrogen": "HP_HPU,p"}),
}
_PARAMETERS = (
    *"abcefghj",
    "D_HCU,p",
    *(f"D_{tag},p" for tag in _UNITS),
    *(symbol for *_, meters in _UNITS.values() for symbol in meters.values()),
    *(f"FC_{tag},{fuel},p" for tag in _UNITS for fuel in _FUELS),
    *(f"{symbol}_{fuel}" for symbol in ("NCV", "EF") for fuel in _FUELS),
)
_LABELS = {re.sub(r"[^a-z]", "", name.lower()): name for name in _PARAMETERS}
# Version 02.1 renamed five constants, and its tracked copy keeps the struck letter in the cell.
_LABELS |= {"de": "e", "ef": "f", "fg": "g", "gh": "h", "hj": "j", "d": "d"}
_OPEN_UNIT = re.compile(r"mass or volume( unit)?", re.IGNORECASE)
_HOURLY_UNIT = re.compile(
    r"""
      ^h (ours?|r)? (/|$)  # hours, hr/p
    | /h                   # GJ/h
    """,
    re.IGNORECASE | re.VERBOSE,
)
_NEVER_IN_THE_SHEET = {
    "/project": "the project's id, name, host country and crediting period",
    "/period": "the monitoring period",
    "/applicability": "the eligibility criteria, each declared",
    "/ex_ante/apc_start": "the day on which advanced process control began",
}


class _Filler:
    def __init__(self, entries: Mapping[str, FormEntry], options: Mapping[str, str | None]) -> None:
        self.entries, self.options = entries, options
        self.missing = [Missing(pointer=p, message=m) for p, m in _NEVER_IN_THE_SHEET.items()]
        self.findings: list[Finding] = []
        self.fuels = [
            f for f in _FUELS if any(self.is_filled_in(f"FC_{tag},{f},p") for tag in _UNITS)
        ]

    def is_filled_in(self, name: str) -> bool:
        """Returns whether a value is not 0. A value that was lost may have been anything."""
        return bool(self.value(name)) or (name in self.entries and self.entries[name].is_lost)

    def value(self, name: str) -> float | None:
        return self.entries[name].value if name in self.entries else None

    def note_missing(self, pointer: str, message: str) -> None:
        self.missing.append(Missing(pointer=pointer, message=message))

    def put(self, into: dict[str, Any], key: str, name: str, pointer: str, option: str) -> None:
        """Writes a parameter into the report as a quantity. The blank form leaves units open."""
        pointer += json_pointer(key)
        if self.value(name) is None:
            where = self.entries[name].place if name in self.entries else "the sheet"
            self.note_missing(pointer, f"{name} has no value in {where}; write a true zero as 0")
            return
        entry, asked = self.entries[name], self.options[option]
        into[key] = {"value": entry.value}
        written = re.sub(r"\s*/\s*p\.?$", "", entry.unit)
        if not written or (_OPEN_UNIT.search(written) and not asked):
            self.note_missing(
                f"{pointer}/unit", f"the unit of {name}: write it in, or give `{option}`"
            )
            return
        try:
            into[key]["unit"] = canonical(_OPEN_UNIT.sub(lambda _: asked or "", written))
        except UnitError as error:
            raise InvalidRequest(
                Fault(error.code, f"the unit beside {entry.place}: {error}")
            ) from None

    def fuel(self, label: str) -> dict[str, Any]:
        name, described = _FUEL_NAMES[label], {"fuel": _FUELS[label]}
        pointer = json_pointer("ex_ante", "fuels", name)
        if label == "i":
            self.note_missing(f"{pointer}/name", "what the other fuel is")
        for key, symbol in (("ncv", f"NCV_{label}"), ("emission_factor", f"EF_{label}")):
            if self.is_filled_in(symbol):
                self.put(described, key, symbol, pointer, f"{name}_unit")
            else:
                message = f"{symbol} is blank or 0 in the sheet, so the default will apply."
                self.findings.append(notice("default_applies", message, pointer))
        return described

    def interval(self, tag: str, lines: list[LineForm], pointer: str) -> str | None:
        """Returns `day` or `hour`. The blank form says days, so one lone change is suspect."""
        names = [f"D_{tag},p", *(line.intercept for line in lines)]
        units = [self.entries[name].unit.replace(" ", "") for name in names if name in self.entries]
        hourly = {bool(_HOURLY_UNIT.search(unit)) for unit in units}
        if len(hourly) == 1:
            return "hour" if hourly.pop() else "day"
        self.note_missing(
            f"{pointer}/interval", f"day or hour: the units of {', '.join(names)} disagree"
        )
        return None

    def fixed(self, tag: str, claimed: dict[str, LineForm], pointer: str) -> dict[str, Any]:
        name, kind, _, _ = _UNITS[tag]
        coefficients: dict[str, Any] = {}
        unit = {"id": name, "kind": kind, "mechanisms": list(claimed), "coefficients": coefficients}
        for line in claimed.values():
            for letter in (line.slope, line.intercept):
                self.put(coefficients, letter, letter, f"{pointer}/coefficients", "feed_unit")
            if self.value(line.intercept) == 0:
                message = f"{line.intercept} is 0, which the sheet also shows for an empty cell."
                self.findings.append(warning("zero_intercept", message, f"{pointer}/coefficients"))
            self.note_missing(f"{pointer}/r_squared/{line.slope}", f"the R² of line {line.slope}")
        self.note_missing(f"{pointer}/rated_capacity", f"the rated capacity of {name}")
        if interval := self.interval(tag, list(claimed.values()), pointer):
            unit["interval"] = interval
        if interval == "hour":
            self.note_missing(
                f"{pointer}/three_year_data_unavailable", "true, for the hourly option"
            )
        if "C" in claimed:
            unit["hydrogen_from"] = _UNITS["HPU"][0]
        return unit

    def totals(self, tag: str, claimed: dict[str, LineForm]) -> dict[str, Any]:
        name, _, _, meters = _UNITS[tag]
        place, totals = json_pointer("monitored", "units", name), dict[str, Any]()
        self.note_missing(
            f"{place}/retrofit_date", f"the day of a retrofit of {name}, or null for none"
        )
        counts = {"intervals": f"D_{tag},p"}
        if "C" in claimed:
            counts["hydrogen_intervals"] = "D_HCU,p"
        for key, symbol in counts.items():
            if (count := self.value(symbol)) is not None:
                totals[key] = int(count) if count.is_integer() else count
            elif key == "intervals":
                self.note_missing(f"{place}/totals/intervals", f"{symbol} is blank in the sheet")
        used = {axis for line in claimed.values() for axis in (line.x, line.y)}
        for meter, symbol in meters.items():
            if meter in used:
                self.put(totals, meter, symbol, f"{place}/totals", "feed_unit")
        if "energy" in used:
            totals["fuels"] = {}
            for label in self.fuels:
                fuel, symbol = _FUEL_NAMES[label], f"FC_{tag},{label},p"
                self.put(totals["fuels"], fuel, symbol, f"{place}/totals/fuels", f"{fuel}_unit")
        return totals


def _fill(entries: Mapping[str, FormEntry], options: Mapping[str, str | None]) -> FilledReport:
    if "d" in entries:
        message = (
            f"{entries['d'].place}: a constant d belongs to a version before 02.1, in which the"
            " letters mean other things"
        )
        raise InvalidRequest(Fault("wrong_version", message))
    filler = _Filler(entries, options)
    units: list[dict[str, Any]] = []
    monitored = {}
    for tag, (name, _, lines, meters) in _UNITS.items():
        claimed = {m: line for m, line in lines.items() if filler.is_filled_in(line.slope)}
        if claimed:
            units.append(filler.fixed(tag, claimed, f"/ex_ante/units/{len(units)}"))
            monitored[name] = {"totals": filler.totals(tag, claimed)}
        elif any(map(filler.is_filled_in, meters.values())):
            message = f"{name} has totals but no slope in Table 2, so it is left out."
            filler.findings.append(warning("unit_left_out", message))
    if not units:
        message = "none of the slopes a, c, f and h has a value; is the sheet filled in?"
        raise InvalidRequest(Fault("missing", message))
    if filler.is_filled_in("h") and not filler.is_filled_in("f"):
        filler.note_missing("/ex_ante/units", "mechanism C needs the hydrogen plant, with f and g")
    for label in _FUELS:
        is_blank = all(filler.value(f"FC_{tag},{label},p") is None for tag in _UNITS)
        if is_blank and label not in filler.fuels and filler.value(f"NCV_{label}"):
            message = (
                f"NCV_{label} is filled in, but no total of that fuel; write a true zero as 0."
            )
            filler.findings.append(warning("fuel_left_out", message, "/ex_ante/fuels"))
    if not filler.fuels:
        filler.note_missing("/ex_ante/fuels", "the sheet shows no fuel burned")
    fuels = {_FUEL_NAMES[label]: filler.fuel(label) for label in filler.fuels}
    message = (
        "Each mechanism whose slope is filled in is claimed. Check them against the project's."
    )
    return FilledReport(
        report={"ex_ante": {"fuels": fuels, "units": units}, "monitored": {"units": monitored}},
        missing=filler.missing,
        findings=[notice("mechanisms_inferred", message, "/ex_ante/units"), *filler.findings],
    )


INPUT_SHEET = OfficialForm(
    labels=_LABELS,
    options={
        f"{name}_unit": f"What the sheet's “mass or volume unit” is for {name}"
        for name in ("feed", *_FUEL_NAMES.values())
    },
    fill=_fill,
)
