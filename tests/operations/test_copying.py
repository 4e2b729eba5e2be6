"""`tonnebook copy-archive` moves an archive from SQLite to PostgreSQL."""

import shutil
from dataclasses import replace

import pytest
from sqlalchemy import select

from api.integrity.witness import LogInDoubt
from harness.service import ROOT, Site
from persistence.tables import metadata
from tests.evidence import plant
from tests.operations.archives import command, record, served


def stored_rows(site):
    with site.archive.database.read() as connection:
        return {
            table.name: connection.execute(select(table).order_by(*table.primary_key)).all()
            for table in metadata.sorted_tables
            if not table.info.get("is_derived")
        }


def test_an_archive_moves_whole_and_only_one_of_the_two_goes_on(tmp_path, cluster):
    old = Site(tmp_path).create()
    command(old, "api-keys", "create", "--role", "partner", "--organisation", "Kilang ŋ")
    record(old)
    record(old)
    new = replace(old, database_url=cluster.new_database())
    command(new, "migrate")
    for refused in (("serve", "--port", 0), ("signing-keys", "create")):
        assert "tonnebook copy-archive" in command(new, *refused).stderr

    assert "All 2 entries hold" in command(new, "copy-archive").stdout
    assert stored_rows(new) == stored_rows(old)
    assert "holds a log already" in command(new, "copy-archive").stderr
    record(new)
    with pytest.raises(LogInDoubt):
        record(old)


def test_held_and_erased_files_are_copied_with_their_sources(tmp_path, cluster):
    old = Site(tmp_path).create()
    files = {"lab.csv": plant.LAB, "scan.tif": plant.SCAN}
    calculation = plant.record_on(old, plant.citing(plant.SCAN, report=plant.naming()), files)
    command(old, "files", "erase", plant.digest(plant.LAB), "--reason", "Names", "--yes")
    new = replace(old, database_url=cluster.new_database())

    assert "All 2 entries hold" in command(new, "copy-archive").stdout

    with served(new) as caller:
        assert caller.get(plant.file_path(calculation, plant.SCAN)).content == plant.SCAN
        assert caller.get(plant.file_path(calculation, plant.LAB)).status_code == 410


def test_a_released_archive_is_copied_beside_keys_that_the_database_has(tmp_path, cluster):
    file = shutil.copy(ROOT / "tests/records/released/format-1/tonnebook.sqlite3", tmp_path)
    new = Site(tmp_path, cluster.new_database())
    command(new, "migrate")
    command(new, "api-keys", "create", "--role", "registry", "--organisation", "made-first")
    assert "entries hold" in command(new, "copy-archive", "--from", file).stdout
    assert "made-first" in command(new, "api-keys", "list").stdout


def test_there_must_be_an_archive_and_a_database(tmp_path, cluster):
    assert "set TONNEBOOK_DATABASE_URL" in command(Site(tmp_path), "copy-archive").stderr
    assert "no archive at" in command(Site(tmp_path, cluster.url), "copy-archive").stderr
