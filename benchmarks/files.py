"""A worker's memory while it takes a large file, and while it gives that file to many at once."""

import hashlib
import json
import random
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import httpx

from api.settings import MEBIBYTE
from benchmarks.timing import row
from harness import postgres
from harness.reports import case_bytes, methodology_of
from harness.service import Server, Site

_CASE = "am0055-simple"
_FILE_BYTES, _DOWNLOADS = 60 * MEBIBYTE, 32


def large_files(folder: Path) -> None:
    _measure("SQLite", Site(folder / "sqlite").create())
    if postgres.programs():
        with postgres.Cluster() as cluster:
            _measure("PostgreSQL", Site(folder / "postgresql", cluster.new_database()).create())


def _measure(engine: str, site: Site) -> None:
    headers = {"Authorization": f"Bearer {site.key('partner', 'bench')}"}
    site.archive.database.close()
    with (
        site.serve() as server,
        httpx.Client(base_url=server.url, headers=headers, timeout=600, trust_env=False) as client,
    ):
        _download(client, _record_with(client, "warm-up", b"a small file"))
        content = random.Random(1).randbytes(_FILE_BYTES)

        before = _reset_peak(server)
        link = _record_with(client, "large", content)
        measure = f"Memory to keep a file of {_FILE_BYTES // MEBIBYTE} MiB, to its size, {engine}"
        _report(measure, server.memory("VmHWM") - before, _FILE_BYTES, most=0.25)

        before = _reset_peak(server)
        with ThreadPoolExecutor(_DOWNLOADS) as pool:
            digests = set(pool.map(lambda _: _download(client, link), range(_DOWNLOADS)))
        if digests != {hashlib.sha256(content).hexdigest()}:
            raise RuntimeError("a download differs from the file")
        measure = f"Memory for {_DOWNLOADS} downloads of it at once, to their size, {engine}"
        _report(measure, server.memory("VmHWM") - before, _DOWNLOADS * _FILE_BYTES, most=0.1)


def _record_with(client: httpx.Client, project_id: str, content: bytes) -> str:
    """Records a report that cites the file, and returns the file's path."""
    digest, report = hashlib.sha256(content).hexdigest(), json.loads(case_bytes(_CASE))
    report["project"] |= {"id": project_id, "registry_reference": None}
    report["monitored"]["recovered_gas"]["evidence"] = [{"title": "A scan", "sha256": digest}]
    parts = {"report": json.dumps(report).encode(), "files": content}
    response = client.post(f"/v1/methodologies/{methodology_of(_CASE)}/calculations", files=parts)
    return f"{response.raise_for_status().json()['links']['files']}/{digest}"


def _download(client: httpx.Client, link: str) -> str:
    digest = hashlib.sha256()
    with client.stream("GET", link) as response:
        for piece in response.raise_for_status().iter_raw():
            digest.update(piece)
    return digest.hexdigest()


def _reset_peak(server: Server) -> int:
    """Has Linux forget the process's peak memory, and returns its memory now."""
    Path(f"/proc/{server.process.pid}/clear_refs").write_text("5")
    return server.memory()


def _report(measure: str, growth: int, size: int, most: float) -> None:
    ratio = growth / size
    figures = f"{growth / 1e6:,.0f} MB more, against {size / 1e6:,.0f} MB"
    row(measure, figures, f"{ratio:.3f}×", f"≤ {most}×", ratio <= most)
