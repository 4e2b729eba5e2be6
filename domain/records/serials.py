"""Compares ranges of serial numbers: which are free, and which an issuance already holds."""

from collections import Counter
from collections.abc import Iterator, Sequence

from domain.calculation.findings import Fault
from domain.records.credits import by_year
from domain.records.issuances import Serials, Units, range_text, serial_text, series_of


def free_numbers_in_words(wanted: Serials, taken: Sequence[tuple[int, int]]) -> str:
    """Says where a range of the wanted length could start instead.

    `taken` has the first and last number of each range from the wanted one on, in order.
    """
    length = wanted["last"] - wanted["first"] + 1
    next_free = wanted["first"]
    for first, last in taken:
        if first >= next_free + length:
            break
        next_free = max(next_free, last + 1)
    words = f"The next free number for this range is {serial_text(wanted, next_free)}"
    after_all = max(last for _, last in taken) + 1
    if after_all > next_free:
        words += f", and all numbers are free from {serial_text(wanted, after_all)} on"
    return words


def units_not_among(units: Sequence[Units], replaced: Sequence[Units]) -> Iterator[Fault]:
    """Yields a fault for each of a replacement's units that the replaced issuance does not hold.

    A unit keeps its vintage, and it keeps its number if it had one.
    """
    asked, available = _unnumbered_by_year(units), _unnumbered_by_year(replaced)
    for place, unit in enumerate(units):
        year = unit["year"]
        ranges = [old["serials"] for old in replaced if old["year"] == year and "serials" in old]
        listed = "; ".join(map(range_text, ranges)) or "none"
        if "serials" in unit and not _is_covered(unit["serials"], ranges):
            message = (
                f"{range_text(unit['serials'])} is not within the replaced issuance's numbers of"
                f" the vintage {year}, which are {listed}"
            )
            yield Fault("not_in_replaced", message, f"/units/{place}/serials")
        elif "serials" not in unit and asked[year] > available[year]:
            message = (
                f"the replaced issuance has {available[year]:,} tCO2e of the vintage {year} without"
                f" serial numbers, not {asked[year]:,}"
            )
            if ranges:
                message += f"; name the numbers that stay, out of {listed}"
            yield Fault("not_in_replaced", message, f"/units/{place}/tonnes")


def _unnumbered_by_year(units: Sequence[Units]) -> Counter[int]:
    return by_year(unit for unit in units if "serials" not in unit)


def _is_covered(wanted: Serials, ranges: Sequence[Serials]) -> bool:
    """Tells whether every wanted number is in one of the ranges."""
    same_series = [serials for serials in ranges if series_of(serials) == series_of(wanted)]
    first_missing = wanted["first"]
    for serials in sorted(same_series, key=lambda serials: serials["first"]):
        if serials["first"] <= first_missing <= serials["last"]:
            first_missing = serials["last"] + 1
    return first_missing > wanted["last"]
