"""Columns of figures, in one unit each, with all that the file says of them taken into account."""

import math
import re
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from api.readers.files.sheet import Cell
from api.readers.meaning.quality import bad_readings
from api.readers.meaning.spare_columns import check_spare_columns
from api.readers.meaning.surroundings import Note, Surroundings
from api.readers.tables.dated_table import DatedTable
from api.readers.tables.headers import Header
from api.readers.tables.numbers import Floats, rounded, split_share
from api.readers.tables.scales import own_scale_in, scale_in
from api.readers.tables.stamps import Integers, Mask, coded
from api.readers.tables.written_units import (
    Scaled,
    known_unit,
    read_unit,
    unit_label,
    units_in_name,
    units_mentioned,
)
from domain.calculation.findings import InvalidRequest, notice, quoted, warning
from domain.calculation.units import UnitError, conversion

_MULTIPLES = ("kt", "klb", "kNm3", "MMscf", "kL")
_LOOSE_TONNES = ("ton", "tons", "mt", "toneladas")
_FOREIGN_CONDITIONS = re.compile(r"psi[ag]?|atm|°f|degf", re.IGNORECASE)
_SCALE_REMEDY = "say with `scale` what the figures are to be multiplied by, be it 1"


def _is_condition(unit: Scaled) -> bool:
    """A unit of something that no meter of amounts measures."""
    return any(conversion(unit.unit, other) for other in ("h", "K", "MPa", "fraction", "MW"))


class Wanted(NamedTuple):
    """A column, and what the options say of it."""

    header: Header
    unit: str | None = None
    unit_option: str = "unit"
    scale: float | None = None


class Figures(NamedTuple):
    values: Floats
    """NaN for a gap."""
    unit: str


