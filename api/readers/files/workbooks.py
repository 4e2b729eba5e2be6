"""Reads xlsx files, within limits on what they unpack to."""

import io
import pickle
import re
import subprocess
import sys
import zipfile
import zlib
from pathlib import Path

from api.readers.advice import Advice, plain_choices
from api.readers.files.sheet import (
    MAX_CELLS,
    MAX_COLUMNS,
    MAX_LINES,
    Sheet,
    choose_a_sheet,
    too_large,
)
from api.usecases.refusals import UnsupportedMediaType
from domain.calculation.findings import Fault, TooLarge, Unreadable, quoted

MAX_UNPACKED_BYTES = 256 * 1024 * 1024
_MOST_SECONDS = 60
_PARSER = Path(__file__).with_name("workbook_process.py")
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_ZIP_ERRORS = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    OSError,
    RuntimeError,
    ValueError,
    OverflowError,
)


def is_workbook(body: bytes) -> bool:
    return body.startswith((_ZIP, _OLD_EXCEL))


def _damaged(why: str) -> Unreadable:
    return Unreadable(Fault("invalid_workbook", f"the workbook is damaged: {quoted(why, 200)}"))


def _checked_settings(body: bytes) -> bytes:
    """Checks that the file is an xlsx package of a safe size, and returns its settings' XML."""
    if not body.startswith(_ZIP):
        raise UnsupportedMediaType("save the workbook as xlsx, without a password")
    try:
        with zipfile.ZipFile(io.BytesIO(body)) as package:
            if sum(member.file_size for member in package.infolist()) > MAX_UNPACKED_BYTES:
                message = f"the workbook unpacks to more than {MAX_UNPACKED_BYTES:,} bytes"
                raise TooLarge(Fault("file_too_large", message))
            if "xl/workbook.xml" not in package.namelist():
                raise UnsupportedMediaType("this is not an xlsx workbook; save it as xlsx or CSV")
            with package.open("xl/workbook.xml") as member:
                if package.getinfo(member.name).compress_type > zipfile.ZIP_DEFLATED:
                    raise _damaged("it is packed in a way that no spreadsheet uses")
                return member.read(65536)
    except _ZIP_ERRORS as error:
        raise _damaged(str(error)) from None


def read_sheets(body: bytes, wanted: str | None) -> list[Sheet]:
    """Returns the sheet of that name, or else every visible one."""
    from_1904 = re.search(rb"""date1904=["'](1|true)""", _checked_settings(body)) is not None
    question = pickle.dumps((body, wanted, (MAX_LINES, MAX_COLUMNS, MAX_CELLS)))
    command = [sys.executable, "-P", str(_PARSER)]
    try:
        parsed = subprocess.run(
            command, input=question, capture_output=True, timeout=_MOST_SECONDS, check=True
        )
    except subprocess.SubprocessError:
        raise too_large(
            "the workbook is too large to read; is there a stray cell far out?"
        ) from None
    answer = pickle.loads(parsed.stdout)
    if "damaged" in answer:
        raise _damaged(answer["damaged"])
    if "too_large" in answer:
        name = quoted(answer["too_large"])
        if wanted is not None:
            raise too_large(f"the sheet {name} is too large")
        why = f"with sheet {name} the workbook is too large; `sheet` reads one alone"
        raise too_large(why, Advice("sheet", plain_choices(answer["names"])))
    if not answer["sheets"]:
        raise choose_a_sheet("unknown_sheet", answer["names"])
    return [
        Sheet(name=name, counts_from_1904=from_1904, **contents)
        for name, contents in answer["sheets"].items()
    ]
