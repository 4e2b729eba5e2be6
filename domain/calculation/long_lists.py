"""Cuts the lists of a series out of a report's text, so that each is parsed when its field is read.

A column's numbers then go straight into an array, which saves memory and time.
Nothing here words a fault: a report that fails in any way is read again whole.
"""

import re
from collections.abc import Callable
from typing import Annotated

from pydantic import GetPydanticSchema, PlainSerializer, WrapValidator

_OPENING = re.compile(rb'"(?:time|values)"\s*:\s*\[')
_MARK, _WRITTEN_MARK = "\0", rb"\u0000"  # JSON has no other way to write it


class LongLists:
    """The context of a validation. In `rest`, each list is a mark followed by its number."""

    def __init__(self, body: bytes) -> None:
        self._body = body
        self._spans: dict[int, slice] = {}
        self.shared: dict[bytes, object] = {}
        """What a field made of a text, for those that often repeat within a report."""
        pieces, end = [], 0
        while (opening := _OPENING.search(body, end)) and (
            closing := body.find(b"]", opening.end()) + 1
        ):
            start, number = opening.end() - 1, len(self._spans)
            pieces += [body[end:start], b'["%s",%d]' % (_WRITTEN_MARK, number)]
            self._spans[number], end = slice(start, closing), closing
        self.rest = b"".join([*pieces, body[end:]])
        if self.rest.count(_WRITTEN_MARK) > len(self._spans):  # the report could forge a mark
            self.rest, self._spans = body, {}

    def __len__(self) -> int:
        """The lists that no field has taken yet."""
        return len(self._spans)

    def take(self, given: object) -> bytes | None:
        """The text that was cut out here, if any was. It need not be JSON."""
        if type(given) is list and given[:1] == [_MARK] and given[1] in self._spans:
            return self._body[self._spans.pop(given[1])]
        return None


def held_as(rows: object, read: Callable[..., object]) -> GetPydanticSchema:
    """Marks a field that is declared and written as `rows`, and held as what `read` returns."""
    declared = Annotated[rows, WrapValidator(read), PlainSerializer(list)]  # type: ignore[valid-type]
    return GetPydanticSchema(lambda _, schema_of: schema_of(declared))
