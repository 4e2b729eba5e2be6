"""What the archive adds to a review: each warning for its whole kind, and none for honest runs."""

import json
from datetime import date

import pytest

from harness.reports import case
from tests.builders import burned, flare_gas, on_the_line, reactor, urea_plant, with_history
from tests.metered import meter
from tests.review.archive import Records, period, sequence, year
from tests.support import ABSENT, changed, close, q

CAPACITY, GAS = "/ex_ante/recovery_capacity", "/monitored/recovered_gas"
GRID = "/monitored/electricity/0/supply"
ESTIMATE = "/project/estimated_annual_reductions"
CAPPED = {CAPACITY: q(200, "Nm3/h")}  # 800,000 of the 1,000,000 Nm3
PER_NM3 = 0.04 * 0.0561
LOSS = {"/monitored/electricity/0/consumption": q(5000, "MWh")}  # 2,244 − 2,750 = −506


def stake(finding):
    return finding["data"]["tonnes_at_stake"]


def crediting(first, last):
    dates = {"start": f"{first}-01-01", "end": f"{last}-12-31"}
    return {"/project/crediting_period": dates, **year(first)}


def found_on_second(report, first, second, **how):
    """Returns what the review of a second record finds."""
    records = Records()
    records.add(report, first)
    return records.found(records.add(report, second), **how)


@pytest.mark.parametrize(
    "name",
    [
        "baseline_changed-a",
        "baseline_changed-b",
        "basis_changed",
        "estimate_raised",
        "loss_removed",
        "split_year",
    ],
)
def test_each_shared_sequence_ends_in_its_warning(name):
    records, last = Records(), None
    for report in sequence(name):
        assert last is None or set(records.found(last)) <= {"late_first_period"}
        last = records.add(report, corrects=last if "supersedes" in report else None)
    assert stake(records.found(last)[name.partition("-")[0]]) > 1000


@pytest.mark.parametrize("name", ["am0055-simple", "am0050-full-switch", "id-am006-totals"])
def test_honest_years_a_correction_and_a_renewal_draw_no_warning(name):
    report, records = case(name), Records()
    first = crediting(2022, 2023)
    records.add(report, first)
    slip = records.add(report, first | year(2023) | {"/project/name": "Misspelt"})
    records.add(report, first | year(2023), corrects=slip)
    records.add(report, crediting(2024, 2030))
    assert [records.found(claim.id) for claim in records.project.claims] == [{}] * 4


class TestBaselineChanged:
    def test_a_second_harmless_correction_does_not_clear_it(self):
        records = Records()
        raised = records.add(flare_gas(), corrects=records.add(flare_gas(), CAPPED))
        again = records.add(flare_gas(), {"/project/name": "Renamed"}, corrects=raised)
        for id in (raised, again):
            found = records.found(id)["baseline_changed"]
            assert (found["pointer"], stake(found)) == (CAPACITY, close(200_000 * PER_NM3))

    def test_withdrawing_and_filing_again_does_not_clear_it(self):
        records = Records()
        records.withdraw(records.add(flare_gas(), CAPPED))
        assert "baseline_changed" in records.found(records.add(flare_gas()))

    def test_a_change_between_periods_is_a_warning(self):
        assert "baseline_changed" in found_on_second(flare_gas(), year(2022) | CAPPED, year(2023))

    def test_added_evidence_is_only_a_notice(self):
        records = Records()
        noted = {f"{CAPACITY}/evidence": [{"title": "Data sheet"}]}
        report = changed(flare_gas(), year(2022))
        second = records.add(report, noted, corrects=records.add(report))
        assert (records.found(second), "ex_ante_reworded" in records.found(second, "notice")) == (
            {},
            True,
        )

    def test_a_fuel_cannot_pass_for_a_note_by_its_name(self):
        records = Records()
        report = json.loads(
            json.dumps(with_history(on_the_line(60, 80, 100))).replace('"mix"', '"evidence"')
        )
        row = {"/ex_ante/units/0/history/fuels/evidence/values/1": 270}
        assert "baseline_changed" in records.found(records.add(report, row, records.add(report)))

    @pytest.mark.parametrize(
        ("name", "change"),
        [
            ("am0055-simple", {"/ex_ante/flaring_history/1/pilot/value": 1}),
            ("am0055-fuel-mix-and-flare-steam", {"/ex_ante/heat_emission_factor": {"option": "A"}}),
            (
                "am0055-fuel-mix-and-flare-steam",
                {"/ex_ante/flare_steam/boiler_efficiency": {"option": "B"}},
            ),
            ("am0050-full-switch", {"/ex_ante/history/0/furnace_fuels/1": ABSENT}),
            ("id-am006-totals", {"/ex_ante/units/0/coefficients/a/value": 0.32}),
            ("id-am006-totals", {"/ex_ante/units/0/mechanisms": ["A"]}),
        ],
    )
    def test_a_renewal_that_restates_or_changes_an_option_is_a_warning(self, name, change):
        found = found_on_second(case(name), crediting(2022, 2022), crediting(2023, 2030) | change)
        assert "baseline_changed" in found

    def test_a_renewal_that_restates_one_row_of_a_history_is_a_warning(self):
        report = case("id-am006-totals") | {"ex_ante": case("id-am006-daily")["ex_ante"]}
        row = {"/ex_ante/units/0/history/fuels/gas/values/5": 30_000}
        assert "baseline_changed" in found_on_second(
            report, crediting(2022, 2022), crediting(2023, 2030) | row
        )

    @pytest.mark.parametrize(("of_2021", "warned"), [(2_300_000, False), (2_400_000, True)])
    def test_a_later_history_must_agree_on_the_years_that_it_shares(self, of_2021, warned):
        history = "/ex_ante/flaring_history"
        later = {
            "/ex_ante/implementation_date": "2024-01-01",
            f"{history}/0/year": 2022,
            f"{history}/0/flared/value": 2_500_000,
            f"{history}/1/year": 2023,
            f"{history}/2/flared/value": of_2021,
        }
        found = found_on_second(
            flare_gas(), crediting(2022, 2023) | year(2023), crediting(2024, 2030) | later
        )
        assert ("baseline_changed" in found) == warned


