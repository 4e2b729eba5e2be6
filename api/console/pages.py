"""What every request passes through: sign-in, role and limits.

Every form is answered with a redirect, so that Back and a refresh never send it again. A refused
form is kept, and its page then shows what was typed and what is wrong.
"""

import asyncio
import hashlib
import hmac
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field
from typing import TypeVar, get_args
from urllib.parse import quote

from fastapi import FastAPI, Request, Response
from fastapi.responses import RedirectResponse

from api.auth.credentials import identify
from api.usecases.refusals import Forbidden, RateLimited, Unauthenticated, Unavailable
from api.web import problems
from api.web.bodies import heavy_job, with_body
from domain.calculation.findings import Fault, Refusal, TooLarge
from domain.records.record import Role
from persistence import api_keys
from persistence.drafts import KEPT_DAYS, Place

from . import keeping, session
from .forms import parse_form
from .visit import PREFIX, Visit

View = Callable[[Visit], Response]
Download = Callable[[Visit], Awaitable[Response]]
Declared = TypeVar("Declared", bound=View | Download)

PUBLIC: tuple[Role, ...] = ()
NAMELESS = None
"""The page is public, and the cookie is not read: that needs the database, and counts as a use."""
SIGNED_IN: tuple[Role, ...] = get_args(Role)
REFUSED_PAGE = "/refused"
"""Shows the refusal of a form that has no page of its own to return to."""

_PUBLIC_FORM_BYTES = 16_384
_SIGNED_OUT_FORM_BYTES = 2**20
_KEPT_SECONDS = KEPT_DAYS * 24 * 3600
_AUTHOR = "author "
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; style-src 'self'; img-src 'self'; form-action 'self';"
        " base-uri 'none'; frame-ancestors 'none'"
    ),
    "Cache-Control": "no-store",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
}


@dataclass(frozen=True)
class _Page:
    method: str
    path: str
    view: View | Download
    roles: tuple[Role, ...] | None
    heavy: bool
    again: View | None
    once: bool
    keep: Callable[[Visit], str] | None
    siblings: list["_Page"]

    async def answer(self, request: Request) -> Response:
        visit = Visit(request)
        try:
            await self._admit(visit)
            made = await self._run(visit)
            response = made if isinstance(made, Response) else await made
        except problems.EXPECTED as error:
            response = await asyncio.to_thread(self._refuse, visit, problems.as_refusal(error))
        for name, value in _HEADERS.items():
            response.headers.setdefault(name, value)
        return response

    async def _admit(self, visit: Visit) -> None:
        """Refuses what can be refused before any body is read."""
        request, is_form = visit.request, self.method == "POST"
        if is_form and session.is_from_elsewhere(request):
            raise Forbidden("the form was sent from another site, so nothing was done")
        if self.roles is not NAMELESS and (cookie := request.cookies.get(session.COOKIE)):
            await asyncio.to_thread(_recognise, visit, cookie)
        if visit.viewer:
            request.state.caller = visit.viewer
            request.app.state.rate_limit.spend(visit.viewer.key_id)
        if is_form and not self.roles and not _is_within(request, _PUBLIC_FORM_BYTES):
            message = f"this form states its length, of at most {_PUBLIC_FORM_BYTES:,} bytes"
            raise TooLarge(Fault("body_too_large", message))
        if is_form and self.roles and not visit.viewer and await _may_be_kept(visit):
            return  # its sign-in may have ended while it was filled in; the body will tell
        if self.roles and (role := visit.caller.role) not in self.roles:
            raise Forbidden(f"this is for a {' or a '.join(self.roles)}, and you are a {role}")

    async def _run(self, visit: Visit) -> Response | Awaitable[Response]:
        """Runs the view off the event loop. A download finds its own thread."""
        if self.method == "POST":
            is_heavy = self.heavy and visit.viewer is not None
            return await with_body(
                visit.request, lambda body: self._take(visit, body), heavy=is_heavy
            )
        if self.heavy:
            return await heavy_job(visit.request, lambda: self._show(visit))
        return await asyncio.to_thread(self._show, visit)

    def _show(self, visit: Visit) -> Response | Awaitable[Response]:
        """Shows a page, with whatever is kept of its forms."""
        has_forms = any(page.again is self.view for page in self.siblings)
        if visit.viewer and self.roles and (has_forms or visit.asked("refused")):
            visit.restore_form(self._address(visit))
        page = self.view(visit)
        if visit.refusal and isinstance(page, Response) and page.status_code == 200:
            return with_status(page, visit.refusal)
        return page

    def _take(self, visit: Visit, body: bytes) -> Response | Awaitable[Response]:
        """Acts on a form."""
        visit.form = parse_form(visit.request.headers.get("content-type", ""), body)
        if not self.roles:
            return self.view(visit)
        if visit.viewer is None:
            return self._keep_until_signed_in(visit)
        sent, expected = (
            token.partition(".")[0] for token in (visit.form.text("token"), visit.token)
        )
        if not hmac.compare_digest(sent.encode(), expected.encode()):
            visit.form.fields.clear()
            raise Forbidden("the form was not opened with the key that you are signed in with")
        page = self._address_of_form(visit)
        if page and (elsewhere := visit.form.text("leave_for")):
            visit.keep_form(page)
            return visit.redirect_within(elsewhere.removeprefix(visit.url()))
        answer = self._act_once(visit) if self.once else self.view(visit)
        if page:
            visit.forget_form(page)
        return answer

    def _act_once(self, visit: Visit) -> Response | Awaitable[Response]:
        """Sends a form that arrives twice to where it led the first time.

        Each showing of a page has a token of its own, so the same text typed anew is a new form.
        """
        digest = hashlib.sha256(repr((visit.here, visit.form)).encode()).hexdigest()
        place = Place(visit.caller.key_id, "sending", digest)
        if location := keeping.earlier_answer(visit.archive, place):
            return RedirectResponse(location, 303)
        try:
            answer = self.view(visit)
            location = answer.headers.get("location") if isinstance(answer, Response) else None
            return answer
        finally:
            keeping.note_answer(visit.archive, place, location)

    def _keep_until_signed_in(self, visit: Visit) -> Response:
        """Keeps a form whose sign-in has ended. It is not acted on."""
        visit.signed_out_key_id = _author_of(visit)
        visit.request.app.state.rate_limit.spend(visit.key_id)
        if self.keep:
            page = self.keep(visit)
        elif page := self._address_of_form(visit) or "":
            visit.keep_form(page)
        return visit.redirect("sign-in", next=page, done="kept" if page else None)

    def _refuse(self, visit: Visit, refusal: Refusal) -> Response:
        if isinstance(refusal, Unauthenticated) and self.method != "POST":
            return visit.redirect("sign-in", next=visit.here)
        # A passing trouble stays the form's own answer, so that reloading sends the form again.
        is_passing = isinstance(refusal, RateLimited | Unavailable)
        if self.method == "POST" and visit.viewer and not is_passing:
            page = self._address_of_form(visit) if visit.form.fields else None
            try:
                visit.keep_form(page or REFUSED_PAGE, refusal, with_fields=page is not None)
            except problems.EXPECTED:
                pass  # it cannot be kept, so it is shown at once
            else:
                return visit.redirect_within(f"{page or REFUSED_PAGE}?refused=yes")
        return with_status(visit.page("refused.html", refusal=refusal), refusal)

    def _address(self, visit: Visit) -> str:
        """Returns this page's path within the console, for the things that the visit names."""
        named = {name: quote(visit.part(name)) for name in visit.request.path_params}
        return self.path.removeprefix(PREFIX).replace(":path}", "}").format_map(named)

    def _address_of_form(self, visit: Visit) -> str | None:
        """Returns the path of the page that this form stands on."""
        for page in self.siblings:
            if page.view is self.again and page.method == "GET":
                return page._address(visit)
        return None


