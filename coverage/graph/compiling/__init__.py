"""Compiles the any-order BFR. `compile` is the way in, and `search` the algorithm."""
