"""Defines `serve` and `migrate`."""

import os
import sys
import tempfile
from contextlib import ExitStack
from typing import TYPE_CHECKING, Annotated

import typer

from cli.output import remark, say

if TYPE_CHECKING:
    from api.usecases.archive import Archive


def configured_archive() -> "Archive":
    from api.settings import from_environment
    from api.usecases.archive import Archive

    return Archive(from_environment())


def migrate() -> None:
    """Bring the database up to date."""
    from cli.project_list import update_lists

    archive = configured_archive()
    remark(f"The database is at schema {archive.migrate()}.")
    update_lists(archive)


def serve(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535)] = 8000,
    workers: Annotated[int, typer.Option(min=1, help="Processes; one for each core.")] = 1,
    first_key: Annotated[
        bool, typer.Option("--first-key", help="If there is no API key yet, make and print one.")
    ] = False,
) -> None:
    """Run the service."""
    # A calculation's arrays are small; BLAS threads would only spin and hold memory.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    import uvicorn

    from api.web.deadlines import SHUTDOWN_SECONDS
    from api.web.observability import SHARED_METRICS, logging_config

    archive = configured_archive()
    archive.start()  # the workers do this too, but here a refusal is one clear line
    is_ipv6 = ":" in host
    url = f"http://[{host}]:{port}" if is_ipv6 else f"http://{host}:{port}"
    has_new_key = first_key and _print_first_key(archive, url)
    # Without a terminal, standard output may go into the log, which is all JSON.
    if archive.settings.console and (first_key or sys.stdout.isatty()):
        sign_in = "; sign in there with that key" if has_new_key else ""
        print(f"The console is at {url}/console{sign_in}", flush=True)
    archive.database.close()
    with ExitStack() as stack:
        if workers > 1 and SHARED_METRICS not in os.environ:
            folder = tempfile.TemporaryDirectory(
                prefix="tonnebook-metrics-", ignore_cleanup_errors=True
            )
            os.environ[SHARED_METRICS] = stack.enter_context(folder)
        uvicorn.run(
            "api.app:create_app",
            factory=True,
            host=host,
            port=port,
            workers=workers,
            http="h11",  # httptools loses the body of a request that offers to upgrade
            ws="none",
            lifespan="on",
            access_log=False,
            server_header=False,
            log_config=logging_config(archive.settings.log_level),
            timeout_keep_alive=75,  # longer than a proxy's, so that the proxy closes first
            timeout_graceful_shutdown=SHUTDOWN_SECONDS,
            timeout_worker_healthcheck=60,
        )


def _print_first_key(archive: "Archive", url: str) -> bool:
    """Makes and prints a registry's key if there is no key at all, and returns whether it did."""
    from api.auth.key_management import add_key
    from domain.methodologies.catalogue import CATALOGUE
    from persistence import api_keys, log

    with archive.database.write() as connection:
        log.head(connection, lock=True)
        if api_keys.listed(connection):
            return False
        key = add_key(connection, "registry", "local")["key"]
        connection.commit()
    route = f"{url}/v1/methodologies/{next(iter(CATALOGUE))}"
    say(f"Your API key, shown only this once: {key}")
    say("Once the service is up, this records an example:")
    say(
        f"  curl -s {route}/example | curl -s {route}/calculations --data-binary @-"
        f" -H 'Content-Type: application/json' -H 'Authorization: Bearer {key}'"
    )
    print(f"The documentation is at {url}/docs", flush=True)
    return True
