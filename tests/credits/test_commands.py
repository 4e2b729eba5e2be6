"""The commands `project` and `issuances`."""

import json

import pytest
import typer
from typer.testing import CliRunner

from cli.main import app
from cli.units import read_units
from tests.callers import unique
from tests.credits.projects import JWKS


def run(caller, *arguments, exit_code=0, **more):
    """Runs the command as a caller. Returns its output, with each run of spaces as one."""
    settings = {"TONNEBOOK_URL": str(caller.base_url), "TONNEBOOK_API_KEY": caller.key}
    done = CliRunner().invoke(app, arguments, env=settings | {"no_proxy": "*"}, **more)
    assert done.exit_code == exit_code, done.output
    return " ".join(done.output.split())


def test_the_commands_go_from_an_opinion_to_a_verified_file(project, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    record, registry, prefix = project.record(2022, 1000), project.registry, unique("S") + "x-"
    kept = registry.get("/v1/log/checkpoint").text
    answers = [{"finding": w["id"], "text": "Seen"} for w in project.warnings(record)]
    opinion = json.dumps({"conclusion": "positive", "verified_tonnes": 950, "answers": answers})
    name = record["record"]["id"]
    assert "positive, 950 tCO2e" in run(project.verifier, "opinion", name, "-", input=opinion)

    create = "issuances", "create", project.id, "--reference", "A"
    assert "950 to issue, not 951" in run(registry, *create, "2022=951", exit_code=1)
    assert "YEAR=TONNES" in run(registry, *create, "2022=9,5", exit_code=2)
    made = json.loads(run(registry, *create, f"2022=900@{prefix}11", "--json"))["issuance"]
    assert made["units"][0]["serials"] == {"prefix": prefix, "first": 11, "last": 910}
    assert "Issuable now 50 tCO2e (2022: 50)" in run(registry, "project", project.id)

    since = "--since", kept.splitlines()[1]
    run(project.owner, "issuances", "fetch", project.id, made["id"], "--bundle", "file", *since)
    (tmp_path / "keys").write_bytes(registry.get(JWKS).content)
    (tmp_path / "kept").write_text(kept, "utf-8")
    verified = run(registry, "verify", "file", "--jwks", "keys", "--checkpoint", "kept")
    for words in ("950 tCO2e were verified", "consistency: ok", "The issuance is genuine."):
        assert words in verified
    run(registry, "issuances", "cancel", project.id, made["id"], "--reason", "In error")
    assert "(A): cancelled, 900 tCO2e" in run(project.owner, "issuances", "list", project.id)


def test_the_commands_show_holds_and_serials_and_replace_an_issuance(project):
    record, registry, prefix = project.verified(2022, 1000), project.registry, unique("S") + "x-"
    create = "issuances", "create", project.id, "--reference"
    printed = run(registry, *create, "A", f"2022=100@{prefix}000101")
    assert f"(2022: 100, {prefix}000101 to {prefix}000200)" in printed
    first = printed.split()[1]

    project.doubt(record)
    shown = run(registry, "project", project.id)
    assert "On hold 900 tCO2e Issuable now 0 tCO2e" in shown
    assert f"hold: record {record['record']['id']}, open_request" in shown
    assert "open_request" in run(registry, *create, "B", "2022=1", exit_code=1)

    serials = "2022=90@101", "--prefix", prefix, "--width", "6"
    replacing = run(registry, *create, "B", *serials, "--replaces", first)
    assert f"{prefix}000101 to {prefix}000190), replaces {first}" in replacing
    assert "replaced by" in run(registry, "issuances", "list", project.id)


@pytest.mark.parametrize(
    "serial",
    [
        "B1-B10",
        "B1-b20",
        "B1\N{EN DASH}B10",
        "B1 - B10",
        "B1 to B10",
        "B1 to 20",
        "B1..20",
        "B1:B10",
        "B1 B10",
        "B1_B10",
        "B1->B10",
        "ID-000101-000111",
        "B1-10",
        "1-10",
        "1-20",
        "ID-B1-B10",
        "FG-001-FG-010",
        "ID-2023-1-ID-2023-10",
    ],
)
def test_a_range_is_refused_in_place_of_the_first_serial(serial):
    with pytest.raises(typer.BadParameter, match="looks like a range"):
        read_units(f"2023=10@{serial}")


@pytest.mark.parametrize(
    ("serial", "prefix", "first", "width"),
    [
        ("7", None, 7, None),
        ("0", None, 0, None),
        ("FG-1", "FG-", 1, None),
        ("ID-000101", "ID-", 101, 6),
        ("2023-5000", "2023-", 5000, None),
        ("JCM-ID-006-2023-0101", "JCM-ID-006-2023-", 101, 4),
        ("B1-C10", "B1-C", 10, None),
    ],
)
def test_a_first_serial_is_read_as_prefix_number_and_width(serial, prefix, first, width):
    serials = read_units(f"2023=10@{serial}")["serials"]
    assert (serials["prefix"], serials["first"], serials.get("width")) == (prefix, first, width)
    assert serials["last"] == first + 9


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("2023=10@FG-", {}, "must end in its number"),
        ("2023=10", {"width": 6}, "needs @FIRST_SERIAL"),
        ("2023=10@FG-1", {"prefix": "A-"}, "a number alone"),
        ("2023=10@FG-001", {"width": 6}, "has 3 digits"),
    ],
)
def test_units_that_contradict_their_options_are_refused(text, options, cause):
    with pytest.raises(typer.BadParameter, match=cause):
        read_units(text, **options)
