"""Checks a change to a model before customers see it. All of it works on problems, and needs no portfolio.

- `expectations` runs a model's own tests.
- `diff` compares two versions by their configurations. `pairing` says which variables and values are the same
  in both, and `restating` puts one version's rules on the other's variables. Then `losses` finds what one
  allows and the other does not, and `prices` and `totals` what costs something else in their `joint` problem.
- Both ask a `solver` for configurations, and `extremes` for the one in which some `amounts` are least.
"""
