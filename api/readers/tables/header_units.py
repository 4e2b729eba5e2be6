"""Settles a column's unit from its header, the row below it, and the unit option."""

import re

from api.readers.advice import Advice, Choice, plain_choices
from api.readers.tables.headers import Header
from api.readers.tables.written_units import (
    Scaled,
    is_surely_no_unit,
    known_unit,
    may_be_unit,
    read_unit,
    senses_of,
    unit_label,
    units_in_name,
)
from domain.calculation.findings import Finding, quoted, warning
from domain.calculation.units import UnitError

# Words such as `Barriles` or `sacks of coal`. A description is seldom in the plural.
_PLURAL_NOUN = re.compile(r"[^\W\d_]{3,}(?<![suia])s(?: (?:of|de) .+)?", re.IGNORECASE)


def units_in_file(header: Header, *, has_option: bool) -> list[str]:
    """Returns the header's units. Its brackets may hold a tag or a description instead, which does
    not count if the row below or an option gives the unit."""
    units = header.units
    if not header.unit or not unit_label(header.unit).unit or may_be_unit(header.unit):
        return units
    if len(units) > 1 or (has_option and not _PLURAL_NOUN.fullmatch(units[0])):
        return units[1:]
    return units


def is_same_unit(written: str, unit: Scaled) -> bool:
    found = known_unit(written)
    return found is not None and found.equals(unit)


def unit_of(header: Header, asked: str | None, option: str, findings: list[Finding]) -> str:
    """Returns the option's unit, or else the file's, spelled so that `read_unit` takes it.
    Raises `UnitError` if there is none, if it is unknown, or if the file gives two."""
    units = units_in_file(header, has_option=bool(asked))
    if asked:
        asked_unit = read_unit(asked)
        if others := [written for written in units if not is_same_unit(written, asked_unit)]:
            cause = f"{quoted(header.text)} is in {others[0]} by the file"
            findings.append(unit_overridden(cause, option, asked))
        elif header.unit and not units and _may_hide_a_unit(header.unit):
            cause = f"{quoted(header.text)} may give a unit that is not known here"
            findings.append(unit_overridden(cause, option, asked))
        units = [asked]
    if len(set(map(read_unit, units))) > 1:
        raise UnitError("ambiguous_unit", f"the file gives both {' and '.join(units)}")
    if not units:
        raise UnitError("missing_unit", "it has no unit; add one in brackets")
    unit = read_unit(units[0])
    return unit.unit if unit.factor == 1 else units[0]


def _may_hide_a_unit(in_brackets: str) -> bool:
    """Tells whether brackets that were taken for a description could be an unknown unit."""
    words = unit_label(in_brackets).unit
    return bool(words) and not is_surely_no_unit(words)


def unit_overridden(cause: str, option: str, asked: str) -> Finding:
    message = f"{cause}; `{option}` says {asked}. That renames the unit, and converts nothing."
    return warning("unit_overridden", message)


def unit_remedy(
    written: list[str], error: UnitError, option: str, prefix: str
) -> tuple[str, Advice]:
    """Returns why the units that a file writes cannot be read and what to do, as the end of a
    message and as advice."""
    unread = next((unit for unit in written if not known_unit(unit)), None)
    known = plain_choices(unit for unit in written if known_unit(unit))
    if unread and (senses := senses_of(unread)):
        choices = tuple(Choice(unit, f"{unit} ({meaning})") for unit, meaning in senses.items())
        listed = " or ".join(choice.label for choice in choices + known)
        words = f"the unit {quoted(unread)} is ambiguous. Give `{option}` as {listed}"
        return words, Advice(option, choices + known, is_open=True, prefix=prefix)
    words = f"{error}. `{option}` can give it"
    if unread and not known:
        words = (
            f"{error}. Give `{option}` as one of those, and `scale` as what the figures are to be"
            " multiplied by to be in that unit"
        )
    return words, Advice(option, known, is_open=True, prefix=prefix)


def units_to_offer(header: Header) -> list[str]:
    """Returns the units that the file gives for a column, or else those in the header's words."""
    return units_in_file(header, has_option=False) or units_in_name(header.text)
