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
