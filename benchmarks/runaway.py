"""A problem whose learning runs away, built under a time limit and then verified.

python benchmarks/runaway.py [SECONDS [NOGOODS]]
"""

import sys
import time

from surefoot.cli.flags import summary
from surefoot.coverage.build import Options, build_portfolio
from surefoot.coverage.report import coverage_report
from surefoot.coverage.verify import verify_portfolio
from surefoot.model.generator import random_problem
from surefoot.storage.formats.portfolio import encode_portfolio


def main(seconds=120, nogoods=None):
    problem = random_problem(variables=40, values=10, constraints=156, tightness=0.36, seed=0)
    began, stages = time.monotonic(), {}
    portfolio = build_portfolio(
        problem,
        Options(time_limit=seconds, nogoods=nogoods),
        progress=lambda stage, _: stages.setdefault(stage, round(time.monotonic() - began, 1)),
    )
    print("stages began at", stages)
    print(summary(coverage_report(portfolio, len(encode_portfolio(portfolio)))))
    print(f"budget     {portfolio.budget} nogoods", *portfolio.warnings, sep="\n")
    if faults := verify_portfolio(portfolio):
        raise SystemExit("\n".join(faults))
    print("verified")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
