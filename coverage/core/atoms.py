"""Classes of a variable's values that some masks do not tell apart."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from surefoot.model.masks import flags_of, mask_of

_MASKS_AT_ONCE = 32  # each doubles the labels, which must fit in 64 bits


@dataclass(frozen=True)
class Atoms:
    """`labels` has each value's atom, or -1 for one outside the domain. `firsts` has each atom's first
    value."""

    labels: NDArray[np.intp]
    firsts: NDArray[np.intp]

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
    """`classes` are further labels to respect. With over `most` atoms it may stop early, with too few."""
    inside = np.flatnonzero(flags_of(domain, size))
    labels = np.zeros(len(inside), np.int64)

    def numbered(keys: NDArray[np.int64]) -> NDArray[np.int64]:
        return np.unique(keys, return_inverse=True)[1].astype(np.int64)

    for given in classes:
        labels = numbered(labels * size + numbered(given[inside].astype(np.int64)))
    for number, mask in enumerate(masks, 1):
        labels = 2 * labels + flags_of(mask, size)[inside]
        if not number % _MASKS_AT_ONCE:
            labels = numbered(labels)
            if most is not None and labels.max() >= most:
                break
    _, firsts, labels = np.unique(labels, return_index=True, return_inverse=True)
    every = np.full(size, -1, np.intp)
    every[inside] = labels
    return Atoms(every, inside[firsts])
