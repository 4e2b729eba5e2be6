"""Reads the units of an issuance as they are typed, such as 2023=900@FG-1."""

import re

import typer

from domain.records.references import reference_key

_UNITS = re.compile(
    r"""
    (?P<year>[0-9]{4}) = (?P<tonnes>[0-9]{1,15})    # 2023=900
    (?: @ (?P<serial>.*) )?                         # @FG-1
    """,
    re.VERBOSE,
)
_SERIAL = re.compile(r"(?P<prefix>.*[^0-9])?(?P<digits>[0-9]{1,32})")  # FG- and 000101
_BETWEEN_SERIALS = re.compile(
    r"""
    (?<=[0-9])                      # it follows the digits of the first serial
    (?:
        (?P<range_only> \.{2,} | to(?=[^a-z]) | ~ )   # B1..10, B1 to 10, B1~10
      | -+>? | [:/,_] | to                            # B1-B10, B1->B10, B1:B10, B1 to B10
    )
    """,
    re.VERBOSE,
)


def read_units(text: str, prefix: str | None = None, width: int | None = None) -> dict[str, object]:
    """Returns one item of an issuance's `units`. `prefix` and `width` are the command's options."""
    parts = _UNITS.fullmatch(text)
    if parts is None:
        raise typer.BadParameter(f"{text!r} is not YEAR=TONNES or YEAR=TONNES@FIRST_SERIAL")
    year, tonnes, typed = int(parts["year"]), int(parts["tonnes"]), parts["serial"]
    if typed is None:
        if prefix is not None or width is not None:
            raise typer.BadParameter(f"with --prefix or --width, {text!r} needs @FIRST_SERIAL")
        return {"year": year, "tonnes": tonnes}

    serial = _SERIAL.fullmatch(typed)
    if serial is None:
        raise typer.BadParameter(f"in {text!r}, the first serial must end in its number")
    if prefix is not None and serial["prefix"]:
        raise typer.BadParameter(f"with --prefix, {text!r} takes a number alone after the @")
    if _looks_like_a_range(typed, year, tonnes):
        raise typer.BadParameter(
            f"{typed!r} looks like a range. Give the first serial alone: the tonnes tell the last."
            f" If the prefix really is {serial['prefix']!r}, give that as --prefix"
        )
    digits = serial["digits"]
    serials = {
        "prefix": prefix or serial["prefix"],
        "first": int(digits),
        "last": int(digits) + tonnes - 1,
    }
    if len(digits) > 1 and digits.startswith("0"):
        if width not in (None, len(digits)):
            raise typer.BadParameter(f"{typed!r} has {len(digits)} digits, but --width is {width}")
        width = len(digits)
    if width is not None:
        serials["width"] = width
    return {"year": year, "tonnes": tonnes, "serials": serials}


def _looks_like_a_range(typed: str, year: int, tonnes: int) -> bool:
    """Tells B1-B10 from one serial whose prefix has digits, such as ID-2023-101."""
    text = reference_key(re.sub(r"(?<=[0-9]) +(?!to\b)(?=\w)", "-", typed))  # B1 B10
    for between in _BETWEEN_SERIALS.finditer(text):
        start = _SERIAL.fullmatch(text[: between.start()])
        end = _SERIAL.fullmatch(text[between.end() :])
        if start is None or end is None:
            continue
        if between["range_only"]:
            return True
        if end["prefix"]:
            if (start["prefix"] or "").endswith(end["prefix"]):  # B1-B10, ID-B1-B10
                return True
            continue
        first, last = int(start["digits"]), int(end["digits"])
        if last - first + 1 == tonnes or (last - first == tonnes and first != year):  # B1-10, B1-11
            return True
        if not start["prefix"] and first <= last and first != year:  # 1-20, but not 2023-5000
            return True
    return False
