"""Whatever happens to a project, in any order, no tonne is issued twice, and none that is not
verified or that rests on a record with an open warning."""

from collections import Counter
from dataclasses import dataclass
from itertools import count

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from api.integrity.audit import Audit
from api.usecases import (
    bundles,
    grants,
    issuances,
    opinions,
    projects,
    requests,
    review_inputs,
    submission,
)
from domain.calculation.findings import InvalidRequest
from domain.calculation.validation import validate
from domain.methodologies.catalogue import CATALOGUE
from domain.records.claims import Conflict
from domain.records.issuance_verification import verification_of
from domain.records.issuances import IssuanceRequest
from domain.records.opinions import OpinionRequest
from domain.records.requests import NewRequest
from harness.reports import encoded
from persistence import calculations, log, signing_keys
from persistence import issuances as stored_issuances
from persistence.api_keys import Caller
from tests.callers import new_project
from tests.credits.projects import own_plant, yielding
from tests.support import AM0055, changed

OWNER, VERIFIER, REGISTRY = (Caller("key", r, r) for r in ("partner", "verifier", "registry"))
YEARS = st.sampled_from([2022, 2023, 2024])
TONNES = st.sampled_from([100, 60, 30, 0, -20, -90])
PICK = st.integers(0, 5)


@dataclass
class Year:
    id: str
    tonnes: int
    verified: int | None = None
    is_doubted: bool = False
    """Whether a request, a twin or a negative opinion has come since its last positive opinion."""


def net(tonnes_by_year):
    """Counts tonne by tonne. Each one that is lost takes back the latest gained, or is owed."""
    gained, owed = [], 0
    for year, tonnes in sorted(tonnes_by_year.items()):
        for _ in range(abs(tonnes)):
            if tonnes < 0 and gained:
                gained.pop()
            elif tonnes > 0 and not owed:
                gained.append(year)
            else:
                owed += 1 if tonnes < 0 else -1
    return Counter(gained)


def covers(available, before, asked):
    """Tells whether the available tonnes cover an issuance, in all and in each of its vintages."""
    after = before + asked
    return after.total() <= available.total() and all(after[y] <= available[y] for y in asked)


