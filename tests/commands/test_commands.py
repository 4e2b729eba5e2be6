import json
import shutil
import subprocess
import sys

import pytest

from harness.reports import CASES, case, encoded
from harness.service import ROOT, Site, free_port
from tests.builders import flare_gas
from tests.callers import answer, new_project
from tests.readers.files import workbook
from tests.readers.test_jcm_workbook import input_sheet
from tests.support import AM0055, ID_AM006, changed, close, reductions, traced

PLANT_DATA = ROOT / "examples" / "plant-data"


@pytest.fixture
def desk(tmp_path):
    """A folder with no archive."""
    return Site(tmp_path)


def test_calculate_prints_a_summary_or_the_previews_body_and_writes_both_files(desk, anyone):
    file = CASES / "am0055-part-year-defaults.json"
    summary = desk.run("calculate", AM0055, file, "--workbook", "w.xlsx", "--statement", "s.html")
    assert "42,513.045 tCO2e" in summary.stdout
    assert (desk.folder / "w.xlsx").read_bytes().startswith(b"PK")
    assert "Preview: neither signed nor stored" in (desk.folder / "s.html").read_text("utf-8")
    printed = json.loads(desk.run("calculate", AM0055, file, "--json").stdout)
    assert printed == answer(anyone.send_to("previews", AM0055, file.read_bytes()))
    assert not desk.data.exists()


@pytest.mark.parametrize(
    ("arguments", "settings", "words"),
    [
        (["calculate", "am55", "bad.json"], {}, AM0055),
        (["calculate", AM0055, "absent.json"], {}, "absent.json: No such file"),
        (["calculate", AM0055, "bad.json"], {}, "/monitored/ncv/unit: t is not a unit"),
        (["submit", AM0055, "bad.json"], {}, "TONNEBOOK_API_KEY"),
        (
            ["fetch", "x", "--api-key", "k", "--url", f"http://127.0.0.1:{free_port()}"],
            {},
            "no answer from",
        ),
        (["verify", "bad.json", "--jwks", "bad.json"], {}, "not a JSON Web Key Set"),
        (["import", "bad.json", "--date-order", "x"], {}, "'date_order'"),
        (["api-keys", "revoke", "x"], {}, "no API key has the id"),
        (["serve"], {"rate_limit": "-1"}, "TONNEBOOK_RATE_LIMIT"),
        (["migrate"], {"database_url": "mysql://x"}, "PostgreSQL or SQLite"),
        (
            ["migrate"],
            {"database_url": f"postgresql://u:secret@127.0.0.1:{free_port()}/x"},
            "the database failed",
        ),
    ],
    ids=range(11),
)
def test_a_failure_is_a_message_and_never_a_traceback(desk, arguments, settings, words):
    (desk.folder / "bad.json").write_bytes(
        encoded(changed(flare_gas(), {"/monitored/ncv/unit": "t"}))
    )
    failed = desk.run(*arguments, **settings)
    assert (failed.returncode, failed.stdout, failed.stderr[:7]) == (1, "", "error: ")
    assert words in failed.stderr
    assert "secret" not in failed.stderr


def test_submit_sends_the_files_own_bytes_and_fetch_brings_everything_back(desk, on_sqlite):
    body = json.dumps(new_project(), indent=3).encode("utf-16")
    (desk.folder / "report.json").write_bytes(body)
    service = {"url": on_sqlite.server.url, "api_key": on_sqlite.caller("partner").key}
    record = json.loads(desk.run("submit", AM0055, "report.json", "--json", **service).stdout)[
        "record"
    ]
    assert "recorded before" in desk.run("submit", AM0055, "report.json", **service).stderr
    files = [f"--{name}={name}" for name in ("report", "bundle", "workbook", "statement")]
    assert (
        f"Record {record['id']}: current"
        in desk.run("fetch", record["id"], *files, **service).stdout
    )
    assert (desk.folder / "report").read_bytes() == body
    assert [(desk.folder / name).read_bytes()[:2] for name in ("bundle", "workbook")] == [
        b'{"',
        b"PK",
    ]
    assert record["id"] in (desk.folder / "statement").read_text("utf-8")
    assert "(not_found)" in desk.run("fetch", "nothing", **service).stderr


def test_the_example_made_of_files_is_one_unit_of_the_daily_case(desk):
    daily = case("id-am006-daily")
    daily["ex_ante"]["units"] = daily["ex_ante"]["units"][1:2]
    daily["monitored"]["units"] = {
        "HCU-debutanizer": daily["monitored"]["units"]["HCU-debutanizer"]
    }
    record = json.loads(
        desk.run("calculate", ID_AM006, PLANT_DATA / "report.json", "--json").stdout
    )["record"]
    assert record["result"]["emission_reductions"] == close(reductions(daily))


def test_a_fault_in_a_named_file_gives_both_places(desk):
    folder = shutil.copytree(PLANT_DATA, desk.folder / "copy")
    (folder / "history.csv").write_text("time,feed [t]\n2019-01-01,oops\n")
    failed = desk.run("calculate", ID_AM006, folder / "report.json")
    assert "/ex_ante/units/0/history: history.csv: row 2, column B: 'oops'" in failed.stderr


def test_samples_may_be_a_file_too(desk):
    (desk.folder / "lab.csv").write_text("date,LHV\n2023-01-02,30\n2023-01-09,40\n")
    named = {"file": "lab.csv", "unit": "MJ/Nm3", "source": "measurement"}
    (desk.folder / "r.json").write_bytes(encoded(changed(flare_gas(), {"/monitored/ncv": named})))
    record = json.loads(desk.run("calculate", AM0055, "r.json", "--json").stdout)["record"]
    assert traced(record, "NCV_wg,y") == close(0.035)


def test_import_does_what_the_routes_do(desk, anyone):
    series = PLANT_DATA / "historian-2023.csv"
    (desk.folder / "lab.csv").write_text("date,CH4\n2023-01-02,100\n")
    (desk.folder / "form.xlsx").write_bytes(workbook({"MRS": input_sheet()}))
    for arguments, route, file in (
        (
            ["--feed", "FI-2101", "--fuel", "gas:FI-2204"],
            "/v1/imports/series?feed=FI-2101&fuel=gas:FI-2204",
            series,
        ),
        (["samples"], "/v1/imports/samples", desk.folder / "lab.csv"),
        (
            ["workbook", ID_AM006, "--unit", "feed:t"],
            f"/v1/methodologies/{ID_AM006}/imports?feed_unit=t",
            desk.folder / "form.xlsx",
        ),
    ):
        printed = json.loads(desk.run("import", *arguments, file).stdout)
        assert printed == answer(anyone.post(route, content=file.read_bytes()))


def test_help_loads_nothing_heavy(desk):
    check = "import sys, cli.main; print(*{'numpy', 'pydantic', 'sqlalchemy'} & set(sys.modules))"
    loaded = subprocess.run(
        [sys.executable, "-c", check], env=desk.environment(), capture_output=True
    )
    assert (loaded.returncode, loaded.stdout.strip()) == (0, b"")
