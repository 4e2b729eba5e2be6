"""Late meters in the workbook, recalculated by LibreOffice."""

import io

import openpyxl
import pytest

from tests.metered import GAS, LATE_REPORTS, meter, metered, monthly_flare_gas
from tests.renderers.workbooks import (
    assert_recalculates_to_its_record,
    named_result,
    recalculated,
    workbook_of,
)
from tests.support import close

pytestmark = pytest.mark.slow


def test_workbooks_with_late_meters_recalculate_to_their_records(anyone, tmp_path):
    assert_recalculates_to_its_record(anyone, LATE_REPORTS.values(), tmp_path)


def test_the_adjustment_is_live(anyone, tmp_path):
    """June to September are late. With 3 % for the error found, they lose 4 × 3 × 2.244 t."""
    late = meter("2022-06-01", ("2023-09-15", 0.4))
    _, workbook = workbook_of(anyone, metered(monthly_flare_gas(), (late, GAS)))
    book, edited = openpyxl.load_workbook(io.BytesIO(workbook)), io.BytesIO()
    (cell,) = (cell for row in book["Inputs"].rows for cell in row if cell.value == 0.4)
    cell.value = -3
    book.save(edited)
    (again,) = recalculated([edited.getvalue()], tmp_path)
    assert named_result(again) == close(2626.8 - 4 * 3 * 2.244)
