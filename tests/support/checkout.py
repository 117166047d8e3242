"""Small random products with a context, dates, free text, tiers, lines on the subtotal and an exchange.

Each rule and line is written twice, as text for the model and in Python for the brute force.
"""

import random
from fractions import Fraction
from itertools import product

from support.products import rounded

F = Fraction
DAYS = ("2030-10-31", "2030-11-01", "2030-12-31", "2031-01-01")
MARKETS = {"de": ("EUR", 2, F(1), F("0.19")), "ch": ("CHF", 2, F("0.95"), F("0.081"))}
MARKETS["jp"] = ("JPY", 0, F("161.3"), F("0.1"))
_UNIT = {"pine": F("0.39"), "oak": F("1.955")}
_EXTRAS = ("a", "b", "c")

# A line's entry, and its amount for the values `v` and the subtotal `s`.
_HEAD = [
    ({"amount": "quantity * wood.unit"}, lambda v, s: v["quantity"] * _UNIT[v["wood"]]),
    ({"amount": "0.35 * length(text)"}, lambda v, s: F("0.35") * len(v["text"])),
    ({"amount": "0.1 * wood.price", "tax": True}, lambda v, s: F("1.2345") * (v["wood"] == "oak")),
    (
        {
            "variables": ["quantity"],
            "table": [[{"max": 9}, "quantity * wood.unit"], [{"min": 10}, "quantity / 3"]],
        },
        lambda v, s: v["quantity"] * _UNIT[v["wood"]] if v["quantity"] < 10 else F(v["quantity"], 3),
    ),
    (
        {"amount": -4, "from": DAYS[1], "until": DAYS[2]},
        lambda v, s: -4 * (DAYS[1] <= v["date"] <= DAYS[2]),
    ),
]
_RISING = [
    ({"amount": "0.25 * subtotal", "when": "express"}, lambda v, s: s / 4 * v["express"]),
    ({"amount": "-0.3 * subtotal", "when": "dealer"}, lambda v, s: s * F("-0.3") * v["dealer"]),
    ({"amount": "max(0, 20 - subtotal)"}, lambda v, s: max(0, 20 - s)),
    ({"amount": "market.vat * subtotal", "tax": True}, lambda v, s: MARKETS[v["market"]][3] * s),
    ({"amount": "round(subtotal * 20) / 20 - subtotal"}, lambda v, s: rounded(s * 20, 0) / 20 - s),
    ({"amount": "-(subtotal % 0.5)"}, lambda v, s: -(s % F("0.5"))),
    ({"amount": "-subtotal / 10", "until": DAYS[2]}, lambda v, s: -s / 10 * (v["date"] <= DAYS[2])),
    ({"amount": "-0.05 * subtotal", "when": "quantity >= 8"}, lambda v, s: -s / 20 * (v["quantity"] >= 8)),
    (
        {"amount": "-0.1 * subtotal", "when": "count(extras) >= 2"},
        lambda v, s: -s / 10 * (sum(v[f"extras[{extra}]"] for extra in _EXTRAS) >= 2),
    ),
    ({"amount": "0.07 * quantity"}, lambda v, s: F("0.07") * v["quantity"]),
    (
        {"variables": ["wood"], "table": [["pine", 1.5], ["oak", "subtotal / 7"]]},
        lambda v, s: F("1.5") if v["wood"] == "pine" else s / 7,
    ),
    ({"variables": ["express"], "table": [[True, 2.5]]}, lambda v, s: F("2.5") * v["express"]),
]
_FALLING = [
    ({"amount": "-0.2 * subtotal", "when": "subtotal >= 25"}, lambda v, s: -s / 5 * (s >= 25)),
    (
        {"amount": 4.9, "when": "subtotal < 15 and not express"},
        lambda v, s: F("4.9") * (s < 15 and not v["express"]),
    ),
    ({"amount": "-3 * (subtotal // 10)"}, lambda v, s: -3 * (s // 10)),
    ({"amount": "if subtotal > 1 then 30 / subtotal"}, lambda v, s: 30 / s if s > 1 else 0),
]
_RULES = [
    ({"rule": "express -> quantity <= 6"}, lambda v: not v["express"] or v["quantity"] <= 6),
    ({"rule": "wood == 'oak' -> length(text) <= 1"}, lambda v: v["wood"] != "oak" or len(v["text"]) <= 1),
    ({"rule": "market == 'jp' -> not express"}, lambda v: v["market"] != "jp" or not v["express"]),
    ({"rule": "'a' in extras -> dealer"}, lambda v: v["dealer"] or not v["extras[a]"]),
    ({"rule": "wood != 'oak'", "until": DAYS[0]}, lambda v: v["wood"] != "oak" or v["date"] > DAYS[0]),
    (
        {"variables": ["wood", "express"], "allowed": [["oak", "*"], ["pine", False]], "from": DAYS[3]},
        lambda v: v["wood"] == "oak" or not v["express"] or v["date"] < DAYS[3],
    ),
    (
        {"variables": ["extras[b]", "extras[c]"], "forbidden": [[True, True]], "from": DAYS[1]},
        lambda v: not (v["extras[b]"] and v["extras[c]"]) or v["date"] < DAYS[1],
    ),
    (
        {"clause": {"extras[c]": True, "wood": "pine"}, "until": DAYS[2]},
        lambda v: v["extras[c]"] or v["wood"] == "pine" or v["date"] > DAYS[2],
    ),
    (
        {"all_different": ["extras[b]", "express"], "from": DAYS[3]},
        lambda v: v["extras[b]"] != v["express"] or v["date"] < DAYS[3],
    ),
]


class Checkout:
    """With an even seed, no line makes the total fall."""

    def __init__(self, seed, most=12):
        rng = random.Random(seed)
        self.most, self.exchanges = most, rng.random() < 0.6
        tail = rng.sample(_RISING, rng.randint(1, 4)) + rng.sample(_FALLING, seed % 2)
        rng.shuffle(tail)
        self.lines = rng.sample(_HEAD, rng.randint(1, 3)) + tail
        self.rules = rng.sample(_RULES, rng.randint(1, 3))
        self.prices = {extra: F(rng.randrange(-200, 1200), 100) for extra in _EXTRAS}
        self.context = {"market": rng.choice(list(MARKETS)), "dealer": rng.random() < 0.5}
        self.context["date"] = rng.choice(DAYS)

    @property
    def document(self):
        facts = {
            "money": {market: own[0] for market, own in MARKETS.items()},
            "rate": {market: float(own[2]) for market, own in MARKETS.items()},
            "vat": {market: float(own[3]) for market, own in MARKETS.items()},
        }
        units = {"unit": {wood: float(unit) for wood, unit in _UNIT.items()}}
        prices = {extra: float(price) for extra, price in self.prices.items()}
        return {
            "currency": "EUR",
            "context": [
                {
                    "name": "market",
                    "values": list(MARKETS),
                    "default": "de",
                    "attributes": facts,
                    "public": True,
                },
                {"name": "dealer", "values": [False, True], "default": False},
            ],
            "variables": [
                {"name": "wood", "values": list(_UNIT), "prices": {"oak": 12.345}, "attributes": units},
                {"name": "express", "values": [False, True]},
                {"name": "quantity", "range": {"min": 1, "max": self.most}, "default": 9},
                {"name": "text", "text": {"max": 2}},
                {"name": "extras", "values": list(_EXTRAS), "select": {}, "prices": prices},
            ],
            "constraints": [entry for entry, _ in self.rules],
            "prices": [entry | {"name": f"line {n}"} for n, (entry, _) in enumerate(self.lines)],
        } | ({"exchange": {"currency": "market.money", "rate": "market.rate"}} if self.exchanges else {})

    def solutions(self):
        """Those of its context: the asked values, the total and the net, in the currency shown."""
        domains = {"wood": _UNIT, "express": (False, True), "quantity": range(1, self.most + 1)}
        domains |= {"text": ("", "x", "xx")} | {f"extras[{extra}]": (False, True) for extra in _EXTRAS}
        _, places, rate, _ = MARKETS[self.context["market"] if self.exchanges else "de"]
        for row in product(*domains.values()):
            chosen = dict(zip(domains, row, strict=True))
            values = chosen | self.context
            if all(holds(values) for _, holds in self.rules):
                total = F("12.35") * (values["wood"] == "oak")
                total += sum(price for extra, price in self.prices.items() if values[f"extras[{extra}]"])
                tax = 0
                for entry, cost in self.lines:
                    amount = rounded(cost(values, total), 2)
                    total, tax = total + amount, tax + amount * entry.get("tax", False)
                yield chosen, rounded(total * rate, places), rounded((total - tax) * rate, places)
