"""In Chromium: a first report, a next period and a correction under each methodology.

The figures come from files in a plant's own layout, and no JSON is typed.
"""

import json

import pytest

from tests.browsers import chromium
from tests.callers import answer, unique
from tests.console.engineers import Engineer
from tests.console.plant_files import PLANT_DATA, flare_workbook, historian_export, urea_sheet
from tests.support import ID_AM006

pytestmark = pytest.mark.slow

TEXT_AT_THE_MARKS_EDGE = """
const box = document.querySelector("mark").getBoundingClientRect();
return document.elementFromPoint(box.right - 1, box.top + 1).textContent;
"""


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with chromium(tmp_path_factory.mktemp("profile")) as running:
        yield running


@pytest.fixture
def api(on_sqlite):
    return on_sqlite.caller("partner")


@pytest.fixture
def engineer(browser, on_sqlite, api, axe):
    engineer = Engineer(browser, on_sqlite.server.url, axe)
    engineer.sign_in(api.key)
    yield engineer
    assert not engineer.faults, "\n".join(engineer.faults)


@pytest.fixture
def saved(tmp_path):
    def save(name, content):
        (tmp_path / name).write_bytes(content)
        return tmp_path / name

    return save


def start(engineer, methodology, country):
    """Starts a first report, and fills in the project. Returns the project's id."""
    engineer.browser.get(f"{engineer.url}/console/submit")
    engineer.choose(methodology)
    engineer.press("Start the form")
    project_id = unique("plant")
    engineer.page.fill({"Project id": project_id, "Project name": "Our plant", "Host": country})
    engineer.page["Crediting period"].fill({"Start": "1 Jan 2022", "End": "31/12/2031"})
    return project_id


def declare(engineer, scenarios):
    assert "Tick each that you can declare" in engineer.text
    engineer.page.tick_all()
    engineer.page.fill(scenarios)
    engineer.press("Continue")


def record(engineer, api):
    """Records what is previewed. Returns the record and its report."""
    engineer.press("Record this report")
    assert "recorded, signed and logged" in engineer.text
    record_id = engineer.browser.current_url.partition("?")[0].rpartition("/")[2]
    calculation = api.read(f"/v1/calculations/{record_id}")
    return calculation["record"], api.read(calculation["links"]["report"])


def start_next_period(engineer, project_id, file):
    engineer.browser.get(f"{engineer.url}/console/projects/{project_id}")
    engineer.press("Report the next period")
    engineer.page.fill({"The file that follows": file})


def start_correction(engineer):
    engineer.press("Correct this record")
    engineer.page.fill({"Reason for the correction": "A meter was misread"})


def give_grid_power(use, name):
    use.fill({"Name": name})
    use.pick("The grid")


