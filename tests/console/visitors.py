"""People at the console, over plain HTTP: they read pages, follow links and press buttons."""

import re
from dataclasses import dataclass, field
from html.parser import HTMLParser

import httpx

from harness.reports import encoded
from tests.callers import new_project
from tests.support import methodology_for

HOSTILE = "</textarea><script>alert('x')</script>\"'&amp;{{ 7*7 }}"


@dataclass
class Form:
    action: str
    method: str
    fields: list = field(default_factory=list)
    buttons: dict = field(default_factory=dict)
    is_multipart: bool = False
    id: str | None = None


class Page(HTMLParser):
    def __init__(self, response):
        super().__init__()
        self.response, self.status, self.path = response, response.status_code, response.url.path
        self.tags, self.forms, self.links, self.by_id = [], [], {}, {}
        self._words, self._open, self._buttons_of_other_forms = [], [], []
        self.feed(response.text)
        for words, given in self._buttons_of_other_forms:
            next(form for form in self.forms if form.id == given["form"]).buttons[words] = given
        self.text = " ".join(" ".join(self._words).split())

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        self.tags.append((tag, given))
        if tag == "form":
            form = Form(given["action"], given.get("method", "get"), id=given.get("id"))
            form.is_multipart = "enctype" in given
            self.forms.append(form)
        elif tag == "input" and given.get("type") != "file":
            if given.get("type") not in ("radio", "checkbox") or "checked" in given:
                self.forms[-1].fields.append((given["name"], given.get("value", "")))
        elif tag == "select":
            self._select = given["name"]
        elif tag == "option" and "selected" in given:
            self.forms[-1].fields.append((self._select, given["value"]))
        elif tag in ("a", "button", "textarea", "code"):
            self._open.append((given, len(self._words)))

    def handle_data(self, data):
        self._words.append(data)

    def handle_endtag(self, tag):
        if tag not in ("a", "button", "textarea", "code"):
            return
        given, start = self._open.pop()
        inner = "".join(self._words[start:])
        self.by_id[given.get("id")] = inner
        if tag == "a":
            self.links[" ".join(inner.split())] = given["href"]
        elif tag == "button" and "form" in given:
            self._buttons_of_other_forms.append((inner, given))
        elif tag == "button":
            self.forms[-1].buttons[inner] = given
        elif tag == "textarea":
            self.forms[-1].fields.append((given["name"], inner.removeprefix("\n")))

    @property
    def typed(self):
        return {name: value for form in self.forms for name, value in form.fields}

    @property
    def invalid(self):
        return [given["name"] for _, given in self.tags if "aria-invalid" in given]

    @property
    def marked_lines(self):
        """Returns the editor's lines that a note points to."""
        lines = self.typed["text"].split("\n")
        return [
            lines[int(n) - 1].strip() for n in re.findall(r'id="line-(\d+)"', self.response.text)
        ]

    def form_with(self, button):
        (form,) = (form for form in self.forms if button in form.buttons)
        return form


class Visitor(httpx.Client):
    def __init__(self, url, caller=None):
        super().__init__(
            base_url=url, timeout=120, trust_env=False, verify=False, follow_redirects=True
        )
        self.api = caller
        if caller:
            answer = self.post("/console/sign-in", data={"key": caller.key}, follow_redirects=False)
            assert answer.status_code == 303

    def open(self, path, status=200):
        return _page(self.get(path), status)

    def press(self, page, button, typed=None, uploads=(), status=200, headers=None):
        """Sends the button's form as a browser would. Uploads are (field, name, bytes)."""
        form, typed = page.form_with(button), typed or {}
        pressed = form.buttons[button]
        fields = [pair for pair in form.fields if pair[0] not in typed]
        for name, value in typed.items():
            fields += [(name, one) for one in (value if isinstance(value, list) else [value])]
        if "name" in pressed:
            fields.append((pressed["name"], pressed["value"]))
        data = {}
        for name, value in fields:
            data.setdefault(name, []).append(re.sub(r"\r?\n", "\r\n", value))
        action = pressed.get("formaction", form.action)
        if form.method == "get":
            return _page(self.get(action, params=data), status)
        files = [(at, (name, content)) for at, name, content in uploads] or [("files", ("", b""))]
        files = files if form.is_multipart else None
        return _page(self.post(action, data=data, files=files, headers=headers), status)

    def upload(self, report, files=None, status=200, methodology=None):
        body = report if isinstance(report, bytes) else encoded(report)
        uploads = [("report", "report.json", body)]
        uploads += [("files", name, content) for name, content in (files or {}).items()]
        chosen = {"methodology": methodology or methodology_for(report)}
        return self.press(
            self.open("/console/submit"), "Check and preview", chosen, uploads, status
        )


def _page(response, status):
    page = Page(response)
    assert page.status == status, page.text[:3000]
    assert response.headers["content-type"] == "text/html; charset=utf-8"
    return page


@dataclass
class Project:
    """One record of a partner, granted to a verifier."""

    report: dict
    calculation: dict

    @classmethod
    def of(cls, partner, registry, verifier, report=None):
        report = new_project(report)
        calculation = partner.record(report)
        granted = registry.put(f"{calculation['links']['project']}/grants/{verifier.organisation}")
        assert granted.status_code == 200
        return cls(report, calculation)

    @property
    def page(self):
        return f"/console/projects/{self.report['project']['id']}"

    @property
    def record_page(self):
        return f"/console/records/{self.calculation['record']['id']}"


def answers_to(page, text="Checked on site"):
    return {name: text for name in page.typed if name.startswith("answer-")}
