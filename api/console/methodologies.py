"""The catalogue, open to anyone."""

from fastapi import Response

from api.usecases.refusals import NotFound
from domain.calculation.findings import quoted
from domain.calculation.measures import LARGEST
from domain.methodologies.catalogue import CATALOGUE
from domain.methodologies.description import describe
from domain.methodologies.methodology import Methodology

from .pages import PUBLIC, Pages
from .visit import Visit

pages = Pages()


def catalogued(key: str) -> Methodology:
    if key not in CATALOGUE:
        raise NotFound(f"there is no methodology {quoted(key)}")
    return CATALOGUE[key]


@pages.add("GET", "/methodologies", PUBLIC)
def list_methodologies(visit: Visit) -> Response:
    return visit.page("methodologies.html", described=map(describe, CATALOGUE.values()))


@pages.add("GET", "/methodologies/{id}/{version}", PUBLIC)
def show_methodology(visit: Visit) -> Response:
    methodology = catalogued(f"{visit.part('id')}/{visit.part('version')}")
    return visit.page(
        "methodology.html",
        key=methodology.key,
        about=describe(methodology),
        unbounded=f"{LARGEST:g}",  # where a range has no physical end, and is shown without one
    )
