"""Takes a `multipart/form-data` body apart as it arrives: one JSON document, and its files."""

import hashlib
from dataclasses import dataclass, field
from email.errors import MessageError
from email.header import decode_header, make_header
from functools import cache, partial
from typing import Annotated, Any

from pydantic import Field, WithJsonSchema, create_model
from python_multipart import MultipartParser
from python_multipart.exceptions import FormParserError
from python_multipart.multipart import parse_options_header

from api.usecases.refusals import UnsupportedMediaType
from api.usecases.uploads import Upload
from api.web.contract import Content
from api.web.spools import Spool
from domain.calculation.findings import Fault, InvalidRequest, TooLarge, Unreadable, quoted

MEDIA_TYPE = "multipart/form-data"
MOST_FILES = 1000
_FILES = "files"
_File = Annotated[bytes, WithJsonSchema({"type": "string", "format": "binary"})]


@cache
def with_files_content(document_name: str) -> Content:
    """Describes such a body for the contract."""
    about_files = f"Files that the {document_name} names, or cites by their SHA-256"
    parts: dict[str, Any] = {
        document_name: (_File, Field(description=f"The {document_name}, as JSON")),
        _FILES: (list[_File], Field([], max_length=MOST_FILES, description=about_files)),
    }
    return Content(create_model(f"{document_name.capitalize()}WithFiles", **parts), MEDIA_TYPE)


@dataclass
class _Part:
    """A part's bytes are in the spool, from `start` on."""

    name: str
    file_name: str
    start: int
    size: int = 0
    digest: "hashlib._Hash" = field(default_factory=hashlib.sha256)


class MultipartBody:
    """Give it the body piece by piece with `write`, and then ask for its `contents`.

    The parts go into the spool one after another, so memory does not grow with the body.
    """

    def __init__(self, content_type: str, document_name: str, spool: Spool) -> None:
        self._document_name, self._spool = document_name, spool
        self._parts: list[_Part] = []
        self._header_name, self._header_value = bytearray(), bytearray()
        self._headers: dict[bytes, bytes] = {}
        self._is_complete = False
        boundary = parse_options_header(content_type)[1].get(b"boundary")
        if not boundary:
            raise _malformed("its Content-Type has no `boundary`; let your HTTP client set it")
        try:
            self._parser = MultipartParser(
                boundary,
                {
                    "on_header_field": self._on_header_name,
                    "on_header_value": self._on_header_value,
                    "on_header_end": self._on_header_end,
                    "on_headers_finished": self._on_headers_finished,
                    "on_part_data": self._on_part_data,
                    "on_end": self._on_end,
                },
            )
        except FormParserError as error:
            raise _malformed(str(error)) from None

    def write(self, piece: bytes) -> None:
        try:
            self._parser.write(piece)
        except FormParserError as error:
            raise _malformed(str(error)) from None

    def contents(self) -> tuple[bytes, list[Upload]]:
        """Returns the document and the files, which can be read while the spool is open."""
        if not self._is_complete:
            raise _malformed("it ends before its closing boundary")
        documents = [part for part in self._parts if part.name == self._document_name]
        if len(documents) != 1:
            message = f"send one part called `{self._document_name}`, not {len(documents)}"
            raise InvalidRequest(Fault("repeated_part" if documents else "missing_part", message))
        # For a file chooser that was left empty, a browser sends a part with no name and no bytes.
        files = [part for part in self._parts if part.name == _FILES]
        files = [part for part in files if part.file_name or part.size]
        document = self._spool.read(documents[0].start, documents[0].size)
        return document, [self._upload(part) for part in files]

    def _upload(self, part: _Part) -> Upload:
        if not part.file_name:
            message = "a part called `files` has no `filename`; with curl, write -F files=@NAME"
            raise InvalidRequest(Fault("invalid_file_name", message))
        pieces = partial(self._spool.pieces, part.start, part.size)
        return Upload(part.file_name, part.size, part.digest.hexdigest(), pieces)

    def _on_header_name(self, data: bytes, start: int, end: int) -> None:
        self._header_name += data[start:end]

    def _on_header_value(self, data: bytes, start: int, end: int) -> None:
        self._header_value += data[start:end]

    def _on_header_end(self) -> None:
        self._headers[bytes(self._header_name).lower()] = bytes(self._header_value).strip()
        self._header_name.clear()
        self._header_value.clear()

    def _on_headers_finished(self) -> None:
        headers, self._headers = self._headers, {}
        encoding = headers.get(b"content-transfer-encoding", b"binary").decode("latin-1")
        if encoding.lower() not in ("binary", "8bit", "7bit"):
            raise UnsupportedMediaType(f"send each part as it is, not as {quoted(encoding)}")
        _, options = parse_options_header(headers.get(b"content-disposition", b""))
        if b"name" not in options:
            raise _malformed("a part has no `name` in its Content-Disposition")
        name = options[b"name"].decode(errors="replace")
        if name not in (self._document_name, _FILES):
            message = f"a part is called `{self._document_name}` or `{_FILES}`, not {quoted(name)}"
            raise InvalidRequest(Fault("unknown_part", message))
        if len(self._parts) > MOST_FILES:
            raise TooLarge(Fault("too_many_files", f"a request holds at most {MOST_FILES:,} files"))
        file_name = _file_name(options.get(b"filename", b"")) if name == _FILES else ""
        self._parts.append(_Part(name, file_name, start=self._spool.size))

    def _on_part_data(self, data: bytes, start: int, end: int) -> None:
        part, piece = self._parts[-1], data[start:end]
        self._spool.write(piece)
        part.digest.update(piece)
        part.size += len(piece)

    def _on_end(self) -> None:
        self._is_complete = True


def _file_name(sent: bytes) -> str:
    try:
        name = sent.decode()
        if name.startswith("=?") and name.endswith("?="):  # .NET writes other alphabets so
            name = str(make_header(decode_header(name)))
            name.encode()  # some character sets can spell half a character, which UTF-8 cannot
    except (ValueError, LookupError, MessageError):
        message = f"the file name {quoted(sent.decode(errors='replace'))} is not in UTF-8"
        raise InvalidRequest(Fault("invalid_file_name", message)) from None
    return name.replace("%22", '"')  # as browsers and curl write a quotation mark


def _malformed(cause: str) -> Unreadable:
    return Unreadable(Fault("invalid_multipart", f"the body is not {MEDIA_TYPE}: {cause}"))
