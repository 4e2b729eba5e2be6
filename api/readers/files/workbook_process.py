"""Parses a workbook in a process of its own: the file on standard input, a pickle on output.

The parser is native code that sizes its memory by what a file claims, so one cell in the far
corner of a sheet can abort it. Here that ends this process, and not the service.
"""

import io
import pickle
import posixpath
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from typing import IO, Any, NamedTuple
from xml.etree import ElementTree
from zipfile import ZipFile

from python_calamine import (
    CalamineError,
    CalamineSheet,
    CalamineWorkbook,
    SheetTypeEnum,
    SheetVisibleEnum,
)

_MEMORY = 1024**3
_FORMULA = re.compile(rb"[<:]f[\s/>]")
_ERROR = re.compile(rb"""\st\s*=\s*["']e["']""")


def _cap_memory() -> None:
    with suppress(ImportError, ValueError, OSError):  # not every system has such limits
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (_MEMORY, _MEMORY))


class _Special(NamedTuple):
    """A formula or an error. The parser gives the one as a plain value, the other as a blank."""

    row: int
    column: int
    kind: str | None
    formula: str | None
    stored: str | None


def _local(name: str) -> str:
    return name.rpartition("}")[2]


class _Package:
    def __init__(self, body: bytes) -> None:
        self._zip = ZipFile(io.BytesIO(body))
        self._members = {name.replace("\\", "/").lower(): name for name in self._zip.namelist()}
        links = self._elements("xl/_rels/workbook.xml.rels", "Relationship")
        targets = {link["Id"]: posixpath.join("/xl", link["Target"]) for link in links}
        self._sheets = {
            sheet["name"]: targets[sheet["id"]].replace("/xl/xl/", "/xl/")
            for sheet in self._elements("xl/workbook.xml", "sheet")
        }
        # Scripts set this, so that a spreadsheet program replaces the 0 they store for a result.
        self.awaits_calculation = any(
            settings.get("fullCalcOnLoad") in ("1", "true")
            for settings in self._elements("xl/workbook.xml", "calcPr")
        )

    def _open(self, path: str) -> IO[bytes]:
        return self._zip.open(self._members[posixpath.normpath(path).lstrip("/").lower()])

    def _elements(self, path: str, name: str) -> Iterator[dict[str, str]]:
        for element in ElementTree.parse(self._open(path)).iterfind(f".//{{*}}{name}"):
            yield {_local(key): value for key, value in element.attrib.items()}

    def sheet_with_errors_as_text(self, sheet: str) -> CalamineSheet:
        """The parser gives up on an error that it does not know, such as #SPILL!."""
        copy = io.BytesIO()
        with ZipFile(copy, "w") as package:
            for name in self._members.values():
                package.writestr(name, _ERROR.sub(b' t="str"', self._zip.read(name)))
        copy.seek(0)
        return CalamineWorkbook.from_filelike(copy).get_sheet_by_name(sheet)

    def special_cells(self, sheet: str) -> Iterator[_Special]:
        xml = self._open(self._sheets[sheet]).read()
        if not (_FORMULA.search(xml) or _ERROR.search(xml)):
            return
        row = -1
        for _, element in ElementTree.iterparse(io.BytesIO(xml)):
            if _local(element.tag) != "row":
                continue
            row, column = int(element.get("r", row + 2)) - 1, -1
            for cell in element:
                column = _column_of(cell.get("r", ""), column + 1)
                parts = {_local(part.tag): part.text or "" for part in cell}
                if "f" in parts or cell.get("t") == "e":
                    yield _Special(row, column, cell.get("t"), parts.get("f"), parts.get("v"))
            element.clear()


def _column_of(address: str, otherwise: int) -> int:
    number = 0
    for letter in address.rstrip("0123456789").upper():
        number = number * 26 + ord(letter) - ord("A") + 1
    return number - 1 if number else otherwise


def _contents(
    sheet: CalamineSheet, special: list[_Special], size: tuple[int, int], awaits_calculation: bool
) -> dict[str, Any]:
    """The fields of a `Sheet`."""
    height, width = size
    rows = sheet.to_python(skip_empty_area=False)
    rows += [[] for _ in range(height - len(rows))] if special else []
    for cells in rows:
        cells += [""] * (width - len(cells))
    uncalculated, unconfirmed = set(), set()
    not_all_zero = {cell.column for cell in special if cell.stored not in ("0", "0.0")}
    for row, column, kind, formula, stored in special:
        is_empty = not stored and (kind != "str" or stored is None or awaits_calculation)
        if kind == "e":
            rows[row][column] = stored or "#N/A"
        elif is_empty or (awaits_calculation and stored in ("0", "0.0")):
            rows[row][column] = f"={formula or '…'}"
            uncalculated.add((row, column))
        elif awaits_calculation or column not in not_all_zero:
            unconfirmed.add((row, column))
    merged = {
        (row, column): (top, left)
        for (top, left), (bottom, right) in sheet.merged_cell_ranges or ()
        for row in range(top, min(bottom + 1, len(rows)))
        for column in range(left, min(right + 1, width))
        if (row, column) != (top, left)
    }
    return {
        "rows": rows,
        "merged": merged,
        "uncalculated": frozenset(uncalculated),
        "unconfirmed": frozenset(unconfirmed),
    }


def _read(body: bytes, wanted: str | None, limits: tuple[int, int, int]) -> dict[str, Any]:
    most_rows, most_columns, cells_left = limits
    workbook, sheets = CalamineWorkbook.from_filelike(io.BytesIO(body)), {}
    package = _Package(body)
    for about in workbook.sheets_metadata:
        chosen = about.visible == SheetVisibleEnum.Visible
        if wanted is not None:
            chosen = about.name.strip().casefold() == wanted.strip().casefold()
        if chosen and about.typ == SheetTypeEnum.WorkSheet:
            try:
                sheet = workbook.get_sheet_by_name(about.name)
            except CalamineError:
                sheet = package.sheet_with_errors_as_text(about.name)
            special = list(package.special_cells(about.name))
            corners = [sheet.end or (0, 0), *((cell.row, cell.column) for cell in special)]
            rows, columns = (max(lasts) + 1 for lasts in zip(*corners, strict=True))
            cells_left -= rows * columns
            if rows > most_rows or columns > most_columns or cells_left < 0:
                return {"too_large": about.name}
            sheets[about.name] = _contents(
                sheet, special, (rows, columns), package.awaits_calculation
            )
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
