"""The published method (Freuder, Carchrae and Beck, "Satisfaction Guaranteed"). Start reading here.

- `records` has what a build stores: the portfolio, with its seeds and BFRs.
- `bfr/` builds a backtrack-free representation around a seed. `bfr/bfrb.py` is the paper's algorithm,
  and `bfr/diversity.py` picks seeds that lie far apart.
- `router/` takes a session through the BFRs that match its choices.
- `seeds/` serves a request from the nearest seed, where numbers are too many for a BFR to list.
"""
