"""Serves the console's first address, its styles and icon, and the page for an unknown path."""

from fastapi import Response

from api.usecases.refusals import NotFound

from .pages import NAMELESS, PUBLIC, Pages
from .templating import ICON, STATIC_VERSION, STYLE
from .visit import Visit

pages = Pages()


def _static(visit: Visit, content: str, media_type: str) -> Response:
    # During an upgrade, a replica may be asked for another release's file, which must not be kept.
    response = Response(content, media_type=media_type)
    if visit.asked("v") == STATIC_VERSION:
        response.headers["Cache-Control"] = "max-age=31536000, immutable"
    return response


@pages.add("GET", "/console.css", NAMELESS)
def style(visit: Visit) -> Response:
    return _static(visit, STYLE, "text/css")


@pages.add("GET", "/icon.svg", NAMELESS)
def icon(visit: Visit) -> Response:
    return _static(visit, ICON, "image/svg+xml")


@pages.add("GET", "/", PUBLIC)
@pages.add("GET", "", PUBLIC)
def front_door(visit: Visit) -> Response:
    return visit.redirect("projects" if visit.viewer else "sign-in")


@pages.add("GET", "/{rest:path}", PUBLIC)
def nowhere(visit: Visit) -> Response:
    raise NotFound("the console has no page at this address")
