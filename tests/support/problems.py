from itertools import combinations


def pigeons(birds, holes):
    """With more birds than holes there is no solution. From 13 holes on, a solver needs hours to see it.

    As one all-different it would be seen at once.
    """
    names = [f"bird{number}" for number in range(birds)]
    variables = [{"name": name, "values": list(range(holes))} for name in names]
    return {
        "variables": variables,
        "constraints": [{"rule": f"{a} != {b}"} for a, b in combinations(names, 2)],
    }
