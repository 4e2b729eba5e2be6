"""The commands that partners run, each in a process of its own."""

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
from tests.readers.jcm_sheets import input_sheet
from tests.support import AM0055, ID_AM006, changed, close, reductions, traced

PLANT_DATA = ROOT / "examples" / "plant-data"


@pytest.fixture
def workplace(tmp_path):
    """Gives a folder with no archive, as a partner has."""
    return Site(tmp_path)


@pytest.fixture
def caller(on_sqlite):
    """Gives a caller on one engine, since these commands and their routes use no archive."""
    return on_sqlite.caller("partner")


def test_calculate_prints_a_summary_or_the_previews_body_and_writes_both_files(workplace, caller):
    file = CASES / "am0055-part-year-defaults.json"
    summary = workplace.run(
        "calculate", AM0055, file, "--workbook", "w.xlsx", "--statement", "s.html"
    )
    assert "42,513.045 tCO2e" in summary.stdout
    assert (workplace.folder / "w.xlsx").read_bytes().startswith(b"PK")
    assert "Preview: neither signed nor stored" in (workplace.folder / "s.html").read_text("utf-8")
    printed = json.loads(workplace.run("calculate", AM0055, file, "--json").stdout)
    assert printed == answer(caller.send_to("previews", AM0055, file.read_bytes()))
    assert not workplace.data.exists()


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
    ids=lambda value: value[0] if isinstance(value, list) else "",
)
@pytest.mark.slow
def test_a_failure_is_a_message_and_never_a_traceback(workplace, arguments, settings, words):
    (workplace.folder / "bad.json").write_bytes(
        encoded(changed(flare_gas(), {"/monitored/ncv/unit": "t"}))
    )
    failed = workplace.run(*arguments, **settings)
    assert (failed.returncode, failed.stdout, failed.stderr[:7]) == (1, "", "error: ")
    assert words in failed.stderr
    assert "secret" not in failed.stderr


@pytest.mark.slow
def test_submit_sends_the_files_own_bytes_and_fetch_brings_everything_back(workplace, on_sqlite):
    body = json.dumps(new_project(), indent=3).encode("utf-16")
    (workplace.folder / "report.json").write_bytes(body)
    service = {"url": on_sqlite.server.url, "api_key": on_sqlite.caller("partner").key}
    submitted = workplace.run("submit", AM0055, "report.json", "--json", **service)
    record = json.loads(submitted.stdout)["record"]
    assert "recorded before" in workplace.run("submit", AM0055, "report.json", **service).stderr
    files = [f"--{name}={name}" for name in ("report", "bundle", "workbook", "statement")]
    assert (
        f"Record {record['id']}: current"
        in workplace.run("fetch", record["id"], *files, **service).stdout
    )
    assert (workplace.folder / "report").read_bytes() == body
    assert (workplace.folder / "bundle").read_bytes().startswith(b'{"')
    assert (workplace.folder / "workbook").read_bytes().startswith(b"PK")
    assert record["id"] in (workplace.folder / "statement").read_text("utf-8")
    assert "(not_found)" in workplace.run("fetch", "nothing", **service).stderr


def test_the_example_made_of_files_is_one_unit_of_the_daily_case(workplace):
    daily = case("id-am006-daily")
    name = "HCU-debutanizer"
    daily["ex_ante"]["units"] = [unit for unit in daily["ex_ante"]["units"] if unit["id"] == name]
    daily["monitored"]["units"] = {name: daily["monitored"]["units"][name]}
    record = json.loads(
        workplace.run("calculate", ID_AM006, PLANT_DATA / "report.json", "--json").stdout
    )["record"]
    assert record["result"]["emission_reductions"] == close(reductions(daily))


def test_a_fault_in_a_named_file_gives_both_places(workplace):
    folder = shutil.copytree(PLANT_DATA, workplace.folder / "copy")
    (folder / "history.csv").write_text("time,feed [t]\n2019-01-01,oops\n")
    failed = workplace.run("calculate", ID_AM006, folder / "report.json")
    assert "/ex_ante/units/0/history: history.csv: row 2, column B: 'oops'" in failed.stderr


def test_calculate_reads_samples_from_a_named_file(workplace):
    (workplace.folder / "lab.csv").write_text("date,LHV\n2023-01-02,30\n2023-01-09,40\n")
    named = {"file": "lab.csv", "unit": "MJ/Nm3", "source": "measurement"}
    (workplace.folder / "r.json").write_bytes(
        encoded(changed(flare_gas(), {"/monitored/ncv": named}))
    )
    record = json.loads(workplace.run("calculate", AM0055, "r.json", "--json").stdout)["record"]
    assert traced(record, "NCV_wg,y") == close(0.035)


@pytest.mark.slow
def test_import_does_what_the_routes_do(workplace, caller):
    series = PLANT_DATA / "historian-2023.csv"
    (workplace.folder / "lab.csv").write_text("date,CH4\n2023-01-02,100\n")
    (workplace.folder / "form.xlsx").write_bytes(workbook({"MRS": input_sheet()}))
    for arguments, route, file in (
        (
            ["--feed", "FI-2101", "--fuel", "gas:FI-2204"],
            "/v1/imports/series?feed=FI-2101&fuel=gas:FI-2204",
            series,
        ),
        (["samples"], "/v1/imports/samples", workplace.folder / "lab.csv"),
        (
            ["workbook", ID_AM006, "--unit", "feed:t"],
            f"/v1/methodologies/{ID_AM006}/imports?feed_unit=t",
            workplace.folder / "form.xlsx",
        ),
    ):
        printed = json.loads(workplace.run("import", *arguments, file).stdout)
        assert printed == answer(caller.post(route, content=file.read_bytes()))


def test_help_loads_nothing_heavy(workplace):
    check = "import sys, cli.main; print(*{'numpy', 'pydantic', 'sqlalchemy'} & set(sys.modules))"
    loaded = subprocess.run(
        [sys.executable, "-c", check], env=workplace.environment(), capture_output=True
    )
    assert (loaded.returncode, loaded.stdout.strip()) == (0, b"")
