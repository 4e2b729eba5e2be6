"""What commands print: results on standard output, and everything else on standard error."""

import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any


class CommandError(Exception):
    """A failure that is shown to the user as its message, with no traceback."""


def printable(text: object) -> str:
    """Escapes control characters, so that text from a file or service cannot steer a terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", lambda found: repr(found[0])[1:-1], str(text))


def say(line: str = "") -> None:
    print(printable(line))


def remark(line: str = "") -> None:
    print(printable(line), file=sys.stderr)


def print_json(document: bytes) -> None:
    sys.stdout.buffer.write(document + b"\n")
    sys.stdout.buffer.flush()


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    lines = [list(header)]
    for row in rows:
        lines.append(["-" if cell is None else str(cell) for cell in row])
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        say("  ".join(map(str.ljust, line, widths)).rstrip())


def finding_line(finding: Mapping[str, Any]) -> str:
    place = f" ({finding['pointer']})" if finding["pointer"] else ""
    return f"{finding['severity']}: {finding['message']}{place}"


def print_summary(record: Mapping[str, Any], status: str) -> None:
    project, result = record["project"], record["result"]
    say(f"{project['name']} ({project['id']})")
    say(
        "{id}/{version}, ".format(**record["methodology"])
        + "{start} to {end}".format(**record["period"])
    )
    say(f"Record {record['id']}: {status}" if "id" in record else status)
    say()
    for name in (
        "baseline_emissions",
        "project_emissions",
        "leakage_emissions",
        "emission_reductions",
    ):
        say(f"{name.replace('_', ' ').capitalize():<22}{result[name]:>18,.3f} tCO2e")
    vintages = "; ".join("{year}: {creditable_tonnes:,}".format(**v) for v in result["vintages"])
    say(f"{'Creditable tonnes':<22}{result['creditable_tonnes']:>14,}     ({vintages})")
    if record["findings"]:
        say()
    for finding in record["findings"]:
        say(finding_line(finding))


def refusal_text(
    title: str, code: str, faults: Iterable[Mapping[str, Any]], truncated: bool
) -> str:
    lines = [f"{title} ({code})"]
    for fault in faults:
        place = f"{fault['pointer']}: " if fault["pointer"] else ""
        lines.append(f"  {place}{fault['message']}")
    if truncated:
        lines.append("  … and more")
    return "\n".join(map(printable, lines))


def explain(error: Exception) -> str | None:
    """Returns an error's message for the user, or None for an error that nobody expected."""
    from sqlalchemy.exc import SQLAlchemyError

    from domain.calculation.findings import Refusal
    from domain.records.errors import VerificationError
    from persistence.database import SetupError, driver_message
    from persistence.file_locks import LockBusy

    match error:
        case CommandError():
            return str(error)
        case Refusal():
            return refusal_text(error.title, error.code, map(vars, error.faults), error.truncated)
        case SetupError() | VerificationError() | LockBusy():
            return printable(error)
        case SQLAlchemyError():
            return f"the database failed: {driver_message(error)}"
        case OSError():
            return printable(f"{error.filename}: {error.strerror}" if error.filename else error)
    return None
