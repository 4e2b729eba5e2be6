"""Multipart bodies as clients send them, well or badly."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from starlette.requests import Request

from api.web.multipart import MultipartBody
from api.web.spools import Spool
from harness.reports import encoded
from tests.callers import answer, problem
from tests.evidence.plant import LAB, digest, naming
from tests.support import AM0055

TYPE = "multipart/form-data; boundary=cut"
END = b"--cut--\r\n"


def part(disposition, content, more_headers=b""):
    headers = b"Content-Disposition: form-data; " + disposition + b"\r\n" + more_headers
    return b"--cut\r\n" + headers + b"\r\n" + content + b"\r\n"


def file_part(name, content=LAB, more_headers=b""):
    return part(b'name="files"; filename="' + name + b'"', content, more_headers)


REPORT = part(b'name="report"', encoded(naming("análisis.csv")))
FILE = file_part("análisis.csv".encode())


@pytest.fixture(scope="module")
def preview(on_sqlite):
    caller = on_sqlite.caller("partner")

    def send(body, content_type=TYPE):
        return caller.send_to("previews", AM0055, body, **{"Content-Type": content_type})

    return send


GOOD_BODIES = {
    "file first": FILE + REPORT + END,
    "a file twice": REPORT + FILE + FILE + END,
    "an empty chooser": REPORT + FILE + file_part(b"", b"") + END,
    ".NET's name": REPORT + file_part(b"=?utf-8?B?YW7DoWxpc2lzLmNzdg==?=") + END,
    "no last line break": REPORT + FILE + END.strip(),
}


@pytest.mark.parametrize("name", GOOD_BODIES)
def test_the_habits_of_clients_are_read(preview, name):
    (file,) = answer(preview(GOOD_BODIES[name]))["sources"]["files"]
    assert (file["name"], file["sha256"]) == ("análisis.csv", digest(LAB))


BAD_BODIES = {
    "empty": (b"", 400, "invalid_multipart"),
    "JSON": (b"{}", 400, "invalid_multipart"),
    "cut off": (REPORT + FILE, 400, "invalid_multipart"),
    "a bad header": (b"--cut\r\nnot a header\r\n\r\n\r\n" + END, 400, "invalid_multipart"),
    "a nameless part": (part(b"", b"x") + END, 400, "invalid_multipart"),
    "no report": (FILE + END, 422, "missing_part"),
    "two reports": (REPORT + REPORT + END, 422, "repeated_part"),
    "an empty report": (part(b'name="report"', b"") + END, 400, "empty"),
    "a misspelt part": (REPORT + part(b'name="file"', LAB) + END, 422, "unknown_part"),
    "no file name": (REPORT + part(b'name="files"', LAB) + END, 422, "invalid_file_name"),
    "a name in Latin-1": (REPORT + file_part(b"an\xe1lisis") + END, 422, "invalid_file_name"),
    "half a character": (REPORT + file_part(b"=?utf-7?q?+2AA-?=") + END, 422, "invalid_file_name"),
    "a NUL in a name": (REPORT + file_part(b"a\x00b") + END, 422, "invalid_file_name"),
    "one name twice": (
        file_part(b"a") + file_part(b"a", b"x") + REPORT + END,
        422,
        "repeated_file",
    ),
    "too many files": (REPORT + file_part(b"a", b"") * 1001 + END, 413, "too_many_files"),
    "base64": (
        REPORT + file_part(b"a", b"eA==", b"Content-Transfer-Encoding: base64\r\n") + END,
        415,
        "unsupported_media_type",
    ),
}


@pytest.mark.parametrize("name", BAD_BODIES)
def test_a_malformed_body_is_refused_with_its_cause(preview, name):
    body, status, code = BAD_BODIES[name]
    assert problem(preview(body), status) == [(code, "")]


def test_a_media_type_with_no_boundary_is_refused(preview):
    refused = preview(REPORT + FILE + END, "multipart/form-data")
    assert "no `boundary`" in answer(refused, 400)["detail"]


@settings(max_examples=40)
@given(st.data())
def test_a_body_damaged_anywhere_gets_a_result_or_a_refusal(preview, data):
    body = bytearray(FILE + REPORT + END)
    start = data.draw(st.integers(0, len(FILE) + 60))
    body[start : start + data.draw(st.integers(0, 9))] = data.draw(st.binary(max_size=3))
    assert preview(bytes(body)).status_code in (200, 400, 422)


NEARLY_A_BOUNDARY = st.lists(st.sampled_from([b"\r\n", b"--", b"cu", b"\r", b"x", b"\x00"]))


@settings(max_examples=60)
@given(st.lists(NEARLY_A_BOUNDARY.map(b"".join), max_size=3), st.integers(1, 40))
def test_files_come_out_whole_however_the_body_is_split(contents, piece_size):
    body = b"".join(file_part(b"f", content) for content in contents) + part(b'name="d"', b"{}")
    body += END
    spool = Spool(Request({"type": "http"}))
    reader = MultipartBody(TYPE, "d", spool)
    for start in range(0, len(body), piece_size):
        reader.write(body[start : start + piece_size])

    document, uploads = reader.contents()

    found = [(upload.read(), upload.sha256) for upload in uploads]
    spool.close()
    assert (document, found) == (b"{}", [(content, digest(content)) for content in contents])
