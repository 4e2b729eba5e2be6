"""Files as three plants save them, each in a layout of its own. The figures are made up."""

import calendar
import io
from datetime import date, timedelta

import xlsxwriter

from harness.service import ROOT

PLANT_DATA = ROOT / "examples" / "plant-data"
SPANISH_MONTHS = (
    "Enero Febrero Marzo Abril Mayo Junio Julio Agosto Septiembre Octubre Noviembre Diciembre"
)


def flare_workbook(year, monthly_gas=3_000_000):
    """Returns a workbook with a cover, monthly meter totals, and weekly samples of 40 MJ/Nm3."""
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        book.add_worksheet("Cover").write(0, 0, "Flare gas recovery unit, yearly figures")
        meters, laboratory = book.add_worksheet("Meters"), book.add_worksheet("Laboratory")
        meters.write(0, 0, f"Unit 41, {year}")
        meters.write_row(2, 0, ["Month", "FQI-4101 [Nm3]", "K-401 running [h]", "K-401 [MWh]"])
        for month in range(1, 13):
            row = [f"{calendar.month_abbr[month]} {year}", monthly_gas, 650, 500]
            meters.write_row(2 + month, 0, row)
        laboratory.write_row(0, 0, ["Sampled", "Analyst", "LHV [MJ/Nm3]"])
        as_date = book.add_format({"num_format": "dd/mm/yyyy"})
        for week in range(52):
            laboratory.write_datetime(1 + week, 0, date(year, 1, 3) + timedelta(7 * week), as_date)
            laboratory.write_row(1 + week, 1, ["RS", 40 + (0.5 if week % 2 else -0.5)])
    return file.getvalue()


def urea_sheet(year, monthly_gas="24.675.000"):
    """Returns a CSV file with Spanish months and decimal commas, and no unit for the gas."""
    rows = [f"{month} {year};66.500,0;{monthly_gas}" for month in SPANISH_MONTHS.split()]
    return "\r\n".join(["Mes;Producción [t];Gas natural", *rows, ""]).encode("cp1252")


def historian_export(year):
    """Returns the example's export of 2023 as that of another year."""
    return (PLANT_DATA / "historian-2023.csv").read_bytes().replace(b"/2023;", b"/%d;" % year)
