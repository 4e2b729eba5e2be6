"""What every request passes through: sign-in, role and limits. A refusal becomes a page."""

import asyncio
import hmac
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field
from typing import TypeVar, get_args

from fastapi import FastAPI, Request, Response

from api.auth.credentials import identify
from api.usecases.refusals import Forbidden, Unauthenticated
from api.web import problems
from api.web.bodies import heavy_job, with_body
from domain.calculation.findings import Fault, Refusal, TooLarge
from domain.records.record import Role

from . import session
from .forms import parse_form
from .visit import PREFIX, Visit

View = Callable[[Visit], Response]
Download = Callable[[Visit], Awaitable[Response]]
Declared = TypeVar("Declared", bound=View | Download)

PUBLIC: tuple[Role, ...] = ()
NAMELESS = None
"""Public, and the cookie is not read: that would need the database, and count as a request."""
SIGNED_IN: tuple[Role, ...] = get_args(Role)
_PUBLIC_FORM_BYTES = 16_384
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

    async def answer(self, request: Request) -> Response:
        visit = Visit(request)
        try:
            await self._admit(visit)
            made = await self._run(visit)
            response = made if isinstance(made, Response) else await made
        except problems.EXPECTED as error:
            response = _turned_away(visit, problems.as_refusal(error))
        for name, value in _HEADERS.items():
            response.headers.setdefault(name, value)
        return response

    async def _admit(self, visit: Visit) -> None:
        """Before any body is read."""
        request = visit.request
        if self.method == "POST" and session.is_from_elsewhere(request):
            raise Forbidden("the form was sent from another site, so nothing was done")
        if self.roles is not NAMELESS and (cookie := request.cookies.get(session.COOKIE)):
            await asyncio.to_thread(_recognise, visit, cookie)
        if visit.viewer:
            request.state.caller = visit.viewer
            request.app.state.rate_limit.spend(visit.viewer.key_id)
        if self.roles and (role := visit.caller.role) not in self.roles:
            raise Forbidden(f"this is for a {' or a '.join(self.roles)}, and you are a {role}")
        if self.method == "POST" and not self.roles:
            announced = int(request.headers.get("content-length", 0))
            if announced > _PUBLIC_FORM_BYTES or "transfer-encoding" in request.headers:
                message = f"this form states its length, of at most {_PUBLIC_FORM_BYTES:,} bytes"
                raise TooLarge(Fault("body_too_large", message))

    async def _run(self, visit: Visit) -> Response | Awaitable[Response]:
        """Off the event loop, except for a download, which finds its own thread."""
        if self.method == "POST":
            return await with_body(
                visit.request, lambda body: self._take(visit, body), heavy=self.heavy
            )
        if self.heavy:
            return await heavy_job(visit.request, lambda: self.view(visit))
        return await asyncio.to_thread(self.view, visit)

    def _take(self, visit: Visit, body: bytes) -> Response | Awaitable[Response]:
        visit.form = parse_form(visit.request.headers.get("content-type", ""), body)
        sent = visit.form.text("token").encode()
        if self.roles and not hmac.compare_digest(sent, visit.token.encode()):
            raise Forbidden("the form was not opened with the key that you are signed in with")
        try:
            return self.view(visit)
        except Refusal as refusal:
            if self.again is None:
                raise
            visit.refusal = refusal
            return with_status(self.again(visit), refusal)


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
    ) -> Callable[[Declared], Declared]:
        """`again` shows a refused form's page, which then holds the faults and what was typed."""

        def declare(view: Declared) -> Declared:
            self.declared.append(_Page(method, PREFIX + path, view, roles, heavy, again))
            return view

        return declare

    def install(self, app: FastAPI) -> None:
        for page in self.declared:
            app.add_api_route(
                page.path, page.answer, methods=[page.method], include_in_schema=False
            )


def _recognise(visit: Visit, cookie: str) -> None:
    if key := session.unseal(visit.archive, cookie):
        visit.viewer, visit.token = identify(visit.archive, key), session.form_token(key)


def _turned_away(visit: Visit, refusal: Refusal) -> Response:
    if isinstance(refusal, Unauthenticated) and visit.request.method != "POST":
        return visit.redirect("sign-in", next=visit.here)
    return with_status(visit.page("refused.html", refusal=refusal), refusal)


def with_status(page: Response, refusal: Refusal) -> Response:
    problem = problems.problem_response(refusal)
    page.status_code = problem.status_code
    if wait := problem.headers.get("Retry-After"):
        page.headers["Retry-After"] = wait
    return page
