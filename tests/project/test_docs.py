"""The docs' commands are run, and their links followed."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from harness import postgres
from harness.service import ROOT, Site
from tests.callers import Service, new_project
from tests.support import require

DOCS = ROOT / "docs"


def commands_in(page, section=None):
    text = (DOCS / page).read_text("utf-8")
    if section:
        text = re.split(r"\n#+ ", text.partition(f"# {section}\n")[2])[0]
    blocks = re.findall(r"```sh\n(.*?)```", text, re.DOTALL)
    assert blocks
    return "".join(blocks)


def shell(site, commands, **settings):
    environment = site.environment(**settings)
    programs = [Path(sys.executable).parent, postgres.programs(), environment["PATH"]]
    environment["PATH"] = os.pathsep.join(map(str, filter(None, programs)))
    done = subprocess.run(
        ["bash", "-euo", "pipefail", "-c", commands],
        cwd=site.folder,
        env=environment,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.slow
def test_the_three_walk_throughs_in_turn(site):
    require(shutil.which("curl") and shutil.which("jq"), "curl or jq")
    shutil.copytree(
        ROOT / "examples", site.folder / "examples", ignore=shutil.ignore_patterns("typescript")
    )
    with site.serve() as server:
        partner, registry, verifier = (
            shell(site, commands_in(f"{role}.md").replace("http://127.0.0.1:8000", server.url))
            for role in ("partner", "registry", "verifier")
        )
    assert '"superseded"' in partner
    assert '"unitCount": 90' in registry
    assert "The issuance is genuine." in registry
    assert re.search(r"Over-issued +[1-9].*warning: .* too many.*: cancelled", registry, re.DOTALL)
    assert "The record is genuine." in verifier
    assert site.run("audit").returncode == 0


@pytest.mark.slow
def test_a_backup_restores_to_an_archive_that_passes_the_audit_and_goes_on(
    site, new_database, tmp_path
):
    engine = "PostgreSQL" if site.database_url else "SQLite"
    with site.serve() as server:
        partner = Service(site, server).caller("partner")
        recorded = partner.record(new_project())
        (site.folder / "kept.checkpoint").write_bytes(partner.get("/v1/log/checkpoint").content)
        shell(site, commands_in("recovery.md", f"Back up {engine}"))
    restored = Site(tmp_path / "elsewhere", new_database())
    for name in ("backup", "kept.checkpoint"):
        (site.folder / name).rename(restored.folder / name)
    assert "All 1 entries hold" in shell(restored, commands_in("recovery.md", f"Restore {engine}"))
    with restored.serve() as server:
        partner.base_url = server.url
        assert partner.read(recorded["links"]["self"]) == recorded
        assert partner.record(new_project())["log_index"] == 1


def test_every_link_leads_somewhere():
    pages = [ROOT / "README.md", *DOCS.rglob("*.md")]
    links = [
        (page, link)
        for page in pages
        for link in re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8"))
    ]
    assert [link for page, link in links if not (page.parent / link).exists()] == []
    assert set(pages[1:]) <= {
        (page.parent / link).resolve() for page, link in links if page == pages[0]
    }
