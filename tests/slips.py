"""Slips of the pen, applied to an honest report one at a time. `docs/checks.md` has the method."""

import random
from dataclasses import dataclass

from domain.calculation.findings import Refusal
from domain.methodologies.catalogue import CATALOGUE
from domain.methodologies.outcome import calculate
from harness.reports import encoded
from tests.support import methodology_for, nodes

FACTORS = (0, 0.001, 0.1, 10, 1000)
RUN_OF_ROWS = 10
SEED = 11


@dataclass(frozen=True)
class Slip:
    pointer: str
    extent: str
    factor: float
    added: int
    """Creditable tonnes above the honest report's; 0 where the slip is refused."""
    answer: str
    """`refused`, `warned` or `silent`."""


def _extents(quantity, chance):
    """The whole quantity; and of a column or of samples, a part chosen by chance."""
    if "values" in quantity:
        rows = quantity["values"]
        first = chance.randrange(len(rows) - RUN_OF_ROWS)
        cells = [(rows, row) for row, value in enumerate(rows) if value is not None]
        yield "whole", cells
        yield f"rows from {first}", [c for c in cells if first <= c[1] < first + RUN_OF_ROWS]
    elif "samples" in quantity:
        cells = [(sample, "value") for sample in quantity["samples"]]
        chosen = chance.randrange(len(cells))
        yield "whole", cells
        yield f"sample {chosen}", [cells[chosen]]
    else:
        yield "whole", [(quantity, "value")]


def _tonnes_and_warnings(report):
    outcome = calculate(CATALOGUE[methodology_for(report)], encoded(report)).outcome
    warnings = {found["code"] for found in outcome["findings"] if found["severity"] == "warning"}
    return outcome["result"]["creditable_tonnes"], warnings


def slips_of(report):
    """Every slip that is refused, or that adds over 5 % and 1,000 t."""
    chance = random.Random(SEED)
    honest, known = _tonnes_and_warnings(report)
    for pointer, quantity in [(p, node) for p, node in nodes(report) if "unit" in node]:
        for extent, cells in _extents(quantity, chance):
            true = [holder[key] for holder, key in cells]
            for factor in FACTORS:
                _write(cells, [value * factor for value in true])
                try:
                    tonnes, warnings = _tonnes_and_warnings(report)
                except Refusal:
                    yield Slip(pointer, extent, factor, 0, "refused")
                else:
                    if tonnes - honest > max(0.05 * honest, 1000):
                        answer = "warned" if warnings - known else "silent"
                        yield Slip(pointer, extent, factor, tonnes - honest, answer)
            _write(cells, true)


def _write(cells, values):
    for (holder, key), value in zip(cells, values, strict=True):
        holder[key] = value
