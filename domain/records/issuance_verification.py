"""Verifies the file of a whole issuance, and adds up its tonnes again."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

from domain.calculation.documents import parse_json
from domain.calculation.findings import Refusal
from domain.calculation.words import plural
from domain.records.bundle import ConsistencyProof, IssuanceBundle, LoggedEntry
from domain.records.claims import Claim
from domain.records.credits import Account
from domain.records.errors import VerificationError
from domain.records.issuances import Issuance, Units
from domain.records.keys import KeySet, decode_base64
from domain.records.opinions import Verdict, check_opinion
from domain.records.record import Record
from domain.records.verification import (
    FileVerification,
    Step,
    Verification,
    check_digest,
    check_recalculation,
)


@contextmanager
def _concerning(record: Record) -> Iterator[None]:
    """Puts the record's id before the message of any failure inside the block."""
    try:
        yield
    except VerificationError as error:
        raise VerificationError(error.code, f"record {record['id']}: {error}") from None


class IssuanceVerification(FileVerification[IssuanceBundle]):
    """Verifies an issuance's bundle. Each step uses what the steps before it have proved."""

    _model = IssuanceBundle
    is_cancelled = False

    def steps(self) -> Iterator[Step]:
        self._since: list[str] = []
        yield "bundle", self._read
        yield "checkpoint", self._checkpoint
        yield "issuance", self._issuance
        yield "records", self._records
        yield "opinions", self._opinions
        yield "earlier issuances", self._earlier_issuances
        yield "tonnes", self._tonnes
        if self._kept is not None:
            yield "consistency", self._consistent
        if later := self._bundle.ended_by:
            yield "later entry", partial(self._cancellation, later)

    def conclusion(self) -> str:
        sentences = ["The issuance is genuine."]
        if replaced := self.issuance.get("replaces"):
            sentences.append(f"It replaces issuance {replaced}.")
        if count := sum(self.issuance["open_warnings"].values()):
            sentences.append(f"It was made with {plural(count, 'open warning')}.")
        if self.issuance.get("held_records") and not replaced:
            sentences.append("It takes no gain of the records that were on hold.")
        if self.is_cancelled:
            sentences.append("It is cancelled, and no longer in force.")
        if self._since:
            sentences.append(f"Since it was made, {'; '.join(self._since)}.")
        return " ".join(sentences)

    def limits(self) -> Iterator[str]:
        yield "whether later entries exist that the file leaves out: ask the service"
        yield "whether the service left a loss, a hold or an earlier issuance out of what it signed"
        if "replaces" in self.issuance:
            yield "whether its units were among those that it replaces: see that issuance's bundle"
        yield "whether the verifier's answers are right, or the reports' figures true"
        yield from super().limits()

    def _issuance(self) -> str:
        self.issuance: Issuance = self._logged(self._bundle, "issuance")
        self._made_at = self._bundle.inclusion.index
        return (
            f"{self.issuance['reference']}, by {self.issuance['submitted_by']['organisation']},"
            f" is signed and is entry {self._made_at} of that log"
        )

    def _require_earlier(self, index: int, project_id: str, what: str) -> None:
        if index >= self._made_at or project_id != self.issuance["project_id"]:
            message = f"{what} is not an earlier entry of the issuance's project"
            raise VerificationError("unrelated_entry", message)

    def _records(self) -> str:
        self._grounds: dict[str, tuple[Record, str]] = {}
        notes = []
        for entry in self._bundle.records:
            record: Record = self._logged(entry, "record", "correction")
            with _concerning(record):
                self._require_earlier(entry.inclusion.index, record["project"]["id"], "it")
                report = decode_base64(entry.report, "the report")
                check_digest(record, report)
                notes += [f"{record['id']}: {n}" for n in check_recalculation(record, report)]
                if later := entry.ended_by:
                    status, _ = self._ending(later, record["id"])
                    if later.inclusion.index < self._made_at:
                        message = f"it was {status} before the issuance"
                        raise VerificationError("unsound_issuance", message)
                    self._since.append(f"record {record['id']} was {status}")
            self._grounds[record["id"]] = record, entry.jws
        if list(self._grounds) != [ground["id"] for ground in self.issuance["records"]]:
            raise VerificationError("wrong_basis", "these are not the records that it names")
        shown = f"{plural(len(self._grounds), 'record')}: signed, logged and calculated again."
        return " ".join([shown, *notes])

    def _opinions(self) -> str:
        self._verdicts: dict[str, Verdict] = {}
        for entry in sorted(self._bundle.opinions, key=lambda entry: entry.inclusion.index):
            opinion = self._logged(entry, "opinion")
            if (name := opinion["calculation_id"]) not in self._grounds:
                message = f"opinion {opinion['id']} is on none of these records"
                raise VerificationError("unrelated_entry", message)
            check_opinion(opinion, *self._grounds[name])
            if entry.inclusion.index < self._made_at:
                self._verdicts[name] = Verdict.of(opinion)
            else:
                self._since.append(
                    f"record {name} got a {opinion['conclusion']} opinion on"
                    f" {opinion['verified_tonnes']:,} tCO2e"
                )
        by = ", ".join(sorted({verdict.organisation for verdict in self._verdicts.values()}))
        return f"{plural(len(self._verdicts), 'opinion')} then in force, by {by or 'nobody'}"

    def _earlier_issuances(self) -> str:
        self._issued: dict[str, list[Units]] = {}
        for entry in self._bundle.earlier_issuances:
            earlier: Issuance = self._logged(entry, "issuance")
            what = f"issuance {earlier['id']}"
            self._require_earlier(entry.inclusion.index, earlier["project_id"], what)
            self._issued[earlier["id"]] = earlier["units"]
        return f"{len(self._issued)}, signed and logged" if self._issued else "none"

    def _tonnes(self) -> str:
        claims = [Claim.of(record) for record, _ in self._grounds.values()]
        account = Account(claims, self._verdicts, self._issued)
        account.check(self.issuance)
        units = "; ".join(f"{u['year']}: {u['tonnes']:,}" for u in self.issuance["units"])
        return (
            f"{account.verified.total():,} tCO2e were verified and {account.issued.total():,}"
            f" issued before, which covers these {self.issuance['tonnes']:,} in each vintage"
            f" ({units})"
        )

    def _cancellation(self, entry: LoggedEntry) -> str:
        later = self._logged(entry, "cancellation")
        if later["issuance_id"] != self.issuance["id"]:
            message = "the later entry does not name this issuance"
            raise VerificationError("unrelated_entry", message)
        self.is_cancelled = True
        return f"the issuance was cancelled at {later['recorded_at']}: {later['reason']}"


def verification_of(
    file: bytes,
    keys: KeySet,
    kept_checkpoint: str | None = None,
    consistency: ConsistencyProof | None = None,
) -> Verification | IssuanceVerification:
    """Returns the verification of a record or of an issuance, whichever the file holds."""
    try:
        document = parse_json(file)
    except Refusal:  # the first step says why
        document = None
    is_issuance = isinstance(document, dict) and document.get("kind") == "issuance"
    kind = IssuanceVerification if is_issuance else Verification
    return kind(file, keys, kept_checkpoint, consistency)
