"""Notes on a model's field that tell a form how to ask for it. Validation never reads them.

They stand in the field's `Annotated`, beside its `Parameter`. A field needs none.
"""

from collections.abc import Mapping


class Label:
    """What a person calls the field, where its name does not say it."""

    def __init__(self, words: str) -> None:
        self.words = words


class Meanings:
    """What each value of a choice stands for."""

    def __init__(self, words: Mapping[str, str]) -> None:
        self.words = words


class OnlyWith:
    """The field applies only while an earlier field of the same part has one of these values."""

    def __init__(self, option: str, *values: str | bool) -> None:
        self.option, self.values = option, values


class InsteadOf:
    """The part has either this field or that earlier one, and never both."""

    def __init__(self, other: str) -> None:
        self.other = other


class NamesFrom:
    """The field's text, or the keys of its mapping, are names given elsewhere in the report.

    A pointer leads to a mapping, whose keys are the names, or to a list of parts with an `id`.
    """

    def __init__(self, *pointers: str) -> None:
        self.pointers = pointers


class Rare:
    """Few reports have the field, so it is folded away until it is filled in."""


class DeclaredAnew:
    """The field is a condition outside `applicability`: the next period does not inherit it."""
