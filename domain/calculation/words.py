"""Wording that messages share."""

from datetime import date


def plural(count: int, noun: str, many: str | None = None) -> str:
    """`1 row`, `1,200 rows`; `many` is for a noun that takes more than an s."""
    return f"{count:,} {noun if count == 1 else many or noun + 's'}"


def days_text(first: date, last: date) -> str:
    return str(first) if first == last else f"{first} to {last}"
