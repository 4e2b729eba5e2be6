"""Says which engine's rules are in force: today's, unless an old record is being recalculated."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from domain import ENGINE_VERSION

ENGINES = ("1.0.0", "1.1.0", "1.2.0")
"""Every version that has signed records, oldest first."""

# The engine cannot be an argument, since its rules also reach the validators of a report's model.
_in_force = ContextVar("engine", default=ENGINE_VERSION)


@contextmanager
def rules_of(engine: str) -> Iterator[None]:
    """Puts an engine's rules in force.

    An unknown version gets today's rules, so that a record cannot escape a rule by naming one.
    """
    token = _in_force.set(engine if engine in ENGINES else ENGINE_VERSION)
    try:
        yield
    finally:
        _in_force.reset(token)


def engine_in_force() -> str:
    return _in_force.get()


def in_force(since: str) -> bool:
    """Returns whether a rule that came with this engine version applies."""
    return ENGINES.index(since) <= ENGINES.index(_in_force.get())
