"""Fuzzes everything that reads a stranger's bytes, guided by coverage. It needs `atheris`.

    python -m scripts.fuzz series -max_total_time=120

Anything but a refusal is a finding, and belongs in the tests.
"""

import io
import json
import sys
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from functools import partial
from pathlib import Path

import atheris
import xlsxwriter
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

with atheris.instrument_imports(include=["api.readers", "domain"]):
    from api.readers.kinds import KINDS
    from domain.calculation.findings import Refusal
    from domain.records import checkpoints
    from domain.records.errors import VerificationError
    from domain.records.keys import SigningKey
    from domain.records.record import to_json
    from harness.office import rewritten

_KEY = SigningKey(Ed25519PrivateKey.from_private_bytes(bytes(32)))
_SIGNED = checkpoints.Checkpoint("example.org/log", 7, bytes(32))


def _workbook() -> bytes:
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"default_date_format": "yyyy-mm-dd"}) as workbook:
        sheet = workbook.add_worksheet()
        sheet.write_row(0, 0, ["time", "feed [t]"])
        sheet.write_row(1, 0, [datetime.fromisoformat("2023-01-13"), 1.5])
    return file.getvalue()


_WORKBOOK = _workbook()


def _import(name: str, body: bytes) -> None:
    json.loads(to_json(KINDS[name].read(body, KINDS[name].options(), [])))


_series = partial(_import, "series")


def _sheet(xml: bytes) -> None:
    """Puts the bytes into a sound workbook as its sheet, so that they get past the zip format."""
    _series(rewritten(_WORKBOOK, lambda name, old: xml if name.endswith("sheet1.xml") else old))


def _checkpoint(body: bytes) -> None:
    note = body.decode(errors="surrogateescape")
    with suppress(VerificationError):
        checkpoints.read_checkpoint(note)
    assert checkpoints.verify_checkpoint(note, [_KEY.public])[0] == _SIGNED


_SHEET = (
    b'<worksheet><sheetData><row r="1"><c t="s"><v>0</v></c><c t="s"><v>1</v></c></row>'
    b'<row r="2"><c r="A2" s="1"><v>44939.5</v></c><c r="B2"><v>1.5</v></c></row>'
    b"</sheetData></worksheet>"
)
_TARGETS: dict[str, tuple[Callable[[bytes], None], list[bytes]]] = {
    "series": (
        _series,
        [
            b'T\ntime;feed [t];fuel:gas\n;;Nm3\n13/01/23;"1.234,5";Bad\n14 Jan 23;2;3\n;1236,5',
            b"date,hour,hydrogen (Nm3/h)\n2023-01-13,1:00 pm+07:00,1e3\n44939.5,2,-1\nTotal,,9",
        ],
    ),
    "samples": (
        partial(_import, "samples"),
        [
            b"date,ncv [MJ/Nm3],weight\n2023-01-13,43.3,2\n",
            b"date\tCH4\tC2H6 (%)\n20230113\t90\t10\n",
        ],
    ),
    "amounts": (
        partial(_import, "amounts"),
        [
            b"month,gas ('000 Nm3),status\nJan-23,1.5,Good\n",
            b"End Date,Days,Therms\n2023-01-17,31,520\n",
            b"site,unit,jan_2023,feb_2023\nNorth,MMscf,31,28\nStatus,,Good,Bad\n",
        ],
    ),
    "workbook": (_series, [_WORKBOOK]),
    "sheet": (_sheet, [_SHEET]),
    "checkpoint": (_checkpoint, [checkpoints.sign_checkpoint(_SIGNED, _KEY).encode()]),
}


def main(name: str, *flags: str) -> None:
    target, seeds = _TARGETS[name]
    corpus = Path("build", "fuzz", name)
    corpus.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(seeds):
        (corpus / f"seed-{number}").write_bytes(seed)

    def one_input(body: bytes) -> None:
        with suppress(Refusal, VerificationError):
            target(body)

    atheris.Setup([sys.argv[0], str(corpus), f"-artifact_prefix={corpus}-", *flags], one_input)
    atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
