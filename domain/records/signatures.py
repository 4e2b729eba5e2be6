"""Makes and checks compact JSON Web Signatures over exact bytes."""

import base64
from typing import Any

import jiter
import jwt

from domain.calculation.findings import quoted
from domain.records.errors import VerificationError
from domain.records.keys import KeySet, PublicKey, SigningKey
from domain.records.record import FORMAT

_JWS = jwt.PyJWS(algorithms=["EdDSA"])


def sign(payload: bytes, media_type: str, key: SigningKey) -> str:
    headers = {"kid": key.public.kid, "typ": media_type}
    return _JWS.encode(payload, key.private, algorithm="EdDSA", headers=headers)


def payload_of(jws: str) -> bytes:
    """Returns the signed bytes, without verifying them."""
    return base64.urlsafe_b64decode(jws.split(".", 2)[1] + "==")


def document_of(jws: str) -> Any:
    """Returns the signed document without verifying it. Use it only on what the archive stored."""
    return jiter.from_json(payload_of(jws))


def verify(jws: str, keys: KeySet, *media_types: str) -> tuple[Any, PublicKey]:
    """Returns the signed document, and the key among `keys` that signed it."""
    try:
        # PyJWT gets the header alone, since it is slow to check each character of a long text.
        header = _JWS.get_unverified_header(jws.partition(".")[0] + "..")
        key = keys.get(header.get("kid", ""))
        if key is None:
            message = f"the signer, {quoted(header.get('kid'))}, is not among the keys supplied"
            raise VerificationError("unknown_key", message)
        document = jiter.from_json(_JWS.decode(jws, key.verifier, algorithms=["EdDSA"]))
    except (jwt.PyJWTError, ValueError) as error:
        raise VerificationError("bad_signature", f"the signature does not hold: {error}") from None
    if header.get("typ") not in media_types:
        message = f"the signed document is a {quoted(header.get('typ'))}, not a {media_types[0]}"
        raise VerificationError("wrong_type", message)
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        message = f"the signed document is not of format {FORMAT}; use a later Tonnebook"
        raise VerificationError("unknown_format", message)
    return document, key
