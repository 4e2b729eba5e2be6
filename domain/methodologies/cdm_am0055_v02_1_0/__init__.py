"""CDM AM0055, version 02.1.0: waste gas recovered for process heat."""

from domain.methodologies import cdm
from domain.methodologies.methodology import Commitment, Methodology
from domain.tools.assessment_model import ScenarioRules

from . import checks, equations, readings
from .calculate import calculate
from .report import Am0055Report


def _commitments(report: Am0055Report) -> list[Commitment]:
    return [
        Commitment(
            kind="choice",
            pointer="/ex_ante/heat_emission_factor/option",
            description="the option for the heat emission factor",
            value=report.ex_ante.heat_emission_factor.option,
        )
    ]


_SCENARIOS = ScenarioRules(
    scenarios=tuple(f"W{gas}+H{heat}" for gas in (1, 2, 3, 4) for heat in (1, 2)),
    required_baseline="W2+H2",
    required_benefit=("saved_gas", "AM0055 counts the value of the waste gas that is saved"),
    example={
        "discount_rate": {"value": 11, "unit": "%"},
        "similar_activities": [],
        "alternatives": [
            {
                "id": "recover",
                "scenario": "W4+H1",
                "is_project": True,
                "legal": True,
                "cash_flows": {"investment": [-900, 0, 0, 0], "saved_gas": [0, 210, 210, 210]},
            },
            {
                "id": "flare",
                "scenario": "W2+H2",
                "legal": True,
                "cash_flows": {"flare_upkeep": [0, -10, -10, -10]},
            },
            {"id": "vent", "scenario": "W1+H2", "legal": False},
        ],
    },
)

METHODOLOGY = Methodology(
    id="cdm-am0055",
    version="02.1.0",
    package=__name__,
    name="CDM AM0055",
    title="Recovery and utilization of waste gas in refinery or gas plant",
    text="the draft amendment of 21 September 2012; the adopted text was not available.",
    draft=True,
    registry_name="CDM - AM0055",
    report=Am0055Report,
    calculate=calculate,
    modules=(equations, readings, checks, cdm, *cdm.TOOLS),
    commitments=_commitments,
    scenarios=_SCENARIOS,
    part_year_advice="The gas that earns is limited to what was flared in an average historical"
    " year. A shorter period gets its share of that limit, so one report for the year may credit"
    " more than its parts do.",
)
