"""What a release stored must open in every later one. The files in `released/` never change."""

import json
import shutil
from pathlib import Path

import pytest
from sqlalchemy import MetaData, create_engine, select

from harness.service import Site
from persistence import schema
from tests.callers import Service, answer, for_year, problem
from tests.support import changed

FORMAT_1 = Path(__file__).parent / "released" / "format-1"


@pytest.fixture
def opened(new_database, tmp_path):
    """The committed archive; for PostgreSQL, its rows in the schema of that release."""
    site = Site(tmp_path, new_database())
    site.data.mkdir()
    copy = shutil.copy(FORMAT_1 / "tonnebook.sqlite3", site.data)
    if site.database_url:
        schema.migrate(site.archive.database, "0001")
        source, tables = create_engine(f"sqlite:///{copy}"), MetaData()
        tables.reflect(source)
        with source.connect() as old, site.archive.database.write() as new:
            for table in tables.sorted_tables:
                if table.name in ("log_head", "alembic_version"):
                    new.execute(table.delete())
                new.execute(table.insert(), old.execute(select(table)).mappings().all())
            new.commit()
    site.run("migrate").check_returncode()
    return site


def test_a_bundle_of_format_1_verifies(tmp_path):
    verified = Site(tmp_path).run(
        "verify",
        FORMAT_1 / "bundle.json",
        "--jwks",
        FORMAT_1 / "jwks.json",
        "--checkpoint",
        FORMAT_1 / "earlier.checkpoint",
    )
    assert (verified.returncode, verified.stdout.count(": ok: ")) == (0, 8), verified.stdout


@pytest.mark.slow
def test_an_archive_of_format_1_opens_replays_and_goes_on(opened):
    opened.run("signing-keys", "create").check_returncode()  # its private keys were not kept
    bundle = json.loads((FORMAT_1 / "bundle.json").read_bytes())
    with opened.serve() as server:
        registry = Service(opened, server).caller("registry")
        items = registry.read("/v1/calculations")["items"]
        assert [item["status"] for item in items] == [
            "superseded",
            "current",
            "withdrawn",
            "current",
            "current",
        ]
        assert registry.read(items[0]["links"]["self"])["jws"] == bundle["jws"]
        for links in (item["links"] for item in items):
            assert answer(registry.post(links["self"] + "/replay"))["differences"] == []
            assert {registry.get(link).status_code for link in links.values()} == {200}
        report = changed(registry.read(items[0]["links"]["report"]), {"/project/name": "Later"})
        assert problem(registry.submit(report), 409) == [("period_overlap", "/period")]
        registry.record(for_year(report, 2024))
    audit = opened.run("audit", "--checkpoint", FORMAT_1 / "earlier.checkpoint")
    assert audit.returncode == 0, audit.stdout
