"""Verifies a dossier: first its bundle, and then that something signed accounts for each member."""

from collections.abc import Iterator
from functools import partial
from typing import IO

from domain.calculation.findings import Refusal, quoted
from domain.calculation.validation import read_json
from domain.calculation.words import plural
from domain.records import dossier
from domain.records.bundle import ConsistencyProof, LoggedEntry
from domain.records.dossier import Contents, ListedFile
from domain.records.dossier_zip import DossierZip
from domain.records.errors import VerificationError
from domain.records.keys import KeySet
from domain.records.opinions import Opinion, record_digest
from domain.records.requests import Reply, Request
from domain.records.signatures import document_of
from domain.records.sources import Sources, check_sources, cited_in_report
from domain.records.verification import Step, Verification

_UNSIGNED = ", ".join(dossier.UNSIGNED)


class DossierVerification(Verification):
    """Takes the steps of the record's bundle, and then those of the other members."""

    def __init__(
        self,
        file: IO[bytes],
        keys: KeySet,
        kept_checkpoint: str | None = None,
        consistency: ConsistencyProof | None = None,
    ) -> None:
        super().__init__(b"", keys, kept_checkpoint, consistency)  # `_open` reads the bundle
        self._file = file
        self._request_ids: set[str] = set()
        self._titles: dict[str, str] = {}
        """What the signed documents call each file that they cite, by its digest."""
        self._sent_with_report: set[str] = set()

    def steps(self) -> Iterator[Step]:
        yield "dossier", self._open
        yield from super().steps()
        yield "report", self._copy_of_report
        for number, entry in enumerate(self._contents.sources, start=1):
            yield "sources", partial(self._sources, entry, number)
        for entry in self._contents.requests:
            yield "request or reply", partial(self._request_or_reply, entry)
        yield "list of files", self._list_of_files
        for listed in self._contents.files:
            if listed.member:
                yield "file", partial(self._held_file, listed.member, listed.sha256)
        yield "members", self._other_members

    def conclusion(self) -> str:
        held = sum(listed.status == "held" for listed in self._contents.files)
        sentences = [super().conclusion()]
        if held:
            sentences.append(f"{plural(held, 'file is', 'files are')} as signed.")
        if absent := len(self._contents.files) - held:
            sentences.append(f"{plural(absent, 'cited file is', 'cited files are')} not here.")
        return " ".join(sentences)

    def limits(self) -> Iterator[str]:
        for listed in self._contents.files:
            if listed.status != "held":
                yield self._absent_file(listed)
        yield f"whether these members were altered, as they are not signed: {_UNSIGNED}"
        yield "whether an opinion, a request, a reply or an entry of sources was left out"
        if self._contents.sources:
            yield "whether the files give the report's figures: they are not read again"
        yield from super().limits()

    def _absent_file(self, listed: ListedFile) -> str:
        why = f"erased at {listed.erased_at}" if listed.status == "erased" else "never attached"
        return (
            f"what {quoted(self._titles[listed.sha256])} held (SHA-256 {listed.sha256}):"
            f" the dossier says that it was {why}, and nothing signed confirms that"
        )

    def _open(self) -> str:
        self._zip = DossierZip(self._file)
        count = len(self._zip.unread)
        self._bytes = self._zip.read(dossier.BUNDLE)
        try:
            self._contents = read_json(Contents, self._zip.read(dossier.CONTENTS))
        except Refusal as refusal:
            message = (
                f"{dossier.CONTENTS} is not of format 1: {refusal.faults[0].pointer} {refusal}"
            )
            raise VerificationError("bad_dossier", message) from None
        return f"a zip file with {count:,} members"

    def _require_digest(self, member: str, signed_digest: str) -> None:
        if (digest := self._zip.sha256(member)) != signed_digest:
            message = f"{member} has the SHA-256 {digest}, but {signed_digest} was signed"
            raise VerificationError("altered_file", message)

    def _copy_of_report(self) -> str:
        self._require_digest(dossier.REPORT, self.record["report_sha256"])
        return f"{dossier.REPORT} is the signed report"

    def _sources(self, entry: LoggedEntry, number: int) -> str:
        sources: Sources = self._logged(entry, "sources")
        check_sources(sources, self.record, self._bundle.jws)
        member = dossier.written_report_member(number)
        self._require_digest(member, sources["written_report"]["sha256"])
        for file in sources["files"]:
            self._titles.setdefault(file["sha256"], file["name"])
            self._sent_with_report.add(file["sha256"])
        files = plural(len(sources["files"]), "file")
        return (
            f"the report came with {files} at {sources['recorded_at']}, and {member} is as signed"
        )

    def _request_or_reply(self, entry: LoggedEntry) -> str:
        document: Request | Reply = self._logged(entry, "request", "reply")
        about = f"a {document['kind']} by {document['submitted_by']['organisation']}"
        about += f" at {document['recorded_at']}"
        if not self._belongs_here(document, entry.inclusion.index):
            raise VerificationError("unrelated_entry", f"{about} does not belong to this record")
        if document["kind"] == "request":
            self._request_ids.add(document["id"])
        self._note_evidence(document)
        if document["calculation_id"] != self.record["id"]:
            about += f", on the project's record {document['calculation_id']}"
        return about

    def _belongs_here(self, document: Request | Reply, index: int) -> bool:
        """A request follows a record into those that take its place. The earlier record is not in
        the dossier, so of such a request only the project and the order can be checked."""
        if document["project_id"] != self.record["project"]["id"]:
            return False
        if document["kind"] == "reply":
            return document["request_id"] in self._request_ids
        if document["calculation_id"] == self.record["id"]:
            return document["record_sha256"] == record_digest(self._bundle.jws)
        return index < self._bundle.inclusion.index

    def _note_evidence(self, document: Opinion | Request | Reply) -> None:
        for item in document["evidence"]:
            if "sha256" in item:
                self._titles.setdefault(item["sha256"].lower(), item["title"])

    def _list_of_files(self) -> str:
        for opinion in self._bundle.opinions:  # the bundle's steps have verified these
            self._note_evidence(document_of(opinion.jws))
        for citation in cited_in_report(self._report):
            if citation.sha256:
                self._titles.setdefault(citation.sha256, citation.title)
        unlisted = dict(self._titles)
        for listed in self._contents.files:
            if unlisted.pop(listed.sha256, None) is None:
                message = f"nothing signed cites the file {listed.sha256}, or it is listed twice"
                raise VerificationError("unsigned_member", message)
            self._check_status(listed)
        if unlisted:
            digest, title = unlisted.popitem()
            message = f"the cited file {quoted(title)} ({digest}) is not accounted for"
            raise VerificationError("missing_member", message)
        return f"the signed documents cite {plural(len(self._titles), 'file')}, and all are listed"

    def _check_status(self, listed: ListedFile) -> None:
        title = quoted(self._titles[listed.sha256])
        if listed.status == "held":
            is_in_place = dossier.is_file_member(listed.member or "")
        else:
            is_in_place = listed.member is None
        if not is_in_place:
            message = f"{title} is listed as {listed.status}, but its member is {listed.member}"
            raise VerificationError("bad_dossier", message)
        if listed.status == "missing" and listed.sha256 in self._sent_with_report:
            message = f"{title} is listed as never attached, but it came with the report"
            raise VerificationError("missing_member", message)

    def _held_file(self, member: str, digest: str) -> str:
        self._require_digest(member, digest)
        return f"{member} has the SHA-256 that was signed for {quoted(self._titles[digest])}"

    def _other_members(self) -> str:
        for name in dossier.UNSIGNED:
            self._zip.sha256(name)  # reading a member shows that it is there and not damaged
        if self._zip.unread:
            message = f"nothing signed accounts for {quoted(min(self._zip.unread), 250)}"
            raise VerificationError("unsigned_member", message)
        return f"there is nothing else but {_UNSIGNED}"
