"""One part's variables, as the search numbers them, with a bit for each atom.

An *atom* is a class of values that no constraint and no price term tells apart. The search always decides
the variable with the highest bits.
"""

from collections.abc import Mapping, Sequence
from itertools import accumulate

from surefoot.coverage.core.atoms import Atoms
from surefoot.model.masks import flags_of, mask_of
from surefoot.model.variables import bits


class Space:
    """The first `measures` variables are measures, and each of their values is an atom."""

    def __init__(
        self, levels: Sequence[int], measures: int, atoms: Mapping[int, Atoms], domains: Sequence[int]
    ):
        self.levels, self.measures = levels, measures
        self.variable_of = {level: variable for variable, level in enumerate(levels)}
        self._atoms = [atoms.get(level) for level in levels]
        sizes = [
            len(found.firsts) if found else domains[level].bit_length()
            for level, found in zip(levels, self._atoms, strict=True)
        ]
        *self.offsets, self.width = accumulate(sizes, initial=0)
        self.full = [
            (1 << size) - 1 if found else domains[level]
            for level, found, size in zip(levels, self._atoms, sizes, strict=True)
        ]
        self.fields = [full << offset for full, offset in zip(self.full, self.offsets, strict=True)]
        self.top = [-1, *(variable for variable, size in enumerate(sizes) for _ in range(size))]
        """The highest variable of a box, by the box's bit length."""
        self._converted: list[dict[int, int]] = [{} for _ in levels]

    def atoms_in(self, variable: int, mask: int) -> int:
        if (atoms := self._atoms[variable]) is None:
            return mask & self.full[variable]
        if (found := self._converted[variable].get(mask)) is None:
            flags = flags_of(mask, len(atoms.labels))
            found = self._converted[variable][mask] = mask_of(flags[atoms.firsts])
        return found

    def values_in(self, variable: int, mask: int) -> int:
        if (atoms := self._atoms[variable]) is None:
            return mask
        return sum([atoms.masks[atom] for atom in bits(mask)])
