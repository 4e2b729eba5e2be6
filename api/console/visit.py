"""One request to the console: who asks, what they sent, and the ways to answer."""

import re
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

from . import keeping, session
from .forms import Form
from .keeping import KeptForm
from .templating import templates

PREFIX = "/console"
Asked = TypeVar("Asked", bound=Part)

_WITHIN_THE_CONSOLE = re.compile(
    r"""
    (/[\w-][\w.%~-]*)+      # /projects/flare-1, but neither //host nor /..
    (\?[\w.%~=&+-]*)?       # ?search=flare
    (\#[\w.%~-]*)?          # #opinion
    """,
    re.ASCII | re.VERBOSE,
)
_NEVER_KEPT = ("token", "leave_for")
_SECRET_PAGE, _SECRET = "secret", "shown once "


@dataclass
class Visit:
    request: Request
    viewer: Caller | None = None
    token: str = ""
    """The token that the viewer's forms must carry, so that no other site can send one."""
    form: Form = field(default_factory=Form)
    """The form that was sent. When a page is only shown, it is the input kept from before."""
    refusal: Refusal | None = None
    """Why the form was refused, while its page is shown again."""
    fields: dict[str, str] = field(default_factory=dict)
    """The form's field for a pointer into the request made from it, where their names differ."""
    signed_out_key_id: str | None = None
    """The key that a form was opened with, if its sign-in has ended since."""

    @property
    def archive(self) -> Archive:
        return archive_of(self.request)

    @property
    def caller(self) -> Caller:
        if self.viewer is None:
            raise Unauthenticated("sign in first")
        return self.viewer

    @property
    def key_id(self) -> str:
        """The key that owns the drafts. It allows nothing else: `caller` decides that."""
        return self.signed_out_key_id or self.caller.key_id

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
        """The action that a form has just done. No pasted address or other site can claim it."""
        is_redirect = self.request.headers.get("sec-fetch-site", "same-origin") == "same-origin"
        return self.asked("done") if is_redirect else ""

    def part(self, name: str) -> str:
        return str(self.request.path_params[name])

    def asked(self, name: str) -> str:
        return self.request.query_params.get(name, "").strip()

    def read(self, model: type[Asked], document: object) -> Asked:
        """Checks the request that a form amounts to, with the API's own model."""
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

    def redirect_within(self, address: str) -> Response:
        """Redirects to an address that a browser gave, if it lies within the console."""
        if not _WITHIN_THE_CONSOLE.fullmatch(address):
            return self.redirect("projects")
        return RedirectResponse(self.url() + address, 303)

    def restore_form(self, page: str) -> None:
        """Loads what is kept of a page's forms. Faults show only straight after the refusal."""
        if kept := keeping.load_form(self.archive, self.key_id, page):
            self.form = Form(kept.fields)
            if self.asked("refused"):
                self.refusal, self.fields = kept.refusal, kept.field_names

    def keep_form(
        self, page: str, refusal: Refusal | None = None, *, with_fields: bool = True
    ) -> None:
        """Keeps what was sent, beside what is kept of the page's other forms."""
        fields = []
        if with_fields:
            sent = [(name, text) for name, text in self.form.fields if name not in _NEVER_KEPT]
            fields = self._unsent(keeping.load_form(self.archive, self.key_id, page)) + sent
        keeping.save_form(self.archive, self.key_id, page, KeptForm(fields, self.fields, refusal))

    def forget_form(self, page: str) -> None:
        """Drops the fields of a form that has done its work."""
        if kept := keeping.load_form(self.archive, self.key_id, page):
            keeping.save_form(self.archive, self.key_id, page, KeptForm(self._unsent(kept)))

    def _unsent(self, kept: KeptForm | None) -> list[tuple[str, str]]:
        sent = {name for name, _ in self.form.fields}
        return [(name, text) for name, text in kept.fields if name not in sent] if kept else []

    def leave_secret(self, secret: str) -> None:
        """Leaves a secret, sealed, for the page that follows. It stays out of every address."""
        sealed = session.seal(self.archive, _SECRET + secret)
        keeping.save_form(self.archive, self.key_id, _SECRET_PAGE, KeptForm([("sealed", sealed)]))

    def take_secret(self) -> str | None:
        """Returns the secret that a form left, and deletes it."""
        kept = keeping.load_form(self.archive, self.key_id, _SECRET_PAGE)
        if kept is None:
            return None
        keeping.save_form(self.archive, self.key_id, _SECRET_PAGE, KeptForm())
        secret = session.unseal(self.archive, Form(kept.fields).text("sealed"))
        return secret.removeprefix(_SECRET) if secret else None
