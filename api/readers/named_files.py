"""Puts the contents of the files that a report names into it. Nothing here reads a path."""

import json
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, get_args, get_origin

from pydantic import BaseModel

from api.readers.files.sheet import CellFault
from api.readers.kinds import KINDS, Kind
from api.readers.options import SeriesOptions, parse_options
from domain.calculation.documents import parse_json
from domain.calculation.findings import (
    Fault,
    Finding,
    InvalidReport,
    Refusal,
    TooLarge,
    json_pointer,
    quoted,
)
from domain.methodologies.catalogue import CATALOGUE

FileSource = Callable[[str], bytes]
"""A file's bytes by its name in the report. Raises `OSError` or `ValueError` with the cause."""

MAX_NAMED_FILES = 200
_TIMES_READ = 10  # one export may serve every unit, for its history and its monitoring


class ExpandedReport(NamedTuple):
    """Each finding starts with its file's name, and points into the report."""

    body: bytes
    findings: list[Finding]
    names: list[str]
    """Of the files that the report names."""


def among(files: Mapping[str, bytes]) -> FileSource:
    """A name selects one of `files`, whole or without its folders, which browsers leave out."""
    asked_as: dict[str, str] = {}

    def select(name: str) -> bytes:
        if name in files:
            chosen = name
        elif (chosen := name.replace("\\", "/").rpartition("/")[2]) not in files:
            given = ", ".join(map(quoted, list(files)[:20])) or "none"
            raise ValueError(f"it is not among the files given ({given})")
        if asked_as.setdefault(chosen, name) != name:
            other = quoted(asked_as[chosen])
            raise ValueError(f"only its folder tells it from {other}; rename one of the two")
        return files[chosen]

    return select


def expand_report(body: bytes, source: FileSource, most_bytes: int | None = None) -> ExpandedReport:
    """The report's own bytes, unless it names files. Every file's faults are raised together,
    each with the pointer of the part that names it. `most_bytes` bounds the result and the work."""
    document = parse_json(body)
    named = list(_named_in(document, "", [m.report for m in CATALOGUE.values()]))
    if not named:
        return ExpandedReport(body, [], [])
    if len(named) > MAX_NAMED_FILES:
        message = f"a report names at most {MAX_NAMED_FILES} files"
        raise TooLarge(Fault("too_many_files", message))
    names = list(dict.fromkeys(place.part["file"] for place in named))
    expansion = _Expansion(source, most_bytes)
    for place in named:
        expansion.fill(place)
    if expansion.faults:
        raise InvalidReport(expansion.faults)
    return ExpandedReport(_encoded(document), expansion.findings, names)


def _encoded(document: object) -> bytes:
    return json.dumps(document, ensure_ascii=False, separators=(",", ":")).encode()


class _Named(NamedTuple):
    part: dict[str, Any]
    pointer: str
    members: set[str]
    """Those that a report may have at this place."""


def _plain_types(annotation: object) -> Iterator[object]:
    """Models, lists and mappings, out of their unions and annotations."""
    if isinstance(annotation, type) or get_origin(annotation) in (list, dict):
        yield annotation
    else:
        for argument in get_args(annotation):
            yield from _plain_types(argument)


def _members(kind: object) -> dict[str, object]:
    if isinstance(kind, type) and issubclass(kind, BaseModel):
        return {name: member.annotation for name, member in kind.model_fields.items()}
    return {}


def _named_in(node: object, pointer: str, annotations: list[object]) -> Iterator[_Named]:
    """Walks the report beside its models, which tell what a file at each place must hold."""
    kinds = [kind for annotation in annotations for kind in _plain_types(annotation)]
    if isinstance(node, dict) and isinstance(node.get("file"), str) and pointer:
        yield _Named(node, pointer, {name for kind in kinds for name in _members(kind)})
    elif isinstance(node, dict | list):
        for key, child in node.items() if isinstance(node, dict) else enumerate(node):
            if isinstance(child, dict | list):
                inner = [(get_args(k) or [_members(k).get(str(key))])[-1] for k in kinds]
                yield from _named_in(child, pointer + json_pointer(key), inner)


