"""What a methodology asks the workbook and the statement to show, by the ids of its terms."""

from typing import Literal

from typing_extensions import TypedDict


class Round(TypedDict):
    """One fit of a regression, and how many outliers it then dropped."""

    round: int
    points: int
    slope: float
    intercept: float
    r_squared: float
    standard_error: float
    outliers: int


class RegressionExhibit(TypedDict):
    kind: Literal["regression"]
    title: str
    x: str
    y: str
    counted: str
    outlier_round: str
    slope: str
    intercept: str
    r_squared: str
    rounds: list[Round]


class ComparisonExhibit(TypedDict):
    """A monitored column against its reference, over time."""

    kind: Literal["comparison"]
    title: str
    day: str
    counted: str
    monitored: str
    reference: str


class FormRow(TypedDict):
    point: str
    id: str


class FormExhibit(TypedDict):
    """Figures that an official form asks for, by the form's own numbering."""

    kind: Literal["form"]
    title: str
    rows: list[FormRow]


Exhibit = RegressionExhibit | ComparisonExhibit | FormExhibit
