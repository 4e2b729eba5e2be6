"""Wording that messages share."""

from datetime import date


def plural(count: int, noun: str, many: str | None = None) -> str:
    """Writes `1 row` or `1,200 rows`. Give `many` for a noun that takes more than an s."""
    if count == 1:
        return f"1 {noun}"
    return f"{count:,} {many or noun + 's'}"


def days_text(first: date, last: date) -> str:
    return str(first) if first == last else f"{first} to {last}"
