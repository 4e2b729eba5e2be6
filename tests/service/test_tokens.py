"""The API takes the access tokens of a registry's own identity provider."""

import asyncio

import jwt
import pytest

from api.auth.provider_keys import FRESH_SECONDS, PAUSE_SECONDS, USABLE_SECONDS, ProviderKeys
from api.auth.tokens import Tokens
from api.settings import Settings, from_environment
from api.usecases.refusals import Unauthenticated, Unavailable
from persistence.database import SetupError
from tests.callers import Caller, answer, new_project, problem, unique
from tests.operations.archives import served
from tests.provider import AUDIENCE, Provider


def bearer(service, token):
    return Caller(service.server.url, token)


def test_a_token_records_under_its_subject_and_shares_its_organisations_projects(service, provider):
    organisation = unique("refinery")
    caller = bearer(service, provider.token(organisation=organisation, sub="f3a1"))
    named = {
        "organisation": organisation,
        "role": "partner",
        "key_id": "oidc:f3a1",
        "issuer": provider.issuer,
        "subject": "f3a1",
    }
    assert caller.read("/v1/me") == named
    made = caller.record(new_project())
    assert made["record"]["submitted_by"] == named
    assert service.caller("partner", organisation).read(made["links"]["self"]) == made
    assert caller.get("/v1/api-keys").status_code == 403


def test_a_registrys_token_is_named_in_the_history(service, provider):
    registry = bearer(service, provider.token(role="registry", sub="clerk"))
    key = answer(registry.post("/v1/api-keys", json={"role": "partner", "organisation": "x"}), 201)
    (event,) = registry.read("/v1/access-events", key_id=key["id"])["items"]
    assert (event["by"]["issuer"], event["by"]["subject"]) == (provider.issuer, "clerk")


WRONG_TOKENS = {
    "expired": lambda p: p.token(exp=1_600_000_000),
    "never expiring": lambda p: p.token(exp=None),
    "expiring at infinity": lambda p: p.token(exp=float("inf")),
    "not yet valid": lambda p: p.token(nbf=4_000_000_000),
    "another audience": lambda p: p.token(aud="billing"),
    "no audience": lambda p: p.token(aud=None),
    "another issuer": lambda p: p.token(iss=p.issuer + "/"),
    "no subject": lambda p: p.token(sub=None),
    "an ID token": lambda p: p.token(typ="ID"),
    "an ID token of Cognito's": lambda p: p.token(token_use="id"),
    "Cognito's, for another client": lambda p: p.token(aud=None, token_use="access", client_id="x"),
    "Cognito's, for another resource": lambda p: p.token(
        aud="https://billing.example", token_use="access", client_id=AUDIENCE
    ),
    "only a client's id": lambda p: p.token(aud=None, client_id=AUDIENCE),
    "the audience as part of a text": lambda p: p.token(aud=f"not-{AUDIENCE}"),
    "no role": lambda p: p.token(role=None),
    "an unknown role": lambda p: p.token(role="admin"),
    "two roles": lambda p: p.token(role=["partner", "verifier"]),
    "no organisation": lambda p: p.token(organisation=None),
    "two organisations": lambda p: p.token(organisation=["a", "b"]),
    "a NUL in the organisation": lambda p: p.token(organisation="a\0"),
    "half a character in the subject": lambda p: p.token(sub="\ud800"),
    "another key": lambda p: p.token(p.add_key(publish=False), {"kid": p.kid}),
    "another kind of key": lambda p: p.token(p.add_key("EdDSA", publish=False), {"kid": p.kid}),
    "a shared secret": lambda p: jwt.encode(p.claims(), "s" * 32, "HS256", {"kid": p.kid}),
    "unsigned": lambda p: jwt.encode(p.claims(), None, "none", {"kid": p.kid}),
    "cut off": lambda p: p.token()[:-20],
    "no JWT": lambda p: "a.b.c",
}


@pytest.mark.parametrize("fault", WRONG_TOKENS)
def test_a_wrong_token_is_401(service, provider, fault):
    response = bearer(service, WRONG_TOKENS[fault](provider)).get("/v1/me")
    assert problem(response, 401) == [("unauthenticated", "")]
    assert response.headers["www-authenticate"] == 'Bearer error="invalid_token"'


@pytest.fixture
def own_provider():
    with Provider() as running:
        yield running


