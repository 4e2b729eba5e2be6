"""Turns a report's model into the shapes of its form. Nothing here knows a methodology."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, TypeVar, Union, get_args, get_origin

from annotated_types import MaxLen, MinLen
from pydantic import StringConstraints
from pydantic.fields import FieldInfo

from api.readers.kinds import KINDS
from domain.calculation.form_hints import (
    DeclaredAnew,
    InsteadOf,
    Label,
    Meanings,
    NamesFrom,
    OnlyWith,
    Rare,
)
from domain.calculation.measures import Measure
from domain.calculation.parameters import Parameter, Specialise, specialised
from domain.calculation.parts import SHA256_PATTERN, Part
from domain.calculation.quantities import Column, Provenance, Quantity, adds_up
from domain.calculation.units import units_like
from domain.methodologies.report import Report
from domain.tools import gas

from .figures import Measured, Meter, Series
from .groups import Either, ForEachName, Group, Items, NamedItems
from .shapes import (
    Alternatives,
    Attachment,
    Choice,
    Condition,
    Day,
    Number,
    Shape,
    Single,
    Tick,
    Ticks,
    Time,
    Unit,
    Words,
    YesOrNo,
)

Note = TypeVar("Note")
_LONGEST_LINE = 300


@dataclass(frozen=True)
class _Declared:
    """A field of a model, or the items of one, with what surrounds it in the report."""

    key: str
    types: tuple[Any, ...]
    """The types that the field may hold, with unions and annotations taken apart."""
    notes: tuple[Any, ...]
    description: str = ""
    is_required: bool = True
    pointer: str = ""
    specialisations: tuple[Specialise, ...] = ()
    measure: Measure | None = None
    """Of the quantity that it lies in."""

    def note(self, kind: type[Note]) -> Note | None:
        return next((note for note in self.notes if isinstance(note, kind)), None)

    @property
    def is_applicability(self) -> bool:
        return self.pointer.startswith("/applicability/")

    @property
    def parameter(self) -> Parameter | None:
        found = self.note(Parameter)
        return specialised(found, self.specialisations) if found else None

    def inner(self, key: str, annotation: Any, field: FieldInfo | None = None) -> "_Declared":
        """Returns a field of the model that this holds, or with no `field`, its items."""
        notes = list(field.metadata) if field else []
        types = tuple(_unwrapped(annotation, notes))
        specialisations = tuple(note for note in notes if isinstance(note, Specialise))
        return _Declared(
            key=key,
            types=types,
            notes=tuple(notes),
            description=(field.description if field else None) or "",
            is_required=field.is_required() if field else True,
            pointer=f"{self.pointer}/{key}",
            specialisations=self.specialisations + specialisations,
            measure=self.parameter.measure if self.parameter else self.measure,
        )

    def fields(self, model: type[Part]) -> dict[str, "_Declared"]:
        return {
            key: self.inner(key, field.annotation, field)
            for key, field in model.model_fields.items()
        }


def _unwrapped(annotation: Any, notes: list[Any]) -> Iterator[Any]:
    """Yields the types of a union, and adds what their annotations say to `notes`."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        for note in arguments[1:]:
            notes += note.metadata if isinstance(note, FieldInfo) else [note]
        yield from _unwrapped(arguments[0], notes)
    elif origin in (Union, UnionType):
        for argument in arguments:
            yield from _unwrapped(argument, notes)
    else:
        yield annotation


@cache
def form_of(model: type[Report]) -> Group:
    return _group(_Declared(key="report", types=(model,), notes=()), model)


def in_plain_words(key: str) -> str:
    words = key.replace("_", " ")
    return words[:1].upper() + words[1:]


def _common(declared: _Declared) -> dict[str, Any]:
    """Returns the fields that every shape has."""
    label, parameter = declared.note(Label), declared.parameter
    words = parameter.description if parameter else in_plain_words(declared.key)
    hint = declared.description
    if parameter and parameter.frequency:
        hint = f"Monitored {parameter.frequency.name}"
    if label:
        words = label.words
    return {
        "key": declared.key,
        "label": words,
        "hint": "" if hint.casefold() == f"the {words}".casefold() else hint,
        "symbol": parameter.symbol if parameter else "",
        "default": (parameter.default_text if parameter else None) or "",
        "is_required": declared.is_required,
        "is_rare": declared.note(Rare) is not None,
    }


