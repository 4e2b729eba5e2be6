"""Thin routes: each reads a request, calls one step and writes the answer."""

from api.contract import Routes
from api.routes import (
    calculations,
    callers,
    credits,
    imports,
    log,
    methodologies,
    operations,
    projects,
    reviews,
)


def all_routes() -> list[Routes]:
    """In the order of the contract."""
    shared = (calculations, reviews, projects, credits, imports, log, callers, operations)
    return [*methodologies.all_routes(), *(module.routes for module in shared)]
