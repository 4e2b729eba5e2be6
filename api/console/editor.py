"""A report as text to edit, and the line that each fault concerns."""

import json
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

from api.readers.files.sheet import CellFault
from domain.calculation.documents import parse_json
from domain.calculation.findings import Refusal, json_pointer

_MOST_BYTES = 1_000_000
_MOST_LINES = 20_000
_WIDTH = 60
_TOKEN = re.compile(
    r"""
      "(?:[^"\\\n]|\\.)*+"?   # "a text", even one whose closing quote is missing
    | [{}\[\],:\n]           # a sign of the syntax, or a line break
    | [^\s"{}\[\],:]+        # 12.5, true, or a stray word
    """,
    re.VERBOSE,
)
_LINE_OF_SYNTAX = re.compile(r"\bline (\d+), column")


def laid_out(node: object, indent: str = "") -> str:
    """Writes JSON with one member a line, except where it is short or only a list of values."""
    flat, inner = json.dumps(node, ensure_ascii=False), indent + "  "
    if isinstance(node, dict) and (len(flat) > _WIDTH - len(indent) or not indent):
        members = (f"{inner}{laid_out(key)}: {laid_out(v, inner)}" for key, v in node.items())
        return "{\n" + ",\n".join(members) + f"\n{indent}}}"
    if isinstance(node, list) and any(isinstance(item, dict) for item in node):
        return "[\n" + ",\n".join(inner + laid_out(item, inner) for item in node) + f"\n{indent}]"
    return flat


def editable(report: bytes) -> str | None:
    """Returns a report's text, or None if it is not text or is too long for a text box."""
    if len(report) > _MOST_BYTES:
        return None
    try:
        text = report.decode(json.detect_encoding(report))
        text.encode()
    except UnicodeError:
        return None
    text = re.sub(r"\r\n?", "\n", text)
    if "\n" not in text.strip():
        with suppress(Refusal):
            text = laid_out(parse_json(report))
    if "\0" in text or text.count("\n") > _MOST_LINES:
        return None
    return text


def _lines_by_pointer(text: str) -> dict[str, int]:
    """Returns the line on which each member and item starts, as far as the text is JSON."""
    lines: dict[str, int] = {}
    path: list[str | int] = []
    line, before = 1, ""
    for token in _TOKEN.findall(text):
        if token == "\n":
            line += 1
            continue
        in_list = bool(path) and isinstance(path[-1], int)
        if token in ("}", "]"):
            del path[-1:]
        elif path and before in ("{", "[", ","):
            with suppress(ValueError):
                path[-1] = int(path[-1]) + 1 if in_list else str(json.loads(token))
            if len(path) < 20:  # no report is as deep, and each pointer costs its length
                lines[json_pointer(*path)] = line
        if token in ("{", "["):
            path.append("" if token == "{" else -1)
        before = token
    return lines


@dataclass(frozen=True)
class Note:
    """A fault or a finding, as the editor shows it."""

    kind: str
    message: str
    pointer: str
    cell: CellFault | None = None
    line: int | None = None


def placed(notes: Iterable[Note], text: str) -> Iterator[Note]:
    """Gives each note its line. One about something absent gets the line of the part around it."""
    lines = _lines_by_pointer(text)
    for note in notes:
        pointer = note.pointer
        while pointer and pointer not in lines:
            pointer = pointer.rpartition("/")[0]
        line = lines.get(pointer)
        if not note.pointer and (named := _LINE_OF_SYNTAX.search(note.message)):
            line = min(int(named[1]), text.count("\n") + 1)
        yield replace(note, line=line)
