"""Small random products with nested parts, and their brute force.

Each rule, line and output is written twice: as text for the model, and in Python on a tree of copies.
"""

import random
from fractions import Fraction
from itertools import product
from types import SimpleNamespace

from support.products import rounded

F = Fraction
_LEAVES = {"none": 0, "left": 1, "right": 2}


def _shelves(p):
    return [shelf for m in p.modules for shelf in m.shelves]


def _area(m):
    return F(m.width * m.product.wall, 4)


# A function of the product `p`, a module `m` or a shelf `s`. None stands for a neighbour that is not there.
_RULES = [
    ("sum(module.width) <= wall + 1", lambda p: sum(m.width for m in p.modules) <= p.wall + 1),
    ("sum(module.width + 1) != wall", lambda p: sum(m.width + 1 for m in p.modules) != p.wall),
    ("count(module.door == 'left') <= 1", lambda p: sum(m.door == "left" for m in p.modules) <= 1),
    ("count(module.door != 'left') >= 1", lambda p: any(m.door != "left" for m in p.modules)),
    ("count(module) + count(module.shelf) <= 3", lambda p: len(p.modules) + len(_shelves(p)) <= 3),
    ("min(module.width) * 2 <= wall", lambda p: min((m.width for m in p.modules), default=0) * 2 <= p.wall),
    ("max(0 - module.width) != -2", lambda p: max((-m.width for m in p.modules), default=0) != -2),
    (
        "min(6 / (module.width + 0.5)) > 3",
        lambda p: min((F(12, 2 * m.width + 1) for m in p.modules), default=0) > 3,
    ),
    ("all(module.width <= wall - 1)", lambda p: all(m.width <= p.wall - 1 for m in p.modules)),
    (
        "any(module.door != 'none') or wall == 2",
        lambda p: any(m.door != "none" for m in p.modules) or p.wall == 2,
    ),
    ("sum(module.shelf.load) <= 4", lambda p: sum(s.load for s in _shelves(p)) <= 4),
    ("max(module.shelf.load) != 1", lambda p: max((s.load for s in _shelves(p)), default=0) != 1),
    ("all(count(module.shelf) <= module.width)", lambda p: all(len(m.shelves) <= m.width for m in p.modules)),
    (
        "max(sum(module.shelf.load)) <= 3",
        lambda p: all(sum(s.load for s in m.shelves) <= 3 for m in p.modules),
    ),
    ("all(module.width == max(module.width))", lambda p: len({m.width for m in p.modules}) <= 1),
    ("sum(max(1, module.door.leaves)) <= 2", lambda p: sum(max(1, _LEAVES[m.door]) for m in p.modules) <= 2),
    ("sum(module.area) <= 2", lambda p: sum(map(_area, p.modules)) <= 2),
    ("module[2].width <= 1", lambda p: len(p.modules) < 2 or p.modules[1].width <= 1),
    ("module[2].area >= 1", lambda p: len(p.modules) < 2 or _area(p.modules[1]) >= 1),
    ("count(module.lock) <= 1", lambda p: sum(bool(m.lock) for m in p.modules) <= 1),
    ({"all_different": ["module.door"]}, lambda p: len({m.door for m in p.modules}) == len(p.modules)),
]
_MODULE_RULES = [
    ("door == 'left' -> width <= 1", lambda m: m.door != "left" or m.width <= 1),
    ("door != next.door", lambda m: not m.next or m.door != m.next.door),
    ("next.door == 'right'", lambda m: not m.next or m.next.door == "right"),
    ("previous.width >= width", lambda m: not m.previous or m.previous.width >= m.width),
    ("index == 1 -> door != 'none'", lambda m: m.index != 1 or m.door != "none"),
    ("wall >= index + 1", lambda m: m.product.wall >= m.index + 1),
    ("lock", lambda m: bool(m.lock)),
    ("area <= 1", lambda m: _area(m) <= 1),
    ("count(shelf) >= count(next.shelf)", lambda m: not m.next or len(m.shelves) >= len(m.next.shelves)),
    ("sum(shelf.load) <= width + 1", lambda m: sum(s.load for s in m.shelves) <= m.width + 1),
    ("2 * width >= sum(module.width)", lambda m: 2 * m.width >= sum(o.width for o in m.product.modules)),
    (
        {"variables": ["door", "next.door"], "forbidden": [["right", "left"], ["none", "*"]]},
        lambda m: not m.next or not (m.door == "none" or (m.door, m.next.door) == ("right", "left")),
    ),
    ({"variables": ["wall"], "allowed": [[4]]}, lambda m: m.product.wall == 4),
    ({"clause": {"width": 2, "door": "left"}}, lambda m: m.width == 2 or m.door == "left"),
]
_SHELF_RULES = [
    ("load <= width + 1", lambda s: s.load <= s.module.width + 1),
    ("load >= next.load", lambda s: not s.next or s.load >= s.next.load),
    ("index <= wall - 1", lambda s: s.index <= s.module.product.wall - 1),
]
_LINES = [
    ({"amount": "2.5 * count(module)"}, lambda p: F(5, 2) * len(p.modules)),
    ({"amount": "sum(10 / module.width) / 3"}, lambda p: sum(F(10, m.width) for m in p.modules) / F(3)),
]
_MODULE_LINES = [
    ({"amount": 45}, lambda m: 45),
    ({"amount": "7 + area / 3", "when": "door != 'none'"}, lambda m: (7 + _area(m) / 3) * (m.door != "none")),
    ({"amount": "1 / width + index"}, lambda m: F(1, m.width) + m.index),
    ({"amount": 3, "when": "next.door != 'left'"}, lambda m: 3 * bool(m.next and m.next.door != "left")),
    ({"variables": ["door"], "table": [["*", 1.25]]}, lambda m: F(5, 4)),
]


