"""Verifies a bundle step by step, against keys that the verifier supplies."""

import hashlib
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, Generic, TypeVar

from domain.calculation.findings import Refusal
from domain.calculation.validation import read_json
from domain.calculation.words import plural
from domain.methodologies.catalogue import CATALOGUE
from domain.records import merkle, signatures
from domain.records.bundle import BundleWithOpinions, ConsistencyProof, IssuanceBundle, LoggedEntry
from domain.records.checkpoints import Checkpoint, verify_checkpoint
from domain.records.entries import PLAIN_KINDS, Kind, verify_entry
from domain.records.errors import VerificationError
from domain.records.keys import KeySet, PublicKey, decode_base64
from domain.records.opinions import Opinion, check_opinion
from domain.records.record import RECORD_TYPE, Record, Status, methodology_key
from domain.records.replay import Recalculation, recalculate

File = TypeVar("File", bound=BundleWithOpinions | IssuanceBundle)
Step = tuple[str, Callable[[], str]]

_MOST_DIFFERENCES_SHOWN = 5


def check_digest(record: Record, report: bytes) -> None:
    if hashlib.sha256(report).hexdigest() != record["report_sha256"]:
        raise VerificationError("wrong_report", "the report is not the one that the record names")


def recalculated(record: Record, report: bytes) -> Recalculation:
    """Recalculates a record under its own rules, and raises unless they give what it says."""
    if (key := methodology_key(record)) not in CATALOGUE:
        message = (
            f"the methodology {key} is not installed here, so the record cannot be recalculated;"
            " use a version of Tonnebook that has it"
        )
        raise VerificationError("unknown_methodology", message)
    outcome = recalculate(record, report)
    if differences := outcome.differences:
        shown = "; ".join(
            f"{each['pointer']} was {each['recorded']} and is now {each['replayed']}"
            for each in differences[:_MOST_DIFFERENCES_SHOWN]
        )
        message = f"{plural(len(differences), 'difference')}: {shown}"
        raise VerificationError("different_result", message)
    return outcome


def check_recalculation(record: Record, report: bytes) -> list[str]:
    """Returns the recalculation's notes, and last what today's rules give if that differs."""
    outcome = recalculated(record, report)
    return [*outcome.notes, outcome.today] if outcome.today else outcome.notes


def check_trusted(key: PublicKey, index: int) -> None:
    if not key.trusted_at(index):
        message = (
            f"entry {index} is signed by a key compromised from entry {key.compromised_from} on"
        )
        raise VerificationError("compromised_key", message)


def verify_current_checkpoint(note: str, keys: KeySet) -> Checkpoint:
    """Whoever stole a key can sign a tree of any size, so none of its checkpoints counts."""
    checkpoint, key = verify_checkpoint(note, keys.values())
    if key.compromised_from is not None:
        message = "the checkpoint is signed by a compromised key; fetch a new one"
        raise VerificationError("compromised_key", message)
    return checkpoint


