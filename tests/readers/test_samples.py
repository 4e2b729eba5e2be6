"""Laboratory results and compositions on the route."""

import pytest

from tests.builders import flare_gas
from tests.readers.files import imported, refused, workbook
from tests.support import close, codes, run, traced

BOTH = "date,ncv [MJ/Nm3],CH4,C6+\n2023-01-02,36.1,0.995,0.005\n"


def test_results_with_weights_drop_into_a_report(anyone):
    body = (
        "Fecha;NCV (MJ/Nm³);Weight\n02/01/2023;30,0;3\n09/01/2023;No Sample;\n16/01/2023;50,0;1\n"
    )
    found = imported(anyone, body, "samples")
    assert "missing_values" in codes(found)
    ncv = {"unit": found["unit"], "samples": found["samples"]}
    assert traced(run(flare_gas(), {"/monitored/ncv": ncv}), "NCV_wg,y") == close(0.035)


def test_scientific_notation_is_never_thousands(anyone):
    found = imported(anyone, "date,value [MJ/Nm3]\n2023-01-02,4.333E+01\n", "samples")
    assert found["samples"] == [{"date": "2023-01-02", "value": 43.33}]


def test_compositions_in_percent_become_mole_fractions(anyone):
    body = "Date,Methane (mol %),C2H6 (mol %),N2 (mol %),Analyst\n2023-01-02,90.1,9.9,,AB\n"
    found = imported(anyone, body, "samples")
    assert found["samples"] == [
        {"date": "2023-01-02", "composition": {"methane": 0.901, "ethane": 0.099}}
    ]
    assert codes(found) == {"percentages", "missing_values", "unused_columns"}


def test_options_choose_between_results_and_a_composition(anyone):
    assert imported(anyone, BOTH, "samples", value="ncv")["samples"][0]["value"] == 36.1
    composition = imported(anyone, BOTH, "samples", component="n_hexane:C6+")["samples"][0][
        "composition"
    ]
    assert composition == {"methane": 0.995, "n_hexane": 0.005}


@pytest.mark.parametrize(
    ("body", "code"),
    [
        (BOTH, "ambiguous_column"),
        ("date,methane,heavies\n2023-01-02,95,5\n", "composition_total"),
        ("date,methane (wt %)\n2023-01-02,100\n", "wrong_dimension"),
        ("date,value\n2023-01-02,1\n", "missing_unit"),
        ("date,value [t],weight\n2023-01-02,1,\n", "missing"),
        (
            workbook({"S": [["date", "carbon fraction [%]"], ["2023-01-02", 0.85]]}),
            "ambiguous_unit",
        ),
    ],
    ids=range(6),
)
def test_samples_that_would_be_a_guess_are_refused(anyone, body, code):
    assert refused(anyone, body, "samples")[0] == code
