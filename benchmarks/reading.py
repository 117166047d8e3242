"""Reading time and memory on generated files: at ten times the size, or at a limit and past it.

python benchmarks/reading.py [UVL DIMACS]    also a UVL file against its DIMACS twin
python benchmarks/reading.py --limits
"""

import json
import random
import sys
import tempfile
import time
from pathlib import Path

from common import in_child, peak_megabytes

from surefoot.model import InputError, read_problem
from surefoot.model.limits import MAX_EXPANSION, MAX_VARIABLES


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


def uvl_numbers(scale, rng):
    groups = range(300 * scale)
    tree = "".join(
        f"   G{n} cardinality [1..2] {{weight {n % 7}.5}}\n    optional\n     Integer N{n} {{min 0, max 9}}\n"
        for n in groups
    )
    rules = "".join(f" N{n} * 2 <= sum(G{n}, weight) + 9\n" for n in groups)
    return f"features\n Root\n  optional\n{tree}constraints\n{rules}"


def featureide(scale, rng):
    groups = range(650 * scale)
    price = '<attribute name="Price" type="double" unit="EUR" value="4.5"/>'
    tree = "".join(
        f'<alt name="G{n}"><feature name="A{n}">{price}</feature><feature name="B{n}"/></alt>\n'
        for n in groups
    )
    rules = "".join(
        f"<rule><imp><var>A{rng.choice(groups)}</var><not><var>B{rng.choice(groups)}</var></not></imp></rule>\n"
        for _ in range(4 * len(groups))
    )
    struct = f'<struct><and name="Root">{tree}</and></struct>'
    return f"<featureModel>{struct}<constraints>{rules}</constraints></featureModel>"


def sxfm(scale, rng):
    groups = range(650 * scale)
    tree = "".join(f"\t:o G{n}(g{n})\n\t\t:g [1,1]\n\t\t\t: A(a{n})\n\t\t\t: B(b{n})\n" for n in groups)
    rules = "".join(f"c{n}:~a{rng.choice(groups)} or b{rng.choice(groups)}\n" for n in range(4 * len(groups)))
    sections = f"<feature_tree>\n:r Root\n{tree}</feature_tree><constraints>\n{rules}</constraints>"
    return f"<feature_model>{sections}</feature_model>"


def shopify(scale, rng):
    rows = (f"mug,Size,{n // 50},Glaze,{n % 50},{rng.randint(5, 99)}.50,M{n}\n" for n in range(3000 * scale))
    return "Handle,Option1 Name,Option1 Value,Option2 Name,Option2 Value,Price,SKU\n" + "".join(rows)


def woocommerce(scale, rng):
    attributes = ",".join(f"Attribute {n} name,Attribute {n} value(s)" for n in (1, 2, 3))
    sizes, glazes = (", ".join(map(str, range(count))) for count in (60 * scale, 50))
    rows = (f"variation,M{n},9,mug,Size,{n // 50},Glaze,{n % 50},Lid,\n" for n in range(3000 * scale))
    parent = f'variable,mug,,,Size,"{sizes}",Glaze,"{glazes}",Lid,"yes, no"'
    return f"Type,SKU,Regular price,Parent,{attributes}\n{parent}\n{''.join(rows)}"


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


def sums(share):
    """Each variable of a sum is an item of a slice, and a term."""
    total = "<sum><list>x[]</list><condition>(ge,0)</condition></sum>" * int(share * MAX_EXPANSION / 20_010)
    variables = '<variables><array id="x" size="[10000]">0 1</array></variables>'
    return f'<instance format="XCSP3" type="CSP">{variables}<constraints>{total}</constraints></instance>'


def uvl_features(share):
    return "features\n R\n  or\n" + "".join(f"   F{n}\n" for n in range(int(share * MAX_VARIABLES) - 1))


def featureide_features(share):
    features = "".join(f'<feature name="F{n}"/>' for n in range(int(share * MAX_VARIABLES) - 1))
    return f'<featureModel><struct><or name="R">{features}</or></struct></featureModel>'


def sxfm_features(share):
    features = "".join(f"\t:o F{n}\n" for n in range(int(share * MAX_VARIABLES) - 1))
    return f"<feature_model><feature_tree>\n:r R\n{features}</feature_tree></feature_model>"


def measure(path):
    """Seconds, megabytes, and whether the file is read or refused."""
    before, began, outcome = peak_megabytes(), time.process_time(), "read"
    try:
        read_problem(path)
    except InputError:
        outcome = "refused"
    return time.process_time() - began, peak_megabytes() - before, outcome


def compare(name, texts):
    with tempfile.TemporaryDirectory() as folder:
        figures, path = [], Path(folder, "model")
        for text in texts:
            path.write_text(text)
            figures.append("{2} in {0:.2f} s and {1:.0f} MB".format(*in_child("reading.py", "--one", path)))
    print(f"{name:20} {', then '.join(figures)}", flush=True)


def main(twins):
    for write in (dimacs, uvl, uvl_numbers, featureide, sxfm, shopify, woocommerce, xcsp2, xcsp3, native):
        compare(write.__name__, (write(scale, random.Random(0)) for scale in (1, 10)))
    if twins:
        first, second = (in_child("reading.py", "--one", path)[0] for path in twins)
        print(f"UVL {first:.2f} s, DIMACS {second:.2f} s: {first / second:.1f} times")


def limits():
    """At a limit, and at eight times that."""
    for write in (sums, uvl_features, featureide_features, sxfm_features):
        compare(write.__name__, map(write, (1, 8)))


if __name__ == "__main__":
    if sys.argv[1:2] == ["--one"]:
        print(json.dumps(measure(sys.argv[2])))
    elif sys.argv[1:] == ["--limits"]:
        limits()
    else:
        main(sys.argv[1:])