class ColumnReader:
    def __init__(self, table: DatedTable, wanted: Sequence[Wanted], per: str | None = None) -> None:
        """`per` is the rows' length where it is a unit: on daily rows t/d and t are the same."""
        self.table, self._per = table, per
        self.around = Surroundings(table, [column.header for column in wanted])
        self._bad = bad_readings(self.around)
        check_spare_columns(self.around, has_scale=any(column.scale for column in wanted))

    def cells(self, header: Header) -> list[Cell]:
        """Blank where a reading is marked bad, whatever stands there."""
        cells = self.table.sheet.column(header.column, self.table.rows)
        for index in np.flatnonzero(self._bad[header.column]).tolist():
            cells[index] = ""
        return cells

    def read_all(self, wanted: Sequence[Wanted]) -> list[Figures]:
        """With every column's faults at once."""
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
        table, header = self.table, wanted.header
        cells, by_row = self.cells(header), self.row_units(header)
        if may_be_shares and any(signs := [split_share(cell)[1] or "" for cell in cells]):
            cells, by_row = [split_share(cell)[0] for cell in cells], (header, *coded(signs))
        values = table.parse(header, cells)
        if by_row:
            unit, factors = self._convert_rows(wanted, ~np.isnan(values), *by_row)
        else:
            unit = read_unit(table.unit(header, wanted.unit, wanted.unit_option))
            factors = np.ones(1)
            self._check_stray_units(wanted, unit)
        self._check_basis(header, unit.unit)
        self._check_units_mentioned(wanted, unit)
        scale = self._scale(wanted, unit)
        if scale != 1 and not wanted.scale and (factors != 1).any():
            why = f"has a scale, and its rows have units of their own; {_SCALE_REMEDY}"
            raise table.refusal("ambiguous_scale", why, header)
        factors = factors * unit.factor * scale
        return Figures(values if (factors == 1).all() else rounded(values * factors), unit.unit)

    def row_units(self, header: Header) -> tuple[Header, list[str], Integers] | None:
        side = self.around.unit_columns.get(header.column)
        if side is None:
            return None
        self.table.consulted.add(side.column)
        return side, *self.table.texts(side)

    def _convert_rows(
        self,
        wanted: Wanted,
        has_value: Mask,
        side: Header,
        texts: list[str],
        codes: Integers,
    ) -> tuple[Scaled, Floats]:
        """Each row's own unit counts. The option or the header says which one to convert to."""
        table, header, option = self.table, wanted.header, wanted.unit_option
        met = {code: unit_label(texts[code]) for code in dict.fromkeys(codes[has_value].tolist())}
        written = [label.unit for label in met.values() if label.unit] or [
            unit for text in texts if (unit := unit_label(text).unit)
        ]

        def refusal(code: int, fault: str, why: str) -> InvalidRequest:
            row = table.first_row(has_value & (codes == code))
            remedy = ". `ignore` passes over a column that does not apply" * (side != header)
            return table.refusal_at(fault, row, side.column, why + remedy)

        is_stated = bool(wanted.unit or header.units)
        own = header if is_stated or not written else Header(side.column, side.text, "", written[0])
        target = read_unit(table.unit(own, wanted.unit, option))
        factors = np.ones(len(texts))
        is_overruled = wanted.scale and len({label.scale for label in met.values()}) == 1
        for code, (unit, scale) in met.items():
            if not unit and (len(set(written)) > 1 or not is_stated):
                raise refusal(code, "missing_unit", "gives no unit, as the other rows do")
            try:
                found = read_unit(unit) if unit else target
            except UnitError as error:
                if not wanted.unit or len(set(written)) > 1:
                    why = (
                        f"cannot be read: {error}. `{option}` can rename a unit that all rows share"
                    )
                    raise refusal(code, error.code, why) from None
                message = f"{quoted(side.text)} says {unit}; `{option}` says {wanted.unit}."
                table.findings.append(warning("unit_overridden", message))
                found = target
            factor = found.per(target)
            if factor is None or math.isnan(scale or 1):
                why = f"does not convert to {target.unit}; `where` can keep the rows of one unit"
                raise refusal(code, "wrong_dimension", why)
            if factor != 1 and header.units and not wanted.unit:
                why = f"differs from the header's unit; give `{option}` to convert each row to it"
                raise refusal(code, "ambiguous_unit", why)
            factors[code] = factor * (1 if is_overruled else scale or 1)
            if factors[code] != 1:
                message = f"Rows of {quoted(header.text)} in {texts[code]} were converted."
                table.findings.append(notice("units_converted", message))
        return target, factors[codes]

    def _check_stray_units(self, wanted: Wanted, unit: Scaled) -> None:
        """A column with no unit of its own may be the one that a column of units is for."""
        side = self.around.lone_unit_column
        if side is None or wanted.header.units:
            return
        for text, row in self.around.words[side].items():
            if (found := known_unit(text)) and found.per(unit) not in (None, 1):
                why = (
                    f"may be the unit of {quoted(wanted.header.text)} too. Put that one's unit in"
                    " its header, or `ignore` the columns between the two"
                )
                raise self.table.refusal_at("ambiguous_unit", row, side.column, why)

    def _scale(self, wanted: Wanted, unit: Scaled) -> float:
        table, header = self.table, wanted.header
        said = [(Note(table.header_row, header.column, header.text, "", True), header.scale)]
        for note in self.around.notes_on(header):
            is_label = note.is_own and note.text.strip("()[]") == header.unit_below
            said.append((note, unit_label(header.unit_below or "").scale if is_label else None))
            scale = (own_scale_in if note.is_own else scale_in)(note.text)
            said.append((note, None if is_label else scale))
        stated = [(note, scale) for note, scale in said if scale]
        if wanted.scale:
            for note, scale in stated[:1]:
                if scale != wanted.scale and note.is_own:
                    message = f"The file says {quoted(note.text)}; `scale` says {wanted.scale:g}."
                    table.findings.append(warning("scale_overridden", message))
            return wanted.scale
        if not stated:
            return 1
        stated.sort(key=lambda pair: not pair[0].is_own)
        first, scale = stated[0]
        in_file = filter(None, map(known_unit, header.units))
        if first.is_own and any(Scaled(u.unit, u.factor * scale).equals(unit) for u in in_file):
            return 1  # the option's unit has the scale in it
        for note, other in stated:
            is_doubled = unit.unit.partition("/")[0] in _MULTIPLES
            if other != scale or is_doubled or not first.is_own:
                why = f"may scale {quoted(header.text)}; {_SCALE_REMEDY}"
                raise note.refusal(table, "ambiguous_scale", why)
        message = f"{quoted(header.text)} was multiplied by {scale:g}, for {quoted(first.text)}."
        table.findings.append(notice("scale_applied", message, None, factor=scale))
        return scale

    def _check_basis(self, header: Header, unit: str) -> None:
        table, parts = self.table, unit.split("/")
        if not any(conversion(part, "GJ") for part in parts):
            return
        is_property = len(parts) == 2 and not conversion(parts[1], "h")
        if (note := self.around.bases(header, plain_gross=is_property).get("gross")) is None:
            return
        if table.options.basis == "net":
            message = f"{quoted(note.text)} speaks of gross values; `basis` says net."
            table.findings.append(warning("basis_overridden", message))
            return
        why = (
            "speaks of gross (higher) heating values, and the methodologies take net ones. Import"
            " those, with `where` if some rows have them; or give `basis` as net if these are net"
        )
        raise note.refusal(table, "gross_value", why)

    @cached_property
    def _elsewhere(self) -> list[str]:
        return self.around.units_elsewhere()

    def _check_units_mentioned(self, wanted: Wanted, unit: Scaled) -> None:
        table, header = self.table, wanted.header
        said = [(Note(table.header_row, header.column, header.text, "", True), header.name)]
        said += [(note, note.text) for note in self.around.notes_on(header)]
        for note, text in said:
            if note.is_own and header.unit_below and header.unit_below in note.text:
                continue
            is_near = note.is_own or (note.column == header.column and note.text.count(" ") < 2)
            if scale_in(text) and text in units_mentioned(text) and wanted.scale:
                continue
            for word in units_in_name(text) if note.is_own else units_mentioned(text):
                explained = header.units if is_near else self._elsewhere
                if note.row >= table.body[0]:  # among the rows, it may tell of a change
                    explained = [w for w in explained if not (known_unit(w) or unit).per(unit)]
                if not self._differs(word, unit, explained):
                    continue
                if wanted.unit and note.row < table.body[0]:
                    message = (
                        f"{quoted(note.text)} speaks of {word}; `{wanted.unit_option}` says"
                        f" {wanted.unit} for {quoted(header.text)}."
                    )
                    table.findings.append(warning("unit_overridden", message))
                    continue
                why = f"speaks of {word}, but {quoted(header.text)} is in {unit.unit}"
                if note.row < table.body[0]:
                    why += f"; say which with `{wanted.unit_option}`"
                raise note.refusal(table, "ambiguous_unit", why)

    def _differs(self, word: str, unit: Scaled, explained: Sequence[str]) -> bool:
        """Whether a unit in running text may be this column's, and is not."""
        if word.casefold() in map(str.casefold, explained):
            return False
        written, scale = unit_label(word)
        if written.casefold() in _LOOSE_TONNES:
            written = "t"
        if (found := known_unit(written)) is None:
            return _FOREIGN_CONDITIONS.fullmatch(written) is None or _is_condition(unit)
        found = Scaled(found.unit, found.factor * (scale or 1))
        if _is_condition(found) and not conversion(found.unit, unit.unit):
            return False
        for known in filter(None, [unit, *map(known_unit, explained)]):
            amount = known.unit.partition("/")[0]
            alike = [known.unit, amount, *([f"{amount}/{self._per}"] if self._per else [])]
            if any(found.equals(Scaled(name, known.factor)) for name in alike):
                return False
        return True
