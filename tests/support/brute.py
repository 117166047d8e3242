"""Small random problems, and their answers by brute force on the JSON document itself."""

import random
from itertools import combinations, product

BUDGETS = (0, 2, None)


def random_document(seed):
    """A problem of every constraint kind. Rules are also valid Python, which judges them."""
    rng = random.Random(seed)
    count, most = rng.randint(2, 7), rng.choice((2, 3, 4))
    variables = []
    for number in range(count):
        values = list(range(rng.randint(1 if rng.random() < 0.15 else 2, most)))
        variable = {"name": f"v{number}", "values": values, "hidden": number > 0 and rng.random() < 0.2}
        if rng.random() < 0.6:
            variable["prices"] = {str(v): rng.choice((0, 1, 2.5, 7, -3)) for v in values}
        if rng.random() < 0.5:
            variable["default"] = rng.choice(values)
        variables.append(variable)
    constraints = [_constraint(rng, variables) | {"name": f"c{n}"} for n in range(rng.randint(1, count + 1))]
    return {"variables": variables, "constraints": constraints}


def binary_document(seed, density=0.6):
    """Tables on one or two variables, tight enough that about half of the problems have no solution."""
    rng = random.Random(seed)
    sizes = [rng.randint(2, 4) for _ in range(rng.randint(3, 6))]
    scopes = [pair for pair in combinations(range(len(sizes)), 2) if rng.random() < density]
    scopes += [(rng.randrange(len(sizes)),)] * (rng.random() < 0.2)
    constraints = []
    for number, scope in enumerate(scopes):
        kind, share = rng.choice((("allowed", 0.6), ("forbidden", 0.4)))
        rows = [list(row) for row in product(*(range(sizes[n]) for n in scope)) if rng.random() < share]
        constraints.append({"name": f"c{number}", "variables": [f"v{n}" for n in scope], kind: rows})
    variables = [
        {"name": f"v{n}", "values": list(range(size)), "hidden": False} for n, size in enumerate(sizes)
    ]
    return {"variables": variables, "constraints": constraints}


def _constraint(rng, variables):
    scope = rng.sample(variables, rng.randint(2, min(4, len(variables))))
    names = [variable["name"] for variable in scope]
    kind = rng.choice(("allowed", "allowed", "forbidden", "forbidden", "clause", "all_different", "rule"))
    if kind == "clause":
        return {kind: {variable["name"]: rng.choice(variable["values"]) for variable in scope}}
    if kind == "all_different":
        return {kind: names[:2]}
    if kind == "rule":
        ending = rng.choice((f"<= {len(names)}", f">= {len(names) - 1}", "!= 2"))
        return {kind: rng.choice((f"{' + '.join(names)} {ending}", f"({' + '.join(names)}) % 2 == 0"))}
    share = 0.65 if kind == "allowed" else 0.25
    rows = [list(row) for row in product(*(v["values"] for v in scope)) if rng.random() < share]
    for row in rows:
        if rng.random() < 0.05:
            row[rng.randrange(len(row))] = "*"
    return {"variables": names, kind: rows}


def satisfies(constraint, got):
    if "rule" in constraint:
        return eval(constraint["rule"], {}, got)
    if "clause" in constraint:
        return any(got[name] == value for name, value in constraint["clause"].items())
    if "all_different" in constraint:
        return len({got[name] for name in constraint["all_different"]}) == len(constraint["all_different"])
    rows = constraint.get("allowed", constraint.get("forbidden"))
    taken = [got[name] for name in constraint["variables"]]
    listed = any(all(cell in ("*", value) for cell, value in zip(row, taken, strict=True)) for row in rows)
    return listed == ("allowed" in constraint)


def solutions_of(document, only=None):
    """Every solution, under all constraints or only the named ones."""
    constraints = [c for c in document["constraints"] if only is None or c["name"] in only]
    names = [variable["name"] for variable in document["variables"]]
    everything = (
        dict(zip(names, row, strict=True)) for row in product(*(v["values"] for v in document["variables"]))
    )
    return [got for got in everything if all(satisfies(constraint, got) for constraint in constraints)]


def agreeing(solutions, choices):
    return [got for got in solutions if choices.items() <= got.items()]
