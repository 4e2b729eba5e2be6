"""Reads a property that may be one value, or the mean of laboratory samples."""

from collections.abc import Iterator
from dataclasses import replace
from statistics import median
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, StringConstraints

from domain.calculation.calculation import Calculation, Stated
from domain.calculation.expressions import Expression
from domain.calculation.findings import MAX_FAULTS, Fault, Reading
from domain.calculation.functions import (
    column_mean,
    column_total,
    day_number,
    group_total,
    month_of,
    sum_product,
)
from domain.calculation.measures import LARGEST, PRESSURE, TEMPERATURE
from domain.calculation.parameters import Parameter
from domain.calculation.parts import Date, Part
from domain.calculation.quantities import LONG_LIST, Provenance, Unit, unit_faults, value_faults
from domain.calculation.terms import DATE, Table, Term, equation
from domain.calculation.units import convert
from domain.tools import gas, sample_checks

SAMPLE_MEAN = Reading(
    "sample-mean",
    "Samples stand for their mean, weighted if every sample has a weight. Gaps longer than the"
    " parameter table's frequency allows, and samples from outside the period, are warnings. Since"
    " revision 2, a gap is judged by the days on which the plant ran, with some slack.",
    revision=2,
    since=("1.2.0",),
)
MONTHLY_MEANS = Reading(
    "monthly-means",
    "Under AM0050, the period's unweighted calorific values are averaged within each month and then"
    " over the months.",
)

MAX_SAMPLES = 20_000

Composition = Annotated[
    dict[Annotated[str, StringConstraints(max_length=40)], Annotated[float, Field(ge=0, le=100)]],
    Field(max_length=40),
]


class Sample(Part):
    date: Date
    value: float | None = None
    composition: Composition | None = Field(None, description="Mole fractions by component")
    weight: float | None = Field(
        None, ge=0, le=LARGEST, description="The amount that the sample stands for, in any one unit"
    )

    def faults(self) -> Iterator[Fault]:
        yield from self.one_of_faults("value", "composition")
        if self.composition is not None:
            yield from (f.under("/composition") for f in gas.composition_faults(self.composition))


Samples = Annotated[
    list[Sample], Field(min_length=1, max_length=MAX_SAMPLES, fail_fast=True), LONG_LIST
]


class Sampled(Provenance):
    """A value with its unit, or samples in its place. Compositions need no unit."""

    value: float | None = None
    samples: Samples | None = None
    unit: Unit | None = None

    @property
    def by_composition(self) -> bool:
        return bool(self.samples and self.samples[0].composition is not None)

    def faults(self) -> Iterator[Fault]:
        yield from self.one_of_faults("value", "samples")
        samples = self.samples or []
        for name in ("weight", "composition"):
            lacking = [row for row, sample in enumerate(samples) if getattr(sample, name) is None]
            if 0 < len(lacking) < len(samples):
                message = f"some samples have a `{name}` and some have none; give all or none one"
                yield Fault("mixed_samples", message, f"/samples/{lacking[0]}/{name}")
        if samples and all(sample.weight == 0 for sample in samples):
            yield Fault("zero_weights", "the weights add up to 0", "/samples")

    def working_unit(self, parameter: Parameter) -> str:
        if self.unit is None or self.by_composition:
            return next(r.unit for r in parameter.measure.ranges if r.unit in gas.DERIVABLE_UNITS)
        return parameter.measure.working_unit(self.unit)

    def faults_as(self, parameter: Parameter) -> list[Fault]:
        if self.by_composition:
            if not any(r.unit in gas.DERIVABLE_UNITS for r in parameter.measure.ranges):
                message = f"a composition cannot give {parameter.measure.name}; give values"
                return [Fault("unused_field", message, "/samples/0/composition")]
            if self.unit is None or self.unit == "fraction":
                return []
            return unit_faults(self.unit, parameter)
        if self.unit is None:
            message = f"`unit` is missing; use {parameter.measure.allowed_units()}"
            return [Fault("missing", message, "/unit")]
        if faults := unit_faults(self.unit, parameter):
            return faults
        if self.value is not None:
            return value_faults(self.value, self.unit, parameter, "value")
        for row, sample in enumerate(self.samples or []):
            if sample.value is not None and len(faults) <= MAX_FAULTS:
                faults += value_faults(sample.value, self.unit, parameter, "samples", row, "value")
        return faults


@equation("samples", "mean", "")
def plain_mean(value: Term) -> Expression:
    """Mean of the samples."""
    return column_mean(value)


@equation("samples", "weighted mean", "")
def weighted_mean(value: Term, weight: Term) -> Expression:
    """Weighted mean of the samples."""
    return sum_product(value, weight) / column_total(weight)


@equation("samples", "month", "fraction")
def month_number(date: Term) -> Expression:
    """The sample's month, as 12 × year + month."""
    return month_of(date)


@equation("samples", "weight", "fraction")
def share_of_month(month: Term) -> Expression:
    """The weight that makes each month count once."""
    return 1 / group_total(1, month)


