"""One calculation in progress: it reads the report into terms and gathers what is found."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import NDArray

from domain.calculation import findings
from domain.calculation.amounts import Parts, cover_faults, summed
from domain.calculation.checks import Check, Doubt, Rows, Stake
from domain.calculation.expressions import Changes
from domain.calculation.findings import (
    ComputedCondition,
    Fault,
    Finding,
    InvalidReport,
    NotApplicable,
    Reading,
    json_pointer,
)
from domain.calculation.functions import day_number
from domain.calculation.graph import Graph
from domain.calculation.parameters import Default, Parameter, Specialise, members, specialised
from domain.calculation.parts import Part
from domain.calculation.quantities import Amount, Column, Provenance, Quantity
from domain.calculation.terms import DATE, Spread, Table, Term
from domain.calculation.units import conversion
from domain.calculation.words import plural

ASSUMED_PERCENT = 10.0


@dataclass(frozen=True)
class Stated:
    """A parameter whose uncertainty is known: declared, or shown by its samples."""

    term: Term
    provenance: Provenance
    pointer: str
    samples: NDArray[np.float64] | None = None


@dataclass(frozen=True)
class JointShift:
    """A 95 % uncertainty that moves several terms together, such as a fitted line's tilt."""

    term: Term
    description: str
    deltas: Changes


@dataclass(frozen=True)
class Variation:
    """How far a fitted line's own history strayed from it, year by year."""

    term: Term
    description: str
    yearly: list[float]
    share: float
    """The half-width of the 95 % interval for another year, as a share of the line."""
    deltas: Changes
    """What moves the line by that share."""


@dataclass(frozen=True)
class Reported:
    """A quantity of the report, and the terms that were read from it."""

    quantity: Provenance
    pointer: str
    terms: list[Term]


