"""Writes a piece of a report as a line of text."""

RELATIONS = {"corrected": "the corrected record", "previous_period": "the previous period"}


def shortened(words: str, most: int) -> str:
    return words if len(words) <= most else words[: most - 1] + "…"


def in_words(node: object) -> str:
    match node:
        case None:
            return "not given"
        case bool():
            return "yes" if node else "no"
        case int() | float():
            return f"{node:,.15g}" if abs(node) >= 10_000 else f"{node:.15g}"
        case {"value": value, "unit": unit}:
            return f"{in_words(value)} {unit}"
        case {"start": start, "end": end, **rest}:
            return f"{start} to {end}" + (f", {in_words(rest)}" if rest else "")
        case dict():
            given = ((name, value) for name, value in node.items() if value is not None)
            return ", ".join(
                f"{name.replace('_', ' ')}: {in_words(value)}" for name, value in given
            )
        case list():
            return "; ".join(map(in_words, node))
    return str(node)