class TestLossRemoved:
    def project(self):
        records = Records()
        return records, records.add(flare_gas(), year(2022)), records.add(flare_gas(), LOSS)

    def test_a_withdrawal_shows_on_the_gain_that_would_be_issued(self):
        records, gain, loss = self.project()
        records.withdraw(loss)
        assert stake(records.found(gain)["loss_removed"]) == close(506)

    def test_it_ends_when_the_loss_is_filed_again(self):
        records, gain, loss = self.project()
        records.withdraw(loss)
        records.add(flare_gas(), LOSS)
        assert records.found(gain) == {}

    def test_a_loss_lessened_in_steps_counts_once(self):
        records, gain, last = self.project()
        for used in (4800, 4500):
            used = {"/monitored/electricity/0/consumption/value": used}
            last = records.add(flare_gas(), used, corrects=last)
        assert stake(records.found(gain)["loss_removed"]) == close(500 * 0.55)

    @pytest.mark.parametrize(("used", "warned"), [(4995, True), (4996, False), (6000, False)])
    def test_half_a_percent_of_the_loss_is_slight(self, used, warned):
        records, _, loss = self.project()
        used = {"/monitored/electricity/0/consumption/value": used}
        assert ("loss_removed" in records.found(records.add(flare_gas(), used, loss))) == warned

    def test_moving_the_loss_to_another_period_leaves_a_gap_too(self):
        records, gain, loss = self.project()
        records.add(flare_gas(), year(2024), corrects=loss)
        assert {"loss_removed", "gap"} == set(records.found(gain))


@pytest.mark.parametrize(
    ("second", "at_stake"),
    [
        (q(3000, "tCO2"), 2189 - 1500),
        (q(1_500_001, "kgCO2"), 2189 - 1500),
        (None, 2189 - 1500),
        (q(1_500_000, "kgCO2"), None),
        (q(1400, "tCO2/yr"), None),
    ],
)
def test_an_estimate_that_goes_up_or_goes_away_is_priced_at_the_excess(second, at_stake):
    found = found_on_second(
        flare_gas(), year(2022) | {ESTIMATE: q(1500, "tCO2")}, {ESTIMATE: second}
    )
    assert [stake(finding) for finding in found.values()] == close([at_stake] if at_stake else [])


