"""Two small products that have one of everything, for the clients' tests."""

BLIND = {
    "currency": "EUR",
    "variables": [
        {"name": "width", "range": {"min": 400, "max": 3000}, "unit": "mm"},
        {"name": "drop", "range": {"min": 0.5, "max": 2.5, "step": 0.5}, "unit": "m"},
        {"name": "motor", "values": [False, True], "prices": {"true": 200}},
        {"name": "control", "values": ["remote", "app"], "prices": {"app": 35.5}, "when": "motor"},
        {
            "name": "extras",
            "values": ["valance", "cord", "guides"],
            "prices": {"valance": 12},
            "select": {"min": 0, "max": 2},
        },
    ],
    "constraints": [{"name": "shape", "rule": "width <= 2000 * drop", "message": "It would be too flat."}],
    "prices": [{"name": "base", "amount": 20}, {"name": "fabric", "amount": "width / 1000 * drop * 20"}],
}

LAMP = """\
features
    Lamp
        mandatory
            Bulb
                alternative
                    Halogen
                    LED
                        alternative
                            Warm
                            Cold
        optional
            Dimmer
"""

SCREEN = {
    "currency": "GBP",
    "variables": [
        {"name": "allowed", "range": {"min": 1000, "max": 3000}, "default": 2000, "unit": "mm", "firm": True},
        {"name": "height", "values": [900, 1200, 1500, 1800], "default": 1800, "unit": "mm"},
        {"name": "trellis", "values": [False, True], "default": False, "prices": {"true": 139}},
        {"name": "wood", "values": ["pine", "cedar"], "default": "cedar", "prices": {"cedar": 50}},
    ],
    "constraints": [{"rule": "height + 300 * trellis <= allowed", "message": "That needs permission."}],
    "prices": [{"name": "panels", "amount": "height / 10"}],
}
"""A trellis lowers it. The cheapest with one is 900 mm high, and the nearest 1,500 mm."""

SHELF = {
    "variables": [
        {"name": "wall", "range": {"min": 100, "max": 900}, "default": 500, "firm": True},
        {"name": "size", "values": [200, 400, 600]},
        {"name": "left", "values": [False, True]},
        {"name": "right", "values": [False, True]},
    ],
    "constraints": [{"rule": "size + 50 * left <= wall"}, {"rule": "size + 50 * right <= wall"}],
}
"""Its wall is a fact. On a wall of 400, a size of 400 leaves no room for an end on either side."""