class FileVerification(Generic[File]):
    """Holds the steps that are common to verifying a record and verifying an issuance.

    Each step returns a sentence on what it has shown, or raises `VerificationError`.
    """

    _model: type[File]

    def __init__(
        self,
        bundle: bytes,
        keys: KeySet,
        kept_checkpoint: str | None = None,
        consistency: ConsistencyProof | None = None,
    ) -> None:
        self._bytes, self._keys = bundle, keys
        self._kept, self._consistency = kept_checkpoint, consistency

    def limits(self) -> Iterator[str]:
        """Yields what even a file that passes cannot show."""
        if self._kept is None:
            yield "whether others were shown the same log: compare with a checkpoint kept earlier"
        yield "whether a key was marked compromised after your copy of the keys was made"

    def _read(self) -> str:
        try:
            self._bundle: File = read_json(self._model, self._bytes)
        except Refusal as refusal:
            message = f"not a bundle of format 1: {refusal.faults[0].pointer} {refusal}"
            raise VerificationError("bad_bundle", message) from None
        return f"format {self._bundle.format}"

    def _checkpoint(self) -> str:
        self._head = verify_current_checkpoint(self._bundle.checkpoint, self._keys)
        if carried := self._bundle.consistency:
            _ = carried.nodes  # unused without a kept checkpoint, but it must be well formed
        return f"the log {self._head.origin} is signed at {self._head.size} entries"

    def _check_logged(self, entry: LoggedEntry, signer: PublicKey) -> None:
        proof, leaf = entry.inclusion, merkle.leaf_hash(entry.jws.encode())
        merkle.verify_inclusion(leaf, proof.index, self._head.size, proof.nodes, self._head.root)
        check_trusted(signer, proof.index)

    def _logged(self, entry: LoggedEntry, *kinds: Kind) -> Any:
        """Returns an entry's document, once it is shown to be signed and in the log."""
        document, signer = verify_entry(entry.jws, self._keys, *kinds)
        self._check_logged(entry, signer)
        return document

    def _ending(self, entry: LoggedEntry, record_id: str) -> tuple[Status, str]:
        later = self._logged(entry, *PLAIN_KINDS)
        if later.get("calculation_id") == record_id:
            return "withdrawn", f"at {later['recorded_at']}: {later['reason']}"
        if (later.get("supersedes") or {}).get("id") == record_id:
            return "superseded", f"by {later['id']}: {later['supersedes']['reason']}"
        raise VerificationError("unrelated_entry", "the later entry does not name this record")

    def _consistent(self) -> str:
        kept, _ = verify_checkpoint(self._kept or "", self._keys.values())
        if kept.origin != self._head.origin:
            raise VerificationError(
                "inconsistent", f"the kept checkpoint is of the log {kept.origin}"
            )
        older, newer = sorted((kept, self._head), key=lambda checkpoint: checkpoint.size)
        if older.size == 0:
            return "the kept checkpoint is of the empty log, which every log extends"
        proof = self._consistency or self._bundle.consistency
        nodes = []
        if older.size < newer.size:
            if proof is None or (proof.first, proof.second) != (older.size, newer.size):
                message = (
                    f"a proof from size {older.size} to {newer.size} is needed: save"
                    f" /v1/log/consistency?first={older.size}&second={newer.size}"
                )
                raise VerificationError("proof_needed", message)
            nodes = proof.nodes
        try:
            merkle.verify_consistency(older.size, older.root, newer.size, newer.root, nodes)
        except VerificationError as error:
            hint = "see whether /v1/log/entries?kinds=log_loss admits that entries were lost"
            raise VerificationError(error.code, f"{error}; {hint}") from None
        return f"the log at {newer.size} entries extends the log at {older.size}"


class Verification(FileVerification[BundleWithOpinions]):
    """Verifies the bundle of a record."""

    _model = BundleWithOpinions
    status: Status | None = None

    def steps(self) -> Iterator[Step]:
        yield "bundle", self._read
        yield "signature", self._signature
        yield "digest", self._digest
        yield "checkpoint", self._checkpoint
        yield "inclusion", self._inclusion
        yield "recalculation", self._recalculation
        if self._kept is not None:
            yield "consistency", self._consistent
        for entry in sorted(self._bundle.opinions, key=lambda entry: entry.inclusion.index):
            yield "opinion", partial(self._opinion, entry)
        if later := self._bundle.ended_by:
            yield "later entry", partial(self._later_entry, later)

    def conclusion(self) -> str:
        ended = f" It is {self.status}, and no longer in force." if self.status else ""
        return f"The record is genuine.{ended}"

    def limits(self) -> Iterator[str]:
        if self.status is None:
            yield "whether a later correction or withdrawal exists: ask the service or its log feed"
        if self._bundle.opinions:
            yield "whether a later opinion replaced these"
        yield "whether the report's figures are true: they are self-declared"
        yield from super().limits()

    def _read(self) -> str:
        shown = super()._read()
        self._report = decode_base64(self._bundle.report, "the report")
        return shown

    def _signature(self) -> str:
        self.record: Record
        self.record, self._signer = signatures.verify(self._bundle.jws, self._keys, RECORD_TYPE)
        return f"record {self.record['id']} is signed by key {self._signer.kid}"

    def _digest(self) -> str:
        check_digest(self.record, self._report)
        return f"the report has the signed SHA-256, {self.record['report_sha256']}"

    def _inclusion(self) -> str:
        self._check_logged(self._bundle, self._signer)
        return f"the record is entry {self._bundle.inclusion.index} of that log"

    def _recalculation(self) -> str:
        notes = check_recalculation(self.record, self._report)
        reductions = self.record["result"]["emission_reductions"]
        return " ".join([f"the report gives the recorded {reductions:,.3f} tCO2e again.", *notes])

    def _opinion(self, entry: LoggedEntry) -> str:
        opinion: Opinion = self._logged(entry, "opinion")
        check_opinion(opinion, self.record, self._bundle.jws)
        return (
            f"{opinion['conclusion']}, by {opinion['submitted_by']['organisation']} at"
            f" {opinion['recorded_at']}, verifying {opinion['verified_tonnes']:,} tCO2e"
        )

    def _later_entry(self, entry: LoggedEntry) -> str:
        self.status, how = self._ending(entry, self.record["id"])
        return f"the record was {self.status} {how}"
