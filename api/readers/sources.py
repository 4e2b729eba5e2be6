"""Where in a file each quantity came from."""

from collections.abc import Iterable

from typing_extensions import TypedDict

MOST_RANGES = 50


class SourceColumn(TypedDict):
    letter: str
    header: str
    holds: str
    """`value`, `date`, `weight`, or the name of a gas's component."""


class QuantitySource(TypedDict):
    """The cells that one quantity of a report was read from. It holds plain JSON values only."""

    pointer: str
    """The quantity's place in the report: the object that has `values`, `samples` or `amounts`."""
    file: str
    """The file's name as the report writes it."""
    sheet: str | None
    """It is null for a text file."""
    columns: list[SourceColumn]
    """The columns of figures come first, and then those that date them."""
    tag: str | None
    """In a file where each tag has rows of its own, the tag that marks this quantity's rows."""
    rows: list[list[int]]
    """Ranges of rows, each as its first and last row, counted from 1 as a spreadsheet does."""
    row_count: int
    """It is less than the ranges hold where the rows were too scattered to list."""


def row_ranges(numbers: Iterable[int]) -> list[list[int]]:
    """Joins neighbouring rows. Rows that are too scattered give one range from first to last."""
    ranges: list[list[int]] = []
    for number in sorted(set(numbers)):
        if ranges and ranges[-1][1] == number - 1:
            ranges[-1][1] = number
        else:
            ranges.append([number, number])
    if len(ranges) > MOST_RANGES:
        return [[ranges[0][0], ranges[-1][1]]]
    return ranges


def source_in_words(source: QuantitySource) -> str:
    """Returns text such as `2023.xlsx, sheet Data, column C (FI-2101), rows 5-369`."""
    parts = [source["file"]]
    if source["sheet"] is not None:
        parts.append(f"sheet {source['sheet']}")
    columns = [
        f"{column['letter']} ({column['header']})" if column["header"] else column["letter"]
        for column in source["columns"]
        if column["holds"] != "date"
    ]
    parts.append(f"{'column' if len(columns) == 1 else 'columns'} {', '.join(columns)}")
    if source["tag"] is not None:
        parts.append(f"tag {source['tag']}")
    ranges = [str(first) if first == last else f"{first}-{last}" for first, last in source["rows"]]
    rows = f"{'row' if source['row_count'] == 1 else 'rows'} {', '.join(ranges)}"
    if source["row_count"] < sum(last - first + 1 for first, last in source["rows"]):
        rows = f"{source['row_count']:,} of the {rows}"
    return ", ".join([*parts, rows])
