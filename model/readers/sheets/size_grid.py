"""Price grids as makers keep them: widths along the top, heights down the side, and a price in each cell."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from itertools import permutations

from surefoot.model.errors import InputError
from surefoot.model.pricing.lines import TableLine
from surefoot.model.ranges import plain
from surefoot.model.readers.common.cells import folded
from surefoot.model.readers.common.draft import Draft
from surefoot.model.readers.common.intervals import Interval, interval
from surefoot.model.readers.common.money import is_money, sign_in
from surefoot.model.readers.common.notes import guessed, note, unused
from surefoot.model.readers.common.numerals import Number, Numerals, Scale, any_meaning
from surefoot.model.readers.common.units import Unit, factor, stated, unit_called, unit_in, unit_of, units_in
from surefoot.model.readers.sheets.asides import is_only_total
from surefoot.model.readers.sheets.grid import Grid, Row, Sheet, find_grid
from surefoot.model.readers.sheets.tables import add_named
from surefoot.model.readers.sheets.vocabulary import Found, Values
from surefoot.model.table import Table
from surefoot.model.variables import Variable, quote

_Size = Fraction | Interval
_NOT_MADE = re.compile(r"[-\u2013\u2014/x]*|n/?a|n\.a\.|not available", re.IGNORECASE)
_ON_REQUEST = re.compile(
    r"poa|p\.o\.a\.|(price )?on (request|application)|a\. ?a\.|auf anfrage", re.IGNORECASE
)
_ACROSS = ("width", "breite", "largeur", "breedte")


def _size(text: str, read: Callable[[str], Fraction | None] = any_meaning) -> _Size | None:
    if isinstance(text, Number):
        return Fraction(text)
    text, _ = stated(text)
    number = read(text)
    return interval(text, read=read) if number is None else number


def _without_stray_metres(title: str) -> str:
    """In "model M" and "per running metre" the word is no unit of the sizes, as it is in "sizes in m"."""
    return title if unit_in(title) else re.sub(r"(?i)(?<!\bin )\b(m|met(re|er)s?)\b", "", title)


@dataclass
class _Block:
    """One grid. `titles` are the rows between it and the one before, and `columns` those of its prices."""

    header: Row
    columns: list[int]
    titles: list[Row]
    rows: list[Row] = field(default_factory=list)

    @property
    def side(self) -> int:
        return self.columns[0] - 1


def _blocks(rows: list[Row]) -> tuple[list[_Block], list[Row]]:
    """The grids, and the rows below the last. A header has sizes, and none in its corner."""
    blocks, loose = list[_Block](), list[Row]()
    for row in rows:
        sized = [n for n, text in enumerate(row.cells) if text and _size(text) is not None]
        if is_only_total(next(filter(None, row.cells), "")):
            loose.append(row)
        elif (blocks and blocks[-1].side in sized) or (blocks and _is_body(row, blocks[-1], sized)):
            blocks[-1].rows.append(row)
        elif len(sized) > 1 and sized[0] > 0:
            blocks.append(_Block(row, sized, loose))
            loose = []
        else:
            loose.append(row)
    return [block for block in blocks if block.rows], loose + [b.header for b in blocks if not b.rows]


def _is_body(row: Row, block: _Block, sized: list[int]) -> bool:
    """Whether a row with no size at its side still goes on with a grid: it has prices, and no gap before."""
    last = block.rows[-1] if block.rows else block.header
    repeats = [row.cells[n] for n in sized] == [block.header.cells[n] for n in block.columns]
    return row.number == last.number + 1 and not repeats and len(set(sized) & set(block.columns)) > 1


class SizeGrids:
    def __init__(self, sheet: Sheet, draft: Draft, values: Values) -> None:
        self._sheet, self._draft, self._values, self._variables = sheet, draft, values, draft.names.variables
        self._measures = [index for index in values.in_view if self._variables[index].is_numeric]
        found = find_grid(sheet, lambda text: _size(text) is not None, [])
        self._grid: Grid = found  # type: ignore[assignment]
        self._blocks, self._below = _blocks([*found.above, found.header, *found.rows]) if found else ([], [])

    @property
    def found(self) -> bool:
        return bool(self._blocks) and len(self._measures) > 1

    @property
    def named(self) -> bool:
        """Whether its corner or its margins name both measures."""
        return (
            self.found and len({i for text in self._margins(self._blocks[0]) for i in self._named(text)}) > 1
        )

    def read(self, title: str) -> None:
        draft, sheet = self._draft, self._sheet
        draft.money.beside(t for b in self._blocks for row in b.rows for t in row.cells[b.side + 1 :])
        self._numerals = self._grid.numerals(draft.money.marks)
        for block in self._blocks:
            texts = [text for row in block.titles for text in row.cells if text]
            with self._grid.at(block.header, block.side):
                for text in (title, *texts, *block.header.cells[: block.side + 1]):
                    draft.money.shows(sign_in(text))
                only = self._condition([title, *texts, block.header.cells[block.side]], block)
                if not only and len(self._blocks) > 1:
                    cause = "the sheet has several grids, and nothing says when this one applies"
                    raise InputError(f"{cause}; write a title above it, such as 'frame: wood'")
                self._read_block(block, title, only)
        for row in self._below:
            unused(draft.warnings, sheet.place(row.number), quote(next(filter(None, row.cells))))

    def _condition(self, texts: list[str], block: _Block) -> list[Found]:
        """The values that the titles name. The grid is for these alone."""
        found: dict[int, int] = {}
        for text in texts:
            said = [
                one
                for part in re.split(r"[,;]| - ", text)
                if re.search("[:=]", part)
                for one in self._values.named(part.strip())
            ]
            words = re.findall(r"[^\W_]+(?:[-.][^\W_]+)*", text)[:30]
            phrases = (
                " ".join(words[n : n + size]) for size in (1, 2, 3) for n in range(len(words) - size + 1)
            )
            hinted = (
                []
                if said
                else [named[0] for p in phrases if len(p) > 1 and len(named := self._values.named(p)) == 1]
            )
            for index, position in said + [one for one in hinted if one[0] not in self._measures]:
                variable = self._variables[index]
                if sum(other == index for other, _ in set(said + hinted)) > 1:
                    raise InputError(
                        f"the title {quote(text)} names several values of {variable.name!r}; name one"
                    )
                found[index] = position
                if not said:
                    meaning = f"that the grid is only for {variable.name} {quote(variable.values[position])}"
                    advice = f"write '{variable.name}: {variable.values[position]}'"
                    guessed(
                        self._draft.warnings, self._grid.place(block.header), quote(text), meaning, advice
                    )
        return list(found.items())

    def _named(self, text: str) -> list[int]:
        """The measures that a text names, in its order. In a corner such as "H x W", initials will do."""
        found, text = {}, folded(text).replace("_", " ")
        initials = re.fullmatch(r"(\w)\s*[\\/x\u00d7]\s*(\w)(\s*\(.*)?", text)
        for index in self._measures:
            for word in filter(None, (self._variables[index].short_name, self._variables[index].label)):
                word = folded(word).replace("_", " ")
                if at := re.search(rf"(?<!\w){re.escape(word)}s?(?!\w)", text):
                    found[index] = at.start()
                elif initials and word[0] in initials.groups():
                    found[index] = initials.groups().index(word[0])
        return sorted(found, key=found.__getitem__)

    def _margins(self, block: _Block) -> tuple[str, str, str]:
        """The text in the corner, above the sizes, and to the left of the side."""
        above = [text for row in block.titles[-1:] for text in row.cells[block.side + 1 :]]
        left = {text for row in block.rows for text in row.cells[: block.side]}
        left |= {text for row in block.titles[-1:] if any(above) for text in row.cells[: block.side + 1]}
        return " ".join(block.header.cells[: block.side + 1]).strip(), " ".join(above), " ".join(left)

    def _captions(self, block: _Block) -> list[str]:
        """The texts that may name a unit: its margins, or else the titles, or else the sheet's name."""
        titles = [[text for row in it.titles for text in row.cells] for it in (block, self._blocks[0])]
        headings = [list(map(_without_stray_metres, texts)) for texts in (*titles, [self._sheet.name])]
        places = [list(self._margins(block)), *headings]
        return next((texts for texts in places if any(map(units_in, texts))), places[0])

    def _axes(self, block: _Block, sizes: tuple[list[str], list[str]], title: str) -> tuple[int, int]:
        """The variable down the side, and the one along the top."""
        texts = self._margins(block)
        corner, above, left = map(self._named, texts)
        down, across = left[:1], above[:1] if len(above) == 1 else []
        if len(corner) == 2 and re.search("[\\\\\u2193\u2192]", texts[0]):
            arrows = re.findall("[\u2193\u2192]", texts[0])
            down, across = ([index] for index in corner[:: -1 if arrows[:1] == ["\u2192"] else 1])
        elif len(corner) == 1 and corner != across:
            down, across = (down, corner) if down and down != corner else (corner, across)
        titles = [text for row in block.titles for text in row.cells]
        named = list(dict.fromkeys(corner + above + left + self._named(" ".join([*titles, title]))))
        ranges = [index for index in self._measures if self._variables[index].is_range]
        pool = (
            named
            if len(named) > 1
            else list(dict.fromkeys(named + (ranges if len(ranges) > 1 else self._measures)))[:30]
        )

        captions = self._captions(block)

        def fit(pair: tuple[int, int]) -> int:
            return sum(
                self._fit(self._variables[index], own, captions)
                for index, own in zip(pair, sizes, strict=True)
            )

        pairs = [p for p in permutations(pool, 2) if p[0] in (down or p) and p[1] in (across or p)]
        if len(pairs) == 1 and (fit(pairs[0][::-1]) < 4 or fit(pairs[0]) == 4):
            return pairs[0]
        pairs = [*pairs, pairs[0][::-1]] if len(pairs) == 1 else pairs or list(permutations(pool, 2))
        best = [pair for pair in pairs if fit(pair) == max(map(fit, pairs))]
        usual = [pair for pair in best if folded(self._variables[pair[1]].short_name) in _ACROSS]
        if len(best) > 1 and len(usual) != 1 and len(corner) != 2:
            raise InputError(
                "the grid does not name its sizes; write SIDE \\ TOP in its corner, as height \\ width"
            )
        chosen = (usual or best)[0]
        side, top = (self._variables[index].short_name for index in chosen)
        meaning, advice = (
            f"{top} along the top and {side} down the side",
            f"write {side} \\ {top} in its corner",
        )
        guessed(self._draft.warnings, self._grid.place(block.header), "the grid", meaning, advice)
        return chosen

    def _fit(self, variable: Variable, texts: list[str], captions: Sequence[str]) -> int:
        """2 if the sizes end where the variable does, and 1 if they lie within it."""
        least, most = _ends(variable)
        try:
            sizes = _sizes(variable, texts, captions, Numerals(lambda: {self._numerals.mark} - {""}))
        except InputError:
            return 0
        ends = [
            n for size in sizes for n in (size[:2] if isinstance(size, Interval) else [size]) if n is not None
        ]
        return 2 if max(ends) == most else int(all(least <= end <= most for end in ends))

    def _bands(self, index: int, texts: list[str], block: _Block) -> list[int]:
        """The mask of each size. A size between two of the grid takes the price of the next one up."""
        variable, place = self._variables[index], self._grid.place(block.header)
        sizes, (least, most) = _sizes(variable, texts, self._captions(block), self._numerals), _ends(variable)
        self._numerals.report(self._draft.warnings, place)
        numbers = [size for size in sizes if not isinstance(size, Interval)]
        if len(set(sizes)) < len(sizes):
            raise InputError(f"a size of {variable.name!r} stands twice in the grid")
        upward = not numbers or max(numbers) >= most or min(numbers) > least or len(numbers) < len(sizes)
        bands = [
            size.mask(variable)
            if isinstance(size, Interval)
            else variable.between(*((None, size) if upward else (size, None)))
            for size in sizes
        ]
        # Bands that are open at one end, or that share an end, give way to the smaller one.
        open_above = all(isinstance(s, Interval) and s.most is None for s in sizes) or not upward
        taken = 0
        for n in sorted(range(len(bands)), key=lambda n: _order(sizes[n]), reverse=open_above):
            bands[n], taken = bands[n] & ~taken, taken | bands[n]
        if not taken or (numbers and not any(least <= n <= most for n in numbers) and max(numbers) < most):
            raise InputError(
                f"the grid's sizes are not those of {variable.name!r}, from {plain(least)} to {plain(most)}"
            )
        if any(
            not isinstance(size, Interval) and band.bit_count() > 1
            for size, band in zip(sizes, bands, strict=True)
        ):
            word = "up to" if upward else "from"
            advice = f"write '{word} {plain(numbers[0])}' and so on to say so"
            guessed(
                self._draft.warnings,
                place,
                f"each {variable.short_name} of the grid",
                f"{word} that size",
                advice,
            )
        return bands

    def _read_block(self, block: _Block, title: str, only: list[Found]) -> None:
        draft, grid, place = self._draft, self._grid, self._grid.place(block.header)
        sizes = [row.cells[block.side] for row in block.rows], [block.header.cells[n] for n in block.columns]
        for row, text in zip(block.rows, sizes[0], strict=True):
            if _size(text) is None:
                raise InputError(f"expected a size, found {quote(text)}", grid.place(row, block.side))
        axes = self._axes(block, sizes, title)
        draft.pay_for_rows(axes, len(block.rows) * len(block.columns))
        down, across = (self._bands(index, own, block) for index, own in zip(axes, sizes, strict=True))
        fixed, prices = tuple(1 << position for _, position in only), dict[tuple[int, ...], float]()
        made = dict.fromkeys(down, 0)
        for row, side, column, top in self._cells(block, down, across):
            with grid.at(row, column):
                text = grid.cell(row, column)
                if column in row.struck or _ON_REQUEST.fullmatch(text):
                    unused(draft.warnings, grid.place(row, column), quote(text), "that size is not offered")
                elif not _NOT_MADE.fullmatch(text):
                    price = draft.money.read(
                        text if is_money(text) else text.rstrip("*"), grid.place(row, column)
                    )
                    prices[(*fixed, side, top)], made[side] = price, made[side] | top
        columns = (*(index for index, _ in only), *axes)
        name = " ".join(
            [
                title,
                *(
                    str(v)
                    for i, p in only
                    if folded(str(v := self._variables[i].values[p])) not in folded(title)
                ),
            ]
        )
        line = TableLine(name=name, columns=columns, rows=tuple(prices), prices=tuple(prices.values()))
        draft.add_price_table(line, lambda _: place)
        side, top = (self._variables[index].present for index in axes)
        made[side & ~sum(down)] = 0
        if gaps := [(*fixed, band, top & ~tops) for band, tops in made.items() if band and top & ~tops]:
            note(
                draft.warnings,
                place,
                "the sizes for which the grid has no price are not offered; 0 is a price",
            )
            message = "It is not made in this size."
            add_named(
                draft,
                Table(columns, tuple(gaps), False, name=f"sizes of {name}", message=message, place=place),
            )

    def _cells(
        self, block: _Block, down: list[int], across: list[int]
    ) -> Iterator[tuple[Row, int, int, int]]:
        for row, side in zip(block.rows, down, strict=True):
            for column in range(block.side + 1, len(row.cells)):
                if row.cells[column] and column not in block.columns:
                    unused(
                        self._draft.warnings,
                        self._grid.place(row, column),
                        quote(row.cells[column]),
                        "no size heads it",
                    )
            yield from (
                (row, side, column, top)
                for column, top in zip(block.columns, across, strict=True)
                if side and top
            )


