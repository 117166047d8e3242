"""One component's variables, as the search numbers them, with a bit for each atom.

An *atom* is a class of values that no constraint and no price term tells apart. If the only rule on a width
of 1 to 100 asks whether it is over 60, it has two atoms. With a colour of three atoms as variable 1:

    bit         4    3     2        1         0
    atom       red  blue  green   over 60   up to 60        offsets = [0, 2]
    fields[1]   1    1     1        0         0             full = [0b11, 0b111]

Any set of atoms is then one integer, and so is a set of variables: all their atoms. The search always decides
the variable with the highest bits, which is `top[atoms.bit_length()]`.
"""

from collections.abc import Mapping, Sequence
from itertools import accumulate

from surefoot.coverage.core.atoms import Atoms
from surefoot.model.masks import bits, flags_of, mask_of


class Space:
    """The first `measures` variables are measures, and each of their values is an atom."""

    def __init__(
        self, levels: Sequence[int], measures: int, atoms: Mapping[int, Atoms], domains: Sequence[int]
    ):
        self.levels = levels  # by variable
        self.measures = measures
        self.variable_of = {level: variable for variable, level in enumerate(levels)}
        self._atoms = [atoms.get(level) for level in levels]  # by variable; a measure has none
        self.full = [  # by variable: the mask of its atoms
            (1 << len(own.firsts)) - 1 if own else domains[level]
            for level, own in zip(levels, self._atoms, strict=True)
        ]
        sizes = [full.bit_length() for full in self.full]
        *self.offsets, self.width = accumulate(sizes, initial=0)  # by variable: its lowest bit
        self.fields = [full << offset for full, offset in zip(self.full, self.offsets, strict=True)]
        self.top = [-1, *(variable for variable, size in enumerate(sizes) for _ in range(size))]
        """The highest variable of a set of atoms, by the set's bit length."""
        self._converted: list[dict[int, int]] = [{} for _ in levels]

    def domain(self, box: int, variable: int) -> int:
        """A variable's atoms in a set of atoms, as a mask of its own."""
        return (box & self.fields[variable]) >> self.offsets[variable]

    def is_boolean(self, variable: int) -> bool:
        return variable >= self.measures and self.full[variable] == 0b11

    def measures_in(self, atoms: int) -> list[int]:
        return [variable for variable in range(self.measures) if self.fields[variable] & atoms]

    def atoms_in(self, variable: int, mask: int) -> int:
        """From a mask of values, which splits no atom, to a mask of atoms."""
        atoms = self._atoms[variable]
        if atoms is None:
            return mask & self.full[variable]
        if (found := self._converted[variable].get(mask)) is None:
            flags = flags_of(mask, len(atoms.labels))
            found = self._converted[variable][mask] = mask_of(flags[atoms.firsts])
        return found

    def values_in(self, variable: int, mask: int) -> int:
        """From a mask of atoms to a mask of values."""
        atoms = self._atoms[variable]
        if atoms is None:
            return mask
        return sum([atoms.masks[atom] for atom in bits(mask)])
