"""Signing in with an API key, and out."""

import re

from fastapi import Response
from fastapi.responses import RedirectResponse

from api.auth.credentials import identify
from api.usecases.refusals import Unauthenticated

from . import session
from .pages import NAMELESS, PUBLIC, Pages
from .visit import Visit

pages = Pages()
_WITHIN_THE_CONSOLE = re.compile(r"(/[\w-][\w.%~-]*)+(\?[\w.%~=&+-]*)?", re.ASCII)


def _with_cookie(visit: Visit, response: Response, value: str) -> Response:
    """Without a lifetime of its own it ends with the browser, if its seal has not aged first."""
    response.set_cookie(
        session.COOKIE,
        value,
        max_age=None if value else 0,
        path=visit.url(),
        secure=session.is_over_tls(visit.request),
        httponly=True,
        samesite="lax",
    )
    return response


@pages.add("GET", "/sign-in", PUBLIC)
def ask_for_key(visit: Visit) -> Response:
    return visit.page("sign_in.html", following=visit.form.text("next", visit.asked("next")))


@pages.add("POST", "/sign-in", NAMELESS, again=ask_for_key)
def sign_in(visit: Visit) -> Response:
    key, following = visit.form.text("key"), visit.form.text("next")
    if identify(visit.archive, key) is None:
        raise Unauthenticated("this key is unknown, revoked or expired", "/key")
    if not _WITHIN_THE_CONSOLE.fullmatch(following):
        following = "/projects"
    onward = RedirectResponse(visit.url() + following, 303)
    return _with_cookie(visit, onward, session.seal(visit.archive, key))


@pages.add("POST", "/sign-out", NAMELESS)
def sign_out(visit: Visit) -> Response:
    return _with_cookie(visit, visit.redirect("sign-in", done="signed-out"), "")
