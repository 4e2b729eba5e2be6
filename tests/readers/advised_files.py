"""Files whose import advises an option, with a person's answers and the figures that are right.

The figures were worked out by hand from each file. In a file's text, ¶ ends a line.
"""

from typing import NamedTuple

from tests.readers.files import PLANT_FILES, workbook


class Advised(NamedTuple):
    kind: str
    body: str | bytes
    answers: list
    """In order, each option that is advised and then the answer to it, as `option=answer`."""
    figures: dict
    """Each meter's or gas's values, with the unit last. `time`, `start` and `end` are optional."""
    options: dict
    """What was given before any advice."""


def case(kind):
    def make(body, answers, figures, **options):
        return Advised(kind, body, answers.split(" then "), figures, options)

    return make


series, samples, amounts = case("series"), case("samples"), case("amounts")


def plant_file(name):
    return (PLANT_FILES / name).read_bytes()


def days(head, *rows):
    """Returns a file with these rows on 13 January and the days after it."""
    return head + "".join(f"¶2023-01-{13 + place},{row}" for place, row in enumerate(rows))


def times(head, *rows, day="2023-01-13"):
    return head + "".join(f"¶{day} {row}" for row in rows)


FEED = {"feed": [5, 7, "t"]}
PLAIN = days("date,feed [t]", 5, 7)
CELLS = [["date", "feed [t]"], ["2023-01-13", 5], ["2023-01-14", 7]]
OTHER_CELLS = [["date", "feed [t]"], ["2023-01-13", 1]]
NCV = {"value": [40, "MJ/Nm3"]}
JAPANESE_GAS = {"gas": [8100, 7950, 8025, "Nm3"]}
NEW_YORK = "time_zone=America/New_York"


def with_far_cell(sheet):
    if sheet.name == "Scratch":
        sheet.write("XFD2", 1)


