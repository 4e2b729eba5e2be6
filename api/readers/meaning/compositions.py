"""Reads a gas's components from their columns, as mole fractions."""

import re
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from api.readers.advice import Advice, Choice
from api.readers.meaning.columns import ColumnReader
from api.readers.meaning.components import group_in
from api.readers.meaning.composition_sums import check_sums
from api.readers.meaning.surroundings import Note
from api.readers.meaning.wanted import Wanted
from api.readers.tables.bases import Basis, bases_in
from api.readers.tables.dated_table import DatedTable, listed
from api.readers.tables.headers import Header
from api.readers.tables.numbers import Floats, folded, rounded, split_share
from api.readers.tables.vocabulary import whole_words
from api.readers.tables.written_units import Scaled, is_unit, known_unit, unit_label
from domain.calculation.findings import InvalidRequest, notice, quoted, warning
from domain.calculation.words import plural
from domain.tools.gas import COMPONENTS

_BELOW_DETECTION = re.compile(
    r"""
      (?:<=?|≤) [ ]? [0-9.,]+ (?:e-[0-9]+)? [ ]? (?:%|ppmv?)?       # <0.01, < 1 ppm
    | (?:<=?|≤) [ ]? (?: lo[dqr] | m?dl | ld )                      # <LOD
    | n[./]? [ ]? d\.? | b\.?d\.?l\.?                               # n.d., BDL
    | not[ ]detected | none[ ]detected | below[ ]detection (?:[ ]limit)? | traces? | tr | nil
    | ttd | tidak[ ]terdeteksi | no[ ]detectado | trazas            # Indonesian and Spanish
    """,
    re.VERBOSE,
)
_STATES_OF_THE_GAS = whole_words(r"dry|wet|kering|seco|norm[a-z.]*")
_FRACTION = Scaled("fraction")
_BY_MASS = Choice("mass", "By mass, to be converted to mole fractions")
_BY_MOLE = Choice("mole", "By mole or by volume")


class _Column(NamedTuple):
    figures: Floats
    """The figures as they stand."""
    sizes: Floats
    """Each row's factor from a figure to a fraction. It is NaN where no label gives one."""


def _carbon_atoms(name: str) -> int:
    return int(COMPONENTS[name]["carbon_atoms"])


