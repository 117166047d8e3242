"""Ten birds, each in a hole of its own. Two switches together close one of the ten holes."""

import json
from itertools import combinations

BIRDS = [f"bird{number}" for number in range(10)]
LOFT = json.dumps(
    {
        "variables": [
            *({"name": name, "values": [False, True]} for name in ("left", "right")),
            *({"name": name, "values": list(range(10))} for name in BIRDS),
        ],
        "constraints": [
            *({"rule": f"{one} != {other}"} for one, other in combinations(BIRDS, 2)),
            *({"rule": f"not left or {name} > 0"} for name in BIRDS[:5]),
            *({"rule": f"not right or {name} > 0"} for name in BIRDS[5:]),
        ],
    }
).encode()
TEN_IN_NINE_HOLES = {"choices": {"left": True, "right": True}}
"""No seed has these choices, and it takes a worker to refute them."""