FILES = [
    series(workbook({"A": OTHER_CELLS, "B": CELLS}), "sheet=B", FEED),
    series(workbook({"A": OTHER_CELLS, "B": CELLS}), "sheet=B", FEED, sheet="C"),
    series(workbook({"Scratch": [], "B": CELLS}, with_far_cell), "sheet=B", FEED),
    series(workbook({"A": OTHER_CELLS, "B": [["", "feed [t]"], *CELLS[1:]]}), "sheet=B", FEED),
    series(
        plant_file("shift-jis.csv"), "encoding=shift_jis", JAPANESE_GAS, fuel="gas:燃料ガス(Nm3)"
    ),
    series(plant_file("shift-jis.csv"), "encoding=shift_jis then fuel=燃料ガス(Nm3)", JAPANESE_GAS),
    series(
        plant_file("shift-jis.csv"),
        "encoding=shift_jis",
        JAPANESE_GAS,
        encoding="utf-8",
        fuel="gas:column B",
    ),
    series(
        days("date,fuel:carbón [t]", 5).replace("¶", "\n").encode("cp850"),
        "encoding=cp850",
        {"carbón": [5, "t"]},
    ),
]
ROWS = [
    series(
        "date,feed [t]¶01/02/2023,5", "date_order=dmy", {"time": ["2023-02-01"], "feed": [5, "t"]}
    ),
    series(
        "date,feed [t]¶01/02/2023,5¶13/02/2023,7",
        "date_order=dmy",
        {"time": ["2023-02-01", "2023-02-13"], **FEED},
        date_order="mdy",
    ),
    series(days("date,feed [t]", "1.234"), "decimal_mark=comma", {"feed": [1234, "t"]}),
    series(days("date,feed [t]", "5.0", 7), "decimal_mark=point", FEED, decimal_mark="comma"),
    series(days("date,feed [t]", 5, "kosong"), "markers=kosong", {"feed": [5, None, "t"]}),
    series(days("date,feed [lb]", 5000, "-9999"), "markers=-9999", {"feed": [5, None, "klb"]}),
    series(f"{PLAIN}¶date,feed [kg]¶2023-01-15,9000", "skip_rows=4-5", FEED),
    series(days("date,feed¶,t¶,kg", 5, 7), "skip_rows=3", FEED),
    series(f"2023-02-01,12¶{PLAIN}", "skip_rows=1", FEED),
    series(days("date,feed [t]¶Span,5000", 5, 7), "skip_rows=2", FEED),
    series(days("date,feed [t],boiler", "5,A", "7,A", "9,B"), "where=A", FEED, where="boiler:C"),
    series(days("date,feed [t],boiler", "5,A", "7,A", "9,B"), "where=boiler", FEED, where="unit:A"),
]
COLUMNS = [
    series(days("date,feed [t],feed [t]", "1,5", "1,7"), "feed=column C", FEED),
    series(
        days("date,fuel:oil [t],fuel:oil [t]", "1,5", "1,7"), "fuel=column C", {"oil": [5, 7, "t"]}
    ),
    series(days("date,FI-1 [t]", 5, 7), "feed=FI-1 [t]", FEED, feed="FI-7"),
    series(days("date,FI-1 [t]", 5, 7), "fuel=FI-1 [t]", {"oil": [5, 7, "t"]}, fuel="oil:FI-7"),
    series(days("date,FI-1 [t]", 5, 7), "feed=FI-1 [t]", FEED),
    series(days("date,FI-1 [Nm3]", 5, 7), "hydrogen=FI-1 [Nm3]", {"hydrogen": [5, 7, "Nm3"]}),
    series(days("date,FI-1", 5, 7), "feed=FI-1", FEED, feed_unit="t"),
    series(days("date,fuel:oil", 5, 7), "fuel_unit=oil", {"oil": [5, 7, "t"]}, fuel_unit="hfo:t"),
    series("No,When,feed [t]¶1,2023-01-13,5¶2,2023-01-14,7", "time=When", FEED),
    series(
        days("date,tag,Reading 1 [t]", "A,5", "A,7"),
        "value=Reading 1 [t] then feed=A",
        FEED,
        tag="tag",
    ),
    series(days("date,tag,value [t]", "A,5", "A,7", ",9"), "skip_rows=4", FEED, feed="A"),
    series(days("date,tag,feed [t]", "A,5", "A,7", "B,9"), "where=A", FEED),
    series(days("date,tag,feed [t]", "FI-1,5", "FI-1 new,7"), "ignore=tag", FEED),
    series(
        "date,feed [t],Timestamp 2¶2023-01-13,5,2023-01-14",
        "time=Timestamp 2",
        {"time": ["2023-01-14"], "feed": [5, "t"]},
    ),
    series(
        "date,feed [t],Read on,fuel:oil [t]¶2023-01-13,5,2023-01-14,2",
        "time=Read on",
        {"time": ["2023-01-13", "2023-01-14"], "feed": [5, None, "t"], "oil": [None, 2, "t"]},
    ),
    series(
        "date,feed [t],Read on,fuel:oil [t]¶2023-01-13,5,2023-01-14,2",
        "ignore=Read on",
        {"time": ["2023-01-13"], "feed": [5, "t"], "oil": [2, "t"]},
    ),
    samples(days("date,Hu [MJ/Nm3]", 40), "value=Hu [MJ/Nm3]", NCV),
    samples(days("date,ncv [MJ/Nm3],CH4", "40,1"), "value=ncv [MJ/Nm3]", NCV),
    samples(days("date,ncv [MJ/Nm3],CH4", "40,1"), "composition=true", {"methane": [1]}),
    samples(days("date,test,result [MJ/Nm3]", "A,40", "B,9"), "where=A", NCV),
    samples(
        days("date,test,result [t]", "D3588,5", "D 3588,7"), "ignore=test", {"value": [5, 7, "t"]}
    ),
    samples("date,ncv [MJ/Nm3]¶2023-01-13,44¶2023-01-13,40", "skip_rows=2", NCV),
    samples("date,line,ncv [MJ/Nm3]¶2023-01-13,A,44¶2023-01-13,B,40", "where=B", NCV),
    samples(
        "date,C1,Date,C2¶2023-01-13,90,2023-01-20,10",
        "ignore=column C",
        {"time": ["2023-01-13"], "methane": [0.9], "ethane": [0.1]},
    ),
]
UNITS_AND_SCALES = [
    series(days("date,feed", 5, 7), "feed_unit=t", FEED),
    series(days("date,feed [t]¶,kg", 5, 7), "feed_unit=t", FEED),
    series(days("date,feed [ton]", 5), "feed_unit=short ton", {"feed": [10, "klb"]}),
    series(days("date,fuel:gas [Mscf/d]", 5), "fuel_unit=kscf/d", {"gas": [5000, "scf"]}),
    series(days("date,fuel:gas,unit", "5,Mscf"), "fuel_unit=kscf", {"gas": [5000, "scf"]}),
    series(days("date,fuel:gas [CCF]", 5), "fuel_unit=scf then scale=100", {"gas": [500, "scf"]}),
    series(
        days("date,fuel:gas,UOM", "5,ccf"), "fuel_unit=scf then scale=100", {"gas": [500, "scf"]}
    ),
    amounts("month,Usage CCF¶2023-01,5", "unit=scf then scale=100", {"value": [500, "scf"]}),
    amounts(
        "Bills in therms¶month,Usage¶2023-01,50",
        "unit=MMBtu then scale=0.1",
        {"value": [5, "MMBtu"]},
    ),
    series(days("date,feed [t],unit", "5,t", "7000,kg"), "feed_unit=t", FEED),
    series(days("date,feed [t],unit", "5,kg", "7,kg"), "ignore=unit", FEED),
    samples(days("date,ncv,unit", "40,MJ/Nm3", "48,MJ/kg"), "where=MJ/Nm3", NCV),
    series(days("date,feed,unit,uom", "5,t,kg", "7,t,kg"), "ignore=uom", FEED),
    series(days("Gas in Sm3¶date,fuel:gas [Nm3]", 5), "fuel_unit=Sm3", {"gas": [5, "Sm3"]}),
    series(f"Steam in kg¶{PLAIN}", "skip_rows=1", FEED),
    series(days("date,feed [t],note", "5,", "7,oil in kg"), "ignore=note", FEED),
    samples(
        workbook({"S": [["date", "carbon fraction [%]"], ["2023-01-13", 0.85]]}),
        "unit=fraction",
        {"value": [0.85, "fraction"]},
    ),
    series(f"In thousands¶{PLAIN}", "scale=1000", {"feed": [5000, 7000, "t"]}),
    series(days("date,fuel:gas [kNm3]¶,x 1000", 5), "scale=1", {"gas": [5, "kNm3"]}),
    series(days("date,feed x1000,unit", "5,'000 t"), "scale=1000", {"feed": [5000, "t"]}),
    series(days("date,feed [t],Multiplier", "5,40"), "scale=40", {"feed": [200, "t"]}),
    series(days("date,feed [t],Multiplier", "5,40", "7,10"), "ignore=Multiplier", FEED),
    samples(days("HHV¶date,value [MJ/Nm3]", 40), "basis=net", NCV),
    samples(days("date,ncv [MJ/Nm3],kind", "40,LHV", "44,HHV"), "where=LHV", NCV),
]
MARKS = [
    series(days("date,feed [t],Status", "5,A", "7,B"), "good=A", {"feed": [5, None, "t"]}),
    series(
        days("date,feed [t],Status", "5,Running", "7,A", "9,X"),
        "good=Running&A",
        {"feed": [5, 7, None, "t"]},
    ),
    series(days("date,feed [t],Flag", "5,0", "7,1"), "ignore=Flag", FEED),
    series(days("date,feed [t],Status", "5,A", "7,A"), "good=A", FEED),
    series(days("date,feed [t],Valve", "5,Open", "7,No Data"), "ignore=Valve", FEED),
    series(days("date,feed [t],Check", "5,", "7,N/A"), "quality=Check", {"feed": [5, None, "t"]}),
    series(days("date,feed [t],note", "5,", "7,", "1,meter stuck"), "skip_rows=4", FEED),
    series(days("date,feed [t],note", "5,12", "7,"), "ignore=note", FEED),
]
# Half and half by mass is 50 ÷ 16.04246 kmol of methane and 50 ÷ 28.0134 kmol of nitrogen.
HALVES_BY_MASS = {"methane": [0.635861], "nitrogen": [0.364139]}
HALVES = {"methane": [0.5], "nitrogen": [0.5]}
COMPOSITIONS = [
    samples(days("date,CH4 (wt %),N2 (wt %)", "50,50"), "basis=mass", HALVES_BY_MASS),
    samples(days("date,CH4 (% G),N2 (% G)", "50,50"), "basis=mass", HALVES_BY_MASS),
    samples(days("date,CH4,N2,Basis", "36,64,wt %", "50,50,mol %"), "where=mol %", HALVES),
    samples(
        days("date,CH4 (mol %),N2 (mol %),C5+ (wt %)", "50,50,0.1"), "ignore=C5+ (wt %)", HALVES
    ),
    samples(days("date,CH4,N2,H2S (mg/Nm3)", "50,50,4"), "ignore=H2S (mg/Nm3)", HALVES),
    samples(days("date,CH4,Methane,N2", "49,50,50"), "component=Methane", HALVES),
    samples(days("date,CH4,X", "50,50"), "component=nitrogen", HALVES, component="azote:X"),
    samples(
        plant_file("wrong-column-advised.csv"),
        "component=nitrogen then component=carbon_dioxide then component=n_hexane",
        {
            "methane": [0.96, 0.958],
            "ethane": [0.02, 0.021],
            "nitrogen": [0.008, 0.009],
            "carbon_dioxide": [0.012, 0.01198],
            "n_hexane": [0, 0.00002],
        },
    ),
    samples(
        plant_file("component-displaces.csv"),
        "component=n_hexane",
        {
            "methane": [0.93, 0.932],
            "ethane": [0.04, 0.039],
            "n_hexane": [0.01, 0.009],
            "nitrogen": [0.02, 0.02],
        },
    ),
    samples(days("date,CH4,N2,He", "50,49.5,0.5"), "component=nitrogen", HALVES),
    samples(days("date,CH4,SG", "99.5,0.55"), "ignore=SG", {"methane": [0.995]}),
]
HOURS = {"time": ["2023-01-13T22:00", "2023-01-13T23:00"], **FEED}
TWO_METERS = "time,feed [t],time,fuel:oil [t]"
TIMES = [
    series(times("time,feed [t]", "23:00,5", "24:00,7"), "time_labels=end", HOURS),
    series(times("time,feed [t]", "23:00,5", "00:00,7"), "time_labels=end", HOURS),
    series(times("End time,feed [t]", "22:00,5", "23:00,7"), "time_labels=start", HOURS),
    series(
        times("time,feed [t]", "22:59:59,5", "23:59:59,7"), "time_labels=end", HOURS, sum_to="hour"
    ),
    series(times("date,hour,feed [t]", "01:00,22,5", "02:00,23,7"), "hour=hour", HOURS),
    series(times("date,hour,feed [t]", "22:00,1,5", "23:00,2,7"), "ignore=hour", HOURS),
    series(
        times("time,feed [t]", "01:00,5", "02:00,7", day="2023-03-12"),
        "time_zone=Etc/GMT+5",
        {"time": ["2023-03-12T01:00-05:00", "2023-03-12T02:00-05:00"], **FEED},
        time_zone="America/New_York",
    ),
    series(
        times("time,feed [t]", "01:00,5", "01:00,7", "02:00,6", day="2023-11-05"),
        NEW_YORK,
        {
            "time": ["2023-11-05T01:00-04:00", "2023-11-05T01:00-05:00", "2023-11-05T02:00-05:00"],
            "feed": [5, 7, 6, "t"],
        },
    ),
    series(
        times("time,feed [t]", *(f"{h}:00,1" for h in range(24) if h != 2), day="2023-03-12"),
        NEW_YORK,
        {"feed": [23, "t"]},
        sum_to="day",
    ),
    series(
        times(TWO_METERS, "01:00,5,2023-01-13 06:00Z,2", "02:00,7,2023-01-13 07:00Z,3"),
        NEW_YORK,
        {**FEED, "oil": [2, 3, "t"]},
    ),
    series(
        times(TWO_METERS, "00:00,5,2023-01-13 00:00,2", "00:30,7,2023-01-13 01:00,3"),
        "sum_to=hour",
        {"feed": [12, None, "t"], "oil": [2, 3, "t"]},
    ),
    series(f"{PLAIN}¶2023-01-14,9", "skip_rows=4", FEED),
    series(days("date,feed [t],boiler", "5,A", "7,A") + "¶2023-01-14,9,B", "where=A", FEED),
    series(days("date,feed [t/h]", 5, 7), "sum_to=day", {"feed": [120, 168, "t"]}),
    series(
        plant_file("quarter-hours.csv").decode().partition("2023-01-01 01:00")[0],
        "sum_to=hour",
        {"feed": [100, "t"]},
    ),
    series(
        times("time,feed [t/h]", "00:00,5", "08:00,7", "16:00,6"),
        "row_minutes=60",
        {"feed": [5, 7, 6, "t"]},
    ),
    series(
        times("time,feed [t/h]", "00:00,4", "00:30,4", "01:00,4", "01:15,8"),
        "row_minutes=15",
        {"feed": [1, 1, 1, 2, "t"]},
    ),
    series(
        times("time,feed [t]", "00:00,5", "02:00,7", "04:00,6"),
        "row_minutes=60",
        {"feed": [5, None, 7, None, 6, "t"]},
        sum_to="hour",
    ),
    series(
        days("date,feed [t]", 10, 20, 32, 45),
        "running_total=feed then time_labels=end",
        {
            "time": ["2023-01-12", "2023-01-13", "2023-01-14", "2023-01-15"],
            "feed": [None, 10, 12, 13, "t"],
        },
    ),
]
JANUARY = {"start": ["2023-01-01"], "end": ["2023-01-31"], "value": [5, "t"]}
SPANS = [
    amounts("Monat,gas [t]¶202301,5", "month=Monat", JANUARY),
    amounts(
        "Von,Bis,gas [t]¶2023-01-01,2023-01-31,5", "start_column=Von then end_column=Bis", JANUARY
    ),
    amounts("End,Tage,gas [t]¶2023-01-31,31,5", "start_column=Tage", JANUARY),
    amounts("Date,Days,gas [t]¶2023-01-31,31,5", "end_column=Date", JANUARY),
    amounts("Date,Days,gas [t]¶2023-01-01,31,5", "start_column=Date", JANUARY),
    amounts("month,gas [t]¶January,5", "year=2023", JANUARY),
    amounts("month,Jahr,value [t]¶January,2023,5", "year=Jahr", JANUARY),
    amounts("month,No¶2023-01,5", "value=No then unit=t", JANUARY),
    amounts("site,unit,Jan 2023¶North,t,5¶South,t,9", "where=North", JANUARY),
    amounts("site,unit,Jan 2023¶North,t,5¶South,t,9", "value=North", JANUARY, value="Jan 2022"),
    amounts("Jan 2023 [t]¶5¶9", "skip_rows=3", JANUARY),
    amounts("unit,Jan 2023,Budget Jan 2023¶t,5,9", "ignore=Budget Jan 2023", JANUARY),
]
ADVISED = [*FILES, *ROWS, *COLUMNS, *UNITS_AND_SCALES, *MARKS, *COMPOSITIONS, *TIMES, *SPANS]
