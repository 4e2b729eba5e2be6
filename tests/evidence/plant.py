"""A small report that names and cites files, and the ways to send it."""

import hashlib

from api.usecases.retrieval import standing
from api.usecases.submission import from_files, submit
from api.usecases.uploads import Upload
from domain.methodologies.catalogue import CATALOGUE
from harness.reports import encoded
from tests.callers import answer, new_project
from tests.operations.archives import CALLER
from tests.support import AM0055, changed

LAB = b"date,LHV [MJ/Nm3]\n2023-01-02,30\n2023-01-09,40\n"
SAME_FIGURES = b"date;LHV [MJ/Nm3]\r\n2023-01-02;30\r\n2023-01-09;40\r\n"
CERTIFICATE = b"%PDF-1.7 the meter was calibrated"
# A download's piece has 256 KiB, so this file has three, and each differs from the others.
SCAN = b"".join(b"page %07d of a scan\n" % page for page in range(30_000))


def digest(content):
    return hashlib.sha256(content).hexdigest()


def naming(name="lab.csv", report=None):
    """Returns a new project's report, whose calorific values are in a file."""
    named = {"file": name, "source": "measurement"}
    return changed(report or new_project(), {"/monitored/ncv": named})


def citing(*contents, report=None):
    """Returns a new project's report, whose gas figure cites these files as evidence."""
    evidence = [{"title": "Meter certificate", "sha256": digest(each)} for each in contents]
    return changed(report or new_project(), {"/monitored/recovered_gas/evidence": evidence})


def send(caller, report, files, route="calculations", **headers):
    """Sends a report with files, which are given by their names."""
    written = report if isinstance(report, bytes) else encoded(report)
    parts = [("report", ("report.json", written))]
    parts += [("files", (name, content)) for name, content in files.items()]
    return caller.post(f"/v1/methodologies/{AM0055}/{route}", files=parts, headers=headers)


def record(caller, report, files):
    return answer(send(caller, report, files), 201)


def record_on(site, report, files):
    """Records on an archive that has no server, and returns the record's links."""
    uploads = [Upload.of(name, content) for name, content in files.items()]
    asked = from_files(site.archive, CALLER, CATALOGUE[AM0055], encoded(report), uploads)
    return standing(submit(site.archive, asked)[0].filed)


def file_path(calculation, content):
    return f"{calculation['links']['files']}/{digest(content)}"


def attach(caller, calculation, content, **parameters):
    return caller.put(file_path(calculation, content), content=content, params=parameters)


def statuses(caller, calculation):
    listed = caller.read(calculation["links"]["files"])["items"]
    return {file["sha256"]: file["status"] for file in listed}


def sources_of(caller, calculation):
    return [item["sources"] for item in caller.read(calculation["links"]["sources"])["items"]]


def logged_kinds(caller):
    return [entry["kind"] for entry in caller.read("/v1/log/entries", kinds="all")["items"]]
