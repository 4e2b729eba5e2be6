"""Reads one cell's date and time, in the usual spellings. `dates` settles what it leaves open."""

import re
import unicodedata
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import NamedTuple

from domain.calculation.functions import DAY_ZERO

_MONTHS = (  # in English, Indonesian, Spanish, French and Portuguese, without accents
    "january januari enero janvier janeiro",
    "february februari pebruari febrero fevrier fevereiro",
    "march maret marzo mars marco",
    "april abril avril",
    "may mei mayo mai maio",
    "june juni junio juin junho",
    "july juli julio juillet juill julho",
    "august agustus agosto agt ags aout",
    "september septiembre setiembre septembre setembro",
    "october oktober octubre octobre outubro",
    "november nopember noviembre novembre novembro",
    "december desember diciembre decembre dezembro",
)
_MONTH_NUMBERS = {
    name[:length]: number
    for number, names in enumerate(_MONTHS, start=1)
    for name in names.split()
    for length in (3, 4, None)
    if name[:length] != "jui"  # it begins both juin and juillet
}
_WEEKDAY = re.compile(
    r"""
    (?:
          mon | tue | wed | thu | fri | sat | sun               # English
        | sen | sel | rab | kam | jum | sab | min               # Indonesian
        | lun | martes | mie | jue | vie | dom                  # Spanish
        | mardi | mer | jeu | ven | sam | dim                   # French
        | seg | ter | qua | qui | sex                           # Portuguese
        | mar (?=\.?,?[ ]\d\d?[ ](?:de[ ])?[a-z]{3})            # mar. 3 janv. 2023, but not Mar 3
    )
    [^\W\d]* (?:'?at|'|-feira)? \.? ,? [ ]+                     # Friday, or Jum'at, or sexta-feira
    """,
    re.VERBOSE,
)
_CLOCK = r"""
    (?P<hour> [0-9]{1,2} )
    (?:
          [:.] (?P<minute> [0-9]{2} )                           # 13:00 or 13.00
          (?: [:.] (?P<second> [0-9]{2} ) (?:[.,][0-9]+)? )?    # 13:00:05.250
        | (?= [ ]?[ap]\.?[ ]?m )                                # 1 pm
    )
    [ ]? (?: (?P<half> [ap] ) \.? [ ]? m \.? )? [ ]?            # PM or p. m.
    (?:
          wib | wita | wit | ist | art | hs\.?                  # these say that the time is local
        | (?P<zone> z | utc | gmt | (?:utc|gmt)? [+-][0-9]{2} (?::?[0-9]{2})? )     # Z or +07:00
    )?
"""
_TIME_OF_DAY = re.compile(_CLOCK, re.VERBOSE)
_DAY_AND_TIME = re.compile(
    rf"""
    (?P<day> .+? )
    (?:
        (?: t | ,?[ ] (?:at[ ]|pukul[ ]|a[ ]las[ ])? )          # T, or a space, or `, at `
        {_CLOCK}
    )?""",
    re.VERBOSE,
)
# What a date holds beside its numbers and its month: 13th, 1er, `2 de enero`, 2023年1月2日(月).
_FILLERS = re.compile(r"(?<=[0-9])(?:st|nd|rd|th|o|er)\b|\b(?:de|del|of)\b|\(.\)$|[年月日]")
_COMBINING_ACCENTS = re.compile("[\u0300-\u036f]")
_ISO_DAY = re.compile(r"([0-9]{4})-([0-9]{2})-([0-9]{2})")
_SERIAL = re.compile(r"[0-9]{5}([.,][0-9]+)?")
_SERIALS = range(18264, 109940)  # the years 1950 to 2200
_DAYS_1900_TO_1904 = 1462
DAY_SECONDS = 86_400


class Day(NamedTuple):
    """A day's three numbers. They are year, month and day if it is `settled`, and else they stand
    in the order in which they are written."""

    numbers: tuple[int, int, int]
    settled: bool = True


class Moment(NamedTuple):
    day: Day
    seconds: int = 0
    offset: str = ""
    """The offset from UTC as `Z` or `+07:00`. It is empty where none is written."""
    is_serial: bool = False
    """Whether the cell held a spreadsheet's day number, such as 44939."""


def full_year(year: int) -> int:
    """Reads a year of two digits as POSIX does: 68 is 2068, and 69 is 1969."""
    if year >= 100:
        return year
    return year + (2000 if year < 69 else 1900)


