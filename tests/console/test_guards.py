"""The cookie, forms from elsewhere, roles, limits, the policy, and users' text."""

import base64
import time
from http.cookies import SimpleCookie

import httpx
import pytest

from api.console import session
from persistence.api_keys import id_of
from tests.builders import flare_gas
from tests.callers import answer, correcting, new_project, unique
from tests.console.visitors import HOSTILE, Page, Project, Visitor, answers_to
from tests.support import AM0055, changed


def sign_in(visitor, key, headers=None, **more):
    form = {"key": key, **more}
    return visitor.post("/console/sign-in", data=form, headers=headers, follow_redirects=False)


def cookie_of(response):
    return SimpleCookie(response.headers["set-cookie"])[session.COOKIE]


def test_the_cookie_is_guarded_and_does_not_give_the_key_away(stranger, partner):
    cookie = cookie_of(sign_in(stranger, f" {partner.key}\n"))
    assert (cookie["httponly"], cookie["samesite"], cookie["path"]) == (True, "lax", "/console")
    assert not cookie["secure"]
    assert partner.key[-20:].encode() not in base64.urlsafe_b64decode(cookie.value + "==")
    assert partner.organisation in stranger.open("/console").text
    for sent in (
        {"Cookie": f"{cookie.key}={cookie.value}"},
        {"Authorization": f"Bearer {cookie.value}"},
    ):
        assert stranger.get("/v1/projects", headers=sent).status_code == 401
    assert cookie_of(sign_in(stranger, partner.key, {"X-Forwarded-Proto": "https"}))["secure"]


def test_a_wrong_key_is_refused_and_not_shown_again(stranger):
    page = stranger.press(stranger.open("/console"), "Sign in", {"key": "tb_wrong"}, status=401)
    assert (page.invalid, "tb_wrong" in page.response.text) == (["key"], False)
    assert not stranger.cookies


def test_signing_in_leads_to_the_page_that_was_asked_for_and_never_out(stranger, partner):
    asked = stranger.open(f"/console/submit?example={AM0055}")
    assert "/project/id" in stranger.press(asked, "Sign in", {"key": partner.key}).typed
    for elsewhere in ("//example.invalid", "https://example.invalid", "/../v1", "/a\r\nb: c"):
        location = sign_in(stranger, partner.key, next=elsewhere).headers["location"]
        assert location == "/console/projects"


def test_the_cookie_dies_with_its_key_or_on_signing_out(as_partner, as_verifier, registry):
    answer(registry.delete(f"/v1/api-keys/{id_of(as_partner.api.key)}"))
    assert as_partner.open("/console/projects").path == "/console/sign-in"
    as_verifier.press(as_verifier.open("/console"), "Sign out")
    assert as_verifier.open("/console/projects").path == "/console/sign-in"


def test_an_old_or_damaged_cookie_signs_nobody_in(service, stranger, partner, monkeypatch):
    def sealed(hours_ago):
        then = time.time() - 3600 * hours_ago
        with monkeypatch.context() as patch:
            patch.setattr(time, "time", lambda: then)
            return session.seal(service.site.archive, partner.key)

    def status(cookie):
        sent = {"Cookie": f"{session.COOKIE}={cookie}".encode()}
        return stranger.get("/console/submit", headers=sent, follow_redirects=False).status_code

    assert status(sealed(11.9)) == 200
    assert {status(c) for c in (sealed(12.1), sealed(0)[:-4], partner.key, "é")} == {303}


def test_forms_from_other_sites_do_nothing(as_registry, as_partner, stranger, project):
    page, typed = as_registry.open(project.page), {"verifier": "intruder", "confirmed": "intruder"}
    for elsewhere in (
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site"},
        {"Origin": "https://example.invalid"},
        {"Origin": "null"},
    ):
        as_registry.press(page, "Grant access", typed, status=403, headers=elsewhere)
        assert sign_in(stranger, as_partner.api.key, elsewhere).status_code == 403
    for token in ("", "é", as_partner.open("/console/submit").typed["token"]):
        as_registry.press(page, "Grant access", typed | {"token": token}, status=403)
    assert "intruder" not in as_registry.open(project.page).text
    own = {"Origin": str(as_registry.base_url).rstrip("/")}
    assert "intruder" in as_registry.press(page, "Grant access", typed, headers=own).text


