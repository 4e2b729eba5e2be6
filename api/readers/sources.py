"""Sums up the cells of a file that a quantity came from, as ranges and in words."""

from collections.abc import Iterable

from domain.records.sources import QuantitySource

MOST_RANGES = 50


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
