"""One request to the console: who asks, what they sent, and the ways to answer."""

from dataclasses import dataclass, field
from typing import TypeVar
from urllib.parse import quote, urlencode

from fastapi import Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse

from api.usecases.archive import Archive
from api.usecases.refusals import Unauthenticated
from api.web.authorisation import archive_of
from domain.calculation.findings import Fault, InvalidRequest, Refusal
from domain.calculation.parts import Part
from domain.calculation.validation import validate
from persistence.api_keys import Caller

from .forms import Form
from .templating import templates

PREFIX = "/console"
Asked = TypeVar("Asked", bound=Part)


@dataclass
class Visit:
    request: Request
    viewer: Caller | None = None
    token: str = ""
    """What the viewer's forms must carry."""
    form: Form = field(default_factory=Form)
    refusal: Refusal | None = None
    """Why the form was refused, while its page is shown again."""
    fields: dict[str, str] = field(default_factory=dict)
    """The form's field for a pointer into the request made from it, where their names differ."""

    @property
    def archive(self) -> Archive:
        return archive_of(self.request)

    @property
    def caller(self) -> Caller:
        if self.viewer is None:
            raise Unauthenticated("sign in first")
        return self.viewer

    @property
    def root(self) -> str:
        return self.archive.settings.root_path

    @property
    def here(self) -> str:
        """The path and query, within the console."""
        path = quote(self.request.scope["path"]).removeprefix(self.url())
        query = urlencode(self.request.query_params.multi_items())
        return path + (f"?{query}" if query else "")

    @property
    def done(self) -> str:
        """What a form has just done. A pasted address or another site cannot claim it."""
        is_redirect = self.request.headers.get("sec-fetch-site", "same-origin") == "same-origin"
        return self.asked("done") if is_redirect else ""

    def part(self, name: str) -> str:
        return str(self.request.path_params[name])

    def asked(self, name: str) -> str:
        return self.request.query_params.get(name, "").strip()

    def read(self, model: type[Asked], document: object) -> Asked:
        """The API's own model judges the request that a form comes to."""
        return validate(model, document, InvalidRequest)

    def field_of(self, fault: Fault) -> str | None:
        name = self.fields.get(fault.pointer, fault.pointer[1:])
        return name if name in self.form else None

    def faults_at(self, name: str) -> list[Fault]:
        faults = self.refusal.faults if self.refusal else []
        return [fault for fault in faults if self.field_of(fault) == name]

    def url(self, *parts: str, **query: str | None) -> str:
        path = "".join(f"/{quote(part)}" for part in parts)
        given = urlencode({name: value for name, value in query.items() if value})
        return self.root + PREFIX + path + (f"?{given}" if given else "")

    def page(self, template: str, **context: object) -> Response:
        shared = {"visit": self, "viewer": self.viewer, "url": self.url}
        return HTMLResponse(templates().get_template(template).render(shared | context))

    def redirect(self, *parts: str, **query: str | None) -> Response:
        return RedirectResponse(self.url(*parts, **query), 303)
