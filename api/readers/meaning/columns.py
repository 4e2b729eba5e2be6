"""Reads columns of figures, each in one unit, and heeds all that the file says of them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from api.readers.advice import Advice, Choice
from api.readers.files.sheet import Cell
from api.readers.meaning.column_units import (
    RowConverter,
    RowUnits,
    check_stray_units,
    unit_of_column,
)
from api.readers.meaning.mentioned_units import MentionedUnits
from api.readers.meaning.quality import bad_readings
from api.readers.meaning.spare_columns import check_spare_columns
from api.readers.meaning.surroundings import Note, Surroundings
from api.readers.meaning.wanted import Wanted
from api.readers.tables.dated_table import DatedTable
from api.readers.tables.headers import Header
from api.readers.tables.numbers import Floats, rounded, split_share
from api.readers.tables.scales import own_scale_in, scale_in
from api.readers.tables.stamps import coded
from api.readers.tables.written_units import Scaled, known_unit, unit_label
from domain.calculation.findings import InvalidRequest, notice, quoted, warning
from domain.calculation.units import conversion

# A scale on one of these may only repeat what the unit already says.
_UNITS_WITH_A_MULTIPLE = ("kt", "klb", "kNm3", "MMscf", "kL")


class Figures(NamedTuple):
    values: Floats
    """A gap is NaN."""
    unit: str


class ColumnReader:
    def __init__(self, table: DatedTable, wanted: Sequence[Wanted], per: str | None = None) -> None:
        """`per` is the rows' length where that is a unit: on daily rows t/d and t are the same."""
        self.table = table
        self.around = Surroundings(table, [column.header for column in wanted])
        self._mentioned_units = MentionedUnits(self.around, per)
        self._bad = bad_readings(self.around)
        has_scale = any(column.scale for column in wanted)
        check_spare_columns(self.around, has_scale=has_scale, wanted=wanted)

    def cells(self, header: Header) -> list[Cell]:
        """Returns a column's cells, with a blank for each reading that is marked bad."""
        cells = self.table.sheet.column(header.column, self.table.rows)
        for index in np.flatnonzero(self._bad[header.column]).tolist():
            cells[index] = ""
        return cells

    def read_all(self, wanted: Sequence[Wanted]) -> list[Figures]:
        """Reads several columns, and raises the faults of all of them together."""
        found, faults = [], []
        for column in wanted:
            try:
                found.append(self.read(column))
            except InvalidRequest as refusal:
                faults += refusal.faults
        if faults:
            raise InvalidRequest(faults)
        return found

    def read(self, wanted: Wanted, *, may_be_shares: bool = False) -> Figures:
        """With `may_be_shares`, a cell may carry its own unit, as `85 %` does."""
        table, header = self.table, wanted.header
        cells, row_units = self.cells(header), self.row_units(header)
        if may_be_shares and any(signs := [split_share(cell)[1] or "" for cell in cells]):
            cells = [split_share(cell)[0] for cell in cells]
            row_units = RowUnits(header, *coded(signs))
        values = table.parse(header, cells)
        if row_units:
            converter = RowConverter(table, wanted, row_units, ~np.isnan(values))
            unit, factors = converter.target, converter.factors()
        else:
            unit, factors = unit_of_column(table, wanted), np.ones(1)
            check_stray_units(self.around, wanted, unit)
        self._check_basis(header, unit.unit)
        self._mentioned_units.check(wanted, unit)
        scale = self._scale(wanted, unit)
        if scale != 1 and not wanted.scale and (factors != 1).any():
            why = f"has a scale, and its rows have units of their own; {wanted.scale_remedy}"
            raise table.refusal("ambiguous_scale", why, header, [wanted.giving_scale([scale, 1])])
        factors = factors * unit.factor * scale
        return Figures(values if (factors == 1).all() else rounded(values * factors), unit.unit)

    def row_units(self, header: Header) -> RowUnits | None:
        """Returns each row's unit, if a column of units speaks of this column."""
        side = self.around.unit_columns.get(header.column)
        if side is None:
            return None
        self.table.consulted.add(side.column)
        return RowUnits(side, *self.table.texts(side))

    def _stated_scales(self, header: Header) -> list[tuple[Note, float]]:
        """Returns each scale that may bear on a column, and where it stands. Its own come first."""
        said = [(self.around.header_note(header), header.scale)]
        for note in self.around.notes_on(header):
            if not note.is_own:
                scale = scale_in(note.text)
            elif note.text.strip("()[]") == header.unit_below:
                scale = unit_label(header.unit_below or "").scale
            else:
                scale = own_scale_in(note.text)
            said.append((note, scale))
        stated = [(note, scale) for note, scale in said if scale]
        return sorted(stated, key=lambda pair: not pair[0].is_own)

    def _scale(self, wanted: Wanted, unit: Scaled) -> float:
        table, header = self.table, wanted.header
        stated = self._stated_scales(header)
        if not stated:
            return wanted.scale or 1
        first, scale = stated[0]
        if wanted.scale:
            if first.is_own and scale != wanted.scale:
                message = f"The file says {quoted(first.text)}; `scale` says {wanted.scale:g}."
                table.findings.append(warning("scale_overridden", message))
            return wanted.scale
        in_file = filter(None, map(known_unit, header.units))
        scaled_units = (Scaled(own.unit, own.factor * scale) for own in in_file)
        if first.is_own and any(scaled.equals(unit) for scaled in scaled_units):
            return 1  # the option's unit has the scale in it, as kNm3 has for Nm3 x 1000
        may_count_twice = unit.unit.partition("/")[0] in _UNITS_WITH_A_MULTIPLE
        for note, other in stated:
            if other != scale or may_count_twice or not first.is_own:
                why = f"may scale {quoted(header.text)}; {wanted.scale_remedy}"
                advice = wanted.giving_scale([*(factor for _, factor in stated), 1])
                raise note.refusal(table, "ambiguous_scale", why, advice)
        message = f"{quoted(header.text)} was multiplied by {scale:g}, for {quoted(first.text)}."
        table.findings.append(notice("scale_applied", message, None, factor=scale))
        return scale

    def _check_basis(self, header: Header, unit: str) -> None:
        table, parts = self.table, unit.split("/")
        if not any(conversion(part, "GJ") for part in parts):
            return
        # Beside an amount of energy, `gross` alone may mean gross generation.
        is_property = len(parts) == 2 and not conversion(parts[1], "h")
        note = self.around.bases(header, plain_gross=is_property).get("gross")
        if note is None:
            return
        if table.options.basis == "net":
            message = f"{quoted(note.text)} speaks of gross values; `basis` says net."
            table.findings.append(warning("basis_overridden", message))
            return
        why = (
            "speaks of gross (higher) heating values, and the methodologies take net ones. Import"
            " net values, or give `basis` as net if these are net"
        )
        advice = [Advice("basis", (Choice("net", "These figures are net values after all"),))]
        if keeping := self.around.keeping_rows_unlike(note):
            why += ". If only some rows have net values, keep those with `where`"
            advice.insert(0, keeping)
        raise note.refusal(table, "gross_value", why, *advice)
