"""The any-order BFR, or *graph*: a decision diagram that has exactly the solutions (`core/diagram.py`).

- `compiling/` makes it, in a build.
- `passes` finds each value's least total, with `layers` for the nodes and `measures` for the blocks.
- `repairs` reads off the fewest choices to drop, and `sold_out` marks combinations for stock to rule out.
- `any_order` judges the components that the graph has. `judge` adds a worker for those that it lacks.
"""
