"""The kinds of entry in the log, and how a signed document tells its own."""

from collections.abc import Mapping
from typing import Any, Literal, get_args

from domain.records import signatures
from domain.records.errors import VerificationError
from domain.records.keys import KeySet, PublicKey
from domain.records.record import EntryKind

Kind = Literal[
    "record",
    "correction",
    "withdrawal",
    "opinion",
    "issuance",
    "cancellation",
    "log_loss",
    "request",
    "reply",
    "sources",
]
KINDS: tuple[Kind, ...] = get_args(Kind)
PLAIN_KINDS: tuple[Kind, ...] = get_args(EntryKind)
"""The kinds that a reader of the feed meets unless it asks for more."""
RECORD_KINDS: tuple[Kind, ...] = ("record", "correction")

Document = Mapping[str, Any]
"""A signed document. Each has `format` and `recorded_at`. All but records and withdrawals also
have `kind`, and `project_id` unless they concern the whole log."""


def kind_of(document: Document) -> Kind:
    if "kind" in document:
        kind: Kind = document["kind"]
        return kind
    if "calculation_id" in document:
        return "withdrawal"
    return "correction" if document["supersedes"] else "record"


def media_type(kind: Kind) -> str:
    return f"tonnebook-{'record' if kind in RECORD_KINDS else kind.replace('_', '-')}+json"


def verify_entry(jws: str, keys: KeySet, *kinds: Kind) -> tuple[Any, PublicKey]:
    """Returns a verified document and its key. If `kinds` are given, it must be of one of them."""
    wanted = kinds or KINDS
    document, key = signatures.verify(jws, keys, *map(media_type, wanted))
    if kind_of(document) not in wanted:
        message = f"the signed document's kind is {kind_of(document)}, not {wanted[0]}"
        raise VerificationError("wrong_type", message)
    return document, key
