"""Turns the forms that issue tonnes, and that take part of an issuance back, into requests."""

from domain.calculation.findings import Fault, InvalidRequest
from domain.records.issuances import Issuance, IssuanceRequest, Serials

from .forms import whole_number
from .visit import Visit

_NO_TONNES = ("", "0")


def new_issuance(visit: Visit) -> IssuanceRequest:
    form = visit.form
    years = [year for year in form.all("year") if form.text(f"tonnes-{year}") not in _NO_TONNES]
    if not years:
        raise InvalidRequest(Fault("missing", "give the tonnes of at least one vintage", "/units"))
    units = []
    for place, year in enumerate(years):
        unit = _unit(visit, place, whole_number(year), year, _typed_series(visit, year))
        for member in ("prefix", "width"):
            visit.fields[f"/units/{place}/serials/{member}"] = member
        units.append(unit)
    return visit.read(IssuanceRequest, {"reference": form.text("reference"), "units": units})


def _typed_series(visit: Visit, year: str) -> dict[str, object] | None:
    """Returns the prefix and the width, or None if no serial numbers are asked for."""
    prefix, width, first = (visit.form.text(name) for name in ("prefix", "width", f"first-{year}"))
    if not (prefix or width or first):
        return None
    if not width and len(first) > 1 and first.startswith("0"):  # 000101 says its own width
        width = str(len(first))
    return {"prefix": prefix or None, "width": whole_number(width) if width else None}


def replacement(visit: Visit, replaced: Issuance) -> IssuanceRequest:
    """The form has fields for each of the replaced issuance's units, to say what stays of it."""
    units: list[dict[str, object]] = []
    for number, old in enumerate(replaced["units"]):
        suffix = f"{replaced['id']}-{number}"
        if visit.form.text(f"tonnes-{suffix}") not in _NO_TONNES:
            series = _same_series(old["serials"]) if "serials" in old else None
            units.append(_unit(visit, len(units), old["year"], suffix, series))
    if not units:
        message = "no tonnes would stay; to take all of them back, cancel the issuance"
        raise InvalidRequest(Fault("missing", message, f"/tonnes-{replaced['id']}-0"))
    visit.fields["/reference"] = field = f"reference-{replaced['id']}"
    asked = {"reference": visit.form.text(field), "units": units, "replaces": replaced["id"]}
    return visit.read(IssuanceRequest, asked)


def _same_series(serials: Serials) -> dict[str, object]:
    return {"prefix": serials.get("prefix"), "width": serials.get("width")}


def _unit(
    visit: Visit, place: int, year: int | str, suffix: str, series: dict[str, object] | None
) -> dict[str, object]:
    """Reads one vintage's units from the fields whose names end in `suffix`."""
    tonnes_field, first_field = f"tonnes-{suffix}", f"first-{suffix}"
    visit.fields |= {
        f"/units/{place}/tonnes": tonnes_field,
        f"/units/{place}/serials": first_field,
        f"/units/{place}/serials/first": first_field,
        f"/units/{place}/serials/last": first_field,
    }
    tonnes = whole_number(visit.form.text(tonnes_field))
    unit: dict[str, object] = {"year": year, "tonnes": tonnes}
    if series is not None:
        first = whole_number(visit.form.text(first_field))
        # If either is no number, the request is refused for that, whatever the last one is.
        last = first + tonnes - 1 if isinstance(first, int) and isinstance(tonnes, int) else first
        unit["serials"] = {**series, "first": first, "last": last}
    return unit