@dataclass
class _Expansion:
    source: FileSource
    most_bytes: int | None
    findings: list[Finding] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    bytes_read: int = 0
    bytes_made: int = 0

    def fill(self, named: _Named) -> None:
        name, pointer = named.part["file"], named.pointer
        kind = next((kind for kind in KINDS.values() if kind.member in named.members), None)
        if kind is None:
            message = "only a series, a history, samples or amounts can come from a file"
            self.faults.append(Fault("unknown_field", message, f"{pointer}/file"))
            return
        try:
            body = self.source(name)
        except (OSError, ValueError) as error:
            message = f"{name} cannot be read: {getattr(error, 'strerror', error)}"
            self.faults.append(Fault("unreadable_file", message, f"{pointer}/file"))
            return
        try:
            contents, findings = _imported(kind, body, named)
        except Refusal as refusal:
            self.faults += (_in_report(fault, name, pointer) for fault in refusal.faults)
            contents, findings = {}, []
        for finding in findings:
            finding["message"] = f"{name}: {finding['message']}"
            finding["pointer"] = pointer + (finding["pointer"] or "")
        self.findings += findings
        named.part.clear()
        named.part.update(contents)
        self._count(body, contents)

    def _count(self, body: bytes, contents: object) -> None:
        if self.most_bytes is None:
            return
        self.bytes_read += len(body)
        self.bytes_made += len(_encoded(contents))
        if max(self.bytes_made, self.bytes_read / _TIMES_READ) > self.most_bytes:
            message = f"with its files a report is at most {self.most_bytes:,} bytes"
            raise TooLarge(Fault("body_too_large", message))


def _in_report(fault: Fault, name: str, pointer: str) -> Fault:
    fault = replace(fault, message=f"{name}: {fault.message}", pointer=pointer + fault.pointer)
    return replace(fault, file=name) if isinstance(fault, CellFault) else fault


def _imported(kind: Kind, body: bytes, named: _Named) -> tuple[dict[str, Any], list[Finding]]:
    """What stands beside `file` is an option, or else a member of the part, such as `meter`."""
    beside = {key: value for key, value in named.part.items() if key != "file"}
    columns = _take_columns(beside) if kind.options is SeriesOptions else {}
    own = named.members - {*kind.options.model_fields, kind.member, "fuels"}
    kept = {key: beside.pop(key) for key in list(beside) if key in own}
    imported = dict(kind.read(body, parse_options(kind.options, beside)))
    findings = imported.pop("findings")
    contents = imported.get("series") or {key: value for key, value in imported.items() if value}
    for path, members in columns.items():
        column = (contents.get("fuels", {}) if path[1:] else contents).get(path[-1])
        if column is None:
            message = f"no column is {quoted(path[-1])}; name it with `header`"
            raise InvalidReport(Fault("missing_column", message, json_pointer(*path)))
        if clash := members.keys() & column.keys():
            message = "this comes from the file; `feed_unit` and its like can give a unit"
            raise InvalidReport(Fault("conflicting_fields", message, json_pointer(*path, *clash)))
        column.update(members)
    return contents | kept, findings


def _take_columns(beside: dict[str, Any]) -> dict[tuple[str, ...], dict[str, Any]]:
    """A series' column may be an object: its `header`, and members such as `meter`."""
    columns: dict[tuple[str, ...], dict[str, Any]] = {}
    for name in ("feed", "hydrogen"):
        if isinstance(beside.get(name), dict):
            columns[name,] = beside.pop(name)
            beside[name] = columns[name,].pop("header", None)
    fuels = beside.get("fuels")
    if isinstance(fuels, dict) and all(isinstance(fuel, dict) for fuel in fuels.values()):
        columns |= {("fuels", name): fuel for name, fuel in beside.pop("fuels").items()}
        headers = {name: fuel.pop("header") for name, fuel in fuels.items() if "header" in fuel}
        given = parse_options(SeriesOptions, {"fuel": beside.get("fuel", [])}).fuel
        beside["fuel"] = given + [f"{name}:{header}" for name, header in headers.items()]
    return columns
