"""Learns from half of an order history, and reports how much of the other half the portfolio reaches.

python benchmarks/demand.py MODEL ORDERS
"""

import random
import sys
from pathlib import Path

from surefoot.coverage.build import Options, build_portfolio
from surefoot.coverage.portfolio.router.router import Router
from surefoot.model import read_problem
from surefoot.model.orders import parse_orders


def reached(router, order):
    """Whether answering in order, with offered values alone, ends at the order."""
    wanted, route = dict(router.portfolio.pins(order.choices)), router.route(())
    while not route.complete:
        if not route.offered >> wanted[route.level] & 1:
            return False
        route = router.answer(route, wanted[route.level])
    return all(route.prefix[level] == position for level, position in wanted.items())


def main(model, history):
    content = Path(history).read_bytes()
    problem = read_problem(model).asking(content.decode().partition("\n")[0].split())
    orders = parse_orders(content, problem)
    shuffled, half = random.Random(0).sample(orders, len(orders)), len(orders) // 2
    for name, learned, held_out in (
        ("no orders", None, orders),
        ("a random half", shuffled[:half], shuffled[half:]),
        ("the file's first half", orders[:half], orders[half:]),
        ("the file's second half", orders[half:], orders[:half]),
    ):
        router = Router(build_portfolio(problem, Options(nogoods=0), orders=learned))
        share = sum(reached(router, order) for order in held_out) / len(held_out)
        print(f"{name:24} {len(router.portfolio.bfrs):5} BFRs reach {share:.1%} of the rest", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
