"""One small series in many of the forms in which people save it."""

from datetime import date

from tests.readers.files import workbook

CLEAN = "time,feed [t],fuel:gas [Nm3]\n2023-01-02,1234.5,20\n2023-01-13,7,1234567.25\n"
SERIES = {
    "time": ["2023-01-02", "2023-01-13"],
    "feed": {"unit": "t", "values": [1234.5, 7]},
    "fuels": {"gas": {"unit": "Nm3", "values": [20, 1234567.25]}},
}
HEADER = ["time", "feed [t]", "fuel:gas [Nm3]"]
ROWS = [[date(2023, 1, 2), 1234.5, 20], [date(2023, 1, 13), 7, 1234567.25]]
SEMICOLONS = CLEAN.replace(",", ";")


def dated(first, second):
    return SEMICOLONS.replace("2023-01-02", first).replace("2023-01-13", second)


SAME_AS_CLEAN = {
    **{
        name: CLEAN.replace("m3", "m³").encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")
    },
    "upper case": CLEAN.upper(),
    "round brackets": CLEAN.replace("[", "(").replace("]", ")"),
    "tabs and CRLF": CLEAN.replace(",", "\t").replace("\n", "\r\n"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "separator hint": f"sep=;\n{SEMICOLONS}",
    "decimal commas": SEMICOLONS.replace(".", ","),
    "Argentine thousands": SEMICOLONS.replace("1234.5", "1.234,5").replace(
        "1234567.25", "1.234.567,25"
    ),
    "Indian lakhs": CLEAN.replace("1234.5", '"1,234.5" ').replace("1234567.25", '"12,34,567.25"'),
    "spaced thousands": SEMICOLONS.replace("1234567.25", "1\xa0234\xa0567.25"),
    "exponents that look like thousands": CLEAN.replace("1234.5", "1.2345E+03").replace(
        ",20\n", ",2.000E+01\n"
    ),
    "titles, blank rows and totals": f"Plant 1, daily; 2023\n\n{CLEAN}\n,,\nTotal,9,9\nBy PI 2\n",
    "a totals row with no label": f"{CLEAN},1241.5,1234587.25\n",
    "a repeated header": CLEAN.replace("2023-01-13", f"{','.join(HEADER)}\n2023-01-13"),
    "a row of units": CLEAN.replace(" [t]", "").replace(" [Nm3]\n", "\n,t,(Nm3)\n"),
    "a repeated row of units": CLEAN.replace("2023-01-13", ",tonnes,[Nm3]\n2023-01-13"),
    "daily rates": CLEAN.replace("[t]", "[t/d]"),
    "a NUL in an unused column": CLEAN.replace("]\n", "],note\n").replace("20\n", "20,a\0b\n"),
    "day first": dated("02/01/2023", "13/01/2023"),
    "month first": dated("1/2/23", "1/13/23"),
    "dots": dated("02.01.2023", "13.01.2023 00.00"),
    "English months": dated("Jan 2, 2023", "Friday, 13th January 2023"),
    "Indonesian months": dated("2 Januari 2023", "Jumat, 13-Jan-23"),
    "Spanish months": dated("2 de enero de 2023", "13-ene.-23"),
    "French months": dated("lundi 2 janvier 2023", "ven. 13 janv. 23"),
    "Portuguese months": dated("2 de janeiro de 2023", "sexta-feira, 13/jan/2023"),
    "compact dates": dated("20230102", "2023/1/13"),
    "day numbers": dated("44928", "44939"),
    "xlsx": workbook(
        {"Notes": [["Read me"]], "Data": [["Title"], [], HEADER, *ROWS, ["Jumlah", 1, 2]]}
    ),
    "xlsx from a Mac": workbook({"Data": [HEADER, *ROWS]}, date_1904=True),
    "xlsx of text": workbook(
        {"Data": [HEADER, ["02/01/2023", "1.234,5", "20"], ["13/01/2023", 7, "1234567,25"]]}
    ),
}
