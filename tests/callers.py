"""Callers of a running service."""

import uuid
from dataclasses import dataclass

import httpx

from harness.reports import encoded
from harness.service import Server, Site
from tests.builders import flare_gas
from tests.support import changed, methodology_for


def unique(word):
    return f"{word}-{uuid.uuid4().hex[:12]}"


def new_project(report=None):
    return changed(report or flare_gas(), {"/project/id": unique("project")})


def for_year(report, year):
    return changed(report, {"/period": {"start": f"{year}-01-01", "end": f"{year}-12-31"}})


def correcting(report, calculation):
    return changed(report, {"/supersedes": {"id": calculation["record"]["id"], "reason": "A typo"}})


def answer(response, status=200):
    assert response.status_code == status, response.text[:2000]
    return response.json()


def problem(response, status):
    """The errors of a problem document, as pairs of code and pointer."""
    document = answer(response, status)
    assert response.headers["content-type"] == "application/problem+json"
    assert document["status"] == status
    return [(error["code"], error["pointer"]) for error in document["errors"]]


class Caller(httpx.Client):
    def __init__(self, url, key=None, organisation=None):
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        # The servers speak plain HTTP on loopback, so loading certificates is wasted time.
        super().__init__(base_url=url, headers=headers, timeout=120, trust_env=False, verify=False)
        self.key, self.organisation = key, organisation

    def send_to(self, route, methodology, body, **headers):
        headers = {"Content-Type": "application/json", **headers}
        return self.post(f"/v1/methodologies/{methodology}/{route}", content=body, headers=headers)

    def submit(self, report, **headers):
        return self.send_to("calculations", methodology_for(report), encoded(report), **headers)

    def preview(self, report):
        return self.send_to("previews", methodology_for(report), encoded(report))

    def record(self, report):
        return answer(self.submit(report), 201)

    def withdraw(self, calculation):
        return self.post(calculation["links"]["self"] + "/withdrawal", json={"reason": "In error"})

    def read(self, path, **parameters):
        return answer(self.get(path, params=parameters))


@dataclass
class Service:
    site: Site
    server: Server

    def caller(self, role=None, organisation=None):
        """Of a new organisation, unless one is named; without a role, with no key."""
        organisation = organisation or unique(role)
        key = self.site.key(role, organisation) if role else None
        return Caller(self.server.url, key, organisation)