def _shape(declared: _Declared) -> Shape:
    types = [held for held in declared.types if held is not NoneType]
    if len(types) > 1 or (NoneType in declared.types and declared.is_required):
        return _either(declared)
    (held,) = types
    if get_origin(held) is list:
        return _list(declared, declared.inner(declared.key, get_args(held)[0]))
    if get_origin(held) is dict:
        return _mapping(declared, declared.inner(declared.key, get_args(held)[1]))
    if not (isinstance(held, type) and issubclass(held, Part)):
        return _single(declared, held)
    if issubclass(held, Provenance):
        return _measured(declared, held)
    if KINDS["series"].member in held.model_fields:
        return _series(declared, held)
    return _group(declared, held)


def _single(declared: _Declared, held: Any) -> Single:
    common = _common(declared)
    if get_origin(held) is Literal:
        return _choice(Choice, declared, held)
    if held is bool:
        is_condition = declared.is_applicability or declared.note(DeclaredAnew) is not None
        if declared.description and not declared.note(Label):
            common |= {"label": declared.description, "hint": ""}
        return YesOrNo(**common) if declared.is_required and not is_condition else Tick(**common)
    if held is date:
        return Day(**common)
    if held in (int, float):
        return Number(**common)
    if held is not str:
        raise TypeError(f"the form has no field for {held!r}, at {declared.pointer}")
    if declared.key == "unit" and declared.measure:
        return Unit(**common, choices={unit: unit for unit in fitting_units(declared.measure)})
    limits = declared.note(StringConstraints) or StringConstraints()
    if limits.pattern == SHA256_PATTERN:
        return Attachment(**common)
    names = declared.note(NamesFrom)
    is_long = (limits.max_length or 0) > _LONGEST_LINE
    return Words(**common, is_long=is_long, names_from=names.pointers if names else ())


def _choice(kind: type[Choice], declared: _Declared, literal: Any) -> Choice:
    meanings, common = declared.note(Meanings), _common(declared)
    choices = {value: in_plain_words(value) for value in get_args(literal)}
    if meanings:  # they say what the description had to say in a line
        choices |= meanings.words
        if not declared.is_applicability:
            common["hint"] = ""
    return kind(**common, choices=choices)


@cache
def fitting_units(measure: Measure) -> list[str]:
    """Returns the units of a measure, with those that the equations use first."""
    units = [admitted.unit for admitted in measure.ranges]
    for admitted in measure.ranges:
        above, _, below = admitted.unit.partition("/")
        units += units_like(admitted.unit)
        if below:
            units += [
                f"{top}/{bottom}" for bottom in units_like(below) for top in units_like(above)
            ]
    return list(dict.fromkeys(units))


def _either(declared: _Declared) -> Either:
    ways: dict[str, Shape | None] = {}
    for held in declared.types:
        if held is NoneType:
            ways = {"none": None, **ways}
        elif get_origin(held) is list:
            notes = tuple(note for note in declared.notes if not isinstance(note, Parameter))
            ways["many"] = _shape(replace(declared, types=(held,), notes=notes, description=""))
        else:
            ways["one"] = _shape(replace(declared, types=(held,), description=""))
    return Either(**_common(declared), ways=ways)


def _lengths(declared: _Declared) -> dict[str, Any]:
    fewest, most = declared.note(MinLen), declared.note(MaxLen)
    return {
        "fewest": fewest.min_length if fewest else 0,
        "most": most.max_length if most else math.inf,
    }


