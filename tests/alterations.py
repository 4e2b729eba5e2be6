"""Altered bundles, each with the step and the code at which a check must fail.

The command's tests and the browser checker's use the same ones.
"""

from api.usecases import retrieval
from domain.records import signatures
from domain.records.entries import kind_of, media_type
from domain.records.record import to_json
from persistence import log
from tests.callers import answer, new_project
from tests.support import ABSENT, changed


def flipped(text, at):
    return text[:at] + ("A" if text[at] != "A" else "B") + text[at + 1 :]


def record_bundle_since_a_checkpoint(partner):
    """Returns a record's bundle, and the earlier checkpoint that its consistency proof is for."""
    partner.record(new_project())
    kept = partner.get("/v1/log/checkpoint").text
    link = partner.record(new_project())["links"]["bundle"]
    return partner.read(link, since=kept.splitlines()[1]), kept


def altered_record_bundles(bundle, jwks):
    jws, checkpoint = bundle["jws"], bundle["checkpoint"]
    root_at = checkpoint.index("=\n") - 10
    inclusion, consistency = (bundle[name]["hashes"][0] for name in ("inclusion", "consistency"))
    for change, failure in (
        ({"/jws": flipped(jws, 400)}, ("signature", "bad_signature")),
        ({"/jws": flipped(jws, len(jws) - 10)}, ("signature", "bad_signature")),
        ({"/report": flipped(bundle["report"], 40)}, ("digest", "wrong_report")),
        ({"/checkpoint": flipped(checkpoint, root_at)}, ("checkpoint", "bad_checkpoint_signature")),
        ({"/inclusion/hashes/0": flipped(inclusion, 3)}, ("inclusion", "not_included")),
        ({"/inclusion/index": bundle["inclusion"]["index"] - 1}, ("inclusion", "not_included")),
        ({"/consistency/hashes/0": flipped(consistency, 3)}, ("consistency", "inconsistent")),
        ({"/jws": f"{jws}!"}, ("bundle", "bad_bundle")),
        ({"/keys": jwks["keys"]}, ("bundle", "bad_bundle")),
    ):
        yield changed(bundle, change), failure


def issuance_bundle_with_every_part(project):
    """Returns a bundle that has a gain, a loss, two opinions and an earlier issuance."""
    gain = project.verified(2022, 1000)
    answer(project.opine(gain, verified_tonnes=900), 201)
    project.record(2023, -100)
    project.issued((2022, 300))
    return project.owner.read(project.issued((2022, 500))["links"]["bundle"])


def altered_issuance_bundles(bundle):
    records, opinions = bundle["records"], bundle["opinions"]
    as_entry = {name: records[1][name] for name in ("jws", "inclusion")}
    for change, failure in (
        ({"/records": records[:1]}, ("records", "wrong_basis")),
        ({"/records/0/report": records[1]["report"]}, ("records", "wrong_report")),
        ({"/records/0/inclusion": records[1]["inclusion"]}, ("records", "not_included")),
        ({"/records/0/ended_by": opinions[0]}, ("records", "wrong_type")),
        ({"/records/0/ended_by": as_entry}, ("records", "unrelated_entry")),
        ({"/opinions": []}, ("tonnes", "wrong_basis")),
        ({"/opinions": opinions[:1]}, ("tonnes", "wrong_basis")),
        ({"/opinions/1/jws": opinions[1]["jws"][:-6] + "AAAAAA"}, ("opinions", "bad_signature")),
        ({"/earlier_issuances": []}, ("tonnes", "wrong_basis")),
        ({"/earlier_issuances": opinions}, ("earlier issuances", "wrong_type")),
        ({"/jws": bundle["earlier_issuances"][0]["jws"]}, ("issuance", "not_included")),
        ({"/ended_by": opinions[0]}, ("later entry", "wrong_type")),
        ({"/records": ABSENT}, ("bundle", "bad_bundle")),
    ):
        yield changed(bundle, change), failure


def bundles_with_misplaced_opinions(bundle, foreign_bundle):
    """Both bundles are of records, and each has an opinion."""
    yield bundle | {"opinions": foreign_bundle["opinions"]}, ("opinion", "wrong_record")
    # An opinion names its record as a withdrawal does, but must not pass for one.
    yield bundle | {"ended_by": bundle["opinions"][0]}, ("later entry", "wrong_type")


def stolen_from_the_start(jwks):
    return {"keys": [key | {"compromised_from": 0} for key in jwks["keys"]]}


def falsely_signed(site, bundle, changes, entry=None):
    """Returns the bundle after the service's own key has signed and logged a changed document.

    That is the bundle's own document, unless `entry` is another of its entries. The site's archive
    then fails its audit, so it must be the test's own.
    """
    entry = entry or bundle
    document = changed(signatures.document_of(entry["jws"]), changes)
    with site.archive.database.write() as connection:
        head = log.head(connection, lock=True)
        key = site.archive.keys.load(head.kid)
        jws = signatures.sign(to_json(document), media_type(kind_of(document)), key)
        log.append(connection, head, key, document, jws)
        new_head = log.head(connection)

        def proved_again(node):
            if isinstance(node, list):
                return [proved_again(item) for item in node]
            if not isinstance(node, dict) or "jws" not in node:
                return node
            index = head.tree.size if node is entry else node["inclusion"]["index"]
            logged = retrieval.logged(connection, index, new_head.tree.size)
            return {name: proved_again(value) for name, value in node.items()} | logged.model_dump()

        return proved_again(bundle) | {"checkpoint": new_head.checkpoint}
