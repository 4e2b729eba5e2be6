"""Signs and checks the log's checkpoints, as C2SP signed notes (tlog-checkpoint v1.0.0)."""

import hashlib
import re
from collections.abc import Iterable
from dataclasses import dataclass

from cryptography.exceptions import InvalidSignature

from domain.records.errors import VerificationError
from domain.records.keys import PublicKey, SigningKey, decode_base64, encode_base64
from domain.records.merkle import HASH_SIZE

KEY_NAME = r"[^\s+\x00-\x1f\x7f\ud800-\udfff]+"
_ED25519 = b"\x01"
_MAX_SIGNATURES = 100


@dataclass(frozen=True)
class Checkpoint:
    origin: str
    size: int
    root: bytes


def _key_id(name: str, key: PublicKey) -> bytes:
    return hashlib.sha256(name.encode() + b"\n" + _ED25519 + key.raw).digest()[:4]


def verifier_key(name: str, key: PublicKey) -> str:
    """Writes the key as tools for signed notes take it."""
    return f"{name}+{_key_id(name, key).hex()}+{encode_base64(_ED25519 + key.raw)}"


def sign_checkpoint(checkpoint: Checkpoint, key: SigningKey) -> str:
    text = f"{checkpoint.origin}\n{checkpoint.size}\n{encode_base64(checkpoint.root)}\n"
    signature = _key_id(checkpoint.origin, key.public) + key.private.sign(text.encode())
    return f"{text}\n— {checkpoint.origin} {encode_base64(signature)}\n"


def _malformed(why: str) -> VerificationError:
    return VerificationError("bad_checkpoint", f"the checkpoint is malformed: {why}")


def open_note(note: str, name: str, keys: Iterable[PublicKey]) -> tuple[str, PublicKey]:
    """Returns a note's text, and the key that signed it under `name`. Other signers are ignored."""
    text, separator, signatures = note.rpartition("\n\n")
    if re.search(r"[\x00-\x09\x0b-\x1f\ud800-\udfff]", note):
        raise _malformed("it holds a control character; were its line endings changed?")
    if not separator or not signatures.endswith("\n") or signatures.count("\n") > _MAX_SIGNATURES:
        raise _malformed("it needs its text, a blank line, and signature lines")
    text += "\n"
    known = {_key_id(name, key): key for key in keys}
    signers = []
    for line in signatures[:-1].split("\n"):
        parts = re.fullmatch(rf"— ({KEY_NAME}) (\S+)", line)
        if parts is None:
            raise _malformed("a signature line is not a dash, a name and a signature")
        signature = decode_base64(parts[2], "the checkpoint's signature")
        if parts[1] == name and (key := known.get(signature[:4])):
            try:
                key.verifier.verify(signature[4:], text.encode())
            except InvalidSignature:
                message = "the checkpoint's signature does not hold"
                raise VerificationError("bad_checkpoint_signature", message) from None
            signers.append(key)
    if not signers:
        raise VerificationError("unknown_key", "no key supplied has signed the checkpoint")
    never_compromised = [key for key in signers if key.compromised_from is None]
    return text, (never_compromised or signers)[0]


def read_checkpoint(note: str) -> Checkpoint:
    """Returns what a checkpoint claims, without verifying it."""
    lines = note.rpartition("\n\n")[0].split("\n")
    if len(lines) < 3 or not all(lines) or not re.fullmatch(r"0|[1-9][0-9]{0,18}", lines[1]):
        raise _malformed("it starts with an origin, a size and a root hash, each on its own line")
    origin, size, root = lines[:3]
    digest = decode_base64(root, "the checkpoint's root hash")
    if len(digest) != HASH_SIZE:
        raise _malformed(f"its root hash is not {HASH_SIZE} bytes")
    return Checkpoint(origin, int(size), digest)


def verify_checkpoint(note: str, keys: Iterable[PublicKey]) -> tuple[Checkpoint, PublicKey]:
    _, key = open_note(note, note.partition("\n")[0], keys)
    return read_checkpoint(note), key
