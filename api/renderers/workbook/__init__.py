"""`workbook.xlsx`: the record's own formulas, written as a spreadsheet's."""

import io

import numpy as np
import xlsxwriter

from api.renderers.subject import Subject

from . import pages, regressions, rows
from .formulas import Formulas
from .layout import Layout
from .sheets import Book

# Streaming keeps one temporary file open for each sheet.
_STREAM_FROM_ROWS, _MOST_STREAMED_SHEETS = 20_000, 200


def render_workbook(subject: Subject) -> bytes:
    layout = Layout(subject.rebuilt)
    formulas = Formulas(layout)
    many_rows = sum(table.rows for table in layout.tables) > _STREAM_FROM_ROWS
    streamed = many_rows and len(layout.tables) < _MOST_STREAMED_SHEETS
    file = io.BytesIO()
    options = {"constant_memory": streamed, "in_memory": not streamed, "nan_inf_to_errors": True}
    with xlsxwriter.Workbook(file, options) as workbook, np.errstate(all="ignore"):
        book = Book(workbook)
        pages.write_summary(book, subject, layout)
        pages.write_inputs(book, subject, layout)
        pages.write_steps(book, layout, formulas)
        pages.write_forms(book, subject, layout)
        regressions.write_rounds(book, layout)
        regressions.write_plots(book, subject, layout)
        pages.write_findings(book, subject)
        pages.write_uncertainty(book, subject)
        for table in layout.tables:
            rows.write_table(book, table, layout, formulas)
    return file.getvalue()
