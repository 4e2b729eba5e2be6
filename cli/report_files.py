"""Reads a report from disk, with the files that it names. The service never reads a path."""

import json
import sys
from pathlib import Path
from typing import Any

from cli.output import CommandError, finding_line, remark
from domain.calculation.documents import parse_json
from domain.calculation.findings import Fault, InvalidReport, Refusal, json_pointer
from domain.methodologies.catalogue import CATALOGUE
from domain.methodologies.methodology import Methodology

_SERIES = ("series", "history")


def methodology_named(key: str) -> Methodology:
    if key.lower() not in CATALOGUE:
        raise CommandError(f"there is no methodology {key!r}; use one of {', '.join(CATALOGUE)}")
    return CATALOGUE[key.lower()]


def read_input(file: Path) -> bytes:
    return sys.stdin.buffer.read() if str(file) == "-" else file.read_bytes()


def report_bytes(file: Path) -> bytes:
    """The file's own bytes, unless it names others."""
    body = read_input(file)
    document = parse_json(body)
    if not _resolve(document, "", file.parent):
        return body
    return json.dumps(document, ensure_ascii=False, separators=(",", ":")).encode()


def _resolve(node: Any, pointer: str, folder: Path) -> bool:
    """Replaces each `{"file": …}` by the file's contents. True if there was any."""
    if not isinstance(node, dict | list):
        return False
    found = False
    for key, child in node.items() if isinstance(node, dict) else enumerate(node):
        if isinstance(child, dict) and isinstance(child.get("file"), str):
            place = pointer + json_pointer(key)
            node[key], found = _imported(child, key in _SERIES, place, folder), True
        elif isinstance(child, dict | list):
            found |= _resolve(child, pointer + json_pointer(key), folder)
    return found


def _imported(named: dict[str, Any], is_series: bool, pointer: str, folder: Path) -> dict[str, Any]:
    from api.readers.options import SampleOptions, SeriesOptions, parse_options
    from api.readers.samples import read_samples
    from api.readers.series import read_series
    from domain.calculation.quantities import Provenance

    name = named["file"]
    own = ("malfunctions",) if is_series else Provenance.model_fields
    kept = {key: value for key, value in named.items() if key in own}
    options = {key: value for key, value in named.items() if key not in (*own, "file")}
    try:
        body = (folder / name.replace("\\", "/")).read_bytes()
        imported: Any = (
            read_series(body, parse_options(SeriesOptions, options))
            if is_series
            else read_samples(body, parse_options(SampleOptions, options))
        )
    except (OSError, ValueError) as error:
        message = f"{name} cannot be read: {getattr(error, 'strerror', error)}"
        raise InvalidReport(Fault("unreadable_file", message, f"{pointer}/file")) from None
    except Refusal as refusal:
        faults = (
            Fault(f.code, f"{name}: {f.message}", pointer + f.pointer) for f in refusal.faults
        )
        raise InvalidReport(faults) from None
    for finding in imported.pop("findings"):
        remark(f"{name}: {finding_line(finding)}")
    contents = imported["series"] if is_series else {k: v for k, v in imported.items() if v}
    return {**contents, **kept}
