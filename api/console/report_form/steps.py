"""The steps of the form, which follow the parts of a report."""

import re
from dataclasses import dataclass

from .groups import Group
from .shapes import Shape


@dataclass(frozen=True)
class Step:
    name: str
    title: str
    introduction: str
    members: tuple[str, ...]
    """The report's members that it asks for."""

    def shapes(self, form: Group) -> list[Shape]:
        own = [form.member(key) for key in self.members]
        return own + [shape for shape in form.members if self is METERS and _is_other(shape.key)]


PROJECT = Step(
    "project",
    "Project",
    "Name the project, as its design document does.",
    ("supersedes", "project"),
)
CONDITIONS = Step(
    "conditions",
    "Conditions",
    "The methodology applies only if all of these hold. Tick each that you can declare for this"
    " period: it goes into the signed record.",
    ("applicability",),
)
FIXED_VALUES = Step(
    "fixed-values",
    "Fixed values",
    "What was fixed at validation. The first record settles these for the crediting period.",
    ("ex_ante", "ex_ante_change"),
)
METERS = Step(
    "meters",
    "Meters",
    "You can pass over this step. List a meter to show its calibrations, and name it under"
    " “Source, meter and evidence” beside each figure that it measured.",
    ("meters",),
)
DATA = Step(
    "data",
    "The period’s data",
    "Type each figure, paste it from a spreadsheet, or take it from the plant’s own file.",
    ("period", "monitored"),
)
STEPS = {step.name: step for step in (PROJECT, CONDITIONS, FIXED_VALUES, METERS, DATA)}


def _is_other(member: str) -> bool:
    """Returns whether a member is one methodology's own, and so is asked for with the meters."""
    return all(member not in step.members for step in STEPS.values())


def step_of(name: str) -> Step:
    """Returns the step of a field's name or of a pointer. The report as a whole has the last."""
    member = re.split(r"[/:@#]", name + "/")[1]
    if not member:
        return DATA
    return next((step for step in STEPS.values() if member in step.members), METERS)
