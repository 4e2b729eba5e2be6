"""Audits requests and replies: each must follow from the entries before it."""

from sqlalchemy import Connection

from api.usecases import requests
from domain.records.entries import Kind
from domain.records.errors import VerificationError
from domain.records.keys import PublicKey
from domain.records.opinions import record_digest
from domain.records.requests import Reply, Request
from domain.records.verification import check_trusted
from persistence import calculations, log
from persistence.calculations import Filed

KINDS: tuple[Kind, ...] = ("request", "reply")


def check_entry(
    connection: Connection, position: int, document: Request | Reply, key: PublicKey
) -> None:
    """Checks a request or a reply whose signature holds."""
    filed = calculations.find(connection, document["calculation_id"])
    if filed is None or filed.position > position or filed.project_id != document["project_id"]:
        raise VerificationError("unrelated_entry", "it is on no earlier record of its project")
    try:
        threads = {thread["id"]: thread for thread in requests.listed(connection, filed)}
        if document["kind"] == "request":
            _check_request(connection, position, document, filed)
            thread = threads[document["id"]]
        else:
            thread = _thread_of_reply(position, document, threads)
    except (ValueError, TypeError, LookupError):
        raise VerificationError("altered_row", "an entry of its project cannot be read") from None
    # What a stolen key signed is mended by closing the request, never by removing it.
    if thread["status"] not in ("closed", "lapsed"):
        check_trusted(key, position)


def _check_request(connection: Connection, position: int, request: Request, filed: Filed) -> None:
    if request["record_sha256"] != record_digest(log.jws_at(connection, filed.position)):
        message = f"it is not on these bytes of record {request['calculation_id']}"
        raise VerificationError("wrong_record", message)
    if filed.ended_at is not None and filed.ended_at < position:
        raise VerificationError("unrelated_entry", "its record was not current at the time")
    if request["submitted_by"]["role"] == "partner":
        raise VerificationError("unrelated_entry", "it is by neither a verifier nor a registry")


def _thread_of_reply(
    position: int, reply: Reply, threads: dict[str, requests.RequestThread]
) -> requests.RequestThread:
    thread = threads.get(reply["request_id"])
    if thread is None or thread["log_index"] > position:
        raise VerificationError("unrelated_entry", "it replies to no earlier request on its record")
    if reply["submitted_by"]["role"] == "verifier":
        raise VerificationError("unrelated_entry", "it is by a verifier, who cannot own a project")
    return thread
