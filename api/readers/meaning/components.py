"""Finds which columns hold which components of a gas."""

import re

from api.readers.advice import Advice, AdvisedFault, plain_choices
from api.readers.options import SampleOptions, split_pairs
from api.readers.tables.bases import without_basis
from api.readers.tables.dated_table import DatedTable
from api.readers.tables.headers import Header
from domain.calculation.findings import InvalidRequest, quoted
from domain.tools.gas import COMPONENTS, component_named

_MOST_COLUMNS = 60
_SPELLINGS = {
    spelling: name
    for name, spellings in {
        "hydrogen": "hidrogen hidrógeno hidrogeno",
        "methane": "metana metano",
        "ethane": "etana etano",
        "ethylene": "ethene etilena etileno c2=",
        "propane": "propana propano",
        "propylene": "propene propilena propileno c3=",
        "isobutane": "ic4h10 isoc4h10 ic4 isoc4 ibutane isobutana ibutana isobutano ibutano",
        "n_butane": "nc4h10 nc4 nbutane normalbutane nbutana nbutano",
        "1_butene": "1c4h8 1c4= butene1",
        "isobutene": "ic4h8 ic4= isobutylene",
        "butadiene": "c4h6 1,3butadiene",
        "isopentane": "ic5h12 isoc5h12 ic5 isoc5 ipentane isopentana ipentana isopentano ipentano",
        "n_pentane": "nc5h12 nc5 npentane normalpentane npentana npentano",
        "neopentane": "neoc5h12 neoc5",
        "n_hexane": "c6h14 nc6h14 nc6 nhexane hexane nheksana heksana nhexano hexano",
        "carbon_monoxide": "karbonmonoksida monóxidodecarbono monoxidodecarbono",
        "carbon_dioxide": "carbondioxide karbondioksida dióxidodecarbono dioxidodecarbono",
        "nitrogen": "nitrógeno nitrogeno",
        "oxygen": "oksigen oxígeno oxigeno",
    }.items()
    for spelling in spellings.split()
}
# By custom, each group of components is counted as one of its members.
_GROUPS = {
    "n_butane": r"c4 (?:h10)? | butan(?:es?|a|os?)",  # C4, butanes
    "1_butene": r"c4h8 | c4= | butenes? | butylenes?",
    "n_pentane": r"(?: c5 (?:h12)? | pentan(?:es?|a|os?) ) (?:\+|plus)?",  # C5+
    "n_hexane": r"""
        n? (?:
              c[6-9] (?:h[12][0-9])? | c10                      # C6, C7H16
            | (?:hex|heks|hept|oct) an (?:es?|a|os?)            # hexanes, heptano
        ) (?:\+|plus)?                                          # C6+, hexanes plus
    """,
}
_SHARE_SIGNS = re.compile(r"%|\b(?:ppmv?|pct|percent|frac(?:tion)?)\b|[(),]")


def _without_unit(name: str) -> str:
    return _SHARE_SIGNS.sub("", without_basis(name.replace("_", " "))).strip()


def _without_spaces(name: str) -> str:
    return re.sub(r"[ _-]", "", name)


def _single_gas_in(header: Header) -> str | None:
    name = _without_unit(header.name)
    spelled = _SPELLINGS.get(_without_spaces(name))
    return component_named(header.name) or component_named(name) or spelled


def group_in(header: Header) -> str | None:
    """Returns the gas that a group such as C6+ is counted as, if the header names a group."""
    if _single_gas_in(header):
        return None
    name = _without_spaces(_without_unit(header.name))
    fitting = (gas for gas, pattern in _GROUPS.items() if re.fullmatch(pattern, name, re.VERBOSE))
    return next(fitting, None)


def is_component(header: Header) -> bool:
    return bool(_single_gas_in(header) or group_in(header))


def named_components(table: DatedTable, options: SampleOptions) -> dict[Header, str]:
    """Returns the gas of each column that the option `component` names."""
    found: dict[Header, str] = {}
    for written, asked in split_pairs(options.component):
        gas = component_named(written)
        if gas is None:
            message = f"`component` names {quoted(written)}; use one of {', '.join(COMPONENTS)}"
            advice = Advice("component", plain_choices(COMPONENTS), instead_of=written)
            raise InvalidRequest(AdvisedFault("unknown_component", message, advice=(advice,)))
        header = table.named(asked, "component")
        if found.setdefault(header, gas) != gas:
            raise table.refusal("ambiguous_column", "is named for two uses", header)
    return found


def find_components(table: DatedTable, options: SampleOptions) -> dict[Header, str]:
    """Returns the gas of each column that is named by the option, or known by its header."""
    found = named_components(table, options)
    # Naming one of two columns that are both headed as one gas chooses between them.
    chosen = {gas for header, gas in found.items() if _single_gas_in(header) == gas}
    for header in table.spare:
        gas = _single_gas_in(header) or group_in(header)
        if gas and header not in found and _single_gas_in(header) not in chosen:
            found[header] = gas
    if len(found) > _MOST_COLUMNS:
        why = f"a composition has at most {_MOST_COLUMNS} columns"
        raise table.refusal("ambiguous_column", why)
    return found


def refuse_twins(table: DatedTable, components: dict[Header, str], options: SampleOptions) -> None:
    """Two columns that are both headed as one gas are added only where `component` names both."""
    named = named_components(table, options)
    unnamed = [header for header in components if header not in named]
    for gas in dict.fromkeys(components.values()):
        twins = [header for header in unnamed if _single_gas_in(header) == gas]
        table.only(twins, "component", f"{gas}:")