def test_flare_gas_from_a_workbook(engineer, api, saved):
    page = engineer.page
    scenarios = {
        "Baseline scenario for the waste gas": "W2: it is flared",
        "Baseline scenario for the heat": "H2: it comes from fossil fuels",
    }
    project_id = start(engineer, "CDM AM0055", "AR")
    engineer.press("Continue")
    engineer.inspect("form-conditions")
    declare(engineer, scenarios)

    page.fill({"Implementation date": "2022-01-01"})
    for place, year in enumerate(("2019", "2020", "2021"), start=1):
        history = page[f"Flaring year {place}"]
        history.fill({"Year": year})
        history.give({"Waste gas sent": "48,000,000 Nm3", "Gas released": "2,500,000 Nm3"})
        history.give({"Gas for the pilot": "300000 Nm3"})
    page.give({"Capacity of the recovery": "5.784 Nm3/h"})
    engineer.press("Continue")
    assert "Which is meant?" in engineer.text
    engineer.inspect("form-fixed-values-with-faults")
    engineer.press("5784")
    page["Heat emission factor"].pick("A:")
    engineer.press("Continue")
    page.press("Add")
    engineer.inspect("form-meters")
    engineer.press("Continue")

    page["Monitoring period"].fill({"Start": "2023-01-01", "End": "2023-12-31"})
    give_grid_power(page["Electricity use 1"], "Compressor K-401")
    meters = {"Sheet": "Meters"}
    page["Waste gas recovered"].take_from_file(
        saved('FGRU "2023".xlsx', flare_workbook(2023)),
        meters | {"Column of the figures": "B: FQI-4101 [Nm3]"},
    )
    for figure, column in (
        ("Hours", "C: K-401 running [h]"),
        ("Electricity consumed", "D: K-401 [MWh]"),
    ):
        page[figure].take_from_file('FGRU "2023".xlsx', meters | {"Column of the figures": column})
    page["Net calorific value of the waste gas"].take_from_file(
        'FGRU "2023".xlsx', {"Sheet": "Laboratory", "Column of the results": "C: LHV [MJ/Nm3]"}
    )
    engineer.press("Continue")
    engineer.inspect("form-preview")
    first, _ = record(engineer, api)
    # 36 million Nm3 × 0.04 GJ × 0.0561 tCO2, less 6,000 MWh × the defaults of 1.3 and 1.2.
    assert first["result"]["emission_reductions"] == pytest.approx(80_784 - 9_360)

    start_next_period(
        engineer, project_id, saved("FGRU 2024.xlsx", flare_workbook(2024, 2_500_000))
    )
    engineer.inspect("form-next-period")
    engineer.press("Upload and read")
    engineer.press("Continue")
    declare(engineer, scenarios)
    following, _ = record(engineer, api)
    assert following["period"] == {"start": "2024-01-01", "end": "2024-12-31"}
    assert following["result"]["emission_reductions"] == pytest.approx(67_320 - 9_360)

    start_correction(engineer)
    engineer.press("Continue")
    page["Waste gas recovered"].press("Change these rows by hand")
    page["Waste gas recovered"].type_into_cell("Value, row 3", "1,500,000")
    engineer.press("Continue")
    corrected, _ = record(engineer, api)
    # A million Nm3 less is 2,244 t less.
    assert corrected["result"]["emission_reductions"] == pytest.approx(67_320 - 9_360 - 2_244)


def give_fuel(fuels, fuel, amount):
    fuels.fill({"Fuel": fuel})
    fuels.give({"Quantity of the fuel": amount})


def give_urea_plant_figures(page):
    """Gives the period's figures that the plant's file does not hold."""
    page["Gas feed 1"].give(
        {"Density": "0.78 kg/Nm3", "Carbon fraction": "73.6 %", "Net calorific": "37.6 MJ/Nm3"}
    )
    page["Furnace fuels"].give({"Quantity of the fuel": "89430 t"})
    page["Utilities"].give({"Electricity consumed": "86350 MWh", "Steam used": "1,023,000 t"})
    page["Utilities"]["Boiler"].give(
        {
            "All the steam": "1,569,000 t",
            "Quantity of the fuel": "106100 t",
            "Pressure of the steam": "39 bar",
            "Temperature of the steam": "394,5 degC",
            "Pressure of the feedwater": "50 bar",
            "Temperature of the feedwater": "110 degC",
        }
    )


def monthly(report, *path):
    for key in path:
        report = report[key]
    return [part["value"] for part in report["amounts"]]


