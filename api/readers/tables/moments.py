"""One cell's date and time, in the usual spellings. `dates` settles what a cell leaves open."""

import re
import unicodedata
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import NamedTuple

from domain.calculation.functions import DAY_ZERO

_MONTHS = (  # English, Indonesian and Spanish
    "january januari enero",
    "february februari pebruari febrero",
    "march maret marzo",
    "april abril",
    "may mei mayo",
    "june juni junio",
    "july juli julio",
    "august agustus agosto agt ags",
    "september septiembre setiembre",
    "october oktober octubre",
    "november nopember noviembre",
    "december desember diciembre",
)
_MONTH_NUMBERS = {
    name[:length]: number
    for number, names in enumerate(_MONTHS, start=1)
    for name in names.split()
    for length in (3, 4, None)
}
_WEEKDAY = re.compile(
    r"(mon|tue|wed|thu|fri|sat|sun|sen|sel|rab|kam|jum|s[aá]b|min|lun|martes|mi[eé]|jue|vie|dom)"
    r"[^\W\d]*'?(at)?\.?,? +"
)
_CLOCK = (
    r"(?P<hour>[0-9]{1,2})(?:[:.](?P<minute>[0-9]{2})(?:[:.](?P<second>[0-9]{2})(?:[.,][0-9]+)?)?"
    r"|(?= ?[ap]\.? ?m)) ?(?:(?P<half>[ap])\.? ?m\.?)? ?"
    r"(?:wib|wita|wit|ist|art|hs\.?|(?P<zone>z|utc|gmt|(?:utc|gmt)?[+-][0-9]{2}(?::?[0-9]{2})?))?"
)
_TIME_OF_DAY = re.compile(_CLOCK)
_DAY_AND_TIME = re.compile(rf"(?P<day>.+?)(?:(?:t|,? (?:at |pukul |a las )?){_CLOCK})?")
_ISO_DAY = re.compile(r"([0-9]{4})-([0-9]{2})-([0-9]{2})")
_SERIAL = re.compile(r"[0-9]{5}([.,][0-9]+)?")
_SERIALS = range(18264, 109940)  # the years 1950 to 2200
_DAYS_1900_TO_1904 = 1462
DAY_SECONDS = 86_400


class Day(NamedTuple):
    """Three numbers. They are year, month and day where `settled`; else as written."""

    numbers: tuple[int, int, int]
    settled: bool = True


class Moment(NamedTuple):
    day: Day
    seconds: int = 0
    offset: str = ""
    is_serial: bool = False


def full_year(year: int) -> int:
    return year if year >= 100 else year + (2000 if year < 69 else 1900)


@lru_cache(maxsize=4096)
def _day(text: str) -> Day | None:
    if iso := _ISO_DAY.fullmatch(text):
        return Day((int(iso[1]), int(iso[2]), int(iso[3])))
    if weekday := _WEEKDAY.match(text):
        text = text[weekday.end() :]
    if re.fullmatch(r"(19|2[0-2])[0-9]{6}", text):
        return Day((int(text[:4]), int(text[4:6]), int(text[6:])))
    text = re.sub(r"(?<=[0-9])(st|nd|rd|th|o)\b|\b(de|del|of)\b", " ", text)
    parts = re.findall(r"[0-9]+|[a-z]+|[^ ,./-]", text)
    digits = [
        part for part in parts if part.isascii() and part.isdigit() and len(part) in (1, 2, 4)
    ]
    months = [_MONTH_NUMBERS[part] for part in parts if part in _MONTH_NUMBERS]
    if len(parts) != 3 or len(digits) + len(months) != 3 or len(months) > 1:
        return None
    numbers, year_first = [int(part) for part in digits], len(digits[0]) == 4
    if len(digits[-1]) == 1 and not year_first:
        return None
    if months:
        day, year = numbers[::-1] if year_first else numbers
        return Day((full_year(year), months[0], day))
    return Day((numbers[0], numbers[1], numbers[2]), settled=year_first)


def _clock(parts: re.Match[str]) -> tuple[int, str] | None:
    hour, minute, second = (int(parts[name] or 0) for name in ("hour", "minute", "second"))
    if parts["half"]:
        if hour > 12:
            return None
        hour = hour % 12 + (12 if parts["half"] == "p" else 0)
    zone = (parts["zone"] or "").lstrip("utcgmz").replace(":", "")
    if minute > 59 or second > 59 or int(zone[1:3] or 0) > 23 or int(zone[3:] or 0) > 59:
        return None
    offset = f"{zone[:3]}:{zone[3:] or '00'}" if zone else "Z" if parts["zone"] else ""
    return hour * 3600 + minute * 60 + second, offset


