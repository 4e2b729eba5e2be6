"""A project with its three parties, and reports that yield the tonnes that a test asks for."""

from itertools import count

from tests.callers import answer, correcting, for_year, new_project, unique
from tests.support import changed

_plants = count(1)


def yielding(report, year, tonnes):
    """The gas saves 2,244 tCO2 and each MWh costs 0.55."""
    consumption = "/monitored/electricity/0/consumption/value"
    return changed(for_year(report, year), {consumption: (2244 - tonnes) / 0.55})


def own_plant():
    """With fixed values that no other project has, so that it is nobody's duplicate."""
    report = new_project()
    report["ex_ante"]["recovery_capacity"]["value"] += next(_plants) / 10_000
    return report


def path_of(calculation, rest):
    return f"{calculation['links']['self']}/{rest}"


class Project:
    def __init__(self, service, report=None):
        self.owner, self.verifier, self.registry = map(
            service.caller, ("partner", "verifier", "registry")
        )
        self.report = report or own_plant()
        self.id = self.report["project"]["id"]
        self.path = f"/v1/projects/{self.id}"

    def record(self, year, tonnes, corrects=None, **period):
        report = yielding(self.report, year, tonnes)
        report["period"] |= period
        made = self.owner.record(correcting(report, corrects) if corrects else report)
        answer(self.registry.put(f"{self.path}/grants/{self.verifier.organisation}"))
        return made

    def warnings(self, calculation):
        findings = self.verifier.read(path_of(calculation, "review"))["findings"]
        return [finding for finding in findings if finding["severity"] == "warning"]

    def opine(self, calculation, **body):
        """Positive, on every tonne and answering every warning, unless `body` says otherwise."""
        whole = {
            "conclusion": "positive",
            "verified_tonnes": calculation["record"]["result"]["creditable_tonnes"],
            "answers": [{"finding": w["id"], "text": "Seen"} for w in self.warnings(calculation)],
        }
        return self.verifier.post(path_of(calculation, "opinions"), json=whole | body)

    def verified(self, year, tonnes, corrects=None, **period):
        made = self.record(year, tonnes, corrects, **period)
        answer(self.opine(made), 201)
        return made

    def issue(self, *units, reference=None):
        """Units are a year and tonnes, and perhaps a prefix and the first serial number."""
        body = {"reference": reference or unique("issue"), "units": [_units(*u) for u in units]}
        return self.registry.post(f"{self.path}/issuances", json=body)

    def issued(self, *units):
        return answer(self.issue(*units), 201)

    def cancel(self, issuance, reason="Issued in error"):
        return self.registry.post(path_of(issuance, "cancellation"), json={"reason": reason})

    def view(self):
        return self.registry.read(self.path)

    def tonnes(self):
        """Verified, issued, issuable now and over-issued."""
        view = self.view()
        names = "verified_tonnes", "issued_tonnes", "issuable_now", "over_issued_tonnes"
        return tuple(view[name] for name in names)


def _units(year, tonnes, prefix=None, first=1):
    serials = {"serials": {"prefix": prefix, "first": first, "last": first + tonnes - 1}}
    return {"year": year, "tonnes": tonnes, **(serials if prefix else {})}