@dataclass
class Pages:
    declared: list[_Page] = field(default_factory=list)

    def add(
        self,
        method: str,
        path: str,
        roles: tuple[Role, ...] | None = SIGNED_IN,
        *,
        heavy: bool = False,
        again: View | None = None,
        once: bool = False,
        keep: Callable[[Visit], str] | None = None,
    ) -> Callable[[Declared], Declared]:
        """Declares a page, or the action of a form, which must answer with a redirect.

        `again` is the view of the page that the form stands on, declared among these pages. That
        page is shown what was typed whenever the form is refused, left by a `leave_for` button,
        or sent after its sign-in has ended. A form that stores its own fields gives `keep` for
        that last case, which returns the path to go on from.

        `once` is for an action that would be done twice if its form arrived twice.
        """

        def declare(view: Declared) -> Declared:
            page = _Page(
                method, PREFIX + path, view, roles, heavy, again, once, keep, self.declared
            )
            self.declared.append(page)
            return view

        return declare

    def install(self, app: FastAPI) -> None:
        for page in self.declared:
            app.add_api_route(
                page.path, page.answer, methods=[page.method], include_in_schema=False
            )


def _is_within(request: Request, most_bytes: int) -> bool:
    announced = int(request.headers.get("content-length", 0))
    return announced <= most_bytes and "transfer-encoding" not in request.headers


async def _may_be_kept(visit: Visit) -> bool:
    """Returns whether to read a form with no sign-in. A large one needs a cookie that once held."""
    if _is_within(visit.request, _SIGNED_OUT_FORM_BYTES):
        return True
    cookie = visit.request.cookies.get(session.COOKIE)
    if cookie is None:
        return False
    key = await asyncio.to_thread(session.unseal, visit.archive, cookie, _KEPT_SECONDS)
    return key is not None and await asyncio.to_thread(identify, visit.archive, key) is not None


def _recognise(visit: Visit, cookie: str) -> None:
    """Finds who is signed in. The token proves the key, and after the dot names the author."""
    key = session.unseal(visit.archive, cookie)
    if key and (viewer := identify(visit.archive, key)):
        author = session.seal(visit.archive, _AUTHOR + viewer.key_id)
        visit.viewer, visit.token = viewer, f"{session.form_token(key)}.{author}"


def _author_of(visit: Visit) -> str:
    """Returns the id of the key that a form was opened with, if that key is still valid."""
    sealed = visit.form.text("token").partition(".")[2]
    author = session.unseal(visit.archive, sealed, _KEPT_SECONDS) or ""
    if author.startswith(_AUTHOR):
        with visit.archive.database.read() as connection:
            key = api_keys.with_id(connection, author.removeprefix(_AUTHOR))
        if key and key.caller:
            return key.id
    raise Unauthenticated("sign in first")


def with_status(page: Response, refusal: Refusal) -> Response:
    problem = problems.problem_response(refusal)
    page.status_code = problem.status_code
    if wait := problem.headers.get("Retry-After"):
        page.headers["Retry-After"] = wait
    return page
