"""Pages for people, rendered on the server over the functions that the API calls."""

from fastapi import FastAPI

from . import (
    activity,
    downloads,
    frame,
    keys,
    methodologies,
    project_list,
    projects,
    record_files,
    record_requests,
    records,
    report_steps,
    sign_in,
    submit,
)


def install(app: FastAPI) -> None:
    # The frame comes last: it answers for every path that is left.
    for module in (
        sign_in,
        project_list,
        projects,
        activity,
        records,
        record_requests,
        record_files,
        downloads,
        submit,
        report_steps,
        methodologies,
        keys,
        frame,
    ):
        module.pages.install(app)
