"""What is signed, and how, against the libraries that verifiers use."""

import json

import jwt
import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from domain.records.keys import SigningKey
from domain.records.record import RECORD_TYPE, to_payload
from domain.records.signatures import sign
from harness.reports import case
from tests.support import OWN_CASES, run


@pytest.mark.parametrize("length", [0, 1, 2, 3, 70_000])
def test_a_signature_is_byte_for_byte_pyjwts(length):
    key, payload = SigningKey(Ed25519PrivateKey.generate()), (b"\xfb\xff~" * length)[:length]
    headers = {"kid": key.public.kid, "typ": RECORD_TYPE}
    theirs = jwt.PyJWS().encode(payload, key.private, algorithm="EdDSA", headers=headers)
    assert sign(payload, RECORD_TYPE, key) == theirs


@pytest.mark.parametrize("name", OWN_CASES)
def test_a_payload_gives_every_value_back_exactly(name):
    outcome = run(case(name))
    assert json.loads(to_payload(outcome)) == json.loads(json.dumps(outcome))


def test_a_payload_is_compact_utf_8_and_takes_any_integer():
    assert to_payload({"é": [0.1, float("nan")]}) == '{"é":[0.1,null]}'.encode()
    assert to_payload([2**64]) == b"[18446744073709551616]"
