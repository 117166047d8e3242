"""Groups the terms into blocks, each with a few measures of its own.

In a wardrobe each module's prices read its width and the height. So the height ties all widths into one
block, which would be far too large. Once it is *shared*, which means tried from outside, each module is a
block.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import combinations
from math import lcm

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.algebra import leaves, made, minus, rounded
from surefoot.coverage.core.components import roots_of
from surefoot.coverage.portfolio.records import LEANINGS, Leaning
from surefoot.coverage.sweeps.planning.demands import ChargeFormula, Demands, condition_of
from surefoot.coverage.sweeps.planning.refusal import TooHard
from surefoot.coverage.sweeps.planning.sums import TRUE, Condition, Splitter, Sum
from surefoot.model.constraints import Constraint
from surefoot.model.expression import LEAVES, ROUNDED, Expression, mentioned, terms_of
from surefoot.model.rule import Rule
from surefoot.model.variables import Variable


@dataclass(frozen=True)
class Addend:
    title: str
    place: int  # of its sum in an outcome, which starts with the cost
    amount: Expression


Term = Condition | ChargeFormula | Addend


def expression_of(term: Term) -> Expression:
    """One that reads all that the term does."""
    if isinstance(term, ChargeFormula):
        return ("add", term.top, term.bottom, term.when)
    return term.holds if isinstance(term, Condition) else term.amount


@dataclass(frozen=True)
class Formulas:
    """A block's terms, added up. Costs are in units of money times the plan's scale.

    `smooth` is the cost with no rounding, plus the most that rounding can add. So it is straight where the
    prices are, and never below `cost`. `amounts` has what the block adds to each sum.
    """

    rule: Expression
    cost: Expression
    smooth: Expression
    amounts: tuple[Expression, ...]

    @property
    def all(self) -> tuple[Expression, ...]:
        return self.rule, self.cost, self.smooth, *self.amounts


@dataclass(frozen=True)
class TermBlock:
    """If it is `summed`, some sum reads the first of its measures. No sum reads another."""

    title: str
    measures: tuple[int, ...]
    summed: bool
    formulas: Formulas


@dataclass(frozen=True)
class Grouping:
    """`graph` has the constraints that are compiled. Each reads at most one measure, and no shared one."""

    variables: tuple[Variable, ...]
    parameters: range
    shared: tuple[int, ...]
    graph: tuple[tuple[str, Constraint], ...]
    blocks: tuple[TermBlock, ...]
    sums: tuple[Sum, ...]
    scale: int
    unrounded: bool  # whether some line is charged in pieces, so that a total may be a little high


def group(demands: Demands, leaning: Leaning = "sums") -> Grouping:
    """With this leaning, or else with another one that works. Raises TooHard."""
    refusals = []
    for tried in dict.fromkeys((leaning, *LEANINGS)):
        try:
            return group_by(demands, tried)
        except TooHard as refusal:
            refusals.append(refusal)
    raise refusals[0]


def group_by(demands: Demands, leaning: Leaning) -> Grouping:
    _decline_rounded_functions(demands)
    return _Grouper(Splitter(demands, leaning)).grouping()


def _decline_rounded_functions(demands: Demands) -> None:
    """The sweeps have no arithmetic for roots, angles and fractional powers."""
    formulas = [(title, it.condition) for title, it in demands.constraints if isinstance(it, Rule)]
    formulas += ((it.title, ("add", it.top, it.bottom, it.when)) for it in demands.charges)
    for title, formula in formulas:
        if any(term[0] in ROUNDED for term in terms_of(formula)):
            raise TooHard("it takes a root, a power or an angle of too many numbers", title)


class _Grouper:
    def __init__(self, splitter: Splitter) -> None:
        self._splitter, self._sizes, self._variables = splitter, splitter.sizes, splitter.variables
        self._graph = list(splitter.graph)
        self._terms: list[Term] = [*splitter.conditions, *splitter.charges]
        # They get their places once the sums are merged.
        self._addends = [Addend(it.title, 0, amount) for it in splitter.sums for amount in it.addends]
        self._shared: list[int] = []
        boxed = splitter.leaning == "boxes"
        self._most_shared = 0 if boxed else thresholds.MOST_SHARED_MEASURES
        self._most_measures = thresholds.MOST_BOXED_MEASURES if boxed else thresholds.MOST_BLOCK_MEASURES
        # A constraint with no condition, such as an all-different, needs its variables in the graph.
        self._stuck = {
            i for _, it in self._graph if it.kind not in ("rule", "clause", "table") for i in it.scope
        }
        self._measures = set[int]()
        for term in (*self._terms, *self._addends):
            self._measures |= self._measures_for(expression_of(term))
        self._summed = {index for addend in self._addends for index in mentioned(addend.amount)}

    def grouping(self) -> Grouping:
        self._take_from_graph()
        while (crowded := next(filter(self._is_crowded, self._groups()), None)) is not None:
            self._relieve(crowded)
            self._take_from_graph()
        self._measure_short_ranges()
        sums = self._merged_sums()
        sums += self._differences(sums)
        self._addends = [
            Addend(total.title, place, amount)
            for place, total in enumerate(sums, 1)
            for amount in sorted(total.addends, key=repr)
        ]
        groups = self._groups()
        smooth = [term for terms in groups if self._summed_in(terms) for term in terms]
        pieces = [term for term in self._terms if isinstance(term, ChargeFormula) and not term.whole]
        scale = _scale_for((*smooth, *pieces))
        return Grouping(
            variables=tuple(self._variables),
            parameters=self._splitter.parameters,
            shared=tuple(self._shared),
            graph=tuple(self._graph),
            blocks=tuple(self._block(terms, scale, len(sums)) for terms in groups),
            sums=tuple(sums),
            scale=scale,
            unrounded=any(piece.bottom != 1 for piece in pieces),
        )

    def _measures_for(self, expression: Expression) -> set[int]:
        """Its fine variables, and if it has too many shapes even so, the largest of the others."""
        measures = self._sizes.fine(expression) - self._stuck
        if self._sizes.shapes(expression, without=measures) > thresholds.MOST_TERM_SHAPES:
            classes = self._sizes.classes(expression)
            for index in sorted(classes.keys() - self._stuck, key=classes.__getitem__, reverse=True):
                if self._sizes.shapes(expression, without=measures) > thresholds.MOST_BRANCHED_ATOMS:
                    measures.add(index)
        return measures

    def _measures_in(self, terms: Iterable[Term]) -> list[int]:
        read = {index: None for term in terms for index in mentioned(expression_of(term))}
        return [index for index in read if index in self._measures]

    def _summed_in(self, terms: Iterable[Term]) -> list[int]:
        return [index for index in self._measures_in(terms) if index in self._summed]

    def _take_from_graph(self) -> None:
        """A constraint on several measures, or on a shared one, becomes a term."""
        waiting, self._graph = self._graph[::-1], []
        while waiting:
            title, constraint = waiting.pop()
            scope = set(constraint.scope)
            if len(scope & self._measures) < 2 and scope.isdisjoint(self._shared):
                self._graph.append((title, constraint))
                continue
            condition = self._splitter.tidy(condition_of(constraint) or 0)
            apart = scope & self._measures & self._summed  # the measures that it must not tie
            if self._sizes.is_wide(condition):
                apart = scope & {*self._measures, *self._shared}
            elif len(apart) < 2:
                apart = set()
            flags: dict[Expression, Expression] = {}
            condition = self._with_flags(condition, apart, flags)
            if flags:
                rules = (condition, *(("eq", flag, leaf) for leaf, flag in flags.items()))
                waiting += ((title, Rule(rule, place=title)) for rule in rules)
            else:
                self._terms.append(Condition(title, condition))

    def _with_flags(
        self, condition: Expression, measures: set[int], flags: dict[Expression, Expression]
    ) -> Expression:
        """With a new variable for each set of these measures' values, so that it no longer ties them."""
        if isinstance(condition, int):
            return condition
        if condition[0] not in LEAVES:
            return made(condition[0], *(self._with_flags(it, measures, flags) for it in condition[1:]))
        if condition[0] != "is" or condition[1] not in measures:
            return condition
        if condition not in flags:
            flags[condition] = ("is", self._splitter.new_variable((False, True)), TRUE)
        return flags[condition]

    def _groups(self) -> list[list[Term]]:
        """The terms that measures tie together. Those with no measure go by the variables that they read."""
        terms = [*self._terms, *self._addends]
        measures = [self._measures_in([term]) for term in terms]
        roots = roots_of(len(self._variables), filter(None, measures))
        groups = defaultdict[object, list[Term]](list)
        for term, own in zip(terms, measures, strict=True):
            groups[roots[own[0]] if own else frozenset(mentioned(expression_of(term)))].append(term)
        return list(groups.values())

    def _shapes(self, terms: list[Term]) -> int:
        return self._sizes.shapes(*map(expression_of, terms), without=(*self._measures, *self._shared))

    def _is_crowded(self, terms: list[Term]) -> bool:
        if len(self._summed_in(terms)) > 1 or len(self._measures_in(terms)) > self._most_measures:
            return True
        return self._shapes(terms) > thresholds.MOST_BLOCK_SHAPES

    def _relieve(self, terms: list[Term]) -> None:
        """Shares the measure that most of a block's terms read."""
        readers = Counter(index for term in terms for index in self._measures_in([term]))
        hardest = max(terms, key=lambda term: (len(self._measures_in([term])), self._shapes([term])))
        if not readers or len(self._shared) == self._most_shared:
            raise TooHard("it ties too many numbers together", hardest.title)
        hub = max(readers, key=lambda index: (readers[index], index not in self._summed))
        self._measures.remove(hub)
        self._shared.append(hub)

    def _measure_short_ranges(self) -> None:
        """A short range in a sum is one segment as a measure, where its values would be many outcomes."""
        scopes = [set(it.scope) for _, it in self._graph]
        scopes += (set(mentioned(expression_of(term))) for term in (*self._terms, *self._addends))
        outside = {*self._shared, *self._splitter.parameters}
        for index in sorted(self._summed - self._measures - self._stuck - outside):
            variable = self._variables[index]
            is_alone = all(self._measures.isdisjoint(scope) for scope in scopes if index in scope)
            if variable.is_range and len(variable.values) > thresholds.FEW_STEPS and is_alone:
                self._measures.add(index)
                if any(map(self._is_crowded, self._groups())):
                    self._measures.remove(index)

    def _merged_sums(self) -> list[Sum]:
        """`x <= 9` and `-x <= -7` are one strict sum, unless a shared measure makes x an interval."""
        merged: dict[object, Sum] = {}
        for number, found in enumerate(self._splitter.sums):
            opposite = frozenset(map(_negated, found.addends))
            reads_shared = any(leaf[1] in self._shared for it in found.addends for leaf in leaves(it))
            if opposite in merged and merged[opposite].least is None and not reads_shared:
                merged[opposite] = replace(merged[opposite], least=minus(found.most))
            else:
                key = number if found.addends in merged else found.addends  # a second limit stays apart
                merged[key] = found
        return list(merged.values())

    def _differences(self, sums: list[Sum]) -> list[Sum]:
        """Two rows that fill one wall are equally long. That follows, but is made a sum of its own.

        Else the front of both rows would have an outcome for each pair of lengths, until the wall is added.
        """
        found = []
        for ours, theirs in combinations((it for it in sums if it.least == it.most), 2):
            opposite = frozenset(map(_negated, theirs.addends))
            for addends, target in ((theirs.addends, theirs.most), (opposite, minus(theirs.most))):
                if any(self._measures.intersection(mentioned(it)) for it in ours.addends & addends):
                    rest = [*(ours.addends - addends), *map(_negated, addends - ours.addends)]
                    target_of_rest = made("add", ours.most, minus(target))
                    if rest and len(rest) == len(set(rest)):
                        found.append(Sum(ours.title, frozenset(rest), target_of_rest, target_of_rest))
        return found

    def _block(self, terms: list[Term], scale: int, sums: int) -> TermBlock:
        summed = self._summed_in(terms)
        measures = summed + [index for index in self._measures_in(terms) if index not in summed]
        charges = [term for term in terms if isinstance(term, ChargeFormula)]
        own = [term for term in terms if isinstance(term, Addend)]
        cost = self._splitter.tidy(made("add", *(_cost(charge, scale) for charge in charges)))
        smooth = self._splitter.tidy(made("add", *(_smooth(it, scale) for it in charges))) if summed else cost
        amounts = ([it.amount for it in own if it.place == place] for place in range(1, sums + 1))
        formulas = Formulas(
            rule=made("and", *(term.holds for term in terms if isinstance(term, Condition))),
            cost=cost,
            smooth=smooth,
            amounts=tuple(made("add", *addends) for addends in amounts),
        )
        hardest = max(terms, key=lambda term: len(mentioned(expression_of(term))))
        return TermBlock(hardest.title, tuple(measures), bool(summed), formulas)


def _scale_for(unrounded: Iterable[Term]) -> int:
    """The least factor that makes these terms' prices whole numbers, and half a unit too."""
    bottoms = (term.bottom for term in unrounded if isinstance(term, ChargeFormula))
    return lcm(*(2 * bottom for bottom in bottoms if isinstance(bottom, int) and bottom > 1))


def _negated(addend: Expression) -> Expression:
    if isinstance(addend, tuple) and addend[0] == "add":
        return made("add", *map(minus, addend[1:]))
    return minus(addend)


def _cost(charge: ChargeFormula, scale: int) -> Expression:
    if charge.whole or not isinstance(charge.bottom, int):
        return made("mul", scale * charge.unit, charge.when, rounded(charge.top, charge.bottom))
    return made("mul", scale * charge.unit // charge.bottom, charge.when, charge.top)


def _smooth(charge: ChargeFormula, scale: int) -> Expression:
    if not charge.whole or not isinstance(charge.bottom, int) or charge.bottom == 1:
        return _cost(charge, scale)
    unrounded = made("mul", scale * charge.unit // charge.bottom, charge.top)
    return made("mul", charge.when, made("add", unrounded, scale * charge.unit // 2))