@lru_cache(maxsize=4096)
def _day(text: str) -> Day | None:
    if iso := _ISO_DAY.fullmatch(text):
        return Day((int(iso[1]), int(iso[2]), int(iso[3])))
    if weekday := _WEEKDAY.match(text):
        text = text[weekday.end() :]
    if re.fullmatch(r"(19|2[0-2])[0-9]{6}", text):  # 20230113
        return Day((int(text[:4]), int(text[4:6]), int(text[6:])))
    parts = re.findall(r"[0-9]+|[a-z]+|[^ ,./-]", _FILLERS.sub(" ", text))
    digits = [part for part in parts if re.fullmatch(r"[0-9]{1,2}|[0-9]{4}", part)]
    months = [_MONTH_NUMBERS[part] for part in parts if part in _MONTH_NUMBERS]
    if len(parts) != 3 or len(digits) + len(months) != 3 or len(months) > 1:
        return None
    numbers, is_year_first = [int(part) for part in digits], len(digits[0]) == 4
    if len(digits[-1]) == 1 and not is_year_first:
        return None  # no year has one digit
    if months:
        day, year = reversed(numbers) if is_year_first else numbers
        return Day((full_year(year), months[0], day))
    return Day((numbers[0], numbers[1], numbers[2]), settled=is_year_first)


def _clock(parts: re.Match[str]) -> tuple[int, str] | None:
    """Returns the seconds into the day and the offset, or None if no clock shows such a time."""
    hour, minute, second = (int(parts[name] or 0) for name in ("hour", "minute", "second"))
    if parts["half"]:
        if hour > 12:
            return None
        hour = hour % 12 + (12 if parts["half"] == "p" else 0)
    signed = (parts["zone"] or "").lstrip("utcgmz").replace(":", "")  # such as +0700, or empty
    if minute > 59 or second > 59 or int(signed[1:3] or 0) > 23 or int(signed[3:] or 0) > 59:
        return None
    seconds = hour * 3600 + minute * 60 + second
    if signed:
        return seconds, f"{signed[:3]}:{signed[3:] or '00'}"
    return seconds, "Z" if parts["zone"] else ""


def _plain(text: str) -> str:
    """Returns the text in lower case, without accents, full-width signs or a spreadsheet's marks
    for text."""
    if not text.isascii():
        text = _COMBINING_ACCENTS.sub("", unicodedata.normalize("NFKD", text)).replace("–", "-")
    text = " ".join(text.lower().replace("−", "-").split())
    return text.removeprefix("'").removeprefix('="').removesuffix('"')


def _from_datetime(moment: datetime, *, is_serial: bool = False) -> Moment:
    day = Day((moment.year, moment.month, moment.day))
    seconds = moment.hour * 3600 + moment.minute * 60 + moment.second
    return Moment(day, seconds, is_serial=is_serial)


def moment_in(cell: object, *, from_1904: bool = False) -> Moment | None:
    """Returns the cell's day and time, or None if it does not look like a date."""
    if isinstance(cell, datetime):
        # When hours are filled down in a spreadsheet, one of them drifts to 00:59:59.997.
        return _from_datetime(cell + timedelta(seconds=0.5) if cell.year < 9999 else cell)
    if isinstance(cell, date):
        return Moment(Day((cell.year, cell.month, cell.day)))
    if type(cell) is int or type(cell) is float:
        cell = f"{cell:.8f}".rstrip("0").rstrip(".")
    if not isinstance(cell, str) or len(cell) > 80:
        return None
    text = _plain(cell)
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
    """Returns the length of a cell's day. It is the same for cells that differ only in digits."""
    if not text.isascii() or len(text) > 80:
        return len(text)
    parts = _DAY_AND_TIME.fullmatch(text.lower())
    return parts.end("day") if parts and ":" not in parts["day"] else len(text)


def month_in(cell: object, year: int | None = None) -> Moment | None:
    """Returns the first day of `Jan-23`, `enero de 2023`, `2023-01`, `1/2023` or `202301`.
    A month's name or number alone is taken to be in `year`."""
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)
    if not isinstance(cell, str | int) or len(text := _plain(str(cell))) > 40:
        return None
    text = re.sub(r"^((?:19|20|21)[0-9]{2})m?([0-9]{2})$", r"\1-\2", text)
    parts = re.findall(r"[0-9]+|[a-z]+|[^ ,./'’_-]", re.sub(r"\b(de|del|of)\b|[年月]", " ", text))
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
    """Returns the seconds and the offset in a cell that holds a time or an hour's number."""
    if isinstance(cell, time):
        cell = timedelta(0, cell.second, cell.microsecond, 0, cell.minute, cell.hour)
    if isinstance(cell, timedelta):
        return round(cell.total_seconds()), ""
    if type(cell) is int or type(cell) is float:
        if 0 < cell < 1:  # a share of a day
            return round(cell * 24 * 60) * 60, ""
        cell = f"{cell:g}"
    text = _plain(cell) if isinstance(cell, str) else ""
    parts = _TIME_OF_DAY.fullmatch(f"{text}:00" if text.isdigit() else text)
    return _clock(parts) if parts else None