def test_a_feed_switch_from_a_spanish_sheet(engineer, api, saved):
    page, scenario = engineer.page, {"Baseline scenario": "Existing feedstock only"}
    project_id = start(engineer, "CDM AM0050", "IN")
    engineer.press("Continue")
    declare(engineer, scenario)

    page.fill({"Implementation date": "2022-01-01"})
    page.give({"Urea capacity before": "2620 t/d", "Urea capacity after": "2800 t/d"})
    page.give({"CO2 in the raw": "2,1 %"})
    for place, year in enumerate(("2019", "2020", "2021"), start=1):
        history = page[f"Historical year {place}"]
        history.fill({"Year": year, "Name": "naphtha"})
        history.give({"Urea produced": "836500 t", "Existing feedstock used": "268900 t"})
        history.give({"Carbon fraction of the existing": "0.837 fraction"})
        history.give({"Electricity used": "107500 MWh", "Steam used": "1209000 t"})
        give_fuel(history["Furnace fuels"], "Naphtha", "110000 t")
    engineer.press("Continue")
    engineer.press("Continue")

    page["Monitoring period"].fill({"Start": "2023-01-01", "End": "2023-12-31"})
    page["Gas feed 1"].fill({"Name": "Pipeline gas", "The gas was liquefied": "No"})
    page["Furnace fuels"].fill({"Fuel": "Natural gas"})
    page["Utilities"]["Boiler"].fill({"Fuel": "Natural gas"})
    give_grid_power(page["Utilities"]["Electricity use 1"], "Plant")
    page["Upstream methane"].pick("The default")
    page["Upstream methane"].fill({"Region": "Developing", "Processing": "Sweet"})
    give_urea_plant_figures(page)
    sheet = saved("Producción 2023.csv", urea_sheet(2023))
    page["Urea produced"].take_from_file(sheet, {"Column of the figures": "B: Producción [t]"})
    feed = page["Natural gas or LNG used as feed"]
    feed.take_from_file("Producción 2023.csv", {"Column of the figures": "C: Gas natural"})
    feed.answer("Nm3")
    engineer.press("Continue")
    _, report = record(engineer, api)
    assert monthly(report, "monitored", "urea") == [66_500] * 12
    assert report["monitored"]["utilities"]["boiler"]["steam"]["temperature"]["value"] == 394.5

    start_next_period(engineer, project_id, saved("Producción 2024.csv", urea_sheet(2024)))
    give_urea_plant_figures(page)
    engineer.press("Continue")
    declare(engineer, scenario)
    _, report = record(engineer, api)
    assert monthly(report, "monitored", "gas_feeds", 0, "quantity") == [24_675_000] * 12

    start_correction(engineer)
    engineer.press("Continue")
    feed.fill({"Upload": saved("Producción 2024.csv", urea_sheet(2024, "24.700.000"))})
    engineer.press("Continue")
    corrected, report = record(engineer, api)
    assert monthly(report, "monitored", "gas_feeds", 0, "quantity") == [24_700_000] * 12
    assert corrected["supersedes"]["reason"] == "A meter was misread"


def test_process_control_from_a_historians_export(engineer, api, saved):
    page = engineer.page
    project_id = start(engineer, "JCM ID_AM006", "ID")
    engineer.press("Continue")
    declare(engineer, {})

    page.fill({"Start of advanced": "2022-01-01"})
    page["Fuel 1"].fill({"Short name": "gas", "Fuel": "Natural gas"})
    page["Fuel 1"].give({"Net calorific": "38.5 MJ/Nm3"})
    page["Fuels"].press("Add another")
    page["Fuel 2"].fill({"Short name": "oil", "Fuel": "Residual fuel oil"})
    unit = page["Process unit 1"]
    unit.fill({"Unit id": "HCU-debutanizer", "Kind": "Hydrocracker debutanizer"})
    unit.fill({"Readings": "Daily: options A1 to D1"})
    unit["Mechanisms"].pick("B")
    unit.give({"Rated capacity": "3600 t/d"})
    unit["Readings before"].take_from_file(PLANT_DATA / "history.csv")
    engineer.press("Continue")
    engineer.press("Continue")

    page["Monitoring period"].fill({"Start": "2023-01-01", "End": "2023-12-31"})
    page["Retrofit date"].pick("None")
    readings = page["Readings by day or hour"]
    readings.take_from_file(PLANT_DATA / "historian-2023.csv")
    readings.fill(
        {"Feed": "B: FI-2101", "Fuel burned: gas": "C: FI-2204", "Fuel burned: oil": "D: FI-2207"}
    )
    readings.press("Read the file")
    engineer.inspect("form-series-from-a-file")
    engineer.press("Continue")
    first, _ = record(engineer, api)
    assert first["result"] == result_of_the_written_example(api)

    start_next_period(engineer, project_id, saved("harian-2024.csv", historian_export(2024)))
    page["Retrofit date"].pick("None")
    engineer.press("Continue")
    declare(engineer, {})
    _, report = record(engineer, api)
    series = report["monitored"]["units"]["HCU-debutanizer"]["series"]
    assert (series["time"][0], series["feed"]["values"][0]) == ("2024-01-01", 3162)

    start_correction(engineer)
    engineer.press("Continue")
    readings.press("Change these rows by hand")
    readings.type_into_cell("Feed to the unit, row 1", "3100")
    engineer.inspect("form-series-by-hand")
    page["Monitoring period"].fill({"End": "2025-01-31"})
    engineer.press("Continue")
    assert "Is this a correction?" in engineer.text
    engineer.inspect("form-other-dates")
    engineer.press("The period’s data")
    page["Monitoring period"].fill({"End": "2024-12-31"})
    engineer.press("Continue")
    _, report = record(engineer, api)
    series["feed"]["values"][0] = 3100
    assert report["monitored"]["units"]["HCU-debutanizer"]["series"] == series


