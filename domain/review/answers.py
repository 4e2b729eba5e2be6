"""Decides whether a warning is open: which answers count, and what no answer can lift."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from domain.calculation.findings import Finding
from domain.records.opinions import AnsweredFinding, Answerer, Opinion
from domain.review import todays_rules, whole_year
from domain.review.flags import Flag
from domain.review.last_release import LastRelease
from domain.review.project import Case, Project
from domain.review.report import Origin

# These may point into `ex_ante`, but equal fixed values do not make them the same question.
_ASKED_ON_EACH_RECORD = (
    "much_historical_feed",
    "open_request",
    "possible_duplicate",
    "refused_today",
)
_WAS_A_NOTICE = "This was no warning yet when the opinion was signed."
_NO_LONGER_A_WARNING = "Today's checks no longer warn of this."


class Answer(NamedTuple):
    text: str
    by: Answerer | None
    """The verifier who answered. It is None where a rule of the review gave the answer."""


class Settlement(NamedTuple):
    """How a finding stands. `needs_answer` says whether a new positive opinion must answer it."""

    is_open: bool
    needs_answer: bool
    answer: Answer | None


@dataclass(frozen=True)
class Answers:
    """All that may answer the findings on one record. `opinion` is the record's latest."""

    case: Case
    project: Project
    opinion: Opinion | None

    def settle(self, flag: Flag, origin: Origin) -> Settlement:
        finding_id = flag.id_on(self.case.record["report_sha256"], origin)
        own = self._own_answers.get(finding_id)
        if flag.finding["severity"] != "warning":
            return Settlement(is_open=False, needs_answer=False, answer=own)

        standing = self._standing_answer(flag, origin)
        if own and self.opinion:
            is_open = not _can_lift(self.opinion, flag.finding)
            # What a negative opinion wrote is no answer for a positive one to sign again.
            is_disputed = self.opinion["conclusion"] == "negative" and own != standing
            return Settlement(is_open, needs_answer=standing is None or is_disputed, answer=own)
        if standing:
            return Settlement(is_open=False, needs_answer=False, answer=standing)
        if self._was_a_notice(flag, origin, finding_id):
            return Settlement(is_open=False, needs_answer=True, answer=Answer(_WAS_A_NOTICE, None))
        return Settlement(is_open=True, needs_answer=True, answer=None)

    @cached_property
    def _own_answers(self) -> dict[str, Answer]:
        return _verifiers_answers(self.opinion) if self.opinion else {}

    def _standing_answer(self, flag: Flag, origin: Origin) -> Answer | None:
        """Returns an answer that needs no opinion on this record."""
        code, pointer = flag.finding["code"], flag.finding["pointer"] or ""
        if code == "above_estimate" and origin != "archive":
            year = whole_year.last_twelve_months(self.case, self.project)
            if year and not year.is_above_estimate:
                return Answer(f"{year.in_words()}, which is in line with it.", None)
        is_asked_once = pointer.startswith("/ex_ante") and code not in _ASKED_ON_EACH_RECORD
        if is_asked_once and (given := next(self._answers_for_the_same_values(flag, origin), None)):
            return given
        if origin == "record" and todays_rules.no_longer_warns(self.case, flag.finding):
            return Answer(_NO_LONGER_A_WARNING, None)
        return None

    def _answers_for_the_same_values(self, flag: Flag, origin: Origin) -> Iterator[Answer]:
        # What one record says itself, today's checks may have added to an older one.
        origins: list[Origin] = ["archive"] if origin == "archive" else ["record", "todays_checks"]
        for opinion in self._earlier_opinions:
            answers = _verifiers_answers(opinion)
            for origin_there in origins:
                if answer := answers.get(flag.id_on(opinion["report_sha256"], origin_there)):
                    yield answer

    @cached_property
    def _earlier_opinions(self) -> list[Opinion]:
        """The opinions in force on earlier records with the same fixed values, the latest first.

        A record is earlier by its period, or by its place in the log.
        """
        project, claim = self.project, self.project.by_id[self.case.id]
        logged_before = {other.id for other in project.claims[: project.claims.index(claim)]}
        opinions = [
            opinion
            for other in project.current
            if other.id in logged_before or other.period.end < claim.period.start
            if other.ex_ante_sha256 == claim.ex_ante_sha256
            if (opinion := project.accepting_opinion(other))
        ]
        return sorted(opinions, key=lambda opinion: opinion["recorded_at"], reverse=True)

    def _was_a_notice(self, flag: Flag, origin: Origin, finding_id: str) -> bool:
        if self.opinion is None:
            return False
        if "notices" in self.opinion:
            return finding_id in self.opinion["notices"]
        return LastRelease(self.case, self.project, self.opinion).did_not_warn_of(flag, origin)


def _verifiers_answers(opinion: Opinion) -> dict[str, Answer]:
    """Returns an opinion's answers by the finding's id.

    What a rule answered is left out, since the rule is applied afresh to today's archive.
    """
    answers = {}
    for signed in opinion["answers"]:
        if author := _author_of(signed, opinion):
            answers[signed["finding"]] = Answer(signed["text"], author)
    return answers


def _author_of(signed: AnsweredFinding, opinion: Opinion) -> Answerer | None:
    if "taken_from" in signed:
        return signed["taken_from"]
    return Answerer(
        organisation=opinion["submitted_by"]["organisation"],
        opinion_id=opinion["id"],
        calculation_id=opinion["calculation_id"],
    )


def _can_lift(opinion: Opinion, warning: Finding) -> bool:
    if warning["code"] == "refused_today":
        return False
    if warning["code"] == "lower_today":
        todays_figure: float = warning["data"]["emission_reductions"]
        return opinion["verified_tonnes"] <= round(todays_figure, 6)
    return True
