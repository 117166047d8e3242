"""The judge that serves any model, by the published method's own idea: offer what a seed proves.

A request is routed to the nearest stored *seed*, which is a known solution. To judge a value, put it into the
seed, and repair what that breaks. The result is a *witness*, which proves that the value can be offered. A
value without one is refuted by interval arithmetic if that is cheap, and is else left to a worker.

- `terms` and `translation` turn a problem into nodes, and `program` packs those for `loops/`.
- `search` runs the loops for a request, and checks in exact arithmetic whatever they are not sure of.
- `outlooks` makes a form's outlook of what the loops find.
- `judge` is the judge, and `completing` finishes a configuration by its defaults.
"""