class Calculation:
    def __init__(self, report: Part, period: tuple[date, date] | None = None) -> None:
        self.period = period
        self.findings: list[Finding] = []
        self.readings: dict[Reading, None] = {}
        self.shown: list[Term] = []
        self.stated: list[Stated] = []
        self.joint_shifts: list[JointShift] = []
        self.variations: list[Variation] = []
        self.quantities: list[Provenance] = []
        """All that the report holds, whether or not they are read."""
        self.parts: dict[Term, Parts] = {}
        """The tables of `amounts`, by their sums."""
        self._read: list[tuple[Term, Provenance]] = []
        self.exhibits: list[dict[str, Any]] = []
        self._doubts: list[Doubt] = []
        self._afterwards: list[Callable[[Graph], None]] = []
        self._faults: list[Fault] = []
        self._exclusions: list[Fault] = []
        self._later_sources: list[dict[str, str]] = []
        self._unread: dict[int, str] = {}
        self._scopes: set[str] = set()
        self._places: dict[int, tuple[str, tuple[Specialise, ...]]] = {}
        self._locate(report, "", ())

    def _locate(self, node: Any, pointer: str, context: tuple[Specialise, ...]) -> None:
        if isinstance(node, Part):
            self._places[id(node)] = pointer, context
            if isinstance(node, Provenance):
                self._unread[id(node)] = pointer
                self.quantities.append(node)
                if node.cross_checks:
                    self._locate(node.cross_checks, f"{pointer}/cross_checks", context)
                if isinstance(node, Quantity) and node.amounts:
                    self._check_cover(node.amounts, f"{pointer}/amounts")
            else:
                for name, member in members(type(node)).items():
                    if member.parts:
                        inner = context + member.specialisations
                        self._locate(getattr(node, name), f"{pointer}/{name}", inner)
        elif node is not None:
            for key, child in node.items() if isinstance(node, dict) else enumerate(node):
                self._locate(child, pointer + json_pointer(key), context)

    def _check_cover(self, amounts: list[Amount], pointer: str) -> None:
        if self.period and pointer.startswith("/monitored/"):
            self._faults += (fault.under(pointer) for fault in cover_faults(amounts, *self.period))
        else:
            message = "only a monitored amount may be given in parts; give one `value`"
            self.fault("unused_field", message, pointer)

    def pointer(self, part: Part, *path: str | int) -> str:
        return self._places[id(part)][0] + json_pointer(*path)

    def parameter(self, part: Part, name: str) -> Parameter:
        member = members(type(part))[name]
        assert member.parameter is not None
        return specialised(member.parameter, self._places[id(part)][1] + member.specialisations)

    def scope(self, *labels: str | int | None) -> str:
        """A scope that no other part of this report has, though users may repeat a name."""
        wanted = " / ".join(str(label) for label in labels if label is not None)
        scope, count = wanted, 1
        while scope in self._scopes:
            count += 1
            scope = f"{wanted} #{count}"
        self._scopes.add(scope)
        return scope

    def read(
        self,
        part: Part,
        name: str,
        scope: str | None = None,
        *,
        key: str | None = None,
        unit: str | None = None,
        symbol: str | None = None,
    ) -> Term:
        """A field's quantity (or, with `key`, one in its map), or else its declared default."""
        parameter = self.parameter(part, name)
        quantity = getattr(part, name) if key is None else getattr(part, name)[key]
        if quantity is None:
            assert isinstance(parameter.default, Default)
            return self.default(parameter, parameter.default, scope)
        unit = unit or parameter.measure.working_unit(quantity.unit)
        given, spread = self.as_given(quantity, quantity.unit, unit, parameter)
        value = quantity.value * given["factor"] + spread.origin
        origin = {"pointer": self.pointer(quantity), "given": {"value": quantity.value, **given}}
        symbol = symbol or parameter.symbol
        term = Term(symbol, parameter.description, unit, value, scope, origin, spread=spread)
        if isinstance(quantity, Quantity) and quantity.amounts:
            term, parts = summed(term, quantity.amounts, given)
            self.parts[term] = parts
            self.show(*parts)
        return self._admit(term, quantity)

    def read_column(
        self, column: Column, parameter: Parameter, table: Table, scope: str, per: str
    ) -> Term:
        """A series' amounts, as so much `per` day or hour."""
        unit = parameter.measure.working_unit(column.unit)
        given, spread = self.as_given(column, column.unit, unit, parameter)
        blank = np.isnan(column.array)
        term = Term(
            symbol=parameter.symbol,
            description=parameter.description,
            unit=f"{unit}/{per}",
            value=np.where(blank, 0.0, column.array) * given["factor"],
            scope=scope,
            origin={"pointer": self.pointer(column, "values"), "given": given},
            table=table,
            blank=blank,
            spread=spread,
        )
        return self._admit(term, column)

    def read_date(self, part: Part, name: str, description: str, scope: str | None) -> Term:
        day: date = getattr(part, name)
        origin = {"pointer": self.pointer(part, name)}
        return Term(name, description, DATE, float(day_number(day)), scope, origin)

    def default(self, parameter: Parameter, default: Default, scope: str | None = None) -> Term:
        """A value that stands in for one that the report could have given."""
        return Term(
            symbol=parameter.symbol,
            description=parameter.description,
            unit=parameter.measure.ranges[0].unit,
            value=float(default.value),
            scope=scope,
            origin={"source": default.source},
            spread=Spread(ASSUMED_PERCENT, "assumed"),
        )

    def as_given(
        self, quantity: Provenance, given_unit: str, unit: str, parameter: Parameter
    ) -> tuple[dict[str, Any], Spread]:
        """How a quantity was given and converted. Its source is checked on the way."""
        self._unread.pop(id(quantity), None)
        change = conversion(given_unit, unit)
        assert change is not None
        given: dict[str, Any] = {"unit": given_unit, "factor": change.factor}
        if change.offset:
            given["offset"] = change.offset
        if quantity.source:
            given["source"] = quantity.source
            self._check_source(quantity.source, parameter, self.pointer(quantity, "source"))
        if quantity.uncertainty_percent is None:
            return given, Spread(ASSUMED_PERCENT, "assumed", change.offset)
        return given, Spread(quantity.uncertainty_percent, "declared", change.offset)

    def _admit(self, term: Term, quantity: Provenance) -> Term:
        if quantity.uncertainty_percent is not None:
            self.stated.append(Stated(term, quantity, self.pointer(quantity)))
        self._read.append((term, quantity))
        self.shown.append(term)
        return term

    def reported(self) -> list[Reported]:
        """The quantities read so far that name a meter or carry cross-checks."""
        means = [(s.term, s.provenance) for s in self.stated if s.samples is not None]
        found: dict[int, Reported] = {}
        for term, quantity in (*self._read, *means):
            if quantity.meter or quantity.cross_checks:
                first = Reported(quantity, self.pointer(quantity), [])
                found.setdefault(id(quantity), first).terms.append(term)
        return list(found.values())

    def _check_source(self, source: str, parameter: Parameter, pointer: str) -> None:
        if parameter.sources and source not in parameter.sources:
            message = (
                f"The text does not list `{source}` as a source for {parameter.symbol};"
                f" it lists {', '.join(parameter.sources)}."
            )
            self.warn("source_not_listed", message, pointer, allowed=list(parameter.sources))
        elif parameter.sources_ranked and source != parameter.sources[0]:
            self._later_sources.append(
                {"pointer": pointer, "source": source, "preferred": parameter.sources[0]}
            )

    def all_findings(self) -> list[Finding]:
        """Each finding once, warnings first. Call when the whole report has been read."""
        unpriced = [doubt.finding(None, {}) for doubt in self._doubts]
        found = [*self.findings, *unpriced, *self._closing_notices()]
        unique = {(f["code"], f["pointer"], f["message"]): f for f in found}
        return sorted(unique.values(), key=lambda finding: finding["severity"] != "warning")

    def _closing_notices(self) -> Iterator[Finding]:
        if unread := list(self._unread.values()):
            message = f"The options chosen leave {plural(len(unread), 'value')} unused."
            yield findings.notice("unused_value", message, unread[0], pointers=unread)
        if self._later_sources:
            message = (
                "A source other than the text's first choice stands behind"
                f" {plural(len(self._later_sources), 'value')}."
                " Be ready to show that the preferred source was not available."
            )
            first = self._later_sources[0]["pointer"]
            yield findings.notice("source_order", message, first, values=self._later_sources)

    def show(self, *terms: Term) -> None:
        """Put terms into the trace, whether or not the result is made from them."""
        self.shown.extend(terms)

    def show_in_place_of(self, steps: Mapping[Term, Term]) -> None:
        """Have the exhibits show these steps, where they showed the terms that key them."""

        def replaced(node: Any) -> Any:
            if isinstance(node, dict):
                return {key: replaced(value) for key, value in node.items()}
            if isinstance(node, list):
                return [replaced(value) for value in node]
            return steps.get(node, node) if isinstance(node, Term) else node

        self.exhibits = replaced(self.exhibits)
        self.show(*steps.values())

    def apply(self, *readings: Reading) -> None:
        self.readings.update(dict.fromkeys(r for r in readings if r.revision_in_force))

    def flag(
        self,
        check: Check,
        message: str,
        pointer: str,
        *,
        stake: Stake = None,
        rows: Rows | None = None,
        **data: Any,
    ) -> None:
        """A declared check fires. Under an engine that did not have it, nothing happens."""
        if check.action == "refuse":
            self._faults += check.faults(message, pointer)
        elif check.in_force:
            self._doubts.append(Doubt(check, message, pointer, stake, rows, data))

    def afterwards(self, look: Callable[[Graph], None]) -> None:
        """Put off a check or a notice until the result is final, late meters included."""
        self._afterwards.append(look)

    def look_back(self, graph: Graph) -> None:
        for look in self._afterwards:
            look(graph)
        self.stop_if_refused()

    def price_doubts(self, graph: Graph, ids: Mapping[Term, str]) -> None:
        self.findings += [doubt.finding(graph, ids) for doubt in self._doubts]
        self._doubts.clear()

    def warn(self, code: str, message: str, pointer: str | None = None, **data: Any) -> None:
        self.findings.append(findings.warning(code, message, pointer, **data))

    def notice(self, code: str, message: str, pointer: str | None = None, **data: Any) -> None:
        self.findings.append(findings.notice(code, message, pointer, **data))

    def fault(self, code: str, message: str, pointer: str) -> None:
        self._faults.append(Fault(code, message, pointer))

    def exclude(self, condition: ComputedCondition | str, message: str, pointer: str) -> None:
        """Note a failed applicability condition, and go on to find the others."""
        code = condition if isinstance(condition, str) else condition.code
        self._exclusions.append(Fault(code, message, pointer))

    def stop_if_invalid(self) -> None:
        """Call before equations that the faults found so far would leave undefined."""
        if self._faults:
            raise InvalidReport(self._faults)

    def stop_if_refused(self) -> None:
        self.stop_if_invalid()
        if self._exclusions:
            raise NotApplicable(self._exclusions)
