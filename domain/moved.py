"""Keeps the released paths of moved modules and names working. The product uses none of them."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pkgutil import resolve_name
from types import ModuleType

MODULES = {
    "api.access": "api.web.authorisation",
    "api.addressing": "api.web.addressing",
    "api.archive": "api.usecases.archive",
    "api.audit": "api.integrity.audit",
    "api.bodies": "api.web.bodies",
    "api.bundles": "api.usecases.bundles",
    "api.console.timeline": "api.console.timeline_chart",
    "api.console.wording": "api.console.templating",
    "api.contract": "api.web.contract",
    "api.credentials": "api.auth.credentials",
    "api.deadlines": "api.web.deadlines",
    "api.dispatch": "api.retired",
    "api.entry_audit": "api.integrity.entry_audit",
    "api.exports": "api.usecases.exports",
    "api.http_protocol": "api.retired",
    "api.huge_pages": "api.retired",
    "api.issuances": "api.usecases.issuances",
    "api.key_management": "api.auth.key_management",
    "api.ledger_audit": "api.integrity.ledger_audit",
    "api.listing": "api.routes.calculation_list",
    "api.observability": "api.web.observability",
    "api.opinions": "api.usecases.opinions",
    "api.parameters": "api.web.parameters",
    "api.problems": "api.web.problems",
    "api.projects": "api.usecases.projects",
    "api.provider_keys": "api.auth.provider_keys",
    "api.readers.amounts": "api.readers.results.amounts",
    "api.readers.columns": "api.readers.meaning.columns",
    "api.readers.components": "api.readers.meaning.components",
    "api.readers.compositions": "api.readers.meaning.compositions",
    "api.readers.dates": "api.readers.tables.dates",
    "api.readers.forms": "api.readers.results.forms",
    "api.readers.headers": "api.readers.tables.headers",
    "api.readers.intervals": "api.readers.results.intervals",
    "api.readers.layout": "api.readers.tables.layout",
    "api.readers.meters": "api.readers.meaning.meters",
    "api.readers.moments": "api.readers.tables.moments",
    "api.readers.numbers": "api.readers.tables.numbers",
    "api.readers.quality": "api.readers.meaning.quality",
    "api.readers.samples": "api.readers.results.samples",
    "api.readers.series": "api.readers.results.series",
    "api.readers.sheet": "api.readers.files.sheet",
    "api.readers.spare_columns": "api.readers.meaning.spare_columns",
    "api.readers.stamps": "api.readers.tables.stamps",
    "api.readers.surroundings": "api.readers.meaning.surroundings",
    "api.readers.table": "api.readers.tables.dated_table",
    "api.readers.text_files": "api.readers.files.text_files",
    "api.readers.time_columns": "api.readers.meaning.time_columns",
    "api.readers.timeline": "api.readers.meaning.timeline",
    "api.readers.wording": "api.readers.tables.vocabulary",
    "api.readers.workbook_process": "api.readers.files.workbook_process",
    "api.readers.workbooks": "api.readers.files.workbooks",
    "api.readers.written_units": "api.readers.tables.written_units",
    "api.readers.zones": "api.readers.tables.zones",
    "api.recovery": "api.integrity.recovery",
    "api.refusals": "api.usecases.refusals",
    "api.retrieval": "api.usecases.retrieval",
    "api.reviewing": "api.usecases.review_inputs",
    "api.reviews": "api.usecases.reviews",
    "api.spools": "api.web.spools",
    "api.submission": "api.usecases.submission",
    "api.threads": "api.retired",
    "api.tokens": "api.auth.tokens",
    "api.witness": "api.integrity.witness",
    "domain.calculation.long_lists": "domain.retired",
    "domain.calculation.templates": "domain.retired",
    "domain.records.figures": "domain.records.fingerprint",
    "domain.records.issuance": "domain.records.balance",
    "domain.records.losses": "domain.records.log_loss",
    "persistence.access": "persistence.project_access",
    "persistence.losses": "persistence.log_losses",
    "persistence.statements": "persistence.large_values",
}
"""Each released module that has moved, and the module that it is today."""

NAMES = {
    "api.console.projects": {
        "Standing": "api.retired:Standing",
        "list_projects": "api.console.project_list:list_projects",
    },
    "api.console.records": {"list_files": "api.console.record_files:list_files"},
    "api.readers.named_files": {
        "ExpandedReport": "api.retired:ExpandedReport",
        "among": "api.readers.file_names:among",
        "expand_report": "api.retired:expand_report",
    },
    "api.readers.tables.dated_table": {
        "CLOCK_HEADERS": "api.readers.tables.headed_table:CLOCK_HEADERS",
        "DAY_HEADERS": "api.readers.tables.headed_table:DAY_HEADERS",
    },
    "api.readers.tables.headers": {
        "find_header": "api.readers.tables.header_search:find_header",
        "unit_of": "api.readers.tables.header_units:unit_of",
    },
    "api.readers.tables.vocabulary": {
        "Basis": "api.readers.tables.bases:Basis",
        "bases_in": "api.readers.tables.bases:bases_in",
        "without_basis": "api.readers.tables.bases:without_basis",
        "UNCLEAR": "api.readers.tables.scales:UNCLEAR",
        "own_scale_in": "api.readers.tables.scales:own_scale_in",
        "power_of_ten": "api.readers.tables.scales:power_of_ten",
        "scale_in": "api.readers.tables.scales:scale_in",
        "without_scale": "api.readers.tables.scales:without_scale",
    },
    "api.renderers.cadt": {"export": "api.retired:export"},
    "api.routes.credits": {
        "Opinions": "api.routes.opinions:Opinions",
        "give_opinion": "api.routes.opinions:give_opinion",
        "list_opinions": "api.routes.opinions:list_opinions",
    },
    "api.routes.projects": {
        "Grants": "api.usecases.grants:Grants",
        "Organisation": "api.routes.grants:Organisation",
        "Owner": "api.routes.grants:Owner",
        "list_grants": "api.routes.grants:list_grants",
        "grant": "api.routes.grants:grant",
        "revoke": "api.routes.grants:revoke",
        "reassign_owner": "api.routes.grants:reassign_owner",
    },
    "api.usecases.projects": {
        "ProjectPage": "api.usecases.project_list:ProjectPage",
        "page": "api.usecases.project_list:page",
        "Grants": "api.usecases.grants:Grants",
        "grants_of": "api.usecases.grants:grants_of",
        "grant": "api.usecases.grants:grant",
        "revoke": "api.usecases.grants:revoke",
        "reassign_owner": "api.usecases.grants:reassign_owner",
    },
    "api.usecases.refusals": {"Turnaway": "api.usecases.refusals:Rejection"},
    "api.usecases.review_inputs": {"open_warnings": "api.retired:open_warnings"},
    "cli.credits": {"opinion": "cli.opinions:opinion"},
    "cli.report_files": {"report_bytes": "cli.retired:report_bytes"},
    "domain.calculation.expressions": {
        "Shape": "domain.retired:Shape",
        "Expression.shape": "domain.retired:shape",
        "Call.terms": "domain.retired:terms",
    },
    "domain.calculation.number_list": {
        "HAS_SIMDJSON": "domain.retired:HAS_SIMDJSON",
        "Numbers.from_json": "domain.retired:numbers_from_json",
    },
    "domain.methodologies.report": {"months_later": "domain.calculation.parts:months_later"},
    "domain.records.balance": {"net_by_vintage": "domain.retired:net_by_vintage"},
    "domain.records.claims": {"reference_key": "domain.records.references:reference_key"},
    "domain.records.record": {
        "WITHDRAWAL_TYPE": "domain.retired:WITHDRAWAL_TYPE",
        "to_payload": "domain.records.record:to_json",
    },
    "domain.tools.electricity": {
        name: f"domain.tools.captive_power:{name}"
        for name in (
            "CAPTIVE_POWER",
            "captive_factor",
            "cogeneration_emissions",
            "plant_emissions",
        )
    },
    "domain.review.periods": {
        "intensity_changed": "domain.retired:intensity_changed",
        "split_year": "domain.review.whole_year:split_year",
    },
    "persistence.calculations": {"matching_projects": "persistence.retired:matching_projects"},
    "persistence.database": {"Database.glance": "persistence.database:Database.read"},
    "persistence.large_values": {"run": "persistence.retired:run"},
    "persistence.log": {"all_entries": "persistence.retired:all_entries"},
    "persistence.postgresql": {"PostgreSQL.glance": "persistence.retired:connect"},
    "persistence.project_access": {"project_ids": "persistence.retired:project_ids"},
    "persistence.sqlite": {
        "SQLite.glance": "persistence.retired:connect",
        "execute": "persistence.retired:execute",
    },
}
"""By today's module: each released name that has left it, and where that name is today."""


class _MovedModuleLoader(Loader):
    """Gives today's module itself, so that both paths share one set of classes and state."""

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MODULES[module.__name__])


class _MovedMember:
    """Stands in a class for a method or a property that has left it."""

    def __init__(self, target: str) -> None:
        self._target = target

    def __get__(self, instance: object, owner: type) -> object:
        return resolve_name(self._target).__get__(instance, owner)


class _MovedNamesLoader(SourceFileLoader):
    """Loads a module as usual. The names that have left it are looked up when they are used."""

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        targets = NAMES[module.__name__]

        def find_moved(name: str) -> object:
            if name not in targets:
                raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")
            return resolve_name(targets[name])

        vars(module)["__getattr__"] = find_moved
        for name, target in targets.items():
            class_name, _, member = name.partition(".")
            if member:
                setattr(getattr(module, class_name), member, _MovedMember(target))


class _Finder:
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name in MODULES:
            return ModuleSpec(name, _MovedModuleLoader())
        if name in NAMES and (spec := PathFinder.find_spec(name, path)) and spec.origin:
            spec.loader = _MovedNamesLoader(name, spec.origin)
            return spec
        return None


def install() -> None:
    sys.meta_path.insert(0, _Finder())
