"""Thin routes: each reads a request, calls one step and writes the answer."""

from api.routes import (
    calculations,
    callers,
    credits,
    dossiers,
    files,
    grants,
    imports,
    log,
    methodologies,
    next_reports,
    operations,
    opinions,
    projects,
    requests,
    reviews,
)
from api.web.contract import Routes


def all_routes() -> list[Routes]:
    """Returns every group of routes, in the order in which the contract lists them."""
    shared = (
        calculations,
        files,
        dossiers,
        reviews,
        projects,
        next_reports,
        grants,
        opinions,
        requests,
        credits,
        imports,
        log,
        callers,
        operations,
    )
    return [*methodologies.all_routes(), *(module.routes for module in shared)]
