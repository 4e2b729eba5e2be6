"""A column that is to be read, with what the options say of it."""

from collections.abc import Iterable
from typing import NamedTuple

from api.readers.advice import Advice, Choice
from api.readers.tables.headers import Header


class Wanted(NamedTuple):
    header: Header
    unit: str | None = None
    unit_option: str = "unit"
    scale: float | None = None
    name: str = ""
    """A series' options know the column by this name. Samples and amounts have only one column."""

    @property
    def unit_prefix(self) -> str:
        """What the unit option takes before the unit, as in `fuel_unit=gas:Nm3`."""
        return f"{self.name}:" if self.unit_option == "fuel_unit" else ""

    def giving_unit(self, units: Iterable[str]) -> Advice:
        choices = tuple(Choice(unit, unit) for unit in dict.fromkeys(units))
        return Advice(self.unit_option, choices, is_open=True, prefix=self.unit_prefix)

    def giving_scale(self, factors: Iterable[float]) -> Advice:
        """Returns the advice to give one of these factors, or another. An unclear one is NaN."""
        clear = dict.fromkeys(f"{factor:.12g}" for factor in factors if factor > 0)
        choices = tuple(Choice(factor, f"× {factor}") for factor in clear)
        return Advice("scale", choices, is_open=True, prefix=f"{self.name}:" if self.name else "")

    @property
    def scale_remedy(self) -> str:
        example = f" (as {self.name}:1)" if self.name else ""
        return f"say with `scale` what the figures are to be multiplied by, be it 1{example}"
