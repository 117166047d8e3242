"""A whole build beside one with `max_bfrs=1`, in processor seconds.

    python benchmarks/build_time.py MODEL...

With a whole any-order BFR, the target is at most three times as long, or two seconds more.
"""

import sys
import time

from common import load

from surefoot.coverage.build import Options, build_portfolio
from surefoot.coverage.report import coverage_report

MOST_RATIO, MOST_EXTRA_SECONDS = 3, 2


def timed(path, options):
    began = time.process_time()
    portfolio = build_portfolio(load(path), options)
    return time.process_time() - began, portfolio


def main(paths):
    print("| model | one BFR | whole | ratio | BFRs | seeds | values covered in order | target |")
    print("| --- | ---: | ---: | ---: | ---: | ---: | ---: | --- |")
    for path in paths:
        least, _ = timed(path, Options(max_bfrs=1))
        whole, portfolio = timed(path, Options())
        report, seeds = coverage_report(portfolio), len({bfr.seed for bfr in portfolio.bfrs})
        met = whole <= max(MOST_RATIO * least, least + MOST_EXTRA_SECONDS)
        verdict = ("met" if met else "MISSED") if portfolio.any_order else "none: it needs a worker"
        covered = f"{report['ordered']['covered']} of {report['values']['consistent']}"
        times = f"{least:.2f} | {whole:.2f} | {whole / least:.1f}"
        print(f"| {path} | {times} | {report['bfrs']} | {seeds} | {covered} | {verdict} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
