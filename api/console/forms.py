"""What a browser sent in a form."""

import re
from dataclasses import dataclass, field
from urllib.parse import parse_qsl

from python_multipart import FormParser
from python_multipart.multipart import Field, File, parse_options_header

from api.usecases.refusals import UnsupportedMediaType
from domain.calculation.findings import Fault, TooLarge, Unreadable

MOST_FIELDS = 50_000
MOST_FILES = 200
# People copy figures from the page, which groups digits. 1.234 is not taken for a thousand.
_WHOLE_NUMBER = re.compile(
    r"""
      [0-9]{1,18}                          # 15200
    | [1-9][0-9]{0,2}([, ][0-9]{3}){1,5}   # 15,200 or 15 200
    """,
    re.VERBOSE,
)


@dataclass(frozen=True)
class Upload:
    field: str
    name: str
    content: bytes


@dataclass
class Form:
    fields: list[tuple[str, str]] = field(default_factory=list)
    uploads: list[Upload] = field(default_factory=list)

    def __contains__(self, name: str) -> bool:
        return bool(self.all(name))

    def all(self, name: str) -> list[str]:
        """Returns every value of a field, with the CRLF that browsers send as plain breaks."""
        return [value.replace("\r\n", "\n") for key, value in self.fields if key == name]

    def text(self, name: str, unsent: str = "") -> str:
        return next(iter(self.all(name)), unsent).strip()


def whole_number(typed: str) -> int | str:
    """Reads a whole number. Other text stays as it is, for the request's model to refuse."""
    return int(re.sub(r"\D", "", typed)) if _WHOLE_NUMBER.fullmatch(typed) else typed


def parse_form(content_type: str, body: bytes) -> Form:
    kind, options = parse_options_header(content_type)
    try:
        if kind == b"multipart/form-data":
            return _multipart(body, options.get(b"boundary"))
        if kind in (b"application/x-www-form-urlencoded", b""):
            text = body.decode()
            return Form(parse_qsl(text, True, errors="strict", max_num_fields=MOST_FIELDS))
    except ValueError:
        message = f"the form is cut off, is not UTF-8, or has over {MOST_FIELDS:,} fields"
        raise Unreadable(Fault("invalid_form", message)) from None
    raise UnsupportedMediaType("the console takes forms; programs use the API")


def _multipart(body: bytes, boundary: bytes | None) -> Form:
    form, ended, files = Form(), [], []

    def on_field(part: Field) -> None:
        form.fields.append(((part.field_name or b"").decode(), (part.value or b"").decode()))

    def on_file(part: File) -> None:
        if part.file_name:  # a chooser that was left empty sends a nameless part
            files.append(part)
        if len(files) > MOST_FILES:
            raise TooLarge(Fault("too_many_files", f"a form holds at most {MOST_FILES} files"))

    parser = FormParser(
        "multipart/form-data",
        on_field,
        on_file,
        on_end=lambda: ended.append(True),
        boundary=boundary,
        config={"MAX_MEMORY_FILE_SIZE": len(body), "MAX_FIELDS": MOST_FIELDS},  # nothing on disk
    )
    parser.write(body)
    if not ended:
        raise ValueError("the closing boundary is missing")
    for part in files:
        part.file_object.seek(0)
        field_name, file_name = (part.field_name or b"").decode(), (part.file_name or b"").decode()
        form.uploads.append(Upload(field_name, file_name, part.file_object.read()))
    return form
