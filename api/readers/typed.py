"""Reads what a person types or pastes into a form, by the same rules as a file's cells."""

import csv
from collections.abc import Sequence
from datetime import date

from api.readers.advice import AdvisedFault, advice_in
from api.readers.files.sheet import Sheet
from api.readers.files.text_files import SEPARATORS
from api.readers.options import DateOrder, DecimalMark
from api.readers.tables.dates import DateColumn
from api.readers.tables.moments import moment_in, month_in
from api.readers.tables.numbers import Numbers, is_number
from domain.calculation.findings import Fault, InvalidRequest, quoted

_ONLY_CELL = (0, 0)


def read_number(text: str, decimal_mark: DecimalMark | None = None) -> float:
    """Reads `15,200,000` or `0,85`. Raises `InvalidRequest` for `1.234` unless the mark is given.

    The mark settles only what the text leaves open, so one answer can serve a whole form.
    """
    if not is_number(text):
        raise InvalidRequest(Fault("not_a_number", f"{quoted(text)} is not a number"))
    sheet = Sheet([[text]])
    try:
        numbers = Numbers(sheet, None, [_ONLY_CELL], [])
    except InvalidRequest as refusal:
        if decimal_mark is None:
            raise _as_question(text, refusal) from None
        numbers = Numbers(sheet, decimal_mark, [], [])
    try:
        number = numbers.read_cell(text)
    except ValueError as why:
        raise InvalidRequest(Fault("not_a_number", f"{quoted(text)} {why}")) from None
    assert number is not None, "a number is neither a blank nor a marker"
    return number


def read_day(text: str, date_order: DateOrder | None = None) -> date:
    """Reads `2023-01-31` or `31 Jan 2023`. Raises `InvalidRequest` for `01/02/2023` unless the
    order is given. The order settles only what the text leaves open."""
    moment = moment_in(text)
    if moment is None or moment.is_serial or moment.seconds:
        message = f"{quoted(text)} is not a day; write one such as 2023-01-31"
        raise InvalidRequest(Fault("invalid_date", message))

    def read_in(order: DateOrder | None) -> date:
        return DateColumn(Sheet([[text]]), 0, {0: moment}, order).dates[moment.day]

    try:
        return read_in(None)
    except InvalidRequest as refusal:
        if refusal.faults[0].code != "ambiguous_date":
            raise InvalidRequest(Fault("invalid_date", f"{quoted(text)} is no real day")) from None
        (advice,) = advice_in(refusal.faults[0])
        if date_order not in [choice.value for choice in advice.choices]:
            raise _as_question(text, refusal) from None
    return read_in(date_order)


def _as_question(text: str, refusal: InvalidRequest) -> InvalidRequest:
    """Words a file's refusal for a single field, which has no row or column."""
    fault = refusal.faults[0]
    (advice,) = advice_in(fault)
    meanings = " or ".join(choice.label for choice in advice.choices)
    message = f"{quoted(text)} may be {meanings}"
    return InvalidRequest(AdvisedFault(fault.code, message, advice=(advice,)))


def pasted_table(text: str, kind: str, meters: Sequence[str] = ()) -> str:
    """Returns cells that were copied from a spreadsheet as the text of a file of that kind.

    Where the first row is already a reading, a header is put above it. For a series, `meters` are
    the headers of the columns after the time, such as `feed` and `fuel:gas`.
    """
    lines = text.strip("\r\n").splitlines()
    if not lines:
        return text
    separator = next((mark for mark in SEPARATORS if mark in lines[0]), "\t")
    try:
        cells = next(csv.reader(lines[:1], delimiter=separator))
    except csv.Error:
        return text  # reading it as a file names the fault
    if len(cells) < 2 or not (moment_in(cells[0]) or month_in(cells[0], 2000)):
        return text
    if month_in(cells[1], 2000) and not is_number(cells[1]):
        return text  # the months stand across the columns, and are the header
    if kind == "series":
        has_hour = ":" in cells[1]
        headers = ["date", "hour", *meters] if has_hour else ["time", *meters]
    elif kind == "samples":
        headers = ["date", "value", "weight"]
    elif moment_in(cells[1]) and not is_number(cells[1]):
        headers = ["start", "end", "value"]
    else:
        headers = ["date" if moment_in(cells[0]) else "month", "value"]
    if len(headers) != len(cells) and (kind != "samples" or len(cells) > len(headers)):
        message = (
            f"the first row has {len(cells)} cells and no header above it; paste the header too,"
            f" or only these columns: {', '.join(headers)}"
        )
        raise InvalidRequest(Fault("missing_column", message))
    return "\n".join([separator.join(headers[: len(cells)]), *lines])
