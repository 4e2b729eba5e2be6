"""Known data, written with random mixtures of traits, come back as they were or are refused."""

import csv
import io
import random
from datetime import datetime, timedelta

import pytest

from tests.readers.files import read, workbook

MOLAR_MASSES = {"methane": 16.04246, "ethane": 30.06904, "nitrogen": 28.0134, "n_hexane": 86.17536}
MARKERS = ("", "Bad", "#N/A", "#¡VALOR!", "[-11059] No Good Data For Calculation", "I/O Timeout")
FORMATS = ("%Y-%m-%d %H:%M:%S", "%d/%m/%Y %H:%M:%S", "%m/%d/%Y %I:%M:%S %p", "%d-%b-%y %H:%M:%S")


class Export:
    """`options` tell what no file can show. `remedies` are for what the reader must ask."""

    kind = "series"

    def __init__(self, seed):
        self.random, self.options, self.remedies, self.titles = random.Random(seed), {}, {}, []
        self.rows = self.write()

    def maybe(self, chance=0.3):
        return self.random.random() < chance

    def one_of(self, *choices):
        return self.random.choice(choices)

    def saved(self, as_workbook):
        rows = [*self.titles, *self.rows]
        if as_workbook:
            return workbook({"S": rows})
        mark, file = self.one_of(".", ","), io.StringIO()
        self.remedies["decimal_mark"] = mark
        csv.writer(file, delimiter=self.one_of(*",;\t")).writerows(
            [f"{c:.12g}".replace(".", mark) if isinstance(c, float) else c for c in row]
            for row in rows
        )
        return file.getvalue().encode(self.one_of("utf-8", "utf-8-sig", "utf-16"))


