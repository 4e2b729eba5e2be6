"""The same requests on an archive of 1,000 records and on one of 100,000."""

import hashlib
import json
import random
import uuid
from collections.abc import Callable
from functools import partial
from pathlib import Path

from api.usecases.archive import timestamp
from api.usecases.submission import store
from benchmarks.timing import Client, fresh_copies, medians, ms, row
from domain.methodologies.catalogue import CATALOGUE
from domain.methodologies.outcome import calculate
from domain.records.record import Submitter, full_record, preview_record
from harness.reports import case_bytes, methodology_of
from harness.service import Site
from persistence import log, project_access

_CASE, _BATCH = "am0055-simple", 1000


def fill(site: Site, records: int) -> list[str]:
    """Adds real records, signed and logged. They share one calculation and one transaction."""
    copy, ids = fresh_copies(case_bytes(_CASE)), []
    outcome = calculate(CATALOGUE[methodology_of(_CASE)], copy()).outcome
    submitter = Submitter(organisation="bench", role="partner", key_id="fill")
    for _ in range(records // _BATCH):
        with site.archive.database.write() as connection:
            for _ in range(_BATCH):
                body = copy()
                outcome["project"] = json.loads(body)["project"]
                preview = preview_record(outcome, hashlib.sha256(body).hexdigest())
                record = full_record(preview, str(uuid.uuid4()), timestamp(), submitter)
                store(
                    site.archive,
                    connection,
                    log.head(connection),
                    record,
                    body,
                    project_access.Holders(),
                )
                ids.append(record["id"])
            connection.commit()
    return ids


def archive_size(folder: Path) -> None:
    sites = {size: Site(folder / str(size)).create() for size in (1_000, 100_000)}
    ids = {size: fill(site, size) for size, site in sites.items()}
    copy, pick = fresh_copies(case_bytes(_CASE)), random.Random(1)
    route = f"/v1/methodologies/{methodology_of(_CASE)}/calculations"
    requests: dict[str, Callable[[Client, int], float]] = {
        "Fetching": lambda c, size: c.seconds(f"/v1/calculations/{pick.choice(ids[size])}"),
        "Listing": lambda c, size: c.seconds(
            f"/v1/calculations?cursor={pick.randrange(size - 100)}"
        ),
        "Proving inclusion": lambda c, size: c.seconds(
            f"/v1/calculations/{pick.choice(ids[size])}/bundle"
        ),
        "Proving consistency": lambda c, size: c.seconds(
            f"/v1/log/consistency?first={pick.randrange(size)}"
        ),
        "Recording": lambda c, size: c.seconds(route, copy()),
    }
    with sites[1_000].serve() as small, sites[100_000].serve() as large:
        clients = {
            size: Client(server, sites[size].key("partner", "bench"))
            for size, server in zip(sites, (small, large), strict=True)
        }
        for name, request in requests.items():
            few, many = medians(300, *(partial(request, c, size) for size, c in clients.items()))
            figures, ratio = f"{ms(many)} against {ms(few)}", many / few
            row(
                f"{name}, 100,000 records to 1,000",
                figures,
                f"{ratio:.2f}×",
                "≤ 1.5×",
                ratio <= 1.5,
            )
