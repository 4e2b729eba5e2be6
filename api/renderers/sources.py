"""Says which file, sheet, columns and rows each figure was read from."""

from api.renderers.listings import Figure, Listing
from api.renderers.subject import Subject
from domain.calculation.terms import Term
from domain.records.sources import QuantitySource, SourceColumn

TITLE = "Where the figures came from"


def listings(subject: Subject) -> list[Listing]:
    """Returns one listing for each time that the report was read from files, oldest first."""
    header = ("Figure", "File", "Sheet", "Columns", "Rows", "Rows read")
    found = []
    for sources in subject.sources:
        rows = [
            (
                quantity["pointer"],
                quantity["file"],
                quantity["sheet"],
                "\n".join(map(_column_in_words, quantity["columns"])),
                _rows_in_words(quantity),
                Figure(quantity["row_count"]),
            )
            for quantity in sources.quantities
        ]
        title = f"As read on {sources.recorded_at[:10]}" if sources.recorded_at else "As read now"
        if rows:
            found.append(
                Listing(title, header, rows, "The report itself gives every other figure.")
            )
    return found


def place_of(term: Term, subject: Subject) -> str | None:
    """Returns the file and the columns that a term was first read from, if it was read from one."""
    pointer = f"{term.origin.get('pointer', '')}/"
    for sources in subject.sources:
        for quantity in sources.quantities:
            if pointer.startswith(f"{quantity['pointer']}/"):
                sheet = f", sheet {quantity['sheet']}" if quantity["sheet"] else ""
                letters = [column["letter"] for column in quantity["columns"]]
                columns = "column" if len(letters) == 1 else "columns"
                return f"{quantity['file']}{sheet}, {columns} {', '.join(letters)}"
    return None


def _column_in_words(column: SourceColumn) -> str:
    header = f": {column['header']}" if column["header"] else ""
    holds = "" if column["holds"] == "value" else f" ({column['holds']})"
    return f"{column['letter']}{header}{holds}"


def _rows_in_words(quantity: QuantitySource) -> str:
    ranges = quantity["rows"]
    words = ", ".join(
        f"{first} to {last}" if last > first else str(first) for first, last in ranges
    )
    if sum(last - first + 1 for first, last in ranges) > quantity["row_count"]:
        words = f"some of {words}"
    return f"{words}, with the tag {quantity['tag']}" if quantity["tag"] else words
