"""What a page of the form sends beside its fields: files, answers to questions, and a button."""

import hashlib
import re
from collections.abc import Callable
from contextlib import suppress
from datetime import timedelta
from typing import get_args

from pydantic import TypeAdapter, ValidationError

from api.console.forms import Form
from api.readers.advice import Advice
from api.readers.options import DateOrder, DecimalMark
from domain.calculation.findings import Refusal
from domain.calculation.parts import months_later, parse_date

from . import readings
from .file_choices import period_in
from .shapes import Single
from .table_view import ROWS_ON_A_PAGE
from .unfinished import Unfinished

_MORE_ROWS = 12
_ADVICE = TypeAdapter(Advice)
_ANSWERS = (*get_args(DecimalMark), *get_args(DateOrder))


def take_uploads(draft: Unfinished, form: Form) -> None:
    """Adds each uploaded file, and puts it into the field that it was chosen for."""
    entries = draft.entries
    for upload in form.uploads:
        name = upload.field.removeprefix("upload:")
        if name.endswith(":file"):
            _take_data_file(draft, name, upload.name, upload.content)
        elif name.endswith("/sha256"):
            file_name = draft.add_file(upload.name, upload.content)
            entries[name] = hashlib.sha256(upload.content).hexdigest()
            title = f"{name.removesuffix('sha256')}title"
            entries[title] = entries.text(title) or file_name


def _take_data_file(draft: Unfinished, name: str, sent_name: str, content: bytes) -> None:
    entries, before = draft.entries, draft.entries.text(name)
    is_awaited = bool(before) and draft.file_called(before) is None
    entries[name] = draft.add_file(sent_name, content, replacing=before)
    for other, file_name in list(entries.values.items()):
        # One export often serves several figures, and its successor then serves them all.
        if is_awaited and other.endswith(":file") and file_name == before:
            entries[other] = entries.get(name)


def take_answers(draft: Unfinished, form: Form) -> bool:
    """Turns the answers to the readers' questions into options. Returns whether there were any."""
    if not any(name.startswith("answer:") and text for name, text in form.fields):
        return False
    for chosen in draft.written().writing.chosen_files.values():
        for number, question in enumerate(form.all(f"question:{chosen.name}")):
            # A typed answer follows the choices on the page, and counts before them.
            sent = reversed(form.all(f"answer:{chosen.name}:{number}"))
            if answers := [answer.strip() for answer in sent if answer.strip()]:
                with suppress(ValidationError):  # only a damaged form has another question
                    advice = _ADVICE.validate_json(question)
                    options = advice.applied_to(chosen.options(draft.entries), *answers)
                    chosen.set_options(options, draft.entries)
    return True


def _set_items(draft: Unfinished, name: str, numbers: str) -> str:
    """Adds or removes a list's item. The button names all that remain, so pressing it twice does
    no more than pressing it once."""
    entries, remaining = draft.entries, [int(n) for n in re.findall(r"[0-9]{1,6}", numbers)]
    prefix = re.compile(rf"{re.escape(name)}/([0-9]{{1,6}})\b")
    held = {int(item[1]) for key in entries.under(name) if (item := prefix.match(key))}
    for number in held - set(remaining):
        entries.clear(f"{name}/{number}")
    entries.set_item_numbers(name, dict.fromkeys(remaining))
    entries.require_few_items()
    return f"{name}/{remaining[-1]}" if set(remaining[-1:]) - held else name


def _add_rows(draft: Unfinished, name: str, _: str) -> str:
    rows = draft.entries.rows(name)
    draft.entries.set_rows(name, rows + [{} for _ in range(_MORE_ROWS)])
    draft.entries[f"{name}:page"] = str(len(rows) // ROWS_ON_A_PAGE)
    return name


def _add_months(draft: Unfinished, name: str, _: str) -> str:
    """Gives a table of amounts a row for each month of the period, after those that are filled."""
    period, rows = period_in(draft.entries), draft.entries.rows(name)
    try:
        first, last = parse_date(period.get("start")), parse_date(period.get("end"))
    except ValueError:
        return "/period"
    rows = [row for row in rows if any(row.values())]
    while first <= last and len(rows) < 10 * ROWS_ON_A_PAGE:
        following = months_later(first.replace(day=1), 1)
        if all(row.get("start") != str(first) for row in rows):
            rows.append({"start": str(first), "end": str(min(last, following - timedelta(days=1)))})
        first = following
    draft.entries.set_rows(name, rows)
    return name


def _add_gas(draft: Unfinished, name: str, _: str) -> str:
    entries = draft.entries
    entries[f"{name}:gases"] = "\n".join(
        [*entries.lines(f"{name}:gases"), *entries.lines(f"{name}:gas")]
    )
    entries[f"{name}:gas"] = ""
    return name


def _settle(draft: Unfinished, name: str, answer: str) -> str:
    """Reads an ambiguous number or day as answered. In a table, that holds for its column."""
    for (other, shape), _ in draft.written().writing.unreadable.items():
        # A cell's name is the table's, the row's number and the column's key.
        if other.split("@")[::2] == name.split("@")[::2] and isinstance(shape, Single):
            holder, key = draft.entries.holder_of(other)
            with suppress(Refusal):
                holder[key] = shape.read(holder[key], answer if answer in _ANSWERS else None)
    return name


def _edit_by_hand(draft: Unfinished, name: str, _: str) -> str:
    """Puts what was read from a file into rows that can be typed over."""
    for chosen in draft.written().writing.chosen_files.values():
        if chosen.part.name == name and (contents := readings.read(draft, chosen).contents):
            chosen.part.shape.fill(contents, name, draft.entries)
    return name


def _detach(draft: Unfinished, name: str, _: str) -> str:
    draft.entries[name] = ""
    return name


def _remove_file(draft: Unfinished, _: str, file_name: str) -> str:
    draft.files.pop(file_name, None)
    return ""


_BUTTONS: dict[str, Callable[[Unfinished, str, str], str]] = {
    "stay": lambda draft, name, _: name,
    "items": _set_items,
    "rows": _add_rows,
    "months": _add_months,
    "gas": _add_gas,
    "settle": _settle,
    "by-hand": _edit_by_hand,
    "detach": _detach,
    "remove-file": _remove_file,
}


def press_button(draft: Unfinished, value: str) -> str:
    """Does what a button asks, and returns the field that the page then opens at.

    A button's value is its verb, a field's name and what else it needs, with spaces between.
    """
    verb, _, rest = value.partition(" ")
    name, _, argument = rest.partition(" ")
    return _BUTTONS[verb](draft, name, argument) if verb in _BUTTONS else ""
