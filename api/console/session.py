"""Keeps a person signed in, without storing anything.

The cookie is the API key, sealed with a secret that every replica derives from the signing key's
file. So the API does not take the cookie, nobody can forge it from the database, and it stops
working when its API key does.
"""

import base64
import hmac

from cryptography.fernet import Fernet, InvalidToken
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.hkdf import HKDF
from fastapi import Request

from api.usecases.archive import Archive
from persistence import log

COOKIE = "tonnebook_console"
LIFETIME_SECONDS = 12 * 3600


def _cipher(archive: Archive) -> Fernet:
    with archive.database.read() as connection:
        kid = log.head(connection).kid
    derivation = HKDF(SHA256(), length=32, salt=None, info=b"tonnebook console cookie")
    secret = derivation.derive(archive.keys.shared_secret(kid))
    return Fernet(base64.urlsafe_b64encode(secret))


def seal(archive: Archive, key: str) -> str:
    """Encrypts a text. The padding is left off, since a cookie with `=` would need quotes."""
    return _cipher(archive).encrypt(key.encode()).decode().rstrip("=")


def unseal(archive: Archive, cookie: str, lifetime_seconds: int = LIFETIME_SECONDS) -> str | None:
    """Returns the sealed text, or None if the seal is damaged or too old."""
    padded = cookie + "=" * (-len(cookie) % 4)
    try:
        return _cipher(archive).decrypt(padded, lifetime_seconds).decode()
    except (InvalidToken, ValueError):
        return None


def form_token(key: str) -> str:
    """The token outlasts a sign-in, so that a form left open overnight can still be sent."""
    return hmac.new(key.encode(), b"tonnebook console form", "sha256").hexdigest()


def is_from_elsewhere(request: Request) -> bool:
    """Returns whether another site made the request.

    Browsers send `Sec-Fetch-Site` over TLS and on loopback, and otherwise `Origin`.
    """
    headers = request.headers
    if site := headers.get("sec-fetch-site"):
        return site not in ("same-origin", "none")
    if origin := headers.get("origin"):
        hosts = (headers.get("host"), headers.get("x-forwarded-host"))
        return origin.partition("://")[2] not in hosts
    return False


def is_over_tls(request: Request) -> bool:
    """A proxy may have ended TLS. Believing a false claim would only make the cookie stricter."""
    headers = request.headers
    claims = (request.url.scheme, headers.get("x-forwarded-proto", ""), headers.get("origin", ""))
    return any(claim.startswith("https") for claim in claims)
