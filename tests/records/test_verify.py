"""`tonnebook verify` on what a real service hands out."""

import json

import pytest

from domain.records.errors import VerificationError
from domain.records.keys import read_jwks
from domain.records.record import to_json
from domain.records.replay import replay
from domain.records.verification import Verification
from harness.reports import encoded
from harness.service import Site
from tests import alterations
from tests.builders import flare_gas
from tests.callers import Service, answer, correcting, new_project
from tests.support import changed, run

JWKS = "/.well-known/jwks.json"


def first_failure(bundle, jwks, kept=None):
    for name, step in Verification(encoded(bundle), read_jwks(jwks), kept).steps():
        try:
            step()
        except VerificationError as error:
            return name, error.code
    return None


@pytest.mark.slow
def test_the_command_checks_step_by_step_and_says_what_it_cannot_know(service, partner, tmp_path):
    partner.record(new_project())
    kept = partner.get("/v1/log/checkpoint").text
    links = [partner.record(new_project())["links"] for _ in range(3)]
    since = kept.splitlines()[1]
    (tmp_path / "kept").write_bytes(
        kept.replace("\n", "\r\n").encode("utf-16")
    )  # as PowerShell saves it
    (tmp_path / "keys").write_bytes(partner.get(JWKS).content)
    (tmp_path / "proof").write_bytes(partner.get(f"/v1/log/consistency?first={since}").content)
    (tmp_path / "plain").write_bytes(partner.get(links[1]["bundle"]).content)
    (tmp_path / "proven").write_bytes(
        partner.get(links[1]["bundle"], params={"since": since}).content
    )

    def verify(*arguments):
        return Site(tmp_path).run("verify", "--jwks", "keys", *arguments)

    plain = verify("plain")
    assert (plain.returncode, plain.stdout.count(": ok: ")) == (0, 6)
    assert "later correction" in plain.stdout
    assert verify("proven", "--checkpoint", "kept").returncode == 0
    assert verify("plain", "--checkpoint", "kept", "--consistency", "proof").returncode == 0
    unproven = verify("plain", "--checkpoint", "kept")
    assert (unproven.returncode, "FAILED (proof_needed)" in unproven.stdout) == (1, True)


def test_one_altered_byte_fails_one_step(service, partner, tmp_path):
    bundle, kept = alterations.record_bundle_since_a_checkpoint(partner)
    jwks = partner.read(JWKS)
    assert first_failure(bundle, jwks, kept) is None
    for altered, failure in alterations.altered_record_bundles(bundle, jwks):
        assert first_failure(altered, jwks, kept) == failure
    others = {"keys": [Site(tmp_path).create().archive.create_signing_key().public.jwk()]}
    others["keys"][0]["kid"] = jwks["keys"][0]["kid"]
    assert first_failure(bundle, others) == ("signature", "unknown_key")


def test_a_bundle_proves_a_later_correction_or_withdrawal(partner):
    report = new_project()
    first = partner.record(report)
    second = answer(partner.withdraw(partner.record(correcting(report, first))))
    for calculation, status in ((first, "superseded"), (second, "withdrawn")):
        bundle = partner.get(calculation["links"]["bundle"]).content
        verification = Verification(bundle, read_jwks(partner.read(JWKS)))
        for _, step in verification.steps():
            step()
        assert verification.status == status


def test_a_wrong_figure_is_caught_even_when_the_service_has_signed_it(site):
    with site.serve() as server:
        partner = Service(site, server).caller("partner")
        calculation = partner.record(new_project())
        bundle = partner.read(calculation["links"]["bundle"])
        inflated = {"/id": "inflated", "/result/creditable_tonnes": 9999}
        forged = alterations.falsely_signed(site, bundle, inflated)
        assert first_failure(forged, partner.read(JWKS)) == (
            "recalculation",
            "different_result",
        )


def test_replay_lists_what_differs():
    record = json.loads(to_json(run(flare_gas())))
    altered = changed(
        record,
        {"/result/emission_reductions": 2190.0, "/trace/0/value": 1.0, "/readings/0/revision": 0},
    )
    replayed = replay(altered, encoded(flare_gas()))
    assert not replayed["matches"]
    assert [d["pointer"] for d in replayed["differences"]] == [
        "/result/emission_reductions",
        "/trace/0/value",
    ]
    assert "revision 0, is now at revision 1" in replayed["notes"][0]


@pytest.mark.parametrize("position", [0, 1])
@pytest.mark.slow
def test_keys_rotate_and_a_compromise_counts_from_its_position(site, position):
    with site.serve() as server:
        partner = Service(site, server).caller("partner")
        old = partner.record(new_project())
        (retired,) = (key["kid"] for key in partner.read(JWKS)["keys"])
        mark = ("signing-keys", "compromise", retired, "--from-position", str(position))
        assert "still signs" in site.run(*mark).stderr
        kid = site.run("signing-keys", "create").stdout.strip()
        new = partner.record(new_project())
        assert site.run(*mark).returncode == 0
        jwks = partner.read(JWKS)
        assert [(k["kid"], k.get("compromised_from")) for k in jwks["keys"]] == [
            (retired, position),
            (kid, None),
        ]
        assert first_failure(partner.read(new["links"]["bundle"]), jwks) is None
        failure = first_failure(partner.read(old["links"]["bundle"]), jwks)
        assert failure == (None if position else ("inclusion", "compromised_key"))
        assert site.run("audit").returncode == (0 if position else 1)
        answer(partner.withdraw(old))
        assert site.run("audit").returncode == 0
