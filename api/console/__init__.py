"""Pages for people, rendered on the server over the functions that the API calls."""

from fastapi import FastAPI

from . import (
    downloads,
    frame,
    keys,
    methodologies,
    projects,
    records,
    report_steps,
    sign_in,
    submit,
)


def install(app: FastAPI) -> None:
    # The frame comes last: it answers for every path that is left.
    for module in (
        sign_in,
        projects,
        records,
        downloads,
        submit,
        report_steps,
        methodologies,
        keys,
        frame,
    ):
        module.pages.install(app)
