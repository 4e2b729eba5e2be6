"""Lists what a report declares beside its figures.

It reads the stored JSON and no model, so it also serves a report that today's rules would refuse.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from api.renderers.listings import Address, Figure, Item, Listing
from api.renderers.subject import Subject
from api.renderers.values import in_words
from domain.calculation.findings import json_pointer
from domain.calculation.meter_model import Meter
from domain.calculation.terms import Term
from domain.calculation.units import canonical, conversion

_ROWS = ("samples", "amounts", "values", "time")
_NAMES = ("name", "id", "title", "year", "fuel", "date")
_DETAILS = ("type", "manufacturer", "model", "serial_number", "location")


class _Object(NamedTuple):
    """One JSON object of the report."""

    members: dict[str, Any]
    pointer: str
    path: tuple[str, ...]
    """The steps to its place, in words. An item of a list goes by its name."""

    @property
    def place(self) -> str:
        return " / ".join(self.path)

    @property
    def is_quantity(self) -> bool:
        return isinstance(self.members.get("unit"), str) or "samples" in self.members

    def given(self, name: str, kind: type) -> Any:
        """Returns a member if it is of this kind, and otherwise an empty value of the kind.

        Users name fuels and units as they like, so a member's name alone tells nothing.
        """
        value = self.members.get(name)
        return value if isinstance(value, kind) else kind()


def _objects(node: object, pointer: str, path: tuple[str, ...]) -> Iterator[_Object]:
    if isinstance(node, dict):
        yield _Object(node, pointer, path)
        for key, child in node.items():
            is_list_of_rows = isinstance(child, list) and key in (*_ROWS, "evidence")
            if not is_list_of_rows:
                yield from _objects(
                    child, pointer + json_pointer(key), (*path, key.replace("_", " "))
                )
    elif isinstance(node, list):
        for place, child in enumerate(node):
            if isinstance(child, dict):
                name = next((child[key] for key in _NAMES if child.get(key)), place + 1)
                yield from _objects(child, f"{pointer}/{place}", (*path, str(name)))


def meters_of(subject: Subject) -> list[Meter]:
    return [Meter.model_validate(meter) for meter in subject.rebuilt.document.get("meters") or ()]


def roles_of(subject: Subject) -> Listing:
    roles = subject.rebuilt.document.get("monitoring_structure") or ()
    rows = [(entry["personnel"], entry["role"]) for entry in roles]
    return Listing("Monitoring structure", ("Responsible personnel", "Role"), rows)


class Declared:
    def __init__(self, subject: Subject) -> None:
        self._subject = subject
        self._objects = list(_objects(subject.rebuilt.document, "", ()))
        self._terms: dict[str, Term] = {}
        for term in subject.rebuilt.terms.values():
            if (pointer := term.origin.get("pointer")) and "member" not in term.origin:
                for rows in _ROWS:
                    pointer = pointer.removesuffix(f"/{rows}")
                self._terms.setdefault(pointer, term)

    def about_meters(self) -> list[Listing]:
        return [listing for listing in (self._meters(), self._calibrations()) if listing.rows]

    def listings(self) -> list[Listing]:
        """Returns every listing that has rows, except those about meters."""
        found = (
            self._applicability(),
            self._options(),
            self._malfunctions(),
            self._quality_control(),
            self._evidence(),
            self._cross_checks(),
            self._parts(),
            roles_of(self._subject),
        )
        return [listing for listing in found if listing.rows]

    def _applicability(self) -> Listing:
        model = self._subject.methodology.report.model_fields["applicability"].annotation
        fields = getattr(model, "model_fields", {})
        rows = [
            (fields[name].description, name, in_words(answer))
            for name, answer in self._subject.rebuilt.document["applicability"].items()
        ]
        return Listing("Applicability", ("Condition", "Member", "Answer"), rows)

    def _options(self) -> Listing:
        rows = []
        for found in self._objects:
            details = {
                name: value
                for name, value in found.members.items()
                if isinstance(value, str | bool)
                or (name == "mechanisms" and isinstance(value, list))
            }
            shown_elsewhere = found.is_quantity or found.given("reason", str)
            if found.path[:1] in (("ex ante",), ("monitored",)) and not shown_elsewhere:
                details = {
                    name: value for name, value in details.items() if value != found.path[-1]
                }
                if details:
                    rows.append((found.place, in_words(details)))
        return Listing("Options, dates and equipment", ("Place", "Declared"), rows)

    def _malfunctions(self) -> Listing:
        rows = [
            (" / ".join(found.path[:-2]), found.members["start"], found.members["end"], reason)
            for found in self._objects
            if (reason := found.given("reason", str)) and "start" in found.members
        ]
        return Listing("Malfunctions", ("Series", "From", "To", "Reason"), rows)

    def _quality_control(self) -> Listing:
        rows = [
            (found.place, text) for found in self._objects if (text := found.given("qa_qc", str))
        ]
        return Listing("Quality assurance and control", ("Value", "Procedure"), rows)

    def _evidence(self) -> Listing:
        rows = [
            (found.place, item["title"], Address(item.get("uri") or ""), item.get("sha256"))
            for found in self._objects
            for item in found.given("evidence", list)
        ]
        note = (
            "As the report names it. Tonnebook follows no address; the dossier has the held files."
        )
        return Listing("Evidence", ("For", "Title", "Address", "SHA-256"), rows, note)

    def _cross_checks(self) -> Listing:
        rows: list[tuple[Item, ...]] = []
        for found in self._objects:
            for other in found.given("cross_checks", list):
                ours = _total_in(self._terms.get(found.pointer), other["unit"])
                apart = 100 * (other["value"] - ours) / ours if ours else None
                figures = Figure(ours), Figure(other["value"])
                rows.append(
                    (found.place, other["title"], *figures, other["unit"], Figure(apart, 2))
                )
        header = ("Value", "Checked against", "Reported", "Cross-check", "Unit", "Difference, %")
        return Listing("Cross-checks", header, rows)

    def _parts(self) -> Listing:
        rows = [
            (found.place, part["start"], part["end"], Figure(part["value"]), found.members["unit"])
            for found in self._objects
            for part in sorted(found.given("amounts", list), key=lambda part: part["start"])
        ]
        return Listing("Amounts given in parts", ("Value", "From", "To", "Amount", "Unit"), rows)

    def _meters(self) -> Listing:
        measured: dict[str, list[str]] = {}
        for found in self._objects:
            measured.setdefault(found.given("meter", str), []).append(found.place)
        rows = [
            (
                meter.id,
                in_words({name: getattr(meter, name) for name in _DETAILS}),
                Figure(meter.accuracy_percent),
                Figure(meter.calibration_interval_months),
                "; ".join(measured.get(meter.id, ["nothing"])),
            )
            for meter in meters_of(self._subject)
        ]
        header = ("Meter", "Instrument", "Accuracy, %", "Interval, months", "Measures")
        return Listing("Meters", header, rows)

    def _calibrations(self) -> Listing:
        rows = [
            (
                meter.id,
                str(calibration.date),
                str(meter.due_after(calibration)),
                Figure(calibration.error_percent),
                calibration.performed_by,
                calibration.certificate,
            )
            for meter in meters_of(self._subject)
            for calibration in meter.in_order
        ]
        header = ("Meter", "Date", "Next due", "Error found, %", "By", "Certificate")
        return Listing("Calibrations", header, rows)


def _total_in(term: Term | None, unit: str) -> float | None:
    """Returns a value, a mean of samples or a column's sum, in this unit if it converts."""
    if term is None:
        return None
    # A column is in so much a day or an hour, and its sum has the unit before the slash.
    own_unit = term.unit.partition("/")[0] if term.table else term.unit
    convert = conversion(own_unit, canonical(unit))
    return convert(float(np.sum(term.value))) if convert else None
