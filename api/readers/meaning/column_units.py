"""Settles the unit of a column, or of each of its rows, and the factor to a report's unit."""

import math
import re
from typing import NamedTuple

import numpy as np

from api.readers.advice import Advice
from api.readers.meaning.surroundings import Surroundings
from api.readers.meaning.wanted import Wanted
from api.readers.tables.dated_table import DatedTable
from api.readers.tables.header_units import (
    is_same_unit,
    unit_overridden,
    unit_remedy,
    units_in_file,
)
from api.readers.tables.headers import Header
from api.readers.tables.numbers import Floats
from api.readers.tables.stamps import Integers, Mask
from api.readers.tables.written_units import (
    Scaled,
    UnitLabel,
    is_always_converted,
    known_unit,
    read_unit,
    unit_label,
)
from domain.calculation.findings import InvalidRequest, notice, quoted
from domain.calculation.units import UnitError


class RowUnits(NamedTuple):
    """Each row's own unit, from a column of units or from signs such as % in the cells."""

    side: Header
    texts: list[str]
    codes: Integers
    """Each row's place among `texts`."""


def may_be_renamed(written: str, asked: Scaled) -> bool:
    """Tells whether a unit option alone may replace a unit that the file writes.

    It may if that unit's size is no secret: it is a known one, or one with a few known senses such
    as `ton`, or the option's own unit with a remark such as `Nm3 @ 0C`.
    """
    try:
        read_unit(written)
    except UnitError as error:
        first_word = re.split(r"[ @(,]", written)[0]
        return error.code == "ambiguous_unit" or is_same_unit(first_word, asked)
    return not is_always_converted(written)


def size_is_open(written: str, wanted: Wanted) -> tuple[str, Advice]:
    """Returns the words and the advice for a unit that the unit option alone cannot replace."""
    why = (
        f"speaks of {written}, but `{wanted.unit_option}` says {wanted.unit}, which may be of"
        f" another size; say with `scale` what the figures are to be multiplied by to be in"
        f" {wanted.unit}"
    )
    found, asked = known_unit(written), known_unit(wanted.unit)
    factor = found.per(asked) if found and asked and not wanted.header.scale else None
    return why, wanted.giving_scale([factor] if factor else [])


def unit_of_column(table: DatedTable, wanted: Wanted) -> Scaled:
    """Returns the unit that all the column's figures are in."""
    header, asked = wanted.header, known_unit(wanted.unit)
    in_file = units_in_file(header, has_option=True)
    if asked and not wanted.scale and not any(is_same_unit(unit, asked) for unit in in_file):
        for written in in_file:
            if may_be_renamed(written, asked):
                continue
            found = known_unit(written)
            if found and len(in_file) == 1 and (factor := found.per(asked)):
                message = f"{quoted(header.text)} was converted from {written} to {wanted.unit}."
                table.findings.append(notice("units_converted", message))
                return Scaled(asked.unit, asked.factor * factor)
            why, advice = size_is_open(written, wanted)
            row = table.row_of_unit(header)
            raise table.refusal_at("unknown_unit", row, header.column, why, advice)
    return read_unit(table.unit(header, wanted.unit, wanted.unit_option, wanted.unit_prefix))


def check_stray_units(around: Surroundings, wanted: Wanted, unit: Scaled) -> None:
    """A column with no unit of its own may be served by a column of units further away."""
    side = around.lone_unit_column
    if side is None or wanted.header.units:
        return
    for text, row in around.words[side].items():
        if (found := known_unit(text)) and found.per(unit) not in (None, 1):
            why = (
                f"may be the unit of {quoted(wanted.header.text)} too. Put that one's unit in its"
                " header, or in a column of units right after it"
            )
            raise around.table.refusal_at("ambiguous_unit", row, side.column, why)