class History(RuleBasedStateMachine):
    def __init__(self, archive, outcomes):
        super().__init__()
        self.archive, self.outcomes = archive, outcomes
        self.report, self.numbers = own_plant(), count()
        self.id = self.report["project"]["id"]
        self.years, self.issued = {}, {}

    def earned(self, awaited=False):
        def counted(year):
            if year.tonnes < 0 or (awaited and year.verified is None):
                return year.tonnes
            return year.verified or 0

        return net({name: counted(year) for name, year in self.years.items()})

    def findings(self, year):
        with self.archive.database.snapshot() as snapshot:
            return review_inputs.findings(snapshot, calculations.get(snapshot, year.id))

    def cleared(self):
        """Returns the verified tonnes that do not rest on a record with an open warning."""
        counted, is_held = {}, False
        for name, year in sorted(self.years.items()):
            has_open_warning = any(finding["open"] for finding in self.findings(year))
            assert has_open_warning or not year.is_doubted
            is_held = is_held or has_open_warning
            if year.tonnes < 0:
                counted[name] = year.tonnes
            elif not is_held:
                counted[name] = year.verified or 0
        return net(counted)

    def record(self, report):
        sent = submission.Submission(OWNER, CATALOGUE[AM0055], encoded(report))
        return submission.submit(self.archive, sent)[0].record["id"]

    def pick(self, among, pick):
        return list(among)[pick % len(among)]

    @initialize(more=st.sampled_from([-40, -70, 0]))
    def begin(self, more):
        self.submit(2023, 100)
        grants.grant(self.archive, REGISTRY, self.id, VERIFIER.organisation)
        self.opine(0, 0)
        self.issue([0], more)
        self.replace(0, -1)

    @rule(year=YEARS, tonnes=TONNES)
    def submit(self, year, tonnes):
        """Records a year, as a correction if it has a record already."""
        changes = {"/project/name": f"Plant {next(self.numbers)}"}
        if year in self.years:
            changes["/supersedes"] = {"id": self.years[year].id, "reason": "A typo"}
        report = changed(yielding(self.report, year, tonnes), changes)
        self.years[year] = Year(self.record(report), tonnes)

    @precondition(lambda self: self.years)
    @rule(pick=PICK)
    def record_a_twin(self, pick):
        year = self.pick(self.years, pick)
        self.record(yielding(new_project(self.report), year, 100))
        self.years[year].is_doubted = True
        self.issue([pick], -15)

    @precondition(lambda self: self.years)
    @rule(pick=PICK)
    def raise_a_request(self, pick):
        year = self.years[self.pick(self.years, pick)]
        asked = validate(NewRequest, {"kind": "clarification", "text": "Why?"})
        requests.raise_request(self.archive, REGISTRY, year.id, asked)
        year.is_doubted = True
        self.issue([pick], -15)

    @precondition(lambda self: self.years)
    @rule(pick=PICK)
    def withdraw(self, pick):
        ended = self.years.pop(self.pick(self.years, pick))
        submission.withdraw(self.archive, OWNER, ended.id, "In error")

    @precondition(lambda self: self.years)
    @rule(pick=PICK, more=st.sampled_from([0, 0, -10, 1, None]))
    def opine(self, pick, more):
        """Verifies `more` tonnes than the record earns. None stands for a negative opinion."""
        year = self.years[self.pick(self.years, pick)]
        found = self.findings(year)
        tonnes = 0 if more is None else max(0, max(0, year.tonnes) + more)
        body = {
            "conclusion": "negative" if more is None else "positive",
            "verified_tonnes": tonnes,
            "answers": [{"finding": finding["id"], "text": "Seen"} for finding in found],
        }
        try:
            opinions.give(self.archive, VERIFIER, year.id, validate(OpinionRequest, body))
        except InvalidRequest:
            assert more == 1
        else:
            assert more != 1
            year.verified, year.is_doubted = tonnes, more is None

    @rule(picks=st.lists(PICK, min_size=1, max_size=2), more=st.sampled_from([0, 1, -15, -40]))
    def issue(self, picks, more):
        """Asks for about what each vintage has left, and so falls on either side of the limit."""
        verified, before = self.earned(), sum(self.issued.values(), Counter())
        years = [self.pick(verified or [2023], pick) for pick in picks]
        units = [{"year": y, "tonnes": max(1, verified[y] - before[y] + more)} for y in years]
        asked = sum((Counter({unit["year"]: unit["tonnes"]}) for unit in units), Counter())
        is_covered = covers(self.cleared(), before, asked)
        if is_covered:
            self.outcomes["issued"] += 1
        else:
            self.outcomes["held" if covers(verified, before, asked) else "unverified"] += 1
        body = validate(IssuanceRequest, {"reference": str(next(self.numbers)), "units": units})
        try:
            made, _ = issuances.issue(self.archive, REGISTRY, self.id, body)
        except Conflict:
            assert not is_covered
        else:
            assert is_covered
            assert issuances.issue(self.archive, REGISTRY, self.id, body) == (made, False)
            self.issued[made["issuance"]["id"]] = asked

    @precondition(lambda self: self.issued)
    @rule(pick=PICK)
    def cancel(self, pick):
        name = self.pick(self.issued, pick)
        issuances.cancel(self.archive, REGISTRY, self.id, name, "In error")
        del self.issued[name]

    @precondition(lambda self: self.issued)
    @rule(pick=PICK, more=st.sampled_from([0, 1, -1, -30]))
    def replace(self, pick, more):
        name = self.pick(self.issued, pick)
        year = self.pick(self.issued[name], pick)
        kept = Counter({year: max(1, self.issued[name][year] + more)})
        others = sum((units for id, units in self.issued.items() if id != name), Counter())
        is_allowed = more <= 0 and covers(self.earned(), others, kept)
        units = [{"year": year, "tonnes": kept[year]}]
        body = {"reference": str(next(self.numbers)), "units": units, "replaces": name}
        try:
            made, _ = issuances.issue(
                self.archive, REGISTRY, self.id, validate(IssuanceRequest, body)
            )
        except Conflict:
            assert not is_allowed
        else:
            assert is_allowed
            self.outcomes["replaced"] += 1
            del self.issued[name]
            self.issued[made["issuance"]["id"]] = kept

    @invariant()
    def the_view_adds_up(self):
        with self.archive.database.snapshot() as snapshot:
            view = projects.view(snapshot, REGISTRY, self.id)
        verified, issued = self.earned().total(), sum(u.total() for u in self.issued.values())
        assert (view["verified_tonnes"], view["issued_tonnes"]) == (verified, issued)
        by_vintage = sum(vintage["issuable_now"] for vintage in view["credits_by_vintage"])
        assert view["issuable_now"] == by_vintage == max(0, self.cleared().total() - issued)
        assert view["issuable_now"] + view["held_tonnes"] == max(0, verified - issued)
        assert view["unbacked_tonnes"] == max(0, issued - verified)
        assert view["over_issued_tonnes"] == max(0, issued - self.earned(awaited=True).total())

    def teardown(self):
        """Every issuance stays provable, whatever came after it."""
        with self.archive.database.snapshot() as snapshot:
            for issued in stored_issuances.of_project(snapshot, self.id):
                file = b"".join(bundles.of_issuance(snapshot, log.head(snapshot), issued))
                for _, step in verification_of(file, signing_keys.published(snapshot)).steps():
                    step()


@pytest.mark.parametrize(
    ("histories", "steps"), [(6, 8), pytest.param(8, 25, marks=pytest.mark.slow)]
)
def test_no_history_issues_a_tonne_that_is_unverified_held_or_issued(site, histories, steps):
    outcomes = Counter()
    limits = settings(max_examples=histories, stateful_step_count=steps)
    run_state_machine_as_test(lambda: History(site.archive, outcomes), settings=limits)
    assert outcomes["issued"] >= histories
    assert outcomes.keys() >= {"issued", "held", "replaced"}
    with site.archive.database.snapshot() as snapshot:
        audit = Audit(snapshot)
        assert (len(list(audit.run())), audit.defects) == (audit.head.tree.size, [])
