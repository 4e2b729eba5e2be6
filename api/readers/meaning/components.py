"""Which columns hold which components of a gas."""

import re

from api.readers.options import SampleOptions, split_pairs
from api.readers.tables.bases import without_basis
from api.readers.tables.dated_table import DatedTable
from api.readers.tables.headers import Header
from domain.calculation.findings import Fault, InvalidRequest, quoted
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
# Groups of components, each counted as the one that stands for it in custom.
_GROUPS = {
    "n_butane": r"c4(?:h10)?|butan(?:es?|a|os?)",
    "1_butene": r"c4h8|c4=|butenes?|butylenes?",
    "n_pentane": r"(?:c5(?:h12)?|pentan(?:es?|a|os?))(?:\+|plus)?",
    "n_hexane": r"n?(?:c[6-9](?:h[12][0-9])?|c10|(?:hex|heks|hept|oct)an(?:es?|a|os?))(?:\+|plus)?",
}
_SHARE_SIGNS = re.compile(r"%|\b(?:ppmv?|pct|percent|frac(?:tion)?)\b|[(),]")


def _bare(name: str) -> str:
    return _SHARE_SIGNS.sub("", without_basis(name.replace("_", " "))).strip()


def _single(header: Header) -> str | None:
    name = _bare(header.name)
    spelled = _SPELLINGS.get(re.sub(r"[ _-]", "", name))
    return component_named(header.name) or component_named(name) or spelled


def group_in(header: Header) -> str | None:
    compact = re.sub(r"[ _-]", "", _bare(header.name))
    groups = (name for name, words in _GROUPS.items() if re.fullmatch(words, compact))
    return None if _single(header) else next(groups, None)


def is_component(header: Header) -> bool:
    return bool(_single(header) or group_in(header))


def find_components(table: DatedTable, options: SampleOptions) -> dict[Header, str]:
    found: dict[Header, str] = {}
    for written, asked in split_pairs(options.component):
        if (name := component_named(written)) is None:
            message = f"`component` names {quoted(written)}; use one of {', '.join(COMPONENTS)}"
            raise InvalidRequest(Fault("unknown_component", message))
        if found.setdefault(header := table.named(asked, "component"), name) != name:
            raise table.refusal("ambiguous_column", "is named for two uses", header)
    named = set(found.values())
    for header in table.spare:
        name = _single(header) or group_in(header)
        if name and name not in named and header not in found:
            found[header] = name
    if len(found) > _MOST_COLUMNS:
        why = f"a composition has at most {_MOST_COLUMNS} columns"
        raise table.refusal("ambiguous_column", why)
    return found


def refuse_twins(table: DatedTable, components: dict[Header, str], options: SampleOptions) -> None:
    """Two columns for one gas are added only where `component` names both."""
    asked = {table.named(name, "component") for _, name in split_pairs(options.component)}
    for name in dict.fromkeys(components.values()):
        table.only([h for h in components if _single(h) == name and h not in asked], "component")
