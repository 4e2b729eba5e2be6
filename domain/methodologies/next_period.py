"""What a project's next report takes over from its last, and what it must give anew."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any, get_args

from pydantic.fields import FieldInfo

from domain.calculation.findings import json_pointer
from domain.calculation.form_hints import DeclaredAnew
from domain.calculation.parameters import members
from domain.calculation.parts import Part, Period, months_later

_DAY = timedelta(days=1)
_ROWS = ("amounts", "samples", "time", "values")
_OF_ONE_PERIOD = ("evidence", "cross_checks", "uncertainty_percent")
"""These vouch for one period's figure, and the next may do without them."""


def period_after(start: date, end: date) -> tuple[date, date]:
    """Returns the period of the same length that follows. Whole months are counted as months."""
    following = end + _DAY
    if start.day != following.day or start.day > 28:
        return following, following + (end - start)
    months = (following.year - start.year) * 12 + following.month - start.month
    return following, months_later(following, months) - _DAY


@dataclass
class Outline:
    """Takes the figures out of a report's `monitored`, and notes where they stood.

    Names, choices, units and meters stay. It reads the report's JSON, and not its model, because
    an earlier release may have recorded what today's checks refuse.
    """

    cutoffs: Mapping[str, str]
    """The days that bind later reports, by their pointers. They are the only days that stay."""
    missing: list[str] = field(default_factory=list)

    def of_part(self, part: Mapping[str, Any], model: type[Part], pointer: str) -> dict[str, Any]:
        outline = {}
        for name, value in part.items():
            place, declared = pointer + json_pointer(name), model.model_fields[name]
            depth, inner = next(iter(members(model)[name].parts), (0, None))
            if place in self.cutoffs:
                outline[name] = self.cutoffs[place]
            elif name in _OF_ONE_PERIOD or (value is None and not declared.is_required()):
                continue
            elif name in _ROWS or _is_given_anew(value, declared):
                self.missing.append(place)
            elif inner is None:
                outline[name] = value
            elif not issubclass(inner, Period):  # such as the days of a malfunction
                outline[name] = self._of_parts(value, inner, depth, place)
        return outline

    def _of_parts(self, value: Any, model: type[Part], depth: int, pointer: str) -> Any:
        """Outlines a part that lies within `depth` lists or mappings."""
        if depth == 0:
            return self.of_part(value, model, pointer)
        items = value.items() if isinstance(value, dict) else enumerate(value)
        outlines = {
            key: self._of_parts(item, model, depth - 1, pointer + json_pointer(key))
            for key, item in items
        }
        return outlines if isinstance(value, dict) else list(outlines.values())


def _is_given_anew(value: object, declared: FieldInfo) -> bool:
    """Returns whether a value is a figure, a day, a declared null or a condition."""
    if any(isinstance(note, DeclaredAnew) for note in declared.metadata):
        return True
    return value is None or type(value) in (int, float) or _holds_days(declared.annotation)


def _holds_days(annotation: Any) -> bool:
    return annotation is date or any(map(_holds_days, get_args(annotation)))
