"""Checks a change to a model before customers see it. All of it works on problems, and needs no portfolio.

- `expectations` runs a model's own tests.
- `diff` compares two versions by their configurations. `pairing` says which variables and values are the same
  in both, and `restating` puts one version's rules on the other's variables. Then `losses` finds what one
  allows and the other does not, and `prices` what costs something else in their `joint` problem.
- Both put their questions to a `solver`. It adds each to a `program`, on which the loops and CP-SAT work.
  `differences` states a change of price for them, `totals` seeks the largest, and
  `values` those values that some configuration has.
- A problem without arithmetic goes to SAT instead (`clauses`), and its least subtotal to `subtotals`.
"""
