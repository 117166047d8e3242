"""Small random shops with included taxes, lines on the net, their own decimals and endings.

Each line and ending is written twice, as text for the model and in Python for the brute force.
"""

import math
import random
from fractions import Fraction
from itertools import product

from support.products import rounded

F = Fraction
_MARKETS = {"de": ("EUR", 2, F(1)), "pl": ("PLN", 2, F("4.283")), "jp": ("JPY", 0, F("161.3"))}
_FOOD = {"tea": F("3.495"), "cake": F("8.2"), "none": F(0)}

# A line's entry, and its amount for the values `v`, the subtotal `s` and the net `n`.
_LINES = [
    ({"amount": "1.19 * cups"}, lambda v, s, n: F("1.19") * v["cups"]),
    ({"amount": "food.price * 7 / 107", "tax": "included"}, lambda v, s, n: _FOOD[v["food"]] * 7 / 107),
    ({"amount": "subtotal * 19 / 119", "tax": "included"}, lambda v, s, n: s * 19 / 119),
    ({"amount": "net / 11", "tax": "included", "when": "gift"}, lambda v, s, n: n / 11 * v["gift"]),
    (
        {"variables": ["gift"], "table": [[True, 0.4]], "tax": "included"},
        lambda v, s, n: F("0.4") * v["gift"],
    ),
    ({"amount": "0.05 * net", "tax": True}, lambda v, s, n: n / 20),
    ({"amount": "0.09975 * net", "tax": True}, lambda v, s, n: n * F("0.09975")),
    ({"amount": "0.02 * subtotal", "tax": True}, lambda v, s, n: s / 50),
    ({"amount": "0.25 * cups", "tax": True}, lambda v, s, n: F(v["cups"], 4)),
    ({"amount": "-0.1 * net", "when": "cups > 3"}, lambda v, s, n: -n / 10 * (v["cups"] > 3)),
    (
        {"amount": "net - subtotal", "when": "market == 'jp'"},
        lambda v, s, n: (n - s) * (v["market"] == "jp"),
    ),
    (
        {"variables": ["net"], "table": [["under 12", 4.9], ["from 12", 0]]},
        lambda v, s, n: F("4.9") * (n < 12),
    ),
]
_ENDINGS = [
    ("ceil(total) - 0.01", lambda v, t: math.ceil(t) - F("0.01")),
    (
        "if market == 'pl' then round(total / 5) * 5 else total",
        lambda v, t: rounded(t / 5, 0) * 5 if v["market"] == "pl" else t,
    ),
    ("total - total % 0.25 + 0.333", lambda v, t: t - t % F("0.25") + F("0.333")),
]


class Taxed:
    def __init__(self, seed):
        rng = random.Random(seed)
        self.lines = [_LINES[0], *rng.sample(_LINES[1:], rng.randint(2, 5))]
        rng.shuffle(self.lines)
        self.decimals, self.market = rng.choice((None, None, 0, 1, 3)), rng.choice(list(_MARKETS))
        self.exchanges = rng.random() < 0.7
        self.places = {market: rng.randrange(5) for market in _MARKETS} if rng.random() < 0.5 else None
        self.ending = rng.choice([None, *_ENDINGS])

    @property
    def document(self):
        facts = {
            "money": {market: own[0] for market, own in _MARKETS.items()},
            "rate": {market: float(own[2]) for market, own in _MARKETS.items()},
        } | ({"places": self.places} if self.places else {})
        exchange = {"currency": "market.money", "rate": "market.rate"}
        exchange |= {"decimals": "market.places"} if self.places else {}
        exchange |= {"ending": self.ending[0]} if self.ending else {}
        return {
            "currency": "EUR",
            "decimals": self.decimals,
            "context": [
                {"name": "market", "values": list(_MARKETS), "default": self.market, "attributes": facts}
            ],
            "exchange": exchange if self.exchanges else None,
            "variables": [
                {"name": "food", "values": list(_FOOD), "prices": {k: float(p) for k, p in _FOOD.items()}},
                {"name": "gift", "values": [False, True], "prices": {"true": 2.5}},
                {"name": "cups", "range": {"min": 1, "max": 6}},
            ],
            "constraints": [{"rule": "food == 'none' -> cups >= 3"}],
            "prices": [entry | {"name": f"line {n}"} for n, (entry, _) in enumerate(self.lines)],
        }

    @property
    def shown_decimals(self):
        own = 2 if self.decimals is None else self.decimals
        if not self.exchanges:
            return own
        if self.places:
            return self.places[self.market]
        return own if self.market == "de" else _MARKETS[self.market][1]

    def solutions(self):
        """The asked values, the total and the net, in the currency shown and before any ending, and after."""
        own, shown = 2 if self.decimals is None else self.decimals, self.shown_decimals
        rate = _MARKETS[self.market][2] if self.exchanges else 1
        for food, gift, cups in product(_FOOD, (False, True), range(1, 7)):
            if food == "none" and cups < 3:
                continue
            chosen = {"food": food, "gift": gift, "cups": cups}
            values = chosen | {"market": self.market}
            total = net = rounded(_FOOD[food], own) + rounded(F("2.5") * gift, own)
            for entry, cost in self.lines:
                amount, tax = rounded(F(cost(values, total, net)), own), entry.get("tax", False)
                total += 0 if tax == "included" else amount
                net += -amount if tax == "included" else 0 if tax else amount
            total, net = rounded(total * rate, shown), rounded(net * rate, shown)
            ended = (
                rounded(F(self.ending[1](values, total)), shown) if self.exchanges and self.ending else total
            )
            yield chosen, total, net, ended
