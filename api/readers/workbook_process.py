"""Parses a workbook in a process of its own: the file on standard input, a pickle on output.

The parser is native code that sizes its memory by what a file claims, so one cell in the far
corner of a sheet can abort it. Here that ends this process, and not the service.
"""

import io
import pickle
import sys
from contextlib import suppress
from typing import Any

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

_MEMORY = 1024**3


def _cap_memory() -> None:
    with suppress(ImportError, ValueError, OSError):  # not every system has such limits
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (_MEMORY, _MEMORY))


def _read(body: bytes, wanted: str | None, limits: tuple[int, int, int]) -> dict[str, Any]:
    most_rows, most_columns, cells_left = limits
    workbook, sheets = CalamineWorkbook.from_filelike(io.BytesIO(body)), {}
    for about in workbook.sheets_metadata:
        chosen = about.visible == SheetVisibleEnum.Visible
        if wanted is not None:
            chosen = about.name.strip().casefold() == wanted.strip().casefold()
        if chosen and about.typ == SheetTypeEnum.WorkSheet:
            sheet = workbook.get_sheet_by_name(about.name)
            rows, columns = (last + 1 for last in sheet.end or (0, 0))
            cells_left -= rows * columns
            if rows > most_rows or columns > most_columns or cells_left < 0:
                return {"too_large": about.name}
            sheets[about.name] = sheet.to_python(skip_empty_area=False)
    return {"sheets": sheets, "names": workbook.sheet_names}


if __name__ == "__main__":
    _cap_memory()
    try:
        answer = _read(*pickle.load(sys.stdin.buffer))
    except MemoryError:
        raise
    except BaseException as error:  # a panic in the parser is no Exception
        answer = {"damaged": str(error)}
    pickle.dump(answer, sys.stdout.buffer)
