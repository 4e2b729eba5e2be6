"""Keeps what a person sent in a form, so that the answer to the form can be a redirect.

A browser that is shown a page in answer to a form asks to send that form again on Back and on a
refresh. So the fields and their faults go into the database, and the page that follows reads them.
"""

import json
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from sqlalchemy import Connection

from api.usecases.archive import Archive
from api.usecases.refusals import Rejection
from api.web.problems import STATUS
from domain.calculation.findings import Fault, Refusal, TooLarge
from domain.records.claims import Conflict
from persistence import drafts
from persistence.drafts import Place

BODIES_PER_KEY = 4
"""All of a key's drafts together hold as many bytes as this many of the largest request."""
_WAIT_FOR_FIRST_SECONDS = 20


@contextmanager
def changing_drafts(archive: Archive, key_id: str) -> Iterator[Connection]:
    """Opens a write that is committed only if the key's drafts do not outgrow their room."""
    room = BODIES_PER_KEY * archive.settings.max_body_bytes
    with archive.database.write() as connection:
        before = drafts.bytes_held(connection, key_id)
        yield connection
        if drafts.bytes_held(connection, key_id) > max(room, before):
            message = (
                f"your unfinished reports and their files may hold {room:,} bytes in all;"
                " record or discard one of them first"
            )
            raise TooLarge(Fault("drafts_too_large", message))
        connection.commit()


@dataclass
class KeptForm:
    """What was typed on one page, and why it was last refused."""

    fields: list[tuple[str, str]] = field(default_factory=list)
    field_names: dict[str, str] = field(default_factory=dict)
    """See `Visit.fields`."""
    refusal: Refusal | None = None


def load_form(archive: Archive, key_id: str, page: str) -> KeptForm | None:
    with archive.database.read() as connection:
        content = drafts.load(connection, Place(key_id, "page", page))
    if content is None:
        return None
    stored = json.loads(content)
    faults = [Fault(*fault) for fault in stored["faults"]]
    refusal = _refusal(stored["refusal"], faults) if faults else None
    return KeptForm([(name, text) for name, text in stored["fields"]], stored["names"], refusal)


def _refusal(code: str, faults: list[Fault]) -> Refusal:
    kind = next(kind for kind in STATUS if kind.code == code)
    if issubclass(kind, Rejection):
        return kind(faults[0].message, faults[0].pointer)
    return kind(faults)


def save_form(archive: Archive, key_id: str, page: str, kept: KeptForm) -> None:
    """Stores a page's form. One with nothing in it is deleted."""
    faults = kept.refusal.faults if kept.refusal else []
    stored = {
        "fields": kept.fields,
        "names": kept.field_names,
        "refusal": kept.refusal.code if kept.refusal else None,
        "faults": [(fault.code, fault.message, fault.pointer) for fault in faults],
    }
    place = Place(key_id, "page", page)
    with changing_drafts(archive, key_id) as connection:
        if kept.fields or faults:
            drafts.save(connection, place, json.dumps(stored).encode())
        else:
            drafts.discard(connection, place)


def earlier_answer(archive: Archive, place: Place) -> str | None:
    """Returns where the first sending of a form led, or None if this is the first.

    A double click sends the second while the first is still at work, perhaps on another replica.
    """
    deadline = time.monotonic() + _WAIT_FOR_FIRST_SECONDS
    while time.monotonic() < deadline:
        with changing_drafts(archive, place.key_id) as connection:
            if drafts.reserve(connection, place):
                return None
            if location := drafts.load(connection, place):
                return location.decode()
        time.sleep(0.1)
    message = (
        "this form was sent a moment ago; look whether it took effect before you send it again"
    )
    raise Conflict(Fault("sent_twice", message))


def note_answer(archive: Archive, place: Place, location: str | None) -> None:
    """Notes where a form led. None means that it did nothing, and may be sent again."""
    with changing_drafts(archive, place.key_id) as connection:
        if location:
            drafts.save(connection, place, location.encode())
        else:
            drafts.discard(connection, place)
