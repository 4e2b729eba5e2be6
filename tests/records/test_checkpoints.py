import base64

import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from domain.records.checkpoints import (
    Checkpoint,
    open_note,
    sign_checkpoint,
    verifier_key,
    verify_checkpoint,
)
from domain.records.errors import VerificationError
from domain.records.keys import PublicKey, SigningKey
from tests.support import shared

KEY, OTHER = (SigningKey(Ed25519PrivateKey.from_private_bytes(bytes([n]) * 32)) for n in (1, 2))
CHECKPOINT = Checkpoint("example.org/log", 12, bytes(32))
NOTE = sign_checkpoint(CHECKPOINT, KEY)


def test_the_specifications_own_note():
    vkey = shared("vectors/signed-note/example.vkey").read_text().strip()
    note = shared("vectors/signed-note/example.note").read_text("utf-8")
    name, _, material = vkey.split("+", 2)
    key = PublicKey(base64.b64decode(material)[1:])
    assert verifier_key(name, key) == vkey
    assert open_note(note, name, [key]) == (note.partition("\n\n")[0] + "\n", key)


def test_a_thumbprint_is_that_of_rfc_8037_appendix_a3():
    key = PublicKey(base64.urlsafe_b64decode("11qYAYKxCrfVS_7TyWQHOg7hcvPapiMlrwIaaPcHURo="))
    assert key.kid == "kPrK_qmxVWaYVA9wwBF6Iuo3vVzz7TxHCTwXBygrS4k"


def test_a_witnesss_signature_is_passed_over():
    cosigned = NOTE + sign_checkpoint(CHECKPOINT, OTHER).partition("\n\n")[2]
    assert NOTE.startswith(f"example.org/log\n12\n{'A' * 43}=\n\n— example.org/log ")
    assert verify_checkpoint(cosigned, [KEY.public]) == (CHECKPOINT, KEY.public)


@pytest.mark.parametrize(
    ("note", "code"),
    [
        (NOTE.replace("\n12\n", "\n13\n"), "bad_checkpoint_signature"),
        (sign_checkpoint(CHECKPOINT, OTHER), "unknown_key"),
        (NOTE.replace("\n", "\r\n"), "bad_checkpoint"),
        (NOTE[:-1], "bad_checkpoint"),
        (NOTE.replace("—", "-"), "bad_checkpoint"),
        (NOTE[:-2] + "\n", "bad_encoding"),
        ("\udcff" + NOTE, "bad_checkpoint"),
        (sign_checkpoint(Checkpoint("log", -1, bytes(32)), KEY), "bad_checkpoint"),
        (sign_checkpoint(Checkpoint("log", 1, bytes(31)), KEY), "bad_checkpoint"),
    ],
    ids=range(9),
)
def test_each_defect_has_its_code(note, code):
    with pytest.raises(VerificationError) as raised:
        verify_checkpoint(note, [KEY.public])
    assert raised.value.code == code