def read_property(calc: Calculation, part: Part, name: str, scope: str | None = None) -> Term:
    """Reads a field's value, the mean of its samples, or its declared default."""
    quantity: Sampled | None = getattr(part, name)
    if quantity is None or quantity.samples is None:
        return calc.read(part, name, scope)
    return _mean_of_samples(calc, quantity, calc.parameter(part, name), scope)


def compositions_in(part: Part) -> Sampled | None:
    """Returns the first of a gas's properties that is given by compositions."""
    for value in vars(part).values():
        if isinstance(value, Sampled) and value.by_composition:
            return value
    return None


def read_gas_property(calc: Calculation, part: Part, name: str, scope: str | None = None) -> Term:
    """Reads a property of a gas. If it is left out, another property's compositions give it."""
    if getattr(part, name) is None and (compositions := compositions_in(part)):
        return _mean_of_samples(calc, compositions, calc.parameter(part, name), scope)
    return read_property(calc, part, name, scope)


def rough_value(calc: Calculation, part: Part, name: str) -> float | None:
    """Returns a property's value or its samples' median for a check, outside the trace."""
    quantity: Sampled | None = getattr(part, name)
    if quantity is None or quantity.unit is None or quantity.by_composition:
        return None
    given = [quantity.value, *(sample.value for sample in quantity.samples or [])]
    values = [value for value in given if value is not None]
    unit = quantity.working_unit(calc.parameter(part, name))
    return convert(median(values), quantity.unit, unit)


def _mean_of_samples(
    calc: Calculation, quantity: Sampled, parameter: Parameter, scope: str | None
) -> Term:
    samples = quantity.samples or []
    calc.apply(SAMPLE_MEAN)
    pointer, unit = calc.pointer(quantity, "samples"), quantity.working_unit(parameter)
    label = f"{scope} / {parameter.symbol}" if scope else parameter.symbol
    table = Table(f"Samples of {label}", pointer, len(samples))

    def column(
        member: str, description: str, unit: str, values: ArrayLike, **origin: object
    ) -> Term:
        return Term(
            symbol=member.rpartition("/")[2],
            description=description,
            unit=unit,
            value=np.array(values, np.float64),
            scope=label,
            origin={"pointer": pointer, "member": f"/{member}", **origin},
            table=table,
        )

    dates = column("date", "Day of the sample", DATE, [day_number(s.date) for s in samples])
    given_unit = unit if quantity.by_composition or quantity.unit is None else quantity.unit
    given, spread = calc.as_given(quantity, given_unit, unit, parameter)
    if quantity.by_composition:
        calc.apply(gas.GAS_COMPOSITION)
        mixtures = [sample.composition or {} for sample in samples]
        fractions = {
            name: column(
                f"composition/{name}",
                "Mole fraction",
                "fraction",
                [mixture.get(name, 0) for mixture in mixtures],
            )
            for name in gas.COMPONENTS
            if any(name in mixture for mixture in mixtures)
        }
        values = gas.property_of(fractions, unit, label)
    else:
        numbers = np.array([sample.value for sample in samples]) * given["factor"] + spread.origin
        values = column("value", parameter.description, unit, numbers, given=given)

    if samples[0].weight is not None:
        weights = column("weight", "Weight", "fraction", [sample.weight or 0 for sample in samples])
        sample_checks.check_weights(calc, dates, weights, parameter.symbol, pointer)
        mean = weighted_mean(values, weights)
    elif parameter.monthly_means:
        calc.apply(MONTHLY_MEANS)
        mean = weighted_mean(values, share_of_month.at(label)(month_number.at(label)(dates)))
    else:
        mean = plain_mean(values)
    term = replace(
        mean,
        symbol=parameter.symbol,
        description=parameter.description,
        unit=unit,
        scope=scope,
        spread=spread,
    )
    if quantity.by_composition and (why := parameter.measure.why_impossible(term.value, unit)):
        calc.fault("impossible_value", f"from these compositions, {why}", pointer)
    calc.show(dates, term)
    calc.stated.append(Stated(term, quantity, calc.pointer(quantity), values.value))
    _check_samples(calc, quantity, parameter, dates, values)
    return term


def _check_samples(
    calc: Calculation, quantity: Sampled, parameter: Parameter, dates: Term, values: Term
) -> None:
    symbol, pointer = parameter.symbol, calc.pointer(quantity, "samples")
    frequency = parameter.frequency
    if quantity.source == "supplier":
        frequency = parameter.supplier_frequency or frequency
    days = [sample.date for sample in quantity.samples or []]
    sample_checks.check_dates(calc, days, symbol, frequency, pointer)
    sample_checks.check_scatter(calc, dates, values, symbol, pointer)
    # A contract's or a table's value may well repeat, and so may one that a controller holds.
    measured = quantity.source in (None, "measurement")
    if measured and parameter.measure not in (PRESSURE, TEMPERATURE):
        sample_checks.check_repeats(calc, dates, values, symbol, pointer)
