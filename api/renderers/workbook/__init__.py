"""Writes the workbook, in which the record's own formulas become those of a spreadsheet."""

import io

import numpy as np
import xlsxwriter

from api.renderers.subject import Subject

from . import bulk, pages, regressions, rows
from .formulas import Formulas
from .layout import Layout
from .sheets import Book


def render_workbook(subject: Subject) -> bytes:
    layout = Layout(subject.rebuilt)
    formulas = Formulas(layout)
    file = io.BytesIO()
    options = {"in_memory": True, "nan_inf_to_errors": True}
    with xlsxwriter.Workbook(file, options) as workbook, np.errstate(all="ignore"):
        book = Book(workbook)
        pages.write_summary(book, subject, layout)
        pages.write_inputs(book, subject, layout)
        pages.write_steps(book, layout, formulas)
        pages.write_forms(book, subject, layout)
        pages.write_declared(book, subject)
        pages.write_sources(book, subject)
        regressions.write_rounds(book, layout)
        regressions.write_plots(book, subject, layout)
        pages.write_findings(book, subject)
        pages.write_uncertainty(book, subject)
        bodies = [
            rows.write_table(book, table, layout, formulas, subject) for table in layout.tables
        ]
        book.write_long_texts()
    return bulk.filled(file, bodies)
