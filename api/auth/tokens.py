"""Whose access token this is, where a registry has an identity provider of its own."""

from collections.abc import Mapping
from typing import get_args

import jwt
from pydantic import TypeAdapter, ValidationError

from api.auth.provider_keys import ProviderKey, ProviderKeys
from api.settings import Settings
from api.usecases.refusals import Unauthenticated
from domain.calculation.findings import quoted
from domain.calculation.parts import Name
from domain.records.record import Role
from persistence.api_keys import Caller

_ASYMMETRIC = (
    *(f"{family}{bits}" for family in ("RS", "PS", "ES") for bits in (256, 384, 512)),
    "EdDSA",
)
_CLOCK_DRIFT_SECONDS = 5
_OTHER_PURPOSES = ("id", "refresh", "offline", "logout", "logout+jwt")  # as `typ` names them
_NAME = TypeAdapter(Name)


def _wrong(cause: str) -> Unauthenticated:
    challenge = {"WWW-Authenticate": 'Bearer error="invalid_token"'}
    return Unauthenticated(f"the access token is refused: {cause}", headers=challenge)


def claim_values(claims: object, path: str) -> list[str]:
    """The texts at a dotted path. A name may itself hold dots, as a URL or a client's id does."""
    if not isinstance(claims, Mapping):
        return []
    if path not in claims:
        return [
            text
            for name, inner in claims.items()
            if path.startswith(f"{name}.")
            for text in claim_values(inner, path.removeprefix(f"{name}."))
        ]
    value = claims[path]
    # Keycloak writes its organisations as a list, or as an object by their names.
    listed = value if isinstance(value, list | dict) else [value]
    return list(dict.fromkeys(text for text in listed if isinstance(text, str)))


class Tokens:
    def __init__(self, issuer: str, settings: Settings) -> None:
        self._issuer, self._settings = issuer, settings
        self._keys = ProviderKeys(issuer)

    async def identify(self, token: str) -> Caller:
        try:
            header = jwt.get_unverified_header(token)
        except (jwt.PyJWTError, RecursionError):
            raise _wrong("it is neither an API key nor a JWT") from None
        if (algorithm := header.get("alg")) not in _ASYMMETRIC:
            raise _wrong(f"{quoted(algorithm)} is not an asymmetric algorithm")
        keys = await self._keys.named(header.get("kid"))
        claims = self._verified(token, algorithm, keys)
        if any(str(part.get("typ")).lower() in _OTHER_PURPOSES for part in (header, claims)):
            raise _wrong("its `typ` is not an access token's")
        subject = _one_name(claims, "sub")
        return Caller(
            key_id=f"oidc:{subject}",
            role=_one_role(claims, self._settings.oidc_role_claim),
            organisation=_one_name(claims, self._settings.oidc_organisation_claim),
            issuer=self._issuer,
            subject=subject,
        )

    def _verified(self, token: str, algorithm: str, keys: list[ProviderKey]) -> dict[str, object]:
        for key in keys:
            if key.algorithm not in (None, algorithm):
                continue
            try:
                return jwt.decode(
                    token,
                    key.jwk.key,
                    algorithms=[algorithm],
                    issuer=self._issuer,
                    audience=self._settings.oidc_audience,
                    leeway=_CLOCK_DRIFT_SECONDS,
                    options={"require": ["exp", "iss", "aud", "sub"], "verify_iat": False},
                )
            except (jwt.InvalidSignatureError, jwt.InvalidKeyError, TypeError, ValueError):
                continue  # another key's, or a key of another kind than the algorithm's
            except (jwt.PyJWTError, OverflowError) as error:
                raise _wrong(str(error)) from None
        raise _wrong("no key of the identity provider signed it")


def _one_role(claims: Mapping[str, object], path: str) -> Role:
    """Roles are kept apart so that nobody verifies their own report; several are no choice."""
    named = {text.lower() for text in claim_values(claims, path)}
    roles: list[Role] = [role for role in get_args(Role) if role in named]
    if len(roles) != 1:
        found = " and ".join(roles) or "none"
        raise _wrong(f"`{path}` must name one of partner, verifier or registry, and names {found}")
    return roles[0]


def _one_name(claims: Mapping[str, object], path: str) -> str:
    named = claim_values(claims, path)
    if len(named) != 1:
        raise _wrong(f"`{path}` must hold one name, and holds {len(named)}")
    try:
        return _NAME.validate_python(named[0])
    except ValidationError as error:
        raise _wrong(f"`{path}`: {error.errors()[0]['msg']}") from None