def identified(provider, token, **more_settings):
    settings = Settings(oidc_issuer=provider.issuer, oidc_audience=AUDIENCE, **more_settings)
    caller = asyncio.run(Tokens(provider.issuer, settings).identify(token))
    return caller.role, caller.organisation


@pytest.mark.parametrize(
    ("role_claim", "organisation_claim", "claims"),
    [
        (
            "realm_access.roles",
            "organization",
            {"realm_access": {"roles": ["offline_access", "verifier"]}, "organization": ["V"]},
        ),
        (
            "resource_access.tonnebook.api.roles",
            "organization",
            {
                "resource_access": {"tonnebook.api": {"roles": ["verifier"]}},
                "organization": {"V": {}},
            },
        ),
        ("roles", "company", {"roles": ["Verifier"], "company": "V", "aud": ["account", AUDIENCE]}),
        ("urn:a.b/role", "urn:a.b/org", {"urn:a.b/role": "verifier", "urn:a.b/org": "V"}),
    ],
)
def test_settings_name_nested_and_listed_claims(provider, role_claim, organisation_claim, claims):
    names = {"oidc_role_claim": role_claim, "oidc_organisation_claim": organisation_claim}
    assert identified(provider, provider.token(**claims), **names) == ("verifier", "V")


def test_keycloaks_user_attribute_gives_a_name_that_its_alias_cannot(provider):
    claims = {
        "typ": "Bearer",
        "realm_access": {"roles": ["offline_access", "partner"]},
        "organization": ["pt-kilang"],
        "organisation": "PT Kilang",
    }
    token = provider.token(role=None, **claims)
    found = identified(provider, token, oidc_role_claim="realm_access.roles")
    assert found == ("partner", "PT Kilang")


def test_cognitos_access_token_names_the_audience_as_its_client(provider):
    claims = {"token_use": "access", "client_id": AUDIENCE, "cognito:groups": ["partner"]}
    token = provider.token(aud=None, role=None, **claims)
    assert identified(provider, token, oidc_role_claim="cognito:groups") == ("partner", "PT Kilang")


def test_with_the_tenant_as_the_organisation_only_a_registry_gets_in(site, provider, caplog):
    settings = {"oidc_issuer": provider.issuer, "oidc_audience": AUDIENCE}
    with served(site, oidc_organisation_claim="tid", **settings) as service:
        answers = {
            role: Caller(service.base_url, provider.token(role=role, tid="tenant")).get("/v1/me")
            for role in ("registry", "partner", "verifier")
        }
    assert answer(answers.pop("registry"))["organisation"] == "tenant"
    for refused in answers.values():
        assert "`tid`, which is the same for everyone" in answer(refused, 401)["detail"]
    assert caplog.text.count("`tid`, which is the same for everyone") == 1


def reason_of(refused):
    return refused.value.faults[0].message


def test_an_issuer_that_differs_by_its_last_slash_is_named_as_the_cause(own_provider):
    with pytest.raises(Unauthenticated) as refused:
        identified(own_provider, own_provider.token(iss=own_provider.issuer + "/"))
    assert "differ only by the last slash" in reason_of(refused)
    own_provider.discovery["issuer"] += "/"
    with pytest.raises(Unavailable) as refused:
        identified(own_provider, own_provider.token())
    assert "differ only by the last slash" in reason_of(refused)


def test_the_discovery_address_can_lead_to_an_applications_own_keys(own_provider):
    provider, path = own_provider, "/realm/.well-known/openid-configuration?appid=7"
    kid = provider.add_key()
    provider.other_documents = {
        path: provider.discovery | {"jwks_uri": provider.discovery["jwks_uri"] + "?appid=7"},
        "/keys?appid=7": {"keys": [provider.published.pop(kid)]},
    }
    token, address = provider.token(kid), provider.issuer.removesuffix("/realm") + path
    with pytest.raises(Unauthenticated):
        identified(provider, token)
    assert identified(provider, token, oidc_discovery_url=address) == ("partner", "PT Kilang")
    with pytest.raises(Unavailable) as refused:
        identified(provider, token, oidc_discovery_url=address + "7")
    assert "appid=77 answers 404" in reason_of(refused)


