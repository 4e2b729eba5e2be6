"""CDM AM0050, version 03.0.0: an ammonia-urea plant switches its feed to natural gas."""

from typing import get_args

from domain.methodologies import cdm
from domain.methodologies.methodology import Methodology
from domain.tools.assessment_model import ScenarioRules

from . import checks, conditions, deficit, equations, leakage, readings
from .calculate import calculate
from .report import Am0050Report, Scenario

_SCENARIOS = ScenarioRules(
    scenarios=get_args(Scenario),
    required_baseline="existing_feedstock_only",
    example={
        "discount_rate": {"value": 11, "unit": "%"},
        "similar_activities": [{"name": "A neighbouring plant's switch", "is_cdm_project": True}],
        "alternatives": [
            {
                "id": "switch",
                "scenario": "full_switch",
                "is_project": True,
                "legal": True,
                "cash_flows": {"investment": [-200, 0, 0], "feed": [0, -97, -97]},
            },
            {
                "id": "carry-on",
                "scenario": "existing_feedstock_only",
                "legal": True,
                "cash_flows": {"feed": [0, -120, -120]},
            },
        ],
    },
)

METHODOLOGY = Methodology(
    id="cdm-am0050",
    version="03.0.0",
    package=__name__,
    name="CDM AM0050",
    title="Feed switch in integrated ammonia-urea manufacturing industry",
    text="the draft revision of 20 July 2012; the adopted text was not available.",
    draft=True,
    registry_name="CDM - AM0050",
    report=Am0050Report,
    calculate=calculate,
    modules=(equations, leakage, readings, conditions, checks, deficit, cdm, *cdm.TOOLS),
    scenarios=_SCENARIOS,
    part_year_advice="The urea that earns is limited to that of an average historical year. A"
    " shorter period gets its share of that limit, so one report for the year may credit more than"
    " its parts do.",
)
