"""Declares the entry by which an operator admits that the log lost entries that it had signed."""

from typing import Literal

from typing_extensions import TypedDict


class LogLoss(TypedDict):
    """The log went on from `kept_size` entries. It does not extend `lost_checkpoints`, which it
    had signed before; the largest of them has `lost_size` entries."""

    format: int
    kind: Literal["log_loss"]
    recorded_at: str
    reason: str
    kept_size: int
    lost_size: int
    lost_checkpoints: list[str]
