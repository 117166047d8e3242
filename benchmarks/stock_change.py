"""The first form after a change of stock, on a shop's export of 2,000 variants of which 600 are sold out.

PYTHONPATH=tests python benchmarks/stock_change.py

One API process takes each change. Forms are asked of that one, and of another that has yet to read the list.
"""

import itertools
import json
import random
import statistics
import tempfile
import time
from pathlib import Path

from wire import Wire, publish

from support.service import Api, StoreServer, Worker

SIZES = {"Size": 20, "Colour": 10, "Cloth": 10}
SOLD_OUT, ROUNDS = 600, 60


def export(rng):
    """The file's text, and its SKUs."""
    options = ",".join(f"Option{number} Name,Option{number} Value" for number in (1, 2, 3))
    lines, skus = [f"Handle,Title,{options},Variant SKU,Variant Price"], []
    for row in itertools.product(*map(range, SIZES.values())):
        cells = ",".join(f"{name},v{value}" for name, value in zip(SIZES, row, strict=True))
        skus.append("-".join(map(str, row)))
        lines.append(f"cap,Cap,{cells},{skus[-1]},{rng.randint(10, 99)}")
    return "\n".join(lines), skus


def form_seconds(wire, rng):
    choices = {name: f"v{rng.randrange(SIZES[name])}" for name in ("Size", "Colour")}
    began = time.perf_counter()
    status, reply = wire.call("/v1/problems/cap/form", json.dumps({"choices": choices}).encode())
    assert status == 200, reply
    return time.perf_counter() - began


def main(folder):
    rng = random.Random(0)
    text, skus = export(rng)
    (model := folder / "cap.csv").write_text(text)
    with (
        StoreServer(folder) as store,
        Worker(folder, store.url, "builds"),
        Api(folder, store.url) as taker,
        Api(folder, store.url) as other,
    ):
        publish(taker.http, "cap", model)
        wires = {"the same process": Wire(taker.http.url), "another process": Wire(other.http.url)}
        ordinary = statistics.median(form_seconds(wire, rng) for wire in wires.values() for _ in range(200))
        first, later = {name: [] for name in wires}, []
        for _ in range(ROUNDS):
            listed = {"unavailable_skus": rng.sample(skus, SOLD_OUT)}
            taker.http.put("/v1/problems/cap/availability", json=listed).raise_for_status()
            for name, wire in wires.items():
                first[name].append(form_seconds(wire, rng))
                later += [form_seconds(wire, rng) for _ in range(3)]
    print(f"A form with all in stock takes {1000 * ordinary:.2f} ms. As multiples of that:")
    for name, seconds in first.items():
        print(f"- the first after a change, in {name}: {statistics.median(seconds) / ordinary:.1f}")
    print(f"- a later one: {statistics.median(later) / ordinary:.1f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
