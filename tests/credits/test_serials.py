"""Serial numbers and references, and the replacement of an issuance by a part of its units."""

import pytest

from domain.records.references import reference_key
from tests.callers import answer, new_project, problem, unique
from tests.credits.projects import Project
from tests.support import changed

TAKEN = [("serials_taken", "/units/0/serials")]


@pytest.fixture
def prefix():
    return unique("Series") + "-"


@pytest.mark.parametrize(
    "spelling",
    [
        "iss - 7",
        "ISS\N{NON-BREAKING HYPHEN}7",
        "ISS\N{EN DASH}7",
        "ISS\N{MINUS SIGN}7",
        "ISS\N{FULLWIDTH HYPHEN-MINUS}7",
        "ISS\N{HALFWIDTH KATAKANA-HIRAGANA PROLONGED SOUND MARK}7",
        "\N{ZERO WIDTH NO-BREAK SPACE}ISS-7\N{ZERO WIDTH SPACE}",
        "I\N{SOFT HYPHEN}SS-\N{WORD JOINER}7\N{RIGHT-TO-LEFT MARK}",
        "ISS-7\N{VARIATION SELECTOR-16}\N{HANGUL FILLER}",
    ],
)
def test_a_reference_is_alike_whatever_its_hyphens_and_invisible_characters(spelling):
    assert reference_key(spelling) == reference_key("ISS-7")


def test_references_that_read_differently_stay_apart():
    assert len({reference_key(text) for text in ("1-23", "12-3", "123", "1_23", "1.23")}) == 5


@pytest.mark.parametrize(
    ("first", "second"), [("-", "\u2011"), ("\u2011", "-"), ("\u2013", "\u200b-")]
)
def test_another_spelling_issues_nothing_a_second_time(project, first, second):
    project.verified(2022, 1000)
    series = unique("Series")
    made = project.issued((2022, 10, series + first), reference=f"ISS{first}7")
    assert answer(project.issue((2022, 10, series + second), reference=f"ISS{second}7")) == made
    reused = project.issue((2022, 11), reference=f"ISS{second}7")
    assert problem(reused, 409) == [("reference_reused", "/reference")]
    assert problem(project.issue((2022, 1, series + second, 10)), 409) == TAKEN
    both = project.issue((2022, 1, series + first, 20), (2022, 1, series + second, 20))
    assert problem(both, 422) == [("serials_overlap", "/units/1/serials")]

    def with_reference(hyphen):
        return changed(new_project(), {"/project/registry_reference": f"{series}{hyphen}1"})

    project.owner.record(with_reference(first))
    taken = problem(project.owner.submit(with_reference(second)), 409)
    assert taken == [("registry_reference_taken", "/project/registry_reference")]


def test_a_serial_number_is_never_used_again_in_any_project(service, project, prefix):
    other = Project(service)
    for each in (project, other):
        each.verified(2022, 1000)
    answer(project.cancel(project.issued((2022, 100, prefix, 101), (2022, 100, prefix, 301))))
    for first, tonnes, next_free in (
        (2, 100, 201),
        (200, 1, 201),
        (150, 10, 201),
        (1, 900, 401),
        (201, 101, 401),
    ):
        taken = other.issue((2022, tonnes, prefix.upper(), first))
        assert problem(taken, 409) == TAKEN
        assert f"next free number for this range is {prefix.upper()}{next_free}" in taken.text
    overlapping = other.issue((2022, 10, prefix, 1), (2022, 10, prefix, 10))
    assert problem(overlapping, 422) == [("serials_overlap", "/units/1/serials")]
    other.issued((2022, 100, prefix, 1), (2022, 100, prefix, 201), (2022, 100, f"{prefix}B", 101))


def test_a_width_is_signed_but_never_makes_a_number_new(project, prefix):
    project.verified(2022, 1000)
    made = project.issued((2022, 100, prefix, 101, 6))
    signed = {"prefix": prefix, "first": 101, "last": 200, "width": 6}
    assert made["issuance"]["units"][0]["serials"] == signed
    assert problem(project.issue((2022, 1, prefix, 101)), 409) == TAKEN
    assert f"{prefix}0201" in answer(project.issue((2022, 1, prefix, 101, 4)), 409)["detail"]
    for width in (3, -1, 33):
        refused = project.issue((2022, 2, prefix, 999, width))
        assert problem(refused, 422) == [("out_of_range", "/units/0/serials/width")]


def test_a_replacement_takes_back_only_the_excess_though_the_record_is_held(project, prefix):
    record = project.verified(2022, 1000)
    first = project.issued((2022, 1000, prefix))
    project.doubt(project.verified(2022, 900, corrects=record))
    assert project.view()["unbacked_tonnes"] == 100
    too_many = project.issue((2022, 901, prefix), replaces=first)
    assert [code for code, _ in problem(too_many, 409)] == ["above_issuable", "above_vintage"]
    assert project.owner.read(first["links"]["self"]) == first

    kept = (2022, 900, prefix, 51)
    second = project.issued(kept, replaces=first, reference="B")
    cancelled = project.owner.read(first["links"]["self"])
    assert cancelled["status"] == "cancelled"
    assert cancelled["cancellation"]["replaced_by"] == second["issuance"]["id"]
    assert second["issuance"]["replaces"] == first["issuance"]["id"]
    assert (project.tonnes(), project.view()["unbacked_tonnes"]) == ((900, 900, 0, 0), 0)
    assert "is genuine. It replaces issuance" in project.proved(second)
    assert "is cancelled" in project.proved(first)

    assert answer(project.issue(kept, replaces=first, reference="B")) == second
    assert problem(project.issue(kept, reference="B"), 409) == [("reference_reused", "/reference")]
    assert problem(project.issue(kept, replaces=first), 409) == [("already_cancelled", "/replaces")]


def test_a_replacement_adds_nothing(service, project, prefix):
    project.verified(2022, 1000)
    project.verified(2023, 1000)
    first = project.issued(
        (2022, 10, prefix, 1), (2022, 10, prefix, 11), (2023, 10, prefix, 21), (2023, 5)
    )
    for units, place in (
        ([(2022, 21, prefix, 1)], "0/serials"),
        ([(2022, 1, prefix, 31)], "0/serials"),
        ([(2023, 1, prefix, 1)], "0/serials"),
        ([(2022, 1, f"{prefix}B", 1)], "0/serials"),
        ([(2022, 1)], "0/tonnes"),
        ([(2023, 10, prefix, 21), (2023, 6)], "1/tonnes"),
    ):
        refused = project.issue(*units, replaces=first)
        assert problem(refused, 409) == [("not_in_replaced", f"/units/{place}")]
    other = Project(service)
    other.verified(2022, 1000)
    borrowed = other.issue((2022, 1, prefix, 1), replaces=first)
    assert problem(borrowed, 409) == [("unknown_issuance", "/replaces")]

    second = project.issued((2022, 10, prefix, 6), (2023, 5), replaces=first)
    assert problem(project.issue((2022, 1, prefix, 5)), 409) == TAKEN
    taken_back = project.issue((2022, 1, prefix, 5), replaces=second)
    assert problem(taken_back, 409) == [("not_in_replaced", "/units/0/serials")]
    project.issued((2022, 1, prefix, 6), replaces=second)
    assert project.view()["issued_tonnes"] == 1
