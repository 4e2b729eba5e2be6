"""Puts the contents of the files that a report names into it. Nothing here reads a path."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, get_args, get_origin

from pydantic import BaseModel

from api.readers.file_names import FileSource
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
from domain.records.sources import QuantitySource

MAX_NAMED_FILES = 200
_TIMES_READ = 10  # one export may serve every unit, for its history and its monitoring

COVERED_BY_THE_REPORT = frozenset(
    {
        # These leave gaps, which the report's checks of lost rows and of sampling judge and price.
        "missing_values",
        "incomplete_intervals",
        "total_reset",
        # A report that still has one of these is refused.
        "repeated_time",
        "negative_value",
        "amounts_gap",
        "amounts_overlap",
    }
)
"""The codes of import warnings that a verifier need not be asked about a second time."""


@dataclass
class ReportFromFiles:
    """A report with its files' contents put in, and all that reading them showed."""

    body: bytes
    findings: list[Finding] = field(default_factory=list)
    """Each message starts with its file's name, and each pointer leads into the report."""
    sources: list[QuantitySource] = field(default_factory=list)
    files: dict[str, bytes] = field(default_factory=dict)
    """The files that were read, by their names as the report writes them."""


class ImportedPart(NamedTuple):
    """One file's contents as a part of a report. All pointers lead into that part."""

    contents: dict[str, Any]
    findings: list[Finding]
    sources: list[QuantitySource]


def read_named_files(
    body: bytes, source: FileSource, most_bytes: int | None = None
) -> ReportFromFiles:
    """Reads every file that the report names. A report that names none keeps its own bytes.

    The faults of all files are raised together, each with the pointer of the part that names the
    file. `most_bytes` bounds the result and the work.
    """
    document = parse_json(body)
    models: list[object] = [methodology.report for methodology in CATALOGUE.values()]
    parts = list(_parts_that_name_files(document, "", models))
    if not parts:
        return ReportFromFiles(body)
    if len(parts) > MAX_NAMED_FILES:
        message = f"a report names at most {MAX_NAMED_FILES} files"
        raise TooLarge(Fault("too_many_files", message))
    filler = _PartFiller(source, most_bytes)
    for part in parts:
        filler.fill(part)
    if filler.faults:
        raise InvalidReport(filler.faults)
    return ReportFromFiles(_encoded(document), filler.findings, filler.sources, filler.files)


def read_part(kind: Kind, body: bytes, options: Mapping[str, object]) -> ImportedPart:
    """Reads one file, with options as they stand beside `file` in a report."""
    sources: list[QuantitySource] = []
    answer = dict(kind.read(body, parse_options(kind.options, options), sources))
    findings = answer.pop("findings")
    if "series" in answer:
        return ImportedPart(answer["series"], findings, sources)
    # Compositions have no unit.
    contents = {member: value for member, value in answer.items() if value is not None}
    return ImportedPart(contents, findings, sources)


def _encoded(document: object) -> bytes:
    return json.dumps(document, ensure_ascii=False, separators=(",", ":")).encode()


class _NamingPart(NamedTuple):
    """An object of the report that has a `file`."""

    written: dict[str, Any]
    pointer: str
    members: set[str]
    """The members that a report may have at this place."""


def _plain_types(annotation: object) -> Iterator[object]:
    """Yields the models, lists and mappings that a union or an annotated type holds."""
    if isinstance(annotation, type) or get_origin(annotation) in (list, dict):
        yield annotation
    else:
        for argument in get_args(annotation):
            yield from _plain_types(argument)


def _members(plain_type: object) -> dict[str, object]:
    if isinstance(plain_type, type) and issubclass(plain_type, BaseModel):
        return {name: member.annotation for name, member in plain_type.model_fields.items()}
    return {}


def _type_of_child(plain_type: object, key: str | int) -> object:
    if arguments := get_args(plain_type):
        return arguments[-1]  # a list's items, or a mapping's values
    return _members(plain_type).get(str(key))


def _parts_that_name_files(
    node: object, pointer: str, annotations: list[object]
) -> Iterator[_NamingPart]:
    """Walks the report beside its models, which tell what a file at each place must hold."""
    types = [plain for annotation in annotations for plain in _plain_types(annotation)]
    if isinstance(node, dict) and isinstance(node.get("file"), str) and pointer:
        yield _NamingPart(node, pointer, {name for plain in types for name in _members(plain)})
    elif isinstance(node, dict | list):
        children = node.items() if isinstance(node, dict) else enumerate(node)
        for key, child in children:
            if isinstance(child, dict | list):
                child_types = [_type_of_child(plain, key) for plain in types]
                yield from _parts_that_name_files(child, pointer + json_pointer(key), child_types)