class CompositionReader:
    def __init__(
        self, table: DatedTable, components: dict[Header, str], named: Collection[Header] = ()
    ) -> None:
        """`components` gives each column's gas, and `named` are those that an option names."""
        self._table, self._named = table, named
        self.components = dict(components)
        """After `read`, only the columns that were counted are left in it."""
        self._reader = ColumnReader(table, [Wanted(header) for header in components])
        self._has_percent_sign = np.zeros(len(table.rows), np.bool_)

    def read(self) -> dict[int, dict[str, float]]:
        """Returns the mole fractions by row, for the rows that have any figure."""
        table = self._table
        is_by_mass = self._is_by_mass()
        columns = {header: self._column(header) for header in self.components}
        self._drop_replaced(columns)
        self._drop_subtotals(columns)
        shares, wholes = self._shares(list(columns.values()))
        has_figures = ~np.isnan(shares).all(axis=0)
        check_sums(table, shares, wholes)
        if in_percent := int((wholes[has_figures] == 100).sum()):
            message = f"Divided by 100, to which they add up: {plural(in_percent, 'composition')}."
            table.findings.append(notice("percentages", message))
        if is_by_mass:
            masses = [float(COMPONENTS[name]["molar_mass"]) for name in self.components.values()]
            moles = shares / np.array(masses)[:, None]
            shares = moles / np.where(has_figures, np.nansum(moles, axis=0), 1)
            message = "Mass shares were converted to mole fractions by the molar masses."
            table.findings.append(notice("mass_to_moles", message))
        fractions = {
            name: listed(rounded(column, 12 if is_by_mass else 15))
            for name, column in self._added_by_gas(shares).items()
        }
        return {
            table.rows[place]: {
                name: fraction
                for name, column in fractions.items()
                if (fraction := column[place]) is not None
            }
            for place in np.flatnonzero(has_figures).tolist()
        }

    def _added_by_gas(self, shares: Floats) -> dict[str, Floats]:
        by_gas: dict[str, Floats] = {}
        for (header, name), column in zip(self.components.items(), shares, strict=True):
            if group_in(header) == name:
                message = f"{quoted(header.text)} is counted as {name.replace('_', '-')}."
                self._table.findings.append(notice("component_assumed", message))
            if name in by_gas:
                both = np.array([column, by_gas[name]])
                column = np.where(np.isnan(both).all(axis=0), np.nan, np.nansum(both, axis=0))
            by_gas[name] = column
        return by_gas

    def _distance_from_whole(
        self, columns: dict[Header, _Column], without: Collection[Header] = ()
    ) -> float:
        """Returns how far the rows' sums are from 1, added up over all rows that have figures."""
        shares, _ = self._shares([columns[header] for header in columns if header not in without])
        has_figures = ~np.isnan([column.figures for column in columns.values()]).all(axis=0)
        return float(np.abs(np.nansum(shares, axis=0) - 1)[has_figures].sum())

    def _leave_out(self, columns: dict[Header, _Column], header: Header, why: str) -> None:
        del columns[header], self.components[header]
        message = f"{quoted(header.text)} is left out, {why}."
        self._table.findings.append(notice("subtotal_left_out", message))

    def _drop_replaced(self, columns: dict[Header, _Column]) -> None:
        """A column that `component` names is added to the others of its gas, unless the sum shows
        clearly that it holds them already."""
        for name in dict.fromkeys(self.components[header] for header in self._named):
            others = [
                header
                for header, gas in self.components.items()
                if gas == name and header not in self._named
            ]
            with_them = self._distance_from_whole(columns)
            if self._distance_from_whole(columns, others) < with_them / 2:
                for header in others:
                    self._leave_out(columns, header, "since the sum is whole without it")

    def _drop_subtotals(self, columns: dict[Header, _Column]) -> None:
        """A group may stand beside its own parts, as C4 beside iC4 and nC4. The sum shows it."""
        widest_first = sorted(filter(group_in, columns), key=lambda header: "+" not in header.name)
        for header in widest_first:
            others = (name for other, name in self.components.items() if other != header)
            heaviest = max(map(_carbon_atoms, others), default=0)
            if heaviest < _carbon_atoms(self.components[header]):
                continue  # no other column can be a part of this group
            if self._distance_from_whole(columns, [header]) < self._distance_from_whole(columns):
                self._leave_out(columns, header, "as the sum of other columns")

    def _is_by_mass(self) -> bool:
        table, asked = self._table, self._table.options.basis
        said = {
            basis: note
            for header in reversed(self.components)  # so that the first column's note stays
            for basis, note in self._reader.around.bases(header).items()
        }
        by_mass, by_mole = said.get("mass"), said.get("mole")
        # A title may name both bases, but the table itself must keep to one.
        in_table = [note for note in (by_mass, by_mole) if note and note.row >= table.header_row]
        if len(set(in_table)) == 2:
            raise self._two_bases(*in_table)
        if by_mass and asked not in ("mass", "mole"):
            why = (
                "speaks of shares by mass, and a report takes mole fractions; give `basis` as mass"
                " to convert them"
            )
            advice = Advice("basis", (_BY_MASS, _BY_MOLE))
            raise by_mass.refusal(table, "wrong_dimension", why, advice)
        other: Basis = "mole" if asked == "mass" else "mass"
        if note := said.get(other):
            message = f"{quoted(note.text)} speaks of shares by {other}; `basis` says {asked}."
            table.findings.append(warning("basis_overridden", message))
        return asked == "mass"

    def _two_bases(self, by_mass: Note, by_mole: Note) -> InvalidRequest:
        table = self._table
        why = f"is by mass, but {table.sheet.place(by_mole.row, by_mole.column)} by mole"
        if keeping := self._reader.around.keeping_rows_unlike(by_mass):
            why += "; keep the rows of one kind with `where`"
            return table.refusal_at("wrong_dimension", by_mass.row, by_mass.column, why, keeping)
        why += "; if the file gives each gas twice, `ignore` the columns of one kind"
        advice = table.ignoring(*self.components)
        return by_mass.refusal(table, "wrong_dimension", why, advice)

    def _size(self, written: str, row: int, column: int) -> float:
        """Returns what a figure of 1 is as a fraction, or NaN if the label does not say that."""
        table, label = self._table, unit_label(written).unit
        unit = known_unit(label)
        if unit and (size := unit.per(_FRACTION)):
            return size
        if label.casefold() == "mg/kg":
            return 1e-6
        if re.search(r"\bpp[mb]|mg", label, re.IGNORECASE) or (is_unit(label) and len(label) > 2):
            why = "is not in mole fractions, mol % or ppm"
            if table.headers[column] not in self.components:
                raise table.refusal_at("wrong_dimension", row, column, why)
            why += "; `ignore` can pass over a trace's column"
            advice = table.ignoring(table.headers[column])
            raise table.refusal_at("wrong_dimension", row, column, why, advice)
        has_unknown_words = _STATES_OF_THE_GAS.sub("", label).strip(" ,%")
        is_share = re.search(r"[%/]", label)
        if is_share and has_unknown_words and not (bases_in(written) or table.options.basis):
            why = "may be by mass or by mole; say which with `basis`"
            advice = Advice("basis", (_BY_MOLE, _BY_MASS))
            raise table.refusal_at("unknown_unit", row, column, why, advice)
        return np.nan

    def _labelled_sizes(self, header: Header) -> Floats:
        """Returns each row's size by the column's header, or else by a column of units."""
        table = self._table
        labels = (*re.findall(r"%|ppmv?", header.name), *header.units)
        in_header = [self._size(label, table.header_row, header.column) for label in labels]
        stated = {size for size in in_header if size > 0}
        if len(stated) > 1:
            raise table.refusal("ambiguous_unit", "has two units; keep one", header)
        sizes = np.full(len(table.rows), stated.pop() if stated else np.nan)
        if row_units := self._reader.row_units(header):
            side, texts, codes = row_units
            for code, text in enumerate(texts):
                if (size := self._size(text, table.first_row(codes == code), side.column)) > 0:
                    sizes[(codes == code) & np.isnan(sizes)] = size
        return sizes

    def _column(self, header: Header) -> _Column:
        table, cells = self._table, self._reader.cells(header)
        sizes, traces = self._labelled_sizes(header), []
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
        return _Column(values, sizes)

    def _shares(self, columns: list[_Column]) -> tuple[Floats, Floats]:
        """Returns each column as fractions, and whether each row adds up to 1 or to 100.

        The sum tells percent from fractions, since a workbook's cell that shows 95 % holds 0.95.
        Only traces in ppm, and rows that mix percent with fractions, go by their labels.
        """
        figures, sizes = np.array(columns).swapaxes(0, 1)
        is_trace = sizes < 0.01
        is_mixed = (sizes == 0.01).any(axis=0) & (sizes == 1).any(axis=0)
        goes_by_label = is_trace | (is_mixed & ~np.isnan(sizes))
        sums = np.nansum(np.where(goes_by_label, 0, figures), axis=0)
        wholes = np.where((sums > 10) | self._has_percent_sign, 100.0, 1.0)
        return np.where(goes_by_label, figures * sizes, figures / wholes), wholes
