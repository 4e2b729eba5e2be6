"""`audit` names a damaged file or `sources` entry, and no download hands the damage on."""

import httpx
import pytest
from sqlalchemy import text

from api.integrity.audit import Audit
from persistence.files import PIECE_BYTES
from tests.callers import problem
from tests.evidence.plant import LAB, SCAN, citing, digest, file_path, naming, record_on
from tests.operations.archives import served

OF_THE_LAB, OF_THE_SCAN = (f"sha256 = '{digest(content)}'" for content in (LAB, SCAN))
CHANGE_THE_LAB = f"UPDATE file_pieces SET content = :lab WHERE {OF_THE_LAB}"
CHANGE_THE_SCAN = f"UPDATE file_pieces SET content = :piece WHERE {OF_THE_SCAN} AND number = 1"
OTHER_BYTES = {"lab": LAB.replace(b"40", b"49"), "piece": bytes(PIECE_BYTES)}
DAMAGES = [
    ([CHANGE_THE_LAB], "altered_file"),
    ([CHANGE_THE_SCAN], "altered_file"),
    ([f"DELETE FROM file_pieces WHERE {OF_THE_SCAN} AND number = 2"], "altered_file"),
    ([f"UPDATE files SET size = 1 WHERE {OF_THE_LAB}"], "altered_file"),
    ([f"UPDATE files SET erased_at = '2030' WHERE {OF_THE_LAB}"], "altered_file"),
    (
        [f"DELETE FROM {name} WHERE {OF_THE_LAB}" for name in ("file_pieces", "files")],
        "missing_file",
    ),
    (["UPDATE entries SET report = :lab WHERE kind = 'sources'"], "altered_row"),
    (["UPDATE entries SET report = NULL WHERE kind = 'sources'"], "altered_row"),
]


@pytest.fixture
def calculation(site):
    return record_on(site, citing(SCAN, report=naming()), {"lab.csv": LAB, "scan.tif": SCAN})


def defects_after(site, statements):
    """Audits the damaged archive, and then rolls the damage back."""
    is_sqlite = site.archive.database.is_sqlite
    guard = "entries_no_update" if is_sqlite else "entries_no_change ON entries"
    with site.archive.database.write() as connection:
        for statement in (f"DROP TRIGGER {guard}", *statements):
            connection.execute(text(statement), OTHER_BYTES)
        audit = Audit(connection)
        list(audit.run())
    return [defect.code for defect in audit.defects]


@pytest.mark.usefixtures("calculation")
def test_audit_names_each_kind_of_damage(site):
    assert defects_after(site, []) == []
    for statements, code in DAMAGES:
        assert defects_after(site, statements) == [code], statements


def test_a_damaged_file_never_arrives_whole(site, calculation):
    with site.archive.database.write() as connection:
        for statement in (CHANGE_THE_LAB, CHANGE_THE_SCAN):
            connection.execute(text(statement), OTHER_BYTES)
        connection.commit()

    with served(site) as caller:
        assert problem(caller.get(file_path(calculation, LAB)), 500) == [("internal_error", "")]
        with pytest.raises(httpx.RemoteProtocolError, match="complete message body"):
            caller.get(file_path(calculation, SCAN))
