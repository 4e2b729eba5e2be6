"""JCM ID_AM006, version 02.1: advanced process control saves fuel in a refinery."""

from dataclasses import replace

from domain.calculation.findings import json_pointer
from domain.methodologies.methodology import Baselines, Commitment, Methodology
from domain.tools import fuel_model, fuels, gas, ipcc, kinds, sample_checks, samples

from . import checks, equations, readings
from .baselines import BaselineRequest, FittedBaselines, fit_baselines
from .calculate import calculate
from .form import MONITORING
from .input_sheet import INPUT_SHEET
from .report import IdAm006ExAnte, IdAm006Report


def _commitments(report: IdAm006Report) -> list[Commitment]:
    return [
        Commitment(
            kind="cutoff",
            pointer=json_pointer("monitored", "units", name, "retrofit_date"),
            description=f"the retrofit of {name}",
            value=str(unit.retrofit_date) if unit.retrofit_date else None,
        )
        for name, unit in report.monitored.units.items()
    ]


METHODOLOGY = Methodology(
    id="jcm-id-am006",
    version="02.1",
    package=__name__,
    name="JCM ID_AM006",
    title="GHG emission reductions through optimization of refinery plant operation in Indonesia",
    text="the approved text of 9 May 2019, with its monitoring workbook.",
    draft=False,
    registry_name="JCM - ID_AM006",
    report=IdAm006Report,
    calculate=calculate,
    modules=(
        equations,
        readings,
        checks,
        fuels,
        fuel_model,
        ipcc,
        kinds,
        samples,
        sample_checks,
        gas,
    ),
    commitments=_commitments,
    baselines=Baselines(IdAm006ExAnte, BaselineRequest, FittedBaselines, fit_baselines),
    form=replace(INPUT_SHEET, points=MONITORING),
    programmes=("jcm",),
)
