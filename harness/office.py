"""LibreOffice Calc, headless."""

import io
import re
import shutil
import subprocess
import zipfile
from collections.abc import Callable, Sequence
from pathlib import Path


def program() -> str | None:
    return shutil.which("soffice") or shutil.which("libreoffice")


def rewritten(workbook: bytes, change: Callable[[str, bytes], bytes]) -> bytes:
    """Returns the same package, with each member passed through `change` by its name."""
    out = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(workbook)) as old,
        zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in old.namelist():
            new.writestr(name, change(name, old.read(name)))
    return out.getvalue()


def without_stored_values(workbook: bytes) -> bytes:
    """Removes the formulas' stored values, so that a spreadsheet program must calculate them."""
    return rewritten(workbook, lambda _, xml: re.sub(rb"</f><v>[^<]*</v>", b"</f>", xml))


def convert(files: Sequence[Path], to: str, folder: Path) -> list[Path]:
    """Converts the files in one run of the program, which keeps its profile in `folder`."""
    command = [program() or "soffice", f"-env:UserInstallation={(folder / 'profile').as_uri()}"]
    command += ["--headless", "--convert-to", to, "--outdir", str(folder / to), *map(str, files)]
    subprocess.run(command, check=True, capture_output=True, timeout=900)
    return [folder / to / f"{file.stem}.{to}" for file in files]