class RowConverter:
    """Each row's own unit counts. The option, or else the header or the first row, says which
    unit they are all converted to."""

    def __init__(self, table: DatedTable, wanted: Wanted, units: RowUnits, has_value: Mask) -> None:
        self._table, self._wanted, self._units, self._has_value = table, wanted, units, has_value
        codes = dict.fromkeys(units.codes[has_value].tolist())
        self._labels = {code: unit_label(units.texts[code]) for code in codes}
        written = [label.unit for label in self._labels.values() if label.unit]
        if not written:  # only rows without a value have a unit
            written = [unit for text in units.texts if (unit := unit_label(text).unit)]
        self._has_several_units = len(set(written)) > 1
        self._is_target_stated = bool(wanted.unit or wanted.header.units)
        header = wanted.header
        if written and not self._is_target_stated:
            header = Header(units.side.column, units.side.text, "", written[0])
        self.target = read_unit(
            table.unit(header, wanted.unit, wanted.unit_option, wanted.unit_prefix)
        )

    def factors(self) -> Floats:
        """Returns what each row's figure is to be multiplied by, to be in the `target` unit."""
        wanted, texts = self._wanted, self._units.texts
        has_one_scale = len({label.scale for label in self._labels.values()}) == 1
        factors = np.ones(len(texts))
        for code, label in self._labels.items():
            factors[code] = self._factor(code, label)
            if label.scale and not (wanted.scale and has_one_scale):
                factors[code] *= label.scale
            if factors[code] != 1:
                message = f"Rows of {quoted(wanted.header.text)} in {texts[code]} were converted."
                self._table.findings.append(notice("units_converted", message))
        return factors[self._units.codes]

    def _factor(self, code: int, label: UnitLabel) -> float:
        wanted = self._wanted
        if not label.unit and (self._has_several_units or not self._is_target_stated):
            raise self._refusal(code, "missing_unit", "gives no unit, as the other rows do")
        found = self._unit_of_rows(code, label.unit) if label.unit else self.target
        factor = found.per(self.target)
        if factor is None or math.isnan(label.scale or 1):
            why = f"does not convert to {self.target.unit}"
            if not self._has_several_units or self._units.side == wanted.header:
                raise self._refusal(code, "wrong_dimension", why)
            advice = self._table.keeping_rows(self._units.side, self._units.texts)
            why += "; `where` can keep the rows of one unit"
            raise self._refusal(code, "wrong_dimension", why, advice)
        if factor != 1 and wanted.header.units and not wanted.unit:
            why = (
                f"differs from the header's unit; give `{wanted.unit_option}` to convert each row"
                " from its own unit"
            )
            advice = wanted.giving_unit(wanted.header.units)
            raise self._refusal(code, "ambiguous_unit", why, advice)
        return factor

    def _unit_of_rows(self, code: int, written: str) -> Scaled:
        wanted = self._wanted
        can_be_replaced = bool(wanted.unit) and not self._has_several_units
        try:
            found = read_unit(written)
        except UnitError as error:
            if self._has_several_units:
                raise self._refusal(code, error.code, f"cannot be read: {error}") from None
            if not can_be_replaced:
                units = [written, *wanted.header.units]
                remedy, advice = unit_remedy(units, error, wanted.unit_option, wanted.unit_prefix)
                raise self._refusal(code, error.code, f"cannot be read: {remedy}", advice) from None
        else:
            # With a scale, the options say all that there is to say of therms and their like.
            if not (can_be_replaced and wanted.scale and is_always_converted(written)):
                return found
        header_agrees = any(is_same_unit(unit, self.target) for unit in wanted.header.units)
        if not (wanted.scale or header_agrees or may_be_renamed(written, self.target)):
            raise self._refusal(code, "unknown_unit", *size_is_open(written, wanted))
        cause = f"{quoted(self._units.side.text)} says {written}"
        self._table.findings.append(unit_overridden(cause, wanted.unit_option, wanted.unit or ""))
        return self.target

    def _refusal(self, code: int, fault_code: str, why: str, *advice: Advice) -> InvalidRequest:
        table, side = self._table, self._units.side
        if side != self._wanted.header:
            why += ". `ignore` passes over a column that does not apply"
            advice += (table.ignoring(side),)
        row = table.first_row(self._has_value & (self._units.codes == code))
        return table.refusal_at(fault_code, row, side.column, why, *advice)
