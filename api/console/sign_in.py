"""The pages for signing in with an API key and out, and for a form that was turned away."""

from fastapi import Response

from api.auth.credentials import identify
from api.usecases.refusals import Unauthenticated

from . import session
from .pages import NAMELESS, PUBLIC, REFUSED_PAGE, Pages, with_status
from .visit import Visit

pages = Pages()


def _with_cookie(visit: Visit, response: Response, value: str) -> Response:
    """Sets the cookie, or with no value removes it. It ends with the browser, or with its seal."""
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
    if visit.asked("refused"):
        visit.form.fields.append(("key", ""))  # the key itself is never kept
        visit.refusal = Unauthenticated("this key is unknown, revoked or expired", "/key")
    return visit.page("sign_in.html", following=visit.asked("next"))


@pages.add("POST", "/sign-in", NAMELESS)
def sign_in(visit: Visit) -> Response:
    key, following = visit.form.text("key"), visit.form.text("next")
    if identify(visit.archive, key) is None:
        return visit.redirect("sign-in", refused="yes", next=following)
    return _with_cookie(visit, visit.redirect_within(following), session.seal(visit.archive, key))


@pages.add("POST", "/sign-out", NAMELESS)
def sign_out(visit: Visit) -> Response:
    return _with_cookie(visit, visit.redirect("sign-in", done="signed-out"), "")


@pages.add("GET", REFUSED_PAGE)
def show_refusal(visit: Visit) -> Response:
    if visit.refusal is None:
        return visit.redirect("projects")
    refusal, visit.refusal = visit.refusal, None
    return with_status(visit.page("refused.html", refusal=refusal, is_of_form=True), refusal)