def _item(item: _Declared) -> Shape:
    """Returns the shape of a list's item, which is called after its model: "Flaring year"."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", "_", item.types[0].__name__).lower()
    return replace(_shape(item), label=in_plain_words(words))


def _list(declared: _Declared, item: _Declared) -> Shape:
    if get_origin(item.types[0]) is Literal:
        return _choice(Ticks, declared, item.types[0])
    return Items(**_common(declared), **_lengths(declared), item=_item(item))


def _mapping(declared: _Declared, item: _Declared) -> Shape:
    if names := declared.note(NamesFrom):
        common = _common(declared) | {"hint": ""}
        return ForEachName(**common, item=_shape(item), names_from=names.pointers)
    name = Words(key="name", label="Short name", hint="Of your choice", is_required=True)
    return NamedItems(**_common(declared), **_lengths(declared), item=_item(item), item_name=name)


def _group(declared: _Declared, model: type[Part], without: tuple[str, ...] = ()) -> Group:
    fields = {key: field for key, field in declared.fields(model).items() if key not in without}
    shapes = {shape.key: shape for shape in _needed_figures_first(map(_shape, fields.values()))}
    members: list[Shape] = []
    alternatives: dict[str, Alternatives] = {}
    for key, field in fields.items():
        if instead := field.note(InsteadOf):
            choices = {one: shapes[one].label for one in (instead.other, key)}
            asked = Alternatives(key=f"{key}:which", label="Which will you give?", choices=choices)
            alternatives |= dict.fromkeys(choices, asked)
    for key, shape in shapes.items():
        if key in alternatives:
            if alternatives[key] not in members:
                members.append(alternatives[key])
            condition = Condition(alternatives[key].key, (key,))
            members.append(replace(shape, condition=condition, is_required=True))
        elif only := fields[key].note(OnlyWith):
            members.append(replace(shape, condition=_condition(only, alternatives)))
        else:
            members.append(shape)
    return Group(**_common(declared), members=tuple(members))


def _needed_figures_first(shapes: Iterable[Shape]) -> list[Shape]:
    """Puts a fuel's amount before the properties that it may leave to their defaults."""
    ordered = list(shapes)
    figures = [shape for shape in ordered if isinstance(shape, Measured)]
    needed_first = iter(sorted(figures, key=lambda shape: not shape.is_required))
    return [next(needed_first) if isinstance(shape, Measured) else shape for shape in ordered]


def _condition(only: OnlyWith, alternatives: dict[str, Alternatives]) -> Condition:
    if only.option in alternatives:
        return Condition(alternatives[only.option].key, (only.option,))
    spelt = {True: "yes", False: "no"}
    answers = (spelt[value] if isinstance(value, bool) else value for value in only.values)
    return Condition(only.option, tuple(answers))


def _about(declared: _Declared, model: type[Part], figures: tuple[str, ...]) -> Group:
    """Returns the members of a part other than its figures."""
    return _group(replace(declared, is_required=True), model, without=figures)


def _unit(declared: _Declared, model: type[Part]) -> Unit:
    unit = _single(declared.fields(model)["unit"], str)
    assert isinstance(unit, Unit), f"{declared.pointer} declares no parameter"
    return unit


def _measured(declared: _Declared, model: type[Provenance]) -> Measured:
    assert declared.parameter, f"{declared.pointer} declares no parameter"
    units = [admitted.unit for admitted in declared.parameter.measure.ranges]
    member = "amounts" if issubclass(model, Quantity) else "samples"
    rows = declared.fields(model)[member]
    (row_model,) = get_args(rows.types[0])
    row = _group(rows, row_model, without=("composition",))
    takes_parts = declared.pointer.startswith("/monitored/") and any(map(adds_up, units))
    takes_gases = member == "samples" and any(unit in gas.DERIVABLE_UNITS for unit in units)
    return Measured(
        **_common(declared),
        table_kind=member if member == "samples" or takes_parts else None,
        about=_about(declared, model, ("value", "unit", member)),
        value=Number(key="value", label="Value", is_required=True),
        unit=_unit(declared, model),
        row_fields=tuple(field for field in row.members if isinstance(field, Single)),
        components=tuple(gas.COMPONENTS) if takes_gases else (),
    )


def _series(declared: _Declared, model: type[Part]) -> Series:
    meters, time = [], KINDS["series"].member
    for key, field in declared.fields(model).items():
        is_mapping = get_origin(field.types[0]) is dict
        column = field.inner(key, get_args(field.types[0])[1]) if is_mapping else field
        if column.types[0] is Column:
            names = field.note(NamesFrom)
            meter = Meter(
                **_common(column),
                unit=_unit(column, Column),
                about=_about(column, Column, ("unit", "values")),
                names_from=names.pointers if names else (),
            )
            meters.append(meter)
    return Series(
        **_common(declared),
        table_kind="series",
        about=_about(declared, model, (time, *(meter.key for meter in meters))),
        time=Time(key=time, label="Day or hour", is_required=True),
        meters=tuple(meters),
    )
