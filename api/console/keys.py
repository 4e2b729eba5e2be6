"""A registry takes on partners and verifiers."""

from fastapi import Response

from api.auth import key_management
from api.auth.key_management import KeyRequest, NewApiKey

from .pages import Pages
from .visit import Visit

pages = Pages()


@pages.add("GET", "/keys", ("registry",))
def list_keys(visit: Visit, made: NewApiKey | None = None) -> Response:
    listed = key_management.list_keys(visit.archive, visit.caller, visit.asked("cursor") or None)
    return visit.page("keys.html", listed=listed, made=made)


@pages.add("POST", "/keys", ("registry",), again=list_keys)
def make_key(visit: Visit) -> Response:
    form = visit.form
    last_day = form.text("expires_at")
    asked = {
        "role": form.text("role"),
        "organisation": form.text("organisation"),
        "expires_at": f"{last_day}T23:59:59Z" if last_day else None,
    }
    made = key_management.create_key(visit.archive, visit.caller, visit.read(KeyRequest, asked))
    # No redirect: the key is shown this once, and stays out of addresses and cookies.
    return list_keys(visit, made)


@pages.add("POST", "/keys/{key_id}/revocation", ("registry",), again=list_keys)
def revoke_key(visit: Visit) -> Response:
    key_management.revoke_key(visit.archive, visit.caller, visit.part("key_id"))
    return visit.redirect("keys", done="key-revoked")