class Historian(Export):
    def write(self):
        self.parts, self.is_by_end = self.one_of(1, 1, 2, 4), self.maybe()
        self.format, self.wander = self.one_of(*FORMATS), self.one_of(0, 0, 20)
        self.options = {"feed": "FI-1", "fuel": "gas:FI-2"}
        self.options |= {"sum_to": "hour"} if self.parts > 1 else {}
        self.options |= {"time_labels": "end"} if self.is_by_end else {}
        self.remedies["scale"], self.known = [], {}
        self.is_long = self.maybe()
        feed, gas = self.meter("feed", "FI-1", "t"), self.meter("gas", "FI-2", "Nm3")
        if self.maybe():
            self.titles.append([self.one_of("Unit 2, 2 x 50 MW", "Laporan harian", "Flows in t")])
        return self.by_tag(feed, gas) if self.is_long else self.side_by_side(feed, gas)

    def time(self, part):
        """Returns the time of one part of the hours from 21:00 to 03:00, as it is logged."""
        minutes = (part + self.is_by_end) * 60 // self.parts
        seconds = self.random.randint(-self.wander, self.wander) + (self.wander > 0) * (part % 2)
        start = datetime.fromisoformat("2023-01-13T21:00")
        return (start + timedelta(minutes=minutes, seconds=seconds)).strftime(self.format)

    def meter(self, name, tag, unit):
        """Draws one meter's readings, and notes the hourly sums that they must give."""
        parts = [float(self.random.randint(100, 900)) for _ in range(6 * self.parts)]
        lost = self.random.randrange(len(parts)) if self.maybe(0.5) else None
        hours = [parts[n : n + self.parts] for n in range(0, len(parts), self.parts)]
        self.known[name] = [sum(hour) for hour in hours]
        factor = 1
        if self.maybe():
            unit, factor = f"{unit}/h", self.parts
        if self.maybe():
            factor /= 1000
            if self.is_long or self.maybe(0.7):
                unit = self.one_of("{} x 1000", "'000 {}", "ribu {}", "miles de {}").format(unit)
            else:
                self.titles.append([f"{tag} in thousands"])
            self.remedies["scale"].append(f"{name}:1000")
        else:
            self.remedies["scale"].append(f"{name}:1")
        cells = [[part * factor, self.one_of("Good", "Good", "OK")] for part in parts]
        if lost is not None:
            self.known[name][lost // self.parts] = None
            cells[lost] = [0.0, "Bad"] if self.maybe(0.5) else [self.one_of(*MARKERS), "Good"]
        return tag, unit, cells

    def by_tag(self, *meters):
        rows = [
            [tag, self.time(part), value, unit, quality]
            for tag, unit, cells in (*meters, ("TI-9", "degF", [[451.0, "Good"]] * 3))
            for part, (value, quality) in enumerate(cells)
        ]
        if self.maybe():
            self.random.shuffle(rows)
        return [["Tag", "Timestamp", "Value", self.one_of("Unit", "UOM"), "Quality"], *rows]

    def side_by_side(self, *meters):
        columns, place = [], self.one_of("header", "row", "column")
        for tag, unit, cells in meters:
            if not columns or self.maybe():
                name = self.one_of("Timestamp", "", "Time 2")
                columns.append([name, "", "", *map(self.time, range(len(cells)))])
            head = f"{tag} [{unit}]" if place == "header" else tag
            unit_below = unit if place == "row" else ""
            columns.append([head, "Flow to unit", unit_below, *(value for value, _ in cells)])
            if place == "column":
                columns.append(["Unit", "", "", *[unit] * len(cells)])
            columns.append(
                [self.one_of("Status", f"{tag} quality"), "", "", *(q for _, q in cells)]
            )
        head, description, units, *rows = map(list, zip(*columns, strict=True))
        rows = rows[:: self.one_of(1, 1, -1)]
        if self.maybe():
            rows.insert(3, head)
        labels = [description, units] if self.maybe() else [units]
        footnotes = [["Source: PI"]] if self.maybe() else []
        return [head, *labels, *rows, *footnotes]

    def check(self, found):
        series = found["series"]
        times = [f"2023-01-13T{h}:00" for h in (21, 22, 23)] + [
            f"2023-01-14T0{h}:00" for h in "012"
        ]
        columns = series["feed"], series["fuels"]["gas"]
        assert [column["unit"] for column in columns] == ["t", "Nm3"]
        for column, known in zip(columns, self.known.values(), strict=True):
            values = [value and round(value, 6) for value in column["values"]]
            assert sorted(zip(series["time"], values, strict=True)) == list(
                zip(times, known, strict=True)
            )


class Laboratory(Export):
    kind = "samples"

    def write(self):
        minor = [self.random.randint(1, 90) / 1000 for _ in range(3)]
        self.known = dict(zip(MOLAR_MASSES, [1 - sum(minor), *minor], strict=True))
        shares, label = list(self.known.values()), self.one_of("mol %", "% vol", "")
        if self.maybe(0.5):
            masses = [x * MOLAR_MASSES[name] for name, x in self.known.items()]
            shares = [mass / sum(masses) for mass in masses]
            label = self.one_of("wt %", "% berat", "% p/p", "% m/m", "mass %")
            self.remedies["basis"] = "mass"
        spellings = ("C1 CH4 Metana", "C2 C2H6 etano", "N2 Nitrogen", "C6+ C6H14 n-hexane")
        head = [self.one_of(*names.split()) for names in spellings]
        cells = [100 * share for share in shares] if "%" in label or self.maybe() else shares
        place, units = self.one_of("header", "row", "title", "column"), []
        if place == "header" and self.maybe():
            head[2] += " (ppmw)" if "basis" in self.remedies else " (ppm)"
            cells[2] = shares[2] * 1e6
        if place == "header":
            head = [name if "(" in name or not label else f"{name} ({label})" for name in head]
        elif place == "row":
            units = [["", *[label] * 4]]
        elif place == "title":
            self.titles.append([f"Gas analysis, {label}"])
        else:
            head, cells = [*head, self.one_of("Basis", "Unit")], [*cells, label]
        if self.maybe():
            head, cells = [*head, "O2"], [*cells, self.one_of("ND", "<0.01", "ttd")]
        return [[self.one_of("Date", "Fecha", ""), *head], *units, ["13 Jan 2023", *cells]]

    def check(self, found):
        (sample,) = found["samples"]
        assert sample["composition"] == pytest.approx(self.known, rel=1e-9)


def outcome(export, as_workbook):
    """Answers what the reader asks and checks the figures. Returns a refusal's message, if any."""
    body, options = export.saved(as_workbook), dict(export.options)
    while not isinstance(found := read(body, export.kind, **options), dict):
        named = [name for name in export.remedies if f"`{name}`" in found.message]
        if not named or named[0] in options:
            return found.message
        options[named[0]] = export.remedies[named[0]]
    export.check(found)
    return None


@pytest.mark.parametrize("export", [Historian, Laboratory])
@pytest.mark.parametrize(
    "seeds", [range(60), pytest.param(range(60, 2500), marks=pytest.mark.slow)], ids=["few", "many"]
)
def test_a_random_export_gives_its_numbers_back_or_is_refused(export, seeds):
    refusals = {}
    for seed in seeds:
        try:
            refusals[seed] = outcome(export(seed), as_workbook=seed % 30 == 0)
        except AssertionError as error:
            raise AssertionError(f"seed {seed}: {error}") from None
    # Refusing everything would be safe, and useless.
    refused = {seed: message for seed, message in refusals.items() if message}
    assert len(refused) <= len(seeds) / 20, refused
