"""Holds Ed25519 keys, and reads and writes them as a JSON Web Key Set."""

import base64
import hashlib
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NotRequired

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey
from jwt.utils import base64url_decode, base64url_encode
from typing_extensions import TypedDict

from domain.records.errors import VerificationError


class Jwk(TypedDict):
    """`compromised_from` is the log index from which the key's signatures prove nothing."""

    kty: str
    crv: str
    x: str
    kid: str
    use: str
    compromised_from: NotRequired[int]


class Jwks(TypedDict):
    keys: list[Jwk]


@dataclass(frozen=True)
class PublicKey:
    raw: bytes
    compromised_from: int | None = None

    @cached_property
    def kid(self) -> str:
        """Returns the RFC 7638 thumbprint."""
        members = b'{"crv":"Ed25519","kty":"OKP","x":"%s"}' % base64url_encode(self.raw)
        return base64url_encode(hashlib.sha256(members).digest()).decode()

    @cached_property
    def verifier(self) -> Ed25519PublicKey:
        return Ed25519PublicKey.from_public_bytes(self.raw)

    def trusted_at(self, index: int) -> bool:
        return self.compromised_from is None or index < self.compromised_from

    def jwk(self) -> Jwk:
        # `alg` is left out, since libraries disagree on whether it is EdDSA or Ed25519.
        x = base64url_encode(self.raw).decode()
        jwk = Jwk(kty="OKP", crv="Ed25519", x=x, kid=self.kid, use="sig")
        if self.compromised_from is not None:
            jwk["compromised_from"] = self.compromised_from
        return jwk


@dataclass(frozen=True)
class SigningKey:
    private: Ed25519PrivateKey

    @cached_property
    def public(self) -> PublicKey:
        return PublicKey(self.private.public_key().public_bytes_raw())


KeySet = dict[str, PublicKey]
"""Keys are found by their thumbprint, which is calculated here and never taken from a file."""


def read_jwks(document: Any) -> KeySet:
    try:
        keys = [
            PublicKey(base64url_decode(jwk["x"]), jwk.get("compromised_from"))
            for jwk in document["keys"]
            if (jwk["kty"], jwk.get("crv")) == ("OKP", "Ed25519")
        ]
    except (KeyError, TypeError, ValueError, AttributeError):
        keys = []
    if not keys or any(
        len(key.raw) != 32 or not isinstance(key.compromised_from, int | None) for key in keys
    ):
        raise VerificationError("bad_keys", "the keys are not a JSON Web Key Set of Ed25519 keys")
    return {key.kid: key for key in keys}


def encode_base64(data: bytes) -> str:
    return base64.b64encode(data).decode()


def decode_base64(text: str, what: str) -> bytes:
    """Takes only one spelling for each value, so that no changed byte goes unseen."""
    try:
        data = base64.b64decode(text, validate=True)
    except ValueError:
        data = None
    if data is None or encode_base64(data) != text:
        raise VerificationError("bad_encoding", f"{what} is not standard base64")
    return data
