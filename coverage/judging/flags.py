"""Sets of values of all variables, as one flag for each bit of the layout."""

import numpy as np
from numpy.typing import NDArray

from surefoot.coverage.core.layout import Layout, Pins

Flags = NDArray[np.bool_]


def narrow(layout: Layout, flags: Flags, pins: Pins) -> None:
    """Leaves each pinned level just its pin."""
    for level, position in pins:
        flags[layout.slice_of(level)] = np.arange(layout.sizes[level]) == position


def sole_values(layout: Layout, flags: Flags) -> Pins:
    """Of the levels that have one value left."""
    counts, firsts = layout.tally(flags)
    return tuple((level, int(firsts[level])) for level in np.flatnonzero(counts == 1).tolist())
