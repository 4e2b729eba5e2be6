"""Slips of the pen, applied to an honest report one at a time. `docs/checks.md` has the method."""

import random
from dataclasses import dataclass

from domain import ENGINE_VERSION
from domain.calculation.findings import Refusal
from domain.methodologies.catalogue import CATALOGUE
from domain.methodologies.outcome import calculate
from harness.reports import encoded
from tests.support import methodology_for, nodes

FACTORS = (0, 0.001, 0.1, 10, 1000)
RUN_OF_ROWS = 10
SEED = 11
UNCHECKED_ENGINE = "1.0.0"


@dataclass(frozen=True)
class Slip:
    pointer: str
    extent: str
    factor: float
    added: int
    """Creditable tonnes above the honest report's, before any check."""
    answer: str
    """`refused`, `warned` or `silent`."""


def _extents(quantity, chance):
    """Yields all of a quantity's cells and, for a column or samples, a part chosen by chance."""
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


def _outcome(report, engine=ENGINE_VERSION):
    """Returns the tonnes and the codes of the warnings. For a refusal, the tonnes are None."""
    try:
        outcome = calculate(CATALOGUE[methodology_for(report)], encoded(report), engine).outcome
    except Refusal:
        return None, set()
    warnings = {found["code"] for found in outcome["findings"] if found["severity"] == "warning"}
    return outcome["result"]["creditable_tonnes"], warnings


def slips_of(report):
    """Yields every slip that adds over 5 % and 1,000 t, or did before a check refused it."""
    chance = random.Random(SEED)
    honest, known = _outcome(report)
    for pointer, quantity in [(p, node) for p, node in nodes(report) if "unit" in node]:
        for extent, cells in _extents(quantity, chance):
            true = [holder[key] for holder, key in cells]
            for factor in FACTORS:
                _write(cells, [value * factor for value in true])
                tonnes, warnings = _outcome(report)
                answer = "warned" if warnings - known else "silent"
                if tonnes is None:
                    answer = "refused"
                    tonnes = _outcome(report, UNCHECKED_ENGINE)[0] or 0
                if tonnes - honest > max(0.05 * honest, 1000):
                    yield Slip(pointer, extent, factor, tonnes - honest, answer)
            _write(cells, true)


def _write(cells, values):
    for (holder, key), value in zip(cells, values, strict=True):
        holder[key] = value