def result_of_the_written_example(api):
    """Returns what the API makes of the same files, named by the example's report in JSON."""
    report = json.loads((PLANT_DATA / "report.json").read_bytes())
    del report["ex_ante"]["units"][0]["history"]["malfunctions"]
    del report["monitored"]["units"]["HCU-debutanizer"]["series"]["malfunctions"]
    parts = [("report", ("report.json", json.dumps(report)))]
    parts += [("files", (file.name, file.read_bytes())) for file in PLANT_DATA.glob("*.csv")]
    previewed = answer(api.post(f"/v1/methodologies/{ID_AM006}/previews", files=parts))
    return previewed["record"]["result"]


def test_nothing_typed_is_lost_by_back_a_refresh_or_an_ended_sign_in(engineer, api, saved):
    browser, page = engineer.browser, engineer.page

    def typed(label):
        return page.field(label).get_property("value")

    start(engineer, "CDM AM0055", "AR")
    engineer.press("Methodologies")  # a plain link, which sends nothing
    browser.back()
    assert typed("Project name") == "Our plant"

    page.fill({"Project id": "not an id"})
    engineer.press("Continue")
    browser.refresh()
    assert (typed("Project id"), "to mend" in engineer.text) == ("not an id", True)
    engineer.press("Conditions")
    browser.back()
    assert typed("Project id") == "not an id"

    page.fill({"Project id": "an-id"})
    browser.delete_all_cookies()
    engineer.press("Continue")
    engineer.inspect("form-sign-in-ended")
    engineer.fill("API key", api.key)
    engineer.press("Sign in", "self::button")
    assert typed("Project id") == "an-id"

    engineer.press("The period’s data")
    samples = page["Net calorific value of the waste gas"]
    samples.pick("Paste cells")
    samples.paste("01/02/2023\t39,5\n01/03/2023\t40,5")
    samples.press("Read the cells")
    gas = page["Waste gas recovered"]
    gas.unfold("Source, meter and evidence")
    gas.press("Add evidence")
    gas["Evidence 1"].fill({"File": saved('Certificat "e\u0301talonnage".pdf', b"%PDF")})
    engineer.press("Save", "self::button[not(@form)]")
    assert gas.field("Title").get_property("value") == 'Certificat "étalonnage".pdf'
    assert "In which order are the day" in engineer.text
    engineer.inspect("form-pasted-cells-and-evidence")

    engineer.press("Submit")
    engineer.inspect("form-start")
    spoilt = (PLANT_DATA / "history.csv").read_bytes().replace(b",1.2538", b",1.2S38")
    page.fill({"The report": PLANT_DATA / "report.json", "Its methodology": "JCM ID_AM006 02.1"})
    page.fill(
        {"Files that": f"{saved('history.csv', spoilt)}\n{PLANT_DATA / 'historian-2023.csv'}"}
    )
    engineer.press("Check and preview")
    engineer.inspect("json-with-a-faulty-cell")
    assert browser.execute_script(TEXT_AT_THE_MARKS_EDGE) == "1.2S38"
