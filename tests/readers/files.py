"""Files to import, and the calls that import them."""

import io

import xlsxwriter

from tests.callers import answer


def workbook(sheets, **options):
    """`sheets` are lists of rows, by name."""
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"default_date_format": "dd/mm/yyyy hh:mm", **options}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return file.getvalue()


def send(caller, body, kind="series", **options):
    return caller.post(f"/v1/imports/{kind}", content=body, params=options)


def imported(caller, body, kind="series", **options):
    return answer(send(caller, body, kind, **options))


def refused(caller, body, kind="series", status=422, **options):
    error = answer(send(caller, body, kind, **options), status)["errors"][0]
    return error["code"], error["message"]
