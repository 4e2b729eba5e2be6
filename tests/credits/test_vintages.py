"""The sums by vintage, on accounts that are put together by hand."""

from collections import Counter
from datetime import date

from hypothesis import given, settings
from hypothesis import strategies as st

from domain.records.balance import split_by_vintage
from domain.records.claims import Claim, Days
from domain.records.credits import Account
from domain.records.opinions import Verdict

WARNING = {"id": "0", "code": "open_request", "message": "Why?"}


def claim(id, start, end, reductions, dated=None):
    period = Days(date.fromisoformat(start), date.fromisoformat(end))
    return Claim(id, "current", "", period, period, "", [], reductions, dated_vintages=dated)


def account(claims, verified, issued=()):
    verdicts = {
        id: Verdict(f"on {id}", id, "Verifica", "", "positive", tonnes, frozenset())
        for id, tonnes in verified.items()
    }
    units = [{"year": year, "tonnes": tonnes} for year, tonnes in issued]
    return Account(claims, verdicts, {"issuance": units})


def issuable_by_vintage(of):
    vintages = of.credits()["credits_by_vintage"]
    return Counter({vintage["year"]: vintage["issuable_now"] for vintage in vintages})


def test_the_example_on_the_page_of_formats_adds_up():
    claims = [
        claim("A", "2022-07-01", "2023-06-30", 1000.4),
        claim("B", "2023-07-01", "2024-06-30", 600, {2023: 100, 2024: 500}),
        claim("C", "2024-07-01", "2024-12-31", -100.5),
    ]
    whole = account(claims, {"A": 730, "B": 600})
    assert whole.verified == {2022: 368, 2023: 445, 2024: 416}
    assert +whole.with_warnings({"B": [WARNING]}).cleared == {2022: 317, 2023: 312}


def test_a_part_of_a_record_gives_no_year_more_than_the_record_does():
    """Of 10,000 t the years' exact parts are 4,999.5, 4,999.5 and 0.9999."""
    record = claim(
        "A", "2022-01-01", "2025-12-31", 10_001, {2022: 5000, 2023: 5000, 2024: 1, 2025: 0}
    )
    assert split_by_vintage(record, 10_000) == {2022: 4999, 2023: 5000, 2024: 1, 2025: 0}
    assert split_by_vintage(record, 10_001) == record.dated_vintages
    assert split_by_vintage(record, 10_002) == {2022: 5000, 2023: 5000, 2024: 2, 2025: 0}


def test_a_hold_does_not_raise_a_vintage_through_rounding():
    """By days, three years split 300 t as 100, 100 and 100, but 299 t as 99, 99 and 101."""
    claims = [
        claim("A", "2021-01-01", "2023-12-31", 300),
        claim("B", "2024-01-01", "2024-12-31", 50),
        claim("C", "2025-01-01", "2025-12-31", -1),
    ]
    held = account(claims, {"A": 300, "B": 50}).with_warnings({"B": [WARNING]})
    assert +issuable_by_vintage(held) == {2021: 99, 2022: 99, 2023: 100}


@st.composite
def accounts(draw):
    claims, verified, year = [], {}, 2000
    for id in "ABCD":
        years = range(year, year + draw(st.integers(1, 3)))
        tonnes = {each: draw(st.integers(0, 40)) for each in years}
        reductions = sum(tonnes.values()) + draw(st.sampled_from([0, 0.6, -45.3]))
        is_dated = reductions >= sum(tonnes.values()) > 0 and draw(st.booleans())
        period = f"{years[0]}-01-01", f"{years[-1]}-12-31"
        claims.append(claim(id, *period, reductions, tonnes if is_dated else None))
        if draw(st.booleans()):
            verified[id] = draw(st.integers(0, max(0, int(reductions))))
        year = years[-1] + 1
    issued = draw(st.lists(st.tuples(st.integers(2000, year), st.integers(1, 15)), max_size=2))
    return account(claims, verified, issued)


@settings(max_examples=60)
@given(accounts(), st.sampled_from("ABCD"))
def test_what_a_hold_leaves_can_be_issued_and_is_never_more(free, warned):
    held = free.with_warnings({warned: [WARNING]})
    issuable = issuable_by_vintage(held)
    assert issuable.total() == held.issuable == free.issuable - held.held <= free.issuable
    units = [{"year": year, "tonnes": tonnes} for year, tonnes in (+issuable).items()]
    if units:
        assert list(held.shortfalls(units)) == list(free.shortfalls(units)) == []
    for year in issuable:
        assert list(held.shortfalls([*units, {"year": year, "tonnes": 1}]))
    assert held.basis() == free.basis()