@dataclass
class _PartFiller:
    """Replaces each part that names a file by the file's contents, and gathers what it meets."""

    source: FileSource
    most_bytes: int | None
    findings: list[Finding] = field(default_factory=list)
    sources: list[QuantitySource] = field(default_factory=list)
    files: dict[str, bytes] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)
    bytes_read: int = 0
    bytes_made: int = 0

    def fill(self, part: _NamingPart) -> None:
        name, pointer = part.written["file"], part.pointer
        kind = next((kind for kind in KINDS.values() if kind.member in part.members), None)
        if kind is None:
            message = "only a series, a history, samples or amounts can come from a file"
            self.faults.append(Fault("unknown_field", message, f"{pointer}/file"))
            return
        try:
            if name not in self.files:
                self.files[name] = self.source(name)
        except (OSError, ValueError) as error:
            message = f"{name} cannot be read: {getattr(error, 'strerror', error)}"
            self.faults.append(Fault("unreadable_file", message, f"{pointer}/file"))
            return
        try:
            imported = _read_with_members(kind, self.files[name], part)
        except Refusal as refusal:
            self.faults += (_fault_in_report(fault, name, pointer) for fault in refusal.faults)
            imported = ImportedPart({}, [], [])
        for finding in imported.findings:
            finding["message"] = f"{name}: {finding['message']}"
            finding["pointer"] = pointer + (finding["pointer"] or "")
        for source in imported.sources:
            source["file"] = name
            source["pointer"] = pointer + source["pointer"]
        self.findings += imported.findings
        self.sources += imported.sources
        part.written.clear()
        part.written.update(imported.contents)
        self._check_size(self.files[name], imported.contents)

    def _check_size(self, body: bytes, contents: object) -> None:
        if self.most_bytes is None:
            return
        self.bytes_read += len(body)
        self.bytes_made += len(_encoded(contents))
        if max(self.bytes_made, self.bytes_read / _TIMES_READ) > self.most_bytes:
            message = f"with its files a report is at most {self.most_bytes:,} bytes"
            raise TooLarge(Fault("body_too_large", message))


def _fault_in_report(fault: Fault, name: str, pointer: str) -> Fault:
    fault = replace(fault, message=f"{name}: {fault.message}", pointer=pointer + fault.pointer)
    return replace(fault, file=name) if isinstance(fault, CellFault) else fault


def _read_with_members(kind: Kind, body: bytes, part: _NamingPart) -> ImportedPart:
    """What stands beside `file` is an option, or else a member of the part, such as `meter`."""
    options = {key: value for key, value in part.written.items() if key != "file"}
    column_members = _take_column_members(options) if kind.options is SeriesOptions else {}
    own_members = part.members - {*kind.options.model_fields, kind.member, "fuels"}
    kept = {key: options.pop(key) for key in list(options) if key in own_members}
    imported = read_part(kind, body, options)
    for path, members in column_members.items():
        columns = imported.contents.get("fuels", {}) if path[0] == "fuels" else imported.contents
        column = columns.get(path[-1])
        if column is None:
            message = f"no column is {quoted(path[-1])}; name it with `header`"
            raise InvalidReport(Fault("missing_column", message, json_pointer(*path)))
        if clashes := sorted(members.keys() & column.keys()):
            message = "this comes from the file; `feed_unit` and its like can give a unit"
            pointer = json_pointer(*path, clashes[0])
            raise InvalidReport(Fault("conflicting_fields", message, pointer))
        column.update(members)
    imported.contents.update(kept)
    return imported


def _take_column_members(options: dict[str, Any]) -> dict[tuple[str, ...], dict[str, Any]]:
    """A series' column may be an object, with its `header` and members such as `meter`. Leaves
    each header among the options, and returns the other members by the column's path."""
    members: dict[tuple[str, ...], dict[str, Any]] = {}
    for name in ("feed", "hydrogen"):
        if isinstance(options.get(name), dict):
            members[name,] = options.pop(name)
            options[name] = members[name,].pop("header", None)
    fuels = options.get("fuels")
    if isinstance(fuels, dict) and all(isinstance(fuel, dict) for fuel in fuels.values()):
        members |= {("fuels", name): fuel for name, fuel in options.pop("fuels").items()}
        headers = {name: fuel.pop("header") for name, fuel in fuels.items() if "header" in fuel}
        given = parse_options(SeriesOptions, {"fuel": options.get("fuel", [])}).fuel
        options["fuel"] = given + [f"{name}:{header}" for name, header in headers.items()]
    return members
