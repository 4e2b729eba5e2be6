"""A gas's components, from their columns to mole fractions."""

import re

import numpy as np

from api.readers.meaning.columns import ColumnReader, Wanted
from api.readers.meaning.components import group_in
from api.readers.tables.bases import Basis, bases_in
from api.readers.tables.dated_table import DatedTable, listed
from api.readers.tables.headers import Header
from api.readers.tables.layout import SUMMARY
from api.readers.tables.numbers import Floats, folded, rounded, split_share
from api.readers.tables.stamps import Mask
from api.readers.tables.vocabulary import whole_words
from api.readers.tables.written_units import Scaled, is_unit, known_unit, unit_label
from domain.calculation.findings import (
    MAX_FAULTS,
    Fault,
    InvalidRequest,
    notice,
    quoted,
    warning,
)
from domain.calculation.functions import compared
from domain.calculation.words import plural
from domain.tools.gas import COMPONENTS

_BELOW_DETECTION = re.compile(
    r"(?:<=?|≤) ?(?:[0-9.,]+(?:e-[0-9]+)? ?(?:%|ppmv?)?|lo[dqr]|m?dl|ld)|n[./]? ?d\.?|b\.?d\.?l\.?"
    r"|not detected|none detected|below detection(?: limit)?|traces?|tr|nil|ttd|tidak terdeteksi"
    r"|no detectado|trazas"
)
_STATES = whole_words(r"dry|wet|kering|seco|norm[a-z.]*")
_FRACTION = Scaled("fraction")


def _carbon_atoms(name: str) -> int:
    return int(COMPONENTS[name]["carbon_atoms"])