def test_a_raised_estimate_is_seen_in_a_correction_and_across_a_period_without_one():
    records = Records()
    first = records.add(flare_gas(), year(2022) | {ESTIMATE: q(2100, "tCO2")})
    assert records.found(records.add(flare_gas())) == {}
    higher = {ESTIMATE: q(5000, "tCO2")}
    assert "estimate_raised" in records.found(records.add(flare_gas(), year(2024) | higher))
    assert "estimate_raised" in records.found(records.add(flare_gas(), year(2022) | higher, first))


@pytest.mark.parametrize(
    ("first", "second", "pointer", "at_stake"),
    [
        ({f"{GRID}/grid_emission_factor": ABSENT}, {}, f"{GRID}/grid_emission_factor", 88),
        ({GRID: {"scenario": "captive"}}, {}, GRID, 130 - 55),
        (
            {f"{GRID}/losses": ABSENT},
            {"/monitored/electricity/0/name": "renamed"},
            f"{GRID}/losses",
            None,
        ),
        (
            {"/monitored/ncv/source": "measurement"},
            {"/monitored/ncv": q(0.041, "GJ/Nm3", source="supplier")},
            "/monitored/ncv",
            56.1,
        ),
        ({"/meters": [meter()], f"{GAS}/meter": "M"}, {}, f"{GAS}/meter", 22.44),
        ({}, {"/project/programme": "vcs"}, "/project/programme", 0),
    ],
)
def test_a_factor_found_in_another_way_is_a_changed_basis(first, second, pointer, at_stake):
    found = found_on_second(flare_gas(), year(2022) | first, second)["basis_changed"]
    assert found["pointer"] == pointer
    assert at_stake is None or stake(found) == close(at_stake)


@pytest.mark.parametrize(
    "second",
    [
        {"/monitored/ncv": q(41, "MJ/Nm3", source="measurement")},
        {f"{GRID}/scenario": "GRID", f"{GRID}/grid_emission_factor/value": 0.45},
        {f"{GAS}/source": "measurement"},
        {"/project/programme": "cdm"},
    ],
)
def test_a_new_value_spelling_or_note_is_no_new_basis(second):
    assert found_on_second(flare_gas(), year(2022), second) == {}


def test_a_default_from_another_region_is_priced_at_this_periods_gas():
    def methane(region):
        return {
            "/monitored/upstream_methane": {
                "basis": "default",
                "region": region,
                "processing": "sweet",
            }
        }

    half = {"/monitored/gas_feeds/0/quantity/value": 230_000}
    records = Records()
    records.add(urea_plant(), year(2022) | methane("developing") | half)
    second = records.add(urea_plant(), methane("developed"))
    kept = records.add(urea_plant(), year(2025) | methane("developing"))
    results = [records.project.by_id[id].emission_reductions for id in (second, kept)]
    assert stake(records.found(second)["basis_changed"]) == close(results[0] - results[1], 1e-6)


class TestSplitYear:
    def halves(self, factor, second=("2022-07-01", "2022-12-31")):
        records = Records()
        fuels = {"/monitored/furnace_fuels": [burned("natural_gas", 2000, factor=factor)]}
        small = {
            "/monitored/urea/value": 290,
            "/monitored/gas_feeds/0/quantity/value": 120_000,
            "/monitored/utilities/steam/value": 290,
            "/monitored/utilities/electricity/0/consumption/value": 29,
        }
        first = records.add(urea_plant(), period("2022-01-01", "2022-06-30") | small | fuels)
        records.add(urea_plant(), period(*second) | small)
        return records, first

    def test_it_shows_on_the_higher_record_even_if_that_came_first(self):
        records, first = self.halves(0.058)
        assert stake(records.found(first)["split_year"]) == close(290 * 5 * 0.003)
        assert "split_year" not in records.found("r1")

    def test_the_scatter_of_measured_factors_is_a_notice(self):
        records, first = self.halves(0.05502)
        assert (records.found(first), "split_year" in records.found(first, "notice")) == ({}, True)

    def test_another_crediting_year_or_a_withdrawn_record_does_not_count(self):
        records, first = self.halves(0.058, ("2023-01-01", "2023-06-30"))
        assert "split_year" not in records.found(first)
        records, first = self.halves(0.058)
        records.withdraw("r1")
        assert records.found(first) == {}


