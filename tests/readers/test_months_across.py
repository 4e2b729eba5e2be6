"""Tables that have a column for each month."""

from datetime import date

import pytest

from api.readers.kinds import KINDS
from api.readers.named_files import read_part
from api.readers.sources import source_in_words
from tests.readers.files import assert_refused, read, warnings, workbook

AMOUNTS = [
    {"start": "2024-01-01", "end": "2024-01-31", "value": 1200},
    {"start": "2024-02-01", "end": "2024-02-29", "value": 900},
]
HEAD = "item,Jan 2024,Feb 2024"


@pytest.mark.parametrize(
    ("body", "options"),
    [
        (f"{HEAD}¶gas [Nm3],1200,900", {}),
        (f"{HEAD}¶gas ('000 Nm3),1.2,0.9", {}),
        (f"{HEAD}¶Amount,1200,900", {"unit": "Nm3"}),
        (f"{HEAD}¶,Nm3,Nm3¶gas,1200,900", {}),
        (f"{HEAD}¶Days,31,29¶gas [Nm3],1200,900¶Source: meter room", {}),
        (f"{HEAD}¶oil [t],5,6¶gas [Nm3],1200,900", {"value": "gas"}),
        (f"Plant 1¶¶{HEAD},Total,Remarks¶gas [Nm3],1200,900,2100,checked", {}),
        (f"{HEAD},Mar 2024¶gas [Nm3],1200,900,7", {"end": "2024-02-29"}),
        ("Month;janv. 2024;févr. 2024¶gas [Nm3];1200;900", {}),
        ("site,2024-01,2024-02,unit¶A,1200,900,Nm3¶B,1,2,t", {"where": "site:a"}),
        ("No,unit,202401,202402¶7,Nm3,1200,900", {}),
        ("Jan 2024 (Nm3),Feb 2024 (kNm3)¶1200,0.9", {}),
        ("unit,gas_jan_2024,gas_feb_2024¶Nm3,1200,900", {}),
        ("item,01/01/2024,01/02/2024¶gas [Nm3],1200,900", {}),
        ("item,January,February¶gas [Nm3],1200,900", {"year": 2024}),
        (f"{HEAD}¶gas [Nm3],1200,900", {"value": "Jan 2024"}),
        ("2024,Jan,Feb¶gas [Nm3],1200,900", {}),
        (f"{HEAD}¶gas [Nm3],1200,900¶Total,1200,900", {}),
        ("Year,unit,Jan,Feb¶2024,Nm3,1200,900", {}),
        (",Jan,Feb¶2023,1,2¶2024,1200,900¶Total,1201,902", {"unit": "Nm3", "start": "2024-01-01"}),
        (workbook({"S": [["", date(2024, 1, 1), date(2024, 2, 1)], ["gas [Nm3]", 1200, 900]]}), {}),
    ],
    ids=lambda value: "xlsx" if isinstance(value, bytes) else None,
)
def test_months_across_read_as_months_down_do(body, options):
    found = read(body, "amounts", **options)
    assert not warnings(found)
    assert (found["amounts"], found["unit"]) == (AMOUNTS, "Nm3")


def test_headers_that_only_look_like_months_leave_a_table_as_it_is():
    body = "Year,Month,gas out [Nm3],oil out [t]¶2024,1,1200,5¶2024,2,900,6"
    assert read(body, "amounts", value="gas out")["amounts"] == AMOUNTS


@pytest.mark.parametrize(
    ("body", "code", "words"),
    [
        (f"{HEAD}¶gas [Nm3],1200,high", "not_a_number", "row 2, column C: 'high'"),
        (f"{HEAD}¶gas [Nm3],1200,900¶oil [t],5,6", "ambiguous_row", "row 3, column A"),
        (f"In thousands¶{HEAD}¶gas [Nm3],1200,900", "ambiguous_scale", "row 1, column A"),
        (f"{HEAD}¶gas [Nm3],1200,900¶¶In thousands", "ambiguous_scale", "passes over row 4"),
        (f"{HEAD}¶gas [Nm3],1,200,900", "ragged_row", "row 2"),
        (f"{HEAD}¶gas,1200,900", "missing_unit", "`unit`"),
        ("item,Jan,Feb¶gas [Nm3],1200,900", "invalid_date", "row 1, column B: 'Jan' has no year"),
        ("unit,Jan 2024 (t),Feb 2024 (t)¶kg,5,6", "ambiguous_unit", "row 2, column A"),
        (
            workbook({"S": [HEAD.split(","), ["gas [t]"]]}, lambda s: s.merge_range("B2:C2", 5)),
            "merged_cells",
            "row 2, column C",
        ),
        (
            workbook({"S": [HEAD.split(","), ["gas [t]", 5, "=B2"]]}),
            "formula_not_calculated",
            "cell C2",
        ),
    ],
    ids=lambda value: "xlsx" if isinstance(value, bytes) else None,
)
def test_a_refusal_names_the_cell_as_the_file_has_it(body, code, words):
    assert_refused(read(body, "amounts"), code, words)


@pytest.mark.parametrize("rows", ["gas [Nm3],1200,No Data", "gas [Nm3],1200,0¶Status,Good,Bad"])
def test_a_month_without_a_good_reading_is_a_gap(rows):
    found = read(f"{HEAD}¶{rows}", "amounts")
    assert (found["amounts"], warnings(found)) == (AMOUNTS[:1], {"missing_values"})


def test_the_source_is_one_row_and_each_months_column():
    body = f"{HEAD}\noil [t],5,6\ngas [Nm3],1200,900\n".encode()
    (source,) = read_part(KINDS["amounts"], body, {"value": "gas"}).sources
    assert source_in_words(source | {"file": "f"}) == "f, columns B (Jan 2024), C (Feb 2024), row 3"


def test_a_rows_label_may_give_its_unit_with_a_scale():
    found = read(f"{HEAD}¶gas (1000 m3),1.2,0.9", "amounts")
    assert ([amount["value"] for amount in found["amounts"]], found["unit"]) == ([1200, 900], "m3")
