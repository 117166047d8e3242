"""Signals for whoever monitors the service. Receivers run in the request, so they must be quick."""

from blinker import Namespace

routed = Namespace().signal("routed")
"""Choices were routed. The sender is the problem's name.

`outcome` is "portfolio", "on_demand" or "refused", `portfolio` is the portfolio's id, and `bfr` the index of
the best matching BFR, or None.
"""
