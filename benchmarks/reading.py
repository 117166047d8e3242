"""Reading time and memory at ten times the size, on generated files, and a UVL file against its DIMACS twin.

python benchmarks/reading.py [UVL DIMACS]
"""

import json
import random
import sys
import tempfile
import time
from pathlib import Path

from common import in_child, peak_megabytes

from surefoot.model import read_problem


def dimacs(scale, rng):
    size = 6500 * scale
    clauses = (
        f"{rng.randint(1, size)} -{rng.randint(1, size)} {rng.randint(1, size)} 0\n" for _ in range(6 * size)
    )
    return f"p cnf {size} {6 * size}\n{''.join(clauses)}"


def uvl(scale, rng):
    groups = range(650 * scale)
    tree = "".join(f"   G{n}\n    alternative\n     A{n}\n     B{n}\n     C{n}\n" for n in groups)
    rules = "".join(f" A{rng.choice(groups)} => !B{rng.choice(groups)}\n" for _ in range(4 * len(groups)))
    return f"features\n Root\n  optional\n{tree}constraints\n{rules}"


def xcsp2(scale, rng):
    rows = "|".join(" ".join(map(str, rng.choices(range(8), k=6))) for _ in range(2000))
    variables = "".join(f'<variable name="v{n}" domain="D"/>' for n in range(6))
    relations = "".join(
        f'<relation name="R{n}" semantics="supports">{rows}</relation>' for n in range(115 * scale)
    )
    constraints = "".join(
        f'<constraint scope="v0 v1 v2 v3 v4 v5" reference="R{n}"/>' for n in range(115 * scale)
    )
    return (
        f'<instance><domains><domain name="D">0..7</domain></domains><variables>{variables}</variables>'
        f"<relations>{relations}</relations><constraints>{constraints}</constraints></instance>"
    )


def xcsp3(scale, rng):
    size = 2000 * scale
    args = "".join(f"<args>x[{n}] x[{rng.randrange(size)}]</args>" for n in range(size))
    return (
        f'<instance format="XCSP3" type="CSP"><variables><array id="x" size="[{size}]">0..9</array>'
        "</variables>"
        f"<constraints><group><intension>le(%0,add(%1,1))</intension>{args}</group></constraints></instance>"
    )


def native(scale, rng):
    size = 2000 * scale
    variables = [{"name": f"v{n}", "values": [1, 2, 3]} for n in range(size)]
    rules = [{"rule": f"v{n} == 1 -> v{rng.randrange(size)} > 1"} for n in range(size)]
    return json.dumps({"variables": variables, "constraints": rules})


def measure(path):
    before, began = peak_megabytes(), time.process_time()
    read_problem(path)
    return time.process_time() - began, peak_megabytes() - before


def main(twins):
    with tempfile.TemporaryDirectory() as folder:
        for write in (dimacs, uvl, xcsp2, xcsp3, native):
            figures, path = [], Path(folder, "model")
            for scale in (1, 10):
                path.write_text(write(scale, random.Random(0)))
                figures.append(in_child("reading.py", "--one", path))
            (seconds, megabytes), (more_seconds, more_megabytes) = figures
            print(f"{write.__name__:7} {seconds:.2f} s, then {more_seconds:.2f} s; ", end="")
            print(f"{megabytes:.0f} MB, then {more_megabytes:.0f} MB", flush=True)
    if twins:
        first, second = (in_child("reading.py", "--one", path)[0] for path in twins)
        print(f"UVL {first:.2f} s, DIMACS {second:.2f} s: {first / second:.1f} times")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--one"]:
        print(json.dumps(measure(sys.argv[2])))
    else:
        main(sys.argv[1:])