def _order(size: _Size) -> tuple[bool, Fraction]:
    """By the upper end, and those without one last."""
    if not isinstance(size, Interval):
        return False, size
    return size.most is None, (size.least or Fraction(0)) if size.most is None else size.most


def _ends(variable: Variable) -> tuple[Fraction, Fraction]:
    numbers = variable.numbers or [Fraction(str(end)) for end in variable.span[:2]]
    return min(numbers), max(numbers)


def _headed_unit(variable: Variable, captions: Sequence[str]) -> Unit | None:
    """The unit that follows the variable's name, or else the only one of its kind that the captions name."""
    names = "|".join(re.escape(word) for word in (variable.short_name, variable.label) if word)
    for caption in captions:
        after = re.search(rf"(?<!\w)(?:{names})s?\s*([(\[].*?[)\]]|in \S+|/?\s*\w+)", caption, re.IGNORECASE)
        if after and len(own := units_in(after[1].lstrip("/"))) == 1:
            return own.pop()
    wanted = unit_called(unit_of(variable))
    units = {unit for text in captions for unit in units_in(text) if wanted and unit.kind == wanted.kind}
    if len(units) > 1:
        example = f"{variable.short_name} ({unit_of(variable)})"
        raise InputError(f"the grid names several units; write each after its measure, as in '{example}'")
    return units.pop() if units else None


def _sizes(variable: Variable, texts: list[str], captions: Sequence[str], numerals: Numerals) -> list[_Size]:
    """In the variable's unit. A size without a unit has that of the other sizes, or else the captions'."""
    written = [stated(text)[1] for text in texts]
    units = set(filter(None, written))
    if len(units) > 1 and None in written:
        raise InputError(f"the sizes of {variable.name!r} have several units, so give each size its own")
    common = units.pop() if units else _headed_unit(variable, captions)
    sizes: list[_Size] = []
    for text, own in zip(texts, written, strict=True):
        by = factor(own or common, unit_of(variable))
        size = _size(text, partial(numerals.read, scale=Scale.of(variable, by)))
        if size is not None:
            sizes.append(size.times(by) if isinstance(size, Interval) else size * by)
    return sizes
