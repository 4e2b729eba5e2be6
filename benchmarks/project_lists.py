"""Times a page of 25 projects with 36 records each, among 100 projects and among 10,000.

`LIST_PROJECTS` sets the larger number, for a quicker run.
"""

import calendar
import hashlib
import json
import os
import uuid
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

from api.usecases import summary_upkeep
from api.usecases.archive import timestamp
from api.usecases.submission import store
from benchmarks.review import scaled
from benchmarks.timing import Client, medians, ms, row
from domain.methodologies.catalogue import CATALOGUE
from domain.methodologies.outcome import calculate
from domain.records.record import Submitter, full_record, preview_record
from harness import postgres
from harness.reports import case, encoded, methodology_of
from harness.service import Site
from persistence import log, project_access
from persistence.project_access import Holder

_CASE = "am0055-simple"
_ON_THE_PAGE, _MONTHS = 25, 36
_FEW, _MANY = 100, int(os.environ.get("LIST_PROJECTS", 10_000))
_ROUNDS = 60
_PLAIN_PAGE = "/v1/calculations?limit=100"
# The filters match only the 25, so they have to pass over all the other projects.
_PAGES = {
    "unfiltered": "/v1/projects?limit=25",
    "by `waiting_for`": "/v1/projects?limit=25&waiting_for=verifier",
    "by `search`": "/v1/projects?limit=25&search=refineria",
}


def _reports(number: int) -> Iterator[Any]:
    """Yields one project's reports. The first projects report monthly, and the others once."""
    report = case(_CASE)
    report["ex_ante"]["recovery_capacity"]["value"] += number / 1000  # so that it has no twin
    is_monthly = number < _ON_THE_PAGE
    name = f"Refinería {number}" if is_monthly else f"Flare gas recovery at plant {number}"
    report["project"] |= {"id": f"plant-{number:06}", "name": name}
    if not is_monthly:
        yield report
        return
    first_year = int(report["project"]["crediting_period"]["start"][:4])
    for months_before in range(_MONTHS):
        year, month = first_year + months_before // 12, months_before % 12 + 1
        days = calendar.monthrange(year, month)[1]
        period = {"start": f"{year}-{month:02}-01", "end": f"{year}-{month:02}-{days}"}
        yield report | {"period": period, "monitored": scaled(report["monitored"], days / 366)}


def _fill(site: Site, numbers: Iterable[int]) -> None:
    """Signs and logs real records, in one transaction, and summarises their projects."""
    methodology, database = CATALOGUE[methodology_of(_CASE)], site.archive.database
    submitter = Submitter(organisation="bench", role="partner", key_id="fill")
    with database.write(patient=True) as connection:
        for number in numbers:
            for report in _reports(number):
                body, project_id = encoded(report), report["project"]["id"]
                outcome = calculate(methodology, body).outcome
                preview = preview_record(outcome, hashlib.sha256(body).hexdigest())
                record = full_record(preview, str(uuid.uuid4()), timestamp(), submitter)
                holders = project_access.holders(connection, project_id)
                store(site.archive, connection, log.head(connection), record, body, holders)
            if number >= _ON_THE_PAGE:
                project_access.grant(connection, project_id, Holder("verifier", "bench"))
        connection.commit()
    for _ in summary_upkeep.refresh(database, summary_upkeep.mark_stale(database)):
        pass
    if not database.is_sqlite:
        with database.write(patient=True) as connection:
            connection.exec_driver_sql("ANALYZE")  # as autovacuum soon would
            connection.commit()


def _compare(engine: str, few: Client, many: Client) -> None:
    for name, path in _PAGES.items():
        plain, among_few, among_many = medians(
            _ROUNDS,
            partial(many.seconds, _PLAIN_PAGE),
            partial(few.seconds, path),
            partial(many.seconds, path),
        )
        if [len(view["records"]) for view in json.loads(many.answer)["items"]] != [
            _MONTHS
        ] * _ON_THE_PAGE:
            raise RuntimeError(f"{path} gave another page than the one to be timed")
        for against, other, limit in (
            ("to 100 calculations", plain, 10),
            (f"among {_MANY:,} to {_FEW}", among_few, 1.5),
        ):
            ratio = among_many / other
            figures = f"{ms(among_many)} against {ms(other)}"
            measure = f"Listing 25 projects {name}, {engine}, {against}"
            row(measure, figures, f"{ratio:.2f}×", f"≤ {limit}×", ratio <= limit)


def project_lists(folder: Path) -> None:
    with postgres.Cluster() as cluster:
        for engine, new_url in (("SQLite", lambda: None), ("PostgreSQL", cluster.new_database)):
            with ExitStack() as running:
                clients = []
                for size in (_FEW, _MANY):
                    site = Site(folder / f"{engine}-{size}", new_url()).create()
                    _fill(site, range(size))
                    server = running.enter_context(site.serve())
                    clients.append(Client(server, site.key("registry", "bench")))
                    site.archive.database.close()
                _compare(engine, *clients)
