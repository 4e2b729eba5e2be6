"""Bases, components and units in laboratories' files."""

import pytest

from tests.readers.files import assert_refused, read, warnings

# Half and half by mass: 50 ÷ 16.04246 kmol of methane and 50 ÷ 28.0134 of nitrogen.
BY_MOLE = {"methane": 0.635861, "nitrogen": 0.364139}
ROW = "¶2023-01-13,50,50"


def samples(body, **options):
    return read(body, "samples", **options)


def composition(found):
    assert isinstance(found, dict), found
    (sample,) = found["samples"]
    return sample["composition"]


def values(found):
    assert isinstance(found, dict), found
    return [sample["value"] for sample in found["samples"]], found["unit"]


@pytest.mark.parametrize(
    "body",
    [
        *(
            f"date,CH4{unit},N2{unit}{ROW}"
            for unit in (
                " (wt%)",
                " [% m/m]",
                " (% p/p)",
                " (%b/b)",
                " (% massa)",
                " (% en peso)",
                " (% masa)",
                " wt%",
                "_wt",
                " [g/100g]",
                " (mass fraction)",
                " (%w)",
                " % w/w",
            )
        ),
        *(
            f"{title}¶date,CH4,N2{ROW}"
            for title in (
                "Composition by weight",
                "Komposisi (% berat)",
                "Fracción másica",
                "Basis:,mass",
                ",Weight %,",
            )
        ),
        f"date,CH4,N2¶,wt %,wt %{ROW}",
        f"date,CH4,N2{ROW}¶All results in % m/m",
        f"date,CH4,N2,Basis{ROW},Mass",
        f"date,CH4,N2,Unit{ROW},wt%",
        f"date,CH4,N2,Satuan{ROW},% berat",
        "date,Unit,CH4,N2¶2023-01-13,% p/p,50,50",
    ],
)
def test_shares_by_mass_are_refused_until_they_are_to_be_converted(body):
    assert_refused(samples(body), "wrong_dimension", "`basis` as mass", "row ")
    assert composition(samples(body, basis="mass")) == pytest.approx(BY_MOLE, abs=1e-6)
    assert "basis_overridden" in warnings(samples(body, basis="mole"))


@pytest.mark.parametrize(
    "body",
    [
        f"By mass spectrometer¶date,CH4,N2,Molecular weight{ROW},22",
        f"date,CH4,N2,weight{ROW},3",
        f"date,CH4,N2,Berat jenis,Mol. wt.{ROW},0.7,22",
        f"In mol % and wt %¶date,CH4 (mol %),N2 (mol %){ROW}",
        f"date,CH4,N2,Sulphur (wt %){ROW},0.1",
        f"date,CH4 (vol %),N2 [mol/mol]{ROW}",
        f"date,Methane (CH4),Nitrogen (N2),Total{ROW},100",
        f"fecha,Metano,Nitrógeno{ROW}",
        f"date,CH₄ mol%,N₂ mol%{ROW}",
        "date,CH4,N2¶2023-01-13,50 %,50.0%",
        'date;CH4;N2¶2023-01-13;50,0 %;"50,0\xa0%"',
        *(
            f"date,CH4,N2,H2S{ROW},{trace}"
            for trace in ("<0.01", "< 1 ppm", "n.d.", "BDL", "<LOD", "ttd")
        ),
    ],
)
def test_text_that_names_no_basis_by_mass_leaves_mole_shares_alone(body):
    found = samples(body)
    assert (composition(found), warnings(found)) == ({"methane": 0.5, "nitrogen": 0.5}, set())


def test_two_bases_in_one_file_are_never_mixed():
    body = f"date,CH4,N2,Basis{ROW},wt %¶2023-01-13,63.6,36.4,mol %"
    assert_refused(samples(body, basis="mass"), "wrong_dimension", "`where`")
    assert composition(samples(body, where="basis:mol %")) == {"methane": 0.636, "nitrogen": 0.364}
    assert_refused(samples(f"date,CH4 (mol %),N2 (wt %){ROW}", basis="mass"), "wrong_dimension")


