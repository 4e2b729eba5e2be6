"""Parameters that several routes share."""

from typing import Annotated

from fastapi import Path
from pydantic import BaseModel, ConfigDict, Field

LogPosition = Annotated[int, Field(ge=0, lt=2**62)]
Limit = Annotated[int, Field(ge=1, le=1000, description="The most items on one page")]
CalculationId = Annotated[str, Path(description="The record's `id`")]
ProjectId = Annotated[str, Path(description="The `project.id` of the project's reports")]


class Parameters(BaseModel):
    """A misspelt filter is refused: ignoring it would answer another question."""

    model_config = ConfigDict(extra="forbid")