def test_each_role_does_only_its_own_part(as_partner, as_verifier, as_registry, stranger, project):
    visitors = {"partner": as_partner, "verifier": as_verifier, "registry": as_registry}
    forms = {
        "/console/records": {"partner", "registry"},
        "/console/drafts/any/record": {"partner", "registry"},
        "/console/keys": {"registry"},
        "/console/keys/0123456789ab/revocation": {"registry"},
        f"{project.record_page}/opinions": {"verifier"},
        f"{project.record_page}/requests": {"verifier", "registry"},
        f"{project.record_page}/requests/x/replies": {"partner", "registry"},
        f"{project.page}/issuances/x/replacement": {"registry"},
        f"{project.record_page}/withdrawal": {"partner", "registry"},
        **{
            f"{project.page}/{action}": {"registry"}
            for action in ("grants", "revocation", "owner", "issuances", "issuances/x/cancellation")
        },
    }
    for role, visitor in visitors.items():
        token = {"token": visitor.open("/console/submit").typed["token"]}
        for path in (path for path, roles in forms.items() if role not in roles):
            assert visitor.post(path, data=token).status_code == 403, (role, path)
    assert {stranger.post(path, data={"a": "b"}).status_code for path in forms} == {401}
    as_partner.open("/console/keys", 403)
    assert "Sign the opinion" not in as_partner.open(project.record_page).text
    assert "Grant access" not in as_verifier.open(project.page).text


@pytest.mark.parametrize("role", ["partner", "verifier"])
def test_another_organisation_sees_nothing(signed_in, project, role):
    other = signed_in(role)
    assert project.page not in other.open("/console/projects").links.values()
    other.open(project.page, 404)
    for part in ("", "/statement", "/comparison", "/files", "/files/report.json"):
        other.open(project.record_page + part, 404)


def test_users_text_stays_text_under_a_strict_policy(signed_in, as_registry):
    partner, verifier = (signed_in(role, unique(HOSTILE[:20])) for role in ("partner", "verifier"))
    named = {"/project/name": HOSTILE, "/monitored/electricity/0/name": HOSTILE}
    report = changed(flare_gas(), named | {"/monitored/electricity/0/consumption/value": 0})
    first = Project.of(partner.api, as_registry.api, verifier.api, report)
    correction = changed(
        correcting(first.report, first.calculation), {"/supersedes/reason": HOSTILE}
    )
    preview = partner.upload(correction, {"<b>.csv": b""})
    pages = [preview, partner.open(preview.links["Edit the report"])]
    pages += (partner.open(preview.links[step]) for step in ("Project", "The period’s data"))
    review = verifier.open(partner.press(preview, "Record this report").path)
    opinion = answers_to(review, HOSTILE) | {"conclusion": "positive", "title": HOSTILE}
    pages += [
        verifier.press(
            review, "Sign the opinion", opinion | {"verified_tonnes": HOSTILE}, status=422
        ),
        verifier.press(review, "Sign the opinion", opinion | {"uri": "javascript:alert(1)"}),
        as_registry.press(as_registry.open(first.page), "Sign and issue", {"reference": HOSTILE}),
        verifier.open(f"{review.path}/statement"),
        verifier.open(f"{review.path}/comparison?with={first.calculation['record']['id']}"),
        verifier.open(httpx.URL("/console/projects", params={"search": HOSTILE})),
    ]
    for page in pages:
        assert "</textarea><script>" in page.text + "".join(page.typed.values())
        assert not {tag for tag, _ in page.tags} & {"script", "style", "iframe"}
        assert not [given for _, given in page.tags if "style" in given]
        assert all(link.startswith(("/", "#")) for link in page.links.values())
        policy = page.response.headers["content-security-policy"]
        assert policy.startswith("default-src 'none'; style-src 'self';")
        assert "frame-ancestors 'none'" in policy
        assert "unsafe" not in policy
        assert page.response.headers["cache-control"] == "no-store"


