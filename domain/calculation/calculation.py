"""One calculation in progress: it reads the report into terms and gathers what is found."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from domain.calculation import findings
from domain.calculation.amounts import Parts, cover_faults, summed
from domain.calculation.checks import Check
from domain.calculation.expressions import Changes
from domain.calculation.findings import Finding, Reading, json_pointer
from domain.calculation.functions import day_number
from domain.calculation.parameters import Default, Parameter, Specialise, members, specialised
from domain.calculation.parts import Part
from domain.calculation.quantities import Amount, Column, Provenance, Quantity
from domain.calculation.remarks import Remarks
from domain.calculation.shutdowns import IdleSpan
from domain.calculation.terms import DATE, Spread, Table, Term, map_terms
from domain.calculation.units import conversion_of
from domain.calculation.words import plural

ASSUMED_PERCENT = 10.0

SOURCE_NOT_LISTED = Check(
    code="source_not_listed",
    action="warn",
    looks_for="A value from a `source` that the parameter table does not list",
    threshold="any",
    reason="The text says where each value may come from.",
    since="1.0.0",
)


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
    """The changes to the terms that move the line by that share."""


@dataclass(frozen=True)
class Reported:
    """A quantity of the report, and the terms that were read from it."""

    quantity: Provenance
    pointer: str
    terms: list[Term]


class _Place(NamedTuple):
    """Where a part stands in the report, and how the fields above it specialise its parameters."""

    pointer: str
    context: tuple[Specialise, ...]


class Calculation(Remarks):
    """A methodology's `calculate` reads the report through this object, and reports to it."""

    def __init__(self, report: Part, period: tuple[date, date] | None = None) -> None:
        super().__init__()
        self.period = period
        self.readings: dict[Reading, None] = {}
        self.shown: list[Term] = []
        self.stated: list[Stated] = []
        self.joint_shifts: list[JointShift] = []
        self.variations: list[Variation] = []
        self.metered: list[Provenance] = []
        """The quantities that name a meter, whether or not they are read."""
        self.parts: dict[Term, Parts] = {}
        """For each term that is a sum of `amounts`, the table of those amounts."""
        self.year_weights: dict[int, float] = {}
        """Each calendar year's weight in the vintages. While it is empty, they go by days."""
        self.idle_spans: list[IdleSpan] = []
        """When the plant may have stood still, as far as the report shows it."""
        self._adjusted: dict[Term, Term] = {}
        self._read: list[tuple[Term, Provenance]] = []
        self.exhibits: list[dict[str, Any]] = []
        self._later_sources: list[dict[str, str]] = []
        self._scopes: set[str] = set()
        # Equal parts may stand in several places, so these go by each part's `id()`.
        self._places: dict[int, _Place] = {}
        self._amounts: dict[int, list[Amount]] = {}
        self._unread: dict[int, str] = {}
        self._locate(report, "", ())

    def _locate(self, node: Any, pointer: str, context: tuple[Specialise, ...]) -> None:
        """Notes the place of this part of the report, and of every part within it."""
        if isinstance(node, list | dict):
            children = node.items() if isinstance(node, dict) else enumerate(node)
            for key, child in children:
                self._locate(child, pointer + json_pointer(key), context)
            return
        self._places[id(node)] = _Place(pointer, context)
        if isinstance(node, Provenance):
            self._note_quantity(node, pointer, context)
            return
        model: type[Part] = type(node)
        for name, member in members(model).items():
            if member.parts and (child := getattr(node, name)):
                self._locate(child, f"{pointer}/{name}", context + member.specialisations)

    def _note_quantity(
        self, quantity: Provenance, pointer: str, context: tuple[Specialise, ...]
    ) -> None:
        self._unread[id(quantity)] = pointer
        if quantity.meter:
            self.metered.append(quantity)
        if quantity.cross_checks:
            self._locate(quantity.cross_checks, f"{pointer}/cross_checks", context)
        if isinstance(quantity, Quantity) and quantity.amounts:
            self._amounts[id(quantity)] = quantity.amounts
            self._check_cover(quantity.amounts, f"{pointer}/amounts")

    def _check_cover(self, amounts: list[Amount], pointer: str) -> None:
        if self.period and pointer.startswith("/monitored/"):
            self._faults += (fault.under(pointer) for fault in cover_faults(amounts, *self.period))
        else:
            message = "only a monitored amount may be given in parts; give one `value`"
            self.fault("unused_field", message, pointer)

    def pointer(self, part: Part, *path: str | int) -> str:
        """Returns the JSON Pointer of a part of the report, or of a place within that part."""
        return self._places[id(part)].pointer + json_pointer(*path)

    def parameter(self, part: Part, name: str) -> Parameter:
        member = members(type(part))[name]
        if member.parameter is None:
            raise TypeError(f"{type(part).__name__}.{name} declares no parameter")
        context = self._places[id(part)].context + member.specialisations
        return specialised(member.parameter, context)

    def scope(self, *labels: str | int | None) -> str:
        """Returns a scope that no other part of this report has, even if users repeat a name."""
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
        """Reads a field's quantity, or else its default. `key` picks one from a field's map."""
        parameter = self.parameter(part, name)
        quantity = getattr(part, name) if key is None else getattr(part, name)[key]
        if quantity is None and isinstance(parameter.default, Default):
            return self.default(parameter, parameter.default, scope)
        unit = unit or parameter.measure.working_unit(quantity.unit)
        given, spread = self.as_given(quantity, quantity.unit, unit, parameter)
        value = quantity.value * given["factor"] + spread.origin
        origin = {"pointer": self.pointer(quantity), "given": {"value": quantity.value, **given}}
        symbol = symbol or parameter.symbol
        term = Term(symbol, parameter.description, unit, value, scope, origin, spread=spread)
        if amounts := self._amounts.get(id(quantity)):
            term, parts = summed(term, amounts, given)
            self.parts[term] = parts
            self.show(*parts)
        return self._register(term, quantity)

    def read_column(
        self, column: Column, parameter: Parameter, table: Table, scope: str, per: str
    ) -> Term:
        """Reads the amounts of a series as rates, `per` day or hour."""
        unit = parameter.measure.working_unit(column.unit)
        given, spread = self.as_given(column, column.unit, unit, parameter)
        filled = column.values.filled
        term = Term(
            symbol=parameter.symbol,
            description=parameter.description,
            unit=f"{unit}/{per}",
            value=filled if given["factor"] == 1 else filled * given["factor"],
            scope=scope,
            origin={"pointer": self.pointer(column, "values"), "given": given},
            table=table,
            blank=column.values.blank,
            spread=spread,
        )
        return self._register(term, column)

    def read_date(self, part: Part, name: str, description: str, scope: str | None) -> Term:
        day: date = getattr(part, name)
        origin = {"pointer": self.pointer(part, name)}
        return Term(name, description, DATE, float(day_number(day)), scope, origin)

    def default(self, parameter: Parameter, default: Default, scope: str | None = None) -> Term:
        """Returns a term that stands in for a value which the report could have given."""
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
        """Describes how a quantity was given and converted, and checks its source."""
        self._unread.pop(id(quantity), None)
        change = conversion_of(given_unit, unit)
        given: dict[str, Any] = {"unit": given_unit, "factor": change.factor}
        if change.offset:
            given["offset"] = change.offset
        if quantity.source:
            given["source"] = quantity.source
            self._check_source(quantity.source, parameter, self.pointer(quantity, "source"))
        if quantity.uncertainty_percent is None:
            return given, Spread(ASSUMED_PERCENT, "assumed", change.offset)
        return given, Spread(quantity.uncertainty_percent, "declared", change.offset)

    def _register(self, term: Term, quantity: Provenance) -> Term:
        if quantity.uncertainty_percent is not None:
            self.stated.append(Stated(term, quantity, self.pointer(quantity)))
        if quantity.meter or quantity.cross_checks:
            self._read.append((term, quantity))
        self.shown.append(term)
        return term

    def reported(self) -> list[Reported]:
        """Returns the quantities read so far that name a meter or carry cross-checks."""
        means = [(each.term, each.provenance) for each in self.stated if each.samples is not None]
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
            self.flag(SOURCE_NOT_LISTED, message, pointer, allowed=list(parameter.sources))
        elif parameter.sources_ranked and source != parameter.sources[0]:
            self._later_sources.append(
                {"pointer": pointer, "source": source, "preferred": parameter.sources[0]}
            )

    def all_findings(self) -> list[Finding]:
        """Returns every finding. Call it only when the whole report has been read."""
        return self._sorted_with(self._closing_notices())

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
        """Puts terms into the trace, whether or not the result is made from them."""
        self.shown.extend(terms)

    def show_in_place_of(self, steps: Mapping[Term, Term]) -> None:
        """Replaces each key of `steps` in the exhibits by its step, and traces the steps."""
        self.exhibits = map_terms(self.exhibits, lambda term: steps.get(term, term))
        self._adjusted.update(steps)
        self.show(*steps.values())

    def adjusted(self, term: Term) -> Term:
        """Returns the step that adjusts a term for a late meter, or else the term itself."""
        return self._adjusted.get(term, term)

    def apply(self, *readings: Reading) -> None:
        """Notes readings for the record, if the engine in force has them."""
        for reading in readings:
            if reading.revision_in_force:
                self.readings[reading] = None