@pytest.mark.parametrize("algorithm", ["RS256", "ES256", "EdDSA"])
def test_each_kind_of_key_signs_with_or_without_its_id(own_provider, algorithm):
    kid = own_provider.add_key(algorithm)
    for header in ({"kid": kid}, {}):
        assert identified(own_provider, own_provider.token(kid, header)) == ("partner", "PT Kilang")


@pytest.mark.parametrize("published", [{"use": "enc"}, {"alg": "PS256"}])
def test_a_key_signs_only_as_it_is_published(own_provider, published):
    kid = own_provider.add_key("RS256")
    own_provider.published[kid] |= published
    with pytest.raises(Unauthenticated):
        identified(own_provider, own_provider.token(kid))


class KeyCache:
    """Asks for the provider's keys, under a clock that the test moves."""

    def __init__(self, provider):
        self.now = 0
        self.keys = ProviderKeys(provider.issuer, lambda: self.now)

    def knows(self, *kids):
        async def ask():
            return await asyncio.gather(*map(self.keys.named, kids))

        return [bool(found) for found in asyncio.run(ask())]


def test_a_rotation_is_followed_at_once_and_the_old_key_ends(own_provider):
    cache, old = KeyCache(own_provider), own_provider.kid
    assert (cache.knows(old), cache.knows(old), own_provider.fetches) == ([True], [True], 1)
    assert cache.knows(own_provider.add_key()) == [True]
    del own_provider.published[old]
    cache.now = FRESH_SECONDS
    assert cache.knows(old) == [False]


def test_unknown_key_ids_cause_one_fetch_in_each_pause(own_provider):
    cache = KeyCache(own_provider)
    assert not any(cache.knows(*(f"unknown-{n}" for n in range(50))))
    assert own_provider.fetches == 2  # the first, and one for the unknown ids
    cache.now = PAUSE_SECONDS
    assert (cache.knows("x"), cache.knows("y"), own_provider.fetches) == ([False], [False], 3)


def test_cached_keys_outlast_a_providers_absence_for_a_while(own_provider):
    cache, kid = KeyCache(own_provider), own_provider.kid
    cache.knows(kid)
    own_provider.is_away, cache.now = True, FRESH_SECONDS
    assert (cache.knows(kid), cache.knows(kid), own_provider.fetches) == ([True], [True], 2)
    with pytest.raises(Unavailable):
        cache.knows("perhaps-new")
    cache.now = USABLE_SECONDS
    with pytest.raises(Unavailable):
        cache.knows(kid)
    own_provider.is_away, cache.now = False, USABLE_SECONDS + PAUSE_SECONDS
    assert cache.knows(kid) == [True]


@pytest.mark.parametrize("change", [{"issuer": "another"}, {"jwks_uri": "file:keys"}])
def test_keys_are_not_taken_from_a_doubtful_discovery(own_provider, change):
    own_provider.discovery |= change
    with pytest.raises(Unavailable):
        KeyCache(own_provider).knows(own_provider.kid)
    assert "/keys" not in own_provider.requests


@pytest.mark.slow
def test_while_the_provider_is_away_tokens_get_503_and_keys_work(site, own_provider):
    own_provider.is_away = True
    with site.serve(oidc_issuer=own_provider.issuer, oidc_audience=AUDIENCE) as server:
        response = Caller(server.url, own_provider.token()).get("/v1/me")
        assert problem(response, 503) == [("unavailable", "")]
        assert response.headers["retry-after"] == "5"
        assert Caller(server.url, site.key("partner", "x")).read("/v1/me")["role"] == "partner"


@pytest.mark.parametrize(
    ("issuer", "audience", "named"),
    [
        ("http://id.invalid", "a", "TONNEBOOK_OIDC_ISSUER: an issuer is an https"),
        ("http://localhost.invalid", "a", "TONNEBOOK_OIDC_ISSUER"),
        ("http://[", "a", "TONNEBOOK_OIDC_ISSUER"),
        ("https://id.invalid", "", "TONNEBOOK_OIDC_AUDIENCE: set it together"),
        ("", "a", "TONNEBOOK_OIDC_AUDIENCE: set it together"),
    ],
)
def test_unsafe_or_partial_settings_are_refused(monkeypatch, issuer, audience, named):
    monkeypatch.setenv("TONNEBOOK_OIDC_ISSUER", issuer)
    monkeypatch.setenv("TONNEBOOK_OIDC_AUDIENCE", audience)
    with pytest.raises(SetupError, match=named):
        from_environment()
