"""Finds the caller of an access token from the registry's own identity provider."""

import logging
from collections.abc import Mapping
from typing import get_args

import jwt
from pydantic import TypeAdapter, ValidationError

from api.auth.provider_keys import ProviderKey, ProviderKeys, issuer_mismatch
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
# The values of `typ` by which providers mark tokens that are not access tokens.
_OTHER_TYPES = ("id", "id_token", "id_token+jwt", "refresh", "offline", "logout", "logout+jwt")
# Every token of one issuer has the same value in these claims.
_SHARED_CLAIMS = ("tid", "iss")
_SHARED_CLAIM_REASON = (
    "TONNEBOOK_OIDC_ORGANISATION_CLAIM is `{}`, which is the same for everyone, so partners and"
    " verifiers would share each other's projects; their tokens are refused until the operator"
    " names a claim that tells organisations apart"
)
_NAME = TypeAdapter(Name)
_log = logging.getLogger("tonnebook")


def _refusal(cause: str) -> Unauthenticated:
    challenge = {"WWW-Authenticate": 'Bearer error="invalid_token"'}
    return Unauthenticated(f"the access token is refused: {cause}", headers=challenge)


def claim_values(claims: object, path: str) -> list[str]:
    """Returns the texts at a dotted path. A claim's name may itself hold dots, as a URL does."""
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
        self._keys = ProviderKeys(issuer, discovery_url=settings.oidc_discovery_url)
        if settings.oidc_organisation_claim in _SHARED_CLAIMS:
            _log.warning(_SHARED_CLAIM_REASON.format(settings.oidc_organisation_claim))

    async def identify(self, token: str) -> Caller:
        try:
            header = jwt.get_unverified_header(token)
        except (jwt.PyJWTError, RecursionError):
            raise _refusal("it is neither an API key nor a JWT") from None
        if (algorithm := header.get("alg")) not in _ASYMMETRIC:
            raise _refusal(f"{quoted(algorithm)} is not an asymmetric algorithm")
        keys = await self._keys.named(header.get("kid"))
        claims = self._verified(token, algorithm, keys)
        _require_access_token(header, claims)
        self._require_issuer_and_audience(claims)
        role = _one_role(claims, self._settings.oidc_role_claim)
        organisation_claim = self._settings.oidc_organisation_claim
        if organisation_claim in _SHARED_CLAIMS and role != "registry":
            raise _refusal(_SHARED_CLAIM_REASON.format(organisation_claim))
        subject = _one_name(claims, "sub")
        return Caller(
            key_id=f"oidc:{subject}",
            role=role,
            organisation=_one_name(claims, organisation_claim),
            issuer=self._issuer,
            subject=subject,
        )

    def _verified(self, token: str, algorithm: str, keys: list[ProviderKey]) -> dict[str, object]:
        """Returns the claims of a token that one of the keys signed, and that is valid now."""
        for key in keys:
            if key.algorithm not in (None, algorithm):
                continue
            try:
                return jwt.decode(
                    token,
                    key.jwk.key,
                    algorithms=[algorithm],
                    leeway=_CLOCK_DRIFT_SECONDS,
                    options={
                        "require": ["exp", "iss", "sub"],
                        "verify_iat": False,
                        "verify_aud": False,
                    },
                )
            except (jwt.InvalidSignatureError, jwt.InvalidKeyError, TypeError, ValueError):
                continue  # another key signed it, or this key is not of the algorithm's kind
            except (jwt.PyJWTError, OverflowError) as error:
                raise _refusal(str(error)) from None
        raise _refusal("no key of the identity provider signed it")

    def _require_issuer_and_audience(self, claims: Mapping[str, object]) -> None:
        if claims["iss"] != self._issuer:
            raise _refusal(f"it {issuer_mismatch(claims['iss'], self._issuer)}")
        # Cognito's access tokens have no `aud`, unless the client has asked for a resource.
        is_cognitos = "aud" not in claims and claims.get("token_use") == "access"
        claim = "client_id" if is_cognitos else "aud"
        named = claims.get(claim)
        if self._settings.oidc_audience not in (named if isinstance(named, list) else [named]):
            raise _refusal(f"its `{claim}` does not name this service's audience")


def _require_access_token(header: Mapping[str, object], claims: Mapping[str, object]) -> None:
    for part in (header, claims):
        if str(part.get("typ")).lower() in _OTHER_TYPES:
            raise _refusal(f"its `typ` is {quoted(part['typ'])}; send the access token")
    if claims.get("token_use", "access") != "access":
        raise _refusal(f"its `token_use` is {quoted(claims['token_use'])}; send the access token")


def _one_role(claims: Mapping[str, object], path: str) -> Role:
    """A token with several roles is refused, so that nobody verifies their own report."""
    named = {text.lower() for text in claim_values(claims, path)}
    roles: list[Role] = [role for role in get_args(Role) if role in named]
    if len(roles) != 1:
        found = " and ".join(roles) or "none"
        raise _refusal(
            f"`{path}` must name one of partner, verifier or registry, and names {found}"
        )
    return roles[0]


def _one_name(claims: Mapping[str, object], path: str) -> str:
    named = claim_values(claims, path)
    if len(named) != 1:
        raise _refusal(f"`{path}` must hold one name, and holds {len(named)}")
    try:
        return _NAME.validate_python(named[0])
    except ValidationError as error:
        raise _refusal(f"`{path}`: {error.errors()[0]['msg']}") from None
