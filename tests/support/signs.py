"""A door sign with all that a request can ask for, and the same product again in plain Python."""

import random
from dataclasses import replace
from decimal import ROUND_HALF_UP, Decimal
from fractions import Fraction
from itertools import product

from surefoot.model.pricing.lines import SkuTable

from support import problem_of

VALUES = {
    "plate": ["wood", "brass", "steel"],
    "size": [1, 2, 3],
    "width": [10, 11, 12, 13, 14, 15],
    "words": [0, 1, 2, 3],  # the text's length
    "lit": [False, True],
}
RATES = {"de": ("EUR", Decimal(1)), "ch": ("CHF", Decimal("0.95"))}


def cents(amount):
    return Decimal(amount).quantize(Decimal("0.01"), ROUND_HALF_UP)


class Sign:
    def __init__(self, seed=0):
        rng = random.Random(seed)
        self.prices = {plate: rng.randint(5, 40) for plate in VALUES["plate"]}
        self.grams = {plate: rng.randint(20, 90) for plate in VALUES["plate"]}
        self.narrow = rng.randint(11, 13)

    @property
    def document(self):
        attributes = {"money": {"de": "EUR", "ch": "CHF"}, "rate": {"de": 1, "ch": 0.95}}
        return {
            "currency": "EUR",
            "context": [
                {"name": "customer", "values": ["retail", "dealer"], "default": "retail"},
                {"name": "market", "values": ["de", "ch"], "default": "de", "public": True}
                | {"attributes": attributes},
            ],
            "exchange": {"currency": "market.money", "rate": "market.rate"},
            "variables": [
                {"name": "plate", "values": VALUES["plate"], "prices": self.prices, "group": "Body"}
                | {"attributes": {"grams": self.grams}},
                {"name": "size", "values": VALUES["size"], "group": "Body"},
                {
                    "name": "width",
                    "range": {"min": 10, "max": 15},
                    "unit": "cm",
                    "default_from": "9 + 2 * size",
                },
                {"name": "words", "text": {"max": 3}},
                {"name": "lit", "values": [False, True], "prices": {"true": 12}, "skus": {"true": "LAMP"}},
            ],
            "outputs": [
                {
                    "name": "weight",
                    "value": "(plate.grams * size + 7 * width + 50 * lit) / 100",
                    "unit": "kg",
                },
                {"name": "slim", "value": "width / size"},
                {"name": "each", "value": "total / size", "decimals": 2},
            ],
            "bill": [{"sku": "CUT-{width}", "quantity": "size"}, {"sku": "TEXT-{words}", "quantity": 1}],
            "constraints": [
                {"name": "room", "rule": f"length(words) == 3 -> width > {self.narrow}"},
                {"name": "trade only", "rule": "plate == 'steel' and size == 3 -> customer == 'dealer'"},
                {"name": "no fire", "rule": "lit -> plate != 'wood'", "from": "2031-01-01"},
            ],
            "prices": [
                {"name": "work", "amount": "width * size + 2 * length(words)"},
                {"name": "discount", "amount": "-0.3 * subtotal", "when": "customer == 'dealer'"},
                {"name": "VAT", "amount": "0.19 * subtotal", "tax": True},
            ],
        }

    @property
    def problem(self):
        """With a SKU for each plate and size, as a shop's export would have it."""
        problem = problem_of(self.document)
        pairs = list(product(range(3), range(3)))
        rows = tuple((1 << plate, 1 << size) for plate, size in pairs)
        skus = tuple(f"{VALUES['plate'][plate]}-{VALUES['size'][size]}" for plate, size in pairs)
        columns = problem.names.index("plate"), problem.names.index("size")
        return replace(problem, sku_tables=(SkuTable(columns, rows, skus),))

    def solutions(self, context):
        """Each with its total, its outputs and its SKUs."""
        dealer, found = context["customer"] == "dealer", []
        for values in product(*VALUES.values()):
            plate, size, width, words, lit = values
            if (words == 3 and width <= self.narrow) or (plate == "steel" and size == 3 and not dealer):
                continue
            if lit and plate == "wood" and context["date"] >= "2031-01-01":
                continue
            net = Decimal(self.prices[plate] + 12 * lit + width * size + 2 * words)
            net -= cents(net * Decimal("0.3")) if dealer else 0
            total = cents((net + cents(net * Decimal("0.19"))) * RATES[context["market"]][1])
            weight = Fraction(self.grams[plate] * size + 7 * width + 50 * lit, 100)
            found.append(
                dict(zip(VALUES, values, strict=True))
                | {"total": float(total), "weight": weight, "slim": Fraction(width, size)}
                | {"skus": {f"{plate}-{size}", "LAMP" if lit else ""}}
            )
        return found