def test_odd_requests_get_a_page_that_says_why(as_partner):
    for path, status in {
        "/console/nothing": 404,
        "/console/projects/%00": 404,
        "/console/records/%00/statement": 404,
        "/console/methodologies/a/b": 404,
        "/console/submit?example=x": 404,
        "/console/drafts/%00/preview": 404,
        "/console/projects?search=%00": 422,
    }.items():
        as_partner.open(path, status)
    step = as_partner.open(f"/console/submit?example={AM0055}")
    for odd in (
        {"/period@x@y": "1", "/period@99@y": "1", "/meters#items": "x", "/nothing": "\0"},
        {"do": "items /meters x -1 99999999999"},
        {"do": "settle"},
        {"do": "by-hand /project"},
    ):
        as_partner.press(step, "Save", odd)
    as_partner.open(step.path.replace("project", "nothing"), 404)
    for kind, body, status in (
        (
            "multipart/form-data; boundary=x",
            b'--x\r\nContent-Disposition: form-data; name="a"\r\n\r\nb',
            400,
        ),
        ("multipart/form-data", b"x", 400),
        ("application/x-www-form-urlencoded", b"a=%ff", 400),
        ("application/json", b"{}", 415),
    ):
        refused = as_partner.post("/console/submit", content=body, headers={"Content-Type": kind})
        assert (refused.status_code, Page(refused).tags[0][0]) == (status, "html")


@pytest.mark.slow
def test_any_replica_takes_the_cookie_and_the_form_within_its_limits(as_partner, replica):
    report = new_project()
    preview = as_partner.upload(report)
    as_partner.base_url = replica(max_body_bytes=20_000)
    assert "recorded, signed and logged" in as_partner.press(preview, "Record this report").text
    assert "20,000 bytes" in as_partner.upload(report, {"big.csv": b"1" * 20_001}, status=413).text
    for _ in range(4):
        as_partner.upload(report, {"held.csv": b"1" * 17_000})
    assert "record or discard" in as_partner.upload(report, {"a.csv": b"1" * 17_000}, 413).text
    assert sign_in(as_partner, "k" * 17_000).status_code == 413


def test_a_key_has_one_rate_limit_for_console_and_api(as_partner, replica):
    as_partner.base_url = as_partner.api.base_url = replica(rate_limit=0.01)
    answer(as_partner.api.get("/v1/projects"))
    assert "retry-after" in as_partner.open("/console/projects", 429).response.headers
    assert as_partner.get("/console/console.css").status_code == 200


def test_every_address_holds_behind_a_proxy_that_strips_a_prefix(replica, as_registry, project):
    def strip(request):
        assert request.url.path.startswith("/carbon/")
        request.url = request.url.copy_with(path=request.url.path.removeprefix("/carbon"))

    visitor = Visitor(replica(root_path="/carbon"))
    visitor.event_hooks = {"request": [strip]}
    asked = visitor.open(f"/carbon{project.page}")
    pages = [asked, visitor.press(asked, "Sign in", {"key": as_registry.api.key})]
    assert pages[1].path == project.page
    assert [cookie.path for cookie in visitor.cookies.jar] == ["/carbon/console"]
    for path in (project.record_page, f"{project.record_page}/files", "/console/submit"):
        pages.append(visitor.open(f"/carbon{path}"))
    addresses = {
        given[name]
        for page in pages
        for _, given in page.tags
        for name in given.keys() & {"href", "src", "action"}
    }
    assert [a for a in addresses if not a.startswith(("/carbon/", "#"))] == []


def test_a_setting_turns_it_off(replica):
    assert Visitor(replica(console=False)).get("/console").status_code == 404


def test_an_address_cannot_claim_that_something_was_done(as_partner):
    pasted = as_partner.get("/console/projects?done=issued", headers={"Sec-Fetch-Site": "none"})
    assert "signed and logged" not in pasted.text
