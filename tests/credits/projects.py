"""A project with its three parties, and reports that yield the tonnes that a test asks for."""

from itertools import count

from domain.records.errors import VerificationError
from domain.records.issuance_verification import verification_of
from domain.records.keys import read_jwks
from harness.reports import encoded
from tests.builders import reactor
from tests.callers import answer, correcting, for_year, new_project, unique
from tests.support import changed

JWKS = "/.well-known/jwks.json"
_plants = count(1)


def yielding(report, year, tonnes):
    """Returns a flare-gas report for a year. The gas saves 2,244 tCO2, and each MWh costs 0.55."""
    consumption = "/monitored/electricity/0/consumption/value"
    return changed(for_year(report, year), {consumption: (2244 - tonnes) / 0.55})


def own_plant():
    """Returns a report with fixed values that no other project has, so that it has no twin."""
    report = new_project()
    report["ex_ante"]["recovery_capacity"]["value"] += next(_plants) / 10_000
    return report


def own_reactor():
    """Returns an ID_AM006 report that has no twin, for `saving` to fill."""
    report = new_project(reactor())
    report["ex_ante"]["units"][0]["rated_capacity"]["value"] += next(_plants) / 10_000
    return report


def saving(report, tonnes_by_day, **series):
    """Returns a reactor's report in which each day saves the given tonnes.

    At 80 t of feed the baseline is 260 GJ a day, and each GJ less saves 0.1 tCO2.
    """
    days, saved = list(tonnes_by_day), tonnes_by_day.values()
    rows = reactor([80] * len(days), [260 - 10 * tonnes for tonnes in saved], time=days, **series)
    period = {"start": days[0], "end": days[-1]}
    return changed(report, {"/period": period, "/monitored": rows["monitored"]})


def path_of(resource, rest):
    return f"{resource['links']['self']}/{rest}"


def verdict(file, jwks):
    """Verifies a bundle. Returns the step that fails and its code, or else the conclusion."""
    verification = verification_of(encoded(file), read_jwks(jwks))
    for name, step in verification.steps():
        try:
            step()
        except VerificationError as error:
            return name, error.code
    return verification.conclusion()


class Project:
    def __init__(self, service, report=None):
        self.service = service
        self.owner, self.verifier, self.registry = map(
            service.caller, ("partner", "verifier", "registry")
        )
        self.report = report or own_plant()
        self.id = self.report["project"]["id"]
        self.path = f"/v1/projects/{self.id}"

    def twin(self):
        """Returns another project with the same fixed values."""
        return Project(self.service, new_project(self.report))

    def grant(self, verifier):
        answer(self.registry.put(f"{self.path}/grants/{verifier.organisation}"))

    def file(self, report, corrects=None):
        made = self.owner.record(correcting(report, corrects) if corrects else report)
        self.grant(self.verifier)
        return made

    def record(self, year, tonnes, corrects=None, **period):
        report = yielding(self.report, year, tonnes)
        report["period"] |= period
        return self.file(report, corrects)

    def warnings(self, calculation):
        findings = self.verifier.read(path_of(calculation, "review"))["findings"]
        return [finding for finding in findings if finding["severity"] == "warning"]

    def opine(self, calculation, **body):
        """Gives a positive opinion on every tonne that answers every warning. `body` changes it."""
        whole = {
            "conclusion": "positive",
            "verified_tonnes": calculation["record"]["result"]["creditable_tonnes"],
            "answers": [{"finding": w["id"], "text": "Seen"} for w in self.warnings(calculation)],
        }
        return self.verifier.post(path_of(calculation, "opinions"), json=whole | body)

    def verify(self, calculation, **body):
        answer(self.opine(calculation, **body), 201)
        return calculation

    def verified(self, year, tonnes, corrects=None, **period):
        return self.verify(self.record(year, tonnes, corrects, **period))

    def doubt(self, calculation):
        """Raises a request as the registry, which opens a warning on the record."""
        body = {"kind": "clarification", "text": "Which meter was read?"}
        answer(self.registry.post(path_of(calculation, "requests"), json=body), 201)

    def issue(self, *units, reference=None, replaces=None):
        """Each unit is a year and tonnes, and perhaps a prefix, a first number and a width."""
        body = {"reference": reference or unique("issue"), "units": [_units(*u) for u in units]}
        if replaces:
            body["replaces"] = replaces["issuance"]["id"]
        return self.registry.post(f"{self.path}/issuances", json=body)

    def issued(self, *units, **more):
        return answer(self.issue(*units, **more), 201)

    def cancel(self, issuance, reason="Issued in error"):
        return self.registry.post(path_of(issuance, "cancellation"), json={"reason": reason})

    def proved(self, issuance):
        """Returns what the offline check concludes of an issuance's bundle."""
        return verdict(self.registry.read(issuance["links"]["bundle"]), self.registry.read(JWKS))

    def view(self):
        return self.registry.read(self.path)

    def tonnes(self):
        """Returns the tonnes that are verified, issued, issuable now and over-issued."""
        view = self.view()
        names = "verified_tonnes", "issued_tonnes", "issuable_now", "over_issued_tonnes"
        return tuple(view[name] for name in names)

    def by_vintage(self, member):
        return {vintage["year"]: vintage[member] for vintage in self.view()["credits_by_vintage"]}

    def hold_codes(self):
        return {hold["code"] for hold in self.view()["holds"]}


def _units(year, tonnes, prefix=None, first=1, width=None):
    if prefix is None:
        return {"year": year, "tonnes": tonnes}
    serials = {"prefix": prefix, "first": first, "last": first + tonnes - 1}
    if width:
        serials["width"] = width
    return {"year": year, "tonnes": tonnes, "serials": serials}