def _linked(copies):
    for number, copy in enumerate(copies):
        copy.index = number + 1
        copy.previous = copies[number - 1] if number else None
        copy.next = copies[number + 1] if number + 1 < len(copies) else None
    return copies


def _constraints(rules):
    return [entry if isinstance(entry, dict) else {"rule": entry} for entry, _ in rules]


def _prices(lines):
    return [entry | {"name": f"line {number}"} for number, (entry, _) in enumerate(lines)]


class Modular:
    """Modules with a width, a door, a lock if there is a door, and shelves."""

    def __init__(self, seed):
        rng = random.Random(seed)
        self.modules = range(rng.randint(0, 2), 3)
        self.shelves = range(1, 3) if seed % 8 == 3 else rng.choice([range(2), range(1, 2)])
        self.optional = rng.random() < 0.3
        self.rules = [_RULES[seed % len(_RULES)], *rng.sample(_RULES, rng.randint(0, 1))]
        self.module_rules = [_MODULE_RULES[seed % len(_MODULE_RULES)]]
        self.shelf_rules = rng.sample(_SHELF_RULES, rng.randint(0, 1))
        self.lines, self.module_lines = rng.sample(_LINES, 1), rng.sample(_MODULE_LINES, 2)

    @property
    def document(self):
        shelf = {
            "name": "shelf",
            "repeat": {"min": self.shelves[0], "max": self.shelves[-1]},
            "variables": [{"name": "load", "values": [1, 3], "prices": {"3": 0.5}}],
            "constraints": _constraints(self.shelf_rules),
            "bill": [{"sku": "SHELF-{width}", "quantity": "load / 2"}],
        }
        module = {
            "name": "module",
            "repeat": {"min": self.modules[0], "max": self.modules[-1]},
            "variables": [
                {"name": "width", "range": {"min": 1, "max": 2}},
                {"name": "door", "values": list(_LEAVES), "attributes": {"leaves": _LEAVES}},
                {"name": "lock", "values": [False, True], "when": "door == 'right'"},
                shelf,
            ],
            "outputs": [{"name": "area", "value": "width * wall / 4"}],
            "constraints": _constraints(self.module_rules),
            "prices": _prices(self.module_lines),
        } | ({"when": "wall > 2"} if self.optional else {})
        return {
            "variables": [{"name": "wall", "values": [2, 4]}, module],
            "outputs": [{"name": "area", "value": "sum(module.area)"}],
            "constraints": _constraints(self.rules),
            "prices": _prices(self.lines),
        }

    def _products(self):
        loads = [own for count in self.shelves for own in product((1, 3), repeat=count)]
        doors = [("none", None), ("left", None), ("right", False), ("right", True)]
        kinds = list(product((1, 2), doors, loads))
        for wall in (2, 4):
            applies = wall > 2 or not self.optional
            for count in self.modules if applies else [0]:
                for own in product(kinds, repeat=count):
                    p = SimpleNamespace(wall=wall, count=count if applies else None, modules=[])
                    for width, (door, lock), shelves in own:
                        m = SimpleNamespace(product=p, width=width, door=door, lock=lock)
                        m.shelves = _linked([SimpleNamespace(module=m, load=load) for load in shelves])
                        p.modules.append(m)
                    _linked(p.modules)
                    yield p

    def solutions(self):
        """For each, the values that apply, the total, the area and the bill."""
        for p in self._products():
            checks = ((self.rules, [p]), (self.module_rules, p.modules), (self.shelf_rules, _shelves(p)))
            if not all(holds(it) for rules, each in checks for _, holds in rules for it in each):
                continue
            values, bill = {"wall": p.wall, "module": p.count}, {}
            total = sum(rounded(cost(p), 2) for _, cost in self.lines)
            for m in p.modules:
                own = {"width": m.width, "door": m.door, "lock": m.lock, "shelf": len(m.shelves)}
                own |= {f"shelf[{s.index}].load": s.load for s in m.shelves}
                values |= {f"module[{m.index}].{name}": value for name, value in own.items()}
                total += sum(rounded(cost(m), 2) for _, cost in self.module_lines)
                for s in m.shelves:
                    total += F(1, 2) * (s.load == 3)
                    bill[f"SHELF-{m.width}"] = bill.get(f"SHELF-{m.width}", 0) + s.load / 2
            applying = frozenset(pair for pair in values.items() if pair[1] is not None)
            yield applying, (total, sum(map(_area, p.modules)), bill)
