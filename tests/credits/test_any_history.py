"""Whatever is submitted, corrected, withdrawn, verified, issued and cancelled, in any order, no
tonne is issued that is not verified, and none twice."""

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
from api.usecases import bundles, grants, issuances, opinions, projects, review_inputs, submission
from domain.calculation.findings import InvalidRequest
from domain.calculation.validation import validate
from domain.methodologies.catalogue import CATALOGUE
from domain.records.claims import Conflict
from domain.records.issuance_verification import verification_of
from domain.records.issuances import IssuanceRequest
from domain.records.opinions import OpinionRequest
from harness.reports import encoded
from persistence import calculations, log, signing_keys
from persistence import issuances as stored_issuances
from persistence.api_keys import Caller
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


def net(tonnes_by_year):
    """Counted out tonne by tonne: each one lost takes back the latest gained, or else is owed."""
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

    def pick(self, among, pick):
        return list(among)[pick % len(among)]

    @initialize(more=st.sampled_from([-40, 0]))
    def begin(self, more):
        self.submit(2023, 100)
        grants.grant(self.archive, REGISTRY, self.id, VERIFIER.organisation)
        self.opine(0, 0)
        self.issue([0], more)

    @rule(year=YEARS, tonnes=TONNES)
    def submit(self, year, tonnes):
        """As a correction, if the year has a record."""
        changes = {"/project/name": f"Plant {next(self.numbers)}"}
        if year in self.years:
            changes["/supersedes"] = {"id": self.years[year].id, "reason": "A typo"}
        body = encoded(changed(yielding(self.report, year, tonnes), changes))
        sent = submission.Submission(OWNER, CATALOGUE[AM0055], body)
        self.years[year] = Year(submission.submit(self.archive, sent)[0].record["id"], tonnes)

    @precondition(lambda self: self.years)
    @rule(pick=PICK)
    def withdraw(self, pick):
        ended = self.years.pop(self.pick(self.years, pick))
        submission.withdraw(self.archive, OWNER, ended.id, "In error")

    @precondition(lambda self: self.years)
    @rule(pick=PICK, more=st.sampled_from([0, 0, -10, 1, None]))
    def opine(self, pick, more):
        year = self.years[self.pick(self.years, pick)]
        with self.archive.database.read() as connection:
            found = review_inputs.findings(connection, calculations.get(connection, year.id))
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
            year.verified = tonnes

    @rule(picks=st.lists(PICK, min_size=1, max_size=2), more=st.sampled_from([0, 1, -15, -40]))
    def issue(self, picks, more):
        """Near what each vintage has left, and so on either side of the limit."""
        verified, before = self.earned(), sum(self.issued.values(), Counter())
        years = [self.pick(verified or [2023], pick) for pick in picks]
        units = [{"year": y, "tonnes": max(1, verified[y] - before[y] + more)} for y in years]
        asked = sum((Counter({unit["year"]: unit["tonnes"]}) for unit in units), Counter())
        after = before + asked
        is_covered = after.total() <= verified.total() and all(
            after[y] <= verified[y] for y in asked
        )
        body = validate(IssuanceRequest, {"reference": str(next(self.numbers)), "units": units})
        self.outcomes[is_covered] += 1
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

    @invariant()
    def the_view_adds_up(self):
        with self.archive.database.snapshot() as snapshot:
            view = projects.view(snapshot, REGISTRY, self.id)
        verified, issued = self.earned().total(), sum(u.total() for u in self.issued.values())
        assert (view["verified_tonnes"], view["issued_tonnes"]) == (verified, issued)
        by_vintage = sum(vintage["issuable_now"] for vintage in view["credits_by_vintage"])
        assert view["issuable_now"] == by_vintage == max(0, verified - issued)
        assert view["over_issued_tonnes"] == max(0, issued - self.earned(awaited=True).total())

    def teardown(self):
        """Every issuance stays provable, whatever came after it."""
        with self.archive.database.snapshot() as snapshot:
            for issued in stored_issuances.of_project(snapshot, self.id):
                file = b"".join(bundles.of_issuance(snapshot, log.head(snapshot), issued))
                for _, step in verification_of(file, signing_keys.published(snapshot)).steps():
                    step()


@pytest.mark.parametrize(
    ("histories", "steps"), [(10, 10), pytest.param(40, 30, marks=pytest.mark.slow)]
)
def test_no_history_issues_an_unverified_tonne_or_one_twice(site, histories, steps):
    outcomes = Counter()
    limits = settings(max_examples=histories, stateful_step_count=steps)
    run_state_machine_as_test(lambda: History(site.archive, outcomes), settings=limits)
    assert outcomes[True] > histories
    assert outcomes[False]
    with site.archive.database.snapshot() as snapshot:
        audit = Audit(snapshot)
        assert (len(list(audit.run())), audit.defects) == (audit.head.tree.size, [])
