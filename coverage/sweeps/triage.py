"""Tells from a problem's text whether listing its numbers in the any-order BFR would be slow."""

from collections import defaultdict
from math import isqrt, prod

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.algebra import Extents, made
from surefoot.coverage.core.components import roots_of
from surefoot.coverage.sweeps.planning.blocks import Grouping, TermBlock, group
from surefoot.coverage.sweeps.planning.demands import demands_of
from surefoot.coverage.sweeps.planning.refusal import TooHard
from surefoot.coverage.sweeps.planning.sizes import Sizes
from surefoot.coverage.sweeps.planning.sums import is_plain
from surefoot.model.expression import mentioned
from surefoot.model.language.ratios import common_factor
from surefoot.model.problem import Problem
from surefoot.model.rule import Rule
from surefoot.model.table import Table


def has_arithmetic(problem: Problem) -> bool:
    """Whether computing could serve a problem in any other way than listing does."""
    rules = (it for it in problem.constraints if isinstance(it, Rule) and not is_plain(it.condition))
    return any(len(it.scope) > 1 for it in rules) or any(len(it.scope) > 1 for it in problem.price_lines)


def is_product(problem: Problem) -> bool:
    """Whether it has parts, or arithmetic on prices or long ranges. A feature model or puzzle has none."""
    is_long = any(it.is_range and it.real_values > thresholds.MOST_BRANCHED_ATOMS for it in problem.variables)
    is_priced = any(len(line.scope) > 1 for line in problem.price_lines)
    return bool(problem.parts) or is_priced or (is_long and has_arithmetic(problem))


def has_many_copies(problem: Problem) -> bool:
    """A graph has a branch for each number of copies, with a link to each variable of each copy."""
    links = sum(part.most * sum(map(len, part.copies)) for part in problem.parts)
    return links > thresholds.MOST_LISTED_COPY_LINKS


def is_better_computed(problem: Problem) -> bool:
    if not has_arithmetic(problem):
        return False
    demands = demands_of(problem)
    try:
        grouping = group(demands)
    except TooHard:
        # The sweeps cannot take it. So listing is the only exact way, and worth a try if it is small.
        scopes = [it.scope for it in problem.constraints if not isinstance(it, Table)]
        scopes += (line.scope for line in problem.price_lines)
        sizes_of = ([len(problem.variables[index].values) for index in scope] for scope in scopes)
        return is_product(problem) and any(prod(own) > thresholds.MOST_LISTED_PAIRS for own in sizes_of)
    sizes = Sizes(list(grouping.variables), grouping.parameters)
    if grouping.shared or any(_is_large(block, sizes) for block in grouping.blocks):
        return True
    if any(sizes.shapes(it.top, it.bottom) > thresholds.MOST_LISTED_COMBINATIONS for it in demands.charges):
        return True
    return _links_of_sums(grouping, sizes) > thresholds.MOST_LISTED_SUM_LINKS


def _is_large(block: TermBlock, sizes: Sizes) -> bool:
    """The any-order BFR has a row of prices for each shape of a block, and takes two measures at most."""
    classes = sizes.classes(*block.formulas.all)
    values = sorted(classes.get(index, 1) for index in block.measures)
    if block.summed and values[-1] > thresholds.MOST_BRANCHED_ATOMS:
        return True
    if len(values) > 2:
        return prod(classes.values()) > thresholds.MOST_LISTED_COMBINATIONS
    shapes = sizes.shapes(*block.formulas.all, without=block.measures)
    links = shapes * sum(values) // thresholds.BLOCK_VALUES_PER_LINK
    return links > thresholds.BASE_LINKS or (len(values) == 2 and prod(values) > thresholds.MOST_LISTED_PAIRS)


def _links_of_sums(grouping: Grouping, sizes: Sizes) -> int:
    """A guess: for each variable, a node for each mix of running totals that its sums can have.

    Sums that must hit a target are left out, since carrying them saves nothing.
    """
    extents = Extents(grouping.variables)
    sums = [made("add", *it.addends) for it in grouping.sums if it.least is None]
    scopes = [list(mentioned(total)) for total in sums]
    roots = roots_of(len(grouping.variables), scopes)
    together = defaultdict(list)
    for total, scope in zip(sums, scopes, strict=True):
        together[roots[scope[0]]].append(total)
    links = 0
    for totals in together.values():
        mixes = 1
        for total in totals:
            least, most = extents.of(total)
            mixes *= (most - least) // common_factor(total, grouping.variables)
        reached_halfway = isqrt(sizes.shapes(*totals, without=()))
        links += len(sizes.classes(*totals)) * min(mixes, reached_halfway)
    return links
