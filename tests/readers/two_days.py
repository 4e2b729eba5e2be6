"""The same two days of feed and gas, among harmless text or under a scale. ¶ ends a line."""

HEAD = "date,feed [t],fuel:gas [Nm3]"
ROWS = "¶2023-01-13,2000,30100¶2023-01-14,2100,29000"
THOUSANDS = "¶2023-01-13,2000,30.1¶2023-01-14,2100,29"
TAGS = {"feed": "FI-1", "fuel": "gas:FI-2"}
SERIES = {
    "time": ["2023-01-13", "2023-01-14"],
    "feed": {"unit": "t", "values": [2000, 2100]},
    "fuels": {"gas": {"unit": "Nm3", "values": [30100, 29000]}},
}


def beside(header, first, second, head=HEAD):
    """Returns the two days with one more column, which holds these two cells."""
    return f"{head},{header}¶2023-01-13,2000,30100,{first}¶2023-01-14,2100,29000,{second}"


def between(row, head=HEAD):
    """Returns the two days with this row between them."""
    return head + ROWS.replace("¶2023-01-14", f"¶{row}¶2023-01-14")


HARMLESS = [
    *(
        f"{title}¶{HEAD}{ROWS}"
        for title in (
            "Hydrocracker of 2 x 100 MW",
            "A 3 million t refinery in Balikpapan",
            "Design capacity 50000 bbl/d (unit 2)",
            "Flows in t and Nm3",
            "Feed in tons per day",
            "Period ending 31 January (page 1/100)",
            "Printed at 08:00:00.000 by user_000",
            "Budget 12 000 000",
            "Gross margin report,,",
            "Temperatures in degC",
            ",Reactor,Furnace",
        )
    ),
    *(f"{HEAD}¶{row}{ROWS}" for row in (",Actual,Total", ",FI-2101,FI-2204", "d,t,Nm3", ",-,-")),
    *(between(row) for row in (",Bad,Bad", "Week 3,,", "Meter replaced on this day,,", HEAD)),
    f"{HEAD}{ROWS}¶,Checked,Budi¶Source: PI",
    beside("Unit", "HCU", "HCU"),
    beside("Unit", "A", "K"),
    beside("Unit ID", "1", "1"),
    beside("Status", "Running", "Shutdown"),
    beside("Status", "0", "0"),
    beside("Quality", "192", "Good"),
    beside("Pump status", "1", "0"),
    beside("Steam quality", "0.98", "0.97"),
    beside("FI-9", "Bad", "Bad"),
    beside("Remarks", "Bad weather all day long", "load up to 3 million"),
    beside("Printed", "2023-02-01", "2023-02-01"),
    beside("steam [Mlb]", "5", "6"),
    beside("steam,steam unit", "5,klb", "6,klb"),
    beside("steam,steam quality", "5,Bad", "6,Good"),
    beside("Multiplier", "1", "1"),
    beside("Remarks", "N/A", "rain"),
    beside("Remarks", "", "Shutdown"),
    beside("FI-9", "5", "No Data"),
    beside("steam [t]", "", "No Data"),
    beside("ratio", "", "#DIV/0!"),
    *(beside("State", code, code) for code in ("TX", "MT", "PA", "New Mexico")),
    beside("State", "OK", "TX"),
    beside("Estado", "São Paulo", "São Paulo"),
    f"{HEAD},steam¶,,,x 1000" + ROWS.replace("30100", "30100,4"),
]
SCALED = [
    *(
        f"{HEAD}¶,,{scale}{THOUSANDS}"
        for scale in (
            "x 1000",
            "×1000",
            "*1000",
            '"x 1,000"',
            "x1.000",
            "'000",
            "(000)",
            "000s",
            "1000s",
            "thousands",
            "in thousands",
            "ribuan",
            "dalam ribu",
            "miles",
            "en miles",
            "x10^3",
            "×10³",
            "x 1E3",
            "1000x",
            "Nm3 x 1000",
            "'000 Nm3",
            "miles de Nm3",
            "ribu Nm3",
        )
    ),
    *(
        f"date,feed [t],fuel:gas {unit}{THOUSANDS}"
        for unit in (
            "[x1000 Nm3]",
            "[Nm3 x 1000]",
            "('000 Nm3)",
            "[Nm3] x1000",
            "[Nm3] (thousands)",
            "x1000 [Nm3]",
            "(10³ Nm³)",
            "(thousands of Nm3)",
            "(x 1000) [Nm3]",
            "[103 Nm3]",
        )
    ),
    f"{HEAD}¶,,million¶2023-01-13,2000,0.0301¶2023-01-14,2100,0.029",
    f"{HEAD}¶,,x 0.1¶2023-01-13,2000,301000¶2023-01-14,2100,290000",
    "date,feed,unit,fuel:gas,unit¶2023-01-13,2000,t,30100,Nm3¶2023-01-14,2100000,kg,29,kNm3",
    "date,feed,fuel:gas,feed unit,gas uom¶2023-01-13,2000,30100,t,Nm3¶2023-01-14,2100,29000,t,Nm3",
]
UNITS_FIRST = "date,,feed,,fuel:gas¶2023-01-13,kg,2000000,Nm3,30100¶2023-01-14,kg,2100000,Nm3,29000"
