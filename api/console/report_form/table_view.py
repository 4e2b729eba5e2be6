"""The rows of a table that a page shows."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

from .entries import Entries, Row, as_text, cell_name
from .figures import Figures, TableColumn

ROWS_ON_A_PAGE = 60
_MOST_MARKED_ROWS = 100


class Cell(NamedTuple):
    name: str
    text: str
    column: TableColumn


class Table(NamedTuple):
    columns: list[TableColumn]
    rows: list[tuple[int, list[Cell]]]
    """The rows to show, each with its number from 1."""
    row_count: int
    pages: list[str]
    """What each page holds, in words."""


def table_of(name: str, rows: list[Row], columns: list[TableColumn], shown: Iterable[int]) -> Table:
    def cells(number: int) -> list[Cell]:
        return [
            Cell(cell_name(name, number, column.key), as_text(rows[number].get(column.key)), column)
            for column in columns
        ]

    return Table(columns, [(number + 1, cells(number)) for number in shown], len(rows), [])


def page_of_table(shape: Figures, name: str, entries: Entries, marked: Collection[int]) -> Table:
    """Returns the chosen page of a table, with the marked rows of its other pages."""
    rows, columns = entries.rows(name), shape.columns(name, entries)
    pages = [
        range(start, min(len(rows), start + ROWS_ON_A_PAGE))
        for start in range(0, len(rows), ROWS_ON_A_PAGE)
    ]
    asked = entries.text(f"{name}:page")
    page = next((page for number, page in enumerate(pages) if str(number) == asked), pages[0])
    shown = sorted({*page, *sorted(marked)[:_MOST_MARKED_ROWS]})
    titles = [_title(page, as_text(rows[page.start].get(columns[0].key))) for page in pages]
    return table_of(name, rows, columns, shown)._replace(pages=titles)


def _title(page: range, first_day: str) -> str:
    return f"Rows {page.start + 1} to {page.stop}" + (f", from {first_day}" if first_day else "")