@pytest.mark.parametrize(
    ("head", "row", "expected"),
    [
        (
            "iC4H10,n-C4H10,i-C5H12,C6H14",
            "1,2,3,4",
            {"isobutane": 0.01, "n_butane": 0.02, "isopentane": 0.03, "n_hexane": 0.04},
        ),
        ("nC6,C7+", "6,4", {"n_hexane": 0.1}),
        ("Hexanes plus", "10", {"n_hexane": 0.1}),
        ("C4H10,C5+", "6,4", {"n_butane": 0.06, "n_pentane": 0.04}),
        ("iC4,nC4,C4", "6,4,10", {"isobutane": 0.06, "n_butane": 0.04}),
        ("nC6,C7,C6+", "6,4,10", {"n_hexane": 0.1}),
        ("N2,H2S (ppm)", "9.9,1000", {"nitrogen": 0.099, "hydrogen_sulphide": 0.001}),
        ("N2,H2S ppmv", "9.9,1000", {"nitrogen": 0.099, "hydrogen_sulphide": 0.001}),
        ("N2,H2S", "9.99995,0.5 ppm", {"nitrogen": 0.0999995, "hydrogen_sulphide": 5e-7}),
    ],
)
def test_components_and_their_groups_are_found_by_their_headers(head, row, expected):
    found = samples(f"date,C1,{head}¶2023-01-13,90,{row}")
    assert composition(found) == pytest.approx({"methane": 0.9, **expected}, rel=1e-12)


@pytest.mark.parametrize(
    ("head", "row", "named", "hexane"),
    [
        ("hexane,heptane,Heavy ends", "5,3,2", "Heavy ends", 0.1),
        ("hexane,heptane", "7,3", "hexane", 0.1),
        ("hexane,heptane,Heavy ends", "7,3,10", "Heavy ends", 0.1),
        ("hexane,nC6", "9,10", "nC6", 0.1),
        ("hexane,Heavy ends", "0.5,9.8", "Heavy ends", 0.103),
    ],
)
def test_a_named_column_joins_its_gas_unless_it_holds_the_others(head, row, named, hexane):
    found = samples(f"date,C1,{head}¶2023-01-13,90,{row}", component=f"n_hexane:{named}")
    assert composition(found) == pytest.approx({"methane": 0.9, "n_hexane": hexane})


@pytest.mark.parametrize("unused", ["Zeros", "Trace", "Pressure [bar]"])
def test_a_column_that_would_not_close_the_sum_is_never_advised(unused):
    body = "date,C1,Zeros,Trace,Pressure [bar]¶2023-01-13,95,0,0.001,40"
    found = samples(body, composition=True)
    assert_refused(found, "composition_total", "add up to 95")
    assert unused not in found.message


@pytest.mark.parametrize(
    ("head", "options"),
    [
        (",,,Metano,,Etano,,Propano¶Coleta,Metano,Etano,a,b,a,b,a", {"date": "Coleta"}),
        (",,,Metano,,Etano,,Propano,,CO2¶Date,Metano,Etano,a,b,a,b,a,b,a", {}),
        (",Metano,Etano,,,,,¶Coleta,%,%,a,b,a,b,a", {"date": "Coleta"}),
    ],
)
def test_a_header_of_two_rows_gives_the_right_columns(head, options):
    found = samples(f"{head}¶2023-01-13,90,10,80,1,20,1,0", **options)
    assert composition(found) == {"methane": 0.9, "ethane": 0.1}


def test_a_column_that_would_close_the_sum_is_never_dropped_quietly():
    body = "date,C1,N2,He¶2023-01-13,95,4.5,0.5"
    assert warnings(samples(body)) == {"component_left_out"}
    assert warnings(samples("date,C1,He (ppm)¶2023-01-13,99.5,5000")) == {"component_left_out"}
    assert not warnings(samples(body, ignore="He"))
    counted = samples(body, component=["nitrogen:N2", "nitrogen:He"])
    assert composition(counted) == {"methane": 0.95, "nitrogen": 0.05}
    assert_refused(samples("date,C1,Inerts¶2023-01-13,95,5"), "composition_total", "'Inerts'")


@pytest.mark.parametrize(
    "body",
    [
        *(
            f"date,{head}¶2023-01-13,44"
            for head in (
                "HHV [MJ/Nm3]",
                "GCV (MJ/Nm3)",
                "PCS [MJ/Nm3]",
                "value [MJ/Nm3 HHV]",
                "Gross calorific value [MJ/Nm3]",
                "value [MJ/Nm3] (gross)",
                "Poder calorífico superior [MJ/Nm3]",
                "Nilai kalor kotor [MJ/Nm3]",
                "emission factor [kgCO2/MMBtu] (HHV)",
            )
        ),
        "Higher heating values¶date,value [MJ/Nm3]¶2023-01-13,44",
        "HHV basis¶date,ncv [MJ/Nm3]¶2023-01-13,44",
        "date,Parameter,Result,Unit¶2023-01-13,GCV,44,MJ/Nm3",
        "date,value [MJ/Nm3],Basis¶2023-01-13,44,Bruto",
    ],
)
def test_gross_values_are_refused(body):
    assert_refused(samples(body), "gross_value", "`basis`")
    assert warnings(samples(body, basis="net")) == {"basis_overridden"}


