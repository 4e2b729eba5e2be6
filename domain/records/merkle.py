"""Appends to RFC 6962 Merkle trees, and makes and checks their proofs, each in O(log n)."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce

from domain.records.errors import VerificationError

HASH_SIZE = 32
Span = tuple[int, int]
"""A span is the leaves from the first index up to, but not including, the second."""


def leaf_hash(leaf: bytes) -> bytes:
    return hashlib.sha256(b"\x00" + leaf).digest()


def node_hash(left: bytes, right: bytes) -> bytes:
    return hashlib.sha256(b"\x01" + left + right).digest()


def fold(peaks: Sequence[bytes]) -> bytes:
    """Returns the root over perfect subtrees, given largest first."""
    if not peaks:
        return hashlib.sha256().digest()
    return reduce(lambda right, left: node_hash(left, right), reversed(peaks))


@dataclass(frozen=True)
class Tree:
    """Holds all that appending needs: the roots of the perfect subtrees, largest first."""

    size: int = 0
    peaks: tuple[bytes, ...] = ()

    @property
    def root(self) -> bytes:
        return fold(self.peaks)

    def append(self, leaf: bytes) -> tuple["Tree", list[bytes]]:
        """Returns the longer tree, and the subtrees that this leaf completes, smallest first."""
        return self.append_hash(leaf_hash(leaf))

    def append_hash(self, hashed_leaf: bytes) -> tuple["Tree", list[bytes]]:
        peaks, completed = list(self.peaks), [hashed_leaf]
        size = self.size
        while size & 1:
            completed.append(node_hash(peaks.pop(), completed[-1]))
            size >>= 1
        return Tree(self.size + 1, (*peaks, completed[-1])), completed


def perfect_subtrees(span: Span) -> Iterator[tuple[int, int]]:
    """Splits a span into perfect subtrees, and yields each one's last leaf and its height."""
    start, end = span
    while start < end:
        height = (end - start).bit_length() - 1
        start += 1 << height
        yield start - 1, height


def _split(start: int, end: int) -> int:
    """Returns where a span divides: after the largest power of two below its length."""
    return start + (1 << ((end - start - 1).bit_length() - 1))


def inclusion_spans(index: int, size: int) -> list[Span]:
    """Returns the spans whose hashes prove that a leaf is in a tree, from the leaf up."""
    spans, start, end = [], 0, size
    while end - start > 1:
        middle = _split(start, end)
        if index < middle:
            spans.append((middle, end))
            end = middle
        else:
            spans.append((start, middle))
            start = middle
    return spans[::-1]


def consistency_spans(first: int, second: int) -> list[Span]:
    """Returns the spans whose hashes prove that a tree extends a smaller one that is not empty."""
    spans, start, end = [], 0, second
    while first < end:
        middle = _split(start, end)
        if first <= middle:
            spans.append((middle, end))
            end = middle
        else:
            spans.append((start, middle))
            start = middle
    if start > 0:  # otherwise this span is the smaller tree, whose root the checker has
        spans.append((start, end))
    return spans[::-1]


def verify_inclusion(
    leaf: bytes, index: int, size: int, proof: Sequence[bytes], root: bytes
) -> None:
    """`leaf` is the leaf's hash."""
    failure = VerificationError("not_included", f"the proof does not put entry {index} in the log")
    if not 0 <= index < size or any(len(node) != HASH_SIZE for node in (leaf, *proof)):
        raise failure
    spans = inclusion_spans(index, size)
    if len(spans) != len(proof):
        raise failure
    node = leaf
    for (start, _), sibling in zip(spans, proof, strict=True):
        node = node_hash(node, sibling) if start > index else node_hash(sibling, node)
    if node != root:
        raise failure


def verify_consistency(
    first: int, first_root: bytes, second: int, second_root: bytes, proof: Sequence[bytes]
) -> None:
    failure = VerificationError(
        "inconsistent", f"the log of {second} entries is not shown to extend that of {first}"
    )
    if not 0 < first <= second or any(len(node) != HASH_SIZE for node in proof):
        raise failure
    spans = consistency_spans(first, second)
    if len(spans) != len(proof):
        raise failure
    # Where the earlier tree is itself a perfect subtree, the proof leaves its root out.
    old = new = first_root
    for (start, end), node in zip(spans, proof, strict=True):
        if end == first:
            old = new = node
        elif start >= first:
            new = node_hash(new, node)
        else:
            old, new = node_hash(node, old), node_hash(node, new)
    if (old, new) != (first_root, second_root):
        raise failure
