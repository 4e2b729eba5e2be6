"""The page on which a registry makes and revokes partners' and verifiers' keys."""

import json

from fastapi import Response

from api.auth import key_management
from api.auth.key_management import KeyRequest, NewApiKey

from . import organisations
from .pages import Pages
from .visit import Visit

pages = Pages()


@pages.add("GET", "/keys", ("registry",))
def list_keys(visit: Visit, made: NewApiKey | None = None) -> Response:
    listed = key_management.list_keys(visit.archive, visit.caller, visit.asked("cursor") or None)
    if made is None and (secret := visit.take_secret()):
        made = json.loads(secret)
    known = {*organisations.known(visit, "partner"), *organisations.known(visit, "verifier")}
    return visit.page("keys.html", listed=listed, made=made, known=sorted(known))


@pages.add("POST", "/keys", ("registry",), again=list_keys, once=True)
def make_key(visit: Visit) -> Response:
    form = visit.form
    last_day = form.text("expires_at")
    typed = {
        "role": form.text("role"),
        "organisation": form.text("organisation"),
        "expires_at": f"{last_day}T23:59:59Z" if last_day else None,
    }
    asked = visit.read(KeyRequest, typed)
    organisations.require_no_other_spelling(visit, asked.organisation)
    made = key_management.create_key(visit.archive, visit.caller, asked)
    visit.leave_secret(json.dumps(made))
    return visit.redirect("keys", done="key-made")


@pages.add("POST", "/keys/{key_id}/revocation", ("registry",), again=list_keys)
def revoke_key(visit: Visit) -> Response:
    key_management.revoke_key(visit.archive, visit.caller, visit.part("key_id"))
    return visit.redirect("keys", done="key-revoked")