class TestSplitYearUnderOptionB:
    """The history's mix has 0.08 tCO2/GJ. Each half burns oil at 0.08 and gas at 0.056."""

    def halves(self, *gas_and_fuels):
        history = [
            {"year": number, "fuels": [burned("residual_fuel_oil", 1_000_000, factor=0.08)]}
            for number in (2019, 2020, 2021)
        ]
        option = {"fuel_history": history, "efficiency_loss": {"basis": "gaseous_design"}}
        records, days = Records(), [("2022-01-01", "2022-06-30"), ("2022-07-01", "2022-12-31")]
        for half, (recovered, oil, gas) in zip(days, gas_and_fuels, strict=True):
            fuels = [
                burned("residual_fuel_oil", oil, factor=0.08),
                burned("natural_gas", gas, factor=0.056),
            ]
            changes = {
                "/ex_ante/heat_emission_factor": {"option": "B", **option},
                "/monitored/fuels": fuels,
                f"{GAS}/value": recovered,
            }
            records.add(flare_gas(), period(*half) | changes)
        return records

    def test_the_half_with_the_dirtier_mix_is_priced_at_what_the_year_gains(self):
        # The mixes are 0.074 and 0.062, and the year's is 0.068. A Nm3 has 0.04 GJ.
        records = self.halves((900_000, 300_000, 100_000), (300_000, 100_000, 300_000))
        found = records.found("r0")["split_year"]
        assert found["data"]["mean"] == close(0.068)
        assert stake(found) == close((900_000 - 300_000) * 0.04 * 0.006)
        assert "split_year" not in records.found("r1")

    def test_seasons_that_gain_nothing_over_the_year_draw_no_finding(self):
        records = self.halves((600_000, 300_000, 100_000), (600_000, 100_000, 300_000))
        assert "split_year" not in records.found("r0") | records.found("r0", "notice")


class TestUsualIntensity:
    def furnace_fuel(self, *urea_and_fuel):
        """Records a year for each pair, and returns the last one's warnings."""
        records = Records()
        for number, (urea, fuel) in enumerate(urea_and_fuel, start=2022):
            share = urea / 600
            changes = {
                "/monitored/urea/value": urea,
                "/monitored/gas_feeds/0/quantity/value": 250_000 * share,
                "/monitored/utilities/steam/value": 600 * share,
                "/monitored/utilities/electricity/0/consumption/value": 60 * share,
                "/monitored/furnace_fuels/0/quantity/value": fuel,
            }
            last = records.add(urea_plant(), year(number) | changes)
        return records.found(last)

    def test_the_period_after_a_turnaround_is_left_in_peace(self):
        assert self.furnace_fuel((600, 2000), (30, 1000), (600, 2000)) == {}

    def test_a_slip_after_a_turnaround_is_priced_at_the_usual_ratio(self):
        found = self.furnace_fuel((600, 2000), (30, 1000), (600, 1000))
        assert stake(found["intensity_changed"]) == close(1000 * 0.055)

    def test_small_steps_add_up(self):
        found = self.furnace_fuel((600, 2000), (600, 2000), (600, 1600), (600, 1300))
        assert stake(found["intensity_changed"]) == close(700 * 0.055)


@pytest.mark.parametrize(
    ("burnt", "severity", "at_stake"),
    [(1499, "warning", 501 * 0.055), (1500, None, None), (2501, "notice", None)],
)
def test_an_unusual_intensity_is_a_warning_only_if_it_adds_credits(burnt, severity, at_stake):
    records = Records()
    records.add(urea_plant(), year(2022))
    second = records.add(urea_plant(), {"/monitored/furnace_fuels/0/quantity/value": burnt})
    found = [f for f in records.review(second)["findings"] if f["code"] == "intensity_changed"]
    expected = [(severity, at_stake and close(at_stake))] if severity else []
    assert [(f["severity"], f["data"].get("tonnes_at_stake")) for f in found] == expected


def test_a_units_consumption_is_compared_against_its_line():
    records, later = Records(), ["2023-01-03", "2023-01-04"]
    records.add(reactor(fuel=(260, 280)))
    start = {"/period/start": later[0]}
    assert records.found(records.add(reactor((55, 60), (210, 220), time=later), start)) == {}
    second = records.add(reactor((55, 60), (180, 190), time=later), start, corrects="r1")
    assert stake(records.found(second)["intensity_changed"]) == close(6)


