"""The share of all solutions that removal alone reaches, on the random binary problems of the BFRB paper.

python benchmarks/random_problems.py [INSTANCES A POINT]
"""

import json
import random
import statistics
import sys
from itertools import combinations, count, product

from surefoot.coverage.build import Options, Unsatisfiable, build_portfolio
from surefoot.model import parse_problem

POINTS = [(41, 0.50), (41, 0.55), (41, 0.60), (78, 0.30), (78, 0.34), (78, 0.39)]  # constraints, tightness


def random_problem(variables, values, constraints, tightness, seed):
    """A random spanning tree and further random edges, each with that share of its pairs forbidden."""
    rng = random.Random(seed)
    order = rng.sample(range(variables), variables)
    edges = {tuple(sorted((order[n], rng.choice(order[:n])))) for n in range(1, variables)}
    edges.update(rng.sample(sorted(set(combinations(range(variables), 2)) - edges), constraints - len(edges)))
    pairs = list(product(range(values), repeat=2))
    document = {
        "variables": [{"name": f"v{n}", "values": list(range(values))} for n in range(variables)],
        "constraints": [
            {"variables": [f"v{a}", f"v{b}"], "forbidden": rng.sample(pairs, round(tightness * len(pairs)))}
            for a, b in sorted(edges)
        ],
    }
    return parse_problem(json.dumps(document).encode())


def main(instances):
    for constraints, tightness in POINTS:
        portfolios, seeds = [], count()
        while len(portfolios) < instances:
            try:
                problem = random_problem(15, 10, constraints, tightness, next(seeds))
                portfolios.append(build_portfolio(problem, Options(nogoods=0)))
            except Unsatisfiable:
                continue
        share = statistics.fmean(portfolio.solutions.share for portfolio in portfolios)
        bfrs = statistics.fmean(len(portfolio.bfrs) for portfolio in portfolios)
        print(
            f"{constraints} constraints, tightness {tightness:.2f}: {share:.1%} with {bfrs:.0f} BFRs",
            flush=True,
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 3)
