"""The JCM input sheet. It is built to the printed layout, since the file was not available."""

OPEN, PER_OPEN = "mass or volume unit/p.", "GJ/mass or volume unit"
UNITS = {"feed_unit": "t", "gas_unit": "Nm3", "hfo_unit": "t"}


def fuel_points(tag, gas, oil):
    amounts = {"gas": gas, "diesel": None, "HFO": oil, "i": None}
    return {f"FC{tag},{fuel},p": (amount, OPEN) for fuel, amount in amounts.items()}


# The figures of `id-am006-totals`. Subscripts are formatting, so a cell reads FIHCUR,p.
TABLE_1 = {
    "FIHCUR,p": (1107200, OPEN),
    "DHCUR,p": (346, "d/p"),
    **fuel_points("HCUR", 8479000, 2048),
    "FIHCUD,p": (993600, OPEN),
    "DHCUD,p": (345, "d/p"),
    **fuel_points("HCUD", 5251000, 1275),
    **fuel_points("HPU", 53580000, 12950),
    "HPHPU,p": (454400000, "Nm³/p"),
    "DHPU,p": (355, "d/p"),
    "HCHCU,p": (328100000, "Nm3"),
    "DHCU,p": (346, "d/p"),
}
TABLE_2 = {
    "a": (0.31, PER_OPEN),
    "b": (240, "GJ /d"),
    "c": (0.22, PER_OPEN),
    "e": (130, "GJ/d"),
    "f": (0.0052, "GJ/Nm3"),
    "g": (900, "GJ/d"),
    "h": (290, "Nm3/mass or volume unit"),
    "j": (40000, "Nm3/d"),
    **{
        f"NCV{fuel}": (0.0385 * (fuel == "gas"), PER_OPEN) for fuel in ("gas", "diesel", "HFO", "i")
    },
    **{f"EF{fuel}": (0, "t-CO2/GJ") for fuel in ("gas", "diesel", "HFO", "i")},
}


def input_sheet(table_1=TABLE_1, table_2=TABLE_2, *, is_report=True):
    before = [None, "2023"] if is_report else [None]
    titles = ["Monitoring point No.", "Parameters", "Description of data"]
    titles += [
        "Monitored Values" if is_report else "Estimated Values",
        "Units",
        "Monitoring option",
    ]
    return [
        ["Monitoring Spreadsheet: JCM_ID_AM006_ver02.1"],
        ["Table 1: Parameters monitored ex post"],
        [None, *(["Monitoring period"] if is_report else []), *titles],
        *(
            [*before, f"({n})", name, "…", *cells, "Option C"]
            for n, (name, cells) in enumerate(table_1.items(), 1)
        ),
        [],
        ["Table 2: Project-specific parameters fixed ex ante"],
        [None, "(a)", "(b)", None, "(c)", "(d)"],
        [None, "Parameters", "Description of data", None, "Estimated Values", "Units"],
        *([None, name, "…", None, *cells] for name, cells in table_2.items()),
        ["Table3: Ex-post calculation of CO2 emission reductions"],
        [None, "a", None, None, 999],
    ]
