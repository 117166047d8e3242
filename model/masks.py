"""Sets of one variable's values. A *mask* is an integer with one bit for each position."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

_FEW = 16  # bits or runs that are quicker to handle one by one than as an array


def flags_of(mask: int, size: int) -> NDArray[np.bool_]:
    packed = np.frombuffer(mask.to_bytes((size + 7) // 8, "little"), np.uint8)
    return np.unpackbits(packed, count=size, bitorder="little").view(np.bool_)


def mask_of(flags: NDArray[Any]) -> int:
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")


def bits(mask: int) -> Iterator[int]:
    """The positions in a mask, lowest first."""
    if mask.bit_length() > 256 and mask.bit_count() > _FEW:
        yield from np.flatnonzero(flags_of(mask, mask.bit_length())).tolist()
        return
    while mask:
        low = mask & -mask
        yield low.bit_length() - 1
        mask ^= low


def lowest(mask: int) -> int:
    """The first position in a mask that is not empty."""
    return (mask & -mask).bit_length() - 1


def run(start: int, stop: int) -> int:
    """The mask of the positions from `start` up to, but without, `stop`."""
    return ((1 << stop - start) - 1) << start if start < stop else 0


def runs(mask: int) -> Iterator[tuple[int, int]]:
    """The start and stop of each longest run of positions."""
    edges = bits(mask ^ mask << 1)
    return zip(edges, edges, strict=True)


def joined(spans: Sequence[tuple[int, int]]) -> int:
    """The mask of some runs, which are disjoint and in rising order."""
    if len(spans) <= _FEW:
        return sum(run(*span) for span in spans)
    lengths = np.diff(np.array(spans).ravel(), prepend=0)
    return mask_of(np.repeat(np.arange(len(lengths)) % 2 == 1, lengths))


class Partition:
    """The classes of positions that some masks cannot tell apart. `inside[mask]` lists a mask's classes."""

    def __init__(self, masks: Iterable[int], size: int) -> None:
        spans = {mask: list(runs(mask)) for mask in dict.fromkeys(masks)}
        self._edges = sorted({0, size}.union(*(span for own in spans.values() for span in own)))
        piece_at = {edge: piece for piece, edge in enumerate(self._edges)}
        holders: list[list[int]] = [[] for _ in self._edges[1:]]
        for number, own in enumerate(spans.values()):
            for start, stop in own:
                for piece in range(piece_at[start], piece_at[stop]):
                    holders[piece].append(number)
        classes: dict[tuple[int, ...], int] = {}
        self._classes = [classes.setdefault(tuple(held), len(classes)) for held in holders]
        members: list[list[int]] = [[] for _ in spans]
        for held, label in classes.items():
            for number in held:
                members[number].append(label)
        self.inside, self.size = dict(zip(spans, members, strict=True)), len(classes)

    @cached_property
    def labels(self) -> NDArray[np.intp]:
        """The class of each position."""
        return np.repeat(np.array(self._classes, np.intp), np.diff(self._edges))

    @cached_property
    def masks(self) -> list[int]:
        """The positions of each class."""
        spans = defaultdict(list)
        for piece, label in enumerate(self._classes):
            spans[label].append((self._edges[piece], self._edges[piece + 1]))
        return list(map(joined, spans.values()))