@pytest.mark.parametrize(
    ("body", "options", "expected"),
    [
        (
            "Gross and net values¶date,HHV [MJ/Nm3],LHV [MJ/Nm3]¶2023-01-13,44,40",
            {},
            ([40], "MJ/Nm3"),
        ),
        ("fecha,PCS [MJ/Nm3],PCI [MJ/Nm3]¶2023-01-13,44,40", {}, ([40], "MJ/Nm3")),
        ("Gross calorific values¶date,density [kg/Nm3]¶2023-01-13,0.8", {}, ([0.8], "kg/Nm3")),
        (
            "date,test,result,unit¶2023-01-13,HHV,44,MJ/Nm3¶2023-01-13,LHV,40,MJ/Nm3",
            {"where": "test:lhv"},
            ([40], "MJ/Nm3"),
        ),
        ("date,ncv [Wh/Nm3]¶2023-01-13,11100", {}, ([11.1], "kWh/Nm3")),
        ("date,ncv [Btu/scf]¶2023-01-13,950", {}, ([0.00095], "MMBtu/scf")),
        ("date,ncv [kJ/Nm3 x 1000]¶2023-01-13,40", {}, ([40000], "kJ/Nm3")),
        ("date,carbon fraction¶2023-01-13,85 %", {}, ([85], "%")),
        ("date,carbon fraction¶2023-01-13,85 %", {"unit": "fraction"}, ([0.85], "fraction")),
        ("date,carbon fraction (wt %)¶2023-01-13,85", {}, ([85], "%")),
        ("date,value [ppm]¶2023-01-13,250", {}, ([0.00025], "fraction")),
        ("date,value,unit¶2023-01-13,40,MJ/Nm3¶2023-01-14,0.041,GJ/Nm3", {}, ([40, 41], "MJ/Nm3")),
        ("date,value [t],Status¶2023-01-13,4,Approved¶2023-01-14,9,Rejected", {}, ([4], "t")),
        ("Sample date,Date,value [t]¶2023-01-13,2023-01-13,4", {}, ([4], "t")),
    ],
)
def test_results_come_from_the_right_column_in_one_unit(body, options, expected):
    assert values(samples(body, **options)) == expected


@pytest.mark.parametrize(
    ("body", "code", "words"),
    [
        ("date,value,unit¶2023-01-13,40,MJ/Nm3¶2023-01-14,48,MJ/kg", "wrong_dimension", "row 3"),
        ("date,value,unit¶2023-01-13,40,MJ/Nm3¶2023-01-14,1,therm/ccf", "unknown_unit", "row 3"),
        ("date,value,unit¶2023-01-13,40,MJ/Nm3¶2023-01-14,41,", "missing_unit", "row 3"),
        ("date,value¶2023-01-13,85 %¶2023-01-14,0.85", "missing_unit", "row 3"),
        ("date,Parameter,value [t]¶2023-01-13,A,1¶2023-01-14,B,2", "ambiguous_column", "`where`"),
        ("date,value [t]¶2023-01-13,<0.1", "not_a_number", "row 2"),
        ("date,C1,H2S (mg/Nm3)¶2023-01-13,100,0.4", "wrong_dimension", "`ignore`"),
        ("date,C1 (% G),C2 (% G)¶2023-01-13,95,5", "unknown_unit", "`basis`"),
        ("date,C1,C2¶2023-01-13,0.95 %,0.05 %", "composition_total", "row 2"),
    ],
)
def test_results_in_unclear_units_are_refused(body, code, words):
    assert_refused(samples(body), code, words)


def test_weights_in_unlike_units_are_converted():
    body = "date,ncv,unit,weight,unit¶2023-01-13,44,MJ/kg,1,t¶2023-01-14,44,MJ/kg,500,kg"
    assert [sample["weight"] for sample in samples(body)["samples"]] == [1, 0.5]


def test_two_different_results_for_one_date_are_a_warning():
    body = "date,ncv [MJ/Nm3]¶2023-01-13,40¶2023-01-13,44"
    assert warnings(samples(body)) == {"repeated_date"}
    assert not warnings(samples(body.replace("44", "40")))
    assert warnings(samples(f"date,C1,N2{ROW}¶2023-01-13,60,40")) == {"repeated_date"}
