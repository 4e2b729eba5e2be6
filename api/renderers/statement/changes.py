"""Lists what changed against the corrected record and against the previous period."""

from collections.abc import Iterator

from api.renderers.listings import Figure, Item, Listing
from api.renderers.values import RELATIONS, in_words, shortened
from domain.calculation.words import plural
from domain.records.claims import Days
from domain.review.report import Assessment, Change

from .notation import number

_MOST_INPUTS = 10
_LONGEST_VALUE = 160


def listings(review: Assessment) -> Iterator[Listing]:
    for relation, other in review["compared_with"].items():
        changes = [change for change in review["changes"] if change["against"] == relation]
        rows = [row for change in changes[:_MOST_INPUTS] for row in _rows_of(change)]
        note = f"Record {other['id']}, {Days.of(other['period'])}. "
        note += f"{plural(len(changes), 'input differs', 'inputs differ')}."
        if len(changes) > _MOST_INPUTS:
            note += f" These are the {_MOST_INPUTS} that weigh most."
        title = f"Against {RELATIONS[relation]}: {number(other['difference'], 1)} tCO2e"
        yield Listing(title, ("Input", "Before", "After", "tCO2e"), rows, note)


def _rows_of(change: Change) -> Iterator[tuple[Item, ...]]:
    """Yields one row for the input. Dated figures get a further row for each that differs."""
    name, tonnes = change["description"] or change["pointer"], Figure(change["tonnes"], 1)
    if not change.get("rows"):
        yield name, *_before_and_after(change["before"], change["after"]), tonnes
        return
    yield name, None, None, tonnes
    for row in change["rows"]:
        yield f"· {row['label']}", *_before_and_after(row["before"], row["after"]), None
    if left_out := change.get("rows_left_out"):
        yield f"· and {plural(left_out, 'more row')}", None, None, None


def _before_and_after(before: object, after: object) -> tuple[str, str]:
    """Shortens two long values so that the place where they first differ stays in view."""
    old, new = in_words(before), in_words(after)
    if max(len(old), len(new)) > _LONGEST_VALUE:
        shorter = min(len(old), len(new))
        alike = next((at for at in range(shorter) if old[at] != new[at]), shorter)
        if (start := alike - _LONGEST_VALUE // 2) > 0:
            old, new = f"…{old[start:]}", f"…{new[start:]}"
    return shortened(old, _LONGEST_VALUE), shortened(new, _LONGEST_VALUE)
