"""Declares the parameters that several routes share."""

from typing import Annotated

from fastapi import Path
from pydantic import BaseModel, ConfigDict, Field

LogPosition = Annotated[int, Field(ge=0, lt=2**62)]
Limit = Annotated[int, Field(ge=1, le=1000, description="The most items on one page")]
CalculationId = Annotated[
    str, Path(description="The record's `id`", examples=["0b9f6c1e-5a3d-4e27-9c48-7d2a1f60e3b5"])
]
ProjectId = Annotated[
    str,
    Path(description="The `project.id` of the project's reports", examples=["refinery-flare-gas"]),
]


class Parameters(BaseModel):
    """A misspelt filter is refused: ignoring it would answer another question."""

    model_config = ConfigDict(extra="forbid")
