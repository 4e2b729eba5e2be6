import base64
import hashlib
import json

import pytest

from domain.records import merkle
from domain.records.errors import VerificationError
from tests.support import shared


def vectors(kind):
    files = sorted(shared(f"vectors/merkle/{kind}").rglob("*.json"))
    assert len(files) > 50
    return [(file, json.loads(file.read_bytes())) for file in files]


def decoded(text):
    return base64.b64decode(text or "")


def fails(check, *arguments):
    try:
        check(*arguments)
    except VerificationError:
        return True
    return False


def test_the_public_inclusion_vectors():
    for file, v in vectors("inclusion"):
        proof = [decoded(node) for node in v["proof"] or []]
        arguments = decoded(v["leafHash"]), v["leafIdx"], v["treeSize"], proof, decoded(v["root"])
        assert fails(merkle.verify_inclusion, *arguments) == v["wantErr"], file


def test_the_public_consistency_vectors():
    for file, v in vectors("consistency"):
        proof = [decoded(node) for node in v["proof"] or []]
        arguments = v["size1"], decoded(v["root1"]), v["size2"], decoded(v["root2"]), proof
        assert fails(merkle.verify_consistency, *arguments) == v["wantErr"], file


def test_the_public_roots():
    published, tree = json.loads(shared("vectors/rfc6962/roots.json").read_bytes()), merkle.Tree()
    roots = [tree.root.hex()]
    for leaf in published["leaves_hex"]:
        tree, _ = tree.append(bytes.fromhex(leaf))
        roots.append(tree.root.hex())
    assert roots == published["roots_hex_by_size"]


def root_by_the_rfc(leaves):
    if len(leaves) == 1:
        return hashlib.sha256(b"\0" + leaves[0]).digest()
    half = max(power for power in (1, 2, 4, 8, 16, 32) if power < len(leaves))
    return hashlib.sha256(
        b"\1" + root_by_the_rfc(leaves[:half]) + root_by_the_rfc(leaves[half:])
    ).digest()


@pytest.mark.parametrize("size", [1, 2, 3, 7, 8, 13, 33])
def test_every_proof_can_be_made_from_the_hashes_that_entries_keep(size):
    leaves, tree, kept = [bytes([n]) for n in range(size)], merkle.Tree(), []
    for leaf in leaves:
        tree, completed = tree.append(leaf)
        kept.append(completed)

    def proof(spans):
        return [
            merkle.fold([kept[at][height] for at, height in merkle.perfect_subtrees(s)])
            for s in spans
        ]

    assert tree.root == root_by_the_rfc(leaves)
    for index in range(size):
        included = proof(merkle.inclusion_spans(index, size))
        assert not fails(merkle.verify_inclusion, kept[index][0], index, size, included, tree.root)
        earlier, extended = (
            root_by_the_rfc(leaves[: index + 1]),
            proof(merkle.consistency_spans(index + 1, size)),
        )
        assert not fails(merkle.verify_consistency, index + 1, earlier, size, tree.root, extended)
