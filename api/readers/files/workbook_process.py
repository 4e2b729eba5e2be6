"""Parses a workbook in a process of its own. It reads the file from standard input, and writes
a pickle to standard output.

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


class _FormulaOrError(NamedTuple):
    """The parser gives a formula as a plain value and an error as a blank, so these cells are read
    from the XML too."""

    row: int
    column: int
    kind: str | None
    """The cell's type in the XML: `e` is an error, and `str` is a formula that gives text."""
    formula: str | None
    stored: str | None


def _without_namespace(name: str) -> str:
    return name.rpartition("}")[2]


class _Package:
    """The workbook as a zip archive of XML files."""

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
            yield {_without_namespace(key): value for key, value in element.attrib.items()}

    def sheet_with_errors_as_text(self, sheet: str) -> CalamineSheet:
        """The parser gives up on an error that it does not know, such as #SPILL!."""
        copy = io.BytesIO()
        with ZipFile(copy, "w") as package:
            for name in self._members.values():
                package.writestr(name, _ERROR.sub(b' t="str"', self._zip.read(name)))
        copy.seek(0)
        return CalamineWorkbook.from_filelike(copy).get_sheet_by_name(sheet)

    def formulas_and_errors(self, sheet: str) -> Iterator[_FormulaOrError]:
        xml = self._open(self._sheets[sheet]).read()
        if not (_FORMULA.search(xml) or _ERROR.search(xml)):
            return
        row = -1
        for _, element in ElementTree.iterparse(io.BytesIO(xml)):
            if _without_namespace(element.tag) != "row":
                continue
            row, column = int(element.get("r", row + 2)) - 1, -1
            for cell in element:
                column = _column_of(cell.get("r", ""), column + 1)
                parts = {_without_namespace(part.tag): part.text or "" for part in cell}
                if "f" in parts or cell.get("t") == "e":
                    formula, stored = parts.get("f"), parts.get("v")
                    yield _FormulaOrError(row, column, cell.get("t"), formula, stored)
            element.clear()


def _column_of(address: str, otherwise: int) -> int:
    """Returns the column of an address such as AB7. A cell need not have an address."""
    number = 0
    for letter in address.rstrip("0123456789").upper():
        number = number * 26 + ord(letter) - ord("A") + 1
    return number - 1 if number else otherwise


def _contents(
    sheet: CalamineSheet,
    special: list[_FormulaOrError],
    size: tuple[int, int],
    awaits_calculation: bool,
) -> dict[str, Any]:
    """Returns the fields of a `Sheet`."""
    height, width = size
    rows = sheet.to_python(skip_empty_area=False)
    if special:  # the parser leaves out last rows that hold only errors and empty formulas
        rows += [[] for _ in range(height - len(rows))]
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
        if wanted is None:
            chosen = about.visible == SheetVisibleEnum.Visible
        else:
            chosen = about.name.strip().casefold() == wanted.strip().casefold()
        if chosen and about.typ == SheetTypeEnum.WorkSheet:
            try:
                sheet = workbook.get_sheet_by_name(about.name)
            except CalamineError:
                sheet = package.sheet_with_errors_as_text(about.name)
            special = list(package.formulas_and_errors(about.name))
            corners = [sheet.end or (0, 0), *((cell.row, cell.column) for cell in special)]
            rows, columns = (max(lasts) + 1 for lasts in zip(*corners, strict=True))
            cells_left -= rows * columns
            if rows > most_rows or columns > most_columns or cells_left < 0:
                return {"too_large": about.name, "names": workbook.sheet_names}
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
