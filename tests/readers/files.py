"""Makes files to import, and imports them."""

import io
import re
from pathlib import Path

import xlsxwriter

from api.readers.kinds import KINDS
from api.readers.options import parse_options
from domain.calculation.findings import Refusal
from tests.callers import answer

PLANT_FILES = Path(__file__).with_name("plant_files")


def workbook(sheets, then=None, **options):
    """Returns an xlsx file. `sheets` are lists of rows by name, and `then` may change each."""
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"default_date_format": "dd/mm/yyyy hh:mm", **options}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
            if then:
                then(sheet)
    return file.getvalue()


def send(caller, body, kind="series", **options):
    return caller.post(f"/v1/imports/{kind}", content=body, params=options)


def imported(caller, body, kind="series", **options):
    return answer(send(caller, body, kind, **options))


def refused(caller, body, kind="series", status=422, **options):
    error = answer(send(caller, body, kind, **options), status)["errors"][0]
    return error["code"], error["message"]


def read(body, kind="series", **options):
    """Imports without a service, and returns the answer or the first fault. In text, ¶ ends a
    line. Each option that a message names must exist for this kind of file."""
    body = body.replace("¶", "\n").encode() if isinstance(body, str) else body
    model, reader = KINDS[kind].options, KINDS[kind].read
    try:
        found = reader(body, parse_options(model, options))
        messages = [finding["message"] for finding in found["findings"]]
    except Refusal as refusal:
        found, messages = refusal.faults[0], [fault.message for fault in refusal.faults]
    assert set(re.findall(r"`(\w+)`", " ".join(messages))) <= set(model.model_fields)
    return found


def series_in(found):
    assert isinstance(found, dict), found
    return found["series"]


def warnings(found):
    assert isinstance(found, dict), found
    return {finding["code"] for finding in found["findings"] if finding["severity"] == "warning"}


def assert_refused(found, code, *words):
    assert getattr(found, "code", None) == code, found
    assert [word for word in words if word not in found.message] == [], found.message


def in_full_width(text):
    """Returns the text as a Japanese keyboard types it."""
    return "".join(chr(ord(sign) + 0xFEE0) if "!" <= sign <= "~" else sign for sign in text)
