"""Writes each regression's rounds as formulas over the rows, and its scatter chart."""

from itertools import zip_longest
from typing import Any

import numpy as np

from api.renderers.subject import Subject, point_groups
from domain.calculation.exhibits import RegressionExhibit
from domain.calculation.functions import THRESHOLD_DECIMALS
from domain.tools.regression import LEAST_R_SQUARED

from .layout import FIRST_LISTED, ROUNDS, Layout
from .sheets import Book, Cell, Sheet

_MARKERS = {
    "Kept": ("circle", 3, "#2b6cb0"),
    "Screened out": ("square", 3, "#9aa5b1"),
    "Outliers": ("triangle", 6, "#c53030"),
}


def write_rounds(book: Book, layout: Layout) -> None:
    if not layout.fittings:
        return
    note = (
        f"A line is accepted at R² ≥ {LEAST_R_SQUARED}. Until then each round drops its outliers;"
        " after that the spare rounds repeat it. The last round feeds the steps."
    )
    sheet = book.sheet(ROUNDS, "Regressions", note, [52, 9, 9, 16, 16, 12, 18, 12])
    figures = ("Points", "Slope", "Intercept", "R²", "Standard error", "Accepted")
    sheet.header("Line", "Round", *figures, freeze=True)
    for fitting in layout.fittings.values():
        rounds = fitting.found.rounds
        for number, (x, y) in enumerate(zip(fitting.xs, fitting.ys, strict=True)):
            fit, points = rounds[min(number, len(rounds) - 1)], f"{y.whole},{x.whole}"
            r_squared = f"ROUND({fitting.figure('r_squared', number)},{THRESHOLD_DECIMALS})"
            sheet.add(
                f"{fitting.y.scope}: {fitting.y.symbol} against {fitting.x.symbol}",
                number + 1,
                Cell(fit.points, formula=f"COUNT({x.whole})"),
                Cell(fit.slope, formula=f"SLOPE({points})"),
                Cell(fit.intercept, formula=f"INTERCEPT({points})"),
                Cell(fit.r_squared, formula=f"RSQ({points})"),
                Cell(fit.standard_error, formula=f"STEYX({points})"),
                Cell(int(fit is rounds[-1]), formula=f"IF({r_squared}>={LEAST_R_SQUARED},1,0)"),
            )


def write_plots(book: Book, subject: Subject, layout: Layout) -> None:
    exhibits = [e for e in subject.record["exhibits"] if e["kind"] == "regression"]
    for number, exhibit in enumerate(exhibits, start=1):
        note = "The points follow the rows' values. They are grouped as the record groups them."
        sheet = book.sheet(f"Plot {number}", exhibit["title"], note, [12] * 8)
        lengths = _write_points(sheet, exhibit, layout)
        sheet.worksheet.print_area("J1:U27")
        sheet.worksheet.insert_chart("J3", _chart(book, sheet, exhibit, layout, lengths))


def _write_points(sheet: Sheet, exhibit: RegressionExhibit, layout: Layout) -> dict[str, int]:
    """A chart would plot empty text as 0, so each group's points are gathered without gaps."""
    terms = layout.rebuilt.terms
    x, y, slope, intercept = (
        terms[name] for name in (exhibit["x"], exhibit["y"], exhibit["slope"], exhibit["intercept"])
    )
    groups = {n: np.flatnonzero(rows).tolist() for n, rows in point_groups(exhibit, terms).items()}
    columns = [
        [Cell(float(axis.value[row]), formula=layout.columns[axis].at(row)) for row in rows]
        for rows in groups.values()
        for axis in (x, y)
    ]
    kept = x.value[groups["Kept"]]
    ends, in_sheet = (kept.min(), kept.max()), f"A{FIRST_LISTED}:A{FIRST_LISTED + len(kept) - 1}"
    line = f"{layout.cell(slope)}*G{{}}+{layout.cell(intercept)}"
    columns += [
        [
            Cell(end, formula=f"{name}({in_sheet})")
            for end, name in zip(ends, ("MIN", "MAX"), strict=True)
        ],
        [
            Cell(slope.value * end + intercept.value, formula=line.format(row))
            for row, end in enumerate(ends, FIRST_LISTED)
        ],
    ]
    sheet.header(*(f"{name}: {axis}" for name in (*groups, "Line") for axis in "xy"))
    for cells in zip_longest(*columns):
        sheet.add(*cells)
    return {name: len(rows) for name, rows in groups.items()} | {"Line": 2}


def _chart(
    book: Book, sheet: Sheet, exhibit: RegressionExhibit, layout: Layout, lengths: dict[str, int]
) -> Any:
    chart = book.workbook.add_chart({"type": "scatter"})
    name = sheet.worksheet.name
    top = FIRST_LISTED - 1  # a chart counts rows from 0
    for place, (group, length) in enumerate(lengths.items()):
        look: dict[str, object] = {
            "marker": {"type": "none"},
            "line": {"color": "black", "width": 1.5},
        }
        if group in _MARKERS:
            shape, size, colour = _MARKERS[group]
            paint = {"fill": {"color": colour}, "border": {"color": colour}}
            look = {"marker": {"type": shape, "size": size, **paint}}
        if length:
            xs, ys = ([name, top, c, top + length - 1, c] for c in (2 * place, 2 * place + 1))
            chart.add_series({"name": group, "categories": xs, "values": ys, **look})
    x, y = layout.rebuilt.terms[exhibit["x"]], layout.rebuilt.terms[exhibit["y"]]
    # The title refers to a cell. Given as text, one that looks like a formula would become one.
    chart.set_title({"name": [name, 0, 0], "name_font": {"size": 12}})
    chart.set_x_axis({"name": f"{x.symbol} [{x.unit}]", "num_format": "#,##0"})
    grid = {"visible": True, "line": {"color": "#e2e8f0"}}
    chart.set_y_axis(
        {"name": f"{y.symbol} [{y.unit}]", "num_format": "#,##0", "major_gridlines": grid}
    )
    chart.set_legend({"position": "bottom"})
    chart.set_size({"width": 720, "height": 460})
    return chart
