"""*Atoms*: the classes of a variable's values that some masks do not tell apart.

Of the values 0 to 5, the masks {0, 1, 2, 3} and {2, 3, 4} make four atoms: {5}, {4}, {0, 1} and {2, 3}.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice

import numpy as np
from numpy.typing import NDArray

from surefoot.model.language.arrays import labels_of
from surefoot.model.masks import flags_of, mask_of

_MASKS_PER_TABLE = 62  # each takes a bit of a 64-bit integer


@dataclass(frozen=True)
class Atoms:
    labels: NDArray[np.intp]  # by position: its atom, or -1 outside the domain
    firsts: NDArray[np.intp]  # by atom: its first position

    @cached_property
    def masks(self) -> list[int]:
        """The values of each atom."""
        return [mask_of(self.labels == atom) for atom in range(len(self.firsts))]


def atoms_of(
    size: int,
    domain: int,
    masks: Iterable[int],
    classes: Iterable[NDArray[np.integer]] = (),
    most: int | None = None,
) -> Atoms:
    """`classes` are further labels to respect. With over `most` atoms it may stop early, with too few.

    Atoms are in the order of their labels, and then of their masks: outside one comes before inside it.
    """
    inside = np.flatnonzero(flags_of(domain, size))
    labels = np.zeros(len(inside), np.intp)
    tables: list[NDArray[np.integer]] = [labels]
    for table in chain(classes, _as_tables(masks, size)):
        tables.append(table[inside])
        labels = labels_of([labels, tables[-1]], len(inside))
        if most is not None and labels.max() >= most:
            break
    _, firsts = np.unique(labels, return_index=True)
    order = np.lexsort([table[firsts] for table in reversed(tables)])
    atom_of = np.full(size, -1, np.intp)
    atom_of[inside] = np.argsort(order)[labels]
    return Atoms(atom_of, inside[firsts[order]])


def _as_tables(masks: Iterable[int], size: int) -> Iterator[NDArray[np.int64]]:
    """A table has a number for each position, whose binary digits tell which of some masks have it."""
    masks = iter(masks)
    while batch := list(islice(masks, _MASKS_PER_TABLE)):
        table = np.zeros(size, np.int64)
        for mask in batch:
            table <<= 1
            table |= flags_of(mask, size)
        yield table
