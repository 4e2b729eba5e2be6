"""Days that a project leaves out draw a warning on a record that holds the right tonnes."""

import pytest

from tests.builders import flare_gas, reactor
from tests.review.archive import Records, period, year
from tests.support import close

FIRST_HALF, SECOND_HALF = period("2022-01-01", "2022-06-30"), period("2022-07-01", "2022-12-31")
LESS_GAS = {"/monitored/recovered_gas/value": 500_000}


def crediting(start, end):
    return {"/project/crediting_period": {"start": start, "end": end}}


class TestDaysDropped:
    @pytest.fixture
    def records(self):
        """Has a year that gives 2,244 − 1,100 = 1,144."""
        records = Records()
        records.add(flare_gas(), year(2022) | {"/monitored/electricity/0/consumption/value": 2000})
        return records

    def test_a_year_cut_to_its_good_half_is_priced_at_the_loss_that_went(self, records):
        half = records.add(
            flare_gas(), FIRST_HALF | {"/monitored/recovered_gas/value": 900_000}, "r0"
        )
        data = records.open(half)["days_dropped"]["data"]
        assert data["dropped"] == [SECOND_HALF["/period"]]
        assert (data["days"], data["tonnes_at_stake"]) == (184, close(1964.6 - 1144))

    def test_a_half_that_earns_less_than_the_year_has_no_price(self, records):
        half = records.add(flare_gas(), FIRST_HALF | LESS_GAS, corrects="r0")
        assert records.open(half)["days_dropped"]["material"] is None

    def test_it_stays_through_a_second_correction_until_the_days_are_covered(self, records):
        half = records.add(flare_gas(), FIRST_HALF, corrects="r0")
        again = records.add(flare_gas(), FIRST_HALF | LESS_GAS, corrects=half)
        assert "days_dropped" in records.open(again)
        rest = records.add(flare_gas(), SECOND_HALF | LESS_GAS)
        assert "days_dropped" not in records.open(again) | records.open(rest)

    def test_an_answer_does_not_cover_days_that_are_dropped_later(self, records):
        half = records.add(flare_gas(), FIRST_HALF, corrects="r0")
        quarter = records.add(
            flare_gas(),
            period("2022-07-01", "2022-09-30") | {"/monitored/operating_hours/value": 2000},
        )
        records.opine(half)
        records.withdraw(quarter)
        assert records.open(half)["days_dropped"]["data"]["days"] == 184

    def test_withdrawing_and_filing_a_part_again_is_the_same(self, records):
        records.withdraw("r0")
        middle = records.add(flare_gas(), period("2022-02-01", "2022-11-30"))
        assert records.open(middle)["days_dropped"]["data"]["dropped"] == [
            {"start": "2022-01-01", "end": "2022-01-31"},
            {"start": "2022-12-01", "end": "2022-12-31"},
        ]


@pytest.mark.parametrize(
    ("start", "severity"), [("2022-02-01", "notice"), ("2022-02-02", "warning")]
)
def test_a_first_period_that_starts_over_31_days_late_is_a_warning(start, severity):
    records = Records()
    first = records.add(flare_gas(), period(start, "2022-12-31"))
    second = records.add(flare_gas(), year(2023))
    assert "late_first_period" in records.found(first, severity)
    assert "late_first_period" not in records.found(second, severity)


def test_withdrawing_the_opening_year_opens_a_warning_on_the_verified_next():
    records = Records()
    opening, following = (records.add(flare_gas(), year(number)) for number in (2022, 2023))
    records.opine(following)
    records.withdraw(opening)
    assert list(records.open(following)) == ["late_first_period"]


def test_a_gap_between_two_crediting_periods_shows_on_both_sides():
    records = Records()
    short = records.add(flare_gas(), year(2022) | crediting("2022-01-01", "2022-12-31"))
    later = records.add(flare_gas(), year(2024) | crediting("2024-01-01", "2030-12-31"))
    assert [records.open(id)["gap"]["data"]["days"] for id in (short, later)] == [365, 365]


def test_a_period_filed_as_all_malfunction_is_open_without_any_opinion():
    malfunction = [{"start": "2023-01-01", "end": "2023-01-02", "reason": "Meter fault"}]
    records = Records()
    id = records.add(reactor(fuel=(400, 400), malfunctions=malfunction))
    assert records.project.by_id[id].emission_reductions == 0
    assert "no_counted_rows" in records.open(id)
