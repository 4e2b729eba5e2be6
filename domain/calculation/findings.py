"""What a calculation has to say: findings beside a result, or faults in place of one."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

from typing_extensions import TypedDict

from domain.calculation.engines import in_force

MAX_FAULTS = 100

Severity = Literal["warning", "notice"]


class Finding(TypedDict):
    """Something that a reviewer should know. It does not change the result."""

    code: str
    severity: Severity
    message: str
    pointer: str | None
    data: dict[str, Any]


def warning(code: str, message: str, pointer: str | None = None, **data: object) -> Finding:
    return Finding(code=code, severity="warning", message=message, pointer=pointer, data=data)


def notice(code: str, message: str, pointer: str | None = None, **data: object) -> Finding:
    return Finding(code=code, severity="notice", message=message, pointer=pointer, data=data)


@dataclass(frozen=True)
class Fault:
    """One reason for a refusal, and its place as a JSON Pointer."""

    code: str
    message: str
    pointer: str = ""

    def under(self, prefix: str) -> "Fault":
        return Fault(self.code, self.message, prefix + self.pointer)


class Refusal(Exception):
    """An input was turned down. `code` tells callers what kind of refusal it is."""

    code: ClassVar[str]
    title: ClassVar[str]

    def __init__(self, faults: Fault | Iterable[Fault]) -> None:
        found = [faults] if isinstance(faults, Fault) else list(dict.fromkeys(faults))
        self.faults = found[:MAX_FAULTS]
        self.truncated = len(found) > MAX_FAULTS
        super().__init__(self.faults[0].message)


class Unreadable(Refusal):
    code = "unreadable"
    title = "The input cannot be read"


class TooLarge(Refusal):
    code = "too_large"
    title = "The input is too large"


class InvalidReport(Refusal):
    code = "invalid_report"
    title = "The report is invalid"


class InvalidRequest(Refusal):
    code = "invalid_request"
    title = "The request is invalid"


class NotApplicable(Refusal):
    code = "not_applicable"
    title = "The methodology does not apply"


@dataclass(frozen=True, eq=False)
class Reading:
    """This project's decision where a text is garbled, silent or at odds with itself."""

    name: str
    text: str
    revision: int = 1
    since: tuple[str, ...] = ()
    """The engine version that brought each revision which the first engine did not have."""

    @property
    def revision_in_force(self) -> int:
        """Returns the revision that the engine in force had, or 0 if it lacked this reading."""
        later_engines = [engine for engine in self.since if not in_force(engine)]
        return self.revision - len(later_engines)


@dataclass(frozen=True)
class ComputedCondition:
    """An applicability condition that the report's own data decide."""

    code: str
    text: str


def json_pointer(*path: str | int) -> str:
    pointer = ""
    for key in path:
        pointer += "/" + str(key).replace("~", "~0").replace("/", "~1")
    return pointer


def resolve_pointer(document: Any, pointer: str) -> Any:
    for token in pointer.split("/")[1:]:
        key = token.replace("~1", "/").replace("~0", "~")
        document = document[int(key)] if isinstance(document, list) else document[key]
    return document


def quoted(value: object, limit: int = 60) -> str:
    """Writes a user's value for a message, short and on one line."""
    text = repr(value)
    return text if len(text) <= limit else text[: limit - 1] + "…"