def _tidy(text: str) -> str:
    plain = text if text.isascii() else unicodedata.normalize("NFKC", text).replace("–", "-")
    return " ".join(plain.lower().split()).removeprefix("'").removeprefix('="').removesuffix('"')


def _from_datetime(moment: datetime, *, is_serial: bool = False) -> Moment:
    day = Day((moment.year, moment.month, moment.day))
    seconds = moment.hour * 3600 + moment.minute * 60 + moment.second
    return Moment(day, seconds, is_serial=is_serial)


def moment_in(cell: object, *, from_1904: bool = False) -> Moment | None:
    """None where the cell does not look like a date."""
    if isinstance(cell, datetime):
        # Filled down in a spreadsheet, an hour drifts to 00:59:59.997.
        return _from_datetime(cell + timedelta(seconds=0.5) if cell.year < 9999 else cell)
    if isinstance(cell, date):
        return Moment(Day((cell.year, cell.month, cell.day)))
    if type(cell) is int or type(cell) is float:
        cell = f"{cell:.8f}".rstrip("0").rstrip(".")
    if not isinstance(cell, str) or len(cell) > 80:
        return None
    text = _tidy(cell)
    if _SERIAL.fullmatch(text) and int(text[:5]) in _SERIALS:
        days = float(text.replace(",", ".")) + (_DAYS_1900_TO_1904 if from_1904 else 0)
        since_zero = timedelta(minutes=round(days * 24 * 60))
        return _from_datetime(datetime.combine(DAY_ZERO, time()) + since_zero, is_serial=True)
    parts = _DAY_AND_TIME.fullmatch(text)
    if parts is None or (day := _day(parts["day"])) is None:
        return None
    if parts["hour"] is None:
        return Moment(day)
    clock = _clock(parts)
    return Moment(day, *clock) if clock else None


def where_the_clock_starts(text: str) -> int:
    """The length of a cell's day, which is the same for all cells that differ only in digits."""
    parts = _DAY_AND_TIME.fullmatch(text.lower()) if text.isascii() and len(text) <= 80 else None
    return parts.end("day") if parts and ":" not in parts["day"] else len(text)


def month_in(cell: object, year: int | None = None) -> Moment | None:
    """The first day of `Jan-23`, `enero de 2023`, `2023-01`, `1/2023` or `202301`. A month's name
    or number alone is of `year`."""
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)
    if not isinstance(cell, str | int) or len(text := _tidy(str(cell))) > 40:
        return None
    text = re.sub(r"^((?:19|20|21)[0-9]{2})m?([0-9]{2})$", r"\1-\2", text)
    parts = re.findall(r"[0-9]+|[a-z]+|[^ ,./'’-]", re.sub(r"\b(de|del|of)\b", " ", text))
    named = [_MONTH_NUMBERS[part] for part in parts if part in _MONTH_NUMBERS]
    digits = sorted((part for part in parts if re.fullmatch(r"[0-9]+", part)), key=len)
    if len(named) + len(digits) != len(parts):
        return None
    match named, digits:
        case [month], [written] if len(written) in (2, 4):
            year = full_year(int(written))
        case [], [number, written] if len(number) <= 2 and len(written) == 4:
            month, year = int(number), int(written)
        case [month], []:
            pass
        case [], [number] if len(number) <= 2:
            month = int(number)
        case _:
            return None
    return None if year is None else Moment(Day((year, month, 1)))


def time_of_day_in(cell: object) -> tuple[int, str] | None:
    """Seconds and offset, from a column of its own: a time, or the hour's number."""
    if isinstance(cell, time):
        cell = timedelta(0, cell.second, cell.microsecond, 0, cell.minute, cell.hour)
    if isinstance(cell, timedelta):
        return round(cell.total_seconds()), ""
    if type(cell) is int or type(cell) is float:
        if 0 < cell < 1:  # a share of a day
            return round(cell * 24 * 60) * 60, ""
        cell = f"{cell:g}"
    text = _tidy(cell) if isinstance(cell, str) else ""
    parts = _TIME_OF_DAY.fullmatch(f"{text}:00" if text.isdigit() else text)
    return _clock(parts) if parts else None