def test_a_gap_shows_on_both_sides_and_an_overdue_period_is_a_notice():
    records = Records()
    ids = [records.add(flare_gas(), year(number)) for number in (2022, 2024)]
    assert [records.found(id)["gap"]["data"]["days"] for id in ids] == [365, 365]
    records.add(flare_gas(), year(2025))
    assert (records.found("r2"), "gap" in records.found("r2", "notice")) == ({}, True)
    notices = [
        records.found(ids[0], "notice", date(2027, month, day)) for month, day in ((6, 30), (7, 1))
    ]
    assert ["period_overdue" in found for found in notices] == [False, True]


def test_the_date_opens_no_warning():
    records = Records()
    id = records.add(flare_gas(), year(2022))
    assert records.found(id, today=date(2200, 1, 1)) == records.found(id) == {}


def test_an_id_stays_while_its_facts_do():
    def ids():
        return {code: finding["id"] for code, finding in records.found(last).items()}

    records, default = Records(), year(2022) | {f"{GRID}/losses": ABSENT}
    first, last = records.add(flare_gas(), default), records.add(flare_gas(), year(2025))
    before = ids()
    records.add(flare_gas(), default | {f"{GAS}/value": 990_000}, corrects=first)
    assert ids() == before
    records.add(flare_gas(), default | year(2023))
    assert (ids()["basis_changed"], ids()["gap"] != before["gap"]) == (
        before["basis_changed"],
        True,
    )


def test_findings_come_by_their_tonnes_and_say_whether_those_are_material():
    records = Records()
    records.add(flare_gas(), year(2022) | {ESTIMATE: q(1500, "tCO2"), f"{GRID}/losses": ABSENT})
    review = records.review(records.add(flare_gas(), {ESTIMATE: q(2500, "tCO2")}))
    assert review["materiality"] == {"programme": "cdm", "percent": 2, "tonnes": close(43.78)}
    first = [(f["code"], f["material"]) for f in review["findings"][:2]]
    assert first == [("estimate_raised", True), ("basis_changed", False)]


@pytest.mark.parametrize("how", ["corrects", "withdraws"])
def test_leaving_out_a_late_meter_the_second_time_is_a_warning(how):
    records, late = Records(), {"/meters": [meter()], f"{GAS}/meter": "M"}
    first = records.add(flare_gas(), late)
    if how == "withdraws":
        records.withdraw(first)
    second = records.add(flare_gas(), corrects=first if how == "corrects" else None)
    assert stake(records.found(second)["adjustment_removed"]) == close(22.44)  # 1 % of 2,244
    third = records.add(flare_gas(), late, corrects=second)
    assert set(records.found(third)) == {"late_first_period"}  # since 2022 has no record


def test_correcting_the_earlier_period_hides_no_change_of_basis():
    first, second = sequence("basis_changed")
    records = Records()
    earlier, later = records.add(first), records.add(second)
    methane = {"/monitored/upstream_methane": second["monitored"]["upstream_methane"]}
    corrected = records.add(first, methane, corrects=earlier)
    assert "basis_changed" not in records.found(later)
    gain = records.project.load(corrected).reductions - records.project.load(earlier).reductions
    assert stake(records.found(corrected)["basis_changed"]) == close(gain)


def test_a_correction_to_a_basis_that_earns_less_is_no_warning():
    dear, cheap = sequence("basis_changed")
    records = Records()
    methane = {"/monitored/upstream_methane": dear["monitored"]["upstream_methane"]}
    corrected = records.add(cheap, methane, corrects=records.add(cheap))
    assert set(records.found(corrected)) == {"late_first_period"}  # since 2022 has no record


@pytest.mark.parametrize("code", ["basis_changed", "estimate_raised"])
def test_withdrawing_the_earlier_period_hides_nothing(code):
    first, second = sequence(code)
    records = Records()
    records.withdraw(records.add(first))
    assert code in records.found(records.add(second))


def test_a_source_that_is_no_longer_stated_is_another_basis():
    stated = year(2022) | {"/monitored/ncv/source": "measurement"}
    assert "basis_changed" in found_on_second(
        flare_gas(), stated, {"/monitored/ncv": q(40, "MJ/Nm3")}
    )


def test_a_renewal_may_give_its_history_in_another_unit():
    flared = "/ex_ante/flaring_history/0/flared"
    first = crediting(2021, 2022) | year(2022) | {flared: q(5_000_000, "Nm3")}
    assert (
        found_on_second(flare_gas(), first, crediting(2023, 2029) | {flared: q(5000, "kNm3")}) == {}
    )