class CompositionReader:
    def __init__(self, table: DatedTable, components: dict[Header, str]) -> None:
        self._table, self._components = table, components
        self._reader = ColumnReader(table, [Wanted(header) for header in components])
        self._has_percent_sign = np.zeros(len(table.rows), np.bool_)

    def read(self) -> dict[int, dict[str, float]]:
        """By row, for the rows that have any figure."""
        table = self._table
        is_by_mass = self._is_by_mass()
        read = {header: self._column(header) for header in self._components}
        self._drop_subtotals(read)
        figures, sizes = np.array(list(read.values())).swapaxes(0, 1)
        has_figures = ~np.isnan(figures).all(axis=0)
        shares, wholes = self._shares(figures, sizes)
        totals = np.nansum(shares, axis=0)
        self._check_totals(shares, totals, wholes, has_figures)
        if in_percent := int((wholes[has_figures] == 100).sum()):
            message = f"Divided by 100, to which they add up: {plural(in_percent, 'composition')}."
            table.findings.append(notice("percentages", message))
        if is_by_mass:
            masses = [float(COMPONENTS[name]["molar_mass"]) for name in self._components.values()]
            moles = shares / np.array(masses)[:, None]
            shares = moles / np.where(has_figures, np.nansum(moles, axis=0), 1)
            message = "Mass shares were converted to mole fractions by the molar masses."
            table.findings.append(notice("mass_to_moles", message))
        by_name: dict[str, Floats] = {}
        for (header, name), column in zip(self._components.items(), shares, strict=True):
            if group_in(header) == name:
                message = f"{quoted(header.text)} is counted as {name.replace('_', '-')}."
                table.findings.append(notice("component_assumed", message))
            both = np.array([column, by_name.get(name, column * np.nan)])
            by_name[name] = np.where(np.isnan(both).all(axis=0), np.nan, np.nansum(both, axis=0))
        columns = {
            name: listed(rounded(column, 12 if is_by_mass else 15))
            for name, column in by_name.items()
        }
        return {
            table.rows[place]: {n: v for n, c in columns.items() if (v := c[place]) is not None}
            for place in np.flatnonzero(has_figures).tolist()
        }

    def _drop_subtotals(self, read: dict[Header, tuple[Floats, Floats]]) -> None:
        """A group may stand beside its own parts, as C4 beside iC4 and nC4. The sum shows it."""

        def miss(without: Header | None) -> float:
            kept = [both for header, both in read.items() if header != without]
            shares, _ = self._shares(*np.array(kept).swapaxes(0, 1))
            return float(np.abs(np.nansum(shares, axis=0) - 1).sum())

        for header in sorted(filter(group_in, read), key=lambda header: "+" not in header.name):
            least = _carbon_atoms(self._components[header])
            others = (name for other, name in self._components.items() if other != header)
            if max(map(_carbon_atoms, others), default=0) >= least and miss(header) < miss(None):
                del read[header], self._components[header]
                message = f"{quoted(header.text)} is left out, as the sum of other columns."
                self._table.findings.append(notice("subtotal_left_out", message))

    def _is_by_mass(self) -> bool:
        table, asked = self._table, self._table.options.basis
        said = {
            basis: note
            for header in reversed(self._components)
            for basis, note in self._reader.around.bases(header).items()
        }
        by_mass, by_mole = said.get("mass"), said.get("mole")
        if (
            by_mass
            and by_mole
            and by_mass != by_mole
            and by_mass.row >= table.header_row <= by_mole.row
        ):
            why = (
                f"is by mass, but {table.sheet.place(by_mole.row, by_mole.column)} by mole;"
                " keep one kind with `where` or `ignore`"
            )
            raise by_mass.refusal(table, "wrong_dimension", why)
        if by_mass and asked not in ("mass", "mole"):
            why = (
                "speaks of shares by mass, and a report takes mole fractions; give `basis` as mass"
                " to convert them"
            )
            raise by_mass.refusal(table, "wrong_dimension", why)
        other: Basis = "mole" if asked == "mass" else "mass"
        if note := said.get(other):
            message = f"{quoted(note.text)} speaks of shares by {other}; `basis` says {asked}."
            table.findings.append(warning("basis_overridden", message))
        return asked == "mass"

    def _size(self, written: str, row: int, column: int) -> float:
        """What a figure of 1 is as a fraction; NaN where the label does not say."""
        label = unit_label(written).unit
        unit = known_unit(label)
        if unit and (size := unit.per(_FRACTION)):
            return size
        if label.casefold() == "mg/kg":
            return 1e-6
        if re.search(r"\bpp[mb]|mg", label, re.IGNORECASE) or (is_unit(label) and len(label) > 2):
            why = "is not in mole fractions, mol % or ppm; `ignore` can pass over a trace's column"
            raise self._table.refusal_at("wrong_dimension", row, column, why)
        is_qualified = re.search(r"[%/]", label) and _STATES.sub("", label).strip(" ,%")
        if is_qualified and not (bases_in(written) or self._table.options.basis):
            why = "may be by mass or by mole; say which with `basis`"
            raise self._table.refusal_at("unknown_unit", row, column, why)
        return np.nan

    def _column(self, header: Header) -> tuple[Floats, Floats]:
        """The figures as they stand, and each one's size."""
        table, cells = self._table, self._reader.cells(header)
        in_name = re.findall(r"%|ppmv?", header.name)
        labels = [
            self._size(unit, table.header_row, header.column) for unit in (*in_name, *header.units)
        ]
        if len(stated := {size for size in labels if size > 0}) > 1:
            raise table.refusal("ambiguous_unit", "has two units; keep one", header)
        sizes = np.full(len(cells), stated.pop() if stated else np.nan)
        if by_row := self._reader.row_units(header):
            side, texts, codes = by_row
            for code, text in enumerate(texts):
                if (size := self._size(text, table.first_row(codes == code), side.column)) > 0:
                    sizes[(codes == code) & np.isnan(sizes)] = size
        traces = []
        for place, cell in enumerate(cells):
            cells[place], sign = split_share(cell)
            if sign:
                self._has_percent_sign[place] |= sign == "%"
                sizes[place] = self._size(sign, table.rows[place], header.column)
            elif isinstance(cell, str) and _BELOW_DETECTION.fullmatch(folded(cell)):
                cells[place] = ""
                traces.append(place)
        values = table.parse(header, cells)
        if traces:
            first = table.sheet.place(table.rows[traces[0]], header.column)
            message = (
                f"{quoted(header.text)} is below detection in {plural(len(traces), 'row')}, first"
                f" at {first}. It is left out."
            )
            table.findings.append(notice("below_detection", message, None, count=len(traces)))
        known = values.copy()
        known[traces] = 0
        if np.isnan(known).any():
            words, data = table.gaps(header, listed(known))
            table.findings.append(warning("missing_values", f"{words}. It is left out.", **data))
        return values, sizes

    def _shares(self, figures: Floats, sizes: Floats) -> tuple[Floats, Floats]:
        """Fractions, and what each row adds up to as it stands. The sum tells percent from
        fractions, since a workbook's cell that shows 95 % holds 0.95."""
        is_trace = sizes < 0.01
        is_mixed = (sizes == 0.01).any(axis=0) & (sizes == 1).any(axis=0)
        stands_alone = is_trace | (is_mixed & ~np.isnan(sizes))
        sums = np.nansum(np.where(stands_alone, 0, figures), axis=0)
        wholes = np.where((sums > 10) | self._has_percent_sign, 100.0, 1.0)
        return np.where(stands_alone, figures * sizes, figures / wholes), wholes

    def _check_totals(
        self, shares: Floats, totals: Floats, wholes: Floats, has_figures: Mask
    ) -> None:
        table = self._table
        closing = self._closing_column(np.where(has_figures, 1 - totals, 0), wholes)
        remedy = "`component` can name a column that was left unused"
        if closing:
            remedy = (
                f"{quoted(closing.text or closing.letter)} would help to close the sum: count it as"
                " the nearest gas with `component`, or `ignore` it"
            )
        faults = [
            Fault(
                "composition_total",
                f"{table.sheet.place(table.rows[place])}: the components add up to"
                f" {totals[place] * wholes[place]:g}, not to within 1 % of 1 or 100, or one is"
                f" negative; {remedy}",
            )
            for place in np.flatnonzero(has_figures).tolist()
            if compared(abs(totals[place] - 1)) > 0.01 or np.nanmin(shares[:, place]) < 0
        ]
        if faults:
            raise InvalidRequest(faults[: MAX_FAULTS + 1])
        if closing:
            message = f"The components fall short, and are normalised. {remedy}."
            table.findings.append(warning("component_left_out", message))

    def _closing_column(self, shortfall: Floats, wholes: Floats) -> Header | None:
        table = self._table
        for header in table.spare:
            cells = [split_share(cell)[0] for cell in table.sheet.column(header.column, table.rows)]
            values, _ = table.reader.read_column(cells)
            shares = values / (1e6 if "ppm" in f"{header.text}{header.units}".lower() else wholes)
            closes = (shares > 0) & (shares < 2 * shortfall - 1e-11)
            if closes.any() and not SUMMARY.match(header.name):
                return header
        return None
