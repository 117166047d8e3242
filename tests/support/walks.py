from surefoot.coverage.portfolio.router.slices import slice_levels
from surefoot.model.variables import bits


def reached_by(portfolio, bfr):
    """Every configuration that the guard and one BFR accept, by plain search; None if there is a dead end."""
    levels, start = slice_levels(portfolio.guard, [bfr])
    found, stack = [], [(start, ())]
    while stack:
        cursor, values = stack.pop()
        if len(values) == len(levels):
            found.append(portfolio.problem.named(portfolio.choices(enumerate(values))))
            continue
        level = levels[len(values)]
        mask, takers = level.options(cursor)
        onward = [(level.after(cursor, p, takers), (*values, p)) for p in bits(mask) if takers[p]]
        if not onward:
            return None
        stack += onward
    return found
